"""The firmware's imports run one way, with those that only annotations need."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from armlet.build.bundle import FIRMWARE

SOURCES = {
    ".".join(path.relative_to(FIRMWARE).with_suffix("").parts).removesuffix(".__init__"): path
    for pattern in ("band/**/*.py", "band/**/*.pyi")
    for path in FIRMWARE.glob(pattern)
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in SOURCES else node.module


@pytest.mark.parametrize("depth", [2, 3], ids=["packages", "modules"])
def test_no_imports_form_a_circle(depth):
    graph = defaultdict(set)
    for name, path in SOURCES.items():
        for other in set(imported_by(path)) & SOURCES.keys():
            importer, imported = (".".join(full.split(".")[:depth]) for full in (name, other))
            graph[importer] |= {imported} - {importer}
    assert "band.journal" in graph["band.recorder"]
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle
