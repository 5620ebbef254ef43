"""The log option."""

import os
import re
import socket
import struct
import time

import pytest
from harness.machine import WITH_HOME, directory, write
from harness.system import attempt, sh, wait_for

BOX = "/srv/vault/box"


@pytest.fixture
def lines(machine):
    """A function that gives the lines of assignfs so far, each as a dictionary."""

    def read():
        log = machine.syslog.so_far()
        found = re.findall(r"^<8[56]>.{15} assignfs\[\d+\]: (.*)", log, re.M)
        return [dict(pair.split("=") for pair in line.split(" ")) for line in found]

    directory(BOX, "root", 0o777, secret="x")
    return read


def brief(line):
    extra = [f"{key}={line[key]}" for key in ("size", "to", "access") if key in line]
    return " ".join([line["op"], line["path"], line["result"], *extra])


def test_each_operation_has_one_line_by_the_time_that_it_returns(machine, lines):
    machine.configure(f"B: {BOX} add-only grace=1h log\nQUIET: {BOX} add-only")
    login = machine.login()
    steps = {
        "mkdir B/d": ["create d ok"],
        "echo hello > B/d/f": ["create d/f ok", "close d/f ok size=6"],
        "echo more >> B/d/f": ["open d/f ok access=write", "close d/f ok size=11"],
        "cat B/d/f": ["open d/f ok access=read"],
        "chmod 600 B/d/f": ["setattr d/f ok"],
        "mv B/d/f B/g": ["rename d/f ok to=g"],
        "! ln B/g B/h": ["link g refused to=h"],
        "! echo x >> B/secret": ["open secret refused access=write"],
        "! rm -f B/secret": ["delete secret refused"],
        "rm B/g; rmdir B/d": ["delete g ok", "delete d ok"],
        "ls -l B; ! cat B/missing; echo x > QUIET/q": [],
    }
    for script, expected in steps.items():
        before = len(lines())
        login.sh(script)
        assert [brief(line) for line in lines()[before:]] == expected
    [login_id] = os.listdir("/run/pam_assign")
    constant = {(line["user"], line["login"], line["name"], line["source"]) for line in lines()}
    assert constant == {("alice", login_id, "B", BOX)}


def test_an_empty_upload_and_a_refused_look_are_logged(machine, lines):
    machine.configure(f"B: {BOX} drop-box log")
    machine.login().sh(": > B/empty; ! stat B/secret")
    expected = {"create empty ok", "close empty ok size=0", "lookup secret refused"}
    wait_for(lambda: {brief(line) for line in lines()} == expected, "the lines")


def test_names_cannot_forge_pairs_or_lines(machine, lines):
    machine.configure(f'"a b": {BOX} read-write log')
    name = b'x result=ok\n\\"\xff'
    machine.login().call(lambda: os.mkdir(b"a b/" + name))
    [line] = lines()
    assert (line["name"], line["path"]) == (r"a\x20b", r"x\x20result\x3dok\x0a\x5c\x22\xff")


def test_a_long_path_keeps_its_end_and_its_result(machine, lines):
    machine.configure(f"B: {BOX} read-write log")
    machine.login().call(lambda: os.makedirs("B/" + f"{' ' * 250}/" * 8 + "last"))
    line = lines()[-1]
    assert line["path"].startswith("...") and line["path"].endswith("/last")
    assert len(line["path"]) < 2100 and line["result"] == "ok"


def test_derived_lines_are_logged_too(machine, lines):
    machine.configure(f"B: {BOX} read-write log", WITH_HOME)
    login = machine.login()
    login.sh("assignctl add F: B:secret read-only; assignctl add D: /run/assign/B read-only")
    login.sh("cat F D/secret")
    assert [(line["name"], line["source"], line["path"]) for line in lines()] == [
        ("F", f"{BOX}/secret", "."),
        ("D", BOX, "secret"),
    ]


def test_refusals_past_the_rate_are_counted_and_hide_nothing(machine, lines):
    machine.configure(f"B: {BOX} drop-box log")
    login = machine.login()
    login.call(lambda: [attempt(os.stat, "B/secret") for _ in range(250)])
    login.sh("mkdir B/d")
    login.logout()
    wait_for(lambda: lines()[-1]["op"] == "unlogged", "the count")
    assert [line["op"] for line in lines()] == ["lookup"] * 100 + ["create", "unlogged"]
    assert lines()[-1]["count"] == "150"


def test_real_lines_carry_a_gid_that_the_user_cannot_give(machine):
    def forge():
        claim = [
            (socket.SOL_SOCKET, socket.SCM_CREDENTIALS, struct.pack("3i", os.getpid(), 2001, 0))
        ]
        sender = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        return attempt(sender.sendmsg, [b"forged"], claim, 0, "/dev/log")

    machine.configure(f"B: {directory(BOX)} drop-box log")
    login = machine.login()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as log:
        machine.syslog.path.unlink()
        log.bind(str(machine.syslog.path))
        log.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        sh("chmod 666 /dev/log")
        login.sh("mkdir B/d")
        text, [(_, _, credentials)], _, _ = log.recvmsg(4096, 64)
        assert b"op=create" in text and struct.unpack("3i", credentials)[1:] == (2001, 0)
        assert login.call(forge) == "EPERM"


def test_without_a_log_the_assignment_still_works(machine):
    machine.syslog.path.unlink()
    write(f"{BOX}/f", "data")
    machine.configure(f"B: {BOX} read-only log")
    assert machine.login().out("cat B/f") == "data"


def test_a_write_that_leaves_size_and_time_as_they_were_is_logged(machine, lines):
    def rewrite():
        file = os.open("B/f", os.O_CREAT | os.O_WRONLY)
        for text in (b"draft", b"FINAL"):
            time.sleep(0.02)
            os.pwrite(file, text, 0)
            os.utime(file, (1, 1))
            os.close(os.dup(file))

    machine.configure(f"B: {BOX} drop-box log")
    machine.login().call(rewrite)
    assert [line["op"] for line in lines()].count("close") == 2


def test_a_users_line_creates_nothing_behind_the_log(machine, lines):
    machine.configure(f"B: {BOX} read-write log", WITH_HOME)
    login = machine.login()
    assert "is logged" in login.refusal("assignctl add X: B:new '&' create")
    login.sh("mkdir B/new; assignctl add X: B:new '&' create")
    assert [brief(line) for line in lines()] == ["create new ok"]
