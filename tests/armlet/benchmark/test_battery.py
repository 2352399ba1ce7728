"""The estimate of a battery's life, and the flag that gives it up."""

import shutil

import pytest

import armlet
from armlet.benchmark.battery import SESSION, STILL, Day, Part, live, signals_of
from armlet.build.boards import load_board
from armlet.build.bundle import BOARDS
from armlet.build.currents import Currents
from armlet.device.update import Update
from armlet_export.modelfile import save_model
from tests.band.running import shoulder_model
from tests.conftest import real_dataset


@pytest.mark.thorough
@pytest.mark.usefixtures("micropython")
def test_the_ledger_has_the_windows_a_glance_a_sync_and_an_exercise():
    model, signals = shoulder_model(), signals_of(real_dataset("shoulder"))
    quiet = live(model, signals, [Part(STILL, 100), Part(STILL, 100, True, has_phone=True)]).ledger
    seconds = [quiet[f"{part}_ms"] / 1000 for part in ("asleep", "radio", "screen", "motor")]
    assert seconds == pytest.approx([70, 130, 10, 0], abs=1.5)
    active = live(model, signals, [Part(SESSION, 90)]).ledger
    assert active["motor_starts"] >= 10
    assert active["screen_ms"] > 30_000


def test_each_part_draws_its_own_current():
    times_s = {"total": 1000, "asleep": 900, "radio": 50, "screen": 20, "motor": 5}
    ledger = {f"{part}_ms": 1000 * s for part, s in times_s.items()} | {"asleep_starts": 625}
    day = Day(ledger, instructions=400e6)  # with the bus, waking and drawing, busy for 20 s
    watch = Currents(400, 40, 50, 40, asleep_ma=2, radio_ma=30, screen_ma=100, motor_ma=80)
    charge = 20 * 50 + 100 * 40 + 880 * 2 + 50 * 30 + 20 * 100 + 5 * 80
    assert day.hours(watch) == pytest.approx(320 / (charge / 1000))
    assert day.mean_ma(Currents(400, 40, 40, 40, radio_ma=30)) == pytest.approx(70)


@pytest.mark.parametrize(
    ("was", "now", "cause"),
    [("idle_ma = 22", 'idle_ma = "22"', "no usable idle_ma"), ("mips", "mpis", "give only")],
)
def test_bad_currents_are_named(tmp_path, was, now, cause):
    facts = shutil.copytree(BOARDS / "pyboard", tmp_path / "mine") / "board.toml"
    facts.write_text(facts.read_text().replace(was, now))
    with pytest.raises(armlet.ArmletError, match=cause):
        load_board(facts.parent)


@pytest.mark.thorough
def test_no_sleep_leaves_a_file_until_it_is_left_out(cli, tmp_path):
    save_model(shoulder_model(), model := tmp_path / "m.armlet")
    for flags in (["--no-sleep"], []):
        assert cli("export", model, "--board", "sim", "-o", tmp_path / "out", *flags)[0] == 0
        assert (tmp_path / "out/sleep.off").exists() == bool(flags)
    assert Update.between({"sleep.off": "", "sleep.checked": ""}, {}).removals == ["sleep.off"]
