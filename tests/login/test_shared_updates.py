"""Several logins and a direct user of the source update the same files, and nothing is lost."""

import collections
import contextlib
import itertools
import os
import random
import sqlite3
from pathlib import Path

import pytest
from harness import updaters
from harness.login import View
from harness.machine import directory, write
from harness.remote import Remote
from harness.system import HAS_PASSTHROUGH, LONG, attempt, sh

SOURCE = Path("/srv/vault/top/work")
SEEDS = range(20 if LONG else 1)
ROUNDS = 300 if LONG else 60
ROWS = 200

TREES = {
    "CX": ("V: /srv/vault/top /CX", ""),
    "matrix": (
        "V: /srv/vault/top /CV",
        "matrices /srv/vault/top\nfile_matrix /DAURW\ndirectory_matrix /DACV",
    ),
}


def enter(path):
    os.umask(0)
    os.chdir(path)


@pytest.fixture
def users(machine, tree):
    """A process in each of three logins, and one on the source."""
    profile, settings = TREES[tree]
    directory(SOURCE.parent)
    directory(SOURCE, mode=0o777)
    sh("setfacl -m u:carol:x /srv/vault")
    machine.configure(profile, machine=settings)
    views = {name: machine.login(name.split()[0]) for name in ("alice", "alice again", "bob")}
    for login in views.values():
        assert login.assignments()["V"]["method"] == "assignfs"
    views["direct"] = View("carol", os.getpid(), "")
    remotes = {name: machine.adopt(Remote(view)) for name, view in views.items()}
    for name, remote in remotes.items():
        remote.call(enter, SOURCE if name == "direct" else "V/work")
    return remotes


def at_once(users, function, *arguments):
    """Each user calls the function, with their name as the first argument."""
    for name, user in users.items():
        user.start(function, name, *arguments)
    return {name: user.result() for name, user in users.items()}


def race(_, count):
    return updaters.update(count, wait=True)


def locking_cases():
    in_place = [updaters.WholeFile, updaters.ByteRange, updaters.LockFile, updaters.Growing]
    styles = {"CX": in_place, "matrix": [*in_place, updaters.UnlinkedLockFile, updaters.Replacing]}
    return [
        (tree, style, kind)
        for tree in TREES
        for style, kind in itertools.product(styles[tree], ["flock", "posix", "ofd"])
        if (style, kind) != (updaters.ByteRange, "flock")
    ]


@pytest.mark.parametrize(("tree", "style", "kind"), locking_cases())
def test_no_update_under_a_lock_is_lost(users, style, kind):
    for seed in SEEDS:
        print("seed", seed)
        chance, done = random.Random(f"{seed} {style.__name__} {kind}"), []
        write(SOURCE / "data", updaters.record(0) * updaters.COUNTERS, mode=0o666)
        write(SOURCE / "lock", mode=0o666)
        for name in chance.sample(list(users), len(users)):
            users[name].call(updaters.become_updater, style, kind, chance.random())

        # In turns, the lock is free at once. Only a direct user may have to wait for a close.
        for name in chance.choices(list(users), k=ROUNDS):
            done += users[name].call(updaters.update, 1, name == "direct")
        done += itertools.chain(*at_once(users, race, ROUNDS).values())

        counts = collections.Counter(counter for counter, _ in done)
        stored = style.stored((SOURCE / "data").read_bytes())
        assert stored == [counts[counter] for counter in range(len(stored))]
        assert sum(stored) == len(set(done)) == ROUNDS * (1 + len(users))


def lines_of(name, seed, count, longest):
    chance = random.Random(f"{seed} {name}")
    for number in range(count):
        filling = bytes([chance.randrange(97, 123)]) * chance.randint(longest // 100, longest)
        yield b"%s:%d:%s\n" % (name.encode(), number, filling)


def append(name, flags, *lines):
    fd = os.open("log", flags | os.O_APPEND)
    for number, line in enumerate(lines_of(name, *lines)):
        assert os.write(fd, line) == len(line)
        if flags == os.O_RDWR and number % 10 == 0:
            assert os.pread(fd, 9000, max(0, os.fstat(fd).st_size - 5000))
    os.close(fd)


@pytest.mark.parametrize(("count", "longest"), [(2000, 200), (300, 10000), (12, 1000000)])
@pytest.mark.parametrize("flags", [os.O_WRONLY, os.O_RDWR], ids=["O_WRONLY", "O_RDWR"])
@pytest.mark.parametrize("tree", TREES)
def test_appends_without_a_lock_land_whole_and_in_order(users, flags, count, longest):
    for seed in SEEDS:
        log = write(SOURCE / "log", mode=0o666)
        at_once(users, append, flags, seed, count, longest)
        writers = {name.encode(): lines_of(name, seed, count, longest) for name in users}
        stored = log.read_bytes().splitlines(keepends=True)
        for number, line in enumerate(stored):
            is_whole = line == next(writers.get(line.split(b":")[0], iter([])), None)
            assert is_whole, f"seed {seed}, line {number}: {line[:30]!r}...{line[-30:]!r}"
        assert len(stored) == count * len(users)


def publish_and_remove(name, seed):
    chance, outcomes = random.Random(f"{seed} {name}"), set()

    def publish():
        Path(name).write_bytes(updaters.record(chance.randrange(1000)))
        os.rename(name, "shared")

    actions = {
        "rename": publish,
        "read": lambda: updaters.value_of(Path("shared").read_bytes()),
        "create": lambda: os.close(os.open("other", os.O_RDWR | os.O_CREAT, 0o666)),
        "unlink": lambda: os.unlink(chance.choice(["shared", "other"])),
    }
    for action in chance.choices(list(actions), k=20 * ROUNDS):
        outcomes.add((action, attempt(actions[action])))
    return outcomes


@pytest.mark.parametrize("tree", ["matrix"])
def test_contention_for_a_name_gives_no_error_that_the_source_would_not(users):
    possible = {(action, "ok") for action in ("rename", "read", "create", "unlink")}
    possible |= {("read", "ENOENT"), ("unlink", "ENOENT")}
    for seed in SEEDS:
        assert set().union(*at_once(users, publish_and_remove, seed).values()) == possible, seed


_connections: list[sqlite3.Connection] = []


def commit_rows(name, journal, numbers):
    """The rows that were acknowledged, and the error that stopped the rest. It stays connected."""
    acknowledged = []
    try:
        if not _connections:
            _connections.append(sqlite3.connect("db", timeout=100, isolation_level=None))
            _connections[0].execute("pragma synchronous=off")
            _connections[0].execute(f"pragma journal_mode={journal}")
        for number in numbers:
            _connections[0].execute("insert into rows values (?, ?)", (name, number))
            acknowledged.append((name, number))
    except sqlite3.OperationalError as error:
        return acknowledged, error.sqlite_errorname
    return acknowledged, None


def disconnect(_):
    while _connections:
        _connections.pop().close()


def create_database(journal):
    with contextlib.closing(sqlite3.connect(write(SOURCE / "db", mode=0o666))) as database:
        database.executescript(f"pragma journal_mode={journal}; create table rows (name, number)")


def stored_rows():
    with contextlib.closing(sqlite3.connect(SOURCE / "db")) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
        return sorted(database.execute("select * from rows"))


# Without D a journal cannot be deleted, so on /CX it is truncated.
@pytest.mark.parametrize(("tree", "journal"), [("CX", "truncate"), ("matrix", "delete")])
@pytest.mark.parametrize("others", [["alice again"], ["bob", "direct"]], ids=" and ".join)
def test_sqlite_with_a_rollback_journal_stores_every_row(users, journal, others):
    writers = {name: users[name] for name in ("alice", *others)}
    create_database(journal)
    results = at_once(writers, commit_rows, journal, range(ROWS))
    at_once(writers, disconnect)
    assert [error for _, error in results.values()] == [None] * len(writers)
    assert stored_rows() == sorted(itertools.product(writers, range(ROWS)))


@pytest.mark.parametrize("head_start", [0, 1], ids=["together", "one first"])
@pytest.mark.parametrize("other", ["alice again", "bob"])
@pytest.mark.parametrize("tree", TREES)
def test_sqlite_with_wal_stores_every_row_or_refuses_the_second_login(users, other, head_start):
    writers = {name: users[name] for name in ("alice", other)}
    create_database("wal")
    acknowledged = []
    if head_start:
        acknowledged, error = users["alice"].call(commit_rows, "alice", "wal", [-1])
        assert error is None
    results = at_once(writers, commit_rows, "wal", range(ROWS))
    at_once(writers, disconnect)

    refused = {name: error for name, (_, error) in results.items() if error}
    if HAS_PASSTHROUGH:
        assert refused == {}
    else:
        # Started together, the winner may give way to the loser's lock, and be refused in turn.
        assert set(refused.values()) == {"SQLITE_IOERR_SHMMAP"}
        assert list(refused) == [other] or not head_start
    acknowledged += [row for rows, _ in results.values() for row in rows]
    assert len(acknowledged) == head_start + ROWS * (len(writers) - len(refused))
    assert stored_rows() == sorted(acknowledged)
