"""Rights are those of the object that is acted on, at that moment, however it was reached."""

import os
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory
from harness.peer import Peer
from harness.system import attempt, renameat2, sh, wait_for

TREE = Path("/srv/vault/m")
XATTR = "user.assign.matrix"
LOADER = "$(ldd /bin/true | grep -o '/[^ ]*ld-linux[^ ]*')"


@pytest.fixture
def login(machine):
    directory(TREE)
    machine.configure(f"V: {TREE} /CV", machine=f"matrices {TREE}\ndirectory_matrix /DACV")
    return machine.login()


def try_to_change(fd):
    path = f"/proc/self/fd/{fd}"
    return {
        attempt(os.truncate, path, 4),
        attempt(lambda: os.close(os.open(path, os.O_WRONLY))),
        attempt(os.fchmod, fd, 0o644),
        attempt(os.fchown, fd, 2001, 2001),
        attempt(os.utime, fd, (5, 5)),
        attempt(os.setxattr, fd, "user.note", b"x"),
        attempt(os.setxattr, fd, XATTR, b"/DAURW"),
    }


def link_open_and_unlink():
    os.link("V/d/f", "V/d/link")
    fd = os.open("V/d/link", os.O_RDONLY)
    os.unlink("V/d/link")
    return fd


@pytest.mark.parametrize("altered, matrix", [("d/f", "/R/A"), ("d", "/Z/A")])
def test_the_present_matrix_decides_for_a_descriptor_without_a_name(login, altered, matrix):
    directory(TREE / "d", f="text")
    with Peer(login) as peer:
        fd = peer.call(link_open_and_unlink)
        assert peer.call(try_to_change, fd) == {"ok"}
        ctl("alter", TREE / altered, matrix)
        assert peer.call(try_to_change, fd) == {"EACCES"}
        assert peer.call(os.pread, fd, 9, 0) == b"text"


def test_a_descriptor_has_the_rights_of_where_its_file_was_moved_to(login):
    directory(TREE / "d", f="text")
    directory(TREE / "open")
    ctl("alter", directory(TREE / "shut"), "/Z/A")
    with Peer(login) as peer:
        fd, writing = peer.call(os.open, "V/d/f", os.O_RDONLY), peer.call(os.open, "V/d/f", 1)
        outcomes = []
        for old, new in [("d/f", "open/f"), ("open/f", "shut/f"), ("shut/f", "../outside")]:
            os.rename(TREE / old, TREE / new)
            outcomes.append(peer.call(try_to_change, fd))
        assert outcomes == [{"ok"}, {"EACCES"}, {"EACCES", "ESTALE"}]
        assert peer.call(os.write, writing, b"T") == 1


def held_up(machine, call):
    """Have assignfs stop before its next such system call. Returns a wait for that."""
    log = machine.trace_assignfs(call, "-e", f"inject={call}:delay_enter=300000")
    return lambda: wait_for(lambda: log.exists() and log.read_text(), call)


RACES = {
    "unlink": (os.unlink, ["V/mine"]),
    "rename": (os.rename, ["V/mine", "V/free"]),
    "rename to replace": (os.rename, ["V/mine", "V/other"]),
    "replace": (os.rename, ["V/other", "V/mine"]),
    "exchange": (renameat2, ["V/mine", "V/other", 2]),
    "be exchanged": (renameat2, ["V/other", "V/mine", 2]),
}


@pytest.mark.parametrize("race", RACES)
@pytest.mark.parametrize("matrix", ["/R/A", "/DAURW"])
def test_a_file_that_takes_a_checked_ones_name_has_its_own_rights(machine, login, race, matrix):
    directory(TREE, mine="mine", other="other", theirs="theirs")
    ctl("alter", TREE / "theirs", matrix)
    function, arguments = RACES[race]
    await_call = held_up(machine, "unlinkat,renameat,renameat2")
    with Peer(login) as peer:
        peer.start(attempt, function, *arguments)
        await_call()
        os.replace(TREE / "theirs", TREE / "mine")
        outcome = peer.result()
    left = {path.name: path.read_text() for path in TREE.iterdir()}
    if matrix == "/R/A":
        assert (outcome, left) == ("EACCES", {"mine": "theirs", "other": "other"})
    else:
        assert (outcome, left.get("mine") != "theirs") == ("ok", True)
        assert set(left) <= {"mine", "other", "free"}


def test_a_creator_cannot_rename_an_upload_that_took_their_files_name(machine):
    box = directory("/srv/vault/box", theirs="theirs")
    machine.configure(f"BOX: {box} /F")
    login = machine.login()
    login.sh("touch BOX/first; mv BOX/first BOX/mine")
    await_call = held_up(machine, "renameat,renameat2")
    with Peer(login) as peer:
        peer.start(attempt, os.rename, "BOX/mine", "BOX/taken")
        await_call()
        os.replace(box / "theirs", box / "mine")
        assert peer.result() == "EACCES"
    assert (os.listdir(box), login.out("ls BOX")) == (["mine"], "")


def test_a_full_matrix_tree_can_be_emptied(machine):
    sh(f"mkdir {TREE}; mount -t tmpfs -o nr_inodes=4,uid=alice t {TREE}")
    machine.configure(f"V: {TREE} /CV", machine=f"matrices {TREE}")
    login = machine.login()
    assert "No space" in login.refusal("touch V/{a,b,c,d}")
    assert login.out("mv V/a V/b; rm V/c; ls -A V") == "b"


def test_a_stranger_cannot_open_a_fifo_or_socket_whose_name_is_cached(machine):
    machine.configure(f"T: {directory('/srv/vault/t')} /CX at=/mnt")
    login = machine.login()
    connect = "import socket; socket.socket(socket.AF_UNIX).connect('/mnt/socket')"
    listen = "import socket, sys; s = socket.socket(socket.AF_UNIX); s.bind('/mnt/socket')"
    script = f"""umask 077; mkfifo /mnt/fifo; exec 3<>/mnt/fifo
        python3 -c "{listen}; s.listen(); print(flush=True); sys.stdin.read()" """
    machine.linger(login, script)
    for attack in ("echo x > /mnt/fifo", f'python3 -c "{connect}"'):
        login.sh(f"ls -l /mnt; {attack}")
        assert "Permission denied" in login.refusal(attack, "bob")


@pytest.fixture
def submounts(machine):
    sh(
        f"""
        mkdir -p {TREE}/d/{{noexec,nofollow,bound}}; cd {TREE}/d
        mount -t tmpfs -o noexec t noexec; mount -t tmpfs -o nosymfollow t nofollow
        mount -o bind,noexec bound bound
        mkdir noexec/both; mount -t tmpfs -o noexec,nosymfollow t noexec/both
        for d in . noexec nofollow bound noexec/both; do cp /bin/true $d; ln -s true $d/link; done
        touch single; mount -o bind,noexec true single
        chown -hR alice {TREE}
        """
    )


@pytest.mark.parametrize("tree", ["", f"matrices {TREE}"])
def test_a_submount_keeps_its_noexec_and_nosymfollow(machine, submounts, tree):
    bind = "" if tree else f"BIND: {TREE} &"
    machine.configure(f"F: {TREE} /CX at=/mnt\n{bind}", WITH_HOME, machine=tree)
    login = machine.login()
    login.sh("assignctl add OWN: F:d /CX")

    def works(command):
        return login.sh(command, check=False).returncode == 0

    for top in ["F/d", "/mnt/d", "OWN", *([] if tree else ["BIND/d"])]:
        places = [f"{top}/{name}" for name in (".", "noexec", "nofollow", "bound", "noexec/both")]
        assert [works(f"{LOADER} {p}/true") for p in places] == [True, False, True, False, False]
        assert [works(f"cat {p}/link") for p in places] == [True, True, False, True, False]
        assert "failed to map" in login.refusal(f"{LOADER} {top}/single")
        login.sh(f"cmp {top}/single /bin/true")
        for place in places:
            login.sh(f"cmp {place}/true /bin/true; readlink {place}/link; touch {place}/new")
    assert "Permission denied" in login.refusal("rm F/d/noexec/new")


def test_a_submount_is_out_of_reach_once_its_own_mount_is_gone(machine, submounts):
    machine.configure(f"F: {TREE} /CV", machine=f"matrices {TREE}\ndirectory_matrix /DACV")
    login = machine.login()
    login.sh("mv F/d F/moved; cat F/moved/noexec/true")
    ctl("alter", TREE / "moved", "/Z/A")
    assert "Permission denied" in login.refusal("touch F/moved/noexec/new")
    ctl("alter", TREE / "moved", "default")
    login.sh("umount -l F/moved/noexec", "root")
    assert "Permission denied" in login.refusal("cat F/moved/noexec/true")


def test_explain_says_how_far_alter_reaches(machine):
    directory(TREE / "sub", file="")
    machine.configure(f"X: {TREE} /CX\nZ: {TREE} /Z\nP: /usr /CX", machine=f"matrices {TREE}")
    reasons = [line["reason"] for line in ctl_json("explain", "alice")["lines"]]
    assert ["default matrix gives A" in reason for reason in reasons] == [True, False, False]
    assert ["moved beneath" in reason for reason in reasons] == [True, True, False]
    login = machine.login()
    login.refusal("rm -f X/sub/file")
    login.sh("assignctl alter X:sub /ACV/ACV; rm X/sub/file")
