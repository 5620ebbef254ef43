"""Takes each step twice, through assignfs and on a native directory, and compares."""

import itertools
import os
import re
import stat
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .calls import WHOLE, Status, perform, summary
from .machine import directory, write
from .remote import Remote
from .scene import ACTORS, DIRECT, OWNERS, Scene
from .steps import NAMES, SLOTS, step
from .system import HAS_PASSTHROUGH

# It looks at files by name. In an owner, closing them again would release its record locks.
OBSERVER = "observer"
PATIENCE = 5


@dataclass
class Difference:
    """A known one. It applies to the steps for which when(step, scene) holds, in one way:

    errors: assignfs may fail with these, and then the native side leaves the step out too.
    allows: allows(native, served) says whether the results are as close as they can be.
    late: assignfs is asked again until it agrees.
    With none of these, the step is not taken. 'passthrough' limits it to with or without that.
    """

    sentence: str
    when: Callable
    errors: tuple = ()
    allows: Callable | None = None
    late: bool = False
    example: tuple = ()
    passthrough: bool | None = None


class Mismatch(Exception):
    pass


def is_error(result):
    return isinstance(result, str) and result.startswith("E")


def brief(value):
    if not isinstance(value, bytes):
        return "success" if value is None else repr(value)
    runs = [f"{run[1]!r}*{len(run[0])}" for run in re.finditer(rb"(.)\1*", value, re.DOTALL)]
    return f"{len(value)} bytes: {' + '.join(runs[:20])}"


def furnish(path):
    """Alice's directory, with a hard link to start from and some files that are not hers."""
    directory(directory(path) / "here", a="A" * 5000)
    os.link(path / "here/a", path / "here/b")
    write(path / "here/c", "C" * 100, "bob", 0o6777)
    write(directory(path / "here/d") / "b", "B" * 100, "bob")
    os.setxattr(path / "here/a", "user.k", b"first")
    write(path / "lock", "", "alice")


def snapshot(root):
    entries, first_names = {}, {}
    for path in sorted(root.rglob("*")):
        name, status = str(path.relative_to(root)), path.lstat()
        entries[name] = [
            summary(status)._replace(inode=first_names.setdefault(status.st_ino, name))
        ]
        if stat.S_ISLNK(status.st_mode):
            entries[name].append(os.readlink(path))
            continue
        entries[name].append({key: os.getxattr(path, key) for key in os.listxattr(path)})
        if stat.S_ISREG(status.st_mode):
            entries[name].append(path.read_bytes())
    return entries


class Twins:
    """Two sets of processes in one login. The direct user of the served set is on the source."""

    def __init__(self, machine, login, native, source, mount):
        self._tops = Path(native), Path(source), Path(mount)
        self._native, self._served = (
            {actor: machine.adopt(Remote(login)) for actor in (*ACTORS, OBSERVER)} for _ in range(2)
        )
        self._runs = itertools.count()

    def begin(self, differences):
        """Start afresh, in new directories."""
        run = str(next(self._runs))
        native, source, mount = (top / run for top in self._tops)
        self._trees = native, source
        for tree in self._trees:
            furnish(tree)
        for actor in self._native:
            served = source if actor == DIRECT else mount
            for side, tree in ((self._native, native), (self._served, served)):
                assert self._ask(side, step(actor, "begin", tree / "here")) is None
        self._differences = [d for d in differences if d.passthrough in (None, HAS_PASSTHROUGH)]
        self.scene = Scene(native / "here")
        self.successes = set()
        self._compare([step(OBSERVER, "open", 0, "../lock", "RDWR")])

    def _ask(self, side, step):
        return side[step.actor].call(perform, [step[1:]])[0]

    def _known(self, step):
        return [known for known in self._differences if known.when(step, self.scene)]

    def _is_left_out(self, step):
        avoided = [d for d in self._differences if not (d.errors or d.allows or d.late)]
        return any(known.when(step, self.scene) for known in avoided)

    def _judge(self, step, native, served, inodes):
        """The two sides' inode numbers must pair off, among results that share 'inodes'."""

        def agrees():
            if not (isinstance(native, Status) and isinstance(served, Status)):
                return native == served
            ours = inodes.setdefault(("native", native.inode), served.inode)
            theirs = inodes.setdefault(("served", served.inode), native.inode)
            return (ours, theirs) == (served.inode, native.inode) and native[1:] == served[1:]

        deadline = time.monotonic() + PATIENCE
        while not agrees():
            known = self._known(step)
            if any(served in d.errors or d.allows and d.allows(native, served) for d in known):
                return
            if not any(d.late for d in known) or time.monotonic() > deadline:
                raise Mismatch(f"{step}\n  native:   {brief(native)}\n  assignfs: {brief(served)}")
            time.sleep(0.01)
            served = self._ask(self._served, step)

    def _compare(self, looks):
        """Take steps that change nothing, all at once."""
        inodes = {}
        for actor, group in itertools.groupby(looks, lambda look: look.actor):
            batch = [look for look in group if not self._is_left_out(look)]
            sides = self._native[actor], self._served[actor]
            for side in sides:
                side.start(perform, [look[1:] for look in batch])
            for look, *results in zip(batch, *[side.result() for side in sides], strict=True):
                self._judge(look, *results, inodes)

    def take(self, one):
        if not self.scene.is_defined(one) or self._is_left_out(one):
            return
        opens_fifo = one.call == "open" and self.scene.file_type(one) == stat.S_IFIFO
        served = self._ask(self._served, one)
        if is_error(served) and any(served in known.errors for known in self._known(one)):
            return
        native = self._ask(self._native, one)
        self._judge(one, native, served, {})
        if not is_error(native):
            self.successes.add(one.call)
        # What goes through a pipe is the kernel's business alone.
        if one.call == "open" and (
            native != served or opens_fifo and "PATH" not in one.arguments[2]
        ):
            for side in (self._native, self._served):
                self._ask(side, step(one.actor, "close", one.arguments[0]))
        holdings = {actor: self._ask(self._native, step(actor, "holdings")) for actor in ACTORS}
        self.scene.update(one, not is_error(native), holdings)

    def open_every_name(self):
        """What a new descriptor shows, with no look that could refresh anything before it."""
        for name in NAMES:
            if self.scene.file_type(step(OBSERVER, "stat", name)) != stat.S_IFIFO:
                looks = [("open", SLOTS, name, "RDONLY"), ("stat", SLOTS)]
                looks += [("pread", SLOTS, WHOLE, 0), ("close", SLOTS)]
                self._compare([step(OBSERVER, *look) for look in looks])

    def lock(self, kind):
        """Get a lock on a file that nothing else touches, and give it back."""
        if kind == "flock":
            looks = [("flock", 0, word) for word in ("SH", "UN")]
        else:
            looks = [("setlk", 0, kind, word, 0, 0) for word in ("WRLCK", "UNLCK")]
        self._compare([step(OBSERVER, *look) for look in looks])

    def survey(self):
        """Compare all there is to see. What would refresh a cache comes last."""
        looks = []
        for actor in OWNERS:
            looks += [step(actor, "load", slot) for slot in self.scene.mappings[actor]]
            for slot, held in self.scene.descriptors[actor].items():
                looks.append(step(actor, "stat", slot))
                if stat.S_ISREG(held.mode):
                    looks += [step(actor, "pread", slot, WHOLE, 0), step(actor, "xattrs", slot)]
                    looks.append(step(actor, "lseek", slot, 0, "CUR"))
        looks += [step(OBSERVER, "stat", name) for name in (".", *NAMES)]
        for name in (".", *NAMES):
            kind = self.scene.file_type(step(OBSERVER, "stat", name))
            calls = {stat.S_IFREG: ["xattrs", "contents"], stat.S_IFDIR: ["xattrs", "listdir"]}
            looks += [step(OBSERVER, call, name) for call in calls.get(kind, [])]
        self._compare(looks)

    def finish(self):
        """Let go of everything, and compare the source itself with the native tree."""
        for actor in self._native:
            for side in (self._native, self._served):
                self._ask(side, step(actor, "begin", "/"))
        native, source = map(snapshot, self._trees)
        for name in sorted({*native, *source}):
            if native.get(name) != source.get(name):
                ours, theirs = ([*map(brief, tree.get(name, []))] for tree in (native, source))
                raise Mismatch(f"at the end: {name}\n  native: {ours}\n  source: {theirs}")
