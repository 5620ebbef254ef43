"""The installed package on the guest itself, with the sshd that systemd has started."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import DROP_INS, ctl, ctl_json, directory, helpers, write
from harness.sshd import CLIENT
from harness.system import run, sh, wait_for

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


@pytest.fixture(autouse=True)
def site():
    directory("/srv/vault", "root", 0o700)
    directory("/srv/vault/in", "root")
    directory("/srv/vault/www", "www-data")
    for name in ("data", "logs", "m"):
        directory(f"/srv/vault/{name}", note="hello")
    for user in ("alice", "bob"):
        directory(f"/home/{user}", user, 0o700)
    if ENFORCING:
        sh("restorecon -R /srv /home /etc/ssh; chcon -R -t public_content_rw_t /srv/vault/*/")
    yield
    sh("loginctl terminate-user alice bob", check=False)
    wait_for(lambda: not ctl_json("sessions") and not helpers(), "the logins to end", 60)
    sh(f"rm -rf /srv/vault /home/alice /home/bob {DROP_INS}/*")


WORK = """
set -e; cd /run/assign
cat DATA/note; ! touch DATA/x
echo up > IN/file; ! cat IN/file
echo more >> ~/logs/note; ! rm LOGS/note
touch /tmp/mine SITE/page; mkdir M/d; echo x > M/d/f; mv M/d/f M/g; assignctl alter M:g /DAR
assignctl add OWN LOGS: read-only; cat OWN/note
assignctl list | wc -l
"""


def test_an_ssh_login_has_binds_assignfs_and_places():
    configure(LINES, "sources files [SUCCESS=merge] home")
    assert ssh(WORK).stdout.split() == ["hellohellomore", "8"]
    assert os.listdir("/srv/vault/tmp.alice") == ["mine"]
    assert Path("/srv/vault/www/page").owner() == "www-data"
    assert "name=IN op=create path=file" in sh("journalctl -t assignfs _GID=0 -o cat").stdout
    assert {row["status"] for row in ctl_json("doctor")} == {"ok"}


def test_a_required_line_that_fails_refuses_the_login():
    configure("A: /srv/vault/data R\nB: /none R required user=bob")
    assert ssh("cat /run/assign/A/note").stdout == "hello"
    assert ssh("true", "bob", check=False).returncode != 0


def test_a_live_login_is_reloaded_and_ended():
    configure("A: /srv/vault/data R")
    wait = "until [ -e /run/assign/B/note ]; do sleep 1; done; ls /run/assign; cat ~/b/note"
    script = f"touch ~/here; {wait}; touch ~/seen; while [ -e /run/assign/B ]; do sleep 1; done"
    with ThreadPoolExecutor() as pool:
        login = pool.submit(ssh, script)
        wait_for(Path("/home/alice/here").exists, "the login", 60)
        configure("B: /srv/vault/logs no-delete at=~/b")
        ctl("reload")
        wait_for(Path("/home/alice/seen").exists, "the new assignment", 60)
        ctl("end", "alice")
        assert login.result().stdout == "B\nhello"


def test_a_profile_from_a_program():
    write("/usr/local/bin/ask", "#!/bin/sh\necho 'P: /srv/vault/data R'\n", mode=0o755)
    configure("", "sources program\nprogram /usr/local/bin/ask\nprogram_user assign-ldap")
    assert ssh("cat /run/assign/P/note").stdout == "hello"
    assert os.listdir("/var/cache/pam_assign")
