"""logind, user@.service and PAMName= in a booted container."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from harness.guides import commands
from harness.machine import Machine, directory, helpers, write
from harness.sshd import CLIENT, enable_module
from harness.system import processes, run, sh, wait_for

BOOT = ["/checkout/scripts/lib/nspawn.sh", "--boot", "--console=passive"]
BINDS = [f"--bind={path}" for path in ("/etc", "/srv", "/home", "/dev/fuse")]
PREPARE = """
rm -f /etc/machine-id; systemd-machine-id-setup
for unit in slapd nslcd cron console-getty; do ln -sf /dev/null /etc/systemd/system/$unit.service; done
mkdir -p /etc/systemd/logind.conf.d
printf '[Login]\\nKillUserProcesses=yes\\nUserStopDelaySec=0\\n' > /etc/systemd/logind.conf.d/test.conf
echo 'ListenAddress 127.0.0.1' >> /etc/ssh/sshd_config
"""


class Container:
    def __init__(self, machine):
        self.machine = machine
        self.nspawn = machine.start(*BOOT, *BINDS, stdout=subprocess.DEVNULL)
        [self.init] = wait_for(lambda: processes("systemd"), "systemd", 60)
        wait_for(
            lambda: (
                self.sh(
                    "systemctl is-active -q ssh systemd-logind && test ! -e /run/nologin",
                    check=False,
                ).returncode
                == 0
            ),
            "the boot",
            60,
        )

    def sh(self, script, **options):
        return run(
            "nsenter",
            "-t",
            self.init,
            "-m",
            "-p",
            "-n",
            "-u",
            "-i",
            "bash",
            "-ec",
            script,
            **options,
        )

    def ssh_command(self, script):
        return ["nsenter", "-t", self.init, "-n", "ssh", *CLIENT, "alice@host", script]

    def services(self):
        return sorted(
            row["service"] for row in json.loads(self.sh("assignctl sessions --json").stdout)
        )

    def assert_nothing_is_left(self):
        wait_for(lambda: not helpers(), "the helpers to end")
        # user@.service ends with SIGKILL for all in it, which can catch its keeper mid-way.
        assert self.services() == []
        assert self.sh("ls /run/pam_assign; grep -c /run/assign /proc/1/mountinfo").stdout == "1\n"


@pytest.fixture(scope="module")
def container():
    machine = Machine()
    try:
        directory("/srv/vault/box")
        machine.configure("BOX: /srv/vault/box /FZ\nDOC: /usr R\nX: /missing R required user=bob")
        enable_module()
        sh(PREPARE)
        machine.sanitize_every_program()
        booted = Container(machine)
        yield booted
        os.kill(booted.init, signal.SIGKILL)
        booted.nspawn.wait()
    finally:
        machine.close()


def test_a_logind_session_and_its_user_manager(container):
    script = """set -e; ls /run/assign; test -d $XDG_RUNTIME_DIR
        systemd-run --user --quiet -p Type=oneshot sh -c 'echo unit > /run/assign/BOX/u'
        cat /run/assign/BOX/u
        setsid sleep 600 >/dev/null 2>&1 </run/assign/BOX/u & cat"""
    session = container.machine.start(
        *container.ssh_command(script), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    assert [session.stdout.readline() for _ in range(3)] == ["BOX\n", "DOC\n", "unit\n"]
    assert container.services() == ["sshd", "systemd-user"]
    session.communicate(timeout=30)
    container.assert_nothing_is_left()


def test_a_unit_with_pamname(container):
    unit = "systemd-run --quiet -p PAMName=cron -p User="
    assert container.sh(f"{unit}alice --wait --pipe ls /run/assign").stdout == "BOX\nDOC\n"
    container.assert_nothing_is_left()
    container.sh(f"{unit}alice --unit long sleep 600")
    wait_for(lambda: processes("sleep"), "the unit")
    assert container.services() == ["cron"]
    container.sh("systemctl stop long", timeout=30)
    container.assert_nothing_is_left()
    assert container.sh(f"{unit}bob --wait --pipe echo ran", check=False).stdout == ""
    assert container.sh(f"{unit}root --wait --pipe echo ran").stdout == "ran\n"


def test_the_sftp_guides_path_unit_collects_and_its_journal_query_works(container):
    set_up, add_customer = commands("sftp-drop-box")[:2]
    write(
        "/etc/systemd/system/collect@.service.d/test.conf",
        "[Service]\nEnvironment=QUIET=1 PAUSE=0.3",
    )
    sh("cp -a /checkout/etc /srv/etc")
    container.sh(f"cd /srv/etc; {set_up}\nsystemctl reload ssh; systemctl daemon-reload")
    container.sh(f"{add_customer}\nusermod -p '*' acme")
    write("/srv/upload/2026/-private file", "data", mode=0o600)
    sftp = ["nsenter", "-t", container.init, "-n", "sftp", *CLIENT, "-b", "-", "acme@host"]
    wait_for(lambda: run(*sftp, input="ls", check=False).returncode == 0, "sshd")

    def arrived():
        return [path for path in Path("/srv/sftp/arrived/acme").rglob("*") if path.is_file()]

    # A name that systemd ignores, and one that is first a file and then a folder.
    file = '"/srv/upload/2026/-private file"'
    uploads = [f"{file} inbox/.hidden", f"{file} inbox/2026", "-rp /srv/upload/2026 inbox/"]
    for count, upload in enumerate(uploads, 1):
        run(*sftp, input=f"put {upload}")
        wait_for(lambda count=count: len(arrived()) == count, "the collector", 30)
    assert [path.read_text() for path in arrived()] == ["data"] * 3
    wait_for(lambda: not os.listdir("/srv/sftp/customers/acme/inbox"), "an empty inbox", 30)

    # systemd does not watch while the collector runs, so it must find what came meanwhile.
    for count, name in enumerate([".late", "late~"], 4):
        container.sh("systemctl stop collect@acme.path collect@acme.service")
        run(*sftp, input=f"put {file} inbox/{name}")
        container.sh("systemctl start collect@acme.path")
        wait_for(lambda count=count: len(arrived()) == count, f"the collection of {name}", 30)
    wait_for(
        lambda: (
            container.sh("systemctl is-active collect@acme", check=False).stdout == "inactive\n"
        ),
        "the collector to rest",
    )
    container.sh("systemctl is-active collect@acme.path")

    forge = 'import syslog; syslog.openlog("assignfs"); syslog.syslog("op=forged")'
    container.sh(f"setpriv --reuid=bob --regid=bob --clear-groups python3 -c '{forge}'")
    wait_for(lambda: "op=forged" in container.sh("journalctl -t assignfs").stdout, "the journal")
    real = container.sh("journalctl -t assignfs _GID=0").stdout
    assert real.count("op=close") == 5 and "op=forged" not in real
