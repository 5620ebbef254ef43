"""What the benchmarks share."""

import re
import subprocess
from pathlib import Path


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


def configure(service, profile, stanzas="", marker="alice"):
    """A PAM service whose policy gives alice a profile."""
    stem = f"/etc/security/bench/{service}"
    write(f"{stem}.profile", profile)
    write(f"{stem}.conf", f"{stanzas}{marker} {{ profile {stem}.profile }}\n")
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


def table(title, heading, rows):
    def cell(value):
        return (
            f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"
            if isinstance(value, float)
            else str(value)
        )

    print(f"\n## {title}\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
