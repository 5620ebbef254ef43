"""What a logout leaves: the caller's namespace, at= places, and assignments that are kept."""

import os
import shutil
from pathlib import Path

import pytest
from harness.login import View
from harness.machine import STATE, WITH_HOME, ctl, ctl_json, directory, helpers, write
from harness.sshd import enable_module
from harness.system import kill_and_wait, mount_points, processes, run, sh, wait_for, without

PRIVATE_TMP = "TMP: /srv/vault/<user> & create at=/tmp"


def inside(login):
    return ["nsenter", f"--mount=/proc/{login.pid}/ns/mnt"]


def session_id(login):
    [found] = [row["id"] for row in ctl_json("sessions") if row["pid"] == login.pid]
    return found


@pytest.fixture
def pam_mount(machine):
    """The real pam_mount and our two lines, in the order that pam-auth-update gives them."""
    directory("/srv/vault/home", proof="mounted")
    volume = '<volume user="alice" path="/srv/vault/home" mountpoint="/home/alice" options="bind"/>'
    write("/etc/security/pam_mount.conf.xml", f'<pam_mount><debug enable="0"/>{volume}</pam_mount>')
    shutil.copy("/usr/share/libpam-mount.profile", "/usr/share/pam-configs/libpam-mount")
    try:
        enable_module()
    finally:
        os.unlink("/usr/share/pam-configs/libpam-mount")
    machine.sanitize_every_program()
    lines = Path("/etc/pam.d/common-session").read_text().splitlines()
    ours = [line.split("\t")[-1].strip() for line in lines if "_assign" in line or "_mount" in line]
    assert ours == ["pam_assign.so close", "pam_mount.so", "pam_assign.so"]
    sh("sed -i 's/pam_mount.so/& disable_interactive/' /etc/pam.d/common-session")


@pytest.mark.parametrize("settings", ["", WITH_HOME, "logout keep"])
@pytest.mark.parametrize("keeper", ["lives", "is killed"])
def test_pam_mount_can_unmount_the_home(machine, pam_mount, settings, keeper):
    directory("/home/place", "root")
    machine.configure("P: /usr R at=/home/place\nH: ~ /CX\nB: ~ R", settings)
    su = machine.start(
        "su", "alice", "-c", "cat ~/proof; echo; read", stdin=-1, stdout=-1, text=True
    )
    assert su.stdout.readline() == "mounted\n"
    assert "/home/alice" in mount_points()
    if keeper == "is killed":
        kill_and_wait(*processes("assign-keeper"))
    su.communicate("\n")
    assert "/home/alice" not in mount_points()
    machine.assert_nothing_is_left()


def test_the_close_line_does_nothing_at_open_and_logs_out_first(machine):
    machine.configure("D: /usr R")
    write("/srv/note", "#!/bin/sh\necho $PAM_TYPE $(ls /run/assign) >> /srv/seen\n", mode=0o755)
    stack = "session optional pam_assign.so close\nsession optional pam_exec.so /srv/note\n"
    write("/etc/pam.d/login", stack + "session required pam_assign.so\n")
    login = machine.login()
    assert login.entries() == ["D"]
    login.logout()
    assert Path("/srv/seen").read_text() == "open_session\nclose_session\n"


@pytest.mark.parametrize("habit", ["at-home", "threads", "late-threads", "real-uid"])
@pytest.mark.parametrize("keeper", ["lives", "is ended", "is killed"])
def test_the_caller_goes_back_to_its_namespace(machine, habit, keeper):
    machine.configure(PRIVATE_TMP)
    login = machine.login(habits=[habit])
    assert login.has_own_namespace
    if keeper == "is ended":
        ctl("end", session_id(login))
    elif keeper == "is killed":
        kill_and_wait(*processes("assign-keeper"))
    wait_for(lambda: bool(helpers()) == (keeper == "lives"), "the keeper to end")
    login.close_session()
    assert not login.has_own_namespace


def test_a_nested_caller_goes_back_to_the_outer_login(machine):
    machine.configure(PRIVATE_TMP)
    outer = machine.login()
    outer.sh("touch /tmp/alices")
    inner = machine.login("bob", prefix=inside(outer))
    inner.close_session()
    assert os.listdir(f"/proc/{inner.pid}/root/tmp") == ["alices"]


@pytest.mark.parametrize("habit", ["drop", "jail"])
def test_a_caller_that_has_confined_itself_stays_so(machine, habit):
    sh("mkdir -p /srv/jail/{proc,run}; mount --bind /proc /srv/jail/proc")
    sh("mount --bind /run /srv/jail/run")
    machine.configure(PRIVATE_TMP)
    login = machine.login(habits=[habit])
    login.close_session()
    assert login.has_own_namespace
    assert os.readlink(f"/proc/{login.pid}/root") == ("/srv/jail" if habit == "jail" else "/")
    wait_for(lambda: not helpers(), "the keeper to end")
    sh("umount -R /srv/jail/run")


def test_a_second_session_of_one_caller_starts_from_the_host(machine):
    write("/tmp/hosts")
    machine.configure(PRIVATE_TMP, marker="alice")
    assert machine.login("bob", habits=["after-alice"]).out("ls /tmp") == "hosts"


@pytest.mark.parametrize("remounted", [False, True])
def test_a_place_that_the_host_unmounts_stays_each_logins_own(machine, remounted):
    sh("mkdir /srv/place; touch /srv/place/below; mount -t tmpfs t /srv/place")
    machine.configure("P: /srv/vault/<user> & create at=/srv/place user=!carol\nU: /usr R")
    alice, bob = machine.login(), machine.login("bob")
    alice.sh("touch P/alices")
    bob.sh("touch P/bobs")
    sh("umount /srv/place")
    if remounted:
        sh("mount -t tmpfs t /srv/place; touch /srv/place/below")
    for _ in range(2):
        assert machine.login("carol", prefix=inside(alice)).out("ls /srv/place") == "below"
        run(*inside(alice), "assignctl", "explain", "carol")
    assert (alice.out("ls /srv/place"), os.listdir("/srv/place")) == ("alices", ["below"])
    alice.logout()
    assert bob.out("ls /srv/place") == "bobs"


@pytest.mark.parametrize("end", ["logout", "sweep", "end what is kept"])
@pytest.mark.parametrize("bits", ["&", "/CX"])
def test_a_copy_of_the_namespace_loses_its_places_too(machine, end, bits):
    write("/tmp/hosts")
    write("/srv/motd", "host's")
    source = directory("/srv/vault/t", own="mine")
    machine.configure(
        f"T: {source} {bits} at=/tmp\nF: {source}/own RW at=/srv/motd",
        "logout keep" if "kept" in end else "",
    )
    login = machine.login()
    login_id = session_id(login)
    script = (
        "echo; read; ls /tmp; cat /srv/motd; touch /tmp/late; echo x >> /srv/motd; ls /run/assign"
    )
    shell = machine.linger(login, f"cd /; exec unshare -Urm bash -c '{script}' 2>/dev/null")
    if end == "sweep":
        kill_and_wait(*processes("assign-keeper"))
    login.logout()
    if "kept" in end:
        ctl("end", login_id)
    assert shell.communicate("\n")[0] == ""
    assert {path.name: path.read_text() for path in source.iterdir()} == {"own": "mine"}


def test_a_nested_login_loses_a_place_in_a_home_that_root_cannot_enter(machine):
    directory("/srv/real/place", real="")
    directory("/srv/real")
    machine.mount_bindfs("/srv/real", "/home/alice", "--no-allow-other", user="alice")
    machine.configure("P: /usr R at=~/place service=login\nOTHER: /usr R")
    machine.pam("su", "strict")
    outer = machine.login()
    assert "bin" in outer.out("ls ~/place")
    assert machine.login(service="su", prefix=inside(outer)).out("ls ~/place") == "real"
    assert "bin" in outer.out("ls ~/place")


@pytest.mark.parametrize(
    "start, nested, shown",
    [
        ("/tmp", False, ["both", "own"]),
        ("/tmp/both", False, ["own"]),
        ("/tmp/hosts", False, []),
        ("/tmp", True, ["both", "own"]),
        ("/run/assign/TMP", True, ["both", "own"]),
        ("/run/assign/ALICES", True, []),
        ("/usr", False, None),
    ],
)
def test_the_working_directory_is_never_on_the_wrong_side(machine, start, nested, shown):
    for path in ("/tmp/hosts", "/tmp/both"):
        directory(path, "root", secret="")
    directory("/srv/vault/alice", secret="")
    directory("/srv/vault/bob/both", "bob", own="")
    directory("/srv/vault/bob", "bob", own="")
    machine.configure("TMP: /srv/vault/<user> & at=/tmp\nALICES: /srv/vault/alice & user=alice")
    prefix = inside(machine.login()) if nested else []
    login = machine.login("bob", prefix=[*prefix, "env", f"--chdir={start}"])
    listed = sorted(os.listdir(f"/proc/{login.pid}/cwd"))
    assert listed == (sorted(os.listdir(start)) if shown is None else shown)


def test_a_file_that_the_host_replaces_is_uncovered_and_check_says_so(machine):
    write("/srv/motd", "host's")
    machine.configure(f"F: {write('/srv/vault/f', 'ours')} R at=/srv/motd\nD: /usr R at=/mnt")
    assert ctl("check").stderr.count("replaced on the host") == 1
    login = machine.login()
    assert login.out("cat /srv/motd") == "ours"
    os.replace(write("/srv/new", "new"), "/srv/motd")
    assert login.out("cat /srv/motd") == "new"


@pytest.mark.parametrize("keeper", ["lives", "is killed"])
def test_assignments_that_are_kept_can_be_listed_and_ended(machine, keeper):
    data = directory("/srv/vault/data", file="kept")
    many = "".join(f"\nM{n}: /usr R" for n in range(400))
    machine.configure(f"D: {data} &\nF: {data} /CY at=/mnt{many}", "logout keep")
    login = machine.login()
    login_id, listing = session_id(login), login.listing()
    shell = machine.linger(login, "cd F; exec 3<file 2>&1; echo; read; cat - file <&3")
    lingering = View("alice", shell.pid, login.root)
    if keeper == "is killed":
        kill_and_wait(*processes("assign-keeper"))
    login.logout()
    assert os.listdir(STATE) == []
    [row] = ctl_json("sessions")
    assert [row[key] for key in ("id", "user", "service", "state")] == [
        login_id,
        "alice",
        "login",
        "kept",
    ]
    assert lingering.listing() == listing

    ctl("end", login_id)
    assert (lingering.out("ls /run/assign; ls /mnt"), ctl_json("sessions")) == ("", [])
    assert shell.communicate("\n")[0] == "keptcat: file: Permission denied\n"
    assert "there is no login" in ctl("end", login_id, check=False).stderr


def test_links_that_are_kept_can_be_listed_and_ended(machine):
    machine.configure("L: /usr &", "logout keep")
    login = machine.login(prefix=without("sys_admin"))
    login_id = session_id(login)
    lingering = View("alice", machine.linger(login).pid, login.root)
    login.logout()
    assert list(lingering.assignments()) == ["L"]
    ctl("end", login_id)
    machine.assert_nothing_is_left()


def test_a_user_cannot_forge_a_kept_login(machine):
    machine.configure("D: /usr R")
    forge = "mount -t tmpfs assign:0badf00d /mnt; setfattr -n security.assign.login /mnt; echo; cat"
    machine.linger(machine.login(), f"exec unshare -Urm sh -c '{forge}' 2>&-")
    assert [row["state"] for row in ctl_json("sessions")] == ["live"]
    assert ctl("end", "0badf00d", check=False).returncode == 1


def test_the_log_names_the_user_and_the_service(machine, syslog):
    machine.configure("D: /usr R\nX: /missing R required user=bob")
    machine.pam("ftp")
    login = machine.login(service="ftp")
    login_id = session_id(login)
    syslog(f"login {login_id} of alice through ftp: 1 assigned")
    login.logout()
    syslog(f"logout {login_id} of alice through ftp: assignments revoked")
    machine.login("bob", "ftp")
    syslog("login refused: a required assignment could not be made (user bob, service ftp)")


@pytest.mark.parametrize(
    ("service", "how"), [("login", "its keeper had died"), ("systemd-user", "stopped by systemd")]
)
def test_the_log_says_why_a_login_was_swept(machine, syslog, service, how):
    machine.configure("D: /usr R")
    machine.pam(service)
    login = machine.login(service=service)
    login_id = session_id(login)
    kill_and_wait(*helpers(), login.pid)
    login.logout()
    machine.login("bob")
    syslog(f"logout {login_id} of alice through {service}: {how}; assignments revoked")


def give_its_number_to(login_id, pid):
    """The kernel gives a dead namespace's number to the next one, wherever on the machine that is."""
    record = STATE / login_id / "record"
    fields = os.readlink(record).split(" ")
    fields[3] = str(os.stat(f"/proc/{pid}/ns/mnt").st_ino)
    record.unlink()
    record.symlink_to(" ".join(fields))


@pytest.mark.parametrize(("maker", "unshare"), [("bob", "unshare -Urm"), ("root", "unshare -m")])
def test_a_sweep_never_enters_a_namespace_that_a_user_made(machine, maker, unshare):
    machine.configure("D: /usr R")
    login = machine.login()
    [login_id] = os.listdir(STATE)
    kill_and_wait(*helpers(), login.pid)
    login.logout()
    script = f"exec {unshare} sh -c 'mount -t tmpfs assign:{login_id} /mnt; echo; exec cat'"
    shell = machine.linger(View(maker, os.getpid(), "/"), script)
    give_its_number_to(login_id, shell.pid)
    assert "/mnt" in mount_points(shell.pid)
    machine.login("carol")
    wait_for(lambda: login_id not in os.listdir(STATE), "the sweep")
    assert ("/mnt" in mount_points(shell.pid)) == (maker == "bob")


@pytest.mark.parametrize("first", ["both lines", "one line"])
def test_pam_auth_update_keeps_strict(machine, first):
    def ours():
        lines = Path("/etc/pam.d/common-session").read_text().splitlines()
        return [line.split("pam_assign.so")[1].strip() for line in lines if "pam_assign" in line]

    update = "DEBIAN_FRONTEND=noninteractive pam-auth-update --package"
    sh("cp -a /usr/share/pam-configs /srv; mount --bind /srv/pam-configs /usr/share/pam-configs")
    if first == "one line":
        sh("mv /usr/share/pam-configs/assign-close /srv")
    enable_module()
    sh("sed -i '/pam_assign.so *$/s/$/ strict/' /etc/pam.d/common-session*")
    if first == "one line":
        sh("mv /srv/assign-close /usr/share/pam-configs")
    for _ in range(2):
        sh(update)
        assert ours() == ["close", "strict"]
        shutil.copy("/usr/share/libpam-mount.profile", "/usr/share/pam-configs/libpam-mount")
    sh(f"{update} --remove libpam-mount")
    assert ours() == ["close", "strict"]
