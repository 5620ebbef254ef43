"""A machine in trouble."""

import os
import signal

import pytest
from harness.login import View
from harness.machine import STATE, WITH_HOME, ctl, ctl_json, directory, helpers, write
from harness.system import processes, run, sh, stop_and_wait, wait_for, without


def test_a_home_that_root_cannot_enter(machine):
    directory("/srv/real/work", f="mine")
    directory("/srv/real", **{".assign.profile": "OWN: work R"})
    machine.mount_bindfs("/srv/real", "/home/alice", "--no-allow-other", user="alice")
    assert "Permission denied" in run("ls", "/home/alice", check=False).stderr
    machine.configure(
        "W: ~/work &\nH: ~ /FZ\nNEW: ~/new & create\nL: ~/work & link\nAT: /usr R at=~/new",
        WITH_HOME,
    )
    login = machine.login()
    assert login.messages == ""
    assert (
        login.out("cat W/f H/work/f L/f OWN/f; touch NEW/x H/y; ls -d ~/new/bin")
        == "mine" * 4 + "/home/alice/new/bin"
    )


def test_a_missing_home(machine):
    os.rmdir("/home/alice")
    machine.configure("H: ~/x &\nD: /usr R", WITH_HOME)
    login = machine.login()
    assert (login.entries(), len(login.messages.splitlines())) == (["D"], 1)


@pytest.mark.parametrize(
    "profile, settings",
    [
        ("X: /srv/hung/x R", ""),
        ("> /srv/hung/p", ""),
        ("X: /srv/hung/x R\n" * 12, "timeout 10"),  # of which they leave a quarter
        ("", WITH_HOME),
    ],
)
def test_a_hung_file_system_is_cut_off(machine, profile, settings):
    server = machine.mount_bindfs(directory("/srv/real", "root"), directory("/srv/hung", "root"))
    write("/home/alice/.assign.profile", "X: /srv/hung/x R", "alice")
    machine.configure(f"{profile}\nAFTER: /srv/vault/new & create required", settings)
    stop_and_wait(server.pid)
    login = machine.login()
    assert login.entries() == ["AFTER"]
    assert "no answer within the policy's timeout" in login.messages
    login.close_session()
    machine.assert_nothing_is_left()


def test_the_policy_says_how_long_a_slow_file_system_may_take(machine):
    server = machine.mount_bindfs(directory("/srv/real", "root"), directory("/srv/slow", "root"))
    machine.configure("X: /srv/slow R", "timeout 600")
    stop_and_wait(server.pid)
    # Longer than one path gets by default.
    machine.start("sh", "-c", f"sleep 3; kill -CONT {server.pid}")
    assert machine.login().entries() == ["X"]


def test_logout_does_not_wait_for_a_source_that_hangs(machine):
    server = machine.mount_bindfs(directory("/srv/real", f=""), directory("/srv/hung", "root"))
    machine.configure("B: /srv/hung & at=/mnt\nF: /srv/hung /CX")
    login = machine.login()
    stop_and_wait(server.pid)
    machine.linger(login, "echo; exec cat F/f")
    login.close_session()
    assert (os.listdir(STATE), login.out("ls /run/assign")) == ([], "")


@pytest.mark.parametrize("when", ["at login", "live"])
def test_a_users_source_that_hangs_holds_up_no_other_assignment(machine, when):
    cached = ["-o", "attr_timeout=99,entry_timeout=99"]
    server = machine.mount_bindfs(directory("/srv/real"), directory("/srv/hung", "root"), *cached)
    os.stat("/srv/hung")
    stop_and_wait(server.pid)
    machine.configure(f"A: {directory('/srv/vault/a', f='data')} /FZ\nP: /proc /FZ", WITH_HOME)
    if when == "at login":
        write("/home/alice/.assign.profile", "H: /srv/hung /FZ", "alice")
    login = machine.login()
    if when == "live":
        login.sh("assignctl add H: /srv/hung /FZ")
    assert list(login.assignments()) == ["A", "H"]
    assert "does not serve procfs" in login.messages
    assert login.out("cat A/f") == "data"
    shell = machine.linger(login, "cd A; exec 3<f; echo; read; cat f 2>&1")
    login.close_session()
    wait_for(lambda: not processes("assign-keeper"), "the keeper to end")
    assert "Permission denied" in shell.communicate("\n")[0]


@pytest.mark.parametrize("full_of", ["data", "inodes"])
def test_a_full_run(machine, full_of):
    machine.configure("D: /usr R")
    sh("mount -o remount,size=64k,nr_inodes=64 /run")
    fill = "cat /dev/zero > /run/fill" if full_of == "data" else "touch /run/fill{1..99}"
    assert "No space" in sh(fill, check=False).stderr
    login = machine.login()
    assert (login.code, login.entries()) == (0, ["D"] if full_of == "data" else [])
    machine.configure("D: /usr R required")
    assert machine.login().refused == (full_of == "inodes")
    sh("rm /run/fill*")
    assert machine.login().entries() == ["D"]


def test_a_full_disk_under_assignfs_is_reported_to_the_writer(machine):
    sh("mkdir /srv/vault/small; mount -t tmpfs -o size=256k t /srv/vault/small")
    machine.configure("BOX: /srv/vault/small /F")
    login = machine.login()
    login.sh("head -c 64k /dev/zero > BOX/fits")
    assert "No space left" in login.refusal("head -c 1M /dev/zero > BOX/big")
    assert [os.path.getsize(f"/srv/vault/small/{n}") for n in ("fits", "big")] == [
        64 << 10,
        192 << 10,
    ]


def test_corrupt_state_harms_nothing_and_is_swept(machine):
    precious = directory("/srv/precious", file="data")
    machine.configure("D: /usr R")
    machine.login().logout()
    sh(
        f"""
        cd {STATE}; chmod 777 .; mkdir 00000001 00000002 00000003 00000003/root
        ln -s '1 x garbage' 00000002/record; echo junk > 00000003/record
        ln -s {precious} 00000003/root/D; ln -s {precious} 00000004; touch stray
        """
    )
    login = machine.login()
    assert login.entries() == ["D"]
    assert [row["pid"] for row in ctl_json("sessions")] == [login.pid]
    assert len(os.listdir(STATE)) == 3
    assert (precious / "file").read_text() == "data"
    assert STATE.stat().st_mode & 0o777 == 0o711
    sh(f"rm {STATE}/stray {STATE}/00000004")


@pytest.mark.parametrize("sweeper", ["close", "later login", "sessions"])
@pytest.mark.parametrize("prefix", [(), without("sys_admin")], ids=["mounts", "links"])
def test_what_a_killed_keeper_left_is_swept(machine, sweeper, prefix):
    write("/tmp/hosts")
    machine.configure(f"D: /usr &\nT: {directory('/srv/vault/t')} /CX at=/tmp")
    login = machine.login(prefix=prefix)
    lingering = View("alice", machine.linger(login).pid, "")
    os.kill(*processes("assign-keeper"), signal.SIGKILL)
    wait_for(lambda: not helpers(), "the helpers to die")
    ctl("sessions")
    assert login.out("ls -d D/bin") == "D/bin"
    if sweeper != "close":
        os.kill(login.pid, signal.SIGKILL)
    login.logout()
    if sweeper == "later login":
        machine.login("bob").logout()
    elif sweeper == "sessions":
        ctl("sessions")
    machine.assert_nothing_is_left()
    assert lingering.out(f"ls -A {login.root} 2>/dev/null || true; ls /tmp") == (
        "hosts" if prefix else ""
    )
