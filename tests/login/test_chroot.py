"""Callers that are in a chroot, whose top the mount table does not show."""

import os

import pytest
from harness.machine import ctl
from harness.system import sh


@pytest.fixture
def jail(machine):
    """A whole system in a directory that is not a mount point, as schroot makes one."""
    sh(
        """
        mkdir /srv/disk; mount -t tmpfs -o mode=755 disk /srv/disk; mkdir /srv/disk/jail
        cd /srv/disk/jail; mkdir -p run tmp data/{a,b}; chmod 1777 tmp; cp -d /{bin,lib,lib64} .
        for name in usr etc dev proc build opt; do mkdir -p /$name $name; mount --rbind /$name $name; done
        mount --make-rslave /srv/disk
        """
    )
    yield ["chroot", "/srv/disk/jail"]


@pytest.mark.parametrize(
    "profile", ["A: /data/a R", "A: /data/a R\nB: /data/b R", "A: /data/a /CX"], ids=range(3)
)
def test_a_chrooted_caller_gets_what_explain_says(machine, jail, profile):
    machine.configure(profile)
    ctl("explain", "alice", prefix=jail)
    login = machine.login(prefix=jail)
    assert login.messages == ""
    assert len(os.listdir(f"/proc/{login.pid}/root/run/assign")) == profile.count(":")
    login.close_session()
    assert os.readlink(f"/proc/{login.pid}/root") == jail[1]


def test_at_needs_the_chroot_to_be_a_mount(machine, jail):
    machine.configure("A: /data/a R at=/tmp")
    advice = "bind-mount the chroot's directory on itself"
    assert advice in ctl("explain", "alice", prefix=jail, check=False).stdout
    assert advice in machine.login(prefix=jail).messages

    sh(f"mount --rbind {jail[1]} {jail[1]}")
    ctl("explain", "alice", prefix=jail)
    assert machine.login(prefix=jail).messages == ""
