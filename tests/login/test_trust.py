"""Whose word a file is, and where paths may lead."""

import os
import signal
from pathlib import Path

import pytest
from harness.machine import DROP_INS, WITH_HOME, directory, write
from harness.system import LONG, attempt, processes, run, sh, stop_and_wait, traced, wait_for

HOME_PROFILE = "/home/alice/.assign.profile"


@pytest.fixture
def neighbours(machine):
    directory("/srv/vault/users/alice/real", own="mine")
    directory("/srv/vault/users/alice")
    directory("/srv/vault/users/bob", "bob", 0o777, secret="bob's")


@pytest.mark.parametrize(
    "target", ["../bob", "/srv/vault/users/bob", "/", "/etc", "real/../../bob", "/proc/self/root"]
)
def test_a_planted_symlink_gives_nothing_new(machine, neighbours, target):
    os.symlink(target, "/srv/vault/users/alice/planted")
    os.symlink("real", "/srv/vault/users/alice/fair")
    os.symlink("vault/users", "/srv/by-root")
    machine.configure(
        """
        FAIR: /srv/by-root/<user>/fair &
        X: /srv/vault/users/<user>/planted &
        TOP: /srv/vault/users/<user> &
        Y: TOP:planted &
        """
    )
    login = machine.login()
    assert login.entries() == ["FAIR", "TOP"]
    assert login.out("cat FAIR/own") == "mine"


def test_a_group_writable_directory_is_not_roots_alone(machine, neighbours):
    shared = directory("/srv/vault/shared", "root")
    os.symlink("../users/bob", shared / "link")
    machine.configure(f"X: {shared}/link R")
    assert machine.login().entries() == ["X"]
    for change in (f"chmod g+w {shared}", f"chmod g-w {shared}; setfacl -m u:alice:rwx {shared}"):
        sh(change)
        assert "leads out of /srv/vault/shared" in machine.login().messages


def test_a_users_fuse_mount_cannot_pass_for_roots(machine, neighbours):
    os.symlink("/srv/vault/users/bob", directory("/home/alice/fake") / "link")
    write("/etc/fuse.conf", "user_allow_other\n")
    as_root = ["-u", "root", "-g", "root", "-p", "0755"]
    machine.mount_bindfs("/home/alice/fake", directory("/srv/m"), *as_root, user="alice")
    assert os.stat("/srv/m").st_uid == 0
    machine.configure("M: /srv/m R\nX: /srv/m/link R")
    assert machine.login().entries() == ["M"]


def test_swapping_directories_for_symlinks_never_wins(machine, neighbours):
    os.symlink("../bob", "/srv/vault/users/alice/other")
    swap = """
import ctypes, os
os.chdir("/srv/vault/users/alice"); os.setuid(2001)
while True: ctypes.CDLL(None).renameat2(-100, b"real", -100, b"other", 2)
"""
    machine.start("python3", "-c", swap)
    lines = [f"D{i}: /srv/vault/users/alice/real &" for i in range(20)]
    lines += [f"E{i}: TOP:real &" for i in range(20)]
    machine.configure("TOP: /srv/vault/users/alice &\n" + "\n".join(lines))
    seen, faults = set(), 0
    for _ in range(500 if LONG else 25):
        login = machine.login()
        seen |= set(login.out("ls -d [DE]*/* 2>/dev/null | cut -d/ -f2").split())
        faults += len(login.messages.splitlines())
        login.logout()
    assert seen == {"own"}
    assert faults


def test_a_users_lines_reach_only_what_the_user_can(machine, neighbours):
    write("/etc/secret", "hunter2 hunter2\n", mode=0o600)
    write(DROP_INS / "roots", "VIA: /srv/vault/users/bob &\nR: /usr R required")
    machine.configure("RO: /srv/vault/users/alice R/Z", WITH_HOME)
    lines = f"""
        OK: /usr R
        A: /srv/vault/users/bob &
        WIDER: RO:real &
        B: /usr R at=/mnt
        C: /proc/self/fd/4 &
        > /etc/secret
        > /proc/self/maps
        > {DROP_INS}/roots
        """
    write(HOME_PROFILE, lines, "alice")
    login = machine.login()
    assert login.entries() == ["OK", "RO", "WIDER"]
    assert "Read-only" in login.refusal("touch WIDER/x")
    assert "hunter2" not in login.messages
    assert len(login.messages.splitlines()) == 7


def test_a_home_profile_that_is_a_symlink_is_read_as_the_user(machine):
    write("/etc/secret", "S: /usr R\nhunter2\n", mode=0o600)
    os.symlink("/etc/secret", HOME_PROFILE)
    machine.configure("", WITH_HOME)
    login = machine.login()
    assert (login.entries(), "hunter2" in login.messages) == ([], False)
    os.chmod("/etc/secret", 0o644)
    assert machine.login().entries() == ["S"]


@pytest.mark.parametrize("change", ["chown bob {}", "chmod g+w {}", "chmod o+w $(dirname {})"])
def test_a_profile_that_others_can_change_is_a_users(machine, neighbours, change):
    included = write("/srv/profiles/p", "V: /srv/vault/users/alice &\nU: /usr R")
    machine.configure(f"> {included}")
    assert machine.login().entries() == ["U", "V"]
    sh(change.format(included))
    assert machine.login().entries() == ["U"]


def test_a_users_lines_cannot_make_an_administrators_fail(machine, neighbours):
    lines = [
        "home: /usr R",
        "DATA: /usr R",
        *(f"U{i}: /usr R" for i in range(9)),
        "OPT: $",
        "DATA: $",
    ]
    write(HOME_PROFILE, "\n".join(lines) + "\n" * 200000, "alice")
    directory("/home/alice/w", f="home")
    machine.configure(
        "DATA: /srv/vault/users/alice & required\nW: home:w & required\nOPT: /usr R",
        "sources home [SUCCESS=merge] files\nmax_assignments 5",
    )
    login = machine.login()
    assert login.entries() == ["DATA", "U0", "W", "home"]
    assert login.out("cat DATA/real/own W/f") == "minehome"


def test_the_reader_has_the_users_ids_no_capability_and_cannot_be_traced(machine):
    machine.configure("", WITH_HOME + "\ntimeout 60")
    write(HOME_PROFILE, "> /srv/m/p", "alice")
    server = machine.mount_bindfs(directory("/srv/s", p="A: /usr R"), directory("/srv/m"))
    stop_and_wait(server.pid)
    login = machine.start("assignctl", "login", "alice", "--", "test", "-d", "/run/assign/A")

    def statuses():
        texts = {p: Path(f"/proc/{p}/status").read_text() for p in processes("assign-keeper")}
        return [
            (p, t) for p, t in texts.items() if "Uid:\t2001" in t and "CapPrm:\t" + "0" * 16 in t
        ]

    [(reader, status)] = wait_for(lambda: attempt(statuses) == "ok" and statuses(), "the reader")
    for line in ("Uid:" + "\t2001" * 4, "Gid:" + "\t2001" * 4, "CapEff:\t" + "0" * 16):
        assert line in status
    assert len(os.listdir(f"/proc/{reader}/fd")) == 4
    as_alice = ["setpriv", "--reuid=2001", "--regid=2001", "--init-groups"]
    assert "not permitted" in run(*as_alice, "strace", "-p", reader, check=False).stderr
    server.send_signal(signal.SIGCONT)
    assert login.wait() == 0


def test_assignfs_has_the_users_ids_and_cannot_be_reached(machine, neighbours):
    machine.configure("BOX: /srv/vault/users/alice /FZ at=/mnt\nTOP: / /CY", WITH_HOME)
    login = machine.login()
    [server] = processes("assignfs")
    status = Path(f"/proc/{server}/status").read_text()
    assert "Uid:" + "\t2001" * 4 in status
    assert "CapEff:\t" + "0" * 16 in status
    assert "Permission denied" in login.refusal(f"ls /proc/{server}/fd")
    assert "not permitted" in login.refusal(f"strace -p {server}")
    assert login.out("ls TOP/usr/bin/env")
    assert "Permission denied" in login.refusal(f"ls TOP/proc/{server}/fd")
    assert login.out("cat /mnt/real/own") == login.out("cat /mnt/real/own", "root") == "mine"
    assert "Permission denied" in login.refusal("cat /mnt/real/own", "bob")


def test_helpers_get_no_environment_and_no_descriptor_of_the_caller(machine, neighbours):
    machine.configure("BOX: /srv/vault/users/alice /F")
    leaky = ["bash", "-c", 'exec 9</etc/passwd; exec env SECRET=1 "$@"', "-"]
    login = machine.login(prefix=leaky)
    assert b"SECRET" in Path(f"/proc/{login.pid}/environ").read_bytes()
    for helper in processes("assign-keeper", "assignfs"):
        assert Path(f"/proc/{helper}/environ").read_bytes() == b""
        held = sh(f"readlink /proc/{helper}/fd/*").stdout.split()
        assert held[:1] == ["/dev/null"]
        assert not [name for name in held if name == "/etc/passwd" or name.startswith("pipe")]


def test_root_never_opens_a_users_profile(machine):
    write(HOME_PROFILE, "A: /usr R", "alice")
    machine.configure("", WITH_HOME)
    login = machine.login(prefix=traced("openat,openat2,setresuid", "/run/trace"))
    assert login.entries() == ["A"]
    login.logout()
    calls = [line.split(None, 1) for line in Path("/run/trace").read_text().splitlines()]
    dropped = {pid for pid, call in calls if call.startswith("setresuid(2001, 2001, 2001")}
    readers = {pid for pid, call in calls if HOME_PROFILE in call and "O_PATH" not in call}
    assert readers
    assert readers <= dropped
