"""Files as people save them, and files that are too much."""

import os
import re
from pathlib import Path

import pytest
from harness.machine import DROP_INS, POLICY, PROFILE, WITH_HOME, ctl, directory, write
from harness.system import FLAVOUR, processes, sh, without

PROFILE_TEXT = '* note\nCafé: "/srv/é b" r/z mc=* create # why\n\nSub: café: & service=login\n'
POLICY_TEXT = f"# note\n%research\n{{\n profile \\\n {PROFILE}\n}}\n"
SAVINGS = {
    "UTF-8 with a BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE with a BOM": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16LE without": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r"(?<!é) ", "\t", text).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "a DOS end mark": lambda text: (text + "\x1a").encode(),
    "a code page in a comment": lambda text: text.encode().replace(b"note", b"caf\xe9"),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_the_result_does_not_depend_on_how_files_were_saved(machine, saving):
    write(PROFILE, SAVINGS[saving](PROFILE_TEXT))
    write(POLICY, SAVINGS[saving](POLICY_TEXT))
    login = machine.login()
    assert login.messages == ""
    found = [(entry["name"], entry["source"], entry["rights"]) for entry in login.listing()]
    assert found == [("Café", "/srv/é b", "/Z"), ("Sub", "/srv/é b", "/Z")]


def test_letter_case_counts_only_in_paths_and_account_names(machine):
    directory("/home/alice/alice")
    machine.configure(
        "A: HOME:<USER> RWD/CV NOEXEC SERVICE=LOGIN SYS=DEBIAN HOST=SANDBOX\nB: /usr R USER=ALICE"
    )
    login = machine.login()
    assert login.entries() == ["A"]
    assert f"{PROFILE}:2: warning: 'USER=ALICE' differs only in case" in login.messages


@pytest.mark.parametrize(
    "line, cause",
    [
        ("X: \u201c/srv/a b\u201d R".encode(), "curly quote"),
        ("X: /usr R group=\u201cresearch\u201d".encode(), "curly quote"),
        ("X: /usr\u00a0R".encode(), "no-break space"),
        ("X: /usr R user=!alice\u200b".encode(), "invisible character"),
        (b"X: /srv/a b R/Z", "holds a blank"),
        ("X: /srv/café R".encode("cp1252"), "legacy code page"),
    ],
)
def test_what_word_processors_bring_is_named(machine, line, cause):
    machine.configure(line + b"\nD: /usr R")
    login = machine.login()
    assert (login.entries(), cause in login.messages) == (["D"], True)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("\u201c%research\u201d { logout keep }".encode(), "curly quote"),
        ("alice\u00a0bob { logout keep }".encode(), "no-break space"),
        ("* { except josé }".encode("cp1252"), "legacy code page"),
        (b"* { profile /etc/my profile }", "double quotes"),
        ("* { logout keep }".encode("utf-16")[:-1], "damaged UTF-16"),
    ],
)
def test_and_in_a_policy_too(machine, text, cause):
    write(POLICY, text)
    assert cause in ctl("check", check=False).stderr


EXCESSES = {
    "sparse": ("truncate -s 20G {}", "too large"),
    "FIFO": ("mkfifo -m 644 {}", "not a regular file"),
    "/dev/zero": ("ln -s /dev/zero {}", "not a regular file"),
    "directory": ("mkdir {}", "Is a directory"),
    "includes itself": ("for i in $(seq 50); do echo '> {0}'; done > {0}", "more faults"),
    "many lines": ("yes '' | head -n 100001 > {}", "more than 100,000 lines"),
    "many bytes": (
        "yes '> /etc/security/big' | head -n 9 > {}; yes '#' | tr -d '\\n' | head -c 1M > /etc/security/big",
        "too large",
    ),
    "many assignments": ("seq -f 'N%g: /usr R' 60 > {}", "max_assignments"),
}


@pytest.mark.parametrize("excess", EXCESSES)
@pytest.mark.parametrize(
    "path",
    [DROP_INS / "excess", Path("/home/alice/.assign.profile")],
    ids=["administrator", "user"],
)
def test_past_a_limit_the_refusal_is_clear(machine, excess, path):
    script, cause = EXCESSES[excess]
    sh(script.format(path))
    include = f"\n> {path}" if path.parent == DROP_INS else ""
    machine.configure(f"D: /usr R{include}", WITH_HOME + "\nmax_assignments 50\ntimeout 30")
    # The sanitizer needs terabytes of address space.
    cap = [*without("sys_resource"), "prlimit", f"--as={128 << 20}"] if FLAVOUR == "plain" else []
    login = machine.login(prefix=cap)
    assert "D" in login.entries()
    assert cause in login.messages
    assert len(login.messages.splitlines()) <= 101
    if FLAVOUR == "plain":
        [keeper] = processes("assign-keeper")
        assert str(128 << 20) in Path(f"/proc/{keeper}/limits").read_text()


@pytest.mark.parametrize("excess", ["sparse", "FIFO", "/dev/zero"])
def test_so_it_is_for_a_policy(machine, syslog, excess):
    script, cause = EXCESSES[excess]
    os.unlink(POLICY)
    sh(script.format(POLICY))
    assert machine.login().code == 0
    syslog("other than root can change" if excess == "/dev/zero" else cause)


def test_after_100_faults_there_is_a_count(machine):
    machine.configure("bad\n" * 130 + "D: /usr R")
    login = machine.login()
    assert (len(login.messages.splitlines()), login.entries()) == (101, ["D"])
    assert "and 30 more faults" in login.messages


def test_4096_assignments_are_made_and_no_more(machine):
    machine.configure("\n".join(f"N{i}: /usr/share R" for i in range(4097)), "timeout 30")
    login = machine.login()
    assert (len(login.listing()), f"{PROFILE}:4097: " in login.messages) == (4096, True)
