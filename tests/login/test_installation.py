"""What make install leaves: exports, headers, pages and completion."""

import re
from pathlib import Path

import pytest
from harness.machine import directory
from harness.system import EXAMPLES, FLAVOUR, run, sh

LIBRARY = "/usr/lib/libassign.so.1"
PAGES = [
    "pam_assign.8",
    "assignctl.1",
    "assign.conf.5",
    "assign.profile.5",
    "assign-matrix.7",
    "assign-stanza.5",
    "assign-cache.5",
    "assignfs.8",
    "libassign.3",
]


def exports(path):
    lines = run("nm", "-D", "--defined-only", path).stdout.splitlines()
    return {line.split()[2] for line in lines if line.split()[1] != "A"}


def needed(path):
    names = re.findall(r"NEEDED.*\[lib(\w+)", run("readelf", "-d", path).stdout)
    return set(names) - {"asan", "ubsan"}


def versions_wanted(path):
    return set(re.findall(r"@(LIBASSIGN_\S+)", run("nm", "-D", "--undefined-only", path).stdout))


def private_version():
    return "LIBASSIGN_PRIVATE_" + run("pkgconf", "--modversion", "libassign").stdout.strip()


def declared(pattern="*.h"):
    headers = "".join(path.read_text() for path in Path("/usr/include/assign").glob(pattern))
    return set(re.findall(r"\b(assign_\w+)\(", headers)) - {"assign_log_function"}


def page(name):
    return Path(f"/usr/share/man/man{name[-1]}/{name}")


def test_the_module_is_beside_pams_own_and_exports_only_its_entry_points():
    [module] = Path("/usr/lib").glob("*/security/pam_assign.*")
    assert module.with_name("pam_permit.so").exists()
    assert exports(module) == {
        f"pam_sm_{name}"
        for name in ("open_session", "close_session", "authenticate", "setcred", "chauthtok")
    }
    assert needed(module) == {"assign", "c", "pam"}
    assert needed(LIBRARY) == {"c"}


def test_the_module_loads_with_the_library_of_any_release():
    [module] = Path("/usr/lib").glob("*/security/pam_assign.*")
    assert versions_wanted(module) == {"LIBASSIGN_1"}


@pytest.mark.parametrize(
    "program",
    [
        "bin/assignctl",
        *(f"libexec/pam_assign/assign{name}" for name in ("-keeper", "-volume", "fs")),
    ],
)
def test_the_helpers_link_the_library_and_carry_no_copy_of_it(program):
    path = f"/usr/{program}"
    assert "assign" in needed(path)
    assert private_version() in versions_wanted(path)
    own = run("nm", "--defined-only", path).stdout
    assert " T main" in own
    assert re.findall(r" [Tt] (assign_\w+)", own) == []


def test_the_library_exports_its_headers_with_versions():
    private = {name for name in exports(LIBRARY) if name.endswith(f"@@{private_version()}")}
    assert private and all(name.startswith("assign_private_") for name in private)
    recent = declared("plan.h") | {"assign_login_set_password"}
    assert exports(LIBRARY) - private == {
        f"{name}@@LIBASSIGN_1.1" if name in recent else f"{name}@@LIBASSIGN_1"
        for name in declared()
    }
    assert "[libassign.so.1]" in run("readelf", "-d", "/usr/lib/libassign.so").stdout


def test_the_example_builds_against_the_installed_library(machine):
    flags = "-fsanitize=address" if FLAVOUR == "asan" else ""
    sh(
        f"cc {flags} -std=c99 -Wall -Werror {EXAMPLES}/libassign/lookup.c $(pkgconf --cflags --libs libassign) -o /tmp/lookup"
    )
    found = run("/tmp/lookup", "net0", "port", input='net* { port 0x16 "ssh" }')
    assert found.stdout == "hex 0x16\nstring ssh\n"


def test_nothing_is_set_uid():
    assert sh("find /usr/bin/assignctl /usr/libexec/pam_assign -perm /6000").stdout == ""


@pytest.mark.parametrize("name", PAGES)
def test_the_page_renders_without_warnings(name):
    done = run("groff", "-t", "-man", "-ww", "-Tutf8", page(name))
    assert (done.stderr, "SEE ALSO" in re.sub(r".\x08|\x1b\[\d*m", "", done.stdout)) == ("", True)


def test_the_pages_name_every_function_setting_and_command():
    settings = re.findall(
        r'{ "(\w+)",\s+(?:CONDITION|SETTING)', Path("/checkout/lib/policy/settings.c").read_text()
    )
    commands = re.findall(r"\$ assignctl (\w+)", run("assignctl", "--help").stdout)
    for name, words in [
        ("libassign.3", declared()),
        ("assign.conf.5", settings),
        ("assignctl.1", commands),
    ]:
        assert len(words) >= 15
        assert [word for word in words if word not in page(name).read_text()] == []


@pytest.mark.parametrize(
    "line, offers",
    [
        ("assignctl ex", "examine explain"),
        ("assignctl remove d", "DATA: DOC:"),
        ("assignctl path DATA:f", "file"),
        ("assignctl explain --s", "--service"),
        ("assignctl explain ali", "alice"),
    ],
)
def test_completion_knows_commands_and_assignment_names(machine, line, offers):
    machine.configure(f"DATA: {directory('/srv/vault/d', file='')} R\nDOC: /usr R\nX: /usr R")
    script = f"""
        set +e; . /usr/share/bash-completion/bash_completion; . /usr/share/bash-completion/completions/assignctl
        COMP_LINE='{line}' COMP_POINT={len(line)} COMP_WORDS=({line.replace(":", " : ")}) COMP_WORDBREAKS=' :'
        COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _assignctl; echo "${{COMPREPLY[*]}}"
        """
    assert machine.login().out(script) == offers
