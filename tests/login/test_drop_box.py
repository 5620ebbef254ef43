"""Drop boxes without grace, where a creator's rights are all that there is."""

import mmap
import os
import stat
from pathlib import Path

import pytest
from harness.machine import directory, write
from harness.sshd import Sshd
from harness.system import EXAMPLES, attempt, renameat2, sh

INCOMING = Path("/srv/vault/incoming")
PROFILE = """
incoming:   /srv/vault/incoming       /F       required
published:  /srv/vault/published      R/Z
mine:       /srv/vault/users/<user>   RWD/CV   create
"""


@pytest.fixture
def upload(machine):
    sh(
        """
        usermod -aG uploaders alice
        install -d -m 755 /srv/vault/published /srv/vault/users
        install -d -m 1733 /srv/vault/incoming
        """
    )
    write(INCOMING / "earlier", "secret", "alice")
    machine.configure(PROFILE, "service sshd", marker="%uploaders")
    path = write("/srv/upload", "payload " * 50000, mode=0o640)
    os.utime(path, (10**9, 10**9))
    yield path
    assert (INCOMING / "earlier").read_text() == "secret"


@pytest.fixture
def jail(machine, upload):
    return Sshd(machine, (EXAMPLES / "sftp-drop-box/sshd.conf").read_text())


def test_the_jail_takes_sftp_and_scp(jail, upload):
    write("/srv/vault/published/news", "read me")
    session = jail.sftp(
        f"""
        ls -1 /
        put {upload} incoming/plain
        put -p {upload} incoming/preserved
        put {upload} incoming/temp.filepart
        rename incoming/temp.filepart incoming/renamed
        put {upload} incoming/temp2
        rename -l incoming/temp2 incoming/legacy
        ls -1 incoming
        get published/news /srv/news
        put {upload} mine/file
        rm mine/file
        """
    )
    shown = [line for line in session.stdout.split("\n") if line and not line.startswith("sftp>")]
    names = ["legacy", "plain", "preserved", "renamed"]
    assert shown == ["/incoming", "/mine", "/published", *(f"incoming/{name}" for name in names)]
    jail.scp("-p", upload, "alice@host:incoming/by-scp")
    assert sorted(os.listdir(INCOMING)) == ["by-scp", "earlier", *names]
    for name in ["by-scp", *names]:
        assert (INCOMING / name).read_text() == upload.read_text()
    status = (INCOMING / "preserved").stat()
    assert (status.st_mtime, stat.S_IMODE(status.st_mode)) == (10**9, 0o640)
    assert Path("/srv/news").read_text() == "read me"


def test_sftp_cannot_touch_an_earlier_upload(jail, upload):
    commands = [
        "ls earlier",
        "get earlier /srv/stolen",
        f"put {upload} earlier",
        f"reput {upload} earlier",
        "rename earlier other",
        "rename new earlier",
        "rename -l new earlier",
        "ln earlier other",
        "ln -s earlier other",
        "chmod 777 earlier",
        "rm earlier",
        "rm new",
        "get new /srv/stolen",
        "mkdir other",
    ]
    script = f"cd incoming\nput {upload} new\n" + "".join(f"-{line}\n" for line in commands)
    assert len(jail.sftp(script).stderr.splitlines()) >= len(commands)
    assert sorted(os.listdir(INCOMING)) == ["earlier", "new"]
    assert not os.path.exists("/srv/stolen") or os.path.getsize("/srv/stolen") == 0
    assert stat.S_IMODE((INCOMING / "earlier").stat().st_mode) == 0o644


def test_without_the_chroot_it_takes_rsync_and_legacy_scp(machine, upload):
    sshd = Sshd(machine)
    sshd.rsync("-tp", upload, "alice@host:/run/assign/incoming/by-rsync")
    sshd.scp("-Op", upload, "alice@host:/run/assign/incoming/by-scp")
    for name in ("by-rsync", "by-scp"):
        assert (INCOMING / name).read_text() == upload.read_text()
        assert (INCOMING / name).stat().st_mtime == 10**9
    assert sshd.rsync(upload, "alice@host:/run/assign/incoming/earlier", check=False).returncode


def test_a_drop_box_with_folders_takes_a_tree(machine, upload):
    machine.configure(f"BOX: {INCOMING} /C", marker="bob")
    directory("/srv/tree/a/b", "root", leaf="green")
    sshd = Sshd(machine)
    sshd.sftp("put -rp /srv/tree /run/assign/BOX/one", "bob")
    sshd.rsync("-rtp", "/srv/tree/", "bob@host:/run/assign/BOX/two")
    assert [(INCOMING / top / "a/b/leaf").read_text() for top in ("one", "two")] == ["green"] * 2
    assert (
        "Permission denied"
        in sshd.ssh("touch /run/assign/BOX/one/x", user="bob", check=False).stderr
    )


def test_no_route_leads_to_an_earlier_upload(machine, upload):
    machine.pam("sshd")

    def try_routes():
        os.chdir("incoming")
        mine = os.open("mine", os.O_CREAT | os.O_RDWR)
        os.write(mine, b"x" * 4096)
        routes = {
            "stat": lambda: os.stat("earlier"),
            "O_PATH": lambda: os.open("earlier", os.O_PATH),
            "O_TRUNC with O_RDONLY": lambda: os.open("earlier", os.O_RDONLY | os.O_TRUNC),
            "O_CREAT": lambda: os.open("earlier", os.O_WRONLY | os.O_CREAT),
            "truncate": lambda: os.truncate("earlier", 0),
            "rename over": lambda: os.rename("mine", "earlier"),
            "exchange": lambda: renameat2("mine", "earlier", 2),
            "link": lambda: os.link("earlier", "other"),
            "unlink": lambda: os.unlink("earlier"),
            "symlink": lambda: os.symlink("earlier", "other"),
            "read back": lambda: os.pread(mine, 1, 0),
            "reopen": lambda: os.open(f"/proc/self/fd/{mine}", os.O_RDONLY),
            "reopen to write": lambda: os.open(f"/proc/self/fd/{mine}", os.O_WRONLY),
            "copy_file_range": lambda: os.copy_file_range(
                mine, os.open("to", os.O_CREAT | os.O_WRONLY), 1, 0
            ),
        }
        mapped = attempt(mmap.mmap, mine, 4096)
        return {name: attempt(route) for name, route in routes.items()}, mapped, os.listdir()

    results, mapped, listed = machine.login(service="sshd").call(try_routes)
    assert results == dict.fromkeys(results, "EACCES")
    assert (mapped, sorted(listed)) == ("ENODEV", ["mine", "to"])


def test_a_readable_file_cannot_be_changed_by_side_routes(machine, upload):
    directory("/srv/vault/journal", old="history")
    machine.configure("J: /srv/vault/journal /FZ")

    def try_routes():
        old, new = os.open("J/old", os.O_RDONLY), os.open("J/new", os.O_CREAT | os.O_WRONLY)
        os.copy_file_range(old, new, 7)
        return [
            attempt(os.open, "J/old", os.O_RDONLY | os.O_TRUNC),
            attempt(os.open, f"/proc/self/fd/{old}", os.O_RDWR),
            attempt(mmap.mmap, old, 7, mmap.MAP_SHARED, mmap.PROT_WRITE),
            attempt(os.posix_fallocate, old, 0, 99),
            attempt(os.copy_file_range, old, old, 1, 0, 7),
            attempt(os.fchmod, old, 0),
            attempt(os.rename, "J/new", "J/old"),
            attempt(renameat2, "J/new", "J/old", 2),
            attempt(os.link, "J/old", "J/other"),
        ]

    refusals = "EACCES EACCES EACCES EBADF EBADF EACCES EACCES EACCES EPERM"
    assert machine.login().call(try_routes) == refusals.split()
    assert sh("cat /srv/vault/journal/*").stdout == "historyhistory"


def test_the_creators_rights_are_few_and_end_with_the_login(machine, upload):
    machine.configure(f"A: {INCOMING} /C\nB: {INCOMING} /F", marker="bob")
    login = machine.login("bob")
    login.sh(
        "echo 1 > A/f; chmod 600 A/f; touch -c -d 2001-01-01 A/f; mv A/f A/g; mkdir A/d; : > A/d/h"
    )
    assert login.out("ls B; stat -c %s A/g").split() == ["d", "g", "2"]
    beyond = ["cat A/g", "echo >> A/g", "rm -f A/g", "mv A/g A/d/", "mv A/d A/e", "chgrp alice A/g"]
    for script in [*beyond, "setfattr -n user.x A/g", "mkfifo A/d/p"]:
        assert "Permission denied" in login.refusal(script)
    assert "No such file" in login.refusal("stat A/missing")
    assert machine.login("bob").out("ls A") == ""


def test_an_upload_that_takes_a_collected_ones_place_is_not_ours(machine, upload):
    machine.configure(f"A: {INCOMING} /F", marker="bob")
    login = machine.login("bob")
    login.sh("echo 1 > A/f; chmod 600 A/f")
    (INCOMING / "f").unlink()
    write(INCOMING / "f", "later", "bob")
    assert login.out("ls A") == ""
    assert "Permission denied" in login.refusal("chmod 777 A/f")


@pytest.mark.parametrize("rights", ["/F", "/FZ", "/CY", "/C", "drop-box", "drop-box mode=0660"])
@pytest.mark.parametrize("set_gid", [False, True])
def test_programs_that_preserve_modes_and_owners(machine, rights, set_gid):
    box = directory("/srv/vault/box", "root", 0o3777 if set_gid else 0o1777)
    write("/home/alice/tree/f", "data", "alice", 0o640)
    sh("chown alice: /home/alice/tree")
    machine.configure(f"B: {box} {rights}")
    login = machine.login()
    login.sh("cp -p ~/tree/f B/p; cp -a ~/tree/f B/a; install -m 604 ~/tree/f B/i")
    if "F" not in rights:
        login.sh("cp -a ~/tree B/tree")
    modes = [stat.S_IMODE((box / name).stat().st_mode) for name in "pai"]
    assert modes == ([0o660] * 3 if "mode" in rights else [0o640, 0o640, 0o604])
    for beyond in ("setfacl -m u:bob:r B/p", "chgrp research B/p"):
        assert "Permission denied" in login.refusal(beyond)
