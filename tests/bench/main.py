"""The benchmarks, as Markdown. scripts/bench runs this in a sandbox."""

import socket
import sys

import files
import logins
import scale
import uploads
from common import prepare_machine, sh

PARTS = {
    "login": logins.peers,
    "scale": scale.scale,
    "files": files.files,
    "as": files.as_another,
    "busy": files.busy,
    "sftp": uploads.uploads,
}

if socket.gethostname() != "sandbox":
    sys.exit("this changes users and pam.d; run it with scripts/bench")
print(
    sh(
        "uname -r; nproc; grep -m1 'model name' /proc/cpuinfo; dpkg-query -W libpam0g libpam-mount bindfs fuse3"
    )
)
prepare_machine()
logins.prepare()
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
