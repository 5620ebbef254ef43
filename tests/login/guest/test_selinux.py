"""The policy module, on a guest that enforces. test_system.py runs there too."""

import re
from pathlib import Path

import pytest
from harness.machine import ctl_json
from harness.passwords import enable_profile, set_password, ssh_with_password
from harness.servers import make_image
from harness.site import LINES, configure, ssh
from harness.system import LIBEXEC, run, sh

pytestmark = pytest.mark.usefixtures("site")
SELINUXFS = Path("/sys/fs/selinux")
[POLICY_FILE] = Path("/etc/selinux/default/policy").iterdir()


def allows(domain, target, kind, permission):
    """What the kernel's policy says."""
    index = (SELINUXFS / "class" / kind / "index").read_text()
    bit = int((SELINUXFS / "class" / kind / "perms" / permission).read_text()) - 1
    with open(SELINUXFS / "access", "r+b", buffering=0) as query:
        question = f"system_u:system_r:{domain}:s0 system_u:object_r:{target}:s0 {index}"
        query.write(question.encode())
        return bool(int(query.read(256).split()[0], 16) >> bit & 1)


def load_policy(binary):
    POLICY_FILE.write_bytes(binary)
    sh("load_policy")


def doctor():
    return next(row for row in ctl_json("doctor") if row["check"] == "selinux")


def test_the_helpers_have_domains_of_their_own_and_are_denied_nothing():
    assert (SELINUXFS / "enforce").read_text() == "1"
    configure(LINES)
    sh("dmesg --clear")
    seen = ssh("cat /run/assign/LOGS/note > /tmp/x; ps -eo label=,comm=").stdout
    helpers = set(re.findall(r":(\w+_t):\S+ +(assign\S+)", seen))
    assert helpers == {
        ("assign_keeper_t", "assign-keeper"),
        ("assignfs_t", "assign-monitor"),
        ("assignfs_t", "assignfs"),
    }
    assert [line for line in sh("dmesg").stdout.splitlines() if "assign" in line] == []


def test_volumes(samba):
    # The policy lets cryptsetup open no image file.
    sh("setenforce 0")
    try:
        make_image("/srv/vault/alice.img")
    finally:
        sh("setenforce 1")
    set_password("alice")
    enable_profile()
    configure(
        """
        V: /srv/vault/alice.img read-write type=luks password options=context=system_u:object_r:user_home_t:s0
        H: //127.0.0.1/<user> no-delete type=cifs password
        T: tmpfs read-write type=tmpfs options=size=1M at=/tmp
        """
    )
    sh("dmesg --clear")
    argv, environment = ssh_with_password(
        "cd /run/assign; cp H/note V/; cp V/note /tmp; cat T/note"
    )
    seen = run(*argv, env=environment, check=False).stdout
    assert ([line for line in sh("dmesg").stdout.splitlines() if "assign" in line], seen) == (
        [],
        "on the server",
    )


def test_only_the_keeper_can_mount_and_only_assignfs_can_write_the_sources():
    def powers(domain):
        return [
            allows(domain, "fusefs_t", "filesystem", "mount"),
            allows(domain, "public_content_rw_t", "dir", "mounton"),
            allows(domain, "public_content_rw_t", "file", "write"),
            allows(domain, "shadow_t", "file", "write"),
        ]

    assert powers("sshd_t") == [False, False, False, False]
    assert powers("assign_keeper_t") == [True, True, False, False]
    assert powers("assignfs_t") == [False, False, True, False]


def test_doctor_notices_a_wrong_label():
    assert doctor()["status"] == "ok"
    sh(f"chcon -t bin_t {LIBEXEC}/assignfs")
    try:
        assert (doctor()["status"], "restorecon" in doctor()["remedy"]) == ("fault", True)
    finally:
        sh(f"restorecon {LIBEXEC}/assignfs")


def test_without_the_module_doctor_says_so_and_required_lines_still_bind():
    configure("A: /srv/vault/data R required user=bob")
    assert ssh("cat /run/assign/A/note", "bob").stdout == "hello"
    sh("loginctl terminate-user bob", check=False)
    whole = POLICY_FILE.read_bytes()
    load_policy(Path("/opt/policy-without-module").read_bytes())
    try:
        assert (doctor()["status"], "semodule -i" in doctor()["remedy"]) == ("fault", True)
        assert ssh("true", "bob", check=False).returncode != 0
        assert ssh("echo in").stdout == "in\n"
    finally:
        load_policy(whole)
