"""Links, and machines on which mounting is not possible."""

import os
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory, write
from harness.system import failing, sh, wait_for, without

CONTAINERS = {
    "no CAP_SYS_ADMIN": (without("sys_admin"), "needs CAP_SYS_ADMIN"),
    "unshare works but mount does not": (failing("fsopen", "EPERM"), "needs CAP_SYS_ADMIN"),
    "an old kernel": (failing("mount_setattr", "ENOSYS"), "Linux 5.12"),
}


@pytest.fixture
def share(machine):
    return directory("/srv/share", file="data")


@pytest.mark.parametrize("container", CONTAINERS)
def test_without_mounts_full_rights_become_links_and_less_is_a_fault(machine, share, container):
    prefix, cause = CONTAINERS[container]
    machine.configure(f"ALL: {share} RWD/CV\nRO: {share} R/Z")
    login = machine.login(prefix=prefix)
    assert login.root.startswith("/run/pam_assign/")
    assert not login.has_own_namespace
    assert os.readlink(f"{login.root}/ALL") == str(share)
    assert [(a["name"], a["method"]) for a in login.listing()] == [("ALL", "link")]
    assert cause in login.messages
    assert "unenforced_links" in login.messages
    assert "Permission denied" in login.refusal(f"ls {login.root}", "bob")
    login.close_session()
    assert not os.path.exists(login.root)
    assert (share / "file").read_text() == "data"


@pytest.mark.parametrize(
    "more, methods", [("", "link link"), (",+sys_admin,+sys_chroot", "bind assignfs bind")]
)
def test_the_documented_capabilities_are_enough(machine, share, more, methods):
    write("/home/alice/.assign.profile", "OWN: new & create", "alice")
    machine.configure(f"ALL: {share} &\nBOX: {share} /F", WITH_HOME)
    kept = "-all,+setuid,+setgid,+chown,+dac_override,+fowner,+kill" + more
    login = machine.login(prefix=["env", "-u", "ASAN_OPTIONS", "setpriv", f"--bounding-set={kept}"])
    assert [entry["method"] for entry in login.listing()] == methods.split()
    login.sh("assignctl add MORE: ALL: '&'; touch MORE/x; test ! -e BOX || touch BOX/y")
    login.close_session()
    machine.assert_nothing_is_left()


def test_unenforced_links_are_listed_as_such(machine, share):
    machine.configure(f"RO: {share} R/Z\nALL: {share} &", "method link\nunenforced_links yes")
    login = machine.login()
    assert {a["name"]: a["unenforced"] for a in login.listing()} == {"RO": True, "ALL": False}
    assert "unenforced" in login.out("assignctl list")
    assert login.out("readlink /run/assign/RO") == str(share)


def test_some_lines_never_become_links(machine, share):
    directory("/srv/vault/hidden")
    directory("/srv/matrix")
    machine.configure(
        f"""
        GOOD: {share} &
        A: /srv/vault/hidden &
        B: {share} & noexec
        C: {share} & at=/mnt
        D: /srv/matrix &
        """,
        "unenforced_links yes",
        machine="matrices /srv/matrix",
    )
    login = machine.login(prefix=without("sys_admin"))
    assert login.entries() == ["GOOD"]
    causes = ["could not follow", "'noexec'", "'at='", "matrix tree"]
    for cause, message in zip(causes, login.messages.splitlines(), strict=True):
        assert cause in message


def test_a_link_cannot_widen_what_it_is_derived_from(machine, share):
    machine.configure(f"RO: {share} R/Z\nRW: {share} &\nX: RO: & link\nY: RW: & link")
    login = machine.login()
    assert login.entries() == ["RO", "RW", "Y"]
    assert "X: the line says 'link', but a link cannot limit rights to /Z" in login.messages


def test_method_mount_does_not_fall_back(machine, share):
    machine.configure(f"D: {share} &\nL: {share} & link", "method mount")
    assert machine.login().entries() == ["D", "L"]
    login = machine.login(prefix=without("sys_admin"))
    assert login.entries() == ["L"]
    assert "method mount" in login.messages


def test_without_dev_fuse_the_line_is_a_fault(machine, share):
    machine.configure(f"BOX: {share} /F\nRO: {share} R")
    assert machine.login().entries() == ["BOX", "RO"]
    sh("mount -t tmpfs t /dev; mknod -m 666 /dev/null c 1 3")
    login = machine.login()
    assert login.entries() == ["RO"]
    assert "/dev/fuse: No such file or directory; load the fuse module" in login.messages


@pytest.mark.parametrize("end", ["the last process", "assignctl"])
def test_logout_keep_keeps_links_for_lingering_processes(machine, share, end):
    machine.configure(f"D: {share} &", "logout keep")
    login = machine.login(prefix=without("sys_admin"))
    shell = machine.linger(login)
    login.logout()
    assert Path(login.root, "D/file").read_text() == "data"
    if end == "assignctl":
        ctl("end", ctl_json("sessions")[0]["id"])
    else:
        shell.kill()
    wait_for(lambda: not os.path.exists(login.root), "the links to go")
