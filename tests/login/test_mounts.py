"""Bind mounts, propagation, nesting and logout."""

import os
import signal
from pathlib import Path

import pytest
from harness.login import View
from harness.machine import STATE, ctl, ctl_json, directory, helpers, write
from harness.system import mount_points, processes, sh, wait_for


@pytest.fixture
def data(machine):
    return directory("/srv/vault/data", file="kept")


def test_the_root_directory_is_roots_and_only_for_this_user(machine, data):
    machine.configure(f"D: {data} &")
    sh("usermod -aG alice bob")
    login = machine.login()
    status = login.call(os.stat, "/run/assign")
    assert (login.root, status.st_uid, status.st_mode & 0o027) == ("/run/assign", 0, 0)
    assert login.out("ls -A") == login.out("ls -A", "root") == "D"
    assert "Permission denied" in login.refusal("touch x")
    assert "Permission denied" in login.refusal("ls /run/assign", "bob")
    assert os.listdir("/run/assign") == []


def test_only_assign_root_is_set(machine, data):
    machine.configure(f"D: {data} &", marker="alice")
    alice, bob = (ctl("login", user, "--", "env").stdout.split() for user in ("alice", "bob"))
    names = {line.split("=")[0] for line in alice} - {line.split("=")[0] for line in bob}
    assert names == {"ASSIGN_ROOT"}


def test_limits_cover_submounts_now_and_later(machine, data):
    sh(f"cd {data}; mkdir now later; mount -t tmpfs t now; install -m 4755 /usr/bin/id now/id")
    sh(f"mknod -m 666 {data}/now/zero c 1 5")
    machine.configure(f"RO: {data} R/Z\nRW: {data} &\nNX: {data} & noexec")
    login = machine.login()
    sh(f"mount -t tmpfs t {data}/later")
    login.sh("touch RW/now/x")
    assert "Read-only" in login.refusal("touch RO/now/y")
    assert "Read-only" in login.refusal("touch RO/later/y")
    assert sh(f"{data}/now/id -u").stdout == "0\n"
    assert login.out("RW/now/id -u") == "2001"
    assert "Permission denied" in login.refusal("head -c1 RW/now/zero")
    assert "Permission denied" in login.refusal("NX/now/id")


@pytest.mark.parametrize("bits", ["&", "/CX"])
def test_a_source_keeps_its_own_restrictions(machine, data, bits):
    sh(f"cp /bin/true {data}/; mkdir /srv/vault/ro; mount -o bind,ro,noexec {data} /srv/vault/ro")
    machine.configure(f"FREE: {data} {bits}\nD: /srv/vault/ro {bits}")
    login = machine.login()
    login.sh("touch FREE/x; FREE/true")
    assert "Read-only" in login.refusal("touch D/y")
    assert "Permission denied" in login.refusal("D/true")
    assert "failed to map" in login.refusal(
        "$(ldd /bin/true | grep -o '/[^ ]*ld-linux[^ ]*') D/true"
    )


def test_a_file_assignment_holds_the_file(machine, data):
    machine.configure(f"RO: {data}/file R\nRW: {data}/file RW")
    login = machine.login()
    login.sh("echo new > RW")
    assert "Read-only" in login.refusal("echo x > RO")
    os.replace(write(data / "other", "replaced"), data / "file")
    assert login.out("cat RO") == "new"


def test_other_mounts_propagate_both_ways(machine, data):
    machine.configure(f"D: {data} &")
    login = machine.login()
    sh("mkdir /srv/from-host /srv/from-login; mount -t tmpfs t /srv/from-host")
    login.sh("mount -t tmpfs t /srv/from-login", "root")
    assert "/srv/from-host" in mount_points(login.pid)
    assert "/srv/from-login" in mount_points()
    login.logout()
    assert "/srv/from-login" in mount_points()


def test_the_hosts_table_does_not_grow_and_undoing_unmounts_nothing(machine, data):
    sh(f"mkdir {data}/sub; mount -t tmpfs t {data}/sub")
    machine.configure(f"D: {data} &\nF: {data} /CX\nT: {data} & at=/mnt\nALL: / R/Z")
    before = mount_points()
    logins = [machine.login(user) for user in ("alice", "bob") * 5]
    assert mount_points() == [*before, "/run/assign"]
    assert logins[0].out("ls ALL/run/assign") == ""
    for login in logins:
        login.logout()
    assert mount_points() == [*before, "/run/assign"]


def test_a_login_does_not_keep_the_host_from_unmounting(machine):
    sh("mkdir /srv/disk; mount -t tmpfs t /srv/disk; echo here > /srv/disk/f")
    machine.configure("D: /srv/disk R")
    login = machine.login()
    sh("umount /srv/disk")
    assert login.out("cat D/f") == "here"


@pytest.mark.parametrize("end", ["close", "kill", "assignctl", "sigterm"])
def test_logout_takes_the_assignments_and_leaves_the_data(machine, data, end):
    machine.configure(f"D: {data} &\nF: {data} /CY\nL: /usr & link\nONE: {data}/file R")
    login, other = machine.login(), machine.login()
    login.sh("echo 1 > D/by-bind; echo 2 > F/by-fuse")
    lingering = View("alice", machine.linger(login).pid, login.root)
    if end == "close":
        login.close_session()
    elif end == "kill":
        os.kill(login.pid, signal.SIGKILL)
    elif end == "sigterm":
        os.kill(min(processes("assign-keeper")), signal.SIGTERM)
    else:
        ctl("end", *(s["id"] for s in ctl_json("sessions") if s["pid"] == login.pid))
    wait_for(lambda: len(helpers()) == 3 and len(os.listdir(STATE)) == 1, "one login to be left")
    assert lingering.out("ls -A /run/assign") == ""
    assert other.entries() == ["D", "F", "L", "ONE"]
    assert other.out("cat F/by-bind D/by-fuse ONE") == "1\n2\nkept"


def test_logout_does_not_wait_and_open_files_go_on(machine, data):
    machine.configure(f"D: {data} &\nF: {data} /CY")
    login = machine.login()
    script = """exec 3>>D/a 4>>F/b 2>&1; cd F; echo; read
        echo late >&3; echo late >&4; cat file; read; exec 4>&-; echo closed; read"""
    shell = machine.linger(login, script)
    login.logout()
    wait_for(lambda: not processes("assign-keeper"), "the keeper to end")
    print(file=shell.stdin, flush=True)
    assert "Permission denied" in shell.stdout.readline()
    assert (data / "a").read_text() == (data / "b").read_text() == "late\n"
    assert processes("assignfs")
    print(file=shell.stdin, flush=True)
    assert shell.stdout.readline() == "closed\n"
    machine.assert_nothing_is_left()


def test_a_copy_of_the_namespace_does_not_outlast_logout(machine, data):
    machine.configure(f"D: {data} &")
    login = machine.login()
    shell = machine.linger(login, "cd /; exec unshare -Urm sh -c 'echo; exec cat'")
    assert Path(f"/proc/{shell.pid}/root/run/assign/D/file").exists()
    login.logout()
    machine.assert_nothing_is_left()
    assert os.listdir(f"/proc/{shell.pid}/root/run/assign") == []


def test_logout_keep_lasts_until_the_last_process_ends(machine, data):
    machine.configure(f"D: {data} &\nF: {data} /CY", "logout keep")
    login = machine.login()
    login.sh("cd /; tmux -S /tmp/tmux new -d 'exec cat' >/dev/null 2>&1")
    server = int(login.out("tmux -S /tmp/tmux display -p '#{pid}'"))
    login.logout()
    wait_for(lambda: not processes("assign-keeper"), "the keeper to end")
    assert View("alice", server, login.root).out("cat D/file F/file") == "keptkept"
    os.kill(server, signal.SIGTERM)
    machine.assert_nothing_is_left()


def test_a_nested_login_sees_its_own_and_leaves_the_outer_whole(machine, data):
    write("/tmp/real", "")
    directory("/srv/vault/tmp", mine="")
    machine.configure(
        f"""
        OUTER: {data} & user=alice
        TMP: /srv/vault/tmp & at=/tmp user=alice
        INNER: /tmp R user=bob
        """
    )
    outer = machine.login()
    inside = ["nsenter", f"--mount=/proc/{outer.pid}/ns/mnt"]
    inner = machine.login("bob", prefix=inside)
    assert inner.out("ls . INNER /tmp").split() == [
        ".:",
        "INNER",
        "/tmp:",
        "real",
        "INNER:",
        "real",
    ]
    assert list(inner.assignments()) == ["INNER"]
    inherits = machine.login("root", prefix=inside)
    assert inherits.out("ls /run/assign /tmp").split()[1:] == ["OUTER", "TMP", "/tmp:", "mine"]
    inner.logout()
    assert outer.out("cat OUTER/file; ls /tmp") == "keptmine"


def test_an_unmounted_anchor_neither_leaks_nor_harms(machine, data):
    machine.configure("L: /usr & link user=alice\nD: /usr R user=bob")
    first, second = machine.login(), machine.login()
    sh("umount /run/assign")
    third = machine.login("bob")
    assert os.listdir("/run/assign") == []
    assert (first.entries(), second.entries(), third.entries()) == (["L"], ["L"], ["D"])
    first.logout()
    assert mount_points().count("/run/assign") == 1
    assert (second.entries(), third.entries()) == (["L"], ["D"])
