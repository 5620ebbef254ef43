"""The sources files, home and program, and the last good answer."""

import os
import time
from pathlib import Path

import pytest
from harness.machine import ctl, write
from harness.system import processes, sh, wait_for

PROGRAM = "/srv/bin/source"
CACHE = Path("/var/cache/pam_assign")
RUNS_IT = f"program {PROGRAM} 'first' \"two words\"\nprogram_user assign-ldap"


def program(body):
    write(PROGRAM, f"#!/bin/sh\n{body}\n", mode=0o755)


@pytest.mark.parametrize(
    "sources, status, names",
    [
        ("files program", 0, "FILES"),
        ("program files", 0, "PROGRAM"),
        ("program files", 2, "FILES"),
        ("program files", 1, "FILES"),
        ("program [NOTFOUND=return] files", 2, ""),
        ("program [NOTFOUND=return] files", 1, "FILES"),
        ("program [!NOTFOUND=return] files", 1, ""),
        ("program [SUCCESS=continue] files", 0, "FILES"),
        ("files [SUCCESS=merge] program home", 0, "FILES PROGRAM"),
        ("files [SUCCESS=merge] program home", 2, "FILES HOME"),
        ("home files", 0, "HOME"),
    ],
)
def test_statuses_and_actions(machine, sources, status, names):
    program(f"echo PROGRAM: /usr R; exit {status}")
    write("/home/alice/.assign.profile", "HOME: /usr R", "alice")
    machine.configure("FILES: /usr R", f"sources {sources}\n{RUNS_IT}")
    assert machine.login().entries() == names.split()


def test_the_program_runs_as_its_own_user_with_nothing_inherited(machine):
    program(
        '{ id -un; printf "%s|" "$@"; echo; env; ls /proc/$$/fd; } > /tmp/seen; echo "V: /srv/vault & required"'
    )
    machine.configure("", f"sources program\n{RUNS_IT}")
    assert machine.login(prefix=["env", "SECRET=1"]).entries() == ["V"]
    seen = Path("/tmp/seen").read_text().splitlines()
    assert seen[:2] == ["assign-ldap", "'first'|two words|alice|"]
    assert {line.split("=")[0] for line in seen[2:] if "=" in line} == {"PATH", "PWD"}
    assert not [line for line in seen if line.isdigit() and 2 < int(line) < 10]


def test_a_program_that_cannot_be_trusted_is_not_run(machine):
    program("echo D: /usr R")
    machine.configure("", f"sources program\nprogram {PROGRAM}\nprogram_user alice\ncache_age 0")
    assert machine.login("bob").entries() == ["D"]
    assert "the user who logs in" in machine.login().messages
    os.chmod("/srv/bin", 0o775)
    assert "other than root can change it" in machine.login("bob").messages
    machine.configure("", f"sources program\nprogram {PROGRAM}")
    assert "needs a 'program_user'" in ctl("check", check=False).stderr


@pytest.mark.parametrize(
    "failure", ["echo HALF: /usr R; exit 1", "kill -9 $$", "sleep 600 & sleep 600", "yes"]
)
def test_the_last_good_answer_stands_in(machine, syslog, failure):
    program("echo $3: /usr R")
    machine.configure("", f"sources program\n{RUNS_IT}")
    machine.pam("login", "strict")
    assert machine.login().entries() == ["alice"]
    program(failure)
    login = machine.login()
    assert (login.entries(), login.messages) == (["alice"], "")
    syslog("its last good answer is used")
    machine.configure("", f"sources program\n{RUNS_IT}\ntimeout 1")
    assert machine.login("bob").refused
    wait_for(lambda: not processes("sleep", "yes"), "the program to be ended")


@pytest.mark.parametrize("spoiler", ["not found", "age", "damage", "other program"])
def test_an_answer_that_is_no_longer_good_is_not_used(machine, spoiler):
    program("echo A: /usr R; echo B: /usr R")
    machine.configure("", f"sources program\n{RUNS_IT}\ncache_age 100")
    machine.login()
    [stored] = CACHE.iterdir()
    program("exit 1")
    assert machine.login().entries() == ["A", "B"]
    if spoiler == "not found":
        program("exit 2")
        ctl("explain", "alice")
        assert stored.exists()
        machine.login()
        program("exit 1")
    elif spoiler == "age":
        os.utime(stored, (time.time() - 101,) * 2)
    elif spoiler == "damage":
        sh(f"truncate -s -10 {stored}")
    else:
        machine.configure("", f"sources program\nprogram {PROGRAM}\nprogram_user assign-ldap")
    login = machine.login()
    assert (login.entries(), "no last good answer" in login.messages) == ([], True)


def test_an_answer_in_format_1_is_read(machine):
    """The name and the text are frozen: stored answers must open in every later release."""
    text = f'pam_assign answer 1\nuser "alice"\nprogram "{PROGRAM}"\n12\nOLD: /usr R\n'
    write(CACHE / "2001-44a764e98d97dc6b", text, mode=0o600)
    program("exit 1")
    machine.configure("", f"sources program\nprogram {PROGRAM}\nprogram_user assign-ldap")
    assert machine.login().entries() == ["OLD"]
