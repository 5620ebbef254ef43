"""Matrix trees, alter and examine."""

import json
import os

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory, write
from harness.system import attempt, sh

XATTR = "user.assign.matrix"
TREE = "/srv/vault/m"


@pytest.fixture
def tree(machine):
    path = directory(TREE, mode=0o777, file="text")
    machine.configure(
        f"V: {path} /CV user=alice\nZ: {path} /Z", WITH_HOME, machine=f"matrices {path}"
    )
    return path


def test_alter_stores_a_matrix_that_other_logins_obey(machine, tree):
    alice, bob = machine.login(), machine.login("bob")
    assert bob.out("cat Z/file") == "text"
    alice.sh("assignctl alter V:file /daurw/arw")
    assert os.getxattr(tree / "file", XATTR) == b"/DAURW/ARW//"
    assert "Permission denied" in bob.refusal("cat Z/file")
    assert "needs A" in bob.refusal("assignctl alter Z/file /DA///R")
    alice.sh("assignctl alter V/file default; assignctl alter V/file default")
    assert bob.out("cat Z/file") == "text"
    assert os.listxattr(tree / "file") == []


def test_a_matrix_needs_d_or_a_however_it_is_written(machine, tree):
    login = machine.login()
    assert "neither D nor A" in login.refusal("assignctl alter V:file /RW")
    assert "not a matrix" in login.refusal("assignctl alter V:file A/R")
    results = login.call(
        lambda: [attempt(os.setxattr, "V/file", XATTR, text) for text in (b"/RW", b"junk", b"/AR")]
    )
    assert results == ["EACCES", "EINVAL", "ok"]


@pytest.mark.parametrize("text", [b"/RW/R/R/R", b"junk", b"", b"/DAR" * 99])
def test_a_damaged_matrix_gives_no_rights_until_root_mends_it(machine, tree, text):
    os.setxattr(tree / "file", XATTR, text)
    login = machine.login()
    assert "Permission denied" in login.refusal("cat V/file")
    assert "damaged" in login.out("assignctl examine V:file")
    ctl("alter", tree / "file", "/DR")
    assert login.out("cat V/file") == "text"


def test_the_mode_does_not_block_matrices(machine, tree):
    write(tree / "frozen", "", "bob", 0o444)
    directory(tree / "box", "bob", 0o1733, earlier="")
    login = machine.login()
    login.sh("assignctl alter V:frozen /A; assignctl alter V:box /AF")
    assert "Permission denied" in login.refusal("cat V/frozen")
    assert login.out("touch V/box/new; ls V/box") == "new"
    assert login.call(os.getxattr, "V/box", XATTR) == b"/AF///"


def test_a_users_own_line_lends_no_privilege(machine):
    open_tree = directory("/srv/open", "bob", mine="", theirs="")
    os.chown(open_tree / "theirs", 2002, 2002)
    os.chown(open_tree / "mine", 2001, 2001)
    machine.configure("", WITH_HOME, machine=f"matrices {open_tree}")
    login = machine.login()
    login.sh(f"assignctl add O: {open_tree} '&'; assignctl alter O:mine /DA")
    login.refusal("assignctl alter O:theirs /DA")
    assert os.listxattr(open_tree / "theirs") == []


def test_examine_lists_entries_with_matrix_and_rights(machine, tree):
    os.symlink("file", tree / "link")
    ctl("alter", directory(tree / "sub"), "/AV///FZ")
    rows = json.loads(machine.login().out("assignctl examine --json Z:"))
    assert [tuple(row.values()) for row in rows] == [
        ("Z:", "directory", "/ACV/ACX/CY/Z", "default", "/Z"),
        ("file", "file", "/DAURW/ARW/RW/R", "default", "/RE"),
        ("link", "symlink", "/DAURW/ARW/RW/R", "default", "/RE"),
        ("sub", "directory", "/AV///FZ", "stored", "/FZ"),
    ]
    assert ctl_json("examine", tree / "sub")[0]["matrix"] == "/AV///FZ"


def test_plain_trees_store_nothing(machine):
    plain = directory("/srv/vault/plain", file="")
    machine.configure(f"X: {plain} /CX\nB: {plain} R")
    login = machine.login()
    assert "not in a matrix tree" in login.refusal("assignctl alter X:file /DA")
    assert "not in a matrix tree" in ctl("alter", plain / "file", "/DA", check=False).stderr
    assert "/ARWE" in login.out("assignctl examine X:file")
    assert "/RE" in login.out("assignctl examine B:file")


def test_hard_links_share_a_matrix_but_rights_follow_the_path(machine, tree):
    ctl("alter", directory(tree / "view"), "/AZ")
    os.link(tree / "file", tree / "view/file")
    login = machine.login()
    login.sh("echo more >> V/file")
    assert login.out("cat V/view/file") == "textmore"
    assert "Permission denied" in login.refusal("exec 3>>V/file; echo x >> V/view/file")


def test_other_gives_at_most_what_the_matrices_give(machine, tree):
    ctl("alter", directory(tree / "view", inner=""), "/AZ")
    ctl("alter", directory(tree / "shut", inner=""), "/A")
    os.symlink("shut/inner", tree / "sneak")
    login = machine.login()
    login.sh("assignctl add VIEW: V:view '&'; assignctl add PATH: V/view/inner '&'")
    assert [login.assignments()[name]["rights"] for name in ("VIEW", "PATH")] == ["/AZ", "/RE"]
    assert "Permission denied" in login.refusal("touch VIEW/x")
    assert "gives only /AZ" in login.refusal("assignctl add X: V:view /CV")
    hidden, missing = (login.refusal(f"assignctl add X: V:shut/{n} R") for n in ("inner", "nope"))
    assert hidden.replace("inner", "nope") == missing
    assert "gives no rights" in login.refusal("assignctl add X: V:sneak R")


def test_an_assignment_above_a_tree_is_a_fault_if_it_leads_in(machine):
    directory("/srv/vault/top/m")
    os.symlink("vault/top/m", "/srv/alias")
    machine.configure(
        "WALLED: /srv R\nBOX: /srv/vault/top /F\nIN: /srv/vault/top/m &\nX: /srv/vault/top R",
        machine="matrices /srv/alias",
    )
    login = machine.login()
    assert login.entries() == ["BOX", "IN", "WALLED"]
    assert login.assignments()["IN"]["method"] == "assignfs"
    assert "X: it would lead into the matrix tree" in login.messages


def test_the_policy_sets_the_default_matrices(machine, tree):
    directory(tree / "sub")
    settings = f"matrices {tree}\nfile_matrix /DAR\ndirectory_matrix /DCV"
    machine.configure(f"V: {tree} /CV", machine=settings)
    login = machine.login()
    assert "Permission denied" in login.refusal("echo x >> V/file")
    assert login.out("rmdir V/sub; cat V/file") == "text"


@pytest.mark.parametrize(
    "backup",
    [
        "tar --xattrs --xattrs-include='user.*' -C m -c . | tar --xattrs --xattrs-include='user.*' -C copy -x",
        "rsync -aX m/ copy/",
        "cp -r m/. copy; (cd m; getfattr -R -P -m user.assign.matrix -d .) | (cd copy; setfattr --restore=-)",
    ],
)
def test_the_documented_backups_keep_matrices(machine, tree, backup):
    ctl("alter", tree / "file", "/DAURW/ARW//R")
    sh(f"mkdir copy; {backup}", cwd="/srv/vault")
    assert os.getxattr("/srv/vault/copy/file", XATTR) == b"/DAURW/ARW//R"
