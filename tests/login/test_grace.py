"""grace=: what an owner may do with an upload, from any login, and for how long."""

import itertools
import os
import time
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, directory, write
from harness.model import Trial, Upload, complete
from harness.peer import Peer
from harness.system import attempt, renameat2, sh, wait_for

BOX = Path("/srv/vault/box")
# By whether its uploads are young: those have an hour, and the test waits for the others to age.
GRACES = {True: "1h", False: "1s"}
LETTERS = ["F", "C", "FZ", "CZ", "CY", "CX", "CV"]


def test_every_operation_on_every_kind_of_upload(machine):
    """By an administrator's line, by one derived from it, by a user's, and with mode=."""
    ways = {
        "own": "{top} /{bits} grace={grace}",
        "mode": "{top} /{bits} grace={grace} mode=0660",
        "none": "{top} /{bits}",
        "derived": "base-{name}: &",
        "users": "base-{name}: /{bits}",
    }
    profile, users, cases = [], [], []
    for bits, way, (young, grace) in itertools.product(LETTERS, ways, GRACES.items()):
        name = f"{way}-{bits}-{grace}"
        top = directory(BOX / name, "root", 0o777)
        if way in ("derived", "users"):
            profile.append(f"base-{name}: {top} /{bits} grace={grace}")
        line = f"{name}: " + ways[way].format(top=top, bits=bits, name=name, grace=grace)
        (users if way == "users" else profile).append(line)
        held = complete(bits, "dir", True)
        for number, (kind, own) in enumerate(itertools.product(("file", "dir"), (True, False))):
            upload = Upload(kind, own, young)
            for label, (call, allowed) in upload.expectations(held, way != "none").items():
                # Only an owner can chmod, whatever the rights.
                if label != "chmod" or upload.own:
                    cases.append((f"{name}/{number}-{label}", upload, call, allowed))

    def build(young):
        for path, upload, _, _ in cases:
            if upload.young == young:
                make = directory if upload.kind == "dir" else write
                make(BOX / path, owner="alice" if upload.own else "bob", mode=0o777)

    def try_all():
        trial = Trial(plain=True)
        trial.refusals = {"EACCES", "EPERM"}
        for path, _, call, allowed in cases:
            trial.expect(path, allowed, call, path)
        return trial

    write("/home/alice/.assign.profile", "\n".join(users), "alice")
    machine.configure("\n".join(profile), WITH_HOME)
    build(young=False)
    login = machine.login()
    time.sleep(1)
    build(young=True)
    trial = login.call(try_all)
    assert (login.messages, trial.wrong) == ("", [])
    assert min(trial.allowed, trial.refused) > 500


@pytest.fixture
def box(machine):
    directory(BOX, "root", 0o1733)
    machine.configure(f"B: {BOX} drop-box", WITH_HOME)
    machine.login("bob").sh("echo secret > B/bobs; mkdir -m 777 B/his; echo secret > B/his/f")
    sh(f"chmod -R a+rwX {BOX}/*")
    yield BOX
    assert sh(f"cat {BOX}/bobs {BOX}/his/f").stdout == "secret\nsecret\n"


def test_each_login_sees_the_users_own_and_no_neighbours(machine, box):
    machine.login().sh("mkdir -p B/2026/a; echo 1 > B/2026/a/f; echo 1 > B/g")
    second = machine.login()
    second.sh("mkdir -p B/2026/b; echo 2 >> B/2026/a/f; mv B/g B/2026/b/")
    assert second.out("find B | sort").split() == [
        "B",
        *(f"B/2026{rest}" for rest in ("", "/a", "/a/f", "/b", "/b/g")),
    ]
    assert (box / "2026/a/f").read_text() == "1\n2\n"
    assert machine.login("bob").out("ls B") == "bobs\nhis"
    assert "not empty" in second.refusal("rmdir B/2026/a")
    second.sh("rm -r B/2026")
    assert sorted(os.listdir(box)) == ["bobs", "his"]


def test_no_route_reads_an_upload_or_touches_a_neighbours(machine, box):
    machine.login().sh("echo mine > B/mine; mkdir B/dir; echo x > B/dir/f")
    login = machine.login()
    login.sh("assignctl add ALL: B: '&'")
    for line in ("B:mine R", "B:dir R/Z", "/run/assign/B/mine R", "B: /C grace=forever"):
        login.refusal(f"assignctl add X: {line}")

    def try_routes(top):
        os.chdir(top)
        mine = os.open("mine", os.O_WRONLY)
        routes = {
            "read": lambda: os.open("mine", os.O_RDONLY),
            "read and write": lambda: os.open("mine", os.O_RDWR),
            "read below": lambda: os.open("dir/f", os.O_RDONLY),
            "reopen": lambda: os.open(f"/proc/self/fd/{mine}", os.O_RDONLY),
            "execute": lambda: (os.chmod("mine", 0o755), os.posix_spawn("./mine", ["x"], {})),
            "attribute": lambda: os.getxattr("mine", "user.x"),
            "symlink": lambda: os.symlink("bobs", "dir/link"),
            "rename a directory": lambda: os.rename("dir", "other"),
            "stat theirs": lambda: os.stat("bobs"),
            "write theirs": lambda: os.open("bobs", os.O_WRONLY),
            "enter theirs": lambda: os.open("his/new", os.O_CREAT | os.O_WRONLY),
            "move into theirs": lambda: os.rename("mine", "his/mine"),
            "rename over": lambda: os.rename("mine", "bobs"),
            "exchange": lambda: renameat2("mine", "bobs", 2),
            "delete theirs": lambda: os.unlink("bobs"),
        }
        results = {name: attempt(route) for name, route in routes.items()}
        return results, attempt(os.link, "mine", "second"), os.write(mine, b"ok")

    for top in ("B", "ALL"):
        results, linked, written = login.call(try_routes, top)
        assert (results, linked, written) == (dict.fromkeys(results, "EACCES"), "EPERM", 2)


def test_nothing_renews_the_grace_and_an_open_file_gains_only_writing(machine):
    machine.configure(f"B: {directory(BOX)} drop-box grace=2s")
    held = None

    def change_while_young():
        nonlocal held
        held = os.open("B/f", os.O_WRONLY | os.O_APPEND)
        time.sleep(1)
        os.chmod("B/f", 0o600)
        os.utime("B/f")
        os.rename("B/f", "B/g")

    def try_to_change():
        return attempt(change_while_young) == "ok"

    def upload_and_change():
        (BOX / "f").unlink(missing_ok=True)
        uploader.sh("echo 1 > B/f")
        return peer.call("try_to_change")

    def outlast():
        time.sleep(1.1)
        os.write(held, b"2\n")
        return {
            attempt(os.fchmod, held, 0),
            attempt(os.utime, held),
            attempt(os.open, f"/proc/self/fd/{held}", os.O_WRONLY),
            attempt(os.truncate, "B/g", 0),
            attempt(os.rename, "B/g", "B/h"),
            attempt(os.unlink, "B/g"),
        }, os.listdir("B")

    uploader = machine.login()
    with Peer(machine.login(), try_to_change, outlast) as peer:
        # On a busy machine the grace can end too soon. Then a new upload gets another.
        wait_for(upload_and_change, "changes within the grace")
        assert peer.call("outlast") == ({"EACCES"}, [])
    assert (BOX / "g").read_text() == "1\n2\n"


def test_an_own_directory_takes_files_as_its_parent_does(machine):
    directory(BOX / "own/deep")
    directory(BOX / "own", "alice")
    directory(BOX / "bobs", "bob", 0o777)
    machine.configure(f"F: {BOX} /FZ grace=1s")
    login = machine.login()
    login.sh("touch F/own/deep/f")
    for script in ("mkdir F/own/d", "touch F/bobs/f"):
        assert "Permission denied" in login.refusal(script)


def test_a_derived_line_has_at_most_its_bases_grace(machine):
    directory(BOX)
    write(
        "/home/alice/.assign.profile",
        "KEEPS: B: drop-box\nNONE: PLAIN: drop-box\nDIRECT: ~ drop-box",
        "alice",
    )
    profile = f"""
        B: {BOX} add-only grace=2h
        PLAIN: {BOX} add-only
        LESS: B: drop-box
        MORE: B: /C grace=forever
        RO: B: read-only
        """
    machine.configure(profile, WITH_HOME)
    login = machine.login()
    options = {name: row["options"] for name, row in login.assignments().items()}
    assert options == dict.fromkeys(["PLAIN", "RO", "NONE", "DIRECT"], []) | {
        "B": ["grace=2h"],
        "LESS": ["grace=1h"],
        "MORE": ["grace=2h"],
        "KEEPS": ["grace=2h"],
    }
    assert "MORE: warning: it gets grace=2h" in login.messages


@pytest.mark.parametrize(
    "wrong, message, right",
    [
        ("box read-only grace=1h", "needs a right to create", "box read-only grace=0"),
        ("m /C grace=1h", "matrix tree", "m /C"),
        ("box drop-box as=bob", "write grace=0", "box drop-box as=bob grace=0"),
        ("ram drop-box", "grace=forever or grace=0", "ram drop-box grace=forever"),
        ("ram/new drop-box create", "birth times", "ram/new drop-box create grace=0"),
        ("box drop-box link", "a link cannot", "box drop-box"),
        ("box /C grace=10", "needs a time", "box /C grace=10M"),
        ("box /C grace=-1h", "needs a time", "box /C grace=90s"),
        ("box /C grace=99999999d", "too long", "box /C grace=7d"),
        ("box /C grace=1h grace=2h", "twice", "box /C grace=1h"),
    ],
)
def test_where_grace_is_a_fault(machine, wrong, message, right):
    sh("cd /srv/vault; mkdir box m ram; mount -t ramfs -o mode=755 ram ram")
    machine.configure(f"BAD: /srv/vault/{wrong}", machine="matrices /srv/vault/m")
    assert message in ctl("explain", "alice", check=False).stdout
    login = machine.login()
    assert message in login.messages and login.entries() == []
    machine.configure(f"GOOD: /srv/vault/{right}", machine="matrices /srv/vault/m")
    assert machine.login().entries() == ["GOOD"]
