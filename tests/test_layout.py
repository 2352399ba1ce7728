"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("firmware", {"armlet", "armlet_export", "board", "boards", "numpy"}),
        ("model_export", {"armlet", "band", "pickle"}),
        ("host_tools", {"band", "pickle"}),
    ],
)
def test_a_package_keeps_to_its_side(folder, forbidden):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert imported
    assert not {name.partition(".")[0] for name in imported} & forbidden


@pytest.mark.parametrize("folder", ["model_export/armlet_export", "host_tools/armlet"])
def test_no_modules_import_each_other_in_a_circle(folder):
    """Imports inside functions and under TYPE_CHECKING count, and so does each `__init__`."""
    package, paths = ROOT / folder, {}
    for path in package.rglob("*.py*"):
        if path.suffix in (".py", ".pyi"):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            paths[name.removesuffix(".__init__")] = path
    graph = {name: set(modules_imported_by(path, paths)) for name, path in paths.items()}
    assert any(graph.values())
    TopologicalSorter(graph).prepare()  # raises CycleError, which lists the circle


def modules_imported_by(path, known):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in known)
        elif isinstance(node, ast.ImportFrom) and node.module in known:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in known else node.module
