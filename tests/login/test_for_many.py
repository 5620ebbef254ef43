"""One line for many: <eachgroup> and optional."""

import os

import pytest
from harness.machine import DROP_INS, POLICY, PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import sh

TEAMS = "<eachgroup>: /srv/vault/<eachgroup> read-write optional"


@pytest.fixture
def teams(machine):
    sh("for g in lab-a lab-b lab-c; do groupadd $g; usermod -aG $g alice; done")
    sh("usermod -aG lab-a,guests bob")
    for team in ("lab-a", "lab-b", "research", "guests", "uploaders"):
        directory(f"/srv/vault/{team}", "root", 0o777, name=team)


def names(login):
    assert login.messages == ""
    return [row["name"] for row in login.listing()]


@pytest.mark.parametrize(
    "condition, of_alice, of_bob",
    [
        ("", ["lab-a", "lab-b", "research"], ["guests", "lab-a"]),
        ("group=lab-*", ["lab-a", "lab-b"], ["lab-a"]),
        ("group=research,guests,uploaders", ["research"], ["guests"]),
        ("group=!guests", ["lab-a", "lab-b", "research"], []),
        ("group=lab-*,!guests", ["lab-a", "lab-b"], []),
        ("group=lab-* group=*b", ["lab-b"], []),
        ("user=bob", [], ["guests", "lab-a"]),
    ],
)
def test_a_line_is_obeyed_for_each_group(machine, teams, condition, of_alice, of_bob):
    machine.configure(f"{TEAMS} {condition}")
    for user, expected in (("alice", of_alice), ("bob", of_bob)):
        login = machine.login(user)
        assert names(login) == expected
        assert [login.out(f"cat {name}/name") for name in expected] == expected
        assert ctl_json("explain", user)["assignments"] == login.listing()


def test_without_optional_each_missing_directory_is_a_fault(machine, teams):
    machine.configure("<eachgroup>: /srv/vault/<eachgroup> read-only group=lab-*")
    login = machine.login()
    assert login.entries() == ["lab-a", "lab-b"]
    assert "lab-c: cannot open /srv/vault/lab-c" in login.messages
    write(PROFILE, "<eachgroup>: /srv/vault/<eachgroup> read-only required group=lab-*")
    assert [machine.login(user).refused for user in ("alice", "bob")] == [True, False]


def test_a_mistake_in_such_a_line_is_reported_once(machine, teams):
    machine.configure("<eachgroup>: /srv/vault/<eachgroup> raed-only\n# <eachgroup>\n")
    assert len(machine.login().messages.splitlines()) == 1
    write(PROFILE, "A: /usr R # <eachgroup>")
    assert names(machine.login()) == ["A"]


def test_groups_with_odd_names_or_none(machine):
    with open("/etc/group", "a") as file:
        for gid, name in enumerate(["domain users", "a/b", "..", "twice", "twice"], 7000):
            file.write(f"{name}:x:{gid}:alice\n")
    sh("sed -i '/^alice:/d' /etc/group")
    for name in ("domain users", "a/b", "twice"):
        directory(f"/srv/vault/{name}")
    machine.configure(TEAMS)
    assert names(machine.login()) == ["domain users", "twice"]
    write(PROFILE, "<eachgroup>: /srv/vault/<eachgroup> R group=..,twice")
    login = machine.login()
    assert login.entries() == ["twice"]
    assert "cannot be part of a path" in login.messages


def test_each_group_can_have_a_profile(machine, teams):
    write(DROP_INS / "groups/lab-b", "B: /usr R")
    write(DROP_INS / "groups/guests", "G: /usr R")
    machine.configure("> groups/<eachgroup>")
    machine.pam("login", "strict")
    assert (names(machine.login()), names(machine.login("bob"))) == (["B"], ["G"])
    write(POLICY, f"* {{ profile {DROP_INS}/groups/<eachgroup> }}")
    assert (names(machine.login()), names(machine.login("bob"))) == (["B"], ["G"])
    assert "profiles: 2, faults: 0" in ctl("check").stdout


def test_users_can_write_both(machine, teams):
    machine.configure(TEAMS, WITH_HOME)
    directory("/srv/vault/lab-b/docs")
    lines = "<eachgroup>-docs: <eachgroup>:docs R optional\nX: ~/none R optional\n"
    write("/home/alice/.assign.profile", lines + "Y: ~/.assign.profile/y R optional", "alice")
    login = machine.login()
    assert names(login) == ["lab-a", "lab-b", "research", "lab-b-docs"]
    assert login.sh("assignctl add lab-a: /none R optional").stderr == ""
    login.sh("assignctl add 'my-<eachgroup>:' '<eachgroup>:' R group=lab-a")
    assert {"lab-a", "my-lab-a"} < set(login.entries())


def test_optional_excuses_only_a_path_that_is_not_there(machine):
    directory("/srv/closed/in", "bob")
    os.chown("/srv/closed", 2002, 2002)
    os.chmod("/srv/closed", 0o700)
    os.symlink("/nowhere", "/srv/dangling")
    machine.configure(
        """
        A: /srv/none R optional at=~/a
        A: /usr R optional
        A: /srv/dangling R optional
        B: A:none R optional
        C: /srv/closed/in R optional
        D: /usr R optional at=/srv/none
        E: /srv/none R optional create
        """
    )
    login = machine.login()
    assert login.entries() == ["A"]
    assert [line.split(": ")[1] for line in login.messages.splitlines()] == ["C", "D", "E"]
    assert "contradicts 'create'" in login.messages
    assert os.listdir("/home/alice") == []
    assert (
        "it is optional, and /srv/none is not there" in ctl("explain", "alice", check=False).stdout
    )
    write(PROFILE, "A: /usr R optional required")
    assert machine.login().refused


def test_optional_tells_nothing_of_a_closed_matrix_directory(machine):
    directory("/srv/vault/m/closed", secret="")
    directory("/srv/vault/m", open="")
    os.setxattr("/srv/vault/m/closed", "user.assign.matrix", b"/A///")
    machine.configure("M: /srv/vault/m /Z", WITH_HOME, machine="matrices /srv/vault/m")
    login = machine.login()
    for path in ("closed/secret", "closed/none", "open"):
        assert login.sh(f"assignctl add X: M:{path} R optional").stderr == ""
    assert login.assignments()["X"]["source"] == "/srv/vault/m/open"
