"""System calls in a form that can be sent to another process, repeated and compared.

A target is a name, or the number of a slot that holds a descriptor. Flags are written as words.
"""

import ctypes
import errno
import fcntl
import itertools
import mmap
import os
import stat
import struct
from typing import NamedTuple

from .system import checked, libc, renameat2

FLOCK = struct.Struct("hhqqi4x")
FS_IOC_GETFLAGS = 0x80086601
PAGE = mmap.PAGESIZE
MAPPED = 16384
WHOLE = 1 << 20

# Times that are set lie outside this span of seconds. Those in it come from the clock.
PAST, FUTURE = 10**9, 4 * 10**9


class Status(NamedTuple):
    inode: int
    mode: str
    links: int
    size: int
    uid: int
    gid: int
    atime: int | str
    mtime: int | str


class Conflict(NamedTuple):
    kind: int
    start: int
    length: int
    names_a_process: bool


class Held(NamedTuple):
    """What is known of a descriptor or mapping. Copies of a descriptor share the serial."""

    serial: int
    flags: int
    path: str
    inode: int
    mode: int
    size: int
    links: int
    uid: int


def summary(status):
    """The size of a directory that is gone depends on how it went, and means nothing."""
    is_gone = stat.S_ISDIR(status.st_mode) and not status.st_nlink
    times = (status.st_atime_ns, status.st_mtime_ns)
    return Status(
        status.st_ino,
        stat.filemode(status.st_mode),
        status.st_nlink,
        0 if is_gone else status.st_size,
        status.st_uid,
        status.st_gid,
        *("clock" if PAST < time // 10**9 < FUTURE else time for time in times),
    )


def bits(module, prefix, words):
    return sum(getattr(module, prefix + word) for word in words.split())


class Calls:
    """The calls of one process, with its descriptors and mappings."""

    def __init__(self):
        self._descriptors, self._mappings = {}, {}
        self._serials = itertools.count()
        self._buffer = os.memfd_create("buffer")

    def _fd(self, slot):
        if slot not in self._descriptors:
            raise OSError(errno.EBADF, "empty slot")
        return self._descriptors[slot][0]

    def _target(self, target):
        return target if isinstance(target, str) else self._fd(target)

    def _path(self, target):
        return target if isinstance(target, str) else f"/proc/self/fd/{self._fd(target)}"

    def _keep(self, slot, fd, serial):
        self.close(slot)
        self._descriptors[slot] = (fd, serial)

    def begin(self, directory):
        for slot in list(self._mappings):
            self.munmap(slot)
        for slot in list(self._descriptors):
            self.close(slot)
        os.umask(0o022)
        os.chdir(directory)

    def holdings(self):
        def describe(fd, serial):
            status = os.fstat(fd)
            flags, path = fcntl.fcntl(fd, fcntl.F_GETFL), os.readlink(f"/proc/self/fd/{fd}")
            facts = status.st_ino, status.st_mode, status.st_size, status.st_nlink, status.st_uid
            return Held(serial, flags, path, *facts)

        descriptors = {slot: describe(*entry) for slot, entry in self._descriptors.items()}
        return descriptors, {
            slot: describe(witness, serial)._replace(flags=flags)
            for slot, (_, witness, serial, flags) in self._mappings.items()
        }

    # Descriptors

    def open(self, slot, target, flags, mode=0o644):
        """O_NONBLOCK is for FIFOs. A slot as the target is opened anew through /proc."""
        fd = os.open(self._path(target), bits(os, "O_", flags) | os.O_NONBLOCK, mode)
        self._keep(slot, fd, next(self._serials))

    def close(self, slot):
        if slot in self._descriptors:
            os.close(self._descriptors.pop(slot)[0])

    def dup(self, slot, original):
        self._keep(slot, os.dup(self._fd(original)), self._descriptors[original][1])

    def setfl(self, slot, flags):
        fcntl.fcntl(self._fd(slot), fcntl.F_SETFL, bits(os, "O_", flags))

    def ioctl(self, slot):
        fcntl.ioctl(self._fd(slot), FS_IOC_GETFLAGS, bytes(8))

    # Names

    def umask(self, mask):
        os.umask(mask)

    def mkdir(self, name, mode=0o755):
        os.mkdir(name, mode)

    def mkfifo(self, name, mode=0o644):
        os.mkfifo(name, mode)

    def symlink(self, text, name):
        os.symlink(text, name)

    def readlink(self, name):
        return os.readlink(name)

    def rmdir(self, name):
        os.rmdir(name)

    def unlink(self, name):
        os.unlink(name)

    def rename(self, old, new, flag=""):
        renameat2(old, new, ["", "NOREPLACE", "EXCHANGE"].index(flag))

    def link(self, target, new):
        follow = 0 if isinstance(target, str) else 0x400
        checked(libc.linkat(-100, self._path(target).encode(), -100, new.encode(), follow))

    def listdir(self, target):
        with os.scandir(self._target(target)) as entries:
            return sorted(
                (entry.name, entry.is_symlink(), entry.is_dir(follow_symlinks=False))
                for entry in entries
            )

    # Attributes

    def stat(self, target):
        return summary(os.stat(self._target(target), follow_symlinks=isinstance(target, int)))

    def follow(self, target):
        return summary(os.stat(self._path(target)))

    def access(self, name, words):
        checked(libc.access(name.encode(), bits(os, "", words)))

    def chmod(self, target, mode):
        os.chmod(self._target(target), mode)

    def chown(self, target, uid, gid):
        os.chown(self._target(target), uid, gid, follow_symlinks=isinstance(target, int))

    def utimes(self, target, times):
        when = {"ns": times} if times else {}
        os.utime(self._target(target), follow_symlinks=isinstance(target, int), **when)

    def truncate(self, target, size):
        os.truncate(self._target(target), size)

    def setxattr(self, target, key, value, flags=""):
        os.setxattr(self._target(target), key, value, bits(os, "XATTR_", flags))

    def removexattr(self, target, key):
        os.removexattr(self._target(target), key)

    def getxattr(self, target, key):
        return os.getxattr(self._target(target), key)

    def xattrs(self, target):
        return {key: self.getxattr(target, key) for key in os.listxattr(self._target(target))}

    # Data

    def contents(self, name):
        """This closes a descriptor, and with it go the process's record locks on the file."""
        fd = os.open(name, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return os.read(fd, WHOLE)
        finally:
            os.close(fd)

    def read(self, slot, count):
        return os.read(self._fd(slot), count)

    def pread(self, slot, count, offset):
        return os.pread(self._fd(slot), count, offset)

    def write(self, slot, letter, count):
        return os.write(self._fd(slot), letter.encode() * count)

    def pwrite(self, slot, letter, count, offset, flags=""):
        data = [letter.encode() * count]
        return os.pwritev(self._fd(slot), data, offset, bits(os, "RWF_", flags))

    def lseek(self, slot, offset, whence):
        return os.lseek(self._fd(slot), offset, bits(os, "SEEK_", whence))

    def fsync(self, slot):
        os.fsync(self._fd(slot))

    def fallocate(self, slot, how, offset, length):
        mode = {"extend": 0, "keep size": 1, "punch": 3, "zero": 16}[how]
        span = ctypes.c_int64(offset), ctypes.c_int64(length)
        checked(libc.fallocate64(self._fd(slot), mode, *span))

    def copy_file_range(self, slot, origin, count, offset, origin_offset):
        return os.copy_file_range(self._fd(origin), self._fd(slot), count, origin_offset, offset)

    def sendfile(self, slot, origin, count, origin_offset):
        return os.sendfile(self._fd(slot), self._fd(origin), origin_offset, count)

    # Mappings. The kernel does the copying, so that a page past the end is EFAULT, not SIGBUS.

    def mmap(self, mapping, slot, sharing, protection):
        fd, call = self._fd(slot), libc.mmap64
        call.restype = ctypes.c_ssize_t
        how = bits(mmap, "PROT_", protection), bits(mmap, "MAP_", sharing)
        address = call(None, ctypes.c_size_t(MAPPED), *how, fd, ctypes.c_int64(0))
        checked(-1 if address == -1 else 0)
        self.munmap(mapping)
        self._mappings[mapping] = (
            (ctypes.c_char * MAPPED).from_address(address),
            os.open(self._path(slot), os.O_PATH),
            self._descriptors[slot][1],
            fcntl.fcntl(fd, fcntl.F_GETFL),
        )

    def munmap(self, mapping):
        if mapping in self._mappings:
            memory, witness, *_ = self._mappings.pop(mapping)
            checked(libc.munmap(memory, ctypes.c_size_t(MAPPED)))
            os.close(witness)

    def _memory(self, mapping):
        if mapping not in self._mappings:
            raise OSError(errno.EBADF, "empty slot")
        return self._mappings[mapping][0]

    def load(self, mapping):
        memory, pages = memoryview(self._memory(mapping)), b""
        for start in range(0, MAPPED, PAGE):
            try:
                os.pwrite(self._buffer, memory[start : start + PAGE], 0)
            except OSError:
                break
            pages += os.pread(self._buffer, PAGE, 0)
        return pages

    def store(self, mapping, letter, count, offset, then):
        memory = self._memory(mapping)
        os.pwrite(self._buffer, letter.encode() * count, 0)
        os.preadv(self._buffer, [memoryview(memory)[offset : offset + count]], 0)
        if then == "msync":
            checked(libc.msync(memory, ctypes.c_size_t(MAPPED), 4))
        elif then == "munmap":
            self.munmap(mapping)

    # Locks, none of which waits

    def flock(self, slot, kind):
        fcntl.flock(self._fd(slot), bits(fcntl, "LOCK_", kind) | fcntl.LOCK_NB)

    def _record(self, slot, command, kind, start, length):
        request = FLOCK.pack(bits(fcntl, "F_", kind), os.SEEK_SET, start, length, 0)
        return FLOCK.unpack(fcntl.fcntl(self._fd(slot), bits(fcntl, "F_", command), request))

    def setlk(self, slot, command, kind, start, length):
        self._record(slot, command, kind, start, length)

    def getlk(self, slot, command, kind, start, length):
        kind, _, start, length, pid = self._record(slot, command, kind, start, length)
        return None if kind == fcntl.F_UNLCK else Conflict(kind, start, length, pid > 0)


_own: dict[int, Calls] = {}


def perform(requests):
    """Make calls in this process. Each gives its value, or the name of its errno."""
    if os.getpid() not in _own:
        _own[os.getpid()] = Calls()
    results = []
    for name, arguments in requests:
        try:
            results.append(getattr(_own[os.getpid()], name)(*arguments))
        except OSError as error:
            results.append(errno.errorcode[error.errno])
    return results
