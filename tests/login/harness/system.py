"""System calls and small waits."""

import ctypes
import errno
import os
import pickle
import pwd
import re
import select
import signal
import subprocess
import time
import traceback
from pathlib import Path

libc = ctypes.CDLL(None, use_errno=True)
CLONE_NEWNS = 0x20000
FLAVOUR = os.environ.get("FLAVOUR", "plain")
LONG = os.environ.get("LONG") == "1"
IN_GUEST = os.environ.get("IN_GUEST") == "1"
SUPPORT = Path("/opt/support" if IN_GUEST else f"/build/{FLAVOUR}/tests/login/support")
EXAMPLES = Path("/checkout/etc/examples")
LIBEXEC = Path("/usr/libexec/pam_assign")
CHECK_LEAKS = {**os.environ, "ASAN_OPTIONS": "detect_leaks=1"}


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def run(*argv, check=True, **options):
    options.setdefault("timeout", 120)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(
        [str(word) for word in argv], capture_output=True, text=True, errors="replace", **options
    )
    assert not check or done.returncode == 0, f"{argv}: {done.stdout}{done.stderr}"
    return done


def sh(script, **options):
    return run("bash", "-ec", script, **options)


def version(text):
    return tuple(map(int, re.findall(r"\d+", text)[:2]))


HAS_PASSTHROUGH = version(os.uname().release) >= (6, 9) and version(
    run("fusermount3", "--version").stdout.split(":")[1]
) >= (3, 17)


# Before Linux 6.8, or under a seccomp filter, a login has no way round the mount table.
CAN_ASK_ABOUT_MOUNTS = (
    version(os.uname().release) >= (6, 8)
    and "Seccomp:\t2" not in Path("/proc/self/status").read_text()
)


def wind_watchdog():
    signal.alarm(3600 if LONG else int(os.environ.get("PATIENCE", "400")))


def wait_for(condition, what, seconds=20):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.005)
    return value


def processes(*names):
    """The live processes of the sandbox that have one of these names."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            head, tail = (entry / "stat").read_text().rsplit(")", 1)
        except (OSError, ValueError):
            continue
        if head.split("(", 1)[1] in names and tail.split()[0] != "Z":
            found.append(int(entry.name))
    return found


def kill_and_wait(*pids):
    """A process holds its locks and sockets for a while after the signal."""
    handles = [os.pidfd_open(pid) for pid in pids]
    for handle in handles:
        signal.pidfd_send_signal(handle, signal.SIGKILL)
    for handle in handles:
        assert select.select([handle], [], [], 20)[0], "a killed process is still there"
        os.close(handle)


def is_stopped(pid):
    try:
        tasks = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/status")]
    except OSError:
        return False
    return bool(tasks) and all("State:\tT" in status for status in tasks)


def stop_and_wait(pid):
    """Threads go on for a while after the signal, and may take a request in that time."""
    os.kill(pid, signal.SIGSTOP)
    wait_for(lambda: is_stopped(pid), "every thread to stop")


class Breakpoint:
    """Stops a process, or a fork of it, after a system call. Leaving the block lets all go on."""

    def __init__(self, pid, call, when="1+"):
        self._log, self._passed = Path("/run/breakpoint"), 0
        self._log.write_text("")
        stop = ["-e", f"trace={call}", "-e", f"inject={call}:signal=STOP:when={when}"]
        follow = ["-f", "--detach-on=execve", "-p", str(pid)]
        self._tracer = subprocess.Popen(["strace", "-qq", "-o", self._log, *stop, *follow])
        status = Path(f"/proc/{pid}/status")
        wait_for(lambda: "TracerPid:\t0" not in status.read_text(), "strace")

    def _stopped(self):
        found = re.findall(r"(\d+) +--- stopped by SIGSTOP", self._log.read_text())
        return [int(pid) for pid in found]

    def is_reached(self):
        return len(self._stopped()) > self._passed

    def go_on(self):
        pid = self._stopped()[self._passed]
        self._passed += 1
        os.kill(pid, signal.SIGCONT)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._tracer.terminate()
        self._tracer.wait()
        for pid in set(self._stopped()):
            attempt(os.kill, pid, signal.SIGCONT)


def mount_points(pid="self"):
    return [line.split()[4] for line in Path(f"/proc/{pid}/mountinfo").read_text().splitlines()]


def become(user):
    entry = pwd.getpwnam(user)
    os.initgroups(user, entry.pw_gid)
    os.setgid(entry.pw_gid)
    os.setuid(entry.pw_uid)


def in_child(function, *arguments):
    """Call a function in a forked process, and return its value."""
    read_end, write_end = os.pipe()
    pid = os.fork()
    if pid == 0:
        try:
            answer = (True, function(*arguments))
        except BaseException:
            answer = (False, traceback.format_exc())
        with open(write_end, "wb") as pipe:
            pickle.dump(answer, pipe)
        os._exit(0)
    os.close(write_end)
    with open(read_end, "rb") as pipe:
        succeeded, value = pickle.load(pipe)
    os.waitpid(pid, 0)
    assert succeeded, value
    return value


def attempt(function, *arguments, **options):
    """'ok', or the name of the errno with which a call fails."""
    try:
        function(*arguments, **options)
    except OSError as error:
        return errno.errorcode[error.errno]
    return "ok"


def renameat2(old, new, flags):
    checked(libc.renameat2(-100, os.fsencode(old), -100, os.fsencode(new), flags))


def without(*capabilities):
    """A command prefix that makes root what it is in a container that lacks these."""
    return ["setpriv", "--bounding-set=" + ",".join(f"-{name}" for name in capabilities)]


def failing(call, error, when="1+", log="/dev/null"):
    """A command prefix under which a system call fails."""
    inject = f"inject={call}:error={error}:when={when}"
    return [*traced(call, log), "-e", inject]


def traced(calls, log):
    prefix = ["env", "-u", "ASAN_OPTIONS", "strace", "-f", "-qq", "--seccomp-bpf"]
    return [*prefix, "-o", log, "-e", f"trace={calls}"]
