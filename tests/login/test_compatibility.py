"""What earlier releases produced must keep working. tests/compat/freeze adds a release."""

import json
import re
import shutil
from pathlib import Path

import pytest
from harness.machine import DROP_INS, POLICY, ctl, ctl_json, directory, write
from harness.system import CHECK_LEAKS, FLAVOUR, run

COMPAT = Path("/checkout/tests/compat")
RELEASES = sorted(path for path in COMPAT.iterdir() if path.is_dir() and path.name != "inputs")
EXAMPLES = [example for release in RELEASES for example in sorted(release.glob("examples/*"))]
TREE = "/srv/vault/projects"
ABI_CHANGE = 4  # a bit of abidiff's exit status

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def set_scene(release, *policies):
    run(release / "scene.sh")
    shutil.copy(release / "assign.conf", POLICY)
    for policy in policies:
        shutil.copy(policy, DROP_INS)


def policy_of(example):
    return [*example.glob("*.conf"), *example.glob("*.profile")]


def abidiff(frozen):
    """With the library itself: in a description by abidw 2.6, a changed structure goes unseen."""
    options = ["--no-default-suppression", "--no-added-syms", "--no-architecture"]
    return run("abidiff", *options, frozen, "/usr/lib/libassign.so.1", check=False)


def differences(frozen, today, where=""):
    """What today's JSON has lost or changed. It may have more keys and more warnings."""
    if isinstance(frozen, dict) and isinstance(today, dict):
        for key, value in frozen.items():
            if key in today:
                yield from differences(value, today[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif where.endswith(".warnings") and isinstance(today, list):
        yield from (f"{where} lacks {text!r}" for text in frozen if text not in today)
    elif isinstance(frozen, list) and isinstance(today, list) and len(frozen) == len(today):
        for index, value in enumerate(frozen):
            yield from differences(value, today[index], f"{where}[{index}]")
    elif where.endswith(".reason") and "its matrix" in str(frozen):
        # The reason for a line in a matrix tree may go on to say more.
        if not str(today).startswith(frozen):
            yield f"{where} does not start with {frozen!r}: {today!r}"
    elif (type(frozen), frozen) != (type(today), today):
        yield f"{where} was {frozen!r}, and is {today!r}"


@each_release
def test_the_abi_is_kept(machine, release):
    done = abidiff(release / "libassign.abi")
    assert done.returncode == 0, done.stdout + done.stderr


@each_release
@pytest.mark.parametrize(
    "pattern, replacement, named",
    [
        ("assign_login_close", "assign_login_shut", "assign_login_shut"),
        (r"(name='assign_syntax_error' size-in-bits=)'\d+'", r"\1'64'", "assign_syntax_error"),
        (r"(<enumerator name='\w+' value=)'0'", r"\1'99'", "assign_value_type"),
        (r"(<function-decl name='assign_login_new'.*\n).*\n", r"\1", "assign_login_new"),
    ],
    ids=["function", "structure", "enumerator", "parameter"],
)
def test_a_broken_abi_is_noticed(machine, release, pattern, replacement, named):
    doctored = re.sub(pattern, replacement, (release / "libassign.abi").read_text())
    done = abidiff(write("/tmp/doctored.abi", doctored))
    assert done.returncode & ABI_CHANGE and named in done.stdout, done.stdout + done.stderr


@each_release
def test_a_program_built_with_the_old_headers_runs(machine, release):
    set_scene(release, *policy_of(release / "examples/team-shares"))
    flags = ["-fsanitize=address"] if FLAVOUR == "asan" else []
    run("cc", *flags, "-I", release / "include", release / "client.c", "-lassign", "-o/tmp/client")
    assert run("/tmp/client", env=CHECK_LEAKS).stdout == (release / "client.out").read_text()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_an_example_is_explained_as_it_was(machine, example):
    set_scene(example.parents[1], *policy_of(example))
    for login, status in map(str.split, (example / "statuses").read_text().splitlines()):
        user, service = login.split("@")
        done = ctl("explain", user, "--service", service, "--json", check=False)
        frozen = json.loads((example / f"{login}.json").read_text())
        assert list(differences(frozen, json.loads(done.stdout), login)) == []
        assert done.returncode == int(status), done.stderr


def test_only_additions_pass_for_the_same_explanation():
    line = {"reason": "list", "reachable": False, "warnings": ["old"]}
    more = line | {"warnings": ["new", "old"], "new": 1}
    assert not list(differences({"lines": [line]}, {"lines": [more]}))
    changes = [{"reason": "list and read"}, {"reachable": 0}, {"warnings": ["new"]}]
    for lines in [[], [{}], [line, line], *([line | change] for change in changes)]:
        assert list(differences({"lines": [line]}, {"lines": lines})), lines


@each_release
def test_stored_matrices_are_obeyed(machine, release):
    set_scene(release, *policy_of(release / "examples/team-shares"))
    member, guest = machine.login("member"), machine.login("guest")
    run("setfattr", f"--restore={release}/matrices.xattr", cwd=TREE)
    entries = ctl_json("examine", TREE)
    assert {entry["name"]: entry["matrix"] for entry in entries if entry["origin"] == "stored"} == {
        "box": "/DACV///F",
        "budget": "/DAURW///",
        "notes": "/AR///RW",
    }
    assert member.out("cat PROJ/budget PROJ/notes") == "text\ntext"
    assert "Permission denied" in member.refusal("echo more >> PROJ/notes")
    assert "Permission denied" in guest.refusal("cat PROJ/budget")
    assert guest.out("cat PROJ/plan; echo more >> PROJ/notes") == "text"
    assert guest.out("touch PROJ/box/new; ls PROJ/box") == "new"


@each_release
def test_a_stored_answer_stands_in_for_the_program(machine, release):
    set_scene(release, release / "program.conf")
    write("/srv/down")
    assert machine.login("member").entries() == []
    cache = directory("/var/cache/pam_assign", "root", 0o700)
    for answer in (release / "cache").iterdir():
        write(cache / answer.name, answer.read_bytes(), mode=0o600)
    login = machine.login("member")
    assert login.messages == ""
    rights = {name: entry["rights"] for name, entry in login.assignments().items()}
    assert rights == {"DATA": "/Z", "INBOX": "/F"}
