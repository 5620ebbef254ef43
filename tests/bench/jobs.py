"""Jobs on files, and what they cost in a place."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from common import Cost, configure, hold_login, median_cost, processor_time, sh

ROUNDS = 9


class Job(NamedTuple):
    commands: list[str]
    prints: int = 0
    before: list[str] = []
    after: list[str] = []


class Place(NamedTuple):
    """A directory in a login, and the process that serves it, if any."""

    login: subprocess.Popen
    path: str
    server: int | None = None


class Outcome(NamedTuple):
    wall: float
    processor: float
    lines: int
    last_line: list[str]


WALK = ["find tree -type f -size -9k"]
STREAMS = {
    "read 512 MiB": Job(["dd if=big of=/dev/null bs=128k status=none"]),
    "write 256 MiB": Job(
        ["dd if=/dev/zero of=out bs=128k count=2048 status=none"], after=["rm out"]
    ),
}
SMALL_FILES = {
    "walk 8,000 files": Job(WALK, prints=8000),
    "walk them again at once": Job(WALK, prints=8000, before=WALK),
    "read them all": Job(["grep -rl needle tree"], prints=8000),
    "create and delete 1,000": Job(["cp -r /scratch/small copy", "rm -r copy"]),
}


def make_tree(top, folders, files):
    for folder in range(folders):
        os.makedirs(f"{top}/{folder}")
        for name in range(files):
            with open(f"{top}/{folder}/file-{name}", "w") as file:
                file.write("hay " * 500 + "needle\n")


def make_work(top, owner):
    """What the jobs work on."""
    if not os.path.exists("/scratch/small"):
        make_tree("/scratch/small", 20, 50)
    make_tree(f"{top}/work/tree", 80, 100)
    sh(f"head -c 512M /dev/urandom > {top}/work/big; chown -R {owner}: {top}; sync")


def newest(program):
    return int(sh(f"pgrep -n -x {program}"))


def start_login(profile):
    runner = Path(__file__).with_name("runner.py")
    return hold_login(configure("files", profile), sys.executable, "-B", runner)


def run_in(place, commands):
    print(json.dumps([place.path, commands]), file=place.login.stdin, flush=True)
    return Outcome(*json.loads(place.login.stdout.readline()))


def time_job(place, job):
    run_in(place, job.before)
    served = -processor_time(place.server) if place.server else 0
    outcome = run_in(place, job.commands)
    served += processor_time(place.server) if place.server else 0
    assert outcome.lines == job.prints, outcome
    run_in(place, job.after)
    return Cost(outcome.wall * 1000, (outcome.processor + served) * 1000)


def time_round(places, job, first):
    # Past every cache of names and attributes, which last a second; the page cache stays warm.
    time.sleep(1.1)
    costs = {place: time_job(place, job) for place in places[first:] + places[:first]}
    return [costs[place] for place in places]


def medians(places, job, count=ROUNDS):
    """The job's cost in each place. They take turns to go first, and the first round is not counted."""
    rounds = [time_round(places, job, i % len(places)) for i in range(count + 1)]
    return [median_cost(column) for column in zip(*rounds[1:], strict=True)]
