"""What a login leaves out for speed: it is left out, and nothing else changes."""

import itertools
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import POLICY, WITH_HOME, crowd_with_mounts, ctl, directory, mount, write
from harness.system import (
    CAN_ASK_ABOUT_MOUNTS,
    mount_points,
    processes,
    run,
    sh,
    stop_and_wait,
    wait_for,
)


def calls_of_a_login(command="true"):
    """The opens and forks in all of a login's processes, and what its command printed."""
    # Not "traced": under its seccomp filter, a login always reads the mount table.
    trace = ["strace", "-f", "-qq", "-o", "/scratch/calls", "-e", "trace=openat,clone"]
    done = run(*trace, "assignctl", "login", "alice", "--", "sh", "-ec", command)
    return Path("/scratch/calls").read_text(), done.stdout + done.stderr


def forks_of_a_login():
    """The fewest. A mount anywhere on the machine can make a walk from the caches give up."""
    # By the flags alone, since strace may print the rest of a call on a later line.
    return min(calls_of_a_login()[0].count("CLONE_CHILD_SETTID|SIGCHLD") for _ in range(4))


def reads_the_table():
    return "/mountinfo" in calls_of_a_login()[0]


def warm_up(machine, user="alice"):
    """Until a login could do without the table."""
    for _ in range(2):
        machine.login(user).logout()


@pytest.fixture
def crowded(machine):
    for name in ("a", "b", "c"):
        directory(f"/srv/vault/{name}", file=name)
    crowd_with_mounts(600)


def test_a_large_mount_table_is_read_only_after_it_has_changed(machine, crowded):
    machine.configure("A: /srv/vault/a &\nB: /srv/vault/b R\nF: /srv/vault/c/file R")
    # The first login leaves the host one more mount.
    machine.login().logout()
    assert reads_the_table()
    assert all(reads_the_table() for _ in range(5)) != CAN_ASK_ABOUT_MOUNTS
    login = machine.login()
    assert login.out("cat A/file B/file F") == "abc"
    assert "Read-only" in login.refusal("touch B/new")
    assert [point for point in mount_points() if "/run/assign/" in point] == []


@pytest.mark.parametrize("source", ["a", "b", "c"])
def test_among_many_mounts_one_beneath_a_source_is_still_seen(machine, crowded, source):
    machine.configure("".join(f"{name}: /srv/vault/{name} R\n" for name in "abc"))
    sh(f"cd /srv/vault/{source}; mkdir sub; mount -t tmpfs sub sub; echo below > sub/file")
    warm_up(machine)
    assert reads_the_table()
    login = machine.login()
    assert login.out(f"cat {source}/sub/file") == "below"
    assert "Read-only" in login.refusal(f"touch {source}/sub/new")


def test_among_many_mounts_a_nested_login_still_loses_the_outer_ones(machine, crowded):
    write("/tmp/real", "")
    machine.configure("A: /srv/vault/a & at=/tmp user=alice\nB: /srv/vault/b & user=bob")
    warm_up(machine)
    outer = machine.login()
    for _ in range(2):
        inner = machine.login("bob", prefix=["nsenter", f"--mount=/proc/{outer.pid}/ns/mnt"])
        assert (inner.out("ls /tmp"), inner.entries()) == ("real", ["B"])
    assert outer.out("ls /tmp") == "file"


def test_among_many_mounts_a_users_fuse_mount_is_still_not_roots(machine, crowded):
    write("/etc/fuse.conf", "user_allow_other\n")
    os.symlink("/srv/vault/a", directory("/home/bob/x", "bob") / "link")
    machine.mount_bindfs(
        "/home/bob/x", directory("/srv/fake", "bob"), "-u", "root", "-p", "go-w", user="bob"
    )
    machine.configure("A: /srv/fake/link &\nB: /srv/vault/b &")
    warm_up(machine)
    assert machine.login().entries() == ["B"]


def test_among_many_mounts_a_place_that_root_has_copied_to_the_host_is_still_stripped(
    machine, crowded
):
    directory("/srv/work/place", "root", real="")
    machine.configure("A: /srv/vault/a & at=/srv/work/place user=alice\nB: /srv/vault/b & user=bob")
    warm_up(machine, "bob")
    alice = machine.login()
    alice.sh("mkdir /run/copy; mount --rbind /srv/work /run/copy", "root")
    try:
        assert os.listdir("/run/copy/place") == ["file"]
        for _ in range(2):
            assert machine.login("bob").out("ls /run/copy/place") == "real"
    finally:
        sh("umount --lazy /run/copy")


def test_a_copy_of_a_place_is_stripped_though_the_host_loses_it_during_the_login(machine, crowded):
    directory("/srv/work/place", "root", real="")
    machine.configure("A: /srv/vault/a & at=/srv/work/place user=alice\nB: /srv/vault/b & user=bob")
    sh("mkdir /srv/own; mount -t tmpfs --make-private own /srv/own; mkdir /srv/own/copy")
    alice = machine.login()
    alice.sh("mkdir /run/copy; mount --rbind /srv/work /run/copy", "root")
    sh("mount --rbind /run/copy /srv/own/copy; mount --make-rprivate /srv/own; umount -l /run/copy")
    assert os.listdir("/srv/own/copy/place") == ["file"]
    count, log = len(mount_points()), write("/run/calls")
    stop = ["env", "-u", "ASAN_OPTIONS", "strace", "-o", log, "-e", "trace=unshare"]
    stop += ["-e", "inject=unshare:signal=STOP:when=1"]

    with ThreadPoolExecutor() as pool:
        opening = pool.submit(machine.login, "bob", prefix=stop)
        try:
            wait_for(lambda: "stopped by SIGSTOP" in log.read_text(), "bob's namespace")
            sh("umount --lazy /srv/own/copy")
            for number in range(count - len(mount_points())):
                mount("other", directory(f"/srv/own/{number}"), kind="tmpfs")
            warm_up(machine, "bob")
        finally:
            for pid in processes("caller"):
                os.kill(pid, signal.SIGCONT)
    assert opening.result().out("ls /srv/own/copy/place") == "real"


def test_a_profile_on_an_overlay_of_a_hung_server_fails_alone(machine):
    write("/srv/real/profile", "HUNG: /usr R\n")
    cached = "entry_timeout=600,attr_timeout=600"
    server = machine.mount_bindfs("/srv/real", directory("/srv/lower", "root"), "-o", cached)
    sh("cd /srv; mkdir empty both; mount -t overlay -o lowerdir=lower:empty both both")
    machine.configure("GOOD: /usr R", "profile /srv/both/profile")
    assert machine.login().entries() == ["GOOD", "HUNG"]
    stop_and_wait(server.pid)
    try:
        login = machine.login()
    finally:
        server.send_signal(signal.SIGCONT)
    assert (login.entries(), "/srv/both/profile" in login.messages) == (["GOOD"], True)


def test_assignfs_does_not_wait_for_a_load_average_that_a_container_fakes(machine):
    write("/srv/real/loadavg", "0.00 0.00 0.00 1/1 1\n")
    server = machine.mount_bindfs("/srv/real", directory("/srv/fake", "root"), "-o", "direct_io")
    sh("mount --bind /srv/fake/loadavg /proc/loadavg")
    machine.configure(f"D: {directory('/srv/vault/data', file='data')} no-delete")
    login = machine.login()
    stop_and_wait(server.pid)
    try:
        assert login.out("timeout 20 cat D/file; sleep .1; timeout 20 cat D/file") == "datadata"
    finally:
        server.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(("processors", "polls"), [(1, False), (10000, True)])
def test_assignfs_polls_only_with_a_processor_to_spare(machine, processors, polls):
    write("/run/processors", "." * processors)
    machine.preload("processors.so")
    machine.start("sh", "-c", "while :; do :; done")
    machine.configure(f"D: {directory('/srv/vault/data', file='data')} no-delete")
    login = machine.login()
    assert login.out("cat D/file") == "data"
    log = machine.trace_assignfs("sched_yield,openat2")

    def read_and_count(call):
        assert login.out("cat D/file") == "data"
        return log.read_text().count(f"{call}(")

    wait_for(lambda: read_and_count("openat2") > 50, "requests")
    # One yield follows the wait that strace has interrupted.
    if polls:
        wait_for(lambda: read_and_count("sched_yield") > 1, "polling")
    else:
        assert read_and_count("sched_yield") <= 1


def test_a_profile_on_another_disk_costs_no_fork(machine):
    directory("/srv/vault/a", file="a")
    profile = write("/srv/profile", "B: /srv/vault/a &\n")
    write(POLICY, "* { profile /usr/share/profile }\n")
    sh(f"cp {profile} /usr/share/profile")
    try:
        on_the_root = forks_of_a_login()
    finally:
        os.remove("/usr/share/profile")
    write(POLICY, f"* {{ profile {profile} }}\n")
    assert forks_of_a_login() == on_the_root + (not CAN_ASK_ABOUT_MOUNTS)
    with open(profile) as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    assert machine.login().out("cat B/file") == "a"


@pytest.mark.parametrize("path", ["/srv/open/", "OPEN:"])
def test_a_users_lines_cost_no_fork_each(machine, path):
    def forks_with(count):
        lines = "".join(f"N{number}: {path}{number} R\n" for number in range(count))
        write("/home/alice/.assign.profile", lines, "alice")
        assert len(machine.login().entries()) == count + 1
        return forks_of_a_login()

    for number in range(40):
        directory(f"/srv/open/{number}")
    machine.configure("OPEN: /srv/open &", WITH_HOME)
    assert forks_with(40) < forks_with(1) + 20


@pytest.mark.parametrize("path", ["/srv/open/", "OPEN:"])
def test_a_users_line_does_not_pass_a_fuse_mount_that_is_only_for_root(machine, path):
    for name in ("hidden", "plain"):
        directory(f"/srv/open/{name}/sub")
    machine.mount_bindfs("/srv/open/hidden", directory("/srv/open/roots"), "--no-allow-other")
    for name in ("roots", "plain"):
        sh(f"mount -t tmpfs -o mode=777 sub /srv/open/{name}/sub")
    lines = f"R: {path}roots/sub &\nP: {path}plain/sub &\n"
    write("/home/alice/.assign.profile", lines, "alice")
    machine.configure("OPEN: /srv/open &", WITH_HOME)
    login = machine.login()
    assert login.entries() == ["OPEN", "P"]
    assert "Permission denied" in login.refusal(f"assignctl add R: {path}roots/sub ro")
    assert "Permission denied" in ctl("explain", "alice", check=False).stdout


def test_repeated_listings_show_new_files_at_once_and_other_changes_within_a_second(machine):
    def sizes():
        entries = os.scandir(f"/proc/{login.pid}/root{login.root}/D")
        return {entry.name: entry.stat().st_size for entry in entries}

    data = directory("/srv/vault/data", kept="1", replaced="1")
    machine.configure(f"D: {data} no-delete")
    login = machine.login()
    assert sizes() == {"kept": 1, "replaced": 1}
    os.rename(write(data / "other", "22", "alice"), data / "replaced")
    write(data / "new", "333", "alice")
    assert sizes() == {"kept": 1, "replaced": 2, "new": 3}
    write(data / "kept", "4444", "alice")
    for _ in range(20):
        sizes()
        time.sleep(0.05)
    assert sizes()["kept"] == 4


def test_a_listing_does_not_stat_what_the_kernel_has_from_the_last(machine):
    data = directory("/srv/vault/data")
    machine.configure(f"D: {data} no-delete")
    login = machine.login()
    log = machine.trace_assignfs("newfstatat,statx")
    numbers = itertools.count()

    def stats_in_three_listings():
        name = write(data / f"file-{next(numbers)}", "", "alice").name
        for _ in range(3):
            assert name in os.listdir(f"/proc/{login.pid}/root{login.root}/D")
        return log.read_text().count(f'"{name}"')

    # On a busy machine, the attributes can run out between two listings.
    wait_for(lambda: stats_in_three_listings() == 1, "listings that need one stat")
