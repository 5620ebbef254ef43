"""An assignfs that has been taken over reaches nothing but its sources."""

import os
import re
import signal
from pathlib import Path

import pytest
from harness.machine import directory, helpers, write
from harness.system import HAS_PASSTHROUGH, kill_and_wait, processes, sh, wait_for

SOURCE = Path("/srv/vault/d")
LINES = {
    "plain": ("no-delete", ""),
    "follow": ("no-delete follow", ""),
    "grace": ("add-only grace=1h", ""),
    "matrices": ("/CV mode=0640 log", f"matrices {SOURCE}"),
}


@pytest.fixture(params=LINES)
def login(machine, request):
    directory(SOURCE, **{"in-the-source": "", "report": ""})
    rights, settings = LINES[request.param]
    machine.configure(f"D: {SOURCE} {rights}", machine=settings)
    machine.preload("intruder.so")
    return machine.login()


def test_no_thread_has_a_capability_or_can_gain_one(login):
    login.sh("cat D/report")
    [server] = processes("assignfs")
    for task in Path(f"/proc/{server}/task").iterdir():
        status = dict(line.split(":\t", 1) for line in (task / "status").read_text().splitlines())
        assert {int(status[f"Cap{kind}"], 16) for kind in ("Prm", "Eff", "Inh", "Amb")} == {0}
        assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2")
        assert status["Uid"].split() == ["2001"] * 4
    assert os.listdir(f"/proc/{server}/root") == []


def test_what_it_tries_beyond_them_fails_and_is_logged_and_it_goes_on(machine, login):
    login.call(lambda: os.fsync(os.open("D/report", os.O_WRONLY)))
    outcomes = dict(line.split(": ") for line in login.out("cat D/report").splitlines())
    assert outcomes.pop("its source") == "ok"
    for way in ("the host by a descriptor", "a process", "the host by path"):
        assert outcomes.pop(way) == "ENOENT", way
    assert set(outcomes.values()) == {"ENOSYS"}
    logged = re.findall(r"user=alice login=\w+ op=syscall \S+ call=(\w+)", machine.syslog.so_far())
    assert " ".join(logged) == "socket socketpair kill execve unshare prctl ioctl fcntl mmap"
    machine.syslog.clear()


@pytest.mark.parametrize(("rights", "writable"), [("read-only log", 0), ("no-delete", 1)])
def test_a_line_that_allows_no_change_has_a_source_that_allows_none(machine, rights, writable):
    machine.configure(f"D: {directory(SOURCE, f='')} {rights}")
    machine.login().sh("cat D/f")
    [server] = processes("assignfs")
    sources = [fd for fd in Path(f"/proc/{server}/fd").iterdir() if os.path.exists(fd / "f")]
    assert sources
    assert sum(not os.statvfs(fd).f_flag & os.ST_RDONLY for fd in sources) == writable


def test_sorting_a_long_listing_needs_no_call_that_is_refused(machine):
    directory(SOURCE, **{str(number): "" for number in range(400)})
    machine.configure(f"D: {SOURCE} drop-box")
    assert machine.login().out("ls D | wc -l") == "400"


@pytest.mark.parametrize(
    ("rights", "owner", "mode", "is_safe"),
    [
        ("no-delete", "alice", 0o444, True),
        ("no-delete", "root", 0o666, True),
        ("no-delete", "root", 0o644, True),
        ("no-delete follow", "root", 0o644, False),
        ("read-only log", "root", 0o644, True),
    ],
)
def test_a_file_that_the_user_cannot_write_has_passthrough_only_from_a_read_only_mount(
    machine, rights, owner, mode, is_safe
):
    def served_bytes():
        return int(re.search(r"rchar: (\d+)", Path(f"/proc/{server}/io").read_text())[1])

    write(directory(SOURCE) / "f", bytes(8 << 20), owner, mode)
    machine.configure(f"D: {SOURCE} {rights}")
    login = machine.login()
    [server] = processes("assignfs")
    before = served_bytes()
    login.sh("cmp -n 8M D/f /dev/zero")
    assert (served_bytes() - before < 4 << 20) == (HAS_PASSTHROUGH and is_safe)


def test_the_log_is_found_again_after_it_has_been_restarted(machine):
    machine.configure(f"D: {directory(SOURCE)} read-write log")
    login = machine.login()
    target = machine.syslog.path.readlink()
    machine.syslog.path.unlink()
    login.sh("mkdir D/unheard")
    machine.syslog.path.symlink_to(target)
    login.sh("mkdir D/heard")
    assert re.findall(r"op=create path=(\w+)", machine.syslog.so_far()) == ["heard"]


@pytest.mark.parametrize("victim", ["assignfs", "assign-monitor"])
def test_the_server_and_its_monitor_end_together(machine, victim):
    machine.configure(f"D: {directory(SOURCE, f='data')} no-delete")
    login = machine.login()
    assert login.out("cat D/f") == "data"
    kill_and_wait(*processes(victim))
    wait_for(lambda: helpers() == processes("assign-keeper"), "the other to end")
    assert "not connected" in login.refusal("cat D/f")


def test_the_user_cannot_signal_the_monitor(machine):
    machine.configure(f"D: {directory(SOURCE)} read-write log")
    login = machine.login()
    login.sh("mkdir D/d")
    [monitor] = processes("assign-monitor")
    for thread in os.listdir(f"/proc/{monitor}/task"):
        assert "not permitted" in login.refusal(f"kill -0 {thread}")
    os.kill(monitor, signal.SIGTERM)
    login.sh("mkdir D/e")
    assert sh(f"ls {SOURCE}").stdout.split() == ["d", "e"]
