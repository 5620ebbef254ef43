"""Volumes that need no server: what any line with type= does, shown on a tmpfs."""

import os

import pytest
from harness.machine import PROFILE, WITH_HOME, ctl, ctl_json, directory, helpers, write
from harness.system import kill_and_wait, mount_points, sh, wait_for, without


def flags(login, path):
    return set(login.out(f"findmnt -no OPTIONS -T {path} | tail -1").split(","))


def test_it_is_empty_the_users_and_this_logins_own(machine):
    machine.configure("T: tmpfs read-write type=tmpfs")
    machine.login("bob").logout()
    before = mount_points()
    first, second = machine.login(), machine.login()
    assert (
        first.out("stat -c '%U:%G %a' T; touch T/mine; ls -A . T")
        == "alice:alice 700\n.:\nT\n\nT:\nmine"
    )
    assert (second.out("ls T"), mount_points()) == ("", before)
    assert (first.listing()[0]["source"], first.listing()[0]["options"]) == (
        "tmpfs",
        ["type=tmpfs"],
    )
    first.close_session()
    assert first.entries() == []


def test_at_a_place_it_has_that_places_owner_and_mode(machine):
    directory("/tmp/.X11-unix", "root", 0o1777, X0="")
    machine.configure(
        """
        X11: /tmp/.X11-unix read-write at=/tmp/.X11-unix
        TMP: tmpfs read-write type=tmpfs options=size=1M at=/tmp
        NEW: none read-write type=TMPFS at=~/a/b
        """
    )
    login = machine.login()
    assert login.out("stat -c '%U %a' /tmp ~/a/b; ls /tmp/.X11-unix") == "root 1777\nalice 700\nX0"
    login.sh("head -c 900K /dev/zero > /tmp/fits")
    assert "No space left" in login.refusal("head -c 200K /dev/zero > /tmp/more")
    machine.login().sh("head -c 900K /dev/zero > /tmp/fits")
    assert os.listdir("/tmp") == [".X11-unix"]


@pytest.mark.parametrize("kind", ["tmpfs", "ramfs"])
def test_options_cannot_widen_and_rights_apply_on_top(machine, kind):
    machine.configure(
        f"""
        A: a read-write type={kind} options=suid,dev,mode=777
        B: b no-delete  type={kind} options=mode=777 mode=0640
        C: c read-write type={kind} options=ro,noexec,mode=777
        D: A:sub add-only create
        """
    )
    login = machine.login()
    assert login.messages == ""
    assert {"nosuid", "nodev", "rw"} <= flags(login, "A")
    assert {"nosuid", "nodev", "ro", "noexec"} <= flags(login, "C")
    assert login.assignments()["C"]["word"] == "read-only"
    assert login.out("touch B/x D/y; stat -c %a B/x; ls A/sub") == "640\ny"
    for script in ("rm B/x", "rm D/y", "touch C/x"):
        login.refusal(script)


def test_users_derive_from_it_and_cannot_have_their_own(machine):
    write("/home/alice/.assign.profile", "OWN: tmpfs & type=tmpfs\nSUB: T:sub & create", "alice")
    machine.configure("T: tmpfs add-only type=tmpfs", WITH_HOME)
    login = machine.login()
    assert "'type=' is for administrators' profiles only" in login.messages
    assert "for administrators" in login.refusal("assignctl add OWN tmpfs R type=tmpfs")
    login.sh("assignctl add ALL /run/assign/T read-write; touch ALL/x")
    login.refusal("rm ALL/x")
    assert "link" in login.refusal("assignctl add L T: read-write link")
    assert login.entries() == ["ALL", "SUB", "T"]


def test_the_users_profile_is_read_from_the_home_that_the_login_has(machine):
    write("/home/alice/.assign.profile", "HIDDEN: /usr R", "alice")
    machine.configure("H: tmpfs read-write type=tmpfs at=~/", WITH_HOME)
    login = machine.login()
    assert (login.entries(), login.messages) == (["H"], "")
    os.unlink("/home/alice/.assign.profile")
    write(directory("/srv/vault/home") / ".assign.profile", "MINE: /usr R", "alice")
    machine.configure("H: /srv/vault/home read-write at=~/", WITH_HOME)
    assert machine.login().entries() == ["H", "MINE"]


@pytest.mark.parametrize(
    "line, message",
    [
        ("tmpfs & type=tmpfs options=size=2Q", "a tmpfs does not take 'size=2Q'"),
        ("tmpfs & type=tmpfs options=<user>", "must be the value of an option"),
        ("tmpfs & type=tmpfs options=<user>=1", "must be the value of an option"),
        ("tmpfs & type=tmpfs type=ramfs", "given twice"),
        ("tmpfs & type=tmpfs link", "cannot go with 'type='"),
        ("tmpfs & type=tmpfs follow", "cannot go with 'type='"),
        ("tmpfs & type=tmpfs create", "cannot go with 'type='"),
        ("tmpfs & type=tmpfs password", "is for type=cifs and type=luks"),
        ("tmpfs drop-box type=tmpfs options=ro", "no rights are left"),
        ("tmpfs & type=tmpfs at=/etc/hosts", "must both be directories"),
        ("/usr & options=ro", "needs 'type='"),
        ("/usr & password", "needs 'type='"),
        ("/usr & type=none options=bind", "not a file system"),
        ("/usr & type=ext4 options=rbind", "makes a bind mount"),
        ("/usr & type=ext4", "neither a device nor an image"),
        ("host:/ & type=fuse.sshfs", "needs a server process"),
        ("x & type=ext4,xfs", "needs one file system"),
        ("-a & type=ramfs", "starts with a dash"),
        ("files/x & type=cifs", "//SERVER/SHARE"),
        ("/export & type=nfs", "SERVER:/PATH"),
        ("~/home.img & type=luks password", "needs its whole path"),
        ("//files/x & type=cifs options=password=secret", "every user could read it"),
        ("//files/x & type=cifs options=password2=secret", "every user could read it"),
        ("//files/x & type=cifs options=username=ann%secret", "every user could read it"),
        ("//files/x & type=cifs", "install the package cifs-utils"),
        ("files:/x & type=nfs", "install the package nfs-common"),
    ],
)
def test_a_slip_is_a_fault_at_the_login_and_in_check(machine, line, message):
    machine.configure(f"BAD: {line}\nGOOD: tmpfs & type=tmpfs options=size=2M")
    login = machine.login()
    assert (message in login.messages, login.entries()) == (True, ["GOOD"])
    checked = ctl("check", check=False)
    assert (message in checked.stderr, checked.returncode) == (True, 1)


@pytest.mark.parametrize(
    "set_up, is_safe",
    [
        ("", True),
        ("chgrp disk d/image; chmod g+w d/image", True),
        ("chown alice d/image", False),
        ("chmod o+w d/image", False),
        ("chgrp research d/image; chmod g+w d/image", False),
        ("chgrp disk d/image; setfacl -m u:bob:rw d/image", False),
        ("chown alice d", False),
        ("chmod 1777 d", False),
        ("mv d/image /home/alice; ln -s /home/alice/image d/", False),
    ],
)
def test_an_image_must_be_roots_alone(machine, set_up, is_safe):
    sh(f"mkdir d; touch d/image; {set_up}", cwd="/srv")
    machine.configure("I: /srv/d/image & type=ext4\nL: /srv/d/image & type=luks password")
    lines = ctl_json("explain", "alice")["lines"]
    assert [line["outcome"] for line in lines] == ["obeyed" if is_safe else "fault"] * 2
    assert machine.login().messages.count("someone other than root can change") == 2 * (not is_safe)


def test_optional_skips_an_image_that_is_not_there(machine):
    machine.configure("I: /srv/<user>.img & type=luks password optional\nU: /usr R")
    login = machine.login()
    assert (login.messages, login.entries()) == ("", ["U"])


def test_it_is_never_a_link(machine):
    machine.configure("T: tmpfs & type=tmpfs\nU: /usr &")
    login = machine.login(prefix=without("sys_admin"))
    assert ("never given as a link" in login.messages, login.entries()) == (True, ["U"])


def test_a_dry_run_equals_the_login_or_says_what_it_cannot_know(machine):
    lines = (
        "A: tmpfs & type=tmpfs at=/tmp\nB: tmpfs R type=tmpfs\nC: A:x no-delete create\nD: B:x R"
    )
    machine.configure(lines)
    explained = ctl_json("explain", "alice")
    assert explained["assignments"] == machine.login().listing()
    assert [line["outcome"] for line in explained["lines"]] == ["obeyed"] * 3 + ["fault"]

    machine.configure("R: ram & type=ramfs options=mode=<uid>\nS: R:x/y R\nUP: R:../x R")
    assert ctl("getent", "alice").stdout.startswith("R:\tram\t& type=ramfs options=mode=2001\n")
    first, second, third = ctl_json("explain", "alice")["lines"]
    assert "mounts nothing" in first["warnings"][0]
    assert ("takes this for a directory" in second["warnings"][0], third["outcome"]) == (
        True,
        "fault",
    )
    assert [row["name"] for row in ctl_json("who", "ram", "alice")] == ["R"]


@pytest.mark.parametrize("kind", ["tmpfs", "ramfs"])
def test_a_reload_never_mounts_it_anew(machine, kind):
    def reload(lines):
        machine.configure(lines.replace("TYPE", f"type={kind} options=mode=777"), WITH_HOME)
        foreseen = ctl_json("reload", "--dry-run")
        changes = ctl_json("reload")
        assert foreseen == changes
        return [(change["change"], change["name"]) for change in changes]

    machine.configure("U: /usr R", WITH_HOME)
    login = machine.login()
    assert reload("T: t & TYPE at=~/t") == [("added", "T"), ("removed", "U")]
    login.sh("mkdir T/sub; echo kept > T/sub/file; assignctl add MINE T:sub read-write")
    assert reload("T: t & TYPE at=~/t") == []
    assert reload("T: t & TYPE at=~/t\nSUB: T:sub R") == [("added", "SUB")]
    assert ("changed", "MINE") in reload("T: t add-only TYPE at=~/t")
    assert login.out("cat ~/t/sub/file MINE/file") == "kept\nkept"
    login.refusal("rm MINE/file")
    assert reload("T: t & TYPE,ro at=~/t")[:2] == [("waits", "T"), ("changed", "T")]
    assert "Read-only" in login.refusal("cat T/sub/file; touch T/x")
    assert login.entries() == ["MINE", "T"]

    reload("U: /usr R")
    reload("T: t & TYPE")
    assert login.out("ls T") == ""


def test_a_login_that_is_kept_keeps_it_through_a_reload(machine):
    machine.configure("T: tmpfs & type=tmpfs at=/tmp\nSUB: T:sub & create", "logout keep")
    login = machine.login()
    job = machine.linger(login, "echo kept > SUB/file; echo; read; cat /tmp/sub/file SUB/file")
    login.logout()
    wait_for(lambda: not helpers(), "the keeper to end")
    assert ctl_json("reload") == []
    assert job.communicate("\n")[0] == "kept\nkept\n"


@pytest.mark.parametrize("ending", ["logout", "kill", "remove", "reload"])
def test_its_memory_is_given_back(machine, ending):
    machine.configure("T: tmpfs & type=tmpfs", WITH_HOME)
    login = machine.login()
    login.sh("touch T/file")
    watcher = machine.start(
        "python3",
        "-c",
        "import ctypes, os, sys; libc = ctypes.CDLL(None); fd = libc.inotify_init();"
        "assert libc.inotify_add_watch(fd, sys.argv[1].encode(), 0x400) > 0;"
        "print(flush=True); os.read(fd, 256)",
        f"/proc/{login.pid}/root/run/assign/T",
        stdout=-1,
    )
    watcher.stdout.readline()
    assert watcher.poll() is None
    if ending == "logout":
        login.close_session()
    elif ending == "kill":
        kill_and_wait(*helpers(), login.pid)
        login.logout()
        ctl("sessions")
    elif ending == "remove":
        login.sh("assignctl remove T")
    else:
        write(PROFILE, "")
        ctl("reload")
    # inotify reports the end of the file system itself, and not of one mount.
    assert watcher.wait(20) == 0
