"""reload under load, and with each of its processes killed at any moment."""

import itertools
import os
import random
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import LONG, Breakpoint, attempt, processes, stop_and_wait, wait_for

NAMES = range(12)
# A reload makes each of these at least once for every name.
CHANGING_CALLS = ["umount2", "unlinkat", "mkdirat", "move_mount"]
# What each name gives: its source, and whether it can be written.
GIVES = [
    {"SAME": ("same", True)} | {f"A{n}": ("a", True) for n in NAMES} | {"X": ("a", False)},
    {"SAME": ("same", True)} | {f"B{n}": ("b", False) for n in NAMES} | {"X": ("b", True)},
]


def profile(gives):
    def line(name, source, writable):
        rights = "read-only" if not writable else "no-delete" if name[-1] in "05E" else "read-write"
        return f"{name}: /srv/vault/{source} {rights} {'at=~/x' if name == 'X' else ''}\n"

    return "".join(line(name, *what) for name, what in gives.items())


def edit(gives):
    write(f"{PROFILE}.new", profile(gives)).rename(PROFILE)


def probe():
    """In a login: what can be reached, by trying it."""
    seen = set()
    for name in [*os.listdir("."), "/home/alice/x"]:
        for path in (name, *(f"{name}/{entry}" for entry in GIVES[0] | GIVES[1])):
            if attempt(Path(path, "name").read_text) == "ok":
                writable = attempt(lambda p=path: open(f"{p}/name", "a").close()) == "ok"
                seen.add(
                    (name.replace("/home/alice/x", "X"), (Path(path, "name").read_text(), writable))
                )
    return seen


@pytest.fixture(autouse=True)
def vault(machine):
    for name in ("a", "b", "same"):
        directory(f"/srv/vault/{name}", name=name)
    machine.configure(profile(GIVES[0]), WITH_HOME)


def children(pid):
    try:
        return [
            int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        ]
    except OSError:
        return []


@pytest.mark.parametrize("victim", ["assignctl", "reloader", "keeper"])
def test_a_kill_leaves_no_more_than_the_old_or_the_new(machine, victim):
    moments = list(itertools.product(CHANGING_CALLS, range(1, len(NAMES) + 1)))
    for call, count in moments if LONG else random.Random(victim).sample(moments, 8):
        edit(GIVES[0])
        login = machine.login()
        [keeper] = wait_for(lambda: len(found := processes("assign-keeper")) == 1 and found, "it")
        edit(GIVES[1])
        with Breakpoint(keeper, call, when=count) as halfway:
            command = machine.start("assignctl", "reload", stdout=subprocess.PIPE, text=True)
            wait_for(halfway.is_reached, f"{call} number {count}")
            victims = {"assignctl": [command.pid], "reloader": children(keeper), "keeper": [keeper]}
            assert victims[victim]
            for pid in victims[victim]:
                os.kill(pid, signal.SIGKILL)
        printed = command.communicate()[0]
        assert command.returncode != 0, (call, count)

        if victim == "assignctl":
            ctl("reload", "--dry-run")
            assert login.call(probe) == set(GIVES[1].items())
        seen = login.call(probe)
        assert seen <= set(GIVES[0].items()) or seen <= set(GIVES[1].items())
        assert command.returncode != 1 or "fault" in printed
        if victim == "reloader":
            ctl("reload")
            assert login.call(probe) == set(GIVES[1].items())
        login.logout()
        machine.assert_nothing_is_left()


WORK = """
echo; n=0
until test $n -gt 0 -a -e /srv/stop; do
    echo $n >> SAME/count; n=$((n + 1))
    assignctl list > /dev/null || echo list failed
    assignctl add OWN$n ~ R; assignctl remove OWN$n || echo own failed
    assignctl add D$n A1: '&' 2> /dev/null
done
echo $n
"""


def test_reloads_among_work_logins_and_each_other(machine):
    logins = [machine.login() for _ in range(3)]
    workers = [machine.linger(login, WORK) for login in logins]
    finished = threading.Event()

    def come_and_go():
        while not finished.is_set():
            assert machine.login().logout() == 0

    def reload_again():
        while not finished.is_set():
            ctl("reload")

    def reload_to_and_fro():
        for gives in GIVES:
            edit(gives)
            ctl("reload")
        # Nothing that was derived from A1 has outlasted it, however the requests fell.
        for login in logins:
            names = os.listdir(f"/proc/{login.pid}/root/run/assign")
            assert [name for name in names if name[0] in "AD"] == []

    with ThreadPoolExecutor() as pool:
        others = [pool.submit(come_and_go), pool.submit(reload_again)]
        try:
            for _ in range(300 if LONG else 15):
                reload_to_and_fro()
        finally:
            finished.set()
        for other in others:
            other.result()
    write("/srv/stop")
    rounds = [int(worker.communicate()[0]) for worker in workers]
    assert len(Path("/srv/vault/same/count").read_text().split()) == sum(rounds)
    assert [login.call(probe) for login in logins] == [set(GIVES[1].items())] * 3


def test_a_user_who_stops_their_helpers_loses_the_grant_all_the_same(machine):
    login = machine.login()
    login.sh("assignctl add MINE A0: '&'")
    [server] = processes("assignfs")
    stop_and_wait(server)
    try:
        edit({"SAME": ("same", True)})
        ctl("reload")
    finally:
        os.kill(server, signal.SIGCONT)
    assert login.entries() == ["SAME"]


def test_five_hundred_logins(machine):
    machine.configure("A: /srv/vault/a R\nSAME: /srv/vault/same R")
    logins = [machine.login(("alice", "bob")[n % 2]) for n in range(500)]
    write(PROFILE, "B: /srv/vault/b R\nSAME: /srv/vault/same R")
    assert len(ctl_json("reload")) == 1000
    for login in logins:
        assert sorted(os.listdir(f"/proc/{login.pid}/root/run/assign")) == ["B", "SAME"]
    assert len(ctl_json("list", "bob")) == 500
    ctl("end", "bob")
    assert len(ctl_json("sessions")) == 250
