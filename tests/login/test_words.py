"""Rights in words, and the directories that create and parents make."""

import os
import stat

import pytest
from harness.machine import WITH_HOME, ctl, ctl_json, directory
from harness.system import sh

DIRECTORY_WORDS = {
    "read-write": ("/CV", "read-write"),
    "Read-Only": ("/Z", "read-only"),
    "ro": ("/Z", "read-only"),
    "no-delete": ("/CX", "no-delete"),
    "add-only": ("/CZ", "add-only"),
    "drop-box": ("/C", "drop-box"),
    "RWD/CV": ("/CV", "read-write"),
    "R/Z": ("/Z", "read-only"),
}


@pytest.mark.parametrize("protection", ["matrix", "old"])
def test_words_spell_matrix_bits(machine, protection):
    top = directory("/srv/vault/d", f="")
    lines = [f"D{n}: {top} {word}" for n, word in enumerate(DIRECTORY_WORDS)]
    lines += [f"RW: {top}/f read-write", f"RO: {top}/f read-only", f"NX: {top}/f ro noexec"]
    machine.configure("\n".join(lines), machine=f"protection {protection}")
    login = machine.login()
    on_files = [("/RWE", "read-write"), ("/RE", "read-only"), ("/R", "read-only")]
    assert [(row["rights"], row["word"]) for row in login.listing()] == [
        *DIRECTORY_WORDS.values(),
        *on_files,
    ]
    assert login.messages == ""
    assert "/CZ (add-only)" in login.out("assignctl list")
    assert [line["word"] for line in ctl_json("explain", "alice")["lines"]] == [
        row["word"] for row in login.listing()
    ]


def test_where_no_word_fits(machine):
    top = directory("/srv/vault/m", f="")
    profile = f"""
        ALL: {top} read-write
        Z: {top} /Z
        CY: /usr /CY
        BAD1: {top} read-only
        BAD2: {top}/f ro
        BAD3: ALL: drop-box
        BAD4: /etc/passwd add-only
        BAD5: /usr readonly
        """
    machine.configure(profile, machine=f"matrices {top}")
    login = machine.login()
    words = {name: row["word"] for name, row in login.assignments().items()}
    assert words == {"ALL": "read-write", "Z": None, "CY": None}
    assert login.messages.count("is in a matrix tree") == 3
    assert "'add-only' is for directories" in login.messages
    assert "write read-write, read-only" in login.messages


@pytest.mark.parametrize(
    "letters, rights, word",
    [("rw", "/CX", "read-write"), ("read", "/A", "read-only"), ("add", "/A", "add-only")],
)
def test_letters_that_look_like_words_keep_their_meaning(machine, letters, rights, word):
    machine.configure(f"A: /usr {letters}\nB: /usr RW")
    login = machine.login()
    assert login.assignments()["A"]["rights"] == rights
    assert f"write '{word}'" in login.messages and "B:" not in login.messages


def test_getent_prints_lines_that_mean_the_same(machine):
    directory("/srv/vault/c", "root")
    machine.configure(
        "A: /srv/vault/c/<user>/in drop-box create=2770 parents grace=120m mode=660 log\n"
        "B: /srv/vault/c read-write as=www-data:research"
    )
    before = ctl_json("explain", "alice")["assignments"]
    machine.configure(ctl("getent", "alice").stdout)
    assert ctl_json("explain", "alice")["assignments"] == before
    assert [row["options"] for row in before] == [
        ["grace=2h", "mode=0660", "log"],
        ["as=www-data:research"],
    ]


def described(path):
    return sh(f"stat -c '%U:%G %a' {path}").stdout.strip()


def test_parents_start_at_the_first_substitution(machine):
    directory("/srv/vault/c", "root")
    profile = """
        A: /srv/vault/c/<user>/2026/in & create parents
        B: /srv/vault/c/<user>/2026/out & create parents
        HOME1: ~/<service>/x & create=0750 parents
        TYPO: /srv/vault/cc/<user>/in & create parents
        FIXED: /srv/vault/c/a/b & create parents
        WITHOUT: /srv/vault/c/<uid>/in & create
        ALONE: /srv/vault/c/<user> & parents
        """
    machine.configure(profile, WITH_HOME)
    predicted = ctl_json("explain", "alice")["assignments"]
    assert os.listdir("/srv/vault/c") == []
    login = machine.login()
    assert login.entries() == ["A", "B", "HOME1"] and login.listing() == predicted
    assert "'parents' needs 'create'" in login.messages
    assert sh("cd /srv/vault; ls; ls c").stdout == "c\nalice\n"
    assert (
        described("/srv/vault/c/alice") == described("/srv/vault/c/alice/2026") == "root:root 755"
    )
    assert described("/srv/vault/c/alice/2026/in") == "alice:alice 700"
    assert described("/home/alice/login") == "alice:alice 755"
    login.sh("assignctl add OWN: '~/<uid>/y/z' '&' create parents; touch OWN/f")
    login.refusal("assignctl add NO: '/srv/<uid>/z' '&' create parents")


@pytest.mark.parametrize("parent_mode", [0o2755, 0o2777], ids=["as root", "as the user"])
def test_what_create_makes_takes_the_parents_group_and_default_acl(machine, parent_mode):
    top = directory("/srv/c", "root")
    sh(f"chgrp guests {top}; chmod {parent_mode:o} {top}; setfacl -d -m u:bob:rwx {top}")
    machine.configure(f"A: {top}/a & create=2770\nB: {top}/<user>/b & create=0750 parents")
    assert machine.login().messages == ""
    assert described(top / "a") == "alice:guests 2770"
    assert described(top / "alice/b") == "alice:guests 2750"
    assert (top / "alice").stat().st_mode & stat.S_ISGID
    assert "user:bob:rwx\ngroup" in sh(f"getfacl {top}/a").stdout
