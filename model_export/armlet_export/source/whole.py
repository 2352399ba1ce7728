"""A fitted scikit-learn classifier as m2cgen writes it unaided: the rival in `armlet bench`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import m2cgen

# m2cgen nests one expression for each support vector or tree, and walks them recursively.
_RECURSION_LIMIT = 100_000


def python_source(classifier: Any) -> str:
    """A module whose `score(features)` gives the classifier's decision values or probabilities."""
    with deep_recursion():
        return str(m2cgen.export_to_python(classifier))


@contextmanager
def deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
