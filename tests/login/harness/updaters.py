"""The ways in which programs update a shared file under a lock.

An update adds one to a counter and returns the counter's number and its new value. So if nothing
is lost, the values returned for each counter are 1, 2, 3 and so on, each once.
"""

import contextlib
import fcntl
import mmap
import os
import random
import time

from .calls import FLOCK

COUNTERS = 6
RECORD = 1500  # so that records share pages, and some lie across two


def record(value):
    return b"%09d\n" % value * (RECORD // 10)


def value_of(data):
    assert data == record(int(data[:9])), f"a torn record: {sorted(set(data.split()))}"
    return int(data[:9])


def values_in(data):
    return [value_of(data[start : start + RECORD]) for start in range(0, len(data), RECORD)]


def set_lock(fd, kind, how, start=0, length=0):
    """'how' is made of flock's flags, whatever the kind."""
    if kind == "flock":
        fcntl.flock(fd, how)
    elif kind == "posix":
        fcntl.lockf(fd, how, length, start)
    else:
        command = fcntl.F_OFD_SETLK if how & fcntl.LOCK_NB else fcntl.F_OFD_SETLKW
        wanted = fcntl.F_UNLCK if how & fcntl.LOCK_UN else fcntl.F_WRLCK
        fcntl.fcntl(fd, command, FLOCK.pack(wanted, os.SEEK_SET, start, length, 0))


class WholeFile:
    """Locks the data file, and keeps it open for many updates."""

    lock_name = "data"

    def __init__(self, kind, seed):
        self.kind, self.chance = kind, random.Random(seed)
        self.files = contextlib.ExitStack()
        self.reopen()

    def _open(self, name, flags):
        fd = os.open(name, flags)
        self.files.callback(os.close, fd)
        return fd

    def reopen(self):
        self.files.close()
        for name in self.chance.sample(["writer", "reader"], 2):
            setattr(self, name, self._open("data", os.O_RDWR if name == "writer" else os.O_RDONLY))
        self.lock = self.writer if self.lock_name == "data" else self._open("lock", os.O_RDWR)
        self.mapping = self.files.enter_context(mmap.mmap(self.reader, 0, prot=mmap.PROT_READ))

    def read(self, counter):
        start, way = counter * RECORD, self.chance.choice([self.writer, self.reader, None])
        if way is None:
            return self.mapping[start : start + RECORD]
        os.lseek(way, start, os.SEEK_SET)
        return os.read(way, RECORD)

    def span(self, counter):
        return 0, 0

    @contextlib.contextmanager
    def locked(self, counter, how):
        set_lock(self.lock, self.kind, how, *self.span(counter))
        yield
        if self.chance.random() < 0.15:
            self.reopen()
        else:
            set_lock(self.lock, self.kind, fcntl.LOCK_UN, *self.span(counter))

    def increment(self, counter):
        value = value_of(self.read(counter)) + 1
        assert os.pwrite(self.writer, record(value), counter * RECORD) == RECORD
        return counter, value

    def update(self, wait):
        counter = self.chance.randrange(COUNTERS)
        for _ in range(self.chance.randrange(3)):
            self.read(counter)  # to fill the caches with what is about to be old
        with self.locked(counter, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB)):
            return self.increment(counter)

    @staticmethod
    def stored(data):
        return values_in(data)


class ByteRange(WholeFile):
    """Locks one record, while others write the rest of its page."""

    def span(self, counter):
        return counter * RECORD, RECORD


class LockFile(WholeFile):
    """Locks another file than the one that it reads."""

    lock_name = "lock"


class Growing(LockFile):
    """Writes at the end, which it has to ask for. The one counter is that of the added records."""

    def increment(self, counter):
        size = self.chance.choice(
            [
                lambda: os.fstat(self.writer).st_size,
                lambda: os.stat("data").st_size,
                lambda: os.lseek(self.reader, 0, os.SEEK_END),
            ]
        )()
        value = value_of(os.pread(self.reader, RECORD, size - RECORD)) + 1
        assert os.pwrite(self.writer, record(value), size) == RECORD
        return 0, value

    @staticmethod
    def stored(data):
        added = values_in(data)[COUNTERS:]
        assert added == list(range(1, len(added) + 1))
        return [len(added)]


class UnlinkedLockFile(WholeFile):
    """Holds the lock if the file that it locked still has the name, and unlinks it to let go."""

    @contextlib.contextmanager
    def locked(self, counter, how):
        while True:
            with open("lock", "ab") as file:
                set_lock(file.fileno(), self.kind, how)
                try:
                    if not os.path.samestat(os.fstat(file.fileno()), os.stat("lock")):
                        continue
                except FileNotFoundError:
                    continue
                yield
                os.unlink("lock")
                return


class Replacing(LockFile):
    """Writes a temporary file and renames it. Even without the lock, a reader gets a whole file."""

    def read(self, counter):
        with open("data", "rb") as file:
            values = values_in(file.read())
        assert len(values) == COUNTERS
        return values

    def increment(self, counter):
        values = self.read(counter)
        values[counter] += 1
        with open("temporary", "xb") as file:
            file.write(b"".join(map(record, values)))
        os.rename("temporary", "data")
        return counter, values[counter]


_own: list[WholeFile] = []


def become_updater(style, kind, seed):
    while _own:
        _own.pop().files.close()
    _own.append(style(kind, seed))


def update(count, wait):
    """The pauses give the others a chance at the lock."""
    [updater], done = _own, []
    try:
        for _ in range(count):
            done.append(updater.update(wait))
            time.sleep(updater.chance.choice([0, 0, 0, 0.001]))
    except Exception:
        updater.files.close()  # or the others would wait for ever
        raise
    return done
