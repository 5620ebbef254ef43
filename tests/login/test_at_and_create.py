"""The options at= and create."""

import os
import stat
from pathlib import Path

import pytest
from harness.login import View
from harness.machine import WITH_HOME, ctl_json, directory, write
from harness.system import mount_points, sh


def owner_and_mode(path):
    status = os.lstat(path)
    return status.st_uid, stat.S_IMODE(status.st_mode)


def test_each_user_has_a_private_tmp(machine):
    write("/tmp/hosts")
    machine.configure("TMP: /srv/vault/<user> & create at=/tmp")
    before = mount_points()
    alice, bob = machine.login(), machine.login("bob")
    alice.sh("touch /tmp/alices")
    bob.sh("touch /tmp/bobs")
    assert (alice.out("ls /tmp"), bob.out("ls /tmp"), alice.out("ls TMP")) == (
        "alices",
        "bobs",
        "alices",
    )
    assert os.listdir("/tmp") == ["hosts"]
    assert mount_points() == [*before, "/run/assign"]
    assert owner_and_mode("/srv/vault/alice") == (0, 0o1777)
    assert machine.login().out("ls /tmp") == "alices"


@pytest.mark.parametrize("bits", ["&", "/CX"])
def test_logout_does_not_uncover_the_place(machine, bits):
    write("/tmp/hosts")
    write("/srv/motd", "host's")
    directory("/srv/vault/t", own="mine")
    machine.configure(f"T: /srv/vault/t {bits} at=/tmp\nF: /srv/vault/t/own R at=/srv/motd")
    login = machine.login()
    lingering = View("alice", machine.linger(login).pid, "")
    assert lingering.out("ls /tmp; cat /srv/motd") == "own\nmine"
    login.logout()
    machine.assert_nothing_is_left()
    assert lingering.out("ls /tmp; cat /srv/motd") == ""
    assert "Read-only" in lingering.refusal("touch /tmp/x")


def test_only_the_mount_that_holds_the_place_becomes_a_slave(machine):
    sh("mkdir /srv/place /srv/a /srv/b /home/c")
    machine.configure("D: /usr R at=/srv/place")
    login = machine.login()
    login.sh("mount -t tmpfs t /srv/a; mount -t tmpfs t /home/c", "root")
    sh("mount -t tmpfs t /srv/b")
    assert ("/srv/a" in mount_points(), "/home/c" in mount_points()) == (False, True)
    assert "/srv/b" in mount_points(login.pid)


def test_a_source_can_be_limited_in_place(machine):
    directory("/srv/share", f="x")
    machine.configure("S: /srv/share R/Z at=/srv/share")
    login = machine.login()
    assert login.out("cat /srv/share/f") == "x"
    assert "Read-only" in login.refusal("touch /srv/share/g")


def test_a_users_profile_cannot_reach_what_a_place_covers(machine):
    write("/tmp/hosts", "SECRET: /usr R")
    directory("/srv/vault/t/sub", mine="")
    os.symlink("/tmp", "/home/alice/link")
    lines = "TMP: /tmp &\nLINK: link &\nSUB: /tmp/sub &\nALL: / R\nX: /tmp/hosts R\nGONE: $"
    write("/home/alice/.assign.profile", lines, "alice")
    machine.configure("T: /srv/vault/t /CX at=/tmp\nGONE: /usr /FZ", WITH_HOME)
    login = machine.login()
    assert login.entries() == ["ALL", "LINK", "SUB", "T", "TMP"]
    assert login.out("ls TMP/ LINK/ ALL/tmp/ SUB/ | grep -v :").split() == [
        "sub",
        "sub",
        "mine",
        "sub",
    ]
    assert login.listing() == ctl_json("explain", "alice")["assignments"]
    write("/home/alice/.assign.profile", "> /tmp/hosts", "alice")
    assert machine.login().entries() == ["GONE", "T"]


def test_places_that_are_refused(machine):
    directory("/home/alice/real")
    os.symlink("real", "/home/alice/planted")
    os.symlink("/mnt", "/srv/by-root")
    machine.configure(
        """
        GOOD: /usr R at=~/real
        LINKED: /usr R at=/srv/by-root
        A: /usr R at=~/planted
        B: /usr R at=/srv/missing
        C: /usr R at=/etc/passwd
        D: /usr R at=/run
        E: /usr R at=/mnt
        """
    )
    login = machine.login()
    assert login.out("ls -d ~/real/bin /mnt/bin").split() == ["/home/alice/real/bin", "/mnt/bin"]
    causes = ["has a symlink", "No such file", "both be directories", "would cover", "already"]
    for cause, message in zip(causes, login.messages.splitlines(), strict=True):
        assert cause in message


def test_create_makes_the_last_component_for_the_user(machine):
    machine.configure(
        """
        A: /srv/vault/<user> & create
        B: ~/made R create=2750
        C: A:sub & create=0755
        X: /srv/vault/two/deep & create
        Y: B:sub & create
        """
    )
    login = machine.login(habits=["strict-umask"])
    assert login.entries() == ["A", "B", "C"]
    assert owner_and_mode("/srv/vault/alice") == (2001, 0o700)
    assert owner_and_mode("/home/alice/made") == (2001, 0o2750)
    assert owner_and_mode("/srv/vault/alice/sub") == (2001, 0o755)
    assert (os.listdir("/srv/vault"), os.listdir("/home/alice/made")) == (["alice"], [])


def test_create_refuses_what_another_user_put_there(machine):
    shared = directory("/srv/shared", "root", 0o1777)
    directory(shared / "alice", "bob", 0o777)
    directory(shared / "elsewhere", "carol")
    os.symlink("elsewhere", shared / "carol")
    machine.configure(f"D: {shared}/<user> & create")
    assert "belongs to another user" in machine.login().messages
    assert "is a symlink" in machine.login("carol").messages
    assert machine.login("bob").entries() == ["D"]
    assert Path(shared / "bob").owner() == "bob"


def test_df_names_the_assignment_at_a_place_and_not_what_is_under_it(machine):
    machine.configure(f"D: {directory('/srv/vault/data')} no-delete at=/mnt")
    assert machine.login().out("df --output=fstype /mnt").split() == ["Type", "fuse.assignfs"]
