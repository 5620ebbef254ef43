"""Whatever would fail or surprise at a login, check says first."""

import os

import pytest
from harness.machine import DROP_INS, POLICY, PROFILE, ctl, ctl_json, directory, write
from harness.system import sh

AS_ALICE = ["setpriv", "--reuid=alice", "--regid=alice", "--init-groups"]


@pytest.fixture(autouse=True)
def vault(machine):
    directory("/srv/vault/d", "root", 0o777)
    write("/srv/vault/f", mode=0o666)
    for user in ("alice", "bob", "carol"):
        directory(f"/srv/vault/{user}", user)
    machine.pam("sshd")


def found(*argv, **options):
    """What check says, but for what it says of every at= and of every file."""
    said = [f"{p['severity']}: {p['message']}" for p in ctl_json("check", *argv, **options)]
    return [text for text in said if "becomes a slave" not in text and "the old one" not in text]


@pytest.mark.parametrize(
    "slip, mended, words",
    [
        ("d R/CV", "d RWD/CVXYZ", "halves of 'R/CV' disagree, and only the one after"),
        ("d RWD/Z", "d R/Z", "disagree"),
        ("d RW/CV", "d RW/CY", "disagree"),
        ("f R/RW", "f R/RE", "disagree"),
        ("<user> R/CV", "<user> W/F", "disagree"),
        ("d /DZ", "d /Z", "'D' in '/DZ' does nothing"),
        ("f /URW", "f /RW", "'U' in '/URW' does nothing"),
        ("<user> rw", "<user> RW", "write 'read-write'"),
        ("<user> /RZ", "<user> /Z", "'R' is a right on files"),
        ("d R group=!gests", "d R group=!guests", "no group 'gests', so that keeps out nobody"),
        ("d R group=research,reserch", "d R group=res*", "no group 'reserch'"),
        ("d R group=!gest*", "d R group=!guest*", "no group like 'gest*'"),
        ("d R group=%research", "d R group=research", "write group=research"),
        ("d R group=@research", "d R group=research", "write group=research"),
        ("d R user=!research", "d R user=!alice", "write group=!research"),
        ("d R user=2001", "d R user=alice", "a name, not a number"),
        ("<user> R user=Alice", "<user> R user=alice", "no user 'Alice'"),
        ("d R service=!sftp", "d R service=!sshd", "all use sshd"),
        ("d R user=zed", "d R user=zed host=elsewhere", "no user 'zed'"),
        ("$USER & create", "<user> & create", "'$USER' is not substituted"),
        ("${USER}.x & create", "<user>.x & create", "write <user>"),
        ("%(USER) & optional", "<user> & optional", "write <user>"),
        ("%(USERUID) & create", "<uid> & create", "write <uid>"),
        ("%(GROUP) &", "<group> &", "write <group>"),
        ("%(DOMAIN_USER) &", "<shortuser> &", "write <shortuser>"),
        ("%u &", "<user> & # not %u", "write <user>"),
        ("%USER% & optional", "<user> & optional", "write <user>"),
        ("* & optional", "d & optional", "'*' in a path"),
        ("<user>/typo &", "<user> &", "warning: for alice and 2 more: cannot open"),
        ("<eachgroup> & optional at=/mnt/<eachgroup>", "<eachgroup> & optional", "fault: for"),
        ("<user> &\nAA: $ group=guests", "<user> &\nA: $ group=guests", "fault: there is no such"),
        ("<user> &\nB: AA:x R optional\nC: AA: R", "<user> &\nC: A: R", "'AA:' is not assigned"),
        ("d &\nA: /srv/vault/d R group=guests", "d &\nA: $ group=guests", "is the name of A:"),
        ("d &\n> /etc/typo/<eachgroup>", "d &\n> /srv/<eachgroup>", "skipped for everybody"),
        ("d &\n> /etc/typo/<user>", "d &", "fault: cannot open /etc/typo"),
        ("& &", "<user> &", "write <user>"),
        ("d & at=/home/$USER/d", "d & at=~/d", "write <user>"),
        ("typo/<user> &", "<user> &", "fault: cannot open /srv/vault/typo"),
        ("typo/<user> & create", "d/<user> & create", "fault: cannot open /srv/vault/typo"),
        ("typo/<eachgroup> & optional", "<eachgroup> & optional", "skipped for everybody"),
        ("<user> & at=/typo", "<user> & at=/mnt", "fault: at=: cannot open /typo"),
        ("typo & at=~/x", "d & at=~/x", "fault: cannot open /srv/vault/typo"),
        ("shared & create", "shared & create user=alice", "whoever logs in first"),
        ("<user> & as=nobody-at-all", "<user> &", "no user 'nobody-at-all'"),
        ("<user>/in & required", "<user>/in & required create", "the login is refused"),
    ],
)
def test_a_slip_in_a_line(machine, slip, mended, words):
    machine.pam("login", "strict")
    machine.pam("sshd", "strict")
    machine.configure(f"A: /srv/vault/{slip}")
    assert words in "\n".join(found())
    write(PROFILE, f"A: /srv/vault/{mended}")
    assert found() == []


@pytest.mark.parametrize(
    "slip, mended, words",
    [
        ("%reserch {", "%research {", "no group 'reserch'"),
        ("research {", "alice {", "write %research"),
        ("alice zed {", "al* {", "no user 'zed'"),
        ("+nowhere {", "* {", "no netgroup 'nowhere'"),
        ("* { except %gests", "* { except %guests root", "keeps out nobody"),
        ("* { service ssh", "* { service sshd", "no service 'ssh'"),
        ("* { profile /etc/p/$USER/<uid>", "* { profile /etc/p/<user>", "write <user>"),
    ],
)
def test_a_slip_in_the_policy(machine, slip, mended, words):
    write(POLICY, slip + "\n}")
    [message] = found()
    assert words in message
    write(POLICY, mended + "\n}")
    assert found() == []


@pytest.mark.parametrize(
    "first, second, clash",
    [
        ("", "", True),
        ("group=guests", "", True),
        ("group=guests", "group=guests", True),
        ("group=research", "user=alice", True),
        ("service=sshd", "group=sudo", True),
        ("group=research", "group=!research", False),
        ("service=sshd", "service=!sshd", False),
        ("\nA: $", "", False),
    ],
)
def test_two_lines_with_one_place(machine, first, second, clash):
    machine.configure(
        f"A: /srv/vault/<user> & at=/mnt {first}\nB: /srv/vault/d & at=/mnt/ {second}"
    )
    assert [text[:5] for text in found() if "is the place of A:" in text] == ["fault"] * clash
    assert len(found()) == clash


def test_clashes_between_profiles_and_between_groups(machine):
    machine.configure("A: /srv/vault/d & at=/mnt\nT: /srv/vault/<eachgroup> & optional")
    other = write(DROP_INS / "other.profile", "B: /srv/vault/d & at=/mnt")
    write(DROP_INS / "other.conf", f"%guests {{ profile {other} }}")
    assert found() == []
    sh("usermod -aG guests bob")
    directory("/srv/vault/research")
    assert found() == [
        "fault: for bob: at=/mnt is the place of A: already",
        "fault: for alice: it is already assigned, to /srv/vault/alice; cancel that first with 'T: $'",
    ]


def test_nested_places_are_no_clash(machine):
    machine.configure("X: /srv/vault/d & at=/tmp/x\nT: /srv/vault/t<user> & create at=/tmp")
    assert found() == []


def test_more_lines_than_max_assignments(machine):
    lines = [f"N{n}: /srv/vault/d &" for n in range(5)]
    machine.configure("\n".join(lines), "max_assignments 5")
    assert found() == []
    for marker in ("*", "%research"):
        machine.configure("\n".join(lines), "max_assignments 3", marker=marker)
        problems = ctl_json("check")
        assert (problems[0]["severity"], problems[0]["line"]) == ("fault", 4)
        assert "max_assignments" in problems[0]["message"]
    machine.configure("\n".join(f"{line} service=sshd" for line in lines), "max_assignments 4")
    assert "alice through sshd and 2 more" in found()[0]


@pytest.mark.parametrize(
    "prepare, line, can, cannot, words",
    [
        ("chmod 1733 d", "d &", "touch A/x", "ls A", "can add files and open those whose names"),
        ("chmod 755 d", "d no-delete", "ls A", "touch A/x", "can list it, but cannot add"),
        ("chmod 700 d", "d R", "true", "cd A", "cannot enter it"),
        ("chmod 755 d", "d drop-box", "cd A", "touch A/x", "cannot add anything"),
        ("chmod 644 f", "f &", "cat A", "echo > A", "can read it, but cannot write it"),
        ("chgrp guests d; chmod 770 d", "d & group=research", "true", "cd A", "cannot enter it"),
        ("chown www-data d; chmod 755 d", "d &", "ls A", "touch A/x", "cannot add"),
        ("mount -t tmpfs -o ro t d", "d &", "ls A", "touch A/x", "is mounted read-only"),
    ],
)
def test_unix_permissions_that_defeat_a_line(machine, prepare, line, can, cannot, words):
    machine.configure(f"A: /srv/vault/{line}")
    assert found() == []
    sh(prepare, cwd="/srv/vault")
    [message] = found()
    assert words in message
    assert words in ctl("explain", "alice").stdout
    login = machine.login()
    login.sh(can)
    login.refusal(cannot)


def test_permissions_count_acls_and_as(machine):
    sh(
        "chmod 700 d; setfacl -m g:research:rwx d; install -d -m 700 -o www-data w",
        cwd="/srv/vault",
    )
    machine.configure("A: /srv/vault/d & group=research\nW: /srv/vault/w & as=www-data user=bob")
    assert found() == []


def test_what_only_some_users_lack_is_a_note(machine):
    machine.configure("A: /srv/vault/<user> &\nB: /srv/vault/alice &")
    os.rmdir("/srv/vault/bob")
    printed = ctl("check").stdout.splitlines()
    assert "A: note: for bob: cannot open /srv/vault/bob" in printed[0]
    assert "B: note: for bob and 1 more: the Unix permissions" in printed[1]
    assert (printed[2], found()) == ("profiles: 1, faults: 0, warnings: 0", [])


def test_a_policy_is_checked_as_one(machine):
    machine.configure("A: /srv/vault/d /DZ")
    drop_in = write(DROP_INS / "more.conf", "# nothing yet\n")
    draft = write("/srv/draft", f"* {{\n  profile {PROFILE}\n}}\n")
    for file in (POLICY, drop_in, draft):
        assert found(file) == found() != []
    assert "no setting 'zzz'; assign.conf(5)" in found(write("/srv/draft", "{ zzz 1 }"))[0]
    assert found(write("/srv/lines.conf", "* a comment { or two }\nA: /srv/vault/d &")) == []


def test_without_root_only_true_faults_are_reported(machine):
    write("/srv/vault/more", "M: /usr R")
    write(DROP_INS / "secret", "S: /usr R", mode=0o600)
    directory("/srv/open", "root")
    directory("/tmp/host", "root", 0o777)
    lines = """
        D: /srv/vault/d R
        SUB: D:sub R optional
        U: /srv/vault/in/<user> & optional
        NEW: /srv/open/new & create user=alice
        T: /srv/vault/alice & at=/tmp user=alice
        H: /tmp/host &
        > /srv/vault/more
        > secret
        """
    machine.configure(lines)
    done = ctl("check", prefix=AS_ALICE)
    assert "only root can follow some paths" in done.stdout
    assert found(prefix=AS_ALICE) == []
    login = machine.login()
    for user in ("alice", "root"):
        assert "faults: 0" in login.out("assignctl check", user)
    write(PROFILE, lines + "BAD: /srv/none R")
    assert found(prefix=AS_ALICE) == ["fault: cannot open /srv/none: No such file or directory"]
    POLICY.chmod(0o600)
    assert "only root can check the policy" in ctl("check", prefix=AS_ALICE).stderr
