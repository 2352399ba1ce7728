"""Installing and serving MicroPython for the browser. The registry is a stand-in on loopback."""

import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import armlet
from armlet.build.npm_package import NAME, SHA256, VERSION
from armlet.build.phone import find_runtime
from tests.conftest import need


def pack(folder, archive):
    archive.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(archive, "w:gz", compresslevel=1) as package:
        for name in SHA256:
            package.add(folder / name, f"package/{name}")
    return archive


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """The package, where a registry has it; and an Armlet that has no runtime, and no npm."""
    need(found := find_runtime(), "MicroPython for the browser is not installed")
    monkeypatch.setenv("ARMLET_RUNTIME", str(tmp_path / "runtime"))
    monkeypatch.setenv("PATH", str(tmp_path))
    return pack(found, tmp_path / NAME / f"-/micropython-webassembly-pyscript-{VERSION}.tgz")


def test_without_npm_the_command_downloads_it(cli, archive, tmp_path, monkeypatch):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as registry:
        monkeypatch.setenv("NPM_CONFIG_REGISTRY", f"http://127.0.0.1:{registry.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=registry.handle_request, daemon=True).start()
        assert not find_runtime()
        assert cli("clinic", "runtime")[0] == 0
    assert find_runtime() == tmp_path / "runtime"


def test_only_the_pinned_files_are_installed(cli, archive, tmp_path):
    for name in SHA256:
        (tmp_path / name).write_text("another version")
    for wrong, cause in (
        (pack(tmp_path, tmp_path / "other.tgz"), f"not those of version {VERSION}"),
        (tmp_path / "micropython.mjs", "not the archive"),
        (tmp_path / "missing.tgz", "No such file"),
    ):
        status, _, said = cli("clinic", "runtime", "--from", str(wrong))
        assert (status, cause in said, find_runtime()) == (1, True, None)
    assert cli("clinic", "runtime", "--from", str(archive))[0] == 0
    assert find_runtime()


def test_make_installs_the_pinned_version():
    assert f"{NAME}@{VERSION}" in (Path(__file__).parents[3] / "Makefile").read_text()


def test_the_phone_is_not_flashed_and_its_export_says_so(model, tmp_path):
    with pytest.raises(armlet.ArmletError, match="gets its firmware from the patient's page"):
        armlet.flash(model, "phone", str(tmp_path / "no port"))
    export = armlet.export(model, tmp_path / "files", board="phone")
    assert export.build == "plain bytecode"
    assert "`armlet clinic` serves it" in export.warnings[0]
