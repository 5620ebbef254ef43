"""A real Samba, a real NFS server and real LUKS2 images."""

import os
import select
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness.machine import ctl, ctl_json, directory, helpers, write
from harness.passwords import (
    PASSWORD,
    enable_profile,
    holds,
    keep_passwords,
    set_password,
    ssh_with_password,
    type_at,
)
from harness.servers import (
    QUICK,
    SHARES,
    assert_no_device_is_left,
    blocked,
    cryptsetup,
    devices,
    make_image,
)
from harness.sshd import Sshd
from harness.system import SUPPORT, kill_and_wait, mount_points, processes, run, sh, wait_for

IMAGE = "/srv/homes/alice.img"
HOME = "HOME: /srv/homes/<user>.img read-write type=luks password at=~/"
SHARE = "H: //127.0.0.1/<user> read-write type=cifs password"


@pytest.fixture(autouse=True)
def alice(machine):
    set_password("alice")
    keep_passwords()
    make_image(IMAGE)
    yield
    machine.close_logins()
    assert_no_device_is_left()


def test_login_su_and_sshd_mount_a_share_and_an_encrypted_home(machine, samba):
    machine.configure(f"{HOME}\n{SHARE} at=~/H", marker="alice")
    sh("cp /etc/pam.d/login.debian /etc/pam.d/login; sed -i /pam_motd/d /etc/pam.d/{login,sshd}")
    enable_profile()
    Sshd(machine)
    searched = []

    def search(caller):
        pids = [*helpers(), *processes(*caller)]
        searched.append((len(pids) > 1, [pid for pid in pids if holds(pid, PASSWORD)]))
        return "exit"

    def dialogue(name):
        work = f"echo {name} >> ~/log; cp ~/log ~/H/; echo wor''ked"
        return [("Password:", PASSWORD), ("$ ", work), ("worked", lambda: search([name]))]

    type_at(["login", "alice"], dialogue("login"))
    as_bob = ["setpriv", "--reuid=bob", "--regid=bob", "--init-groups"]
    type_at([*as_bob, "su", "-", "alice"], dialogue("su"))
    argv, environment = ssh_with_password("echo sshd >> ~/log; cp ~/log ~/H/; echo; cat")
    ssh = machine.start(*argv, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    ssh.stdout.readline()
    search(["sshd", "sshd-session"])
    assert os.listdir("/home/alice") == []
    ssh.communicate()
    assert (SHARES / "alice/log").read_text() == "login\nsu\nsshd\n"
    assert searched == [(True, [])] * 3


@pytest.mark.parametrize("first_out", [0, 1])
def test_two_logins_at_once_in_either_order_of_logout(machine, samba, first_out):
    machine.configure(f"{HOME}\n{SHARE}")
    before = set(mount_points())
    with ThreadPoolExecutor() as pool:
        logins = list(pool.map(lambda _: machine.login(answers=[PASSWORD]), range(2)))
    assert len(list(Path("/sys/block").glob("dm-*"))) == 1
    assert set(mount_points()) - before == {"/run/assign"}
    logins[0].sh("echo one > ~/file")
    logins[1].sh("echo two >> ~/file")
    logins.pop(first_out).logout()
    assert logins[0].out("cp ~/file H/copy; cat H/copy; stat -c %U H/note") == "one\ntwo\nalice"
    logins[0].close_session()
    assert_no_device_is_left()
    assert machine.login(answers=[PASSWORD]).out("cat ~/file") == "one\ntwo"


def test_only_a_user_who_has_proved_a_password_needs_none_again(machine):
    machine.configure(f"V: {IMAGE} no-delete type=luks password")
    set_password("bob", "another")
    first = machine.login(answers=[PASSWORD])
    first.sh("touch V/file")
    first.refusal("rm V/file")
    assert machine.login().out("ls V/file") == "V/file"
    assert "this login has none" in machine.login("bob").messages
    assert "does not open" in machine.login("bob", answers=["another"]).messages
    cryptsetup("luksAddKey", *QUICK, IMAGE, write("/srv/key", "another"))
    assert machine.login("bob", answers=["another"]).entries() == ["V"]
    machine.close_logins()
    assert_no_device_is_left()

    machine.login("bob", answers=["another"])
    assert "this login has none" in machine.login().messages


def test_each_trouble_is_a_clear_fault_and_the_other_lines_are_obeyed(machine, samba):
    for name in ("header", "inside", "open", "good"):
        make_image(f"/srv/homes/{name}.img")
    sh(
        """
        dd if=/dev/zero of=header.img bs=1M count=2 conv=notrunc
        dd if=/dev/zero of=inside.img bs=1M seek=2 count=2 conv=notrunc
        """,
        cwd="/srv/homes",
    )
    cryptsetup("luksChangeKey", *QUICK, IMAGE, write("/srv/key", "another"))
    cryptsetup("open", "/srv/homes/open.img", "by-hand")
    names = ("alice", "header", "inside", "open", "good")
    lines = [f"{name}: /srv/homes/{name}.img & type=luks password" for name in names]
    lines += [f"{SHARE} options=username=bob", "DOWN: //127.0.0.2/x & type=cifs password"]
    lines += ["NONE: //127.0.0.1/none & type=cifs password optional"]
    machine.configure("\n".join(lines))
    login = machine.login(answers=[PASSWORD])
    cryptsetup("close", "by-hand")
    faults = [line for line in login.messages.splitlines() if "site.profile" in line]
    causes = ["password does not open", "header is damaged", "file system is missing or damaged"]
    causes += ["in use elsewhere", "refuses the password", "could not connect"]
    assert [cause in fault for cause, fault in zip(causes, faults, strict=True)] == [True] * 6, (
        faults
    )
    assert login.entries() == ["good"]


def test_a_device_and_a_plain_image(machine):
    sh("truncate -s 4M /srv/plain.img; mkfs.ext4 -q -E root_owner=2001:2001 /srv/plain.img")
    device = run("losetup", "--find", "--show", IMAGE).stdout.strip()
    machine.configure(
        f"D: {device} & type=luks password\nP: /srv/plain.img & type=ext4 options=suid"
    )
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: machine.login(answers=[PASSWORD]), range(2))
    run("losetup", "--detach", device)
    first.sh("echo d > D/file; echo p > P/file; findmnt -no OPTIONS P | grep nosuid,nodev")
    assert second.out("cat D/file P/file") == "d\np"


def test_an_nfs_export_and_a_reload(machine, nfs):
    exported = nfs.export()
    directory(exported / "alice", mode=0o700)
    line = f"N: 127.0.0.1:{exported}/<user> RIGHTS type=nfs options=vers=4.2"
    machine.configure(line.replace("RIGHTS", "read-write") + "\nSUB: N:sub add-only create")
    login = machine.login()
    login.sh("echo x > SUB/file; cp SUB/file N/")
    login.refusal("rm SUB/file")
    assert sorted(os.listdir(exported / "alice")) == ["file", "sub"]
    machine.configure(
        line.replace("RIGHTS", "read-only") + f"\nALL: 127.0.0.1:{exported} R type=nfs"
    )
    ctl("reload")
    assert login.out("cat N/file; ls ALL") == "x\nalice"
    login.refusal("touch N/more")


def test_servers_that_are_down_or_hang(machine, nfs, samba):
    exported = directory(nfs.export())
    machine.configure(f"{SHARE}\nN: 127.0.0.1:{exported} & type=nfs\nU: /usr R", "volume_timeout 4")
    with blocked(2049):
        login = machine.login(answers=[PASSWORD])
    assert ("N: cannot mount" in login.messages, login.entries()) == (True, ["H", "U"])
    login.logout()
    smbd = processes("smbd")
    try:
        for pid in smbd:
            os.kill(pid, signal.SIGSTOP)
        with blocked(2049, "drop"):
            login = machine.login(answers=[PASSWORD])
            assert (login.messages.count("within volume_timeout"), login.entries()) == (2, ["U"])
            wait_for(lambda: not processes("mount", "mount.nfs", "mount.cifs"), "their end")
    finally:
        sh(f"kill -CONT {' '.join(map(str, smbd))}", check=False)


def has_mapping():
    return any("dm-" in device for device in devices())


MOMENTS = {
    "loop": lambda: devices(),
    "mapping": has_mapping,
    "mount": lambda: processes("mount"),
}


def has_reported(caller):
    """On a busy machine a whole login can pass between two looks."""
    return select.select([caller.stdout], [], [], 0)[0]


def test_a_kill_at_any_step_leaves_nothing_and_loses_nothing(machine):
    machine.configure(HOME)
    login = machine.login(answers=[PASSWORD])
    login.sh("echo precious > ~/file")
    kill_and_wait(*helpers(), login.pid)
    assert_no_device_is_left()

    for moment in MOMENTS.values():
        for victims in (
            ["assign-volume"],
            ["assign-keeper"],
            ["assign-volume", "assign-keeper", "caller"],
        ):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            caller = machine.start(SUPPORT / "caller", "login", "alice", "authenticate", **pipes)
            caller.stdin.write(f"{PASSWORD}\n")
            caller.stdin.flush()
            wait_for(lambda it=caller: processes("assign-volume") or has_reported(it), "the helper")
            pids = processes(*victims)
            wait_for(lambda now=moment: now() or not processes("assign-volume"), "the moment")
            sh(f"kill -9 {' '.join(map(str, pids))}", check=False)
            caller.communicate()
            wait_for(lambda: not helpers(), "the helpers")
            assert ctl_json("sessions") == []
            assert_no_device_is_left()
    assert machine.login(answers=[PASSWORD]).out("cat ~/file") == "precious"


def test_a_sweep_closes_a_mapping_that_a_killed_helper_has_left(machine):
    machine.configure(HOME)
    first = machine.login(answers=[PASSWORD])
    [name] = [path.read_text().strip() for path in Path("/sys/block").glob("dm-*/dm/name")]
    first.logout()
    assert_no_device_is_left()
    cryptsetup("open", IMAGE, name)
    write(f"/run/pam_assign/{name}")
    ctl("sessions")
    Path(f"/dev/mapper/{name}").unlink(missing_ok=True)
    assert_no_device_is_left()


def test_a_share_has_no_owners_and_is_closed_to_others(machine, samba):
    share = "//127.0.0.1/<user> RIGHTS type=cifs password"
    lines = [
        f"BOX: {share}".replace("RIGHTS", "drop-box"),
        f"BLIND: {share}".replace("RIGHTS", "drop-box grace=0 mode=0660"),
        f"{SHARE} at=/mnt",
        "IN: H: add-only grace=forever",
    ]
    machine.configure("\n".join(lines), marker="alice")
    assert ctl("check", check=False).stderr.count("the same for all files") == 1
    login = machine.login(answers=[PASSWORD])
    assert login.messages.count("the same for all files") == 1
    assert "'mode=' has no effect" in login.messages
    assert "it gets grace=0, since H: has no more" in login.messages
    assert login.entries() == ["BLIND", "H", "IN"]
    assert login.out("echo x > /mnt/file; stat -c %a /mnt /mnt/file") == "700\n700"


def test_what_is_read_only_says_so(machine):
    sh("truncate -s 4M /srv/plain.img; mkfs.ext4 -q -E root_owner=2001:2001 /srv/plain.img")
    sh("mount --bind -o ro /srv/homes /srv/homes")
    plain = "P: /srv/plain.img read-write type=ext4"
    machine.configure(f"{plain} options=ro\nL: {IMAGE} read-only type=luks password")
    first = machine.login(answers=[PASSWORD])
    assert ("read-only" in first.messages, first.entries()) == (False, ["L", "P"])
    machine.configure(plain)
    ctl("reload")
    second = machine.login()
    assert "/srv/plain.img is read-only" in second.messages
    for login in (first, second):
        assert "read-only" in login.out("assignctl list")
    machine.close_logins()
    assert_no_device_is_left()
    machine.login().sh("touch P/file")
