"""When a login is refused, and when it must not be."""

import os

import pytest
from harness.machine import POLICY, PROFILE, directory, write
from harness.system import LIBEXEC, failing, run, sh


@pytest.mark.parametrize("line", ["X: /srv/missing R required", "X: /usr QQ required"])
def test_a_failed_required_line_refuses_all_but_administrators(machine, line):
    directory("/srv/vault/box")
    machine.configure(f"A: /usr R\nT: /srv/vault/box /F at=/mnt\n{line}")
    login = machine.login(habits=["at-home"])
    assert login.refused
    assert "login refused" in login.messages
    assert (login.root, login.has_own_namespace, login.changes) == ("", False, "-")
    machine.assert_nothing_is_left()
    for administrator in ("root", "carol"):
        login = machine.login(administrator)
        assert (login.code, login.entries()) == (0, ["A", "T"])


def test_a_required_line_that_works_or_is_skipped_refuses_nobody(machine):
    machine.configure("A: /usr R required\nB: /missing R required user=bob")
    assert machine.login().entries() == ["A"]
    assert machine.login("bob").refused


def test_rescue_names_the_group(machine):
    machine.configure("X: /missing R required")
    machine.pam("login", "rescue=research")
    refused = {user: machine.login(user).refused for user in ("alice", "carol", "root")}
    assert refused == {"alice": False, "carol": True, "root": False}


BREAKAGES = {
    "syntax": lambda: write(POLICY, POLICY.read_text() + "}"),
    "setting": lambda: write("/etc/security/assign.d/x.conf", "bob { profil /x }"),
    "writable": lambda: POLICY.chmod(0o664),
    "directory": lambda: os.chown("/etc/security", 2002, 0),
    "profile": PROFILE.unlink,
    "include": lambda: write(PROFILE, "> gone"),
    "keeper": lambda: run("mount", "--bind", "/bin/false", LIBEXEC / "assign-keeper"),
}


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_a_broken_configuration_refuses_only_under_strict(machine, syslog, breakage):
    machine.configure("A: /usr R")
    machine.pam("strict", "strict")
    assert machine.login(service="strict").entries() == ["A"]
    BREAKAGES[breakage]()
    login = machine.login()
    assert (login.code, login.entries()) == (0, [])
    syslog("cannot read" if breakage in ("profile", "include") else "nothing is assigned")
    refused = [machine.login(user, "strict").refused for user in ("alice", "carol", "root")]
    assert refused == [True, False, False]


def test_a_required_line_refuses_when_its_mount_fails(machine):
    machine.configure("A: /usr R required")
    assert not machine.login().refused
    assert machine.login(prefix=failing("move_mount", "ENOSPC", "3")).refused


def test_an_unknown_user_is_left_to_other_modules(machine):
    machine.configure("A: /usr R")
    sh("useradd ghost")
    assert machine.login("ghost").root
    login = machine.login("nobody-at-all")
    assert (login.code, login.root) == (0, "")
