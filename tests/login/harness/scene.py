"""What the processes of a differential run hold, as told by those on the native side."""

import os
import stat
from pathlib import Path

from .calls import MAPPED

OWNERS = ("first", "second")
DIRECT = "direct"
ACTORS = (*OWNERS, DIRECT)


def is_read_write(held):
    return held.flags & os.O_ACCMODE == os.O_RDWR


def is_deleted(held):
    return held.path.endswith(" (deleted)")


class Scene:
    def __init__(self, root):
        self.root = root
        self.descriptors = {actor: {} for actor in ACTORS}
        self.mappings = {actor: {} for actor in ACTORS}
        # The inodes of what the login held when its name was moved or removed on the source.
        self.displaced = set()
        # The actor and serial of each O_RDWR descriptor that found a rival when it was opened.
        self.latecomers = set()
        # The same of those that were opened with O_APPEND.
        self.appenders = set()
        # The inodes that have had more than one name while the login held them.
        self.linked = set()

    def held(self, actors=OWNERS):
        tables = [kind[actor] for kind in (self.descriptors, self.mappings) for actor in actors]
        return [held for table in tables for held in table.values()]

    def subject(self, step):
        """The descriptor or mapping on which a step acts, if it has one."""
        if step.call in ("load", "store", "munmap"):
            return self.mappings[step.actor].get(step.arguments[0])
        target = step.arguments[step.call in ("open", "dup", "mmap")]
        return self.descriptors.get(step.actor, {}).get(target) if step.call != "umask" else None

    def inode(self, step):
        """The inode of the file on which a step acts, or None."""
        if held := self.subject(step):
            return held.inode
        path = self.root / str(step.arguments[0])
        return path.stat().st_ino if os.path.exists(path) else None

    def entry_type(self, name):
        """The type of an entry, 0 if the name is free, or None if it has no directory."""
        try:
            return stat.S_IFMT(os.lstat(self.root / name).st_mode)
        except OSError:
            return 0 if os.path.isdir((self.root / name).parent) else None

    def file_type(self, step):
        """The type of the file on which a step acts, or 0."""
        if held := self.subject(step):
            return stat.S_IFMT(held.mode)
        try:
            return stat.S_IFMT(os.stat(self.root / step.arguments[step.call == "open"]).st_mode)
        except (OSError, TypeError):
            return 0

    def directories_and_symlinks(self):
        found = {path: path.lstat() for path in self.root.parent.rglob("*")}
        return {
            (path, status.st_ino)
            for path, status in found.items()
            if stat.S_IFMT(status.st_mode) in (stat.S_IFDIR, stat.S_IFLNK)
        }

    def crosses_a_closed_directory(self, *names):
        """Whether one of the names leads through a directory that its owner may not search."""
        paths = [self.root / name for name in names]
        ways = [way for path in paths for way in (path, Path(os.path.realpath(path)))]
        above = {parent for way in ways for parent in way.parents if os.path.isdir(parent)}
        return any(not parent.stat().st_mode & stat.S_IXUSR for parent in above)

    def is_held_by_a_mapping_alone(self, held):
        """Whether some opening of the same file has lost its descriptors, and is still mapped."""
        return any(
            mapping.inode == held.inode
            and mapping.serial not in [other.serial for other in self.descriptors[actor].values()]
            for actor in OWNERS
            for mapping in self.mappings[actor].values()
        )

    def other_names(self, held):
        """What else the login holds of the same file, by a name that may be another."""
        uncertain = is_deleted(held) or held.inode in self.displaced
        return [
            other
            for other in self.held()
            if other.inode == held.inode
            and other is not held
            and (uncertain or other.path != held.path)
        ]

    def is_defined(self, step):
        """False for the steps whose outcome no file system promises."""
        held = self.subject(step)
        if step.call == "store" and held:
            return sum(step.arguments[2:4]) <= min(held.size, MAPPED)
        if step.call == "sendfile" and held:
            origin = self.descriptors[step.actor].get(step.arguments[1])
            return not origin or origin.inode != held.inode
        return True

    def has_record_lock(self, held):
        lines = [line.split() for line in Path("/proc/locks").read_text().splitlines()]
        return any(
            words[1] in ("POSIX", "OFDLCK") and words[5].endswith(f":{held.inode}")
            for words in lines
        )

    def update(self, step, succeeded, holdings):
        """Take in what each actor holds after a step."""
        before = self.held()
        for actor, (descriptors, mappings) in holdings.items():
            self.descriptors[actor], self.mappings[actor] = descriptors, mappings
        if step.actor == DIRECT:
            pairs = zip(before, self.held(), strict=True)
            self.displaced |= {new.inode for old, new in pairs if old.path != new.path}
        self.displaced &= {held.inode for held in self.held()}
        self.linked |= {h.inode for h in self.held() if h.links > 1 or self.other_names(h)}
        opened = succeeded and step.call == "open"
        new = self.descriptors[step.actor].get(step.arguments[0]) if opened else None
        if new and new.flags & os.O_APPEND:
            self.appenders.add((step.actor, new.serial))
        if new and is_read_write(new):
            rivals = self.other_names(new) + [
                old for old in before if old.inode == new.inode and old.path != new.path
            ]
            if any(map(is_read_write, rivals)) or self.has_record_lock(new):
                self.latecomers.add((step.actor, new.serial))
