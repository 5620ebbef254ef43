"""A real sshd on the sandbox's loopback, with the distribution's own PAM stack."""

import socket
from pathlib import Path

from .machine import write
from .system import attempt, run, sh, wait_for

KEY = "/scratch/ssh-key"
CLIENT = ["-F", "/scratch/ssh-config"]


def prepare_keys():
    sh(f"ssh-keygen -q -t ed25519 -N '' -f {KEY}")
    write("/etc/ssh/test-keys", Path(KEY + ".pub").read_text())
    write("/etc/ssh/sshd_config.d/00-test.conf", "AuthorizedKeysFile /etc/ssh/test-keys\n")
    write(
        CLIENT[1],
        f"""
        HostName 127.0.0.1
        IdentityFile {KEY}
        BatchMode yes
        LogLevel ERROR
        KexAlgorithms curve25519-sha256
        StrictHostKeyChecking no
        UserKnownHostsFile /dev/null
        """,
    )


def enable_module():
    """As installing the package does."""
    sh("DEBIAN_FRONTEND=noninteractive pam-auth-update --package --enable assign")


def is_listening(port):
    return attempt(lambda: socket.create_connection(("127.0.0.1", port)).close()) == "ok"


class Sshd:
    def __init__(self, machine, config=""):
        enable_module()
        machine.sanitize_every_program()
        Path("/run/sshd").mkdir()
        with open("/etc/ssh/sshd_config", "a") as file:
            file.write(config)
        machine.start(
            "/usr/sbin/sshd", "-D", "-E", "/run/sshd.log", "-o", "ListenAddress=127.0.0.1"
        )
        wait_for(lambda: is_listening(22), "sshd")

    def ssh(self, *argv, user="alice", **options):
        return run("ssh", *CLIENT, f"{user}@host", *argv, **options)

    def sftp(self, commands, user="alice", **options):
        return run("sftp", *CLIENT, "-b", "-", f"{user}@host", input=commands, **options)

    def scp(self, *argv, **options):
        return run("scp", *CLIENT, *argv, **options)

    def rsync(self, *argv, **options):
        return run("rsync", "-e", "ssh " + " ".join(CLIENT), *argv, **options)
