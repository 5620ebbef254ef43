"""at= places that are missing or lie inside each other, and pam_namespace's layouts."""

import itertools
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import sh

TMP = "TMP: /srv/vault/tmp.<user> read-write create required at=/tmp"
X11 = "X11: /tmp/.X11-unix read-write at=/tmp/.X11-unix"


def predicted_login(machine, user="alice"):
    before = sh("find /srv /home /tmp").stdout
    predicted = ctl_json("explain", user)
    assert sh("find /srv /home /tmp").stdout == before
    login = machine.login(user)
    assert predicted["assignments"] == login.listing()
    faults = [line["reason"] for line in predicted["lines"] if line["outcome"] == "fault"]
    assert faults == [message.split(": ", 2)[2] for message in login.messages.splitlines()]
    return login


def owner_and_mode(path):
    return sh(f"stat -c '%U %a' {path}").stdout.strip()


def test_a_missing_place_is_made_in_the_home_as_the_user(machine):
    directory("/srv/vault/d", note="hello")
    machine.configure(
        """
        D: /srv/vault/d R at=~/shares/team/d
        F: /srv/vault/d/note R at=~/shares/note
        G: /srv/vault/d R at=/home/<user>/g
        """
    )
    login = predicted_login(machine)
    assert login.out("cat ~/shares/team/d/note ~/shares/note ~/g/note") == "hello" * 3
    login.logout()
    assert owner_and_mode("/home/alice/shares/team/d") == "alice 700"
    assert os.listdir("/home/alice/shares/team/d") == []
    assert Path("/home/alice/shares/note").read_text() == ""


def test_no_other_place_is_made(machine):
    directory("/srv/open", "root", 0o1777)
    directory("/home/alice/closed", "root")
    os.symlink("/srv/open", "/home/alice/link")
    machine.configure(
        """
        A: /usr R at=/srv/open/a
        B: /usr R at=~/link/b
        C: /usr R at=~/closed/c
        D: /usr R at=~/../../srv/open/d
        E: /srv/none R at=~/e
        F: /usr R at=~/f
        """
    )
    login = predicted_login(machine)
    assert login.entries() == ["F"]
    assert "made only beneath ~/ or inside another place" in login.messages
    assert os.listdir("/srv/open") == os.listdir("/home/alice/closed") == []
    assert sorted(os.listdir("/home/alice")) == ["closed", "f", "link"]
    sh("rmdir /home/bob; chmod 777 /home")
    assert machine.login("bob").entries() == []
    assert not os.path.exists("/home/bob")


def test_logins_at_once_make_one_place(machine):
    machine.configure("A: /usr R required at=~/a/b/c")
    with ThreadPoolExecutor(8) as pool:
        logins = list(pool.map(lambda _: machine.login(), range(8)))
    assert {login.out("ls -d ~/a/b/c/bin") for login in logins} == {"/home/alice/a/b/c/bin"}


@pytest.mark.parametrize("lines", [(TMP, X11), (X11, TMP)])
def test_a_private_tmp_keeps_the_display(machine, lines):
    directory("/tmp/.X11-unix", "root", 0o1777)
    machine.configure("\n".join(lines))
    with socket.socket(socket.AF_UNIX) as server:
        server.bind("/tmp/.X11-unix/X0")
        os.chmod("/tmp/.X11-unix/X0", 0o777)
        server.listen()
        for _ in ("first", "again"):
            login = predicted_login(machine)
            assert login.out("touch /tmp/mine; ls -A /tmp") == ".X11-unix\nmine"
            login.call(lambda: socket.socket(socket.AF_UNIX).connect("/tmp/.X11-unix/X0"))
    assert os.listdir("/tmp") == [".X11-unix"]
    lingering = machine.linger(login)
    login.logout()
    assert os.listdir(f"/proc/{lingering.pid}/root/tmp") == []


@pytest.mark.parametrize("order", itertools.permutations("ABC"))
def test_places_nest_in_any_order(machine, order):
    for name in "abc":
        directory(f"/srv/vault/{name}", "root" if name == "a" else "alice", name=name)
    lines = {
        "A": "A: /srv/vault/a read-only at=/mnt",
        "B": "B: /srv/vault/b no-delete at=/mnt/x/b\nSUB: B:name R",
        "C": "C: /srv/vault/c read-write at=/mnt/x/b/c",
    }
    machine.configure("\n".join(lines[name] for name in order), WITH_HOME)
    login = predicted_login(machine)
    assert login.out("cd /mnt; cat name x/b/name x/b/c/name $ASSIGN_ROOT/SUB") == "abcb"
    assert "Read-only" in login.refusal("touch /mnt/x/new")
    login.refusal("rm /mnt/x/b/name")
    login.sh("sleep 1; assignctl add MINE: /mnt/x/b/c '&'; rm MINE/name")
    assert owner_and_mode("/srv/vault/a/x/b") == "root 755"
    assert owner_and_mode("/srv/vault/b/c") == "alice 755"


def test_a_place_is_the_hosts_again_if_the_outer_line_is_cancelled(machine):
    directory("/srv/top/in")
    directory("/srv/vault/outer")
    machine.configure("O: /srv/vault/outer & at=/srv/top\nI: /usr R at=/srv/top/in\nO: $")
    assert predicted_login(machine).out("ls -d /srv/top/in/bin")
    assert os.listdir("/srv/vault/outer") == []


def test_a_symlink_of_roots_can_lead_into_another_place(machine):
    os.symlink("/tmp", "/srv/alias")
    machine.configure(f"{TMP}\nU: /usr R at=/srv/alias/u")
    for _ in ("first", "again"):
        assert predicted_login(machine).out("ls -d /tmp/u/bin")


def test_what_is_planted_cannot_move_an_inner_place(machine):
    machine.configure(f"U: /usr R at=/tmp/u\n{TMP}")
    sh("setpriv --reuid=bob ln -s /etc /tmp/u")
    assert machine.login().out("ls -d /tmp/u/bin")
    machine.close_logins()
    sh("cd /srv/vault/tmp.alice; rmdir u; ln -s /etc u")
    login = predicted_login(machine)
    assert "has a symlink" in login.messages
    assert login.out("ls /etc/passwd")


def test_places_that_cannot_go_together(machine):
    directory("/srv/vault/box")
    machine.configure(
        "A: /usr R at=/mnt\nB: /usr R at=/mnt/\nC: /srv/vault/box /C at=/tmp\nD: /usr R at=/tmp/d"
    )
    login = predicted_login(machine)
    assert login.entries() == ["A", "C"]
    assert "at=/mnt is the place of A: already" in login.messages
    assert "inside C:, which shows nothing" in login.messages


def test_a_nested_login_has_none_of_the_outer_ones_places(machine):
    directory("/tmp/.X11-unix", "root", 0o1777)
    machine.configure(f"{TMP} user=alice\n{X11} user=alice\nU: /usr R")
    outer = machine.login()
    outer.sh("touch /tmp/mine")
    inner = machine.login("bob", prefix=["nsenter", "-m", "-t", str(outer.pid)])
    assert inner.out("ls -A /tmp; grep -c assign-cover /proc/self/mountinfo || :") == ".X11-unix\n0"
    assert outer.out("mountpoint -q /tmp/.X11-unix; ls /tmp") == "mine"


@pytest.fixture
def var_tmp(machine):
    sh("mount -t tmpfs t /var/tmp")


def test_pam_namespaces_instances_in_var_tmp(machine, var_tmp):
    directory("/var/tmp/tmp-inst", "root", 0)
    directory("/var/tmp/tmp-inst/alice", "root", 0o1777, before="")
    machine.configure("V: /var/tmp/tmp-inst/<user> & create required at=/var/tmp")
    assert "faults: 0" in ctl("check").stdout
    assert predicted_login(machine).out("touch /var/tmp/new; ls /var/tmp") == "before\nnew"
    assert predicted_login(machine, "bob").out("ls /var/tmp") == ""
    assert owner_and_mode("/var/tmp/tmp-inst/bob") == "root 1777"


@pytest.mark.parametrize(
    "spoil",
    [
        "chmod 777 /var/tmp",
        "chown bob /var/tmp",
        "chown bob /var/tmp/in",
        "mv /var/tmp/in /srv/in; ln -s /srv/in /var/tmp/in",
        "cd /var/tmp; mv in deep; mkdir -m 1777 in; mv deep in/; sed -i s,in/,in/deep/, $PROFILE",
    ],
)
def test_only_a_directory_of_roots_in_a_sticky_one_of_roots_is_trusted(machine, var_tmp, spoil):
    directory("/var/tmp/in/secret", "root").parent.chmod(0o700)
    machine.configure("S: /var/tmp/in/secret R")
    assert machine.login().entries() == ["S"]
    sh(f"PROFILE={PROFILE}; {spoil}")
    assert machine.login().entries() == []


def test_a_file_of_roots_in_a_sticky_directory_is_a_users_profile(machine):
    write("/tmp/loose", "A: /usr R at=/mnt")
    write("/tmp/ours/kept", "B: /usr R at=/mnt")
    machine.configure("> /tmp/loose\n> /tmp/ours/kept")
    assert machine.login().entries() == ["B"]


HOME = "HOME: ~/<user>.inst/<user> & create parents required at=~/"


def test_pam_namespaces_instance_in_the_home(machine):
    for user in ("alice", "bob"):
        directory(f"/home/{user}/{user}.inst", "root", 0)
    directory("/home/alice/alice.inst/alice", "alice", 0o700, before="")
    machine.configure(HOME)
    assert predicted_login(machine).out("touch ~/new; ls ~") == "before\nnew"
    for user in ("bob", "carol"):
        assert predicted_login(machine, user).out("touch ~/new; ls ~") == "new"
        assert owner_and_mode(f"/home/{user}/{user}.inst/{user}") == f"{user} 700"


@pytest.mark.parametrize(
    "spoil",
    [
        "chmod 700 alice.inst",
        "chown root alice.inst/alice",
        "mv alice.inst /srv; ln -s /srv/alice.inst",
        "mv alice.inst other; ln -s other alice.inst",
        "mv alice.inst/alice /srv/vault; ln -s /srv/vault/alice alice.inst",
        "chown bob .; chmod 755 .",
    ],
)
def test_root_passes_no_other_directory_in_a_home(machine, spoil):
    directory("/home/alice/alice.inst", "root", 0)
    directory("/home/alice/alice.inst/alice")
    machine.configure("I: ~/<user>.inst/<user> &")
    assert machine.login().entries() == ["I"]
    sh(spoil, cwd="/home/alice")
    assert machine.login().entries() == []


@pytest.mark.parametrize("line", ["/srv/team/<user> & create", "/srv/team/vault/d R"])
def test_a_group_writable_parent_is_named_as_the_cause(machine, line):
    directory("/srv/team/vault/d").parent.chmod(0o700)
    machine.configure(f"A: {line}")
    sh("chgrp guests /srv/team; chmod 775 /srv/team")
    assert "/srv/team is group-writable" in predicted_login(machine).messages
    sh("chmod 755 /srv/team")
    assert machine.login().entries() == ["A"]


def test_check_warns_of_a_place_inside_what_users_share(machine):
    directory("/srv/vault/team", "root", 0o777)
    machine.configure(
        "T: /srv/vault/team & at=/mnt\nP: /srv/vault/<user> & create at=/mnt/people/me"
    )
    assert "one can take the place from another" in ctl("check").stderr
    assert machine.login().entries() == machine.login("bob").entries() == ["P", "T"]
    sh("chown -R root /srv/vault/team; chmod 755 /srv/vault/team")
    assert "take the place" not in ctl("check").stderr
