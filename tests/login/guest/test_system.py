"""The installed package on the guest itself, with the sshd that systemd has started."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import STATE, crowd_with_mounts, ctl, ctl_json, write
from harness.site import ENFORCING, LINES, configure, ssh
from harness.sshd import CLIENT
from harness.system import CAN_ASK_ABOUT_MOUNTS, run, sh, wait_for

pytestmark = pytest.mark.usefixtures("site")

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


def test_a_host_with_many_mounts():
    configure("DATA: /srv/vault/data read-only")
    crowd_with_mounts(250)
    # Else her runtime directory would come and go, and with it the mount table would change.
    sh("loginctl enable-linger alice; dmesg --clear")
    try:
        for _ in range(3):
            assert ssh("cd /run/assign/DATA; ! touch x && cat note").stdout == "hello"
        assert ("trusted.assign.clean" in os.listxattr(STATE)) == CAN_ASK_ABOUT_MOUNTS
        assert [line for line in sh("dmesg").stdout.splitlines() if "assign" in line] == []
    finally:
        sh("loginctl disable-linger alice; umount --lazy /srv/many")


def test_a_required_line_that_fails_refuses_the_login():
    configure("A: /srv/vault/data R\nB: /none R required user=bob")
    assert ssh("cat /run/assign/A/note").stdout == "hello"
    assert ssh("true", "bob", check=False).returncode != 0


def test_a_live_login_is_reloaded_and_ended():
    configure("A: /srv/vault/data R")
    wait = "until [ -e /run/assign/B/note ]; do sleep 1; done; ls /run/assign; cat ~/b/note"
    script = f"touch ~/here; {wait}; touch ~/seen; while [ -e /run/assign/B ]; do sleep 1; done"
    with ThreadPoolExecutor() as pool:
        login = pool.submit(ssh, f"timeout 50 sh -c '{script}'")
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


def test_an_sftp_jail():
    configure("IN: /srv/vault/in/<user> drop-box create\nDATA: /srv/vault/data R")
    jail = "Match User bob\nChrootDirectory /run/assign\nForceCommand internal-sftp\n"
    config = write("/etc/ssh/sshd_config.d/jail.conf", jail)
    sh("systemctl restart ssh" + "; setsebool assign_sftp_jail on" * ENFORCING)
    try:
        commands = "get DATA/note /root/note\nput /root/note IN/copy\n"
        run("sftp", *CLIENT, "-b", "-", "bob@host", input=commands)
    finally:
        config.unlink()
        sh("systemctl restart ssh" + "; setsebool assign_sftp_jail off" * ENFORCING)
    assert Path("/srv/vault/in/bob/copy").read_text() == "hello"
