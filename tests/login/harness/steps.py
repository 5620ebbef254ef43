"""Random steps for harness.calls, on so few names and slots that they keep colliding."""

import os
import random
import stat
import string
import struct
from typing import NamedTuple

from .calls import FUTURE, MAPPED

NAMES = ("a", "b", "c", "d", "e", "d/a", "d/b", "e/a", "d/a/b")
SLOTS, MAPPINGS = 4, 2
MODES = (0o644, 0o666, 0o755, 0o777, 0o600, 0o444, 0o200, 0, 0o4755, 0o2775, 0o6777, 0o2666, 0o1777)
ACCESS_ACL, DEFAULT_ACL = "system.posix_acl_access", "system.posix_acl_default"

# How often each kind of step is taken. A seed stresses one family, and mixes the others in.
FAMILIES = {
    "names": dict(
        open=6, mkdir=2, rmdir=2, mkfifo=1, symlink=2, readlink=2, unlink=4, rename=8, link=5
    ),
    "attributes": dict(
        chmod=6, chown=3, utimes=3, truncate=3, setxattr=4, removexattr=1, getxattr=2, umask=1
    ),
    "looks": dict(stat=3, follow=2, access=2, listdir=2, contents=2, xattrs=1),
    "descriptors": dict(open=8, reopen=3, close=3, dup=2, setfl=1, ioctl=0.2, fsync=0.2),
    "data": dict(
        read=3, pread=3, write=6, pwrite=5, lseek=3, fallocate=2, copy_file_range=3, sendfile=6
    ),
    "mappings": dict(mmap=4, munmap=1, load=3, store=4),
    "locks": dict(flock=6, setlk=10, getlk=5, close=1),
}


class Step(NamedTuple):
    actor: str
    call: str
    arguments: tuple

    def __str__(self):
        words = [repr(word) for word in self.arguments]
        if self.call in ("open", "chmod", "mkdir", "mkfifo", "umask"):
            if isinstance(self.arguments[-1], int):
                words[-1] = oct(self.arguments[-1])
        return f"{self.actor}: {self.call}({', '.join(words)})"


def step(actor, call, *arguments):
    return Step(actor, call, arguments)


def acl(owner, named, group, other):
    entries = [(1, owner, -1), (2, named, 2002), (4, group, -1), (16, 7, -1), (32, other, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


class Chooser:
    """Each public method but choose gives the arguments of the call that it is named after."""

    def __init__(self, seed, groups):
        self._chance, self._groups = random.Random(seed), groups
        self._pick = self._chance.choice
        stressed = list(FAMILIES)[seed % len(FAMILIES)]
        self._kinds = [kind for family in FAMILIES.values() for kind in family]
        self._weights = [
            weight * (4 if name == stressed else 1)
            for name, family in FAMILIES.items()
            for weight in family.values()
        ]

    def choose(self, actors, scene):
        self._scene = scene
        while True:
            actor = self._pick(actors)
            self._descriptors, self._mappings = scene.descriptors[actor], scene.mappings[actor]
            [kind] = self._chance.choices(self._kinds, self._weights)
            try:
                return Step(actor, kind.replace("reopen", "open"), getattr(self, kind)())
            except IndexError:  # nothing to pick from
                continue

    def _often(self, usual, *others):
        return usual if self._chance.random() < 0.7 else self._pick(others)

    def _name(self):
        return self._chance.choices(NAMES, (6, 6, 3, 2, 2, 3, 2, 1, 1))[0]

    def _name_of(self, *types):
        """Mostly a name of one of these types, where 0 is a free one."""
        fitting = [name for name in NAMES if self._scene.entry_type(name) in types]
        return self._pick(fitting) if self._often(True, True, False) else self._name()

    def _slot(self):
        return self._pick(sorted(self._descriptors))

    def _file(self, unwanted=None):
        """The slot of a regular file. Mostly, its access mode is not the unwanted one."""
        unwanted = self._often(unwanted, unwanted, None)
        return self._pick(
            [
                slot
                for slot, held in sorted(self._descriptors.items())
                if stat.S_ISREG(held.mode) and held.flags & os.O_ACCMODE != unwanted
            ]
        )

    def _target(self):
        return self._pick([self._name, self._slot])()

    def _size(self):
        return self._pick(
            [self._chance.randrange(limit) for limit in (9, 99, 9000, 20000)] + [4096]
        )

    def _data(self):
        return self._pick(string.ascii_letters), self._often(*[self._size()] * 9, 150000)

    def _mode(self):
        return self._pick([0o755, self._pick(MODES)])

    def _flags(self):
        odds = dict(CREAT=0.5, EXCL=0.1, TRUNC=0.15, APPEND=0.2, NOFOLLOW=0.1, DSYNC=0.02)
        odds |= dict(DIRECTORY=0.03, NOATIME=0.03, PATH=0.04)
        access = self._pick(["RDONLY", "WRONLY", "RDWR", "RDWR"])
        if self._chance.random() < 0.01:
            return "RDWR TMPFILE"
        return " ".join([access, *(flag for flag in odds if self._chance.random() < odds[flag])])

    def _key(self):
        return self._often(self._pick(["user.k", "user.l"]), ACCESS_ACL, DEFAULT_ACL, "trusted.k")

    def _range(self):
        return self._pick([0, 0, 1, 2, 5]), self._pick([0, 1, 2, 4])

    def open(self):
        return self._chance.randrange(SLOTS), self._name(), self._flags(), self._mode()

    def reopen(self):
        return self._chance.randrange(SLOTS), self._slot(), self._flags(), self._mode()

    def close(self):
        return (self._slot(),)

    ioctl = fsync = close

    def dup(self):
        return self._chance.randrange(SLOTS), self._slot()

    def setfl(self):
        return self._file(), self._pick(["", "APPEND"])

    def umask(self):
        return (self._pick([0, 0o022, 0o027, 0o077]),)

    def mkdir(self):
        return self._name_of(0), self._mode()

    mkfifo = mkdir

    def symlink(self):
        return self._pick(["a", "b", "d", "d/a", "../a"]), self._name_of(0)

    def unlink(self):
        return (self._name(),)

    contents = unlink

    def rmdir(self):
        return (self._name_of(stat.S_IFDIR),)

    def readlink(self):
        return (self._name_of(stat.S_IFLNK),)

    def rename(self):
        return self._name(), self._name(), self._pick(["", "", "NOREPLACE", "EXCHANGE"])

    def link(self):
        return self._often(self._name, self._slot)(), self._name_of(0)

    def stat(self):
        return (self._target(),)

    follow = listdir = xattrs = stat

    def access(self):
        return self._name(), self._pick(["F_OK", "R_OK", "W_OK", "X_OK", "R_OK W_OK"])

    def chmod(self):
        return self._target(), self._mode()

    def chown(self):
        return self._target(), self._often(-1, 2001, 2002), self._pick([-1, 0, *self._groups])

    def utimes(self):
        """An access time in the future is one that reading leaves alone."""
        times = FUTURE * 10**9 + self._chance.randrange(10**12), self._chance.randrange(10**12)
        return self._target(), self._often(times, None)

    def truncate(self):
        return self._target(), self._size()

    def setxattr(self):
        key, value = self._key(), self._pick([b"", b"v", b"value"])
        if key.startswith("system."):
            value = acl(self._often(7, 4, 6), *(self._pick([0, 4, 7]) for _ in range(3)))
        return self._target(), key, value, self._often("", "CREATE", "REPLACE")

    def getxattr(self):
        return self._target(), self._key()

    removexattr = getxattr

    def read(self):
        return self._file(os.O_WRONLY), self._size()

    def pread(self):
        return *self.read(), self._size()

    def write(self):
        return self._file(os.O_RDONLY), *self._data()

    def pwrite(self):
        return *self.write(), self._size(), self._often("", "", "APPEND")

    def lseek(self):
        offset = self._pick([0, self._size(), -self._size()])
        return self._file(), offset, self._pick(["SET", "CUR", "END"])

    def fallocate(self):
        how = self._pick(["extend", "keep size", "punch", "zero"])
        return self._file(os.O_RDONLY), how, self._size(), self._size()

    def sendfile(self):
        return self._file(os.O_RDONLY), self._file(os.O_WRONLY), self._size(), self._size()

    def copy_file_range(self):
        return *self.sendfile(), self._size()

    def mmap(self):
        how = self._pick([("SHARED", "READ WRITE")] * 2 + [("SHARED", "READ"), ("PRIVATE", "READ")])
        return self._chance.randrange(MAPPINGS), self._file(os.O_WRONLY), *how

    def load(self):
        return (self._pick(sorted(self._mappings)),)

    munmap = load

    def store(self):
        [mapping] = self.load()
        end = self._pick(range(min(self._mappings[mapping].size, MAPPED))) + 1
        count = min(end, self._size() + 1)
        then = self._pick(["msync", "msync", "munmap", "nothing"])
        return mapping, self._pick(string.digits), count, end - count, then

    def flock(self):
        return self._slot(), self._pick(["SH", "EX", "EX", "UN"])

    def setlk(self):
        kind = self._pick(["RDLCK", "WRLCK", "WRLCK", "UNLCK"])
        return self._slot(), self._pick(["SETLK", "OFD_SETLK"]), kind, *self._range()

    def getlk(self):
        kind = self._pick(["RDLCK", "WRLCK"])
        return self._slot(), self._pick(["GETLK", "OFD_GETLK"]), kind, *self._range()
