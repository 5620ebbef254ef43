"""The same random operations on a native directory and through assignfs, with the same outcome."""

import grp
import os
import re
import stat
import time
from pathlib import Path

import pytest
from harness.calls import Conflict
from harness.machine import directory
from harness.scene import DIRECT, OWNERS, is_deleted
from harness.steps import FAMILIES, Chooser, step
from harness.system import HAS_PASSTHROUGH, LONG, sh
from harness.twins import Difference, Mismatch, Twins

SEEDS = range(210 if LONG else 14)
STEPS = 400 if LONG else 120
SECONDS_TO_SHRINK = 15
ALICE = 2001


def first(*words):
    return step("first", *words)


def second(*words):
    return step("second", *words)


def direct(*words):
    return step(DIRECT, *words)


def is_lock(step):
    return step.call in ("flock", "setlk", "getlk")


def lost_its_name(step, scene):
    held = scene.subject(step)
    if not held or step.actor == DIRECT:
        return False
    if held.flags & os.O_PATH:
        return is_deleted(held) or held.inode in scene.displaced
    return stat.S_ISDIR(held.mode) and held.inode in scene.displaced


def alters_a_replaced_file(step, scene):
    held = scene.subject(step)
    alters = step.call in ("chmod", "chown", "utimes", "setxattr", "removexattr")
    return alters and held and held.inode in scene.displaced


def has_no_place(step, scene):
    held = scene.subject(step)
    needs_rights = step.call in ("open", "link", "chmod", "chown", "utimes") or "xattr" in step.call
    if not held or not needs_rights or step.actor == DIRECT:
        return False
    lives_elsewhere = is_deleted(held) and held.links and held.inode in scene.displaced
    return lives_elsewhere or scene.crosses_a_closed_directory(held.path)


def links_a_file_without_its_name(step, scene):
    held = step.call == "link" and step.actor != DIRECT and scene.subject(step)
    return held and (is_deleted(held) or held.inode in scene.displaced)


def names_something_closed(step, scene):
    names = [word for word in step.arguments if isinstance(word, str)]
    return step.actor != DIRECT and scene.crosses_a_closed_directory(*names)


def maps_without_a_cache(step, scene):
    held = step.call == "mmap" and step.arguments[2] == "SHARED" and scene.subject(step)
    return held and (step.actor, held.serial) in scene.appenders | scene.latecomers


def loads_a_linked_file(step, scene):
    held = step.call == "load" and scene.subject(step)
    return held and held.inode in scene.linked


def may_clear_anothers_set_id(step, scene):
    is_asked = step.call == "chmod" or step.call == "chown" and step.arguments[1:] == (-1, -1)
    return is_asked and any(
        held.inode == scene.inode(step) and held.uid != ALICE and held.mode & 0o6000
        for held in scene.held()
        if held.flags & os.O_ACCMODE != os.O_RDONLY
    )


def stops_appending(step, scene):
    held = step.call == "setfl" and step.actor != DIRECT and scene.subject(step)
    return held and not step.arguments[1] and (step.actor, held.serial) in scene.appenders


def locks_beside_a_mapping(step, scene):
    held = is_lock(step) and scene.subject(step)
    return held and scene.is_held_by_a_mapping_alone(held)


DIFFERENCES = {
    "O_TMPFILE": Difference(
        "There is no O_TMPFILE",
        lambda step, _: step.call == "open" and "TMPFILE" in step.arguments[2],
        errors=("ENOTSUP",),
        example=(first("open", 0, "d", "RDWR TMPFILE"),),
    ),
    "ioctl": Difference(
        "no ioctl(2)",
        lambda step, _: step.call == "ioctl",
        allows=lambda _, served: served in ("ENOTTY", "EACCES", "ESTALE"),
        example=(first("open", 0, "a", "RDWR"), first("ioctl", 0)),
    ),
    "the process in F_GETLK": Difference(
        "F_GETLK names no process",
        lambda step, _: step.call == "getlk",
        allows=lambda native, served: (
            isinstance(native, Conflict) and served == native._replace(names_a_process=False)
        ),
        example=(
            first("open", 0, "a", "RDWR"),
            first("setlk", 0, "SETLK", "WRLCK", 0, 0),
            second("open", 0, "a", "RDWR"),
            second("getlk", 0, "GETLK", "WRLCK", 0, 0),
        ),
    ),
    "locks on directories": Difference(
        "A lock on a directory holds only within one mount",
        lambda step, scene: (
            is_lock(step) and step.actor == DIRECT and scene.file_type(step) == stat.S_IFDIR
        ),
        example=(
            first("open", 0, "d", "RDONLY"),
            first("flock", 0, "EX"),
            direct("open", 0, "d", "RDONLY"),
            direct("flock", 0, "EX"),
        ),
    ),
    "late release": Difference(
        "A flock or an open-file-description lock ends a moment after the last close(2)",
        lambda step, _: is_lock(step) and step.actor == DIRECT,
        late=True,
    ),
    "descriptors without a name": Difference(
        "an open directory or an O_PATH descriptor gives ESTALE once its name has been moved",
        lost_its_name,
        errors=("ESTALE",),
        example=(first("open", 0, "a", "PATH"), first("unlink", "a"), first("stat", 0)),
    ),
    "altering a replaced file": Difference(
        "changing its attributes through the descriptor can give ESTALE",
        alters_a_replaced_file,
        errors=("ESTALE",),
    ),
    "files without a place": Difference(
        "Where the login can no longer reach that place, these may give EACCES or ESTALE",
        has_no_place,
        errors=("EACCES", "ESTALE"),
        example=(first("open", 0, "a", "RDWR"), direct("unlink", "a"), first("open", 1, 0, "RDWR")),
    ),
    "linking a deleted file": Difference(
        "A call that has two faults may report the other one",
        links_a_file_without_its_name,
        allows=lambda native, served: (native, served) == ("EPERM", "ENOENT"),
    ),
    "modes of FIFOs": Difference(
        "their modes are not checked",
        lambda step, scene: (
            step.call in ("open", "contents") and scene.file_type(step) == stat.S_IFIFO
        ),
        allows=lambda native, served: native == "EACCES" and served in (None, b"", "ENXIO"),
        example=(first("mkfifo", "p", 0), first("open", 0, "p", "RDWR")),
    ),
    "the order of errors": Difference(
        "A call that has two faults may report the other one",
        lambda step, _: step.call == "open" and "NOATIME" in step.arguments[2],
        allows=lambda native, served: (native, served) == ("EACCES", "EPERM"),
        example=(first("open", 0, "d/b", "RDWR NOATIME"),),
    ),
    "names in a closed directory": Difference(
        "Names that were in use can be looked at for a second after search permission is lost",
        names_something_closed,
        allows=lambda native, _: native == "EACCES",
    ),
    "refused mappings": Difference(
        "a shared mapping fails with ENODEV",
        maps_without_a_cache,
        errors=("ENODEV",),
        example=(first("open", 0, "a", "RDWR APPEND"), first("mmap", 0, 0, "SHARED", "READ")),
        passthrough=False,
    ),
    "mappings of other links": Difference(
        "Each name of a file has a cache of its own",
        loads_a_linked_file,
        late=True,
        passthrough=False,
    ),
    "stores before msync": Difference(
        "What is stored in a mapping reaches the source at msync(2)",
        lambda step, _: step.call == "store" and step.arguments[-1] == "nothing",
        passthrough=False,
    ),
    "clearing set-id bits": Difference(
        "While a file is open for writing, its set-id bits can be cleared without owning it",
        may_clear_anothers_set_id,
        example=(first("open", 0, "c", "WRONLY"), first("chmod", "c", 0o777)),
        passthrough=False,
    ),
    "chown to nobody new": Difference(
        "chown(2) with both ids -1 does nothing",
        lambda step, _: step.call == "chown" and step.arguments[1:] == (-1, -1),
        example=(first("chown", "c", -1, -1),),
        passthrough=True,
    ),
    "clearing O_APPEND": Difference(
        "F_SETFL cannot take away an O_APPEND that was given to open(2)",
        stops_appending,
        example=(
            first("open", 0, "a", "RDWR APPEND"),
            first("setfl", 0, ""),
            first("write", 0, "x", 1),
        ),
        passthrough=True,
    ),
    "locks kept by a mapping": Difference(
        "A mapping does not keep a flock or OFD lock once its descriptor is closed",
        locks_beside_a_mapping,
        example=(
            first("open", 0, "a", "RDWR"),
            first("flock", 0, "EX"),
            first("mmap", 0, 0, "SHARED", "READ"),
            first("close", 0),
            second("open", 0, "a", "RDWR"),
            second("flock", 0, "EX"),
        ),
        passthrough=True,
    ),
}

# This one is met by what play() does after the direct user's step, not by a rule for one step.
OLD_NAMES = "A directory or symlink that is moved on the source may keep its name for a second"

TREES = {
    "plain": ("V: /srv/vault/top /V", ""),
    "matrix": (
        "V: /srv/vault/top /CV",
        "matrices /srv/vault/top\nfile_matrix /DAURWE\ndirectory_matrix /DACV",
    ),
}


def twins_in(machine, tree):
    profile, settings = TREES[tree]
    directory("/srv/vault/top")
    source, native = directory("/srv/vault/top/work"), directory("/srv/native")
    sh("setfacl -m u:alice:x /srv/vault")
    machine.configure(profile, machine=settings)
    login = machine.login()
    assert login.assignments()["V"]["method"] == "assignfs"
    return Twins(machine, login, native, source, "/run/assign/V/work")


def play(twins, steps, seed, differences):
    """Looking fills and refreshes caches, so a third of the seeds look only at the end."""
    twins.begin(differences)
    for one in steps:
        kept_names = twins.scene.directories_and_symlinks() if one.actor == DIRECT else set()
        twins.take(one)
        if one.actor == DIRECT:
            if seed % 2 or kept_names - twins.scene.directories_and_symlinks():  # OLD_NAMES
                twins.open_every_name()
            twins.lock(("flock", "SETLK", "OFD_SETLK")[seed // 3 % 3])
        if seed % 3:
            twins.survey()
    twins.survey()
    twins.finish()


def shrink(twins, steps, seed, mismatch):
    """Leave out steps for as long as the rest still show a difference."""
    deadline, span = time.monotonic() + SECONDS_TO_SHRINK, len(steps)
    while span and time.monotonic() < deadline:
        count, span = len(steps), max(1, span // 2)
        for start in reversed(range(0, count, span)):
            fewer = steps[:start] + steps[start + span :]
            try:
                if time.monotonic() < deadline:
                    play(twins, fewer, seed, DIFFERENCES.values())
            except Mismatch as smaller:
                steps, mismatch = fewer, smaller
        if span == 1 and len(steps) == count:
            break
    return steps, mismatch


def run_seed(twins, seed, actors):
    chooser, taken = Chooser(seed, [ALICE, grp.getgrnam("research").gr_gid]), []

    def steps():
        for _ in range(STEPS):
            taken.append(chooser.choose(actors, twins.scene))
            yield taken[-1]

    try:
        play(twins, steps(), seed, DIFFERENCES.values())
    except Mismatch as mismatch:
        fewest, smaller = shrink(twins, taken, seed, mismatch)
        lines = [f"seed {seed}, step {len(taken)}:", *taken[-10:], f"DIFFERS {mismatch}"]
        lines += ["", "in fewer steps:", *fewest, f"DIFFERS {smaller}"]
        return "\n".join(map(str, lines))
    return None


@pytest.mark.parametrize("actors", [OWNERS, (*OWNERS, DIRECT)], ids=["alone", "with-source"])
@pytest.mark.parametrize("tree", TREES)
def test_random_operations_end_as_on_a_native_directory(machine, tree, actors):
    twins, successes = twins_in(machine, tree), set()
    offset = 1000 * list(TREES).index(tree)
    for seed in SEEDS:
        if report := run_seed(twins, offset + seed, actors):
            pytest.fail(report, pytrace=False)
        successes |= twins.successes
    calls = {call for family in FAMILIES.values() for call in family}
    assert calls - successes <= {"reopen", "ioctl"}, "too few steps for these to succeed"


def test_the_known_differences_are_real(machine):
    twins = twins_in(machine, "plain")
    for name, known in DIFFERENCES.items():
        if not known.example:
            continue
        play(twins, known.example, 0, DIFFERENCES.values())
        others = [other for other in DIFFERENCES.values() if other is not known]
        try:
            play(twins, known.example, 0, others)
            shows = False
        except Mismatch:
            shows = True
        assert shows == (known.passthrough in (None, HAS_PASSTHROUGH)), name


def test_the_manual_states_the_known_differences():
    source = Path("/checkout/docs/man/assignfs.8").read_text()
    text = re.sub(r"^\.[A-Z]+|\\f[BIRP]|\\", "", source, flags=re.MULTILINE)
    text = " ".join(text.split()).replace(" (2)", "(2)")
    sentences = [OLD_NAMES, *(known.sentence for known in DIFFERENCES.values())]
    assert [sentence for sentence in sentences if sentence.lower() not in text.lower()] == []
