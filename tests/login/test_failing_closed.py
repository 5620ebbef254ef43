"""A slow directory, a hostile invoker or a typo must not make a required line vanish."""

import contextlib
import fcntl
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.login import View
from harness.machine import DROP_INS, PROFILE, STATE, WITH_HOME, ctl, helpers, write
from harness.system import (
    FLAVOUR,
    LIBEXEC,
    Breakpoint,
    attempt,
    is_stopped,
    processes,
    run,
    sh,
    wait_for,
    without,
)

LOOKUPS = Path("/run/group-lookups")
DELAY = Path("/run/group-delay")
# These tests must outlast the timeout, and have all of it for a few milliseconds of work.
TIMEOUT = 3
BEYOND_TIMEOUT = TIMEOUT + 0.5
BEYOND_SILENCE = 2 * TIMEOUT + 10 + 1  # the module gives up on a keeper that says nothing
OPTIONAL_TMP = "TMP: /srv/vault/<user> & create at=/tmp"
AS_BOB = ["setpriv", "--reuid=bob", "--regid=bob", "--init-groups"]
PROGRAM = "/srv/bin/source"
CHAIN = f"sources program files\nprogram {PROGRAM}\nprogram_user assign-ldap"


@pytest.fixture
def slow_groups(machine):
    """alice is in 30 more groups. Call it with the seconds that each look-up takes."""
    with open("/etc/group", "a") as groups:
        groups.writelines(f"g{n}:x:{3000 + n}:alice\n" for n in range(30))
    write(LOOKUPS, "", mode=0o666)
    machine.preload("slow_groups.so")
    return lambda seconds: write(DELAY, str(int(seconds * 1e6)))


@contextlib.contextmanager
def held_in_a_lookup(start):
    """Call start, and hold the first look-up of a group meanwhile. It needs slow_groups."""
    os.mkfifo(DELAY)
    DELAY.chmod(0o644)
    with open(DELAY, "r+b", buffering=0):
        try:
            started = start()
            wait_for(lambda: LOOKUPS.stat().st_size, "the look-up")
        finally:
            DELAY.unlink()
        yield started


@pytest.fixture
def begin_login(machine):
    """A function that starts alice's login, and returns its future."""
    with ThreadPoolExecutor() as pool:
        yield lambda **options: pool.submit(machine.login, **options)
        for pid in helpers() + processes("caller"):
            attempt(os.kill, pid, signal.SIGCONT)


def of_alice(name):
    """Her one process of this name, as soon as she can signal it."""
    find = ["pgrep", "-U", "alice", "-x", name]
    return int(wait_for(lambda: run(*find, check=False).stdout, f"alice's {name}"))


def stop_as_alice(name):
    pid = of_alice(name)
    View("alice", os.getpid(), "/").sh(f"kill -STOP {pid}")
    wait_for(lambda: is_stopped(pid), f"{name} to stop")
    return pid


def resume_after(seconds, pid, opening):
    time.sleep(seconds)
    assert is_stopped(pid) and not opening.done()
    os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize(
    "condition, holds, most",
    [
        ("group=g29", True, 2),
        ("group=!guests", True, 1),
        ("group=guests,nosuch", False, 2),
        ("group=a*,g*", True, 1),
        ("user=bob group=x*", False, 0),
        ("group=*29", True, 32),
        ("group=" + ",".join(f"x{n}" for n in range(500)), False, 64),
    ],
    ids=range(7),
)
def test_only_the_groups_that_a_condition_needs_are_named(
    machine, slow_groups, condition, holds, most
):
    machine.configure(f"A: /usr R {condition}\nB: /usr R {condition}", marker="%g7")
    login = machine.login()
    assert LOOKUPS.stat().st_size <= most + 2
    assert login.entries() == (["A", "B"] if holds else [])


def test_a_group_that_differs_only_in_case_is_still_noticed(machine, slow_groups):
    machine.configure("A: /usr R group=RESEARCH")
    login = machine.login()
    assert (login.entries(), "differs only in case" in login.messages) == ([], True)


def test_the_time_of_nss_is_not_the_logins(machine, slow_groups):
    write("/home/alice/.assign.profile", "OWN: /usr R group=*29", "alice")
    machine.configure("NEW: /srv/vault/new & create required", f"timeout {TIMEOUT}\n{WITH_HOME}")
    slow_groups(BEYOND_TIMEOUT / 30)
    assert machine.login().entries() == ["NEW", "OWN"]


@pytest.mark.slow
def test_a_keeper_that_waits_for_nss_is_not_given_up(machine, slow_groups):
    machine.configure(
        "A: /usr R group=*29\nNEW: /srv/vault/<user> & create required", f"timeout {TIMEOUT}"
    )
    slow_groups((BEYOND_SILENCE if FLAVOUR == "plain" else BEYOND_TIMEOUT) / 30)
    assert machine.login().entries() == ["A", "NEW"]


@pytest.mark.parametrize(
    "profile, refused",
    [
        ("A: /usr R group=x*\nT: /usr R required", True),
        ("T: /usr R required\nA: /usr R group=x*", True),
        ("T: /usr R required user=bob\n# required\nA: /usr R group=x*", False),
    ],
)
def test_a_required_line_counts_from_when_it_is_read(machine, slow_groups, profile, refused):
    machine.configure(profile)
    command = ["assignctl", "login", "alice", "--", "true"]
    with held_in_a_lookup(lambda: machine.start(*command, stderr=subprocess.DEVNULL)) as login:
        os.kill(*processes("assign-keeper"), signal.SIGKILL)
    assert login.wait() == refused


def program(body):
    write(PROGRAM, f"#!/bin/bash\n{body}\n", mode=0o755)


def test_helpers_inherit_nothing_that_the_invoker_chose(machine):
    report = (
        "ulimit -Ss -Sc -Sf -Sv -Su -Si; nice; nproc; ionice; chrt -p $$ | cut -d: -f2; uname -m"
    )
    program(f"{{ {report}; cat /proc/self/oom_score_adj; }} > /tmp/seen; echo 'D: /usr R mc=!i686'")
    machine.configure("", CHAIN)
    assert machine.login().entries() == ["D"]
    usual = Path("/tmp/seen").read_text()
    limits = [
        "--stack=262144:",
        "--core=1000:",
        "--fsize=100000:",
        "--nproc=50:",
        "--sigpending=9:",
    ]
    hostile = "nice -n 19 ionice -c 3 chrt --idle 0 taskset 1 choom -n 1000 -- setarch i686".split()
    assert machine.login(prefix=["prlimit", *limits, *hostile]).entries() == ["D"]
    seen = Path("/tmp/seen").read_text()
    varying = ("max user processes", "pending signals")
    assert [line for line in seen.splitlines() if not line.startswith(varying)] == [
        line for line in usual.splitlines() if not line.startswith(varying)
    ]
    assert " 50\n" not in seen and " 9\n" not in seen


@pytest.mark.parametrize(
    "body, prefix, refused",
    [
        ("exit 1", [], False),
        ("kill -SEGV $$", [], True),
        ("exit 1", [*without("sys_resource"), "prlimit", "--stack=262144"], True),
    ],
    ids=["directory is down", "crash", "starved"],
)
def test_under_strict_nothing_stands_in_for_a_program_that_was_made_to_fail(
    machine, body, prefix, refused
):
    program(body)
    machine.configure("DEFAULT: /usr R", CHAIN)
    assert machine.login(prefix=prefix).entries() == ["DEFAULT"]
    machine.pam("login", "strict")
    assert machine.login(prefix=prefix).refused == refused


def test_a_program_that_runs_as_root_has_no_capability(machine):
    program("grep -E '^(Uid|Cap(Prm|Eff|Amb))' /proc/self/status > /tmp/seen; echo D: /usr R")
    machine.configure("", f"sources program\nprogram {PROGRAM}\nprogram_user root")
    assert machine.login().entries() == ["D"]
    values = {
        value for line in Path("/tmp/seen").read_text().splitlines() for value in line.split()[1:]
    }
    assert values == {"0", "0" * 16}


def test_an_answer_is_whole_even_if_its_program_ends_between_two_looks(machine):
    program("echo A: /usr R; echo B: /usr R required")
    machine.configure("", CHAIN)
    machine.preload("late_poll.so")
    assert machine.login().entries() == ["A", "B"]


def test_a_mistyped_include_is_a_profile_that_cannot_be_read(machine):
    machine.pam("login", "strict")
    machine.configure("A: /usr R\nB: /usr QQ")
    assert machine.login().entries() == ["A"]
    machine.configure("A: /usr R\n> site profile")
    assert machine.login().refused


def test_check_says_when_required_goes_without_strict(machine):
    def warnings():
        return ctl("check").stderr.count("add 'strict'")

    machine.configure("A: /srv/vault R")
    assert warnings() == 0
    machine.configure("A: /srv/vault R required user=alice\nB: /srv/vault R required")
    assert warnings() == 1
    machine.pam("login", "strict")
    machine.pam("other-policy", "conf=/etc/other.conf")
    write("/etc/pam.d/closer", "session optional pam_assign.so close\n")
    assert warnings() == 0
    write(DROP_INS / "typo.conf", "bob { profil /x }")
    assert machine.login().refused


def test_a_second_lines_arguments_are_not_ignored_in_silence(machine, syslog):
    machine.configure("A: /usr R")
    line = "session required pam_assign.so"
    write("/etc/pam.d/login", f"{line}\n{line} quiet\n{line} strict conf=/etc/other.conf\n")
    assert machine.login().entries() == ["A"]
    syslog("(conf=/etc/other.conf) is ignored")
    assert syslog("'strict' is ignored").count("is ignored") == 2


def test_a_login_that_has_stopped_with_the_anchors_lock_stops_no_other(machine):
    machine.configure("A: /usr R required")
    sh(f"install -d -m 711 {STATE}")
    lock = os.open(STATE, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)
    login = machine.login()
    os.close(lock)
    assert (login.entries(), len(helpers())) == (["A"], 1)


@pytest.mark.slow
def test_a_user_who_stops_their_reader_keeps_the_administrators_lines(
    machine, slow_groups, begin_login
):
    write("/tmp/hosts")
    write("/home/alice/.assign.profile", "OWN: /usr R group=x*", "alice")
    machine.configure(OPTIONAL_TMP, f"timeout {TIMEOUT}\n{WITH_HOME}")
    with held_in_a_lookup(begin_login) as opening:
        reader = stop_as_alice("assign-keeper")
    resume_after(BEYOND_SILENCE, reader, opening)
    assert opening.result().out("ls /tmp") == ""


def begin_login_that_stops_at_each_mount(begin_login):
    """The administrator's profile must look up a group."""
    with held_in_a_lookup(begin_login) as opening:
        return opening, Breakpoint(*processes("assign-keeper"), "fsmount")


def run_until_assignfs_is_started(mounts):
    while wait_for(mounts.is_reached, "a mount") and not processes("assignfs"):
        mounts.go_on()


def test_a_user_who_stops_their_assignfs_keeps_the_administrators_lines(
    machine, slow_groups, begin_login
):
    write("/tmp/hosts")
    write("/home/alice/.assign.profile", "".join(f"U{n}: ~ /CX\n" for n in range(2000)), "alice")
    machine.configure(f"A: /usr R group=x*\n{OPTIONAL_TMP}", f"timeout {TIMEOUT}\n{WITH_HOME}")
    opening, mounts = begin_login_that_stops_at_each_mount(begin_login)
    with mounts:
        run_until_assignfs_is_started(mounts)
        server = stop_as_alice("assignfs")
    login = opening.result()
    assert is_stopped(server) and "no answer within the policy's timeout" in login.messages
    assert login.out("ls /tmp") == ""


def test_an_invoker_who_stops_su_keeps_the_administrators_lines(machine, slow_groups, begin_login):
    write("/tmp/hosts")
    machine.pam("login", "strict")
    machine.configure(f"A: /usr R group=x*\n{OPTIONAL_TMP}", f"timeout {TIMEOUT}")
    with held_in_a_lookup(lambda: begin_login(habits=["real-uid"])) as opening:
        caller = stop_as_alice("caller")
    resume_after(BEYOND_TIMEOUT, caller, opening)
    assert opening.result().out("ls /tmp") == ""


def test_a_keeper_without_descriptors_leaves_no_state(machine):
    machine.configure(OPTIONAL_TMP)
    machine.pam("su")
    with open("/etc/pam.d/su", "a") as stack:
        stack.write("auth required pam_permit.so\naccount required pam_permit.so\n")
    machine.sanitize_every_program()

    def su(limit):
        command = ["prlimit", f"--nofile={limit}", "su", "alice", "-c", "ls /tmp"]
        return run(*without("sys_resource"), *AS_BOB, *command)

    write("/tmp/hosts")
    assert su(1024).stdout == ""
    starved = [su(limit) for limit in range(5, 12)]
    assert [done.stdout for done in starved] == ["hosts\n"] * len(starved)
    assert any(f"login in {STATE}: Too many open files" in done.stderr for done in starved)
    machine.assert_nothing_is_left()


def test_under_strict_a_users_file_does_not_stand_in_for_a_program(machine):
    program("exit 1")
    machine.pam("login", "strict")
    machine.configure("", CHAIN)
    sh(f"sed -i 's,{PROFILE},/home/<user>/own.profile,' /etc/security/assign.conf")
    write("/home/alice/own.profile", "", "alice")
    assert machine.login().refused
    sh("chown -R root: /home/alice")
    assert not machine.login().refused


@pytest.mark.slow
def test_a_user_who_slows_assignfs_keeps_the_administrators_lines(
    machine, slow_groups, begin_login
):
    """Each answer comes in time, so there is no fault that the caller would hear of."""
    write("/tmp/hosts")
    pauses = 4 * BEYOND_SILENCE
    lines = "".join(f"A{n}: /usr /CX\n" for n in range(pauses + 2))
    machine.configure(f"G: /usr R group=x*\n{lines}{OPTIONAL_TMP}", f"timeout {TIMEOUT}")
    opening, mounts = begin_login_that_stops_at_each_mount(begin_login)
    with mounts:
        run_until_assignfs_is_started(mounts)
        for _ in range(pauses):
            server = stop_as_alice("assignfs")
            mounts.go_on()
            resume_after(BEYOND_SILENCE / pauses, server, opening)
            wait_for(mounts.is_reached, "the next mount")
    login = opening.result()
    assert (login.messages, login.out("ls /tmp")) == ("", "")


def test_a_login_waits_for_the_keeper_of_its_own_release(machine):
    """During an upgrade the old keeper meets the new library, and ends at once."""
    keeper = "/usr/libexec/pam_assign/assign-keeper"
    machine.pam("login", "strict")
    machine.configure("A: /usr R", "timeout 1")
    mute = write("/srv/mute", "#!/bin/sh\necho >> /run/tries\nexit 1\n", mode=0o755)
    sh(f"mount --bind {mute} {keeper}")
    assert machine.login().refused
    machine.configure("A: /usr R", "timeout 60")
    tries = write("/run/tries")
    with ThreadPoolExecutor() as pool:
        opening = pool.submit(machine.login)
        wait_for(lambda: tries.stat().st_size, "the first try")
        sh(f"umount -l {keeper}")
    assert opening.result().entries() == ["A"]


def test_a_required_line_binds_even_if_no_keeper_can_start(machine):
    machine.configure("A: /usr R required user=alice,carol\nB: /usr R")
    assert not machine.login().refused
    sh(f"mount --bind /dev/null {LIBEXEC}/assign-keeper")
    assert [machine.login(user).refused for user in ("alice", "bob", "carol")] == [
        True,
        False,
        False,
    ]
