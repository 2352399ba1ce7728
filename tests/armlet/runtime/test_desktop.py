"""Which interpreter the simulator chooses, and what it says about it."""

import json
import os
import sys

import pytest

from armlet.runtime import desktop as module
from armlet.runtime.desktop import CPython, desktop
from armlet.runtime.interpreter import Identity
from armlet.simulator import virtual
from armlet_export.errors import ArmletError
from tests import synthetic
from tests.conftest import need

X64_MPY = 2822  # .mpy 6.3, with native code for x64
choose = desktop.__wrapped__  # without the cache


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Empties PATH. Each call adds a program to its end that answers as some MicroPython would."""
    monkeypatch.delenv("ARMLET_MICROPYTHON", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))

    def add(name, version=(1, 29, 0, ""), mpy=X64_MPY, missing=()):
        path = tmp_path / name / "micropython"
        path.parent.mkdir()
        identity = json.dumps([version, "linux", mpy, 2_000_000, False])
        path.write_text(
            f"#!/bin/sh\ncase \"$2\" in *VfsLfs2*) echo '{json.dumps(missing)}';;\n"
            f"*) echo '{identity}';; esac\n"
        )
        path.chmod(0o755)
        added.append(str(path.parent))
        monkeypatch.setenv("PATH", os.pathsep.join(added))
        return str(path)

    added = []
    return add


def test_the_named_one_comes_first_even_if_it_is_a_preview(install, monkeypatch, tmp_path):
    install("released")
    named = install("named", (1, 30, 0, "preview"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ARMLET_MICROPYTHON", "named/micropython")
    assert choose().command == [named]
    assert choose().identity.name == "MicroPython 1.30.0-preview on linux"


def test_a_release_is_found_behind_unsuitable_ones_on_the_path(install):
    install("preview", (1, 29, 0, "preview"))
    install("old", (1, 19, 1))
    install("other-mpy", (2, 0, 0, ""), mpy=7)
    install("no-littlefs", missing=["vfs.VfsLfs2"])
    released = install("released")
    assert choose().command == [released]
    assert choose().identity.name == "MicroPython 1.29.0 on linux"


def test_the_pypi_build_comes_next_and_says_that_it_is_a_preview(install):
    need(module.importlib.util.find_spec("micropython_unix"), "the PyPI build is not installed")
    install("no-littlefs", missing=["vfs.VfsLfs2"])
    chosen = choose()
    assert chosen.command[0] == sys.executable
    assert chosen.identity.name.startswith("MicroPython 1.29.0-preview on ")
    assert chosen.missing_parts == []


def test_without_the_pypi_build_any_micropython_beats_cpython(install, monkeypatch):
    monkeypatch.setattr(module.importlib.util, "find_spec", lambda name: None)
    install("old", (1, 19, 1))
    assert isinstance(choose(), CPython)
    preview = install("preview", (1, 29, 0, "preview"))
    assert choose().command == [preview]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "there is no such program"),
        ("not a program", "it cannot be started"),
        ("#!/bin/sh\necho hello", "it does not answer as MicroPython does"),
        ("#!/bin/sh\necho [1]", "it does not answer as MicroPython does"),
        (f'#!/bin/sh\nexec "{sys.executable}" "$@"', "it does not answer as MicroPython does"),
        ("""#!/bin/sh\necho '[[1, 19, 1], "linux", 6, 9, false]'""", "install 1.23 or later"),
    ],
    ids=["absent", "text", "words", "other list", "CPython", "old"],
)
def test_a_bad_name_is_an_error_and_no_other_is_used(
    install, monkeypatch, tmp_path, content, cause
):
    install("released")
    if content:
        (tmp_path / "named").write_text(content)
        (tmp_path / "named").chmod(0o755)
    monkeypatch.setenv("ARMLET_MICROPYTHON", str(tmp_path / "named"))
    with pytest.raises(ArmletError, match=f"^ARMLET_MICROPYTHON is .*named.*{cause}.*unset it$"):
        choose()


def test_the_virtual_band_says_when_littlefs_is_missing(install, monkeypatch):
    monkeypatch.setenv("ARMLET_MICROPYTHON", install("small", missing=["vfs.VfsLfs2"]))
    monkeypatch.setattr(virtual, "desktop", choose)
    with pytest.raises(ArmletError, match=r"needs littlefs, which .*small.* lacks"):
        virtual.VirtualBand(synthetic.movement("curl"))


def test_a_board_whose_version_has_three_parts_is_a_release():
    assert not Identity.from_answer([[1, 23, 0], "rp2", 4870, 1, False]).is_preview


def test_the_reported_version_is_the_interpreters_own(micropython):
    program = "import json, sys; print(json.dumps(list(sys.implementation.version)))"
    ((major, minor, micro, suffix),) = micropython.run(program, {}).lines
    version = micropython.identity.name.split()[1]
    assert version == f"{major}.{minor}.{micro}-{suffix}".rstrip("-")
