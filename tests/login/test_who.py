"""assignctl who."""

import os
import signal

import pytest
from harness.machine import (
    DROP_INS,
    PROFILE,
    WITH_HOME,
    ctl,
    ctl_json,
    directory,
    on_terminal,
    write,
)
from harness.system import sh, stop_and_wait


@pytest.fixture(autouse=True)
def vault(machine):
    directory("/srv/vault/data/sub", "root", 0o777)
    directory("/srv/vault/data", "root", 0o777)
    write("/srv/vault/data/sub/file", mode=0o666)
    machine.pam("sshd")


def who(path, *argv, keys=("user", "name", "rights")):
    return [tuple(row[key] for key in keys) for row in ctl_json("who", path, *argv)]


def test_each_row_is_true_of_a_login(machine):
    machine.configure(
        """
        DATA: /srv/vault/data read-only group=research
        SUB: /srv/vault/data/sub no-delete user=bob service=sshd
        BOX: /srv/vault/data drop-box user=carol
        ELSE: /usr R
        """
    )
    rows = ctl_json("who", "/srv/vault/data/sub/file")
    assert [(r["user"], r["service"], r["path"], r["rights"], r["line"]) for r in rows] == [
        ("alice", "login", "/run/assign/DATA/sub/file", "/RE", 1),
        ("alice", "sshd", "/run/assign/DATA/sub/file", "/RE", 1),
        ("bob", "sshd", "/run/assign/SUB/file", "/ARWE", 2),
    ]
    for row in rows:
        login = machine.login(row["user"], row["service"])
        assert login.call(os.access, row["path"], os.R_OK)
        assert login.call(os.access, row["path"], os.W_OK) == ("W" in row["rights"])
        assert row["file"] == str(PROFILE)
    assert who("/srv/vault/data", "--service", "cron", keys=("user", "word")) == [
        ("alice", "read-only"),
        ("carol", "drop-box"),
    ]
    table = ctl("who", "sub", "alice", cwd="/srv/vault/data").stdout.splitlines()
    assert table[1].split() == [
        *("alice", "login,sshd", "DATA", "/run/assign/DATA/sub"),
        *("/Z", "(read-only)", f"{PROFILE}:1"),
    ]


def test_every_service_that_is_named_anywhere_is_tried(machine):
    machine.pam("vsftpd")
    machine.configure("A: /srv/vault/data R service=!login,!vs*,!cron,!own user=alice")
    write(DROP_INS / "alice", "C: /srv/vault/data R service=own")
    other = write(DROP_INS / "other", "B: /srv/vault/data R service=!cron,!own")
    write(DROP_INS / "more.conf", f"bob {{ service vs* cron\nprofile {other} }}")
    write(DROP_INS / "users.conf", f"* {{ profile {DROP_INS}/<user> }}")
    assert who("/srv/vault/data", keys=("user", "service", "name")) == [
        ("alice", "own", "C"),
        ("alice", "other", "A"),
        ("bob", "vsftpd", "B"),
    ]


def test_matrices_permissions_and_grace_count(machine):
    directory("/srv/vault/m", open="", closed="")
    os.setxattr("/srv/vault/m/closed", "user.assign.matrix", b"/DAURW")
    directory("/srv/vault/data/bobs", "bob", 0o700, upload="")
    machine.configure(
        """
        M: /srv/vault/m /Z user=bob
        M: /srv/vault/m & user=alice
        D: /srv/vault/data R user=alice
        D: /srv/vault/data drop-box user=bob,carol
        """,
        machine="matrices /srv/vault/m",
    )
    assert who("/srv/vault/m/open") == [("alice", "M", "/DAURWE"), ("bob", "M", "/RE")]
    assert who("/srv/vault/m/closed") == [("alice", "M", "/DAURW")]
    assert who("/srv/vault/data/bobs/upload") == [("bob", "D", "/DW")]
    assert "cannot enter it" in ctl_json("who", "/srv/vault/data/bobs", "alice")[0]["remark"]


def test_users_own_lines_refusals_and_other_names_for_a_path(machine):
    machine.configure(
        "D: /srv/vault/data R user=alice,bob,carol\nR: /none R required user=bob,carol", WITH_HOME
    )
    write("/home/alice/.assign.profile", "MINE: D:sub R\nD: $", "alice")
    sh("ln -s vault/data /srv/link; mkdir /srv/{real,part}")
    sh("mount --bind /srv/real /srv/vault/data/sub; mount --bind /srv/vault/data/sub /srv/part")
    for path in ("/srv/link/sub/", "/srv/real", "/srv/part"):
        assert who(path) == [("alice", "D", "/Z"), ("alice", "MINE", "/Z"), ("carol", "D", "/Z")]


def test_answers_that_are_empty_or_incomplete(machine):
    machine.configure("IN: /srv/vault/<user> & create")
    assert who("/srv/vault/bob") == [("bob", "IN", "/CV")]
    assert not os.path.exists("/srv/vault/bob")
    messages = ctl("who", "/srv/vault").stderr
    assert "nobody reaches /srv/vault" in messages
    assert "beneath it too" in messages
    for argv in (["/srv/none"], ["/srv", "zed"]):
        assert ctl("who", *argv, check=False).returncode == 1
    write(PROFILE, "> /srv/gone")
    done = ctl("who", "/srv", "bob", check=False)
    assert (done.returncode, "bob may have more" in done.stderr) == (1, True)


def test_a_home_that_hangs_holds_nobody_up(machine):
    machine.configure("D: /srv/vault/data R user=alice,bob,carol\nH: ~/x R")
    directory("/srv/real", "bob")
    server = machine.mount_bindfs("/srv/real", "/home/bob")
    stop_and_wait(server.pid)
    try:
        assert [row[0] for row in who("/srv/vault/data")] == ["alice", "bob", "carol"]
    finally:
        server.send_signal(signal.SIGCONT)


def test_ten_thousand_users(machine):
    count = 10_000
    with open("/etc/passwd", "a") as users, open("/etc/group", "a") as groups:
        for n in range(count):
            users.write(f"u{n}:x:{10000 + n}:{10000 + n}::/home/u{n}:/bin/sh\n")
            groups.write(f"u{n}:x:{10000 + n}:\n")
        for team in range(50):
            members = ",".join(f"u{n}" for n in range(team, count, 50))
            groups.write(f"team{team}:x:{5000 + team}:{members}\n")
            directory(f"/srv/vault/team{team}", "root", 0o777)
    machine.configure(
        """
        <eachgroup>: /srv/vault/<eachgroup> read-write optional group=!guests
        DATA: /srv/vault/data read-only service=sshd
        IN: /srv/vault/data/<user> drop-box create
        """,
        WITH_HOME,
    )
    rows = ctl_json("who", "/srv/vault/team7")
    assert {row["user"] for row in rows} == {f"u{n}" for n in range(7, count, 50)}
    assert [row for row in rows if row["user"] == "u57"] == ctl_json(
        "who", "/srv/vault/team7", "u57"
    )
    assert "faults: 0" in ctl("check").stdout


def test_progress_is_shown_on_a_terminal_only(machine):
    machine.configure("D: /srv/vault/data R")
    machine.login()
    assert "\r0 of 1 users" in on_terminal("who", "/srv/vault/data", "bob")
    assert "\r0 of 1 logins" in on_terminal("reload")
    assert ctl("who", "/srv/vault/data").stderr == ctl("reload").stderr == ""
