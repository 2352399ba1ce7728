"""`armlet check` against the virtual band, sound and with each fault switched on."""

import json
import re
import time

import numpy as np
import pytest

from armlet.device import checking, findings
from armlet.device.disk import hashes, read_file
from armlet.device.port import Port
from armlet.device.update import write_file
from armlet.simulator.virtual import VirtualBand

FLAT, HANGING = (np.tile(np.uint8(codes), (64, 1)) for codes in ([31, 32, 52], [10, 32, 31]))
BOARD = """
import builtins, machine, os, time
from band.clock import Clock
from band.cue import Cue
from band.drivers.lsm6dsox import Lsm6dsox
from band.power import Power
from band.power.sleep import Rp2Sleep, Sleep
from band.radio import Radio as radio
from band.sensor import Sensor

JOURNAL_BYTES, STORE_S, clock = 65536, 55, Clock
chip = __import__("virtual").bracelet.accelerometer
lightsleep = machine.lightsleep

class Mains:
    percent = is_on_battery = lambda self: None

class Face:
    show = close = lambda *_: None

def sensor():
    return Sensor("y -x z", Lsm6dsox(machine.I2C(0)))

def cue():
    return Cue(lambda on: None)

def power(recorder, cue):
    return Power(recorder, cue, Mains(), Rp2Sleep())

def face(*parts):
    return Face()

def fail(error):
    raise error

def after_nap(fault):
    machine.lightsleep = lambda ms: (lightsleep(ms), fault(ms))
"""
SLOW_FLASH = """
chip.is_stuck = True
flash = type(__import__("virtual").bracelet.flash)
write = flash.writeblocks
flash.writeblocks = lambda *arguments: (time.sleep_ms(1500), write(*arguments))[1]
__import__("virtual").bracelet.mount(False)
"""
FROZEN_CLOCK = "Rp2Sleep = Sleep\n"  # which does not allow for an RP2040's real-time clock
NEVER_WAKES = """
def hang(ms):
    while True:
        try:
            time.sleep_ms(1000)
        except KeyboardInterrupt:
            pass
after_nap(hang)
"""


@pytest.fixture
def band_with(micropython, tmp_path):
    def start(faults="", signal=FLAT):
        (tmp_path / "board.toml").write_text('march = "armv6m"\nheap_kib = 160\nflash_kib = 832')
        (tmp_path / "board.py").write_text(BOARD + faults)
        return VirtualBand(signal, speed=200, board=tmp_path, heap_bytes=256 * 1024)

    return start


@pytest.fixture
def _impatient(monkeypatch):
    monkeypatch.setattr("armlet.device.port._REPLY_TIMEOUT_S", 1)
    monkeypatch.setattr(checking, "_SLEEP_SILENCE_S", 1)


class Owner:
    """Holds each pose by changing what the band's sensor plays."""

    def __init__(self, band, poses, notices):
        self.signal, self.poses, self.notices = band._folder / "signal.in", iter(poses), notices

    def pose(self, movement):
        with self.signal.open("r+b") as file:
            file.write(next(self.poses).tobytes())

    def confirm(self, question):
        return self.notices


def having(verdict, report):
    return {one.check: one.detail for one in report.findings if one.verdict == verdict}


def stored(band):
    with Port(band.port) as link:
        files = hashes(link, "path != 'journal'")
    return {name: digest for name, digest in files.items() if name != "clock.steps"}


def test_a_sound_band_passes_keeps_its_files_and_may_then_sleep(band_with, cli):
    with band_with() as band:
        with Port(band.port) as link:
            for program in write_file("notes", b"Ann's secret"):
                link.call(program)
        before = stored(band)
        status, out, _ = cli("check", "--port", band.port, "--json")
        after = stored(band)
        with Port(band.port) as link:
            release = read_file(link, "sleep.checked").decode()
            asks = "from band.power.sleep import Sleep\nprint(int(Sleep().is_safe()))"
            assert link.call(asks) == [1]
    report = json.loads(out)
    assert (status, report["passed"], report["sleep_checked"]) == (0, True, True)
    assert {one["check"]: one["verdict"] for one in report["findings"]} == {
        **dict.fromkeys(["heap", "sensor", "flash", "radio", "sleep", "clock"], "pass"),
        **dict.fromkeys(["axes", "screen", "cue"], "unconfirmed"),
    }
    assert report["findings"][1]["figures"]["rate_hz"] == pytest.approx(52, abs=0.5)
    assert report["runtime"].split()[1].removesuffix("-preview") == release
    assert after == before | {"sleep.checked": after["sleep.checked"]}
    assert band.port not in out


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("faults", "failures"),
    [
        (
            "chip.is_wired = False\nradio = lambda: fail(OSError(19))\n"
            "Face.show = lambda *_: fail(KeyError('Ann'))",
            {"heap": "KeyError$", "sensor": "no samples", "radio": "ENODEV", "screen": "KeyError$"},
        ),
        (
            "chip.rate_percent = 130\nos.remove('untrained') if 'untrained' in os.listdir() else 0",
            {"sensor": r"67\.\d Hz, for a nominal 52", "heap": "the model is missing"},
        ),
        (SLOW_FLASH, {"sensor": "stuck|no samples", "flash": "close to a reset"}),
        (
            "chip.gain_percent = 50\nafter_nap(lambda ms: time.sleep_ms(9000))",
            {"axes": "measures 0.[45]", "sleep": "samples were lost"},
        ),
        (
            FROZEN_CLOCK + "after_nap(lambda ms: setattr(radio, 'read', lambda _: None))",
            {"clock": "and the clock 0 s", "sleep": "radio does not start after sleep"},
        ),
    ],
    ids=["dead parts", "fast chip", "slow flash", "late waking", "frozen clock"],
)
def test_each_fault_fails_its_own_check(band_with, faults, failures):
    with band_with(faults) as band:
        report = checking.check(band.port)
        assert not {"sleep.checked", "check.tmp", "check.sleep"} & stored(band).keys()
    failed = having("fail", report)
    assert (failed.keys(), report.passed) == (failures.keys(), False)
    for name, cause in failures.items():
        assert re.search(cause, failed[name])


@pytest.mark.thorough
def test_the_owner_finds_wrong_axes_a_dark_screen_and_a_still_motor(band_with):
    with band_with() as band:
        right = checking.check(band.port, owner=Owner(band, [FLAT, HANGING], True), sleep=False)
        turned = Owner(band, [FLAT, HANGING[:, [1, 0, 2]]], False)
        wrong = checking.check(band.port, owner=turned, sleep=False)
    assert {"axes", "screen", "cue"} <= having("pass", right).keys()
    assert having("fail", wrong).keys() == {"axes", "screen", "cue"}
    assert "the poses show y -x z" in having("fail", wrong)["axes"]


@pytest.mark.thorough
@pytest.mark.usefixtures("_impatient")
def test_a_sleep_that_drops_usb_is_read_after_the_band_resets_itself(band_with):
    with band_with("after_nap(lambda ms: setattr(builtins, 'print', lambda *_: None))") as band:
        report = checking.check(band.port)
        with Port(band.port) as link:
            (clock_s,) = link.call("import time\nprint(time.time())")
    assert "USB was lost" in having("pass", report)["sleep"]
    assert (report.sleep_checked, report.is_running) == (True, True)
    assert clock_s > time.time() - 3600  # the reset had put it back to 2021


@pytest.mark.thorough
@pytest.mark.usefixtures("_impatient")
def test_a_band_that_never_wakes_loses_its_leave_to_sleep(band_with):
    with band_with(NEVER_WAKES) as band:
        with Port(band.port) as link:
            link.call("open('sleep.checked', 'w').close()")
        report = checking.check(band.port, tell=lambda line: "silent" in line and band.cut_power())
        assert "sleep.checked" not in stored(band)
    assert "did not wake until it was reset" in having("fail", report)["sleep"]
    assert report.is_running


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "pass"),
        ({"gaps": 2}, "warning"),
        ({"longest_write_ms": 5000}, "fail"),
        ({"intact": False}, "fail"),
    ],
)
def test_a_flash_is_judged_by_its_stalls_and_its_content(change, verdict):
    sound = {"free_bytes": 99_000, "writes": 8, "longest_write_ms": 60, "gaps": 0, "intact": True}
    assert findings.flash(sound | change).verdict == verdict
