"""File access through assignfs, beside bindfs and the native directory, with a warm cache."""

import json
import os
import statistics
import subprocess
import sys
import time

from common import configure, hold_login, proc_number, sh, table

SOURCE = "/scratch/files"
PLACES = {
    "native": f"{SOURCE}/work",
    "bindfs": "/srv/bindfs/work",
    "assignfs": "/run/assign/V/work",
}
# The command, what it must print, and what tidies up after it.
JOBS = {
    "read 512 MiB": (
        "dd if=big of=/dev/null bs=128k 2>&1 | grep -o '^[0-9]* bytes'",
        "536870912 bytes",
        "",
    ),
    "write 256 MiB": (
        "dd if=/dev/zero of=out bs=128k count=2048 status=none; stat -c %s out",
        "268435456",
        "rm out",
    ),
    "walk 8,000 files": ("find tree -type f -size -9k | wc -l", "8000", ""),
    "read them all": ("grep -rl needle tree | wc -l", "8000", ""),
    "create and delete 1,000": ("cp -r /scratch/small copy; rm -r copy; echo done", "done", ""),
}
ROUNDS = 7


def make_tree(top, folders, files):
    for folder in range(folders):
        os.makedirs(f"{top}/{folder}")
        for name in range(files):
            with open(f"{top}/{folder}/file-{name}", "w") as file:
                file.write("hay " * 500 + "needle\n")


def time_job(place, command, expected, tidy):
    start = time.monotonic()
    output = sh(f"cd {place}; {command}")
    elapsed = time.monotonic() - start
    assert output.strip() == expected, output
    sh(f"cd {place}; {tidy}")
    return elapsed * 1000


def time_round(job):
    # Past every cache of names and attributes, which last a second; the page cache stays warm.
    time.sleep(1.1)
    return [time_job(place, *job) for place in PLACES.values()]


def measure():
    """Runs as the user, in the login."""
    kinds = [sh(f"findmnt -n -o FSTYPE -T {place} | tail -1").strip() for place in PLACES.values()]
    assert (kinds[1], kinds[2]) == ("fuse", "fuse.assignfs"), kinds
    results = {}
    for name, job in JOBS.items():
        rounds = [time_round(job) for _ in range(ROUNDS + 1)]
        results[name] = [statistics.median(column) for column in zip(*rounds[1:], strict=True)]
    print(json.dumps(results))


def memory_after_a_long_walk():
    sh("mkdir /srv/many; mount -t tmpfs -o nr_inodes=0 many /srv/many")
    for folder in range(200):
        os.mkdir(f"/srv/many/{folder}")
        for name in range(1000):
            os.mknod(f"/srv/many/{folder}/file-{name}", 0o644)
    login = hold_login(
        configure("many", "V: /srv/many /V"),
        "sh",
        "-c",
        "find /run/assign/V -size 0 | wc -l; exec cat",
    )
    memory = proc_number(sh("pgrep -n -x assignfs").strip(), "status", "VmRSS")
    login.communicate()
    return memory / 1024


def files():
    make_tree(f"{SOURCE}/work/tree", 80, 100)
    make_tree("/scratch/small", 20, 50)
    sh(
        f"""
        head -c 512M /dev/urandom > {SOURCE}/work/big; chown -R alice: {SOURCE}; sync
        mkdir /srv/bindfs; bindfs {SOURCE} /srv/bindfs
        """
    )
    conf = configure("files", f"V: {SOURCE} /V")
    command = ["assignctl", "login", "--conf", conf, "alice", "--", sys.executable, "-B", __file__]
    results = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    rows = [
        [name, native, bindfs, ours, bindfs / ours, ours / native]
        for name, (native, bindfs, ours) in results.items()
    ]
    table("Files, ms", ["Job", *PLACES, "bindfs ÷ assignfs", "assignfs ÷ native"], rows)
    print(
        f"\nassignfs has {memory_after_a_long_walk():.0f} MiB resident after a walk of 200,000 files."
    )


if __name__ == "__main__":
    measure()
