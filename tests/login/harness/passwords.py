"""Logins with a password, and looking for that password afterwards."""

import os
import pty
import re
import select
import subprocess
from pathlib import Path

from .machine import write
from .system import run, sh

PASSWORD = ",Pä55 \"w'ö,,r\\d $%= 密码,"


def set_password(user, password=PASSWORD):
    run("chpasswd", "-c", "SHA256", "-s", "1000", input=f"{user}:{password}\n")


def keep_passwords(service="login"):
    """Add the lines that the profile assign-password would to a stack of the tests' own."""
    with open(f"/etc/pam.d/{service}", "a") as stack:
        stack.write("auth requisite pam_unix.so nodelay\nauth optional pam_assign.so\n")
        stack.write("password requisite pam_unix.so sha256\npassword optional pam_assign.so\n")


def enable_profile():
    sh("DEBIAN_FRONTEND=noninteractive pam-auth-update --package --enable assign assign-password")


def memory_of(pid):
    with open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            start, end = (int(address, 16) for address in re.split("[- ]", line)[:2])
            # What is larger is a sanitizer's shadow.
            if line.split()[1].startswith("rw") and end - start <= 64 << 20:
                memory.seek(start)
                yield memory.read(end - start)


def holds(pid, text):
    """Whether the second half of a text is in a process's memory; free() overwrites the start."""
    tail = text.encode()[len(text.encode()) // 2 :]
    return any(tail in region for region in memory_of(pid))


def output_of(process, terminal):
    while True:
        has_ended = process.poll() is not None
        if select.select([terminal], [], [], 0.05)[0]:
            yield os.read(terminal, 4096)
        elif has_ended:
            return


def type_at(argv, dialogue, **options):
    """Run a program on a terminal. dialogue has pairs of a prompt and its answer."""
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    process = subprocess.Popen(["setsid", "--ctty", *argv], **streams, **options)
    dialogue, seen, shown = list(dialogue), b"", b""
    # Their end stays open here. login closes and reopens it, which would look like its exit.
    for chunk in output_of(process, ours):
        seen += chunk
        shown += chunk
        if dialogue and dialogue[0][0].encode() in seen:
            answer = dialogue.pop(0)[1]
            os.write(ours, f"{answer() if callable(answer) else answer}\n".encode())
            seen = b""
    os.close(theirs)
    os.close(ours)
    assert not dialogue, shown
    return shown.decode(errors="replace")


def ssh_with_password(command, user="alice", password=PASSWORD):
    """The arguments and the environment of an ssh that has no key."""
    write("/root/password", password, mode=0o600)
    asker = write("/root/ask", "#!/bin/sh\ncat /root/password\n", mode=0o700)
    options = ["BatchMode=no", "PreferredAuthentications=password"]
    argv = ["ssh", "-F", "/scratch/ssh-config", *(f"-o{option}" for option in options)]
    environment = {**os.environ, "SSH_ASKPASS": str(asker), "SSH_ASKPASS_REQUIRE": "force"}
    return [*argv, f"{user}@host", command], environment
