"""What the benchmarks share."""

import re
import statistics
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

BUILT = "/build/plain/tests/bench"


class Cost(NamedTuple):
    """Milliseconds."""

    wall: float
    processor: float


def median_cost(costs):
    return Cost(*(statistics.median(column) for column in zip(*costs, strict=True)))


def processor_time(pid):
    """Seconds that a live process has had, as clock_getcpuclockid(3) gives them."""
    return time.clock_gettime(~pid << 3 | 2)


def sh(script):
    return subprocess.run(
        ["bash", "-ec", script], check=True, text=True, stdout=subprocess.PIPE
    ).stdout


def prepare_machine():
    """Two users, /srv on a real disk, and the propagation that systemd sets."""
    sh("useradd -m alice; useradd -m bob")
    sh("mkdir /scratch/srv; mount --bind /scratch/srv /srv; mount --make-rshared /")


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def configure(service, profile, stanzas=""):
    """A PAM service whose policy gives alice a profile."""
    stem = f"/etc/security/bench/{service}"
    write(f"{stem}.profile", profile)
    write(f"{stem}.conf", f"{stanzas}alice {{ profile {stem}.profile }}\n")
    write(f"/etc/pam.d/{service}", f"session required pam_assign.so conf={stem}.conf\n")
    return f"{stem}.conf"


def hold_login(conf, *command):
    """Start a login of alice that lasts until its input is closed."""
    argv = [
        "assignctl",
        "login",
        "--conf",
        conf,
        "alice",
        "--",
        *(command or ("sh", "-c", "echo; exec cat")),
    ]
    login = subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    login.stdout.readline()
    return login


def proc_number(pid, file, key):
    return int(re.search(rf"^{key}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.M)[1])


def cell(value):
    if isinstance(value, Cost):
        return f"{cell(value.wall)} ({cell(value.processor)})"
    if isinstance(value, float):
        return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"
    return str(value)


def ratio(one, other):
    return Cost(one.wall / other.wall, one.processor / other.processor)


def table(title, heading, rows):
    print(f"\n## {title}; ms of wall time (and of processor time)\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
