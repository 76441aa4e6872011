"""No file or folder imports another in a circle, in Python or in C.

Imports inside functions and those for type checking count too: a reader has to follow them.
"""

import ast
import graphlib
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PARTS = {
    "edgeaffect": ("edgeaffect",),
    "firmware_bridge": ("edgeaffect", "firmware_bridge"),
    "training": ("edgeaffect", "training"),
}
# Each may import only those before it.
TRAINING_LAYERS = (
    *("signals", "datasets", "method", "extraction", "evaluation"),
    *("export", "report", "recipes"),
)


def python_imports():
    """Pairs of importer and imported. A module is its path in the package, as a tuple."""
    files = {
        (*package, *file.relative_to(ROOT / folder).with_suffix("").parts): file
        for folder, package in PARTS.items()
        for file in (ROOT / folder).rglob("*.py")
    }
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = tuple(node.module.split(".")) if isinstance(node, ast.ImportFrom) else ()
                for alias in node.names:
                    name = (*prefix, *alias.name.split("."))
                    homes = (name, (*name, "__init__"), prefix, (*prefix, "__init__"))
                    if home := next((home for home in homes if home in files), None):
                        yield module, home


def c_includes():
    core = ROOT / "csrc"
    for file in core.rglob("*.[ch]"):
        for name in re.findall(r'^#\s*include "(.+)"', file.read_text("utf-8"), re.M):
            header = next(path for path in (file.parent / name, core / name) if path.exists())
            yield file.relative_to(ROOT).parts, header.resolve().relative_to(ROOT).parts


def circle(imports):
    """A circle among the files and folders that share a folder, or an empty list."""
    needs = defaultdict(set)
    for importer, imported in imports:
        if importer != imported:
            depth = 1 + [a == b for a, b in zip(importer, imported, strict=False)].index(False)
            needs[imported[:depth]].add((importer[:depth], importer, imported))
    graph = {part: {user for user, *_ in users} for part, users in needs.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return [
            f"{'/'.join(importer)} -> {'/'.join(imported)}"
            for first, second in pairwise(error.args[1])
            for user, importer, imported in sorted(needs[second])
            if user == first
        ]
    return []


@pytest.mark.parametrize("find_imports", [python_imports, c_includes])
def test_nothing_imports_in_a_circle(find_imports):
    imports = list(find_imports())
    assert len(imports) > 50
    assert circle(imports) == []


def test_a_circle_of_folders_is_found_though_its_files_make_none():
    one_way = [(("a", "x"), ("b", "x")), (("a", "y"), ("a", "x"))]
    assert circle(one_way) == []
    assert sorted(circle([*one_way, (("b", "y"), ("a", "z"))])) == ["a/x -> b/x", "b/y -> a/z"]


def test_each_folder_of_training_imports_only_those_before_it():
    folders = {path.parent.name for path in ROOT.glob("training/*/__init__.py")}
    assert folders == set(TRAINING_LAYERS)
    upwards = [
        (".".join(importer), ".".join(imported))
        for importer, imported in python_imports()
        if importer[1] == imported[1] == "training"
        and importer[2] in folders
        and imported[2] not in TRAINING_LAYERS[: TRAINING_LAYERS.index(importer[2]) + 1]
    ]
    assert upwards == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for folder in PARTS:
        for file in (ROOT / folder).rglob("*.py"):
            for name in re.findall(r"^class ([A-Z]\w+)", file.read_text("utf-8"), re.M):
                homes[name].append(file.relative_to(ROOT).as_posix())
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
