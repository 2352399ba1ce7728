"""Imports run one way."""

import ast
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
