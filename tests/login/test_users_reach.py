"""What a user plants, derives or uses up widens no right and harms no other login."""

import os
import stat
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory, write
from harness.system import mount_points, sh, stop_and_wait, without

TEAM = Path("/srv/team")
XATTR = "user.assign.matrix"


@pytest.fixture
def team(machine):
    directory(TEAM, "bob")
    directory(TEAM / "real", "alice", f="")
    os.setxattr(TEAM / "real/f", XATTR, b"/A")
    directory("/srv/vault/data", f="data")
    os.setxattr("/srv/vault/data/f", XATTR, b"/A///RW")
    machine.configure(
        f"D: /srv/vault/data R/Z required\nSRV: /srv R required\nP: {TEAM}/projects /CV",
        machine=f"matrices {TEAM}/projects",
    )


@pytest.mark.parametrize("target", ["projects", "/srv/vault", "../vault/data", "/", "real"])
def test_a_symlink_in_a_matrix_trees_path_moves_nothing_and_fails_no_other_line(
    machine, team, target
):
    os.symlink(target, TEAM / "projects")
    login = machine.login()
    assert {name: row["method"] for name, row in login.assignments().items()} == {
        "D": "bind",
        "SRV": "bind",
    }
    assert "Read-only" in login.refusal("echo x >> D/f")
    assert "has a symlink" in ctl("check", check=False).stderr


def test_a_matrix_tree_may_lie_in_a_users_directory_or_be_made_later(machine, team):
    os.rename(TEAM / "real", TEAM / "projects")
    os.symlink("vault", "/srv/alias")
    machine.configure(
        f"P: {TEAM}/projects /CV\nNEW: /srv/vault/new & create",
        machine=f"matrices {TEAM}/projects /srv/alias/new",
    )
    login = machine.login()
    assert [row["method"] for row in login.listing()] == ["assignfs", "assignfs"]
    assert "Permission denied" in login.refusal("cat P/f")


@pytest.mark.parametrize("point", ["/srv/team", "/srv/team/projects"])
def test_a_users_hung_mount_on_a_matrix_trees_path_fails_no_other_line(machine, team, point):
    write("/etc/fuse.conf", "user_allow_other\n")
    sh(f"rm -r {TEAM}/real")
    server = machine.mount_bindfs(
        directory("/home/bob/x", "bob"), directory(point, "bob"), user="bob"
    )
    stop_and_wait(server.pid)
    machine.configure("D: /srv/vault/data R/Z required", machine=f"matrices {TEAM}/projects")
    login = machine.login()
    assert (login.entries(), login.messages) == (["D"], "")


def test_a_derived_line_gains_nothing_by_a_bind_mount(machine):
    top = directory("/srv/vault/top", f="data")
    os.mkfifo(directory(top / "sub") / "fifo", 0o666)
    sh(f"chown alice {top}/sub/fifo")
    profile = f"Y: {top} /CY\nX: {top} /CX\nADD: {top} /FZ\nADMINS: Y:f &\nPLAIN: {top} /Z"
    machine.configure(profile, WITH_HOME)
    login = machine.login()
    for line in ("F: Y:f '&'", "G: F: RW", "MAY: X:f '&'", "RO: ADD:sub /Z", "SEE: Y:sub /Z"):
        login.sh(f"assignctl add {line}")
    methods = {name: row["method"] for name, row in login.assignments().items()}
    assert [name for name in methods if methods[name] == "bind"] == ["PLAIN", "MAY"]
    for name in ("F", "G", "ADMINS"):
        login.sh(f"echo more >> {name}")
        assert "Permission denied" in login.refusal(f"chmod 4777 {name}")
    assert stat.S_IMODE((top / "f").stat().st_mode) == 0o644
    login.sh("chmod 600 MAY")

    listener = os.open(top / "sub/fifo", os.O_RDONLY | os.O_NONBLOCK)
    login.sh("echo no 1<> RO/fifo; echo no 1<> SEE/fifo; echo yes 1<> PLAIN/sub/fifo")
    assert os.read(listener, 99) == b"yes\n"
    os.close(listener)


def test_a_derived_line_does_not_reach_a_mount_that_came_after_its_base(machine):
    top = directory("/srv/vault/top")
    directory(top / "later", before="")
    machine.configure(f"B: {top} R\nF: {top} /FZ", WITH_HOME)
    login = machine.login()
    sh(f"mount -t tmpfs t {top}/later; touch {top}/later/after")
    login.sh("assignctl add X: B:later R; assignctl add Y: F:later /FZ")
    assert login.out("ls X; ls Y") == "before\nbefore"
    assert login.assignments()["X"]["source"] == f"{top}/later"


def test_renames_elsewhere_fail_no_path_with_two_dots(machine):
    directory("/srv/team/a/b/c", "bob")
    directory("/srv/team", "bob")
    os.symlink("a/b/c/../../b/../b/c/..", "/srv/team/link")
    churn = "import os\nwhile True: os.rename('a', 'b'); os.rename('b', 'a')"
    machine.start("python3", "-c", churn, cwd=directory("/tmp/churn", a=""))
    machine.configure(
        "\n".join(f"D{n}: /srv/team/link R required" for n in range(100)), "timeout 60"
    )
    for _ in range(30):
        login = machine.login()
        assert (login.code, login.messages) == (0, "")
        login.logout()


@pytest.fixture
def crowded(machine):
    """A source with 100 mounts beneath it."""
    top = directory("/srv/many")
    sh(f"cd {top}; for n in $(seq 100); do mkdir $n; mount -t tmpfs t $n; done")
    return top


def test_a_users_lines_cannot_fill_the_namespace(machine, crowded):
    write(
        "/home/alice/.assign.profile", "".join(f"U{n}: {crowded} R\n" for n in range(1100)), "alice"
    )
    machine.configure("D: /usr R required", WITH_HOME + "\ntimeout 60")
    login = machine.login()
    assert "the login would have more than 16384 mounts" in login.messages
    assert 16000 < len(mount_points(login.pid)) < 17000
    assert login.listing() == ctl_json("explain", "alice")["assignments"]
    assert "more than 16384 mounts" in login.refusal(f"assignctl add X: {crowded} R")
    login.sh(f"assignctl remove U0:; assignctl add X: {crowded} R")
    sh("mkdir /srv/new; mount -t tmpfs t /srv/new")


def test_an_administrators_lines_leave_half_of_the_room(machine, crowded):
    sh(f"mount --bind {write('/srv/mount-max', '1000')} /proc/sys/fs/mount-max")
    machine.configure("\n".join(f"D{n}: {crowded} R" for n in range(9)) + "\nSMALL: /usr R")
    assert machine.login().entries() == ["D0", "D1", "D2", "D3", "SMALL"]


@pytest.mark.parametrize("how", ["bind", "assignfs", "link", "no namespace"])
def test_sources_that_lines_may_derive_from_can_be_unmounted(machine, how):
    sh("mkdir /srv/disk; mount -t tmpfs t /srv/disk; mkdir /srv/disk/sub; echo x > /srv/disk/sub/f")
    bits = {"assignfs": "/CX", "link": "& link"}.get(how, "&")
    machine.configure(f"D: /srv/disk {bits}", WITH_HOME)
    login = machine.login(prefix=without("sys_admin") if how == "no namespace" else ())
    assert login.out("assignctl add EARLY: D:sub '&'; cat EARLY/f") == "x"
    sh("umount /srv/disk")
    if how in ("bind", "assignfs"):
        assert login.out("assignctl add LATE: D:sub '&'; cat LATE/f") == "x"
    else:
        assert "No such file" in login.refusal("assignctl add LATE: D:sub '&'")


def test_the_hidden_copy_of_a_source_is_out_of_reach(machine):
    machine.configure(f"BOX: {directory('/srv/vault/box', earlier='')} /F\nALL: / R", WITH_HOME)
    login = machine.login()
    login.sh("assignctl add RUN: /run R; fusermount3 -u /run/assign/BOX")
    search = "find /run/assign/{BOX,RUN/assign,ALL/run/assign} /mnt/assign -name earlier 2>&-; true"
    assert login.out(f"unshare -Urm bash -c 'mount --rbind /run /mnt; {search}'") == ""
    login.refusal("unshare -Urm umount -l /run/assign")
