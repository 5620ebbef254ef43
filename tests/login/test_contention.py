"""assignfs with many waiters, many mounts, a source that keeps changing, and a kill."""

import collections
import contextlib
import fcntl
import os
import re
import signal
import struct
import threading
import time
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, directory, write
from harness.peer import Peer
from harness.remote import Remote
from harness.system import FLAVOUR, attempt, processes, sh, stop_and_wait, wait_for, without

SOURCE = Path("/srv/vault/top/work")
WORK = Path("/run/assign/V/work")
MATRICES = "matrices /srv/vault/top\ndirectory_matrix /DACV"
RANGE = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0)
LOCKS = {
    "flock": lambda fd, wait: fcntl.flock(fd, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB)),
    "posix": lambda fd, wait: fcntl.fcntl(fd, fcntl.F_SETLKW if wait else fcntl.F_SETLK, RANGE),
    "ofd": lambda fd, wait: fcntl.fcntl(
        fd, fcntl.F_OFD_SETLKW if wait else fcntl.F_OFD_SETLK, RANGE
    ),
}


@pytest.fixture
def login(machine, request):
    directory(SOURCE, f="")
    sh("setfacl -m u:alice:x /srv/vault")
    machine.configure("V: /srv/vault/top /V", machine=getattr(request, "param", ""))
    return machine.login()


either_tree = pytest.mark.parametrize("login", ["", MATRICES], ["login"], ["plain", "matrix"])


def threads_of_assignfs():
    return len(os.listdir(f"/proc/{processes('assignfs')[0]}/task"))


@contextlib.contextmanager
def repeating(action):
    """Repeat an action in another process meanwhile."""
    if (pid := os.fork()) == 0:
        while True:
            attempt(action)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


@pytest.mark.parametrize("kind", ["flock", "ofd"])
def test_no_number_of_waiters_stops_the_mount(login, kind):
    def take_turn(fd):
        LOCKS[kind](fd, True)
        os.write(fd, b"x")
        os.close(fd)

    def crowd():
        fds = [os.open(WORK / "f", os.O_WRONLY | os.O_APPEND) for _ in range(701)]
        LOCKS[kind](fds[0], True)
        waiters = [threading.Thread(target=take_turn, args=[fd]) for fd in fds[1:]]
        for waiter in waiters:
            waiter.start()
        time.sleep(0.5)
        meanwhile = (WORK / "f").read_text(), threads_of_assignfs()
        os.close(fds[0])
        for waiter in waiters:
            waiter.join()
        return meanwhile

    written, threads = login.call(crowd)
    assert (written, (SOURCE / "f").read_text()) == ("", "x" * 700)
    assert threads < 50


@pytest.mark.parametrize("kind", LOCKS)
def test_a_waiter_has_a_place_in_the_sources_own_queue(machine, login, kind):
    """Users of the source may pass a lock on so quickly that it is never seen to be free."""

    def is_queued():
        lines = Path("/proc/locks").read_text().splitlines()
        return any("->" in line and f":{(SOURCE / 'f').stat().st_ino} " in line for line in lines)

    def wait_for_lock():
        LOCKS[kind](os.open(WORK / "f", os.O_RDWR), True)

    with Peer(login, wait_for_lock) as waiter, (SOURCE / "f").open("w") as holder:
        LOCKS[kind](holder, False)
        waiter.start("wait_for_lock")
        wait_for(is_queued, "the waiter")
        holder.close()
        waiter.result()
        with (SOURCE / "f").open("w") as latecomer:
            assert attempt(LOCKS[kind], latecomer, False) == "EAGAIN"


def test_a_waiter_gets_its_share_beside_users_of_the_source(machine, login):
    def take_turns(path, name):
        with open(path, "a+") as file:
            while os.fstat(file.fileno()).st_size < 120:
                fcntl.flock(file, fcntl.LOCK_EX)
                os.write(file.fileno(), name)
                time.sleep(0.01)
                fcntl.flock(file, fcntl.LOCK_UN)
                time.sleep(0.001)

    peers = [machine.adopt(Remote(login, take_turns)) for _ in range(4)]
    for number, peer in enumerate(peers):
        peer.start("take_turns", (SOURCE if number else WORK) / "f", b"%d" % number)
    for peer in peers:
        peer.result()
    assert (SOURCE / "f").read_text().count("0") >= 15


def test_waiters_can_be_interrupted_and_killed(machine, login):
    holder = machine.linger(login, f"exec 3<{WORK}/f; flock 3; echo; read")
    script = (
        f"for i in $(seq 520); do flock {WORK}/f true & done; sleep 1; kill -9 $(jobs -p); wait"
    )
    login.sh(script, timeout=60)
    assert login.sh(f"flock -w 0.2 {WORK}/f true", check=False).returncode == 1
    holder.communicate("\n")
    login.sh(f"flock -n {WORK}/f true")


def test_waiters_that_are_killed_while_assignfs_is_held_up_leave_the_mount_working(machine, login):
    holder = machine.linger(login, f"exec 3<{WORK}/f; flock 3; echo; read")
    [server] = processes("assignfs")
    waiters = [machine.adopt(login.spawn(f"exec flock {WORK}/f true")) for _ in range(40)]
    wait_for(lambda: len(os.listdir(f"/proc/{server}/fd")) > 45, "the waiters")
    for _ in range(4):
        time.sleep(0.3)
        stop_and_wait(server)
        for _ in range(10):
            waiters.pop().kill()
        time.sleep(0.3)
        os.kill(server, signal.SIGCONT)
    wait_for(lambda: not processes("flock"), "the waiters to end")
    holder.communicate("\n")
    login.sh(f"flock -w 10 {WORK}/f true")


@pytest.mark.parametrize("kind", LOCKS)
def test_a_lock_ends_with_its_close(machine, login, kind):
    def lock_and_close():
        fd = os.open(WORK / "f", os.O_RDWR)
        outcome = attempt(LOCKS[kind], fd, False)
        os.close(fd)
        return outcome

    with (
        Peer(login, lock_and_close) as one,
        Peer(machine.login(), lock_and_close) as other,
        repeating(lambda: None),
        repeating(lambda: None),
    ):
        outcomes = {peer.call("lock_and_close") for _ in range(150) for peer in (one, one, other)}
    assert outcomes == {"ok"}


def test_closing_any_descriptor_ends_a_record_lock_and_only_the_last_ends_a_flock(login):
    def is_free(kind):
        if (pid := os.fork()) == 0:
            os._exit(attempt(LOCKS[kind], os.open(SOURCE / "f", os.O_RDWR), False) == "ok")
        return os.waitpid(pid, 0)[1] != 0

    def work():
        reading = os.open(WORK / "f", os.O_RDONLY)
        fcntl.lockf(reading, fcntl.LOCK_SH)
        fcntl.flock(reading, fcntl.LOCK_SH)
        before = is_free("posix"), is_free("flock")
        os.close(os.dup(reading))
        own = attempt(LOCKS["flock"], os.open(WORK / "f", os.O_RDONLY), False)
        return before, (is_free("posix"), is_free("flock")), own

    assert login.call(work) == ((False, False), (True, False), "EAGAIN")


def put_in_place(name, text="x"):
    (SOURCE / "theirs").write_text(text)
    os.replace(SOURCE / "theirs", SOURCE / name)


def come_and_go():
    put_in_place("f")
    os.unlink(SOURCE / "f")


@either_tree
def test_a_plain_rename_succeeds_while_its_target_comes_and_goes(login):
    def rename():
        (WORK / "mine").touch()
        return attempt(os.rename, WORK / "mine", WORK / "f")

    def work():
        with repeating(come_and_go):
            return collections.Counter(rename() for _ in range(1500))

    assert login.call(work) == {"ok": 1500}
    assert set(os.listdir(SOURCE)) <= {"f", "theirs"}


@either_tree
def test_a_name_that_keeps_being_replaced_can_always_be_used(login):
    uses = {
        "read": Path.read_text,
        "chmod": lambda path: os.chmod(path, 0o644),
        "truncate": lambda path: os.truncate(path, 1),
        "stat": os.stat,
    }

    def outcomes(use):
        return {attempt(use, WORK / "f") for _ in range(1000)}

    def work():
        with repeating(lambda: put_in_place("f")):
            seen = {name: outcomes(use) for name, use in uses.items()}
        with repeating(come_and_go):
            return seen | {"create": outcomes(lambda path: path.open("a").close())}

    assert login.call(work) == {name: {"ok"} for name in [*uses, "create"]}


@either_tree
def test_a_lock_file_stays_until_it_has_replaced_its_file(machine, login):
    """As git updates its index."""
    (SOURCE / "f").write_text("0")

    def count_up():
        for _ in range(400):
            while attempt((WORK / "f.lock").touch, exist_ok=False) == "EEXIST":
                continue
            (WORK / "f.lock").write_text(str(int((WORK / "f").read_text()) + 1))
            os.rename(WORK / "f.lock", WORK / "f")

    with Peer(login, count_up) as one, Peer(machine.login(), count_up) as other:
        one.start("count_up")
        other.call("count_up")
        one.result()
    assert {path.name: path.read_text() for path in SOURCE.iterdir()} == {"f": "800"}


@either_tree
def test_a_refused_rename_never_moves_anything(login):
    directory(SOURCE / "sticky", "root", 0o1777, f="root's")
    directory(SOURCE / "closed", "alice", 0o555, f="")
    renames = [("f", "sticky/f"), ("f", "closed/f"), ("closed/f", "f")]
    outcomes = [login.call(attempt, os.rename, WORK / old, WORK / new) for old, new in renames]
    assert outcomes == ["EPERM", "EACCES", "EACCES"]
    assert sorted(path.name for path in SOURCE.rglob("*")) == ["closed", "f", "f", "f", "sticky"]
    assert ((SOURCE / "sticky/f").read_text(), (SOURCE / "f").read_text()) == ("root's", "")
    login.sh(f"mv {WORK}/f {WORK}/sticky/mine")


def test_what_is_open_stays_usable_when_descriptors_run_out(machine):
    machine.configure(f"V: {directory(SOURCE, f='old').parent} /CX")
    login = machine.login(prefix=[*without("sys_resource"), "prlimit", "--nofile=128"])

    def work():
        fd = os.open(WORK / "f", os.O_RDWR)
        fcntl.lockf(fd, fcntl.LOCK_EX)
        for path in (WORK / "f", WORK, WORK.parent):
            while (error := attempt(os.open, path, os.O_RDONLY)) == "ok":
                continue
        os.ftruncate(fd, 1)
        fcntl.lockf(fd, fcntl.LOCK_UN)
        return error, os.fstat(fd).st_size

    assert login.call(work) == ("EMFILE", 1)


def test_all_the_mounts_that_a_login_may_have_share_a_few_threads(machine):
    directory(SOURCE, f="data")
    machine.configure("\n".join(f"N{n}: {SOURCE} /CX" for n in range(4096)), "timeout 60")
    login = machine.login()
    assert login.messages == ""
    assert login.out("cat */f | wc -c") == str(4 * 4096)
    assert threads_of_assignfs() < 16


def test_mounts_need_little_address_space(machine):
    directory(SOURCE, f="data")
    machine.configure("\n".join(f"N{n}: {SOURCE} /CX" for n in range(100)))
    # The sanitizer reserves terabytes, so under it only the mounts are tried.
    limit = ["prlimit", f"--as={500000 << 10}"] if FLAVOUR == "plain" else []
    login = machine.login(prefix=[*without("sys_resource"), *limit])
    assert login.out("ls | xargs -P 20 -I% cat %/f | wc -c") == "400"
    limits = Path(f"/proc/{processes('assignfs')[0]}/limits").read_text()
    assert bool(re.search(r"address space +512000000", limits)) == bool(limit)


def test_a_source_that_hangs_leaves_threads_for_the_other_mounts(machine):
    real = directory("/srv/real", **{str(n): "" for n in range(300)})
    server = machine.mount_bindfs(real, directory("/srv/hung", "root"))
    machine.configure(f"HUNG: /srv/hung /CX\nGOOD: {directory(SOURCE, f='data')} /CX")
    login = machine.login()
    machine.linger(login, "ls HUNG >/dev/null; exec 3<HUNG/0; echo; read")
    stop_and_wait(server.pid)
    stuck = machine.linger(login, "for n in $(seq 0 299); do cat HUNG/$n & done; echo; wait")
    wait_for(lambda: threads_of_assignfs() > 30, "the requests to hang")
    assert login.sh("flock GOOD/f cat GOOD/f", timeout=20).stdout == "data"
    server.send_signal(signal.SIGCONT)
    assert stuck.wait() == 0


READ_AND_LOCK = """
import fcntl, os, sys, threading
fd = os.open(sys.argv[1], os.O_RDONLY)
os.chdir("/")
failed = threading.Event()
def repeat(action):
    try:
        while not failed.is_set():
            action()
    except OSError:
        failed.set()
for _ in range(3):
    threading.Thread(target=repeat, args=[lambda: os.pread(fd, 16 << 20, 0)]).start()
print(flush=True)
repeat(lambda: fcntl.flock(fd, fcntl.LOCK_EX))
"""


@pytest.mark.parametrize(
    "number, before",
    [(signal.SIGTERM, ""), *((signal.SIGKILL, event) for event in ("", "remove", "logout"))],
)
def test_a_kill_amid_reads_and_locks_leaves_nothing_stuck(machine, number, before):
    write(directory(SOURCE) / "f", bytes(16 << 20), "alice")
    machine.configure(f"V: {SOURCE} /CX", WITH_HOME)
    for _ in range(5):
        login = machine.login()
        shell = machine.linger(login, f"exec python3 -c '{READ_AND_LOCK}' V/f")
        if before == "remove":
            login.sh("assignctl remove V")
        elif before == "logout":
            login.logout()
        time.sleep(0.1)
        os.kill(*processes("assignfs"), number)
        shell.wait(timeout=20)
        sh(f"flock -w 20 {SOURCE}/f true")
        login.logout()
        machine.assert_nothing_is_left()
