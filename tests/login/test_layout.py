"""The source's includes point one way, as docs/architecture.md says. These need no sandbox."""

import graphlib
import re
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
ARCHITECTURE = (TOP / "docs/architecture.md").read_text()
PARTS = ["lib", "helper/assignctl", "helper/assignfs", "helper/keeper"]


def includes(part):
    """For each file and its header together, such as "lib/plan/locate", those that they include."""
    graph = {}
    for path in (TOP / part).rglob("*.[ch]"):
        name = str(path.relative_to(TOP).with_suffix(""))
        for header in re.findall(r'#include "(.*)\.h"', path.read_text()):
            [found] = [top for top in ("lib", "helper") if (TOP / top / f"{header}.h").exists()]
            graph.setdefault(name, set()).add(f"{found}/{header}")
    return {name: others - {name} for name, others in graph.items()}


def test_no_files_need_each_other():
    graph = includes("lib") | includes("helper")
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 200


@pytest.mark.parametrize("part", PARTS)
def test_each_folder_includes_only_those_above_it(part):
    table = ARCHITECTURE.split(f"| Folder of `{part}/`")[1].split("\n\n")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    order = [f"{part}/{name}" for cell in cells for name in re.findall(r"`(\w+)`", cell)]
    folders = {str(path.parent.relative_to(TOP)) for path in (TOP / part).rglob("*.c")}
    assert set(order) == folders - {part}
    order.append(part)
    for name, others in includes(part).items():
        allowed = order[: order.index(str(Path(name).parent)) + 1]
        beyond = [other for other in others if str(Path(other).parent) not in allowed]
        assert [other for other in beyond if part == "lib" or other[:4] != "lib/"] == [], name


def test_every_folder_of_a_program_is_in_such_a_table():
    parts = {str(path.parents[1].relative_to(TOP)) for path in TOP.glob("helper/*/*/*.[ch]")}
    assert parts == set(PARTS) - {"lib"}


def test_the_walk_through_a_login_names_real_functions_and_files():
    walk = ARCHITECTURE.split("## A login, step by step")[1].split("## Mounts")[0]
    pairs = re.findall(r"`(\w+)`\s+\(`([\w/]+\.c)`\)", walk)
    assert len(pairs) > 10
    for function, file in pairs:
        [path] = [top / file for top in (TOP, TOP / "lib", TOP / "helper") if (top / file).exists()]
        assert re.search(rf"^\w.*\b{function}\(", path.read_text(), re.MULTILINE), function
