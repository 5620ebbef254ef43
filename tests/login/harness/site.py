"""A guest's own policy and sshd, outside any Machine."""

from pathlib import Path

from .machine import DROP_INS, write
from .sshd import CLIENT
from .system import run

ENFORCING = Path("/sys/fs/selinux/enforce").exists()
LINES = """
DATA:  /srv/vault/data        read-only
IN:    /srv/vault/in/<user>   drop-box     create log
LOGS:  /srv/vault/logs        no-delete    mode=0640 at=~/logs
TMP:   /srv/vault/tmp.<user>  read-write   create required at=/tmp
SITE:  /srv/vault/www         read-write   as=www-data
M:     /srv/vault/m           read-write
"""


def ssh(script, user="alice", **options):
    return run("ssh", *CLIENT, f"{user}@host", script, **options)


def configure(lines, settings=""):
    write(DROP_INS / "site.profile", lines)
    stanza = f"alice bob {{ timeout 60\nprofile {DROP_INS}/site.profile\n{settings}\n}}"
    write(DROP_INS / "site.conf", "{ matrices /srv/vault/m }\n" + stanza)
