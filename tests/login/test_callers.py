"""The programs that really call PAM, with Debian's own stacks."""

import os
import pty
from pathlib import Path

import pytest
from harness.machine import PROFILE, directory, write
from harness.sshd import Sshd, enable_module
from harness.system import EXAMPLES, run, sh, wait_for

WORK = "touch /tmp/ran; echo $(id -un) $(ls /run/assign) $ASSIGN_ROOT > /run/assign/BOX/proof"
PROOF = Path("/srv/vault/box/proof")


def as_user(user):
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups"]


def login_on_terminal(machine, user):
    pid, terminal = pty.fork()
    if pid == 0:
        os.execv("/bin/login", ["login", "-f", user])
    output = b""
    try:
        # login hangs the terminal up once, and discards what is typed before the shell starts.
        while (
            not output.rstrip().endswith((b"$", b"#"))
            and os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None
        ):
            try:
                output += os.read(terminal, 4096)
            except OSError:
                continue
        os.write(terminal, f"{WORK}; exit\n".encode())
    finally:
        os.waitpid(pid, 0)
        os.close(terminal)


def cron(machine, user):
    write("/etc/cron.d/test", f"@reboot {user} {WORK}\n")
    daemon = machine.start("cron", "-f")
    children = Path(f"/proc/{daemon.pid}/task/{daemon.pid}/children")

    def has_reaped_a_child():
        return Path(f"/proc/{daemon.pid}/stat").read_text().split()[10] != "0"

    wait_for(
        lambda: (
            os.path.exists("/run/crond.reboot") and (children.read_text() or has_reaped_a_child())
        ),
        "the job",
    )
    wait_for(
        lambda: all(
            ") Z " in Path(f"/proc/{p}/stat").read_text() for p in children.read_text().split()
        ),
        "its end",
    )


CALLERS = {
    "ssh command": lambda machine, user: Sshd(machine).ssh(WORK, user=user, check=False),
    "ssh shell": lambda machine, user: Sshd(machine).ssh(
        "-tt", user=user, input=f"{WORK}; exit\n", check=False
    ),
    "login": login_on_terminal,
    "su": lambda _, user: run(*as_user("bob"), "su", user, "-c", WORK, check=False),
    "su -": lambda _, user: run("su", "-", user, "-c", WORK, check=False),
    "runuser": lambda _, user: run("runuser", "-u", user, "--", "sh", "-c", WORK, check=False),
    "sudo -u": lambda _, user: run(
        *as_user("bob"), "sudo", "-u", user, "sh", "-c", WORK, check=False
    ),
    "cron": cron,
}


@pytest.fixture(autouse=True)
def debian(machine):
    directory(PROOF.parent, "root", 0o777)
    machine.configure(f"BOX: {PROOF.parent} /F\nDOC: /usr R\n<user>: /usr & link")
    sh(
        f"""
        cp /etc/pam.d/login.debian /etc/pam.d/login
        cat {EXAMPLES}/pam.d/session >> /etc/pam.d/runuser
        sed -i '1i auth sufficient pam_permit.so' /etc/pam.d/su
        """
    )
    write("/etc/sudoers.d/test", "bob ALL=(ALL) NOPASSWD: ALL\n", mode=0o440)
    enable_module()
    machine.sanitize_every_program()


@pytest.mark.parametrize("caller", CALLERS)
def test_the_assignments_are_there_and_then_nothing_is_left(machine, caller):
    CALLERS[caller](machine, "alice")
    assert sorted(PROOF.read_text().split()) == ["/run/assign", "BOX", "DOC", "alice", "alice"]
    machine.assert_nothing_is_left()


@pytest.mark.parametrize("caller", CALLERS)
@pytest.mark.parametrize("user", ["alice", "carol", "root"])
def test_a_failed_required_line_stops_all_but_administrators(machine, syslog, caller, user):
    write(PROFILE, f"BOX: {PROOF.parent} &\nX: /missing R required")
    CALLERS[caller](machine, user)
    syslog("login refused" if user == "alice" else "never refused")
    assert PROOF.exists() == os.path.exists("/tmp/ran") == (user != "alice")


def test_sudo_does_not_run_the_command_after_a_refusal():
    command = [*as_user("bob"), "sudo", "-u", "alice", "echo", "ran"]
    assert run(*command).stdout == "ran\n"
    write(PROFILE, "X: /missing R required")
    done = run(*command, check=False)
    assert (done.returncode, done.stdout) == (1, "")


def test_faults_do_not_break_sftp(machine):
    write(PROFILE, f"bad line\nBOX: {PROOF.parent} /F")
    Sshd(machine).sftp("put /etc/passwd /run/assign/BOX/proof")
    assert PROOF.read_text() == Path("/etc/passwd").read_text()


def test_nested_su(machine):
    script = (
        "ls /run/assign; su carol -c 'ls /run/assign'; ls /run/assign; touch /run/assign/BOX/proof"
    )
    listed = run("su", "alice", "-c", script).stdout.split()
    assert [name for name in listed if name.islower()] == ["alice", "carol", "alice"]
    assert PROOF.exists()
