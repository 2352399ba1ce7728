"""What a user is told when an optional package is missing."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

from armlet import extras

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]


def packages_of(extra):
    found = set()
    for package in PROJECT["optional-dependencies"][extra]:
        inner = re.fullmatch(r"armlet\[(\w+)\]", package)
        found |= packages_of(inner[1]) if inner else {package}
    return found


@pytest.mark.parametrize("extra", ["sync", "clinic", "postgresql"])
def test_the_hint_names_every_package_and_needs_no_copy_of_armlet(extra):
    words = shlex.split(extras.install_command(extra))
    assert words[:4] == [sys.executable, "-m", "pip", "install"]
    assert set(words[4:]) == packages_of(extra)


def test_a_command_without_its_extra_gives_the_hint(cli, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: name != "httpx")
    status, out, err = cli("sync", "a link")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert extras.install_command("sync") in err
