"""Nothing that was acknowledged is lost or changed, with passthrough and without."""

import contextlib
import ctypes
import errno
import fcntl
import mmap
import os
import sqlite3
import struct
from pathlib import Path

import pytest
from harness.ledger import Ledger
from harness.login import View
from harness.machine import directory, write
from harness.remote import Remote
from harness.system import HAS_PASSTHROUGH, IN_GUEST, LONG, attempt, libc, sh

SOURCE = Path("/srv/vault/d")
SEEDS = range(40 if LONG else 1)
TURNS = 2000 if LONG else 100 if IN_GUEST else 400
ROUNDS = 20000 if LONG else 1500

# For each login, and for the host, who it is and how many processes it has.
CROWDS = {
    "one login": [("alice", 5)],
    "several logins": [("alice", 3), ("alice", 2), ("bob", 2)],
    "logins and the host": [("alice", 3), ("bob", 2), ("host", 2)],
}


@pytest.fixture(params=["as it comes", "on an overlay"][: 1 + HAS_PASSTHROUGH])
def source(machine, request):
    """A source on an overlay never has passthrough."""
    directory(SOURCE, mode=0o777)
    if request.param == "on an overlay":
        mount_overlay(SOURCE, directory("/srv/vault/layers"))
    sh("setfacl -m u:alice:x,u:bob:x,u:carol:x /srv/vault")
    return SOURCE


def mount_overlay(place, layers):
    upper, work = (directory(layers / name, mode=0o777) for name in ("upper", "work"))
    sh(f"mount -t overlay -o lowerdir={place},upperdir={upper},workdir={work} overlay {place}")


def at_once(machine, places, function, *arguments):
    """Call function(number, ...) in a process for each view and directory."""
    remotes = [machine.adopt(Remote(view, function)) for view, _ in places]
    for number, (remote, (_, place)) in enumerate(zip(remotes, places, strict=True)):
        remote.call(os.chdir, place)
        remote.start(function.__name__, number, *arguments)
    return [remote.result() for remote in remotes]


def in_one_login(machine, rights, count):
    machine.configure(f"D: {SOURCE} {rights}")
    login = machine.login()
    assert login.assignments()["D"]["method"] == "assignfs"
    return [(login, "D")] * count


@pytest.mark.parametrize("crowd", CROWDS)
def test_every_byte_is_accounted_for(machine, source, crowd):
    machine.configure(f"D: {source} no-delete")
    places = []
    for who, count in CROWDS[crowd]:
        on_host = View("carol", os.getpid(), ""), source
        places += [on_host if who == "host" else (machine.login(who), "D")] * count
    for seed in SEEDS:
        print("seed", seed)
        ledger = Ledger(source, seed, len(places))
        results = at_once(machine, places, ledger.play, TURNS)
        ledger.audit(results)
        for action in ("write", "store", "append", "truncate"):
            assert sum(tally[action] for *_, tally in results[:5]) > 0, action


def count_under_flock(number):
    fd = os.open(str(number), os.O_RDWR | os.O_CREAT)
    os.write(fd, b"%09d" % 0)
    for _ in range(ROUNDS):
        fcntl.flock(fd, fcntl.LOCK_EX)
        os.pwrite(fd, b"%09d" % (int(os.pread(fd, 9, 0)) + 1), 0)
        fcntl.flock(fd, fcntl.LOCK_UN)


def test_counters_in_files_of_their_own_are_exact(machine, source):
    at_once(machine, in_one_login(machine, "no-delete", 4), count_under_flock)
    assert [int((source / str(number)).read_text()) for number in range(4)] == [ROUNDS] * 4


def beside_locks(machine, rights, work):
    """Each lock of another process has assignfs look at the files that work has open."""

    def work_or_lock(number):
        if number == 0:
            try:
                return work()
            finally:
                Path("done").touch()
        with open("lock", "w") as file:
            while not os.path.exists("done"):
                fcntl.flock(file, fcntl.LOCK_EX)
                fcntl.flock(file, fcntl.LOCK_UN)
        return None

    return at_once(machine, in_one_login(machine, rights, 2), work_or_lock)[0]


def test_sqlite_with_its_defaults_keeps_every_commit(machine, source):
    def count_in_turn():
        connections = [sqlite3.connect("db") for _ in range(2)]
        connections[0].executescript("create table t (n); insert into t values (1000)")
        for number in range(ROUNDS // 5):
            with connections[number % 2] as connection:
                connection.execute("update t set n = n + 1")

    beside_locks(machine, "read-write mode=0660", count_in_turn)
    with contextlib.closing(sqlite3.connect(source / "db")) as database:
        assert database.execute("select n from t").fetchall() == [(1000 + ROUNDS // 5,)]


@pytest.mark.parametrize("size", [100, mmap.PAGESIZE, mmap.PAGESIZE + 1])
def test_a_store_into_the_last_byte_of_a_mapping_stays(machine, source, size):
    def store():
        undone = 0
        with open("f", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapping:
            for number in range(1000 * ROUNDS):
                undone += mapping[-1] != number % 256
                mapping[-1] = (number + 1) % 256
        return undone

    write(source / "f", bytes(size), "alice")
    assert beside_locks(machine, "no-delete", store) == 0
    assert (source / "f").read_bytes()[-1] == 1000 * ROUNDS % 256


def test_records_that_are_added_beside_a_mapped_header_are_whole(machine, source):
    """Their zeros look like what a write-back does to the end of the last page."""

    def add_records():
        fd, repeated = os.open("f", os.O_RDWR), 0
        header = mmap.mmap(fd, 8)
        for number in range(1, 400):
            record, offset = struct.pack("q", number), ctypes.c_int64(8 * number)
            while libc.pwrite64(fd, record, ctypes.c_size_t(8), offset) != 8:
                assert ctypes.get_errno() == errno.EINTR
                repeated += 1
            header[:] = record
        return repeated

    write(source / "f", bytes(8), "alice")
    print("repeated:", beside_locks(machine, "no-delete", add_records))
    assert struct.unpack("400q", (source / "f").read_bytes()) == (399, *range(1, 400))


def test_a_mapped_page_does_not_undo_what_others_wrote_in_it(machine, source):
    def store(_):
        with open("f", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapping:
            mapping[:4] = b"MINE"
            with open(source / "f", "r+b") as direct:
                direct.seek(20)
                direct.write(b"THEIRS, and longer")
            os.fstat(os.open("f", os.O_RDONLY))

    write(source / "f", "." * 30, "alice")
    at_once(machine, in_one_login(machine, "no-delete", 1), store)
    assert (source / "f").read_text() == "MINE" + "." * 16 + "THEIRS, and longer"


def test_a_header_in_a_mapping_can_count_records_that_others_add(machine, source):
    def add_record(name):
        with open(name, "r+b") as file:
            os.pwrite(file.fileno(), b"other", os.fstat(file.fileno()).st_size)

    def work(_):
        fd = os.open("f", os.O_RDWR)
        header = mmap.mmap(fd, 1)
        add_record(source / "f")
        fcntl.flock(fd, fcntl.LOCK_EX)
        header[0] += 1
        os.pwrite(fd, b"mine", 6)
        header[0] += 1
        fcntl.flock(fd, fcntl.LOCK_UN)
        return os.pread(fd, 99, 0)

    write(source / "f", "0", "alice")
    assert at_once(machine, in_one_login(machine, "no-delete", 1), work) == [b"2othermine"]
    assert (source / "f").read_text() == "2othermine"


def test_stores_that_do_not_fit_on_the_disk_are_reported(machine, syslog):
    def store(name, then):
        with open(f"D/{name}", "w+b") as file:
            file.truncate(4 << 20)
            mapping = mmap.mmap(file.fileno(), 0)
        mapping[:] = b"x" * (4 << 20)
        return attempt(getattr(mapping, then))

    sh(f"mount -t tmpfs -o size=1M small {directory('/srv/vault/small')}")
    mount_overlay(directory(SOURCE), Path("/srv/vault/small"))
    machine.configure(f"D: {SOURCE} no-delete")
    login = machine.login()
    assert login.call(store, "synced", "flush") == "ENOSPC"
    (SOURCE / "synced").unlink()
    login.call(store, "left", "close")
    syslog("name=D op=writeback path=left result=failed error=ENOSPC")
