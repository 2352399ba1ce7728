import shutil

import pytest

from armlet.build.phone import NO_RUNTIME, find_runtime
from armlet.clinic.routes import phone_files
from tests.armlet.clinic.parts import ok
from tests.conftest import need


@pytest.fixture
def database(tmp_path):
    return str(tmp_path / "clinic.db")


def test_every_listed_file_is_served_and_all_are_under_one_and_a_half_megabytes(visitor):
    need(find_runtime(), "MicroPython for the browser is not installed")
    client = visitor()
    served = {url: client.get(url) for url in ok(client.get("/phone/files.json"))["files"]}
    assert {response.status_code for response in served.values()} == {200}
    assert {"/phone/", "/phone/board/index.js", "/phone/runtime/micropython.mjs"} <= set(served)
    assert served["/phone/runtime/micropython.wasm"].headers["content-type"] == "application/wasm"
    assert "band/coach/coach.mpy" in served["/phone/runtime/firmware.json"].json()
    assert sum(len(response.content) for response in served.values()) < 1_500_000
    assert client.get("/phone/runtime/package.json").status_code == 404
    assert not phone_files.runtime_warnings()


def test_the_version_follows_the_contents(tmp_path, monkeypatch):
    before = phone_files.list_files()
    monkeypatch.setattr(phone_files, "_PAGE", shutil.copytree(phone_files._PAGE, tmp_path / "page"))
    assert phone_files.list_files() == before
    (tmp_path / "page/board/disk.js").write_text("")
    assert phone_files.list_files()["version"] != before["version"]


def test_without_the_runtime_the_clinic_says_what_to_do(visitor, tmp_path, monkeypatch):
    monkeypatch.setenv("ARMLET_RUNTIME", str(tmp_path))
    client = visitor()
    assert not any("runtime/" in url for url in ok(client.get("/phone/files.json"))["files"])
    missing = client.get("/phone/runtime/firmware.json")
    assert (missing.status_code, "armlet clinic runtime" in missing.text) == (404, True)
    assert phone_files.runtime_warnings() == [NO_RUNTIME]
