"""The guides' configurations, which are the files under etc/examples."""

import os
import re
from pathlib import Path

import pytest
from harness.machine import DROP_INS, ctl, write
from harness.sshd import enable_module
from harness.system import EXAMPLES, sh

GUIDES = Path("/checkout/docs")


def follow(machine, guide):
    """Run a guide's set-up commands, which install its example."""
    text = (GUIDES / f"{guide}.md").read_text()
    sh(re.search(r"```sh\n(.*?)```", text, re.S)[1], cwd="/checkout")
    ctl("check")


@pytest.mark.parametrize("guide", sorted(path.stem for path in GUIDES.glob("*.md")) + ["../README"])
def test_what_a_guide_shows_is_the_file_that_it_names(guide):
    text = (GUIDES / f"{guide}.md").read_text()
    for name, shown in re.findall(
        r"\]\(\.\./etc/examples/([^)]+)\):\n\n```\w*\n(.*?)```", text, re.S
    ):
        assert shown == (EXAMPLES / name).read_text()
    for target in re.findall(r"\]\(([^):#]+)[)#]", text):
        assert (GUIDES / guide).parent.joinpath(target).exists()


def test_the_sftp_guide(machine):
    follow(machine, "sftp-drop-box")
    sh("usermod -aG uploaders bob; mkdir /run/sshd; /usr/sbin/sshd -t")
    machine.pam("sshd")
    assert (
        machine.login("bob", "sshd").out("touch incoming/x mine/y; ls")
        == "incoming\nmine\npublished"
    )


def test_team_shares(machine):
    follow(machine, "team-shares")
    sh("usermod -aG guests bob")
    member, guest = machine.login(), machine.login("bob")
    member.sh("echo plan > PROJ/plan; echo sums > PROJ/budget; assignctl alter PROJ:budget /DAURW")
    member.sh("echo one > JOURNAL/monday; touch /srv/share/x; rm SHARE/x")
    member.refusal("rm JOURNAL/monday")
    assert guest.out("ls; cat PROJ/plan") == "DATA\nPROJ\nplan"
    guest.refusal("cat PROJ/budget")
    guest.refusal("touch PROJ/x")


def test_a_private_tmp(machine):
    sh("mkdir -p /var/lib/private-tmp; mount -t tmpfs t /var/lib/private-tmp")
    enable_module()
    os.unlink("/etc/pam.d/login")
    follow(machine, "private-tmp")
    sh("pam-auth-update --package; useradd -u 2009 --badname alice.var")
    write("/etc/pam.d/login", "@include common-session\n")
    machine.sanitize_every_program()
    assert "strict" not in ctl("check").stderr
    machine.login().sh("touch /tmp/a /var/tmp/b")
    assert machine.login().out("ls /tmp/* /var/tmp/*") == "/tmp/a\n/var/tmp/b"
    for other in ("bob", "alice.var"):
        assert machine.login(other).out("ls -A /tmp; ls -A /var/tmp") == ""
    assert machine.login("root").root == ""
    write(DROP_INS / "typo.conf", "bob { profil /x }")
    assert machine.login().refused


def test_coming_from_pam_mount_and_pam_namespace(machine):
    sh(
        "mount -t tmpfs -o mode=755 t /mnt; mkdir -p /mnt/{data,logs} /srv/data /srv/logs; chown alice /srv/*a /srv/logs"
    )
    sh(
        "install -d -m 0 /tmp-inst; install -d -m 1777 /tmp-inst/alice; touch /tmp-inst/alice/from-before"
    )
    machine.install_example("migration")
    login = machine.login()
    assert login.out("echo x > /mnt/logs/a; ls /tmp") == "from-before"
    assert "Read-only" in login.refusal("touch /mnt/data/x")
    assert "Permission denied" in login.refusal("rm /mnt/logs/a")
