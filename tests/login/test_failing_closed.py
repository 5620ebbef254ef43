"""A slow directory, a hostile invoker or a typo must not make a required line vanish."""

import fcntl
import os
import signal
from pathlib import Path

import pytest
from harness.login import View
from harness.machine import DROP_INS, PROFILE, STATE, WITH_HOME, ctl, helpers, write
from harness.system import FLAVOUR, LIBEXEC, processes, run, sh, wait_for, without

LOOKUPS = Path("/run/group-lookups")
UNTIL_LOOKUP = f"until [ -s {LOOKUPS} ]; do sleep 0.01; done"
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
    return lambda seconds: write("/run/group-delay", str(int(seconds * 1e6)))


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
    machine.configure("NEW: /srv/vault/new & create required", f"timeout 1\n{WITH_HOME}")
    slow_groups(0.05)
    assert machine.login().entries() == ["NEW", "OWN"]
    # Longer, too, than the module waits for a keeper that says nothing.
    machine.configure(
        "A: /usr R group=*29\nNEW: /srv/vault/<user> & create required", "timeout 0.5"
    )
    slow_groups(0.36 if FLAVOUR == "plain" else 0.05)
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
    slow_groups(30)
    command = ["assignctl", "login", "alice", "--", "true"]
    login = machine.start(*command, stderr=-3)
    wait_for(lambda: LOOKUPS.stat().st_size, "the look-up")
    slow_groups(0)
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


def test_a_user_who_stops_their_reader_keeps_the_administrators_lines(machine, slow_groups):
    write("/tmp/hosts")
    write("/home/alice/.assign.profile", "OWN: /usr R group=x*", "alice")
    machine.configure(OPTIONAL_TMP, f"timeout 0.5\n{WITH_HOME}")
    slow_groups(0.02)
    # For longer than the caller waits for a keeper that is silent.
    pause = (
        "reader=$(pgrep -u alice assign-keeper); kill -STOP $reader; sleep 12; kill -CONT $reader"
    )
    machine.linger(View("alice", os.getpid(), "/"), f"echo; {UNTIL_LOOKUP}; {pause}")
    assert machine.login().out("ls /tmp") == ""


def test_a_user_who_stops_their_assignfs_keeps_the_administrators_lines(machine):
    write("/tmp/hosts")
    write("/home/alice/.assign.profile", "".join(f"U{n}: ~ /CX\n" for n in range(2000)), "alice")
    machine.configure(OPTIONAL_TMP, f"timeout 2\n{WITH_HOME}")
    stop = "until pkill -STOP -u alice -x assignfs; do :; done"
    stopper = machine.linger(View("alice", os.getpid(), "/"), f"echo; {stop}")
    login = machine.login()
    stopper.kill()
    stopper.wait()
    seen = login.out("ls /tmp")
    for pid in processes("assignfs"):
        os.kill(pid, signal.SIGKILL)
    assert seen == ""


def test_an_invoker_who_stops_su_keeps_the_administrators_lines(machine, slow_groups):
    write("/tmp/hosts")
    machine.pam("login", "strict")
    machine.configure(f"A: /usr R group=x*\n{OPTIONAL_TMP}", "timeout 1")
    slow_groups(0.02)
    pause = "pkill -STOP -x caller; sleep 3; pkill -CONT -x caller"
    invoker = machine.linger(View("alice", os.getpid(), "/"), f"echo; {UNTIL_LOOKUP}; {pause}")
    assert machine.login(habits=["real-uid"]).out("ls /tmp") == ""
    invoker.wait(60)


def test_a_keeper_without_descriptors_leaves_no_state(machine):
    machine.configure(OPTIONAL_TMP)
    machine.pam("su")
    with open("/etc/pam.d/su", "a") as stack:
        stack.write("auth required pam_permit.so\naccount required pam_permit.so\n")
    machine.sanitize_every_program()
    for limit in range(5, 12):
        command = ["prlimit", f"--nofile={limit}", "su", "alice", "-c", "true"]
        run(*without("sys_resource"), *AS_BOB, *command, check=False)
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


PULSE = """
import os, signal, subprocess, time
print(flush=True)
while not (found := subprocess.run("pgrep -u alice -x assignfs".split(), stdout=-1).stdout):
    pass
for _ in range(13):
    os.kill(int(found), signal.SIGSTOP)
    time.sleep(1)
    os.kill(int(found), signal.SIGCONT)
    time.sleep(0.0005)
"""


def test_a_user_who_slows_assignfs_keeps_the_administrators_lines(machine):
    """Each answer comes in time, so there is no fault that the caller would hear of."""
    write("/tmp/hosts")
    lines = "".join(f"A{n}: /usr /CX\n" for n in range(600))
    machine.configure(lines + OPTIONAL_TMP, "timeout 1")
    pulse = write("/srv/pulse.py", PULSE)
    slower = machine.linger(View("alice", os.getpid(), "/"), f"exec python3 {pulse}")
    login = machine.login()
    slower.kill()
    slower.wait()
    for pid in processes("assignfs"):
        os.kill(pid, signal.SIGCONT)
    assert login.out("ls /tmp") == ""


def test_a_login_waits_for_the_keeper_of_its_own_release(machine):
    """During an upgrade the old keeper meets the new library, and ends at once."""
    keeper = "/usr/libexec/pam_assign/assign-keeper"
    machine.pam("login", "strict")
    machine.configure("A: /usr R", "timeout 1")
    sh(f"mount --bind /usr/bin/false {keeper}")
    assert machine.login().refused
    machine.configure("A: /usr R", "timeout 30")
    machine.start("sh", "-c", f"sleep 0.5; umount -l {keeper}")
    assert machine.login().entries() == ["A"]


def test_a_required_line_binds_even_if_no_keeper_can_start(machine):
    machine.configure("A: /usr R required user=alice,carol\nB: /usr R")
    assert not machine.login().refused
    sh(f"mount --bind /dev/null {LIBEXEC}/assign-keeper")
    assert [machine.login(user).refused for user in ("alice", "bob", "carol")] == [
        True,
        False,
        False,
    ]
