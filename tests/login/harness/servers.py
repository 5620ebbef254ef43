"""File servers and encrypted images, in a guest."""

import contextlib
import os
from pathlib import Path

from .machine import directory, write
from .passwords import PASSWORD
from .site import ENFORCING
from .sshd import is_listening
from .system import run, sh, wait_for

SHARES = Path("/export/cifs")
SMB_CONF = f"""
[global]
interfaces = 127.0.0.1
bind interfaces only = yes
disable netbios = yes
load printers = no
[homes]
path = {SHARES}/%S
read only = no
"""


def start_samba():
    write("/etc/samba/smb.conf", SMB_CONF)
    directory(SHARES / "alice", note="on the server")
    run("smbpasswd", "-s", "-a", "alice", input=f"{PASSWORD}\n" * 2)
    if ENFORCING:
        sh("chcon -R -t samba_share_t /export")
        sh("restorecon -R /run/samba /var/lib/samba /var/cache/samba")
    sh("systemctl start smbd")
    wait_for(lambda: is_listening(445), "Samba")


@contextlib.contextmanager
def blocked(port, verdict="reject with tcp reset"):
    chain = "add chain inet down in { type filter hook input priority 0; }"
    sh(f"nft 'add table inet down; {chain}; add rule inet down in tcp dport {port} {verdict}'")
    try:
        yield
    finally:
        sh("nft delete table inet down")


def cryptsetup(*argv, password=PASSWORD, **options):
    environment = {**os.environ, "DM_DISABLE_UDEV": "1"}
    return run(
        "cryptsetup", "-q", "--key-file=-", *argv, input=password, env=environment, **options
    )


QUICK = ["--pbkdf=pbkdf2", "--pbkdf-force-iterations=1000"]


def make_image(path):
    """A LUKS2 image that holds a file system of alice's."""
    original = Path("/export/luks.img")
    if not original.exists():
        sh(f"mkdir -p /export; truncate -s 10M {original}")
        cryptsetup("luksFormat", *QUICK, "--luks2-keyslots-size=1M", original)
        cryptsetup("open", original, "new")
        sh("mkfs.ext4 -q -E root_owner=2001:2001 /dev/mapper/new")
        cryptsetup("close", "new")
    run("install", "-D", "-m", "600", original, path)
    return Path(path)


def devices():
    """The mappings, loop devices and CIFS connections that the kernel has."""
    block = Path("/sys/block")
    found = [*block.glob("dm-*"), *block.glob("loop*/loop"), *Path("/dev/mapper").glob("assign*")]
    debug = Path("/proc/fs/cifs/DebugData")
    lines = debug.read_text().splitlines() if debug.exists() else []
    return [*map(str, found), *(line for line in lines if "Mounts:" in line)]


def assert_no_device_is_left():
    try:
        wait_for(lambda: not devices(), "the devices to go")
    finally:
        assert devices() == []
