"""What a login sees of changes that others make: after a lock, an open, or a second."""

import ctypes
import fcntl
import mmap
import os
import struct
import time
from pathlib import Path

import pytest
from harness.machine import ctl_json, directory, write
from harness.peer import Peer
from harness.system import HAS_PASSTHROUGH, attempt, libc, sh, wait_for

SOURCE = Path("/srv/vault/top/work")
WORK = Path("/run/assign/V/work")
SETTLED = 1.1  # assignfs does not trust the times of a file that is younger


@pytest.fixture
def login(machine):
    directory(SOURCE)
    sh("setfacl -m u:alice:x /srv/vault")
    machine.configure("V: /srv/vault/top /V\nW: /srv/vault/top /V")
    return machine.login()


def overwrite(path, data):
    """At the same size, and keeping the time of the last write."""
    before = path.stat()
    with path.open("r+b") as file:
        file.write(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def through_a_pipe(send):
    reading, writing = os.pipe()
    send(writing)
    return os.read(reading, 3)


def mapped(fd, flags):
    mapping = mmap.mmap(fd, 3, flags, mmap.PROT_READ)
    return lambda: mapping[:3]


def ways_to_read(path, flags=os.O_RDONLY):
    fds = [os.open(path, flags) for _ in range(5)]
    if flags & os.O_APPEND:
        fds[3] = os.open(path, os.O_RDONLY)  # it could not be mapped shared
    return {
        "pread": lambda: os.pread(fds[0], 3, 0),
        "sendfile": lambda: through_a_pipe(lambda pipe: os.sendfile(pipe, fds[1], 0, 3)),
        "splice": lambda: through_a_pipe(lambda pipe: os.splice(fds[2], pipe, 3, 0)),
        "shared mapping": mapped(fds[3], mmap.MAP_SHARED),
        "private mapping": mapped(fds[4], mmap.MAP_PRIVATE),
    }


WAYS = ["pread", "sendfile", "splice", "shared mapping", "private mapping"]
LOCKS = {
    "flock": lambda fd: fcntl.flock(fd, fcntl.LOCK_SH),
    "posix": lambda fd: fcntl.lockf(fd, fcntl.LOCK_SH),
    "ofd": lambda fd: fcntl.fcntl(fd, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", 0, 0, 0, 0, 0)),
}


@pytest.mark.parametrize("kind", LOCKS)
@pytest.mark.parametrize("locked", ["V/work/f", "V/work/lock", "W/work/lock"])
def test_a_lock_shows_all_that_was_written_before_it(login, kind, locked):
    write(SOURCE / "lock", "", "alice")

    def read_after_lock(way, flags):
        (SOURCE / "f").write_text("old")
        read, lock = ways_to_read(WORK / "f", flags)[way], os.open(locked, os.O_RDONLY)
        assert read() == read() == b"old"
        overwrite(SOURCE / "f", b"new")
        LOCKS[kind](lock)
        return read()

    for way in WAYS:
        for flags in (os.O_RDONLY, os.O_RDWR, os.O_RDWR | os.O_APPEND):
            assert login.call(read_after_lock, way, flags) == b"new", (way, flags)


def test_a_lock_shows_what_was_written_through_a_mapping_on_the_source(login):
    write(SOURCE / "f", "old", "alice")

    def read_after_lock():
        writer = mmap.mmap(os.open(SOURCE / "f", os.O_RDWR), 3)
        writer[:] = b"old"
        time.sleep(SETTLED)
        fd = os.open(WORK / "f", os.O_RDONLY)
        assert os.pread(fd, 3, 0) == b"old"
        writer[:] = b"new"
        fcntl.flock(fd, fcntl.LOCK_SH)
        return os.pread(fd, 3, 0)

    assert login.call(read_after_lock) == b"new"


def test_a_lock_shows_present_names_and_sizes(login):
    for name in ("lock", "grown", "gone", "replaced"):
        write(SOURCE / name, "old", "alice")

    def look_after_lock():
        os.listdir(WORK)
        lock, old = os.open(WORK / "lock", os.O_RDONLY), os.open(WORK / "replaced", os.O_RDONLY)
        (SOURCE / "grown").write_text("longer")
        (SOURCE / "gone").unlink()
        (SOURCE / "new").write_text("other")
        os.replace(SOURCE / "new", SOURCE / "replaced")
        fcntl.flock(lock, fcntl.LOCK_EX)
        sizes = [os.stat(path).st_size for path in (WORK / "grown", WORK / "replaced", old)]
        return sizes, (WORK / "gone").exists()

    assert login.call(look_after_lock) == ([6, 5, 3], False)


def test_every_way_of_reading_shows_a_change_within_a_second(login):
    detours = {
        "none": lambda path: None,
        "fchmod": lambda path: os.fchmod(held[path], 0o640),
        "futimens": lambda path: os.utime(held[path], (5, 5)),
        "listing": lambda path: os.listdir(path.parent),
    }
    cases = [(way, detour) for way in WAYS for detour in detours]
    held = {}

    def read_later():
        readers = [ways_to_read(WORK / str(n))[way] for n, (way, _) in enumerate(cases)]
        held.update({WORK / str(n): os.open(WORK / str(n), os.O_RDONLY) for n in range(len(cases))})
        assert {read() for read in readers} == {b"old"}
        for number, (_, detour) in enumerate(cases):
            overwrite(SOURCE / str(number), b"new")
            detours[detour](WORK / str(number))
        time.sleep(1)
        return [case for case, read in zip(cases, readers, strict=True) if read() != b"new"]

    def late_cases():
        for number in range(len(cases)):
            (SOURCE / str(number)).unlink(missing_ok=True)
            write(SOURCE / str(number), "old", "alice")
        time.sleep(SETTLED)
        return login.call(read_later)

    # assignfs keeps this promise by a timer, and on a busy machine it may not run in time.
    wait_for(lambda: late_cases() == [], "a round in which no way is late")


@pytest.mark.parametrize("after", ["a lock", "an open", "a second"])
def test_every_way_of_reading_sees_a_file_grow(login, after):
    libc.mmap.restype = ctypes.c_void_p
    for name in "abcde":
        write(SOURCE / name, "old", "alice")

    def grow_and_read():
        os.listdir(WORK)
        fds = [os.open(WORK / name, os.O_RDONLY) for name in "abcde"]
        copy = os.open(WORK / "copy", os.O_CREAT | os.O_WRONLY)
        mapping = libc.mmap(None, ctypes.c_size_t(1 << 20), 1, 1, fds[4], ctypes.c_long(0))
        for name in "abcde":
            with open(SOURCE / name, "a") as file:
                file.write("x" * 9997)
            if after == "an open":
                os.open(WORK / name, os.O_RDONLY)
        if after == "a lock":
            fcntl.flock(copy, fcntl.LOCK_EX)
        time.sleep(after == "a second")
        # The last three ways go by the size that the kernel has last asked for. An open asks.
        for fd in fds[2:] if after != "an open" else []:
            os.fstat(fd)
        return [
            len(os.pread(fds[0], 20000, 0)),
            os.lseek(fds[1], 0, os.SEEK_END),
            os.sendfile(os.pipe()[1], fds[2], 0, 20000),
            os.copy_file_range(fds[3], copy, 20000, 0, 0),
            libc.write(os.pipe()[1], ctypes.c_void_p(mapping), 10000),
        ]

    assert login.call(grow_and_read) == [10000] * 5


def test_an_open_shows_a_change_that_an_earlier_request_has_seen(login):
    write(SOURCE / "f", "old", "alice")
    time.sleep(SETTLED)

    def reopen():
        held = os.open(WORK / "f", os.O_RDONLY)
        assert os.pread(held, 3, 0) == b"old"
        overwrite(SOURCE / "f", b"new")
        os.fchmod(held, 0o600)
        return (WORK / "f").read_text()

    assert login.call(reopen) == "new"


def test_two_names_of_one_file_agree_at_once(login):
    def work():
        first = os.open(WORK / "a", os.O_CREAT | os.O_RDWR)
        os.write(first, b"old")
        os.link(WORK / "a", WORK / "b")
        others = [os.open(path, os.O_RDONLY) for path in (WORK / "b", "W/work/a")]
        seen = []

        def look():
            statuses = [os.fstat(fd) for fd in (first, *others)]
            [status] = {(s.st_nlink, s.st_size, s.st_mode & 0o777) for s in statuses}
            [text] = {os.pread(fd, 9, 0) for fd in others}
            seen.append((*status, text))

        os.fchmod(first, 0o644)
        for change in [
            lambda: None,
            lambda: os.pwrite(first, b"new", 0),
            lambda: os.pwrite(first, b"er", 3),
            lambda: os.fchmod(first, 0o600),
            lambda: os.link(WORK / "b", WORK / "c"),
            lambda: os.unlink(WORK / "c"),
            lambda: os.truncate(WORK / "b", 1),
        ]:
            change()
            look()
        return seen

    assert login.call(work) == [
        (2, 3, 0o644, b"old"),
        (2, 3, 0o644, b"new"),
        (2, 5, 0o644, b"newer"),
        (2, 5, 0o600, b"newer"),
        (3, 5, 0o600, b"newer"),
        (2, 5, 0o600, b"newer"),
        (2, 1, 0o600, b"n"),
    ]


def append_to(path):
    with open(path, "a") as file:
        file.write("!")


BY_NAME = {
    "append": (append_to, lambda path: path.read_text() == "new!"),
    "truncate": (lambda path: os.truncate(path, 1), lambda path: path.read_text() == "n"),
    "chmod": (lambda path: os.chmod(path, 0o600), lambda path: path.stat().st_mode == 0o100600),
    "utime": (lambda path: os.utime(path, (5, 5)), lambda path: path.stat().st_mtime == 5),
    "setxattr": (lambda path: os.setxattr(path, "user.k", b""), lambda path: os.listxattr(path)),
    "link": (lambda path: os.link(path, f"{path}2"), lambda path: path.stat().st_nlink == 2),
}


@pytest.mark.parametrize("operation", BY_NAME)
def test_a_name_leads_to_the_present_file(login, operation):
    change, has_changed = BY_NAME[operation]

    def change_after_replacement(listed, reopened):
        sh(f"rm -f {SOURCE}/*; printf old > {SOURCE}/f; printf new > {SOURCE}/new")
        if listed:
            os.listdir(WORK)
        held = os.open(WORK / "f", os.O_RDWR)
        os.replace(SOURCE / "new", SOURCE / "f")
        if reopened:
            assert Path(f"/proc/self/fd/{held}").read_text() == "old"
        change(WORK / "f")
        os.fchmod(held, 0o604)
        return os.pread(held, 9, 0), os.fstat(held).st_mode

    for listed in (False, True):
        for reopened in (False, True):
            assert login.call(change_after_replacement, listed, reopened) == (b"old", 0o100604)
            assert has_changed(SOURCE / "f"), (listed, reopened)


def map_for_writing(path, text):
    """The errno's name, or 'ok' with the mapping kept."""

    def store():
        fd = os.open(path, os.O_RDWR)
        map_for_writing.kept = mmap.mmap(fd, 3)
        map_for_writing.kept[:] = text

    return attempt(store)


def read_mapping():
    return map_for_writing.kept[:]


def test_a_writable_mapping_is_shared_or_refused_but_never_incoherent(machine, login):
    write(SOURCE / "f", "old", "alice")
    with Peer(login) as first, Peer(machine.login()) as second:
        second.call(os.open, WORK / "f", os.O_RDONLY)
        assert first.call(map_for_writing, WORK / "f", b"one") == "ok"
        for peer, path in [(second, WORK / "f"), (first, "W/work/f")]:
            assert peer.call(map_for_writing, path, b"two") == (
                "ok" if HAS_PASSTHROUGH else "ENODEV"
            )
        assert first.call(read_mapping) == (b"two" if HAS_PASSTHROUGH else b"one")
        first.close()
        assert second.call(map_for_writing, WORK / "f", b"end") == "ok"
    assert (SOURCE / "f").read_text() == "end"


def test_logins_can_take_turns_at_mapping_a_file(machine, login):
    write(SOURCE / "f", struct.pack("q", 0), "alice")

    def count_up():
        with open(WORK / "f", "r+b") as file, mmap.mmap(file.fileno(), 8) as mapping:
            mapping[:] = struct.pack("q", struct.unpack("q", mapping)[0] + 1)

    with Peer(login, count_up) as first, Peer(machine.login(), count_up) as second:
        for _ in range(200):
            first.call("count_up")
            second.call("count_up")
    assert struct.unpack("q", (SOURCE / "f").read_bytes()) == (400,)


@pytest.mark.parametrize("locked", ["f", "lock"])
def test_what_was_written_through_a_mapping_is_on_the_source_at_the_unlock(login, locked):
    write(SOURCE / "f", "old", "alice")
    write(SOURCE / "lock", "", "alice")

    def store():
        mapping = mmap.mmap(os.open(WORK / "f", os.O_RDWR), 3)
        seen = []
        for text, let_go in [
            (b"one", lambda fd: fcntl.flock(fd, fcntl.LOCK_UN)),
            (b"two", os.close),
        ]:
            lock = os.open(WORK / locked, os.O_RDONLY)
            fcntl.flock(lock, fcntl.LOCK_EX)
            mapping[:] = text
            let_go(lock)
            seen.append((SOURCE / "f").read_text())
        return seen

    assert login.call(store) == ["one", "two"]


def test_wal_beside_a_direct_user_works_or_is_refused(machine, login):
    database = SOURCE / "d"
    login.sh(f"sqlite3 {database} 'pragma journal_mode=wal; create table t(n)'")
    direct = machine.adopt(login.spawn(f"exec sqlite3 {database}"))
    print("insert into t values(1); select 1;", file=direct.stdin, flush=True)
    assert direct.stdout.readline() == "1\n"
    done = login.sh(f"sqlite3 {WORK}/d 'insert into t values(2)'", check=False)
    assert (done.returncode == 0) == HAS_PASSTHROUGH
    total = direct.communicate("select sum(n) from t;")[0]
    assert total == ("3\n" if HAS_PASSTHROUGH else "1\n")


def test_doctor_says_whether_there_is_passthrough(machine):
    [row] = [row for row in ctl_json("doctor") if row["check"] == "passthrough"]
    assert row["finding"].startswith("yes" if HAS_PASSTHROUGH else "no, as that needs")
