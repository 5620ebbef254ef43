"""explain, getent and check: what a login will do, before anyone logs in."""

import os

import pytest
from harness.machine import DROP_INS, POLICY, PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import sh, without

LINES = """
B:      home:bcpl               RWD/CVXYZ  create
DEEP:   B:made                  /CY        create=0750
DEEPER: /home/<user>/bcpl/made/x &         create
DATA:   /srv/vault/data         R/Z        group=research
"a b#": "/srv/open/with blank"  &          service=sshd
BOX:    /srv/vault/data         /F         noexec
ONE:    DATA:file               RW
OLD:    /srv/open               RW/Z
TMP:    /srv/vault/tmp-<uid>    &          create at=/tmp
M:      /srv/vault/m            /CX        user=!bob
MSUB:   M:sub                   &
LINK:   /srv/open               &          link
GONE:   /usr                    R
GONE:   $
BAD:    /srv/missing            R
worse
"""
POLICIES = {
    "plain": ("", ""),
    "links": ("method link", ""),
    "unenforced": ("method link\nunenforced_links yes", ""),
    "old": ("", "protection old"),
    "home": (WITH_HOME, ""),
    "few": ("max_assignments 3", ""),
}


@pytest.fixture(params=POLICIES)
def policy(machine, request):
    directory("/srv/vault/data", file="")
    directory("/srv/open/with blank")
    os.setxattr(directory("/srv/vault/m/sub"), "user.assign.matrix", b"/A/FZ")
    for user in ("alice", "bob"):
        write(
            f"/home/{user}/.assign.profile", "MINE: . R\nBOX: $\nN: new /CX create\nN2: N: R", user
        )
    settings, machine_settings = POLICIES[request.param]
    machine.configure(LINES, settings, machine=f"matrices /srv/vault/m\n{machine_settings}")
    machine.pam("sshd")


@pytest.mark.parametrize("user, service", [("alice", "sshd"), ("bob", "login")])
def test_explain_and_getent_predict_the_login(machine, policy, user, service):
    before = sh("find /srv /home /run").stdout
    predicted = ctl_json("explain", "--service", service, user)
    as_profile = ctl("getent", "--service", service, user).stdout
    assert sh("find /srv /home /run").stdout == before

    login = machine.login(user, service)
    assert len(predicted["assignments"]) >= 3
    assert login.listing() == predicted["assignments"]
    faults = [line for line in predicted["lines"] if line["outcome"] == "fault"]
    reported = [line for line in login.messages.splitlines() if "warning" not in line]
    for fault, message in zip(faults, reported, strict=True):
        assert message.startswith(f"{fault['file']}:{fault['line']}: ")
        assert message.endswith(fault["reason"])

    os.unlink(f"/home/{user}/.assign.profile")
    write(PROFILE, as_profile)
    assert machine.login(user).listing() == predicted["assignments"]


def test_explain_predicts_a_container(machine):
    machine.configure("A: /usr &\nB: /usr R")
    prefix = without("sys_admin")
    [predicted] = ctl_json("explain", "alice", prefix=prefix)["assignments"]
    [actual] = machine.login(prefix=prefix).listing()
    assert predicted == {**actual, "path": "$ASSIGN_ROOT/A"}


def test_explain_gives_reasons_in_plain_words(machine):
    directory("/srv/vault/in")
    machine.configure(
        "IN: /srv/vault/in /F\nOPEN: /usr R at=/mnt\nS: /usr R service=sshd\nX: /no R required"
    )
    done = ctl("explain", "alice", check=False)
    inbox, opened, skipped, failed = done.stdout.split("\n\n")[1:5]
    assert done.returncode == 1
    assert "add files; cannot list, read, change or delete" in inbox
    assert "warning" not in inbox
    assert "can be reached directly" in opened
    assert "becomes a slave" in opened
    assert "skipped  service=sshd does not hold" in skipped
    assert "fault    cannot open /no" in failed
    assert [ctl_json("explain", user)["refused"] for user in ("alice", "carol")] == [True, False]


def test_getent_keeps_getents_exit_codes(machine):
    machine.configure("<user>: ~/x R/Z user=alice,carol # note")
    assert ctl("getent", "alice").stdout == "alice:\t~/x\tR/Z\n"
    assert ctl("getent", "alice", "carol").stdout.count("#") == 2
    assert ctl_json("getent", "alice")[0]["lines"][0]["line"] == 1
    calls = [["bob"], ["nobody-at-all"], ["alice", "bob"], []]
    assert [ctl("getent", *users, check=False).returncode for users in calls] == [2, 2, 2, 1]


def test_check_accepts_what_depends_on_the_user(machine):
    directory("/srv/vault/d")
    machine.configure(
        """
        D: /srv/vault/d R/Z group=research
        D: /srv/vault/d /F group=!research
        H: ~/missing R
        U: /srv/vault/<user> & create
        SUB: U:x R
        T: /srv/vault/d & at=/tmp user=alice
        T2: /srv/vault/d & at=/tmp user=bob
        > ~/more
        """
    )
    done = ctl("check")
    assert "faults: 0" in done.stdout
    assert all("slave" in line for line in done.stderr.splitlines())


def test_check_finds_faults_and_warns(machine):
    machine.configure(
        "A: /usr R\nA: /usr R\nB: /missing R\nC: NOPE:x R\nD: /usr Q user=zed\nF: /etc/passwd &"
    )
    write(DROP_INS / "users/bob", "bad line")
    write(DROP_INS / "more.conf", f"%guests {{ profile {DROP_INS}/users/<user> /etc/gone }}")
    found = [(p["severity"], os.path.basename(p["file"]), p["line"]) for p in ctl_json("check")]
    assert found == [
        ("warning", "site.profile", 1),
        *(("fault", "site.profile", line) for line in (2, 3, 4, 5)),
        *(("warning", "site.profile", 6) for _ in ("a file", "root's")),
        ("fault", "bob", 1),
        ("fault", "gone", 0),
    ]
    done = ctl("check", PROFILE, check=False)
    assert done.returncode == 1
    assert "can be reached directly" in done.stderr
    assert "keeps the old one" in done.stderr
    write(POLICY, "* { tiemout 3 }")
    assert (
        "assign.conf:1: there is no setting 'tiemout'; did you mean 'timeout'?"
        in ctl("check", check=False).stderr
    )


def test_a_user_can_check_their_own_profile(machine):
    machine.configure("D: /usr R")
    directory("/home/alice/src")
    write("/home/alice/good", "S: src &\nT: ~/src &", "alice")
    write("/home/alice/bad", "S: src & required", "alice")
    login = machine.login()
    assert "faults: 0, warnings: 0" in login.out("cd; assignctl check good")
    assert "bad:1: S: 'required' is for administrators" in login.refusal("assignctl check ~/bad")
