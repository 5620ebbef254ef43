"""assignctl's other commands, and its manners."""

import json
import os
import re
import signal

import pytest
from harness.machine import POLICY, ctl, ctl_json, on_terminal, write
from harness.sshd import enable_module
from harness.system import sh, wait_for, without

COMMANDS = "profile add remove list path alter examine getent explain who check stanza login sessions reload end doctor".split()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(command):
    assert f"Example:\n  assignctl {command}" in ctl(command, "--help").stdout
    assert f"$ assignctl {command}" in ctl("--help").stdout


def test_version_and_bad_usage():
    assert re.fullmatch(r"assignctl \(pam_assign\) \d+\.\d+\.\d+\n", ctl("--version").stdout)
    for argv in (
        [],
        ["lst"],
        ["list", "alice", "extra"],
        ["end"],
        ["list", "--bogus"],
        ["add", "--json", "x"],
    ):
        assert ctl(*argv, check=False).returncode == 2
    assert ctl(check=False).stdout == ctl("--help").stdout
    assert all(word in ctl("add", "--help").stdout for word in ("read-only", "drop-box", "create"))


@pytest.mark.parametrize(
    "typed, meant",
    [
        ("lst", "list"),
        ("lsit", "list"),
        ("relaod", "reload"),
        ("why", "who"),
        ("session", "sessions"),
    ]
    + [(far, None) for far in ("id", "how", "status", "mount", "show")],
)
def test_a_hint_is_near_or_absent(typed, meant):
    hints = re.findall(r"did you mean '(\w+)'", ctl(typed, check=False).stderr)
    assert hints == ([meant] if meant else [])


def test_tables_are_aligned_and_escaped(machine):
    machine.configure('A: /usr R\n日本語: /usr/lib &\n"x\033[31m": /usr R')
    lines = machine.login().out("assignctl list").splitlines()
    assert lines[0].split() == ["NAME", "PATH", "SOURCE", "RIGHTS", "METHOD"]
    assert lines[3].startswith("x\\x1b[31m")
    widened = [re.sub("[日本語]", "ww", line) for line in lines]
    assert {line.index("/usr") for line in widened[1:]} == {lines[0].index("SOURCE")}


def test_colour_is_for_terminals_only(machine):
    machine.configure("A: /usr R")
    assert "\033[32mobeyed" in on_terminal("explain", "alice")
    assert "\033" not in on_terminal("explain", "alice", NO_COLOR="1")
    assert "\033" not in ctl("explain", "alice").stdout


def test_outside_a_login_the_list_is_empty(machine):
    assert ctl_json("list") == []
    assert "no assignments" in ctl("add", "X:", "/usr", "R", check=False).stderr


def test_stanza_prints_and_queries(machine):
    path = write(
        "/srv/s",
        "{}\nqueue net* {\n v[0-9] 7 .5 0x1f 0o17 'a' \"s\\0\\377\" /dev/net # c\n flag\n}",
    )
    values = [
        ("integer", 7),
        ("floating", 0.5),
        ("hex", 31),
        ("octal", 15),
        ("character", 97),
        ("string", "s\0ÿ"),
        ("other", "/dev/net"),
    ]
    bindings = [
        {"name": "v[0-9]", "values": [{"type": kind, "value": value} for kind, value in values]},
        {"name": "flag", "values": []},
    ]
    whole = [{"markers": [], "bindings": []}, {"markers": ["queue", "net*"], "bindings": bindings}]
    assert ctl_json("stanza", path) == whole
    assert (
        json.loads(ctl("stanza", "--json", "-", input=ctl("stanza", path).stdout).stdout) == whole
    )
    assert ctl_json("stanza", path, "net0") == whole[1:]
    assert (
        ctl("stanza", path, "queue", "v1").stdout == "7 .5 0x1f 0o17 'a' \"s\\0\\377\" /dev/net\n"
    )
    assert ctl("stanza", path, "queue", "none", check=False).returncode == 1
    assert "-:1: warning: U+00A0" in ctl("stanza", "-", input="{ a\u00a0b }").stderr
    assert "-:2:1: stray '}'" in ctl("stanza", "-", input="{}\n}", check=False).stderr


def test_sessions_lists_logins_and_end_revokes_even_under_keep(machine):
    machine.configure("A: /usr R", "logout keep")
    alice, bob = machine.login(), machine.login("bob")
    sessions = {row["user"]: row for row in ctl_json("sessions")}
    assert [(row["pid"], row["service"], row["state"]) for _, row in sorted(sessions.items())] == [
        (alice.pid, "login", "live"),
        (bob.pid, "login", "live"),
    ]
    assert "only root" in alice.refusal(f"assignctl end {sessions['bob']['id']}")
    ctl("end", sessions["alice"]["id"])
    assert (alice.entries(), bob.entries()) == ([], ["A"])
    assert "no login" in ctl("end", "../etc", check=False).stderr
    alice.close_session()

    sh(f"kill -{int(signal.SIGKILL)} $(pidof assign-keeper)")
    wait_for(lambda: ctl_json("sessions")[0]["state"] == "orphaned", "the keeper to die")
    ctl("end", sessions["bob"]["id"])
    assert (bob.entries(), ctl_json("sessions")) == ([], [])


def test_doctor_says_what_to_mend(machine):
    def ailments(prefix=()):
        rows = ctl_json("doctor", prefix=prefix)
        assert all(bool(row["remedy"]) == (row["status"] != "ok") for row in rows)
        return {row["check"] for row in rows if row["status"] != "ok"}

    os.unlink("/etc/pam.d/login")
    assert ailments() == {"policy", "services"}
    machine.configure("A: /usr R")
    enable_module()
    assert ailments() == set()
    assert re.search(r"loaded by.* cron .*sshd su .*sudo", ctl("doctor").stdout)
    assert ailments(without("sys_admin")) == {"capabilities", "mounts"}
    write("/etc/pam.d/lax", "session optional pam_assign.so\n")
    write(POLICY, "}")
    sh("mount --make-rprivate /; mount -t tmpfs t /dev; mknod -m 666 /dev/null c 1 3")
    assert ailments() == {"fuse", "policy", "propagation", "services"}
    assert ctl("doctor", check=False).returncode == 1
