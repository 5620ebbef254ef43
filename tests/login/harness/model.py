"""The rights of assign-matrix(7), worked out independently of the code under test."""

import os
import stat
from dataclasses import dataclass, field

from .system import attempt, renameat2

PLAIN = {"file": "/DAURW/ARW/RW/R", "dir": "/DACV/ACX/CY/Z"}
ORIGINAL = {"file": "/DAURW/ARW/RW/R", "dir": "/ACV/ACX/CY/Z"}
SUITS = {"file": set("DAURWE"), "dir": set("DACFVXYZ")}
CLASSES = "VXYZ"
RENAME_EXCHANGE = 2


@dataclass
class Entry:
    kind: str
    matrix: str | None = None
    children: dict = field(default_factory=dict)

    def build(self, path):
        if self.kind == "file":
            path.write_text("#!/bin/sh\n")
        else:
            path.mkdir()
        os.chown(path, 2001, 2001)
        path.chmod(0o755)
        if self.matrix:
            os.setxattr(path, "user.assign.matrix", self.matrix.encode())
        for name, child in self.children.items():
            child.build(path / name)


def complete(letters, kind, plain):
    rights = set(letters) & SUITS[kind]
    if "C" in rights:
        rights.add("F")
    held = [CLASSES.index(letter) for letter in rights if letter in CLASSES]
    return rights | set(CLASSES[min(held) :]) if plain and held else rights


def rights_on(entry, held, plain):
    parts = (entry.matrix or (PLAIN if plain else ORIGINAL)[entry.kind]).split("/")[1:]
    letters = "".join(part for letter, part in zip(CLASSES, parts, strict=False) if letter in held)
    if not entry.matrix and "R" in letters:
        letters += "E"
    return complete(letters, entry.kind, plain)


def has_class(rights):
    return bool(rights & set(CLASSES))


def may_move(entry, held, target, replaced, plain):
    """held and target are the rights on the two directories."""
    rights = rights_on(entry, held, plain)
    if "D" not in rights or ("F" if entry.kind == "file" else "C") not in target:
        return False
    if replaced and ("U" if replaced.kind == "file" else "D") not in rights_on(
        replaced, target, plain
    ):
        return False
    return rights_on(entry, target, plain) <= rights


def _open(flags):
    return lambda path: os.close(os.open(path, flags))


def _access(mode):
    def check(path):
        if not os.access(path, mode):
            raise PermissionError(13, "access")

    return check


def _execute(path):
    os.waitpid(os.posix_spawn(path, [path], {}), 0)


# Operations that leave the tree as it was: the call, and the letters of which it needs one.
ON_ANY = {
    "chmod": (lambda path: os.chmod(path, 0o755), "A"),
    "chown": (lambda path: os.chown(path, 2001, 2001), "A"),
    "setxattr": (lambda path: os.setxattr(path, "user.note", b"x"), "A"),
    "utime": (lambda path: os.utime(path, (1, 1)), "AW"),
}
ON_FILE = {
    "read": (_open(os.O_RDONLY), "R"),
    "write": (_open(os.O_WRONLY), "W"),
    "append": (_open(os.O_WRONLY | os.O_APPEND), "W"),
    "execute": (_execute, "E"),
    "access R": (_access(os.R_OK), "R"),
    "access W": (_access(os.W_OK), "W"),
    "access X": (_access(os.X_OK), "E"),
    "truncate": (lambda path: os.truncate(path, 10), "W"),
    **ON_ANY,
}
ON_DIRECTORY = {
    "access W": (_access(os.W_OK), "F"),
    "create": (lambda path: _open(os.O_CREAT | os.O_EXCL)(f"{path}/new-file"), "F"),
    "mknod": (lambda path: os.mknod(f"{path}/new-node", stat.S_IFREG | 0o600), "F"),
    "mkdir": (lambda path: os.mkdir(f"{path}/new-dir"), "C"),
    **ON_ANY,
}
MOVES = {
    "rename": os.rename,
    "link": os.link,
    "exchange": lambda old, new: renameat2(old, new, RENAME_EXCHANGE),
}


class Trial:
    """Tries operations inside a login, and collects those that do not go as predicted."""

    def __init__(self, plain):
        self.plain, self.refusals = plain, {"EACCES"}
        self.wrong, self.allowed, self.refused = [], 0, 0

    def expect(self, label, allowed, function, *arguments, refusals=None):
        result = attempt(function, *arguments)
        if result not in ({"ok"} if allowed else refusals or self.refusals):
            self.wrong.append(f"{label} {arguments}: {result}, allowed={bool(allowed)}")
        self.allowed += result == "ok"
        self.refused += result != "ok"
        return result == "ok"

    def look(self, path, entry, rights, visible=True):
        """Try, on an entry and all below it, what deletes and moves nothing."""
        self.expect("stat", visible, os.lstat, path)
        if entry.kind == "file":
            self.expect("read and write", {"R", "W"} <= rights, _open(os.O_RDWR), path)
        else:
            self._look_into(path, entry, rights)
        for label, (function, needs) in (ON_FILE if entry.kind == "file" else ON_DIRECTORY).items():
            self.expect(label, rights & set(needs), function, path)

    def _look_into(self, path, entry, rights):
        if self.expect("list", has_class(rights) or "F" in rights, os.listdir, path):
            if set(os.listdir(path)) != (set(entry.children) if has_class(rights) else set()):
                self.wrong.append(f"{path} lists {os.listdir(path)}")
        special = "F" in rights and has_class(rights)
        self.expect("symlink", special, os.symlink, "x", f"{path}/new-link")
        self.expect("mkfifo", special, os.mkfifo, f"{path}/new-fifo")
        for name, child in entry.children.items():
            self.look(
                f"{path}/{name}", child, rights_on(child, rights, self.plain), has_class(rights)
            )

    def move(self, how, old, new):
        """old and new are each a path, the rights on its directory, and its entry or None."""
        (old_path, held, entry), (new_path, target, replaced) = old, new
        allowed = may_move(entry, held, target, replaced, self.plain)
        if how == "exchange":
            allowed = allowed and may_move(replaced, target, held, entry, self.plain)
        refusals = self.refusals | {"EPERM"} if how == "link" else None
        return self.expect(how, allowed, MOVES[how], old_path, new_path, refusals=refusals)

    def delete(self, path, held, entry):
        remove = os.unlink if entry.kind == "file" else os.rmdir
        return self.expect("delete", "D" in rights_on(entry, held, self.plain), remove, path)


def _rename_and_back(path):
    os.rename(path, f"{path}-moved")
    os.rename(f"{path}-moved", path)


def _replace(path):
    _open(os.O_CREAT | os.O_WRONLY)(f"{path}-new")
    os.rename(f"{path}-new", path)


def _create_in(path):
    _open(os.O_CREAT | os.O_EXCL | os.O_WRONLY)(f"{path}/new")


@dataclass
class Upload:
    """An entry from before the login, in a plain directory."""

    kind: str
    own: bool
    young: bool

    def expectations(self, held, grace):
        """For each operation: the call, and whether it is allowed. held must let one create."""
        rights = rights_on(Entry(self.kind), held, True)
        young = grace and self.own and self.young
        mine = young or (grace and self.own and self.kind == "dir")
        common = {
            "stat": (os.lstat, has_class(held) or mine),
            "chmod": (lambda path: os.chmod(path, 0o777), "A" in rights or mine),
            "utime": (lambda path: os.utime(path), bool(rights & set("AW")) or mine),
        }
        if self.kind == "dir":
            creates = "F" in rights or (mine and "F" in held)
            return common | {
                "rename": (_rename_and_back, "D" in rights and "C" in held),
                "create": (_create_in, creates),
                "delete": (os.rmdir, "D" in rights or young),
            }
        return common | {
            "read": (_open(os.O_RDONLY), "R" in rights),
            "read and write": (_open(os.O_RDWR), "R" in rights and ("W" in rights or young)),
            "write": (_open(os.O_WRONLY), "W" in rights or young),
            "truncate": (lambda path: os.truncate(path, 1), "W" in rights or young),
            "link": (lambda path: os.link(path, f"{path}-link"), "D" in rights),
            "rename": (_rename_and_back, "D" in rights or young),
            "replace": (_replace, "U" in rights or young),
            "delete": (os.unlink, "D" in rights or young),
        }


def mode_after(mode, operation, old=0, asked=0):
    """The permission bits under mode=, after "create", "mkdir", "chmod" or "chmod dir"."""
    return {
        "create": mode,
        "mkdir": mode | (mode & 0o444) >> 2,
        "chmod": old & ~0o111 | asked & 0o111,
        "chmod dir": old,
    }[operation]
