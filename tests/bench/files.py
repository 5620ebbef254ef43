"""File access in a login, beside bindfs and the native directory, with a warm cache."""

import os
import subprocess

from common import BUILT, proc_number, ratio, sh, table, write
from jobs import SMALL_FILES, STREAMS, Place, make_work, medians, newest, run_in, start_login

SOURCE = "/scratch/files"
# Where the scheduler puts a job among the busy loops decides much of its time.
BUSY_ROUNDS = 25


def kind_of(place):
    return run_in(place, ["findmnt -n -o FSTYPE -T ."]).last_line[0]


def enter(profile):
    """A login that has V:, and the place in it where the work is."""
    login = start_login(profile)
    place = Place(login, "/run/assign/V/work")
    if kind_of(place) == "fuse.assignfs":
        place = place._replace(server=newest("assignfs"))
    return login, place


def enter_assignfs():
    if not os.path.exists(SOURCE):
        make_work(SOURCE, "alice")
    login, place = enter(f"V: {SOURCE} /V")
    assert place.server
    return login, place


def against_bindfs(title, name, ours, source, bindfs_options=""):
    sh(f"mkdir -p /srv/bindfs; bindfs {bindfs_options} {source} /srv/bindfs")
    bindfs = Place(ours.login, "/srv/bindfs/work", newest("bindfs"))
    assert kind_of(bindfs) == "fuse"
    rows = []
    for label, job in (STREAMS | SMALL_FILES).items():
        costs = medians([Place(ours.login, f"{SOURCE}/work"), bindfs, ours], job)
        rows.append([label, *costs, ratio(costs[1], costs[2]), ratio(costs[2], costs[0])])
    sh("umount /srv/bindfs")
    table(title, ["Job", "native", "bindfs", name, f"bindfs ÷ {name}", f"{name} ÷ native"], rows)


def memory_after_a_long_walk():
    sh("mkdir /srv/many; mount -t tmpfs -o nr_inodes=0 many /srv/many")
    for folder in range(200):
        os.makedirs(f"/srv/many/work/{folder}")
        for name in range(1000):
            os.mknod(f"/srv/many/work/{folder}/file-{name}", 0o644)
    login, place = enter("V: /srv/many /V")
    assert run_in(place, ["find . -type f -size 0"]).lines == 200000
    memory = proc_number(place.server, "status", "VmRSS")
    login.communicate()
    sh("umount /srv/many")
    return memory / 1024


def files():
    login, ours = enter_assignfs()
    against_bindfs("Files", "assignfs", ours, SOURCE)
    login.communicate()
    print(
        f"\nassignfs has {memory_after_a_long_walk():.0f} MiB resident after a walk of 200,000 files."
    )


def as_another():
    if not os.path.exists(SOURCE):
        make_work(SOURCE, "alice")
    make_work("/scratch/bobs", "bob")
    login, ours = enter("V: /scratch/bobs read-write as=bob")
    options = "--force-user=alice --create-for-user=bob"
    against_bindfs("Another account's files", "`as=`", ours, "/scratch/bobs", options)
    login.communicate()


def busy():
    login, ours = enter_assignfs()
    write("/etc/ld.so.preload", f"{BUILT}/one_processor.so\n")
    other, unpolled = enter_assignfs()
    os.remove("/etc/ld.so.preload")
    spinners = [
        subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)
    ]
    rows = []
    for label, job in SMALL_FILES.items():
        costs = medians([ours, unpolled], job, BUSY_ROUNDS)
        rows.append([label, *costs, ratio(*costs)])
    for spinner in spinners:
        spinner.kill()
        spinner.wait()
    login.communicate()
    other.communicate()
    table(
        "Small files while every core is busy", ["Job", "assignfs", "never polling", "Ratio"], rows
    )
