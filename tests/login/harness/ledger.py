"""Processes that change files at random, and account for every byte of them.

Each file has an account of what it must hold, and a rule that makes the account exact:

own      one process uses it
locked   all use it, under a lock; the account is in memory that they share
striped  all use it with no lock; each has stripes of its own, and appends records to the end
"""

import collections
import ctypes
import errno
import fcntl
import mmap
import os
import random
import re
import struct

from .system import checked, libc
from .updaters import set_lock

PAGE = mmap.PAGESIZE
SMALLEST, LARGEST = 16, 5 * PAGE
STRIPE, STRIPES = 200, 45  # so that stripes share pages, and some lie across two
SIZE = struct.Struct("q")
PUNCH_HOLE = 3
LOCK_KINDS = ("flock", "posix", "ofd")


class Account:
    """Made before the processes are forked, it is shared by them."""

    def __init__(self, content):
        self._memory = mmap.mmap(-1, SIZE.size + LARGEST)
        self.write(0, content)

    @property
    def size(self):
        return SIZE.unpack_from(self._memory)[0]

    def resize(self, size):
        self._memory[SIZE.size + size :] = bytes(LARGEST - size)
        SIZE.pack_into(self._memory, 0, size)

    def write(self, offset, data):
        self.resize(max(self.size, offset + len(data)))
        self._memory[SIZE.size + offset : SIZE.size + offset + len(data)] = data

    def read(self, offset=0, length=LARGEST):
        return self._memory[SIZE.size : SIZE.size + self.size][offset : offset + length]


def compare(what, offset, found, expected):
    if found == expected:
        return
    wrong = [n for n, pair in enumerate(zip(found, expected, strict=False)) if len(set(pair)) > 1]
    span = f"{len(wrong)} from {offset + wrong[0]} to {offset + wrong[-1]}" if wrong else "none"
    if wrong:
        span += f" ({found[wrong[0] :][:4].hex()} for {expected[wrong[0] :][:4].hex()})"
    raise AssertionError(f"{what}: {len(found)} bytes for {len(expected)}; wrong: {span}")


def edge(chance, start, end):
    """A position from start to end, most often at either of them or at the end of a page."""
    anchor = chance.choice([start, end, chance.randint(start, end), end - end % PAGE, PAGE])
    return min(max(anchor + chance.choice([0, 0, -1, 1, -9, 9]), start), end)


def span(chance, start, end):
    """An offset and a length that is not 0."""
    low, high = sorted(edge(chance, start, end) for _ in range(2))
    low = min(low, end - 1)
    return low, max(high - low, 1)


class Opening:
    """The descriptors and the mapping through which one process uses one file."""

    def __init__(self, name, may_store):
        self.name = name
        self.both = os.open(name, os.O_RDWR)
        self.reader = os.open(name, os.O_RDONLY)
        self.writer = os.open(name, os.O_WRONLY)
        self.appender = os.open(name, os.O_WRONLY | os.O_APPEND)
        self.address = self._map(self.both, mmap.PROT_WRITE) if may_store else None
        self.can_store = self.address is not None
        self.address = self.address or self._map(self.reader, 0)

    @staticmethod
    def _map(fd, protection):
        libc.mmap64.restype = ctypes.c_ssize_t
        how = protection | mmap.PROT_READ, mmap.MAP_SHARED
        address = libc.mmap64(None, ctypes.c_size_t(LARGEST), *how, fd, ctypes.c_int64(0))
        if address == -1 and protection and ctypes.get_errno() == errno.ENODEV:
            return None
        checked(-1 if address == -1 else 0)
        return address

    def _unmap(self):
        checked(libc.munmap(ctypes.c_void_p(self.address), ctypes.c_size_t(LARGEST)))

    def remap(self):
        self._unmap()
        both = self.can_store
        self.address = self._map(self.both if both else self.reader, both * mmap.PROT_WRITE)

    def load(self, offset, length):
        return ctypes.string_at(self.address + offset, length)

    def store(self, offset, data):
        ctypes.memmove(self.address + offset, data, len(data))

    def close(self):
        self._unmap()
        for fd in (self.both, self.reader, self.writer, self.appender):
            os.close(fd)


class User:
    """One process's use of one file."""

    def __init__(self, name, account, chance, tally, may_store=True):
        self.account, self.chance, self.tally, self._may_store = account, chance, tally, may_store
        self.file, self.history = Opening(name, may_store), collections.deque(maxlen=12)

    def do(self, action, *arguments):
        self.history.append((action.__name__, *arguments))
        try:
            action(*arguments)
        except AssertionError as error:
            raise AssertionError(f"{error}, after {[*self.history]}") from None

    def reopen(self):
        self.file.close()
        self.file = Opening(self.file.name, self._may_store)

    def close(self):
        self.file.close()

    def _compare(self, how, offset, length, found):
        compare(f"{self.file.name}, by {how}", offset, found, self.account.read(offset, length))

    def read(self, offset, length):
        fd = self.chance.choice([self.file.both, self.file.reader])
        self._compare("pread", offset, length, os.pread(fd, length, offset))

    def load(self, offset, length):
        self._compare("mapping", offset, length, self.file.load(offset, length))

    def write(self, offset, length):
        fd, data = self.chance.choice([self.file.both] * 3 + [self.file.writer]), self.data(length)
        done = 0
        while done < length:
            done += os.pwrite(fd, data[done:], offset + done)
        self.account.write(offset, data)
        self.tally["write"] += 1

    def store(self, offset, length):
        if not self.file.can_store:
            return
        data = self.data(length)
        self.file.store(offset, data)
        self.account.write(offset, data)
        self.tally["store"] += 1
        if self.chance.random() < 0.3:
            self.file.remap()

    def data(self, length):
        return self.chance.randbytes(length)


class Owner(User):
    """Has the whole file to itself, for a turn."""

    def ask_size(self):
        ways = {
            "fstat": lambda: os.fstat(self.file.both).st_size,
            "stat": lambda: os.stat(self.file.name).st_size,
            "lseek": lambda: os.lseek(self.file.reader, 0, os.SEEK_END),
            "pread": lambda: len(os.pread(self.file.reader, LARGEST, 0)),
        }
        way = self.chance.choice(list(ways))
        found = ways[way]()
        assert found == self.account.size, f"{self.file.name}: {way} gives the size {found}"

    def append(self):
        data = self.data(self.chance.choice([1, 9, PAGE]))[: LARGEST - self.account.size]
        assert os.write(self.file.appender, data) == len(data)
        self.account.write(self.account.size, data)
        self.tally["append"] += 1

    def truncate(self):
        size = edge(self.chance, SMALLEST, self.chance.choice([self.account.size, LARGEST]))
        os.truncate(self.chance.choice([self.file.both, self.file.writer, self.file.name]), size)
        self.account.resize(size)
        self.tally["truncate"] += 1

    def punch(self, offset, length):
        where = ctypes.c_int64(offset), ctypes.c_int64(length)
        checked(libc.fallocate64(self.file.both, PUNCH_HOLE, *where))
        self.account.write(offset, bytes(length))

    def work(self):
        self.do(self.ask_size)
        for _ in range(self.chance.randint(1, 5)):
            inside = span(self.chance, 0, self.account.size)
            action, arguments = self.chance.choice(
                [
                    *[(action, inside) for action in (self.read, self.load, self.write, self.store)]
                    * 2,
                    (self.write, span(self.chance, 0, LARGEST)),
                    (self.punch, inside),
                    (self.append, ()),
                    (self.truncate, ()),
                    (self.ask_size, ()),
                ]
            )
            self.do(action, *arguments)

    def work_without_asking(self):
        """As a program does that keeps the file's size in a mapped header."""
        self.do(self.load, 0, SMALLEST)
        self.do(self.store, 0, SMALLEST // 2)
        if self.account.size + 9 <= LARGEST:
            self.do(self.write, self.account.size, 9)
        self.do(self.store, SMALLEST // 2, SMALLEST // 2)

    def turn(self):
        if self.chance.random() < 0.2:
            self.work_without_asking()
        else:
            self.work()


class Locker(Owner):
    """Takes its turns under a lock, on the file itself or on another."""

    def __init__(self, name, lock_name, kind, *arguments):
        super().__init__(name, *arguments)
        self._kind, self._lock = kind, os.open(lock_name, os.O_RDWR)

    def turn(self):
        set_lock(self._lock, self._kind, fcntl.LOCK_EX)
        try:
            super().turn()
        finally:
            set_lock(self._lock, self._kind, fcntl.LOCK_UN)

    def close(self):
        super().close()
        os.close(self._lock)


class Striper(User):
    """The account is its own, and only its stripes in it count."""

    def __init__(self, name, number, count, *arguments):
        super().__init__(name, Account(bytes(STRIPE * STRIPES)), *arguments)
        self.number, self.stripes, self.appended = number, range(number, STRIPES, count), 0

    def turn(self):
        start = STRIPE * self.chance.choice(self.stripes)
        action = self.chance.choice([self.write, self.store, self.read])
        self.do(action, *span(self.chance, start, start + STRIPE))
        self.do(self.read, start, STRIPE)
        if self.chance.random() < 0.1:
            os.write(self.file.appender, b"<%d:%d>" % (self.number, self.appended))
            self.appended += 1


class Ledger:
    """The files of one run, for a number of processes."""

    def __init__(self, source, seed, count):
        self._source, self._seed, self._count = source, seed, count
        chance = random.Random(seed)
        names = [*(f"own-{number}" for number in range(count)), *LOCK_KINDS, "guarded"]
        self._accounts = {name: Account(chance.randbytes(PAGE + 1)) for name in names}
        contents = {name: account.read() for name, account in self._accounts.items()}
        for name, content in (contents | {"striped": bytes(STRIPE * STRIPES), "lock": b""}).items():
            (source / name).write_bytes(content)
            (source / name).chmod(0o666)

    def _users(self, number, chance, tally):
        own = f"own-{number}"
        # A store on the source changes no time, so only a lock on its own file shows it.
        is_direct = os.path.samefile(".", self._source)
        guarded = self._accounts["guarded"], chance, tally, not is_direct
        return [
            Locker(own, own, "flock", self._accounts[own], chance, tally),
            *(Locker(kind, kind, kind, self._accounts[kind], chance, tally) for kind in LOCK_KINDS),
            Locker("guarded", "lock", "flock", *guarded),
        ]

    def play(self, number, turns):
        """In a process whose working directory shows the source. Returns what audit needs."""
        chance, tally = random.Random(f"{self._seed} {number}"), collections.Counter()
        striper = Striper("striped", number, self._count, chance, tally)
        users = [*self._users(number, chance, tally), striper]
        for user in chance.choices(users, [2, 1, 1, 1, 1, 6], k=turns):
            user.turn()
            if chance.random() < 0.05:
                user.reopen()
        for user in users:
            user.close()
        stripes = {n: striper.account.read(n * STRIPE, STRIPE) for n in striper.stripes}
        return stripes, striper.appended, tally

    def audit(self, results):
        """Compare the source with the accounts, once all have played."""
        for name, account in self._accounts.items():
            compare(f"{name}, at the end", 0, (self._source / name).read_bytes(), account.read())
        striped = (self._source / "striped").read_bytes()
        records = striped[STRIPE * STRIPES :]
        assert re.fullmatch(rb"(<\d+:\d+>)*", records), "striped: an appended record is torn"
        for number, (stripes, appended, _) in enumerate(results):
            for stripe, expected in stripes.items():
                start = stripe * STRIPE
                compare("striped, at the end", start, striped[start : start + STRIPE], expected)
            found = [int(n) for n in re.findall(rb"<%d:(\d+)>" % number, records)]
            assert found == list(range(appended)), "striped: an appended record is lost"
