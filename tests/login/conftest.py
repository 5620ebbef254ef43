import functools
import os
import signal
import socket
from pathlib import Path

import pytest
from harness.machine import SANITIZER_REPORTS, Machine, directory
from harness.sshd import KEY, prepare_keys
from harness.syslog import start_listener
from harness.system import FLAVOUR, IN_GUEST, SUPPORT, attempt, sh, wind_watchdog

# Those in this folder need Debian's own kernel; scripts/test --vm runs them.
collect_ignore = [] if IN_GUEST else ["guest"]

USERS = """
groupadd research; groupadd uploaders; groupadd guests
useradd -u 2001 -s /bin/bash -G research alice
useradd -u 2002 -s /bin/bash bob
useradd -u 2003 -s /bin/bash -G sudo carol
useradd --system assign-ldap
cp /etc/pam.d/login /etc/pam.d/login.debian
for user in root alice bob carol; do usermod -p '*' $user; done
"""


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: scripts/test by itself leaves it out")


@functools.cache
def take(name):
    """Workers that share the prefix in TAKEN each run the files that they get to first."""
    prefix = os.environ.get("TAKEN")
    return not prefix or attempt(os.mkdir, f"{prefix}-{name}") != "EEXIST"


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item):
    """Anything but None tells pytest that the test has been seen to."""
    return None if take(item.path.name) else True


def pytest_sessionstart(session):
    if socket.gethostname() != "sandbox" or not Path("/checkout").is_mount():
        pytest.exit("these tests change users and pam.d; run them with scripts/test")
    if not Path(KEY).exists():
        sh(USERS)
        prepare_keys()
    session.config.add_cleanup(start_listener().kill)
    directory(SANITIZER_REPORTS, "root", 0o1777)
    if FLAVOUR == "asan":
        sh(f"install -m 644 {SUPPORT}/sanitizer_options.so /usr/lib/")
        Path("/etc/ld.so.preload").write_text("/usr/lib/sanitizer_options.so\n")


def pytest_sessionfinish(session):
    """A skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(autouse=True)
def watchdog():
    """A test that hangs fails, and does not hold up the rest."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail("the test hangs"))
    wind_watchdog()
    yield
    signal.alarm(0)


@pytest.fixture
def machine():
    """Every test also shows, at its end, that no helper, state or mount is left."""
    fresh = Machine()
    yield fresh
    fresh.close()


@pytest.fixture
def syslog(machine):
    """A function that waits until the system log holds some text, and returns the log."""
    return machine.syslog.await_text
