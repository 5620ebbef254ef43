"""Fail each allocation, and each system call, of a login in turn."""

import errno
import itertools
import os
import shutil
import struct
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, directory, helpers, write
from harness.system import FLAVOUR, LONG, SUPPORT, attempt, wait_for, wind_watchdog

LIBPAMS_OWN_ERRORS = (4, 5)  # PAM_SYSTEM_ERR and PAM_BUF_ERR, which the module never returns
COUNTER = Path("/run/allocations-left")
FAILED_CALL = Path("/run/failed-call")
EVERY = 1 if LONG or FLAVOUR == "plain" else 7
FIRST = int(os.environ.get("SAMPLE", "0")) % EVERY

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def profile(machine):
    for name in ("ro", "box", "m/view", "tmp", "private"):
        directory(f"/srv/vault/{name}", file="data")
    directory("/srv/vault/walled/inner")
    directory("/srv/vault/walled", "bob", 0o700)
    os.setxattr("/srv/vault/m/view", "user.assign.matrix", b"/AZ")
    write("/tmp/hosts")
    write("/home/alice/.assign.profile", "OWN: RO: &\nNO: /srv/vault/private &\nRO: $", "alice")
    machine.configure(
        """
        RO: /srv/vault/ro R/Z required
        BOX: /srv/vault/box /F group=research
        M: /srv/vault/m /V
        VIEW: M:view &
        TMP: /srv/vault/tmp /Z at=/tmp required group=research
        NEW: /srv/vault/<user> /Z create
        NO: /srv/vault/walled/inner &
        NO: /srv/vault/private & user=!alice
        NO: /srv/vault/private & group=!research
        NO: /srv/vault/private & link
        """,
        WITH_HOME + "\ntimeout 2",
        machine="matrices /srv/vault/m",
    )


def excesses():
    """What the login can do that no line gives."""
    if attempt(os.chdir, "/run/assign") != "ok":
        return []
    writes = [
        "RO/file",
        "OWN/file",
        "BOX/file",
        "VIEW/file",
        "M/view/file",
        "TMP/file",
        "/tmp/file",
    ]
    done = [path for path in writes if attempt(os.open, path, os.O_WRONLY) == "ok"]
    return done + [path for path in ("BOX/file", "NO") if os.path.lexists(path)]


def required_places():
    return os.listdir("/run/assign/RO") + os.listdir("/tmp")


def look_around(root):
    """All in one process, since there are thousands of logins."""
    made = len(os.listdir(root)) if root else 0
    places = required_places() if attempt(required_places) == "ok" else None
    return made, places, excesses()


def judge(machine, login, label, strict):
    wind_watchdog()
    assert login.changes == "-", label
    assert login.code in (0, *LIBPAMS_OWN_ERRORS) or (login.refused and not login.root), label
    made, places, too_much = login.call(look_around, login.root)
    assert too_much == [], label
    if strict and login.code == 0:
        assert places == ["file", "file"], label
    assert login.logout() == 0, f"{label}: {login.messages}"
    wait_for(lambda: not helpers(), f"the helpers to end after {label}")
    ctl("sessions")
    machine.assert_nothing_is_left()
    assert os.listdir("/tmp") == ["hosts"], label
    shutil.rmtree("/srv/vault/alice", ignore_errors=True)
    assert not list(Path("/srv/vault").glob(".*")), label
    return made


@pytest.mark.parametrize("part", range(3))
def test_each_system_call_fails_in_turn(machine, part):
    machine.pam("login", "strict")
    outcomes = set()
    for nth in itertools.count(FIRST + part * EVERY, 3 * EVERY):
        FAILED_CALL.unlink(missing_ok=True)
        login = machine.login(prefix=[SUPPORT / "fail_call", str(nth), str(errno.EIO), FAILED_CALL])
        label = f"{nth}: {FAILED_CALL.read_text() if FAILED_CALL.exists() else 'at logout'}"
        outcomes.add(judge(machine, login, label, strict=True))
        if not FAILED_CALL.exists():
            break
    assert nth > 500
    assert {0, 7} <= outcomes
    assert 6 in outcomes or EVERY > 1


@pytest.mark.parametrize("arguments", ["", "strict"])
def test_each_allocation_fails_in_turn(machine, arguments):
    machine.pam("login", arguments)
    machine.preload("fail_allocation.so")
    outcomes = set()
    for nth in itertools.count(FIRST, EVERY if arguments or LONG else 5 * EVERY):
        write(COUNTER, struct.pack("l", nth), mode=0o666)
        outcomes.add(judge(machine, machine.login(), f"allocation {nth}", bool(arguments)))
        if struct.unpack("l", COUNTER.read_bytes())[0] >= 0:
            break
    assert nth > 300
    assert {0, 7} <= outcomes
