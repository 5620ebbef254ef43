"""mode= and as=: the permissions and the owner that new files get."""

import os
import stat
from pathlib import Path

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory, write
from harness.model import mode_after
from harness.system import sh

SHARE = Path("/srv/vault/share")
SITE = Path("/srv/vault/www")
WWW = 33


def mode_of(path):
    return stat.S_IMODE(os.lstat(path).st_mode)


def owner_of(path):
    return os.lstat(path).st_uid, os.lstat(path).st_gid


@pytest.mark.parametrize("mode", [0o660, 0o640, 0o604, 0o755])
@pytest.mark.parametrize("default_acl", ["", "u::rwx,g::-,o::-,u:carol:r"])
def test_modes_follow_the_model(machine, mode, default_acl):
    """alice is not in the directory's group, so a plain chmod would drop its set-gid bit."""
    directory(SHARE)
    sh(f"chgrp guests {SHARE}; chmod 2770 {SHARE}")
    if default_acl:
        sh(f"setfacl -d --set {default_acl} {SHARE}")
    machine.configure(f"S: {SHARE} read-write mode={mode:o}\nADMINS: S: /CX", WITH_HOME)
    login = machine.login()
    login.sh("assignctl add USERS: S: read-write")
    for name in ("S", "ADMINS", "USERS"):
        login.sh(f"umask 077; cd {name}; mkdir -m 700 {name}; cd {name}; mkdir d; : > f; : > x")
        login.sh(
            f"cd {name}/{name}; : > acl; chmod 4707 x; chmod 0 d; setfacl --set u::x,g::-,o::rwx acl"
        )
        new, folder = mode_after(mode, "create"), mode_after(mode, "mkdir")
        assert {path.name: mode_of(path) for path in (SHARE / name).iterdir()} == {
            "f": new,
            "x": mode_after(mode, "chmod", new, 0o4707),
            "acl": mode_after(mode, "chmod", new, 0o107),
            "d": mode_after(mode, "chmod dir", folder, 0) | stat.S_ISGID,
        }
        assert owner_of(SHARE / name / "f")[1] == owner_of(SHARE)[1]
        for script in ("setfacl -m u:bob:rw f", "setfacl -d -m o::rwx d"):
            assert "Permission denied" in login.refusal(f"cd {name}/{name}; {script}")


def test_mode_gives_no_right_to_chmod_and_spares_what_create_makes(machine):
    directory(SHARE, old="")
    machine.configure(
        f"S: {SHARE} /CY mode=0660\nN: /srv/vault/new & create mode=0666\nB: S: & mode=0666"
    )
    login = machine.login()
    assert "Permission denied" in login.refusal("chmod +x S/old")
    login.sh("touch S/new; chmod u+x S/new")
    assert (mode_of(SHARE / "new"), mode_of("/srv/vault/new")) == (0o760, 0o700)
    assert "B: it keeps mode=0660" in login.messages


@pytest.fixture
def site(machine):
    directory(SITE, "www-data", 0o750, index="hello")
    directory(SITE / "uploads", "www-data", 0o700, photo="image")
    write(SITE / "bobs", "", "bob")
    write(SITE / "alices", "", "alice", 0o600)
    return SITE


def test_as_serves_a_web_root_through_a_kernel_mount(machine, site):
    machine.configure(f"SITE: {site} read-write as=www-data")
    login = machine.login()
    assert login.assignments()["SITE"]["method"] == "bind"
    owners = login.out("cd SITE; stat -c %U:%G index bobs alices").split()
    assert owners == ["alice:alice", "bob:bob", "www-data:www-data"]
    login.sh("echo new > SITE/index; mkdir SITE/uploads/d; cp SITE/uploads/photo SITE/copy")
    assert {owner_of(site / name) for name in ("index", "uploads/d", "copy")} == {(WWW, WWW)}
    assert "Permission denied" in login.refusal("cat SITE/alices")
    assert "nosuid" in login.out("findmnt -no OPTIONS /run/assign/SITE")
    assert machine.login("bob").out("stat -c %U SITE/copy") == "bob"


def test_as_with_limited_rights_goes_through_assignfs(machine, site):
    machine.configure(f"SITE: {site} no-delete as=www-data:research mode=0640")
    login = machine.login()
    assert login.assignments()["SITE"]["method"] == "assignfs"
    assert login.out("echo new > SITE/page; stat -c %U:%G SITE/page") == "alice:alice"
    assert sh(f"stat -c '%U:%G %a' {site}/page").stdout == "www-data:research 640\n"
    assert "Permission denied" in login.refusal("rm SITE/page")


@pytest.mark.parametrize("rights", ["read-write", "no-delete"])
def test_derived_lines_reuse_the_mapping_in_logins_and_dry_runs(machine, site, rights):
    directory("/srv/place", "root")
    write("/home/alice/.assign.profile", "USERS: SITE:uploads/mine & create", "alice")
    profile = f"""
        SITE: {site} {rights} as=www-data at=/srv/place
        ADMINS: SITE:uploads/<user>/x & create parents
        PHOTO: SITE:uploads/photo read-only
        """
    machine.configure(profile, WITH_HOME)
    predicted = ctl_json("explain", "alice")["assignments"]
    login = machine.login()
    assert (login.messages, login.listing()) == ("", predicted)
    login.sh(
        "assignctl add LIVE: SITE:uploads '&'; touch {USERS,ADMINS,LIVE,/srv/place}/f; cat PHOTO"
    )
    assert {row["options"][0] for row in login.listing()} == {"as=www-data"}
    made = [
        "uploads/mine",
        "uploads/mine/f",
        "uploads/alice",
        "uploads/alice/x/f",
        "uploads/f",
        "f",
    ]
    assert {owner_of(site / name) for name in made} == {(WWW, WWW)}
    assert machine.login().messages == ""


def test_create_makes_the_directory_the_accounts(machine, site):
    machine.configure(f"A: /srv/vault/new & create as=www-data\nB: {site}/uploads/b & create as=33")
    for _ in range(2):
        machine.login().sh("touch A/f B/f")
    assert owner_of("/srv/vault/new") == owner_of(site / "uploads/b") == (WWW, WWW)


def test_as_is_no_way_round_a_matrix_tree(machine, site):
    machine.configure(f"SITE: {site} & as=www-data", machine=f"matrices {site}/uploads")
    assert "bypass its matrices" in machine.login().messages
    machine.configure(f"UP: {site}/uploads /Z as=www-data", machine=f"matrices {site}/uploads")
    assert machine.login().out("cat UP/photo") == "image"


@pytest.mark.parametrize(
    "line, message",
    [
        ("/srv/vault/www & as=root", "uid 0 or gid 0"),
        ("/srv/vault/www & as=0", "uid 0 or gid 0"),
        ("/srv/vault/www & as=www-data:root", "uid 0 or gid 0"),
        ("/srv/vault/www & as=nosuch", "no user 'nosuch'"),
        ("/srv/vault/www & as=www-data:nosuch", "no group 'nosuch'"),
        ("/srv/vault/www & as=:www-data", "needs USER or USER:GROUP"),
        ("/srv/vault/ram & as=www-data", "cannot be idmapped"),
        ("/srv/vault & as=www-data", "cannot be idmapped"),
        ("/usr & as=www-data link", "a link cannot"),
        ("GOOD: & as=bob", "could give more"),
        ("/srv/vault/www & mode=2770", "permission bits only"),
        ("/srv/vault/www & mode=rw", "octal mode"),
    ],
)
def test_faults(machine, site, line, message):
    sh("mkdir /srv/vault/ram; mount -t ramfs ram /srv/vault/ram")
    machine.configure(f"GOOD: {site} & as=www-data\nBAD: {line}")
    assert message in ctl("explain", "alice", check=False).stdout
    login = machine.login()
    assert message in login.messages and login.entries() == ["GOOD"]


@pytest.mark.parametrize("option", ["as=www-data", "mode=0666", "grace=1h", "log"])
def test_the_options_are_for_administrators(machine, option):
    machine.configure("", WITH_HOME)
    login = machine.login()
    assert "administrators' profiles only" in login.refusal(f"assignctl add X: ~ /C {option}")
    login.sh("assignctl add X: ~ /C")


def test_explain_and_check_say_what_as_gives(machine, site):
    machine.configure(f"SITE: {site} read-write as=www-data")
    assert "more than Unix permissions" in ctl("explain", "alice").stdout
    assert ctl("check").stderr == ""
    machine.configure(f"SITE: {directory('/srv/open', 'www-data')} read-write as=www-data")
    assert "set-uid program" in ctl("check").stderr
