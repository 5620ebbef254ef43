"""The profile language, in real logins."""

import os
import platform
from pathlib import Path

import pytest
from harness.machine import DROP_INS, POLICY, PROFILE, ctl, directory, write
from harness.sshd import Sshd
from harness.system import EXAMPLES, run, sh

TRIPOS = """
 B:   home:bcpl           RWD/CVXYZ
 C:   home:<mctype2>-c    R/Z
*     FM: is for one kind of machine and one kind of system
 FM:  home:dfs-fmfh       RWD/CVXYZ   mc=68000 sys=fm-tripos
"""
TRY_TRIPOS = "cd $ASSIGN_ROOT; echo made > B/new; C/hello; touch C/new 2>&1 | sed 's/.*: //'; ls"


@pytest.mark.parametrize("caller", ["runuser", "sshd"])
@pytest.mark.parametrize(
    "mctype, short, systype, names",
    [
        ("68000", "M68K", "FM-TRIPOS", "B C FM"),
        ("68000", "M68K", "TRIPOS", "B C"),
        ("LSI4", "LSI4", "FM-TRIPOS", "B C"),
    ],
)
def test_the_original_example(machine, caller, mctype, short, systype, names):
    for name in ("bcpl", f"{short}-c", "dfs-fmfh"):
        directory(f"/home/alice/{name}")
    write(f"/home/alice/{short}-c/hello", "#!/bin/sh\necho hello\n", "alice", 0o755)
    machine.configure(TRIPOS, machine=f"mctype {mctype}\nsystype {systype}")
    if caller == "sshd":
        output = Sshd(machine).ssh(TRY_TRIPOS).stdout
    else:
        machine.sanitize_every_program()
        sh(f"cat {EXAMPLES}/pam.d/session >> /etc/pam.d/runuser")
        output = run("runuser", "-u", "alice", "--", "sh", "-c", TRY_TRIPOS).stdout
    assert output.splitlines() == ["hello", "Read-only file system", *names.split()]
    assert Path("/home/alice/bcpl/new").read_text() == "made\n"


def test_the_shipped_policy_assigns_nothing_until_its_comment_is_followed(machine):
    login = machine.login()
    assert (login.code, login.root, login.has_own_namespace) == (0, "", False)
    machine.assert_nothing_is_left()
    assert not os.path.exists("/run/assign")

    shown = [line[1:] for line in POLICY.read_text().splitlines() if line.startswith("#   ")]
    write(POLICY, "\n".join(line for line in shown if ":" not in line))
    write(PROFILE, "\n".join(line for line in shown if ":" in line))
    assert machine.login().entries() == ["DOCS"]


def test_a_profile_whose_lines_are_all_skipped_changes_nothing(machine):
    machine.configure("D: /usr R user=bob")
    login = machine.login()
    assert (login.root, login.has_own_namespace) == ("", False)
    machine.assert_nothing_is_left()
    assert machine.login("bob").entries() == ["D"]


BAD_LINES = [
    ("nonsense", "is not a name"),
    ("X: /srv/missing R", "No such file"),
    ("X: /usr RX", "mixes the old letters"),
    ("X: /usr /R", "'R' is a right on files, and /usr is a directory; for read-only use /Z"),
    ("X: /usr D", "'D' gives nothing"),
    ("X: /usr", "needs rights"),
    ("X: /usr R sideways", "neither a condition"),
    ("X: /usr/<colour> R mc=nothing", "not a substitution"),
    ("X: /usr/<domain> R", "has no value"),
    ("X: /dev/null R", "neither a directory nor a regular file"),
    ("X: NONE:x R", "'NONE:' is not assigned"),
    ("X: FIRST:../etc R", "leads out of FIRST:"),
    ("X: /run/assign R", "cannot be one"),
    ("first: /usr R", "already assigned"),
    ("X: $", "no such assignment"),
    ("X: $ R", "takes no rights"),
    ('X: "/usr R', "not closed"),
    ("x" * 256 + ": /usr R", "longer than 255"),
    ("X: /" + "x" * 8192 + " R", "longer than 8 KiB"),
    ("X: /usr\0 R", "NUL"),
    ("> missing.profile", "cannot read /etc/security/assign.d/missing.profile"),
    ("> other.profile mc=68000", "no condition"),
]


def test_every_kind_of_bad_line_is_reported_and_the_next_is_obeyed(machine, syslog):
    lines = [f"{bad}\nG{i}: /usr R" for i, (bad, _) in enumerate(BAD_LINES)]
    machine.configure("FIRST: /usr R\n" + "\n".join(lines))
    login = machine.login()
    messages = login.messages.splitlines()
    assert len(messages) == len(BAD_LINES)
    for i, ((_, cause), message) in enumerate(zip(BAD_LINES, messages, strict=True)):
        assert message.startswith(f"{PROFILE}:{2 + 2 * i}: ")
        assert cause in message
        assert message in syslog(message)
    assert set(login.entries()) == {"FIRST", *(f"G{i}" for i in range(len(BAD_LINES)))}


def test_names_cancels_and_references(machine):
    directory("/srv/vault/a/sub", inner="deep")
    directory("/home/alice/rel.d", f="relative")
    machine.configure(
        """
        Mixed:     /srv/vault/a   R/Z
        SUB:       MIXED:sub      &
        mixed:     $
        MIXED:     /usr           R
        "a/b %":   rel.d          R
        .dot:      ~/rel.d/f      R
        home:      /srv/vault/a   &
        H:         home:sub       &
        """
    )
    login = machine.login()
    assert login.messages == ""
    assert login.entries() == ["%2Edot", "H", "MIXED", "SUB", "a%2Fb %25", "home"]
    assert login.out("cat SUB/inner H/inner a%2F*/f %2Edot") == "deepdeeprelativerelative"
    assert "Read-only" in login.refusal("touch SUB/x")
    login.sh("touch H/x")


def test_includes_nest_ten_deep(machine):
    for depth in range(1, 12):
        write(DROP_INS / f"n/{depth}", f"D{depth}: /usr R\n>{depth + 1}\nE{depth}: /usr R")
    machine.configure("> n/1\nLAST: /usr R")
    login = machine.login()
    assert login.messages.startswith(f"{DROP_INS}/n/10:2: profiles nest more than ten deep")
    expected = [f"{letter}{depth}" for letter in "DE" for depth in range(1, 11)]
    assert set(login.entries()) == {*expected, "LAST"}


def test_conditions_and_substitutions_use_this_machine_and_login(machine):
    machine.configure(
        f"""
        <user>-<uid>-<group>-<service>-<mcname>: /usr R
        MC: /usr R mc={platform.machine()} sys=LINUX sys=debian host=sand*
        GROUP: /usr R group=research
        OTHERS: /usr R group=!research
        SSH: /usr R service=sshd
        """
    )
    assert machine.login().entries() == ["GROUP", "MC", "alice-2001-alice-login-sandbox"]
    machine.pam("sshd")
    assert {"OTHERS", "SSH"} < set(machine.login("bob", "sshd").entries())


@pytest.mark.parametrize("protection, rights", [("matrix", "/Z"), ("old", "/CV")])
def test_the_policy_chooses_the_half_that_counts(machine, protection, rights):
    machine.configure("D: /usr RWD/Z", machine=f"protection {protection}")
    assert machine.login().assignments()["D"]["rights"] == rights


def test_quiet_and_silent_spare_the_user_but_not_the_log(machine, syslog):
    machine.configure("X: /missing\033[2J R\nD: /usr R")
    assert "/missing\\x1b[2J" in machine.login().messages
    assert machine.login(habits=["silent"]).messages == ""
    machine.pam("hush", "quiet debug bogus")
    assert machine.login(service="hush").messages == ""
    log = syslog("(hush:session): login")
    assert f"(hush:session): {PROFILE}:1: X: cannot open" in log
    assert f"{PROFILE}:2: D: /usr /Z, by bind" in log
    assert "unknown argument: bogus" in log


def test_drop_ins_follow_in_name_order_and_conf_names_another_policy(machine):
    write("/opt/assign/a", "A: /usr R")
    write("/opt/assign/alice", "B: A:lib R")
    write("/opt/assign/p.conf", "{ root /run/places }")
    write("/opt/assign/p.d/2.conf", "* { profile /opt/assign/<user> }")
    write("/opt/assign/p.d/10.conf", "%research +nobody bob { profile /opt/assign/a }")
    write("/opt/assign/p.d/old.conf.bak", "broken }")
    machine.pam("login", "conf=/opt/assign/p.conf")
    login = machine.login()
    assert (login.root, login.entries()) == ("/run/places", ["A", "B"])
    login = machine.login("bob")
    assert (login.messages, login.entries()) == ("", ["A"])
    sh("umount /run/places")


def test_assignctl_login_runs_the_command_as_the_user(machine):
    machine.configure("D: /usr R service=ftp")
    before = sh("cat /etc/pam.d/*").stdout
    script = "id -un; pwd; ls $ASSIGN_ROOT; exit 7"
    done = ctl("login", "--service", "ftp", "alice", "--", "sh", "-c", script, check=False)
    assert (done.returncode, done.stdout.split()) == (7, ["alice", "/home/alice", "D"])
    assert "no user 'nobody2'" in ctl("login", "nobody2", check=False).stderr
    assert sh("cat /etc/pam.d/*").stdout == before
