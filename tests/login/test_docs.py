"""Every configuration in the docs is either a guide's example file, or is run here."""

import re
import textwrap
from pathlib import Path

import pytest
from harness.guides import GUIDES, commands
from harness.machine import POLICY, ctl, directory, write
from harness.system import EXAMPLES, sh

TOP = GUIDES.parent
PAGES = [*sorted(GUIDES.glob("*.md")), *sorted(TOP.glob("*.md"))]
IN_EXAMPLES = "".join(path.read_text() for path in EXAMPLES.rglob("*") if path.is_file())
LINE = re.compile(r"^ *(\S+): +(\S+) +(?:read-\w+|no-delete|add-only|drop-box|/[A-Z]+)\b.*", re.M)


def blocks():
    for page in PAGES:
        text = page.read_text()
        yield from re.findall(
            r"^```\n(.*?)^```", re.sub(r"(?ms)^```\w.*?^```", "", text), re.M | re.S
        )
        yield from re.findall(r"\n\n((?:    .*\n)+)", re.sub(r"(?ms)^```.*?^```", "", text))
    for page in sorted(GUIDES.glob("man/*")):
        for block in re.findall(r"^\.EX\n(.*?)^\.EE", page.read_text(), re.M | re.S):
            yield block.replace("\\-", "-")
    for block in re.findall(r"(?:^#   .*\n)+", (TOP / "etc/assign.conf").read_text(), re.M):
        yield re.sub(r"(?m)^#", "", block)


OTHERS = [textwrap.dedent(block) for block in blocks() if block not in IN_EXAMPLES]
# The guest has a server for the one with type=nfs.
PROFILES = [block for block in OTHERS if LINE.match(block) and "type=nfs" not in block]
POLICIES = [block for block in OTHERS if re.search(r"^\{$", block, re.M)]


def test_the_configurations_are_found():
    assert (len(PROFILES) >= 4, len(POLICIES) >= 4) == (True, True)


@pytest.mark.parametrize("profile", PROFILES, ids=lambda block: block.split()[1])
def test_a_profile_is_obeyed(machine, profile):
    sh("usermod -aG staff alice; mount -t tmpfs -o mode=755 proj /mnt; mkdir -p /proj")
    lines = LINE.findall(profile)
    for _, path in lines:
        if path.startswith("/srv"):
            made = path.replace("<eachgroup>", "research").split("<")[0]
            directory(made, "root", 0o755 if "<user>" in path else 0o777)
    machine.configure(profile)
    login = machine.login()
    names = sorted(name.replace("<eachgroup>", "research") for name, _ in lines)
    assert (login.entries(), login.messages) == (names, "")


@pytest.mark.parametrize("policy", POLICIES, ids=range(len(POLICIES)))
def test_a_policy_does_what_it_says(machine, policy):
    tree = directory("/srv/vault/projects")
    profiles = re.findall(r"profile +(\S+)", policy)
    for path in profiles:
        write(path, "U: /usr read-only")
    write(POLICY, policy)
    ctl("check")
    login = machine.login()
    if "home" in policy:
        login.sh("assignctl add OWN /etc read-only")
    assert login.entries() == ["OWN"] * ("home" in policy) + ["U"] * bool(profiles)
    assert (ctl("examine", tree, check=False).returncode == 0) == ("matrices" in policy)


def test_the_first_assignments_of_the_readme(machine):
    sh(commands("../README")[2].replace("sudo ", ""))
    login = machine.login()
    assert login.out("echo x > DROP/a; ls") == "DOCS\nDROP"
    login.refusal("cat DROP/a")
    assert "users can get round this limit" in ctl("check").stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(TOP)))
def test_a_page_shows_the_files_that_it_names_and_its_links_lead_somewhere(page):
    text = page.read_text()
    for name, shown in re.findall(
        r"\]\(\.\./etc/examples/([^)]+)\):\n\n```\w*\n(.*?)```", text, re.S
    ):
        assert shown == (EXAMPLES / name).read_text()
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", text):
        path = Path(page.parent, target) if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), (target, anchor)


def test_the_index_has_every_page():
    not_pages = ("README.md", "Makefile.inc")
    index = (GUIDES / "README.md").read_text()
    pages = [path.relative_to(GUIDES) for path in GUIDES.rglob("*.*") if path.name not in not_pages]
    assert [page for page in pages if f"]({page})" not in index] == []
