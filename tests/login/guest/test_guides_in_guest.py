"""What the guides do that needs quotas or a file server."""

import os
import re
from pathlib import Path

from harness.guides import GUIDES, commands
from harness.machine import ctl_json, directory, write
from harness.passwords import PASSWORD, keep_passwords, set_password
from harness.servers import QUICK, assert_no_device_is_left, make_image
from harness.sshd import Sshd, enable_module
from harness.system import EXAMPLES, sh


def test_the_size_limit_of_an_sftp_customer(machine):
    sh(
        """
        truncate -s 64M /srv/disk; mkfs.ext4 -q -O quota /srv/disk
        mkdir /srv/sftp; mount -o loop,usrquota /srv/disk /srv/sftp
        """
    )
    set_up, add_customer, _, limit = commands("sftp-drop-box")
    sh(
        f"systemctl() {{ :; }}\n{set_up}{add_customer}{limit.replace(' 1G ', ' 1M ')}",
        cwd="/checkout/etc",
    )
    sh("usermod -p '*' acme")
    large, small = (
        write("/srv/large", os.urandom(2 << 20)),
        write("/srv/small", os.urandom(500_000)),
    )
    sshd = Sshd(machine)
    assert sshd.sftp(f"put {large} inbox/", "acme", check=False).returncode != 0
    sshd.sftp(f"rm inbox/large\nput {small} inbox/", "acme")
    assert Path("/srv/sftp/customers/acme/inbox/small").read_bytes() == small.read_bytes()


def test_a_vault_on_a_squashed_export(machine, nfs):
    exported = nfs.export()
    sh(f"install -d -m 2770 -g research {exported}/lab; rmdir /srv/vault")
    sh(commands("nfs-and-autofs")[0].replace("files:/export/teams", f"127.0.0.1:{exported}"))
    machine.configure("LAB: /srv/vault/teams/lab add-only")
    login = machine.login()
    login.sh("echo x > LAB/file")
    login.refusal("rm LAB/file")
    login.refusal("rm /srv/vault/teams/lab/file")


def test_a_cifs_home(machine, samba):
    enable, install = commands("volumes")[:2]
    enable_module()
    sh(f"export DEBIAN_FRONTEND=noninteractive\n{enable}{install}", cwd="/checkout/etc")
    sh("echo 127.0.0.1 files.example.org >> /etc/hosts")
    write("/etc/pam.d/login", "@include common-auth\n@include common-session-noninteractive\n")
    set_password("alice")
    assert ctl_json("check") == []
    login = machine.login(answers=[PASSWORD])
    assert login.out("stat -c '%U %a' ~; cat ~/note") == "alice 700\non the server"


def test_an_encrypted_home(machine):
    make, install = commands("volumes")[2:]
    keyed = f"cryptsetup -q --key-file /srv/key {' '.join(QUICK)} luksFormat"
    make = make.replace("cryptsetup luksFormat", keyed).replace("10G", "24M")
    make = make.replace("cryptsetup open", "cryptsetup --key-file /srv/key open")
    write("/srv/key", PASSWORD)
    sh(f"export DM_DISABLE_UDEV=1\n{make}{install}", cwd="/checkout/etc")
    set_password("alice")
    keep_passwords()
    machine.login(answers=[PASSWORD]).sh("echo mine > ~/file")
    assert machine.login().out("stat -c '%U %a' ~; cat ~/file") == "alice 700\nmine"
    machine.close_logins()
    assert_no_device_is_left()


def test_an_nfs_export(machine, nfs):
    [line] = re.findall(r"PROJ:.*", (GUIDES / "volumes.md").read_text())
    exported = directory(nfs.export(), note="hello")
    machine.configure(line.replace("files.example.org:/export/projects", f"127.0.0.1:{exported}"))
    login = machine.login()
    assert (login.out("cat PROJ/note"), "Read-only" in login.refusal("rm PROJ/note")) == (
        "hello",
        True,
    )


def test_volumes_from_pam_mount_and_pam_namespace(machine, samba):
    sh("echo 127.0.0.1 files.example.org >> /etc/hosts")
    make_image("/srv/homes/bob.img")
    machine.configure((EXAMPLES / "volumes/migrated.profile").read_text())
    keep_passwords()
    for user, kind in (("alice", "cifs"), ("bob", "ext4")):
        set_password(user)
        login = machine.login(user, answers=[PASSWORD])
        shown = login.out("df --output=fstype ~; df -h --output=size /tmp /dev/shm").split()
        assert shown == ["Type", kind, "Size", "1.0G", "256M"]
