"""Jobs on files, and what they cost in a place."""

import os
import resource
import subprocess
import time
from typing import NamedTuple

from common import Cost, median_cost, processor_time, sh

ROUNDS = 9


class Job(NamedTuple):
    command: str
    prints: str
    tidy: str = ""
    before: str = ""


class Place(NamedTuple):
    """A directory as the process of a login sees it, and the process that serves it, if any."""

    login: int
    path: str
    server: int | None = None


WALK = "find tree -type f -size -9k | wc -l"
STREAMS = {
    "read 512 MiB": Job(
        "dd if=big of=/dev/null bs=128k 2>&1 | grep -o '^[0-9]* bytes'", "536870912 bytes"
    ),
    "write 256 MiB": Job(
        "dd if=/dev/zero of=out bs=128k count=2048 status=none; stat -c %s out",
        "268435456",
        tidy="rm out",
    ),
}
SMALL_FILES = {
    "walk 8,000 files": Job(WALK, "8000"),
    "walk them again at once": Job(WALK, "8000", before=WALK),
    "read them all": Job("grep -rl needle tree | wc -l", "8000"),
    "create and delete 1,000": Job("cp -r /scratch/small copy; rm -r copy; echo done", "done"),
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


def run_in(place, command):
    user = os.stat(f"/proc/{place.login}")
    enter = f"nsenter -t {place.login} -m -S {user.st_uid} -G {user.st_gid}".split()
    shell = ["sh", "-ec", f"cd {place.path}; {command}"]
    return subprocess.run(enter + shell, check=True, text=True, stdout=subprocess.PIPE).stdout


def processor_time_so_far(server):
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime + (processor_time(server) if server else 0)


def time_job(place, job):
    run_in(place, job.before)
    start, used = time.monotonic(), processor_time_so_far(place.server)
    output = run_in(place, job.command)
    wall, processor = time.monotonic() - start, processor_time_so_far(place.server) - used
    assert output.strip() == job.prints, output
    run_in(place, job.tidy)
    return Cost(wall * 1000, processor * 1000)


def time_round(places, job, first):
    # Past every cache of names and attributes, which last a second; the page cache stays warm.
    time.sleep(1.1)
    costs = {place: time_job(place, job) for place in places[first:] + places[:first]}
    return [costs[place] for place in places]


def medians(places, job):
    """The job's cost in each place. They take turns to go first, and the first round is not counted."""
    rounds = [time_round(places, job, i % len(places)) for i in range(ROUNDS + 1)]
    return [median_cost(column) for column in zip(*rounds[1:], strict=True)]
