"""What the guides do that needs quotas or a file server."""

import os
from pathlib import Path

from harness.guides import commands
from harness.machine import write
from harness.sshd import Sshd
from harness.system import sh


def test_the_size_limit_of_an_sftp_customer(machine):
    sh(
        """
        truncate -s 64M /srv/disk; mkfs.ext4 -q -O quota /srv/disk
        mkdir /srv/sftp; mount -o loop,usrquota /srv/disk /srv/sftp
        """
    )
    set_up, add_customer, limit = commands("sftp-drop-box")[:3]
    sh(
        f"systemctl() {{ :; }}\n{set_up}{add_customer}{limit.replace(' 1G ', ' 1M ')}",
        cwd="/checkout",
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
