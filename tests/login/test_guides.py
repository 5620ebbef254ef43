"""The guides' configurations, which are the files under etc/examples."""

import os

import pytest
from harness.guides import GUIDES, commands, follow
from harness.machine import DROP_INS, ctl, directory, write
from harness.sshd import Sshd, enable_module
from harness.system import sh


def test_the_class_hand_in(machine):
    follow("hand-in")
    sh("usermod -aG students alice; usermod -aG students bob; usermod -aG tutors carol")
    tutor = machine.login("carol")
    tutor.sh("umask 077; echo question > SHEETS/1")
    machine.login().sh("umask 077; mkdir ~/w; cp SHEETS/1 ~/w/answer; cp -r ~/w HANDIN/")
    student = machine.login()
    student.sh("echo more >> HANDIN/w/answer")
    student.refusal("ln -s /tmp/later HANDIN/link")
    assert tutor.out("cat WORK/alice/w/answer") == "question\nmore"
    assert machine.login("bob").out("ls; ls HANDIN") == "HANDIN\nSHEETS"
    student.refusal("touch SHEETS/2")

    sh(f"sed -i s/grace=15m/grace=1s/ {DROP_INS}/hand-in.profile; sleep 1")
    late = machine.login()
    for script in ("echo late >> HANDIN/w/answer", "rm -f HANDIN/w/answer", "mv HANDIN/w HANDIN/v"):
        assert "Permission denied" in late.refusal(script)


def test_a_teammate_can_write_what_came_by_sftp(machine):
    follow("team-shares")
    sh("usermod -aG research bob")
    write("/srv/upload/private", "mine\n", mode=0o600).parent.chmod(0o700)
    Sshd(machine).sftp("put -rp /srv/upload /srv/share/folder")
    machine.login("bob").sh("echo his >> SHARE/folder/private; touch SHARE/folder/new")
    machine.login().sh("umask 077; mkdir ~/d; echo moved > ~/d/f; mv ~/d SHARE/")
    assert machine.login("bob").out("echo >> SHARE/d/f; cat SHARE/d/f") == "moved"
    assert machine.login().out("cat SHARE/folder/*") == "mine\nhis"


def test_team_shares(machine):
    follow("team-shares")
    sh("usermod -aG guests bob")
    member, guest = machine.login(), machine.login("bob")
    member.sh("echo plan > PROJ/plan; echo sums > PROJ/budget; assignctl alter PROJ:budget /DAURW")
    shown = (GUIDES / "rights.md").read_text()
    assert member.sh("assignctl examine PROJ:").stdout in shown
    member.sh("echo one > JOURNAL/monday; touch /srv/share/x; rm SHARE/x")
    member.refusal("rm JOURNAL/monday")
    assert guest.out("ls; cat PROJ/plan") == "DATA\nPROJ\nplan"
    guest.refusal("cat PROJ/budget")
    guest.refusal("touch PROJ/x")


def test_a_share_for_each_of_fifty_groups(machine):
    follow("group-shares")
    for n in range(50):
        sh(f"groupadd t{n}; install -d -m 2770 -g t{n} /srv/teams/t{n}")
    sh(f"usermod -aG {','.join(f't{n}' for n in range(50))} alice; usermod -aG t7,design bob")
    assert "faults: 0" in ctl("check").stdout
    alice, bob = machine.login(), machine.login("bob")
    assert (len(alice.out("ls ~/teams").split()), bob.out("ls ~/teams")) == (50, "design\nt7")
    alice.sh("umask 077; echo hers > ~/teams/t7/plan")
    assert bob.out("echo his >> t7/plan; cat ~/teams/t7/plan") == "hers\nhis"
    assert alice.messages == bob.messages == ""


def test_running_it_day_to_day(machine):
    after_an_edit, revoke, grant, who = commands("running")[:4]
    follow("group-shares")
    sh("usermod -aG design alice")
    member = machine.login()
    member.sh("touch ~/teams/design/before")
    sh(after_an_edit)
    assert sh(who).stdout in (GUIDES / "running.md").read_text().replace("\n    ", "\n")
    assert "removed: design" in sh(revoke).stdout
    assert member.out("ls; ls ~/teams/design") == ""
    outsider = machine.login()
    sh("cp /etc/group /srv/group")
    sh(grant)
    # Its processes have the groups that she had when it began.
    sh("cp /srv/group /etc/group")
    assert outsider.out("touch ~/teams/design/after; ls design") == "after\nbefore"


def test_getting_back_in(machine):
    try_it, turn_off = commands("running")[5:]
    enable_module()
    machine.sanitize_every_program()
    write("/etc/pam.d/login", "@include common-session-noninteractive\n")
    machine.configure("DATA: /srv/vault/data read-only required")
    assert (machine.login().refused, machine.login("carol").refused) == (True, False)
    assert "No such file or directory" in sh(try_it, check=False).stdout
    directory("/srv/vault/data")
    assert sh(try_it).stdout.count("/run/assign/DATA") == 2
    os.rmdir("/srv/vault/data")
    sh(f"DEBIAN_FRONTEND=noninteractive {turn_off}")
    assert not machine.login().refused


def test_a_sized_tmp(machine):
    enable_module()
    sh(commands("private-tmp")[1], cwd="/checkout/etc")
    assert ctl("check", check=False).returncode == 0
    directory("/tmp/.X11-unix", "root", 0o1777, X0="")
    first, second = machine.login(), machine.login()
    first.sh("touch /tmp/a /dev/shm/a")
    shown = second.out("df -h --output=size /tmp /dev/shm; ls /tmp /dev/shm /tmp/.X11-unix")
    assert shown.split() == ["Size", "2.0G", "512M", "/dev/shm:", "/tmp:", "/tmp/.X11-unix:", "X0"]


@pytest.fixture
def private_tmp(machine):
    sh("mkdir -p /var/lib/private-tmp; mount -t tmpfs t /var/lib/private-tmp")
    enable_module()
    os.unlink("/etc/pam.d/login")
    follow("private-tmp")
    write("/etc/pam.d/login", "@include common-session\n")
    machine.sanitize_every_program()


def test_a_private_tmp_keeps_the_display_and_tmux_and_survives_ageing(machine, private_tmp):
    directory("/tmp/.X11-unix", "root", 0o1777, X0="")
    first = machine.login()
    first.sh("cd; touch /tmp/old; tmux new-session -d -s job")
    first.logout()
    second = machine.login()
    try:
        sh("sed -i 's/[13]0d$/1s/' /etc/tmpfiles.d/private-tmp.conf; sleep 1.5")
        sh("systemd-tmpfiles --clean /etc/tmpfiles.d/private-tmp.conf")
        assert second.out("ls /tmp /tmp/.X11-unix").split()[1:] == [
            "tmux-2001",
            "/tmp/.X11-unix:",
            "X0",
        ]
        second.sh("tmux run-shell 'echo kept > /tmp/new'; touch /var/tmp/new")
        assert second.out("cat /tmp/new") == "kept"
    finally:
        second.sh("tmux kill-server")


def test_a_private_tmp(machine, private_tmp):
    sh("pam-auth-update --package; useradd -u 2009 --badname alice.var")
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
    sh("mount -t tmpfs t /var/tmp; install -d -m 0 /var/tmp/tmp-inst /home/bob/bob.inst")
    directory("/home/bob/bob.inst/bob", "bob", 0o700, his="")
    machine.install_example("migration")
    assert machine.login("bob").out("ls ~; ls /var/tmp") == "his"
    login = machine.login()
    assert login.out("echo x > /mnt/logs/a; ls /tmp") == "from-before"
    assert "Read-only" in login.refusal("touch /mnt/data/x")
    assert "Permission denied" in login.refusal("rm /mnt/logs/a")


def test_the_other_guides_add_nothing_to_the_sftp_jail(machine):
    set_up, add_customer, look = commands("sftp-drop-box")[:3]
    sh(f"systemctl() {{ :; }}\n{set_up}{add_customer}", cwd="/checkout/etc")
    sh(commands("private-tmp")[1], cwd="/checkout/etc")
    sh(commands("group-shares")[0], cwd="/checkout/etc")
    machine.pam("sshd")
    assert machine.login("acme", "sshd").entries() == ["inbox", "outbox"]
    assert "TMP" in machine.login("alice", "sshd").entries()
    assert ("inbox" in sh(look).stdout, "TMP" in sh(look).stdout) == (True, False)
