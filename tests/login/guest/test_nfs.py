"""Sources and homes on a real NFS server."""

import os
import stat
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory, helpers, write
from harness.system import sh, wait_for

MATRIX = "user.assign.matrix"


def store(path, matrix):
    os.setxattr(path, MATRIX, matrix.encode())
    return path


@pytest.mark.parametrize("version", ["3", "4.1", "4.2"])
def test_a_matrix_tree_needs_attributes(machine, nfs, version):
    tree = nfs.export()
    store(write(tree / "secret", "x"), "/A///")
    write(tree / "open", "y")
    nfs.mount(tree, "/srv/vault/m", version)
    machine.configure("M: /srv/vault/m /Z", machine="matrices /srv/vault/m")
    login = machine.login()
    doctor = {row["check"]: row["status"] for row in ctl_json("doctor")}
    if version == "4.2":
        assert (login.out("cat M/open"), doctor["matrices"], ctl_json("check")) == ("y", "ok", [])
        login.refusal("cat M/secret")
    else:
        assert (login.entries(), doctor["matrices"]) == ([], "fault")
        assert "no extended attributes" in login.messages
        assert "no extended attributes" in ctl("check", check=False).stderr


def test_a_mount_without_attributes_inside_a_tree_gives_nothing(machine, nfs):
    inner = nfs.export()
    store(write(inner / "secret", "x"), "/A///")
    directory("/srv/vault/m", open="y")
    nfs.mount(inner, "/srv/vault/m/old", "3")
    machine.configure("M: /srv/vault/m /Z\nS: M:old/secret R", machine="matrices /srv/vault/m")
    login = machine.login()
    assert (login.entries(), login.out("cat M/open")) == (["M"], "y")
    login.refusal("cat M/old/secret")


@pytest.mark.parametrize("kind", ["squash", "open"])
def test_matrices_that_the_mode_hides(machine, nfs, kind):
    tree = directory(nfs.export(kind), "root", 0o777)
    store(directory(tree / "collectors", "bob", 0o1733), "/A/F/F/F")
    store(directory(tree / "roots", "root", 0o1733), "/A/F/F/F")
    store(write(tree / "write-only", "", "alice", 0o200), "/AW")
    write(tree / "read-only", "", "alice", 0o444)
    write(tree / "bobs", "", "bob", 0o644)
    write(tree / "fixed", "", "root", 0o444)
    nfs.mount(tree, "/srv/vault/m")
    machine.configure("M: /srv/vault/m &\nIN: M:collectors &", machine="matrices /srv/vault/m")
    login = machine.login()
    hidden = {"roots", "write-only"} if kind == "squash" else set()

    for shown in (login.sh("assignctl examine M:"), ctl("examine", "/srv/vault/m")):
        rows = [line.split() for line in shown.stdout.splitlines()]
        assert {row[0] for row in rows if "unreadable" in row} == hidden
        assert "damaged" not in shown.stdout
        assert shown.stderr.count("only to those whom the mode lets read") == len(hidden)
    login.sh("assignctl alter M:read-only /DAR; assignctl alter M:bobs /DAR")
    assert [os.getxattr(tree / name, MATRIX) for name in ("read-only", "bobs")] == [b"/DAR///"] * 2
    assert stat.S_IMODE((tree / "read-only").stat().st_mode) == 0o444
    done = login.sh("assignctl alter M:fixed /DAR", check=False)
    assert ("a file server may deny" in done.stderr) == (kind == "squash") == bool(done.returncode)
    login.sh("assignctl alter M:collectors /A/AF/AF/AF 2> /dev/null || touch IN/x")


def test_a_directory_that_only_a_group_can_enter(machine, nfs):
    top = nfs.export()
    sh(f"install -d -m 2770 -g research {top}/team {top}/team/data")
    nfs.mount(top, "/srv/vault/nfs")
    machine.configure("D: /srv/vault/nfs/team/data no-delete group=research\nE: D: R user=alice")
    assert ctl_json("check") == []
    machine.login().sh("echo x > D/file; cat E/file")
    assert {row["user"] for row in ctl_json("who", "/srv/vault/nfs/team/data/file")} == {"alice"}
    machine.configure("D: /srv/vault/nfs/team/data & user=bob")
    assert "for bob: cannot open" in ctl("check", check=False).stderr


@pytest.fixture
def home(nfs):
    exported = directory(nfs.export(), "alice", 0o700)
    nfs.mount(exported, "/home/alice")
    return exported


def test_a_squashed_home(machine, home):
    write(home / ".assign.profile", "MINE: work R", "alice")
    directory("/srv/vault/d", note="hello")
    machine.configure("W: ~/work no-delete create\nD: /srv/vault/d R at=~/shares/d", WITH_HOME)
    login = machine.login()
    assert (login.messages, login.out("cp ~/shares/d/note W/; cat MINE/note")) == ("", "hello")
    machine.configure("D: /srv/vault/d & at=~/shares/d\nE: /srv/vault/d R at=~/e", WITH_HOME)
    ctl("reload")
    assert login.out("touch ~/shares/d/x; ls ~/e") == "note\nx"


def close_unlink_rmdir(top, rounds):
    for n in range(rounds):
        os.mkdir(f"{top}/d")
        Path(f"{top}/d/old").write_text("x")
        Path(f"{top}/d/new").write_text("y")
        Path(f"{top}/d/old").read_text()
        if n % 2:
            os.rename(f"{top}/d/new", f"{top}/d/old")
        else:
            os.unlink(f"{top}/d/new")
        os.unlink(f"{top}/d/old")
        os.rmdir(f"{top}/d")


def test_a_directory_can_be_removed_right_after_its_files(machine, nfs):
    top = directory(nfs.export())
    directory(top / "plain")
    directory(top / "m")
    nfs.mount(top, "/srv/vault/nfs")
    machine.configure(
        "P: /srv/vault/nfs/plain & mode=0644\nM: /srv/vault/nfs/m &",
        machine="matrices /srv/vault/nfs/m\ndirectory_matrix /DACV",
    )
    login = machine.login()
    for name in ("P", "M"):
        login.call(close_unlink_rmdir, name, 24)
    assert "not empty" in login.refusal("mkdir P/d; exec 3> P/d/f; rm P/d/f; rmdir P/d")


def test_while_the_server_is_down(machine, nfs, home):
    write(home / "file", "x" * 100_000, "alice")
    directory(home / "place")
    directory("/srv/vault/local", note="here")
    lines = "H: ~ no-delete\nB: ~ & at=/mnt\nL: /srv/vault/local no-delete"
    machine.configure(f"{lines}\nP: /srv/vault/local R at=~/place", f"timeout 6\n{WITH_HOME}")
    login, lazy = machine.login(), machine.login()
    readers = [
        machine.linger(login, f"exec 3< H/file; cd H; echo; read; exec {command}")
        for command in ("cat file", "cat <&3", "ls -l", "touch new")
    ]
    with nfs.down():
        for reader in readers:
            reader.stdin.write("\n")
            reader.stdin.flush()
        sh("sleep 2")
        for reader in readers:
            reader.kill()
        wait_for(lambda: all(reader.poll() is not None for reader in readers), "the readers")
        assert login.out("cat L/note") == "here"

        done = ctl("login", "alice", "--", "cat", "/run/assign/L/note")
        assert (done.stdout, "does not answer" in done.stderr) == ("here", True)
        login.close_session()
        assert len(ctl_json("sessions")) == 1
        sh("umount --lazy --no-canonicalize /home/alice")
        lazy.close_session()
        assert ctl_json("sessions") == []
    wait_for(lambda: not helpers(), "the helpers", 90)


@pytest.mark.parametrize("ending", ["logout", "reload"])
def test_the_last_mount_of_a_dead_server_holds_nothing_up(machine, nfs, ending):
    nfs.mount(directory(nfs.export()), "/srv/vault/top/nfs")
    machine.configure("ALL: /srv/vault/top &\nU: /usr R")
    login = machine.login()
    login.sh("echo x > ALL/nfs/file")
    with nfs.down():
        sh("umount --lazy --no-canonicalize /srv/vault/top/nfs")
        if ending == "reload":
            machine.configure("U: /usr R")
            ctl("reload", timeout=20)
            assert sorted(login.assignments()) == ["U"]
        login.close_session()
        assert (ctl_json("sessions"), login.entries()) == ([], [])
    wait_for(lambda: not helpers(), "the helpers", 90)


def test_alter_keeps_a_mode_that_was_set_elsewhere(machine, nfs):
    tree = directory(nfs.export(), "root", 0o777)
    file = write(tree / "file", "", "alice", 0o444)
    nfs.mount(tree, "/srv/vault/m")
    machine.configure("M: /srv/vault/m &", machine="matrices /srv/vault/m")
    script = "stat -c %a M/file; read; assignctl alter M:file /DAR"
    shell = machine.linger(machine.login(), script)
    file.chmod(0o400)
    shell.communicate("\n")
    assert (os.getxattr(file, MATRIX), stat.S_IMODE(file.stat().st_mode)) == (b"/DAR///", 0o400)
