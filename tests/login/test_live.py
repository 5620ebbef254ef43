"""assignctl profile, add, remove and path, in a live login."""

import os
import signal
import socket
import struct
from pathlib import Path

import pytest
from harness.machine import STATE, WITH_HOME, directory, write
from harness.system import attempt, processes, sh, stop_and_wait, wait_for, without

LIST, FACTS, LINE, VERDICT = range(4)
FROM_ROOT, FROM_NAME = 0, 3
REQUIRED = 16


@pytest.fixture
def login(machine):
    directory("/home/alice/src", main="code")
    directory("/srv/vault/data/sub", file="data")
    directory("/srv/vault/data")
    directory("/srv/vault/box", earlier="secret")
    machine.configure(
        """
        RO: /srv/vault/data R/Z required
        LOG: /srv/vault/data /CX noexec at=/mnt
        BOX: /srv/vault/box /F
        """,
        WITH_HOME + "\ntimeout 60",
    )
    return machine.login()


def test_a_user_makes_and_cancels_assignments(machine, login):
    other = machine.login()
    login.sh('cd ~; assignctl add "My Src:" src R/Z; assignctl add NEW ~/new /FZ create')
    assert (
        login.out('cat "$(assignctl path "my src:main")"; assignctl path home:x')
        == "code/home/alice/x"
    )
    assert "Read-only" in login.refusal("touch 'My Src/x'")
    login.sh("echo x > NEW/x; assignctl remove 'MY SRC:'; assignctl remove BOX")
    assert login.entries() == ["LOG", "NEW", "RO"]
    assert other.entries() == ["BOX", "LOG", "RO"]
    assert "not assigned" in login.refusal("assignctl path BOX:")


@pytest.mark.parametrize("prefix", [(), without("sys_admin")], ids=["mounts", "links"])
def test_the_profile_command(machine, prefix):
    directory("/home/alice/work/a", f="1")
    write("/home/alice/p/inner", "B: A: &\n")
    write("/home/alice/p/top", "A: a & service=login\nbad\n> inner\nA: $\nS: a & user=bob")
    machine.configure("", "sources home")
    login = machine.login(prefix=prefix)
    assert login.root
    assert login.refusal("cd ~/work; assignctl profile ../p/top").startswith("../p/top:2: 'bad'")
    login.sh("echo '<user>: ~/work &' | assignctl profile -")
    assert login.entries() == ["B", "alice"]
    assert login.out('cat "$(assignctl path B:f)"') == "1"
    assert {entry["method"] for entry in login.listing()} == {"link" if prefix else "bind"}


def test_own_lines_are_opt_in(machine):
    machine.configure("D: /usr R")
    write("/home/alice/.assign.profile", "X: /usr R", "alice")
    login = machine.login()
    for command in ("add X: /usr R", "remove D:", "profile ~/.assign.profile"):
        assert "naming 'home'" in login.refusal(f"assignctl {command}")
    assert list(login.assignments()) == ["D"]


@pytest.mark.parametrize("path", ["{0}:sub", "/run/assign/{0}/sub", "{0}/sub/../sub"])
def test_nothing_is_widened(login, path):
    login.sh(f"assignctl add A: {path.format('RO')} '&'; assignctl add B: {path.format('LOG')} '&'")
    login.sh(
        "assignctl add C: /mnt/sub RWD; assignctl add NARROW: LOG: /FZ; echo 1 > B/new; cp /bin/true C/"
    )
    rights = {name: entry["rights"] for name, entry in login.assignments().items()}
    assert [rights[name] for name in ("A", "B", "C", "NARROW")] == ["/Z", "/ACX", "/CX", "/FZ"]
    for script in ("touch A/x", "rm B/file", "rm C/file", "C/true", "echo >> NARROW/sub/file"):
        login.refusal(script)
    login.sh("assignctl add FILE: LOG:sub/file W; echo more >> FILE")
    login.refusal("cat FILE")
    assert Path("/srv/vault/data/sub/file").read_text() == "datamore\n"


def test_nothing_new_is_reached_and_some_lines_stay(login):
    for command, cause in [
        ("add X: /srv/vault/data R", "Permission denied"),
        ("add X: RO:../box R", "leads out of"),
        ("add X: BOX:earlier R", "no access"),
        ("add X: BOX: R", "no rights are left"),
        ("add X: RO:made R create", "right to create"),
        ("add X: /usr R at=/opt", "administrators"),
        ("add X: /usr R required", "administrators"),
        ("remove RO:", "only an administrator"),
        ("remove LOG:", "only an administrator"),
    ]:
        assert cause in login.refusal(f"assignctl {command}")
    assert login.entries() == ["BOX", "LOG", "RO"]


def test_cancelling_does_not_disturb_what_was_derived(machine, login):
    login.sh("assignctl add A: LOG:sub /CY; assignctl add B: A: /FZ")
    shell = machine.linger(login, "cd A; exec 3<file 2>&1; echo; read; cat <&3; cat file")
    login.sh("assignctl remove A:")
    assert shell.communicate("\n")[0] == "datacat: file: Permission denied\n"
    assert login.out("cat B/file") == "data"


def test_assignfs_is_started_again_for_a_new_assignment(login):
    os.kill(*processes("assignfs"), signal.SIGKILL)
    wait_for(lambda: not processes("assignfs"), "assignfs to die")
    assert login.out("assignctl add A: LOG:sub /FZ; cat A/file") == "data"


def connect():
    client = socket.socket(socket.AF_UNIX)
    client.connect(str(STATE / connect.login / "requests"))
    return client


def line_request(name, path, *, base=None, flags=0, at=None, fd=False):
    def text(value):
        return (
            struct.pack("I", len(value) + 1) + value.encode() + b"\0"
            if value is not None
            else bytes(4)
        )

    body = struct.pack("4I", 0, FROM_NAME if base else FROM_ROOT, flags, 0) + text(None) + bytes(4)
    body += b"".join(map(text, [None, name, base, path, "&", at, None])) + struct.pack("I", fd)
    return struct.pack("HHI", 1, LINE, len(body)) + body


def is_obeyed(request, fds=()):
    with connect() as client:
        socket.send_fds(client, [request], fds) if fds else client.send(request)
        client.shutdown(socket.SHUT_WR)
        return client.recv(4096)[8:12] == struct.pack("I", 1)


@pytest.fixture
def raw(login):
    [connect.login] = os.listdir(STATE)
    return login


def test_the_keeper_checks_each_request_again(machine, raw):
    elsewhere = os.open("/home/alice/src", os.O_PATH)
    vault = raw.call(lambda: is_obeyed(line_request("X", "/srv/vault/data")))
    answers = raw.call(
        lambda: [
            is_obeyed(line_request("GOOD", "/usr", fd=True), [os.open("/usr", os.O_PATH)]),
            is_obeyed(line_request("X", "/usr", flags=REQUIRED)),
            is_obeyed(line_request("X", "/usr", at="/opt")),
            is_obeyed(line_request("", "/usr")),
            is_obeyed(line_request("X", "/etc", base="RO")),
            is_obeyed(line_request("X", "/usr", fd=True), [elsewhere]),
            is_obeyed(line_request("X", "/usr", fd=True)),
            is_obeyed(line_request("X", "/usr")[:-3]),
            is_obeyed(struct.pack("HHI", 1, LINE, 1 << 30)),
            is_obeyed(struct.pack("HHI", 1, 99, 0)),
            is_obeyed(b"GET / HTTP/1.0\r\n\r\n"),
        ]
    )
    os.close(elsewhere)
    assert [vault, *answers] == [False, True, *[False] * 10]
    assert raw.entries() == ["BOX", "GOOD", "LOG", "RO"]


def test_another_user_cannot_touch_the_login(raw):
    assert raw.call(attempt, connect) == "ok"
    assert raw.call(attempt, connect, user="bob") == "EACCES"
    (STATE / connect.login / "requests").chmod(0o666)
    asked = raw.call(attempt, is_obeyed, line_request("X", "/usr"), user="bob")
    assert (asked in ("ok", "EPIPE", "ECONNRESET"), "X" in raw.entries()) == (True, False)
    assert "Permission denied" in raw.refusal(f"ls {STATE}/{connect.login}")
    [secret] = [name for name in os.listdir(STATE / connect.login) if name.startswith("end-")]
    assert secret not in raw.out("cat /proc/net/unix")


def test_stalled_requests_delay_neither_others_nor_logout(machine, raw):
    hung = machine.mount_bindfs(directory("/srv/s"), directory("/srv/hung"))
    stop_and_wait(hung.pid)
    stalled = [connect() for _ in range(100)]
    for client in stalled[-20:-10]:
        client.send(b"\1\0\2")
    for client in stalled[-10:]:
        client.send(line_request("H", "/srv/hung/x"))
    stop_and_wait(*processes("assignfs"))
    raw.sh("assignctl add A: /usr R; assignctl add B: /usr /FZ; assignctl remove BOX:", timeout=10)
    raw.close_session()
    assert os.listdir(STATE) == []
    sh("kill -CONT " + " ".join(map(str, processes("assignfs"))))
    hung.kill()
    for client in stalled:
        client.close()
