"""Mounts beneath a source: the snapshot, and follow."""

import os
import signal

import pytest
from harness.machine import PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import sh, stop_and_wait, wait_for


@pytest.fixture(autouse=True)
def vault(machine):
    for name in ("early", "late"):
        directory(f"/srv/vault/a/{name}", under="")
    directory("/srv/vault/a")
    plug("early")


def plug(name, options="rw"):
    sh(f"cd /srv/vault/a; mount -t tmpfs -o uid=alice,{options} disk {name}; cp /bin/true {name}/")


def test_a_snapshot_keeps_its_mounts_and_explain_says_so(machine):
    machine.configure("A: /srv/vault/a &")
    login = machine.login()
    assert "such as /srv/vault/a/early, until logout" in ctl("explain", "alice").stdout
    assert "until logout" not in ctl("check").stderr
    sh("umount /srv/vault/a/early")
    plug("late")
    assert login.out("ls A/early; ls A/late") == "true\nunder"
    sh("umount /srv/vault/a/late")
    assert "until logout" not in ctl("explain", "alice").stdout


@pytest.mark.parametrize("by_reload", [False, True])
@pytest.mark.parametrize(
    "rights, method, writes, runs",
    [
        ("read-write", "bind", True, True),
        ("read-only", "assignfs", False, True),
        ("read-write noexec", "assignfs", True, False),
    ],
)
def test_follow_shows_what_the_host_mounts_and_unmounts(
    machine, rights, method, writes, runs, by_reload
):
    line = f"A: /srv/vault/a {rights} follow at=~/a"
    machine.configure(f"U: /usr R\n{line} user=bob" if by_reload else line)
    login = machine.login()
    write(PROFILE, line)
    ctl("reload")
    assert login.listing() == ctl_json("explain", "alice")["assignments"]
    assert (login.listing()[0]["method"], login.listing()[0]["options"]) == (method, ["follow"])
    assert login.out("ls A/early; ls A/late") == "true\nunder"

    sh("umount /srv/vault/a/early")
    plug("late")
    for top in ("A", "~/a"):
        wait_for(lambda t=top: login.out(f"ls {t}/early; ls {t}/late") == "under\ntrue", top)
        assert (login.sh(f"touch {top}/late", check=False).returncode == 0) == writes
        assert (login.sh(f"{top}/late/true", check=False).returncode == 0) == runs
    wait_for(lambda: sh("umount /srv/vault/a/late", check=False).returncode == 0, "the unmount")


def test_what_the_login_mounts_does_not_reach_the_host(machine):
    machine.configure("A: /srv/vault/a & follow\nI: /usr R at=/mnt/late\nM: A: & follow at=/mnt")
    login = machine.login()
    login.sh("mount -t tmpfs mine A/late; test -e /mnt/late/bin", "root")
    assert os.listdir("/srv/vault/a/late") == ["under"]
    login.logout()
    assert os.listdir("/srv/vault/a/early") == ["true"]


def test_assignfs_shows_no_later_mount_without_its_limits(machine):
    machine.configure("A: /srv/vault/a R follow\nN: /srv/vault/a R follow noexec")
    login = machine.login()
    plug("late", "noexec")
    assert login.out("ls N/late") == "true"
    login.refusal("A/late/true")
    sh("mount -t proc proc /srv/vault/a/late; sleep 1")
    login.refusal("ls N/late/self/")


def test_where_follow_is_a_fault(machine):
    write("/srv/vault/file")
    sh("mkdir /srv/private; mount -t tmpfs --make-private t /srv/private")
    machine.configure(
        """
        A: /srv/vault/a & follow
        SUB: A:late R follow
        STILL: A:late &
        B: /srv/private & follow
        C: /srv/vault/a & follow as=bob
        D: /srv/vault/file & follow
        E: STILL: & follow
        """,
        WITH_HOME,
        machine="matrices /srv/vault/a/early/to-come",
    )
    sh("chmod 700 /srv/vault/a/early; chown root /srv/vault/a/early")
    login = machine.login()
    assert login.entries() == ["A", "STILL", "SUB"]
    causes = ["needs a shared mount", "cannot go with 'as='", "is for directories", "STILL: does"]
    for cause, message in zip(causes, login.messages.splitlines(), strict=True):
        assert cause in message
    assert "administrators' profiles only" in login.refusal("assignctl add X ~ R follow")
    sh("chmod 755 /srv/vault/a/early")
    assert "A: it would lead into the matrix tree" in machine.login().messages


def test_a_caller_can_be_killed_while_the_source_hangs(machine):
    directory("/srv/real", data="x" * 10)
    server = machine.mount_bindfs("/srv/real", directory("/srv/vault/slow"))
    machine.configure("S: /srv/vault/slow no-delete\nA: /srv/vault/a no-delete")
    login = machine.login()
    machine.linger(login, "exec 3< S/data; flock 3; echo; exec cat")
    scripts = [
        "exec cat S/data",
        "exec ls S/",
        "echo y >&3",
        "exec flock 3",
        "exec touch S/new",
    ] * 8
    callers = [machine.linger(login, f"exec 3>> S/data; echo; read; {s}") for s in scripts]
    stop_and_wait(server.pid)
    try:
        for caller in callers:
            caller.stdin.write("\n")
            caller.stdin.flush()
        sh("sleep 1")
        for caller in callers:
            caller.kill()
        wait_for(lambda: all(c.poll() is not None for c in callers), "the callers to die")
        assert login.out("ls A/early") == "true"
    finally:
        server.send_signal(signal.SIGCONT)
    wait_for(lambda: login.sh("head -c1 S/data", check=False).stdout == "x", "it")
