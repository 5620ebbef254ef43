"""Every combination of rights, against every operation, through real mounts."""

import itertools
import os
import random
from pathlib import Path

import pytest
from harness.model import SUITS, Entry, Trial, complete, has_class, rights_on
from harness.system import LONG

VAULT = Path("/srv/vault")


def combinations(letters):
    sizes = range(1, len(letters) + 1)
    return ["".join(chosen) for n in sizes for chosen in itertools.combinations(letters, n)]


def folder(**more):
    files = {name: Entry("file") for name in ("a", "b", "c", "d", "e")}
    return Entry("dir", None, {**files, **more})


def change_names(trial, path, rights):
    file = Entry("file")

    def at(name, entry=file):
        return f"{path}/{name}", rights, entry

    trial.move("link", at("a"), at("linked", None))
    trial.move("exchange", at("a"), at("b"))
    trial.move("rename", at("a"), at("b"))
    trial.move("rename", at("c"), at("free", None))
    trial.delete(*at("d"))
    trial.expect("O_TRUNC", "W" in rights_on(file, rights, True), truncating_read, f"{path}/e")


def truncating_read(path):
    os.close(os.open(path, os.O_RDONLY | os.O_TRUNC))


def test_every_combination_on_a_directory(machine):
    tree = folder(sub=folder(deep=folder()))
    names = combinations("CFVXYZ") + ["A", "AZ", "AF"]
    for name in names:
        tree.build(VAULT / name)
        for extra in ("gone", "moved"):
            Entry("dir").build(VAULT / f"{name}-{extra}")
    machine.configure("\n".join(f"{name}: {VAULT}/{name} /{name}" for name in names))
    login = machine.login()
    methods = {name: entry["method"] for name, entry in login.assignments().items()}
    binds = {name for name in names if {"C", "V"} <= set(name)} | {"Z"}
    assert methods == {name: "bind" if name in binds else "assignfs" for name in names}

    def look():
        trial = Trial(plain=True)
        for name in names:
            trial.refusals = {"EROFS", "EACCES"} if name == "Z" else {"EACCES"}
            writable_bind = "A" if name in binds - {"Z"} else ""
            trial.look(name, tree, complete(name + writable_bind, "dir", True))
        return trial

    def change():
        trial, empty = Trial(plain=True), Entry("dir")
        for name in names:
            trial.refusals = {"EROFS"} if name == "Z" else {"EACCES"}
            top = complete(name, "dir", True)
            below = rights_on(empty, top, True)
            change_names(trial, name, top)
            change_names(trial, f"{name}/sub", below)
            trial.delete(f"{name}/gone", top, empty)
            trial.move("rename", (f"{name}/moved", top, empty), (f"{name}/there", top, None))
            file = Entry("file")
            trial.move("rename", (f"{name}/e", top, file), (f"{name}/sub/in", below, None))
            trial.move("rename", (f"{name}/sub/e", below, file), (f"{name}/out", top, None))
        return trial

    looked = login.call(look)
    for name, extra in itertools.product(names, ("gone", "moved")):
        os.rename(VAULT / f"{name}-{extra}", VAULT / name / extra)
    for trial in (looked, login.call(change)):
        assert trial.wrong == []
        assert min(trial.allowed, trial.refused) > 300


def test_every_combination_on_a_file(machine):
    names = combinations("RWEADU")
    for name in names:
        Entry("file").build(VAULT / name)
    machine.configure("\n".join(f"{name}: {VAULT}/{name} /{name}" for name in names))
    login = machine.login()
    assert set(names) - set(login.entries()) == {"D", "U", "DU"}

    def look():
        trial = Trial(plain=True)
        for name in set(names) - {"D", "U", "DU"}:
            rights = set(name) - set("DU")
            trial.refusals = {"EROFS", "EACCES"} if rights - {"E"} == {"R"} else {"EACCES"}
            writable_bind = {"A"} if {"R", "W"} <= rights else set()
            trial.look(f"/run/assign/{name}", Entry("file"), rights | writable_bind)
            trial.expect("delete", False, os.unlink, name, refusals={"EACCES"})
        return trial

    trial = login.call(look)
    assert trial.wrong == []
    assert min(trial.allowed, trial.refused) > 200


def random_entry(chance, depth):
    kind = "dir" if depth == 0 or (depth < 3 and chance.random() < 0.45) else "file"
    entry = Entry(kind)
    if chance.random() < 0.8:
        density = chance.choice([0.3, 0.6])
        parts = [
            "".join(c for c in sorted(SUITS[kind]) if chance.random() < density) for _ in "VXYZ"
        ]
        parts[chance.randrange(4)] += chance.choice("DA")
        entry.matrix = "/" + "/".join(parts)
    if kind == "dir":
        entry.children = {
            f"e{i}": random_entry(chance, depth + 1) for i in range(chance.randint(2, 5))
        }
    return entry


def directories(path, entry, rights):
    yield path, entry, rights
    for name, child in entry.children.items():
        if child.kind == "dir":
            yield from directories(f"{path}/{name}", child, rights_on(child, rights, False))


def random_change(trial, chance, top):
    places = [place for place in directories(*top) if has_class(place[2])]
    (path, here, held), (target_path, there, target) = chance.choice(places), chance.choice(places)
    if not here.children:
        return
    name, new_name = chance.choice(list(here.children)), f"e{chance.randrange(8)}"
    entry, replaced = here.children[name], there.children.get(new_name)
    old, new = f"{path}/{name}", f"{target_path}/{new_name}"
    if f"{new}/".startswith(f"{old}/") or old.startswith(f"{new}/") or entry is replaced:
        return
    how = chance.choice(["rename", "rename", "link", "exchange", "delete"])
    if how == "delete":
        if entry.kind == "file" and trial.delete(old, held, entry):
            del here.children[name]
        return
    possible = {
        "rename": not replaced or entry.kind == replaced.kind == "file",
        "link": not replaced and entry.kind == "file",
        "exchange": replaced,
    }
    if possible[how] and trial.move(how, (old, held, entry), (new, target, replaced)):
        there.children[new_name] = entry
        if how == "exchange":
            here.children[name] = replaced
        elif how == "rename":
            del here.children[name]


@pytest.mark.parametrize("seed", range(40 if LONG else 3))
def test_random_trees_with_stored_matrices(machine, seed):
    chance = random.Random(seed)
    (VAULT / "m").mkdir()
    trees = {}
    for i in range(12):
        bits = "".join(c for c in "ACFVXYZ" if chance.random() < 0.5) + chance.choice("VXYZ")
        trees[f"T{i}"] = (random_entry(chance, 0), bits)
        trees[f"T{i}"][0].build(VAULT / f"m/T{i}")
    profile = "\n".join(f"{name}: {VAULT}/m/{name} /{bits}" for name, (_, bits) in trees.items())
    machine.configure(profile, machine=f"matrices {VAULT}/m")

    def shuffle():
        trial = Trial(plain=False)
        for name, (tree, bits) in trees.items():
            top = (name, tree, complete(bits, "dir", False))
            for _ in range(150):
                random_change(trial, chance, top)
        return trial, trees

    shuffled, trees = machine.login().call(shuffle)

    def look():
        trial = Trial(plain=False)
        for name, (tree, bits) in trees.items():
            trial.look(name, tree, complete(bits, "dir", False))
        return trial

    for trial in (shuffled, machine.login().call(look)):
        assert trial.wrong == []
        assert min(trial.allowed, trial.refused) > 30
