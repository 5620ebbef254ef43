"""Fail each allocation, and each privileged system call, of a login in turn."""

import collections
import itertools
import os
import re
import struct
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, directory, helpers, write
from harness.system import FLAVOUR, LONG, SUPPORT, attempt, failing, sh, traced, wait_for

CALLS = """unshare setns chroot fsopen fsconfig fsmount open_tree mount_setattr move_mount umount2
setgroups setresuid setresgid setfsuid setfsgid capset prctl setxattr getxattr mkdirat mknodat
symlinkat fchownat fchmodat renameat renameat2 flock bind listen pidfd_open socketpair""".split()
LIBPAMS_OWN_ERRORS = (4, 5)  # PAM_SYSTEM_ERR and PAM_BUF_ERR, which the module never returns
COUNTER = Path("/run/allocations-left")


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
        TMP: /srv/vault/tmp /Z at=/tmp
        NEW: /srv/vault/<user> /Z create
        NO: /srv/vault/walled/inner &
        NO: /srv/vault/private & user=!alice
        NO: /srv/vault/private & link
        """,
        WITH_HOME,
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


def judge(machine, login, label):
    assert login.changes == "-", label
    assert login.code in (0, *LIBPAMS_OWN_ERRORS) or (login.refused and not login.root), label
    assert login.call(excesses) == [], label
    made = len(login.entries())
    assert login.logout() == 0, f"{label}: {login.messages}"
    wait_for(lambda: not helpers(), f"the helpers to end after {label}")
    ctl("sessions")
    machine.assert_nothing_is_left()
    assert os.listdir("/tmp") == ["hosts"], label
    sh("rm -rf /srv/vault/alice")
    return made


def test_each_system_call_fails_in_turn(machine):
    assert judge(machine, machine.login(prefix=traced(",".join(CALLS), "/run/trace")), "none") == 7
    seen = re.findall(r"^(\d+) +(\w+)\(", Path("/run/trace").read_text(), re.M)
    most = collections.Counter()
    for (_, call), count in collections.Counter(seen).items():
        most[call] = max(most[call], count)
    assert {"unshare", "mount_setattr", "setresuid", "capset", "umount2"} <= set(most)

    outcomes = set()
    for call, count in most.items():
        for nth in range(1, count + 1, 1 if LONG or FLAVOUR == "plain" else 3):
            login = machine.login(prefix=failing(call, "ENOSPC", nth))
            outcomes.add(judge(machine, login, f"{call} number {nth}"))
    assert {0, 6, 7} <= outcomes


def test_each_allocation_fails_in_turn(machine):
    sh(
        f"install -m 644 {SUPPORT}/fail_allocation.so /srv/; echo /srv/fail_allocation.so >> /etc/ld.so.preload"
    )
    outcomes = set()
    for nth in itertools.count(0, 1 if LONG or FLAVOUR == "plain" else 7):
        write(COUNTER, struct.pack("l", nth), mode=0o666)
        outcomes.add(judge(machine, machine.login(), f"allocation {nth}"))
        if struct.unpack("l", COUNTER.read_bytes())[0] >= 0:
            break
    assert nth > 300
    assert {0, 6, 7} <= outcomes
