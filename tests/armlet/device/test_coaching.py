"""The commands that talk to a band, with taught exercises on it."""

import json

import numpy as np
import pytest

import armlet
from armlet.device.port import Port
from armlet.device.watching import watch
from armlet.simulator.virtual import VirtualBand
from tests.wearer import doing, rest, taught

pytestmark = pytest.mark.usefixtures("micropython")
SET = np.concatenate([rest("raise", 20), doing("raise", 6)])


def test_flashing_swaps_the_models_and_leaves_none_stale(model, cli):
    with VirtualBand(SET, model=model, speed=40, heap_bytes=256 << 10) as band:
        flashed = armlet.flash(taught(), "sim", band.port)
        assert ("model.armlet" in flashed.removed, flashed.warnings) == (True, [])
        assert armlet.enrol(band.port).exercises == ["raise", "swing", "stretch"]

        assert "or --no-model" in cli("flash", "--board", "sim", "--port", band.port)[2]
        _, out, _ = cli("flash", "--no-model", "--board", "sim", "--port", band.port, "--json")
        assert json.loads(out)["removed"] == ["taught.armlet"]
        enrolled = armlet.enrol(band.port)
        assert (enrolled.exercises, enrolled.warnings) == ([], [])
        assert [seen.state for seen in watch(band.port, 2)] == ["running"]


def test_monitor_shows_each_repetition_and_pull_writes_them(cli, tmp_path):
    with VirtualBand(SET, model=taught(), speed=100, heap_bytes=256 << 10) as band:
        _, out, _ = cli("monitor", "--port", band.port, "--seconds", 110)
        pulled = armlet.pull(tmp_path / "journal.json", band.port)
    assert all(f"raise x{count}  good  " in out for count in range(1, 7))
    saved = json.loads((tmp_path / "journal.json").read_text())
    assert len(saved["repetitions"]) == pulled.repetitions >= 6
    for one in saved["repetitions"]:
        assert (one["label"], one["verdict"]) == ("raise", "good")
        assert one["range_degrees"] == pytest.approx(80, abs=10)
    paths = [note["path"] for note in saved["notes"] if note["kind"] == "set"]
    assert np.shape(paths)[1:] == (12, 4)


@pytest.mark.thorough
def test_a_journal_that_fills_the_flash_gives_way_only_when_told_to(model):
    fill = """
import board, os
from band.journal import Journal
journal = Journal("journal", 1 << 20)
while os.statvfs("")[3] > 8:
    journal.note("filler", 1_800_000_000, text="x" * 3000)
    journal.store()
"""
    with VirtualBand(SET, speed=1, heap_bytes=256 << 10) as band:
        with Port(band.port) as port:
            port.call(fill)
        with pytest.raises(armlet.ArmletError, match="add --make-room"):
            armlet.flash(model, "sim", band.port)
        (warning,) = armlet.flash(model, "sim", band.port, make_room=True).warnings
        assert "were removed to make room" in warning
