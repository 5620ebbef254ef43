"""The way of a password from the prompt to mount.cifs, for which a script stands in here."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import ctl, ctl_json, helpers, write
from harness.passwords import PASSWORD, enable_profile, holds, keep_passwords, set_password
from harness.system import FLAVOUR, kill_and_wait, processes, run, sh, wait_for

SHARE = "H: //files/<user> read-write type=cifs password"
STAND_IN = r"""#!/bin/bash
{ echo "$*"; env; } >> /srv/seen; cat <&$PASSWD_FD > /srv/password
case $1 in
//hung/*) exec -a hung sleep 600 ;;
*/missing) echo 'mount error(2): No such file or directory' >&2; exit 32 ;;
esac
mount -t tmpfs -o mode=777 share "$2"
"""


@pytest.fixture(autouse=True)
def stand_in(machine):
    write("/srv/sbin/mount.cifs", STAND_IN, mode=0o755)
    sh("mount -t overlay -o lowerdir=/srv/sbin:/usr/sbin sbin /usr/sbin")
    set_password("alice")
    keep_passwords()
    # ASan crashes in crypt(3) if only pam_unix brings that library in.
    if FLAVOUR == "asan":
        sh("ls /lib/*/libcrypt.so.1 >> /etc/ld.so.preload")


def sent():
    return Path("/srv/password").read_text() if os.path.exists("/srv/password") else None


def options_seen():
    return Path("/srv/seen").read_text().split("\n")[0].split()[-1].split(",")


def test_it_goes_by_pipe_alone_and_is_wiped(machine, syslog):
    machine.pam("login", "debug")
    keep_passwords()
    machine.configure(f"{SHARE} log")
    login = machine.login(answers=[PASSWORD])
    login.sh("touch H/file")
    assert sent() == PASSWORD
    assert {"username=alice", "uid=2001", "gid=2001", "nosuid", "nodev"} <= set(options_seen())
    assert "Pä55" not in Path("/srv/seen").read_text() + syslog("op=create") + login.messages
    assert sh("grep -rlF Pä55 /run /tmp /var/cache", check=False).stdout == ""
    assert [pid for pid in [login.pid, *helpers()] if holds(pid, PASSWORD)] == []
    assert holds(login.pid, "pam_assign.password")


def test_it_is_wiped_where_nothing_applies(machine):
    machine.configure(SHARE, marker="bob")
    login = machine.login(answers=[PASSWORD])
    assert ("authenticated: 0" in login.messages, holds(login.pid, PASSWORD)) == (True, False)


def test_a_line_without_the_word_gets_none(machine):
    machine.configure("H: //files/x & type=cifs options=credentials=/root/c,uid=7")
    assert machine.login(answers=[PASSWORD]).entries() == ["H"]
    assert (sent(), "uid=7" in options_seen()) == ("", True)
    assert not {"username=alice", "uid=2001"} & set(options_seen())


def test_with_none_at_hand_the_line_fails_or_is_skipped(machine):
    machine.configure(f"{SHARE}\nO: //files/o & type=cifs password optional\nU: /usr R")
    for login in (machine.login(), machine.login(answers=["wrong"])):
        assert (login.messages.count("this login has none"), login.entries()) == (1, ["U"])
    assert sent() is None
    login = machine.login(answers=[PASSWORD])
    assert (login.entries(), login.changes) == (["H", "O", "U"], "-")


def test_optional_skips_a_share_that_is_not_there(machine):
    machine.configure("A: //files/missing & type=cifs optional\nB: //files/missing & type=cifs")
    assert machine.login().messages.split(": ", 1)[1].startswith("B: cannot mount //files/missing")


def test_a_changed_password_is_the_one_that_is_used(machine):
    machine.configure(SHARE)
    login = machine.login(habits=["change-password"], answers=[PASSWORD, *["a new one, 42"] * 2])
    assert ("changed: 0" in login.messages, sent()) == (True, "a new one, 42")


@pytest.mark.parametrize(
    "control", ["optional", "sufficient", "required", "[default=ok]", "[default=done]"]
)
@pytest.mark.parametrize(
    "stack", ["OURS", "OURS\nUNIX", "UNIX\nOURS", "auth optional pam_unix.so nodelay\nOURS"]
)
def test_the_auth_line_lets_nobody_in(machine, control, stack):
    machine.pam("login")
    lines = stack.replace("OURS", f"auth {control} pam_assign.so")
    with open("/etc/pam.d/login", "a") as file:
        file.write(lines.replace("UNIX", "auth required pam_unix.so nodelay") + "\n")
    asks = "unix" in stack.lower() and (control, stack) != ("[default=done]", "OURS\nUNIX")
    messages = machine.login(answers=["wrong"] * asks, habits=["authenticate"]).messages
    assert "authenticated: " in messages and "authenticated: 0" not in messages
    assert messages.count("Password:") == asks
    if stack == "UNIX\nOURS" and "default" not in control:
        assert "authenticated: 0" in machine.login(answers=[PASSWORD]).messages


def as_carol(*argv, password):
    prefix = ["setpriv", "--reuid=carol", "--regid=carol", "--init-groups"]
    return run(*prefix, *argv, input=f"{password}\n", cwd="/")


def test_su_passes_it_on_and_sudo_does_not(machine):
    set_password("carol", "the invoker's")
    machine.configure(SHARE)
    enable_profile()
    machine.sanitize_every_program()
    done = as_carol("sudo", "-S", "-u", "alice", "ls", "/run/assign", password="the invoker's")
    assert (done.stdout, sent()) == ("", None)
    assert as_carol("su", "alice", "-c", "ls /run/assign", password=PASSWORD).stdout == "H\n"
    assert sent() == PASSWORD


def test_doctor_and_check_miss_the_auth_line(machine):
    def doctor():
        return next(row for row in ctl_json("doctor") if row["check"] == "volumes")

    machine.configure(SHARE)
    sh("DEBIAN_FRONTEND=noninteractive pam-auth-update --package --enable assign")
    assert "pam_assign" not in Path("/etc/pam.d/common-auth").read_text()
    assert (doctor()["status"], "assign-password" in doctor()["remedy"]) == ("warning", True)
    assert " sshd" in doctor()["finding"] and "assign-password" in ctl("check").stderr
    enable_profile()
    assert (doctor()["status"], ctl_json("check")) == ("ok", [])
    sh("umount -l /usr/sbin")
    assert (doctor()["status"], "cifs-utils" in doctor()["finding"]) == ("fault", True)


def add_user(name):
    with open("/etc/passwd", "a") as passwd:
        passwd.write(f"{name}:x:2050:2001::/:/bin/sh\n")


@pytest.mark.parametrize(
    "user, line",
    [
        ("x,uid=0", "//files/<user> & type=cifs options=guest"),
        ("x,uid=0", "//files/all & type=cifs"),
        ("x,uid=0", "//files/all & type=cifs options=username=<user>"),
        ('x"', "//files/all & type=cifs options=guest,domain=<user>,ro"),
        ("x%secret", "//files/all & type=cifs"),
        ("CORP\\x", "//files/<user> & type=cifs"),
        ("CORP\\-oremount", "<shortuser> & type=ramfs"),
        ("LABEL=root", "<user> & type=ext4"),
        ("x,size=100%", "tmpfs & type=tmpfs options=size=1M,context=<user>"),
    ],
)
def test_a_name_cannot_become_an_option(machine, user, line):
    add_user(user)
    machine.configure(f"BAD: {line}\nGOOD: //files/all & type=cifs options=guest,uid=<uid>")
    login = machine.login(user)
    assert os.listdir(f"/proc/{login.pid}/root/run/assign") == ["GOOD"]
    assert "could change what is mounted" in login.messages or "a dash" in login.messages
    assert Path("/srv/seen").read_text().count("//files") == 1


@pytest.mark.parametrize(
    "user, expected",
    [
        ("CORP\\ann", {"username=ann", "domain=CORP"}),
        ("CORP\\-ann", {"username=-ann", "domain=CORP"}),
        ("ann@corp.example", {"username=ann@corp.example"}),
    ],
)
def test_directory_users_are_named_as_the_server_knows_them(machine, user, expected):
    add_user(user)
    machine.configure("H: //files/<shortuser> & type=cifs")
    assert machine.login(user).messages == ""
    assert expected <= set(options_seen())


def test_a_server_that_hangs_costs_one_time_limit(machine):
    lines = [f"{name}: //hung/{name} & type=cifs" for name in "ABCDEFGH"]
    settings = "volume_timeout 3.5\ntimeout 3"
    machine.configure("\n".join([*lines, "S: //files/s & type=cifs", "U: /usr R"]), settings)
    login = machine.login()
    assert login.messages.count("no answer within volume_timeout, 3.5 seconds") == 8
    assert (login.entries(), Path("/srv/seen").read_text().count("//hung")) == (["S", "U"], 1)
    wait_for(lambda: not processes("sleep"), "the stand-in to be ended")


@pytest.mark.parametrize("victim", ["caller", "assign-keeper", "assign-volume"])
def test_a_kill_during_the_wait_leaves_nothing(machine, victim):
    machine.configure("H: //hung/h & type=cifs\nU: /usr R", "volume_timeout 600")
    with ThreadPoolExecutor() as pool:
        opening = pool.submit(machine.login)
        wait_for(lambda: processes("sleep"), "the stand-in")
        time.sleep(0.1)
        kill_and_wait(processes(victim)[0])
        wait_for(lambda: not processes("sleep", "mount", "assign-volume"), "its end")
        if victim == "assign-volume":
            assert opening.result().entries() == ["U"]
        elif victim == "assign-keeper":
            opening.result().logout()
    ctl("sessions")


def test_a_reload_has_no_password_and_needs_none_for_what_is_mounted(machine):
    machine.configure(SHARE)
    login = machine.login(answers=[PASSWORD])
    login.sh("touch H/file")
    machine.configure(
        SHARE.replace("read-write", "read-only") + "\nN: //files/n & type=cifs password required"
    )
    changes = [(row["change"], row["name"]) for row in ctl_json("reload")]
    assert (changes, login.out("ls H")) == ([("waits", "N"), ("changed", "H")], "file")
    login.refusal("rm H/file")
