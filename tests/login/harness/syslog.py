"""The system log of all tests. /dev/log leads to it through each machine's own /run."""

import os
import socket
import subprocess
import sys
from pathlib import Path

from .system import wait_for

SOCKET, TEXT = Path("/var/log/test-log"), Path("/var/log/test-log.txt")
DEV_LOG = Path("/dev/log")

LISTENER = f"""
import socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind("{SOCKET}")
while True:
    sys.stdout.buffer.write(listener.recv(65536) + b"\\n")
    sys.stdout.flush()
"""


def start_listener():
    SOCKET.unlink(missing_ok=True)
    if not DEV_LOG.is_symlink():
        DEV_LOG.symlink_to("/run/log-socket")
    with TEXT.open("a") as output:
        listener = subprocess.Popen([sys.executable, "-c", LISTENER], stdout=output, umask=0)
    wait_for(SOCKET.exists, "the log socket")
    return listener


class Syslog:
    """One machine's part of it."""

    def __init__(self):
        os.truncate(TEXT, 0)
        self.path = DEV_LOG.readlink()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.symlink_to(SOCKET)

    def await_text(self, text):
        """Returns the whole log."""
        return wait_for(lambda: text in (log := TEXT.read_text(errors="replace")) and log, text)

    def so_far(self):
        mark = os.urandom(8).hex()
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.sendto(mark.encode(), str(SOCKET))
        return self.await_text(mark)

    def clear(self):
        self.so_far()
        os.truncate(TEXT, 0)
