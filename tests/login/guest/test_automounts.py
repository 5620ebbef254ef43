"""A real automounter, and a disk that the host wants back."""

import os
import signal

import pytest
from harness.machine import PROFILE, WITH_HOME, crowd_with_mounts, ctl, directory, write
from harness.system import mount_points, sh, wait_for

DIRECT = "/srv/vault/top/direct"


class Automounter:
    def __init__(self, machine, nfs, options):
        exported = nfs.export()
        for key in ("a", "b", "direct"):
            directory(exported / key / "sub", name=f"sub of {key}")
            directory(exported / key, name=key)
        directory("/srv/vault/top", name="top")
        write("/etc/keys", "".join(f"{key} 127.0.0.1:{exported}/{key}\n" for key in "ab"))
        write("/etc/direct", f"{DIRECT} 127.0.0.1:{exported}/direct\n")
        common = "--timeout=600 -fstype=nfs4,nobind,nosharecache"
        write("/etc/master", f"/srv/proj /etc/keys {common} {options}\n/- /etc/direct {common}\n")
        self.process = machine.start("automount", "-f", "-C", "/etc/master", start_new_session=True)
        wait_for(lambda: {DIRECT, "/srv/proj"} <= set(mount_points()), "the automounter")

    def mounted(self):
        """The keys that are mounted on the host."""
        lines = map(str.split, open("/proc/self/mounts"))
        return sorted(os.path.basename(line[1]) for line in lines if line[2] == "nfs4")

    def expire(self):
        def try_once():
            self.process.send_signal(signal.SIGUSR1)
            sh("sleep .5")
            return not self.mounted()

        wait_for(try_once, "the keys to expire", 30)


@pytest.fixture
def automounter(machine, nfs, request):
    return Automounter(machine, nfs, getattr(request, "param", "nobrowse"))


@pytest.mark.parametrize("rights", ["read-write", "no-delete"])
def test_a_snapshot_has_the_keys_that_were_mounted(machine, automounter, rights):
    machine.configure(f"P: /srv/proj {rights}\nT: /srv/vault/top {rights} at=/mnt", WITH_HOME)
    warnings = ctl("check").stderr
    assert "/srv/proj is an automount point" in warnings
    assert f"{DIRECT} is an automount point" in warnings
    assert "add 'follow'" in ctl("explain", "alice").stdout
    sh("ls /srv/proj/a/")
    login = machine.login()
    login.sh("assignctl add ALL /srv R")
    assert login.out("ls P; touch P/a/x; cat P/a/name T/name") == "a\natop"
    for path in ("P/b", "T/direct", "/mnt/direct", "ALL/proj/b"):
        assert "Too many levels" not in login.refusal(f"timeout -s KILL 10 ls {path}/ 2>&1 >&2")
    assert automounter.mounted() == ["a"]

    sh(f"ls {DIRECT}/ /srv/proj/b/")
    later = machine.login()
    automounter.expire()
    assert later.out("cat T/direct/name /mnt/direct/name P/b/name") == "directdirectb"
    assert sh(f"cat {DIRECT}/name").stdout == "direct"
    automounter.expire()


def test_automount_points_are_found_among_many_mounts(machine, automounter):
    machine.configure("U: /usr/bin R\nT: /srv/vault/top read-write\nP: /srv/proj read-write")
    crowd_with_mounts(250)
    for _ in range(3):
        login = machine.login()
        assert login.out("cat T/name; ls P") == "top"
        for path in ("P/b", "T/direct"):
            refusal = login.refusal(f"timeout -s KILL 10 cat {path}/name")
            assert "No such file" in refusal or "Permission denied" in refusal
    assert automounter.mounted() == []


def test_a_key_that_is_the_source_is_mounted_and_held(machine, automounter):
    machine.configure(f"A: /srv/proj/a &\nS: /srv/proj/b/sub no-delete\nD: {DIRECT} R")
    assert ctl("check").stderr.count("automount") == 0
    automounter.expire()
    login = machine.login()
    automounter.expire()
    assert login.out("cat A/name S/name D/name") == "asub of bdirect"


@pytest.mark.parametrize(
    "automounter, rights",
    [("nobrowse", "read-write"), ("nobrowse", "read-only"), ("browse", "no-delete")],
    indirect=["automounter"],
)
def test_under_follow_keys_mount_and_expire(machine, automounter, rights):
    machine.configure(f"P: /srv/proj {rights} follow\nT: /srv/vault/top {rights} follow")
    assert "automount" not in ctl("check").stderr
    login = machine.login()
    login.sh("ls -l P/ T/")
    assert automounter.mounted() == []
    assert (
        login.out("cat P/a/name; ls P/b; cd T/direct; cat sub/name") == "aname\nsub\nsub of direct"
    )
    assert automounter.mounted() == ["a", "b", "direct"]
    assert (login.sh("touch P/a/x", check=False).returncode == 0) == (rights != "read-only")
    automounter.expire()
    assert login.out("cat T/direct/name P/b/sub/name") == "directsub of b"
    automounter.expire()


LUKS = """
truncate -s 24M /srv/disk; printf secret > /srv/key
cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 /srv/disk /srv/key
cryptsetup open --key-file /srv/key /srv/disk disk
mkfs.ext4 -q -E root_owner=2001:2001 /dev/mapper/disk
mount /dev/mapper/disk /srv/vault/top/disk
"""


@pytest.mark.parametrize("rights", ["read-write", "no-delete"])
def test_under_follow_the_host_gets_its_disk_back(machine, rights, monkeypatch):
    monkeypatch.setenv("DM_DISABLE_UDEV", "1")
    directory("/srv/vault/top/disk", "root")
    sh(LUKS)
    machine.configure(f"T: /srv/vault/top {rights} follow")
    following = machine.login()
    write(PROFILE, f"T: /srv/vault/top {rights}")
    holding = machine.login()
    following.sh("touch T/disk/x")
    sh("umount /srv/vault/top/disk")
    assert "busy" in sh("cryptsetup status disk; dmsetup remove disk", check=False).stderr
    holding.logout()
    sh("cryptsetup close disk")
    following.refusal("sleep 1; touch T/disk/y")


@pytest.mark.parametrize("place", ["/srv/proj/a", "/srv/proj/a/sub", f"{DIRECT}/sub"])
def test_a_key_with_a_place_in_it_does_not_expire(machine, automounter, place):
    directory("/srv/vault/data", name="data")
    machine.configure(f"D: /srv/vault/data & at={place}")
    login = machine.login()
    sh("ls /srv/proj/b/")
    automounter.process.send_signal(signal.SIGUSR1)
    wait_for(lambda: "b" not in automounter.mounted(), "another key to expire", 30)
    sh("sleep 1")
    assert (len(automounter.mounted()), login.out(f"cat {place}/name", "root")) == (1, "data")
    machine.close_logins()
    automounter.expire()
