"""The source's includes point one way, as docs/architecture.md says."""

import graphlib
import re
from pathlib import Path

TOP = Path("/checkout")
ARCHITECTURE = (TOP / "docs/architecture.md").read_text()


def includes():
    """For each file and its header together, such as "plan/locate", the others that they include."""
    graph = {}
    for path in [*TOP.glob("lib/*/*.[ch]"), *TOP.glob("helper/*/*.[ch]")]:
        name = f"{path.parent.name}/{path.stem}"
        found = set(re.findall(r'#include "(.*)\.h"', path.read_text()))
        graph.setdefault(name, set()).update(found - {name})
    return graph


def test_no_files_need_each_other():
    assert len(list(graphlib.TopologicalSorter(includes()).static_order())) > 100


def test_each_folder_includes_only_those_above_it():
    table = ARCHITECTURE.split("| Folder of `lib/`")[1].split("\n\n")[0]
    order = re.findall(r"`(\w+)`(?=,| \|)", table)
    assert set(order) == {path.parent.name for path in TOP.glob("lib/*/*.c")}
    for name, others in includes().items():
        folder = name.split("/")[0]
        allowed = order[: order.index(folder) + 1] if folder in order else [*order, folder]
        assert [other for other in others if other.split("/")[0] not in allowed] == [], name


def test_the_walk_through_a_login_names_real_functions_and_files():
    walk = ARCHITECTURE.split("## A login, step by step")[1].split("## Mounts")[0]
    pairs = re.findall(r"`(\w+)`\s+\(`(\w+/\w+\.c)`\)", walk)
    assert len(pairs) > 10
    for function, file in pairs:
        [path] = [top / file for top in (TOP, TOP / "lib", TOP / "helper") if (top / file).exists()]
        assert re.search(rf"^\w.*\b{function}\(", path.read_text(), re.MULTILINE), function
