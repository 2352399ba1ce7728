"""Estimates how long each board's battery lasts. docs/power.md gives the method.

The firmware lives one day on the virtual band. Its ledger has the time asleep, and that of the
radio, screen and motor. The virtual processor takes no time, so busy time is added from counts.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from armlet.benchmark.loop import as_records
from armlet.benchmark.measure import Measure
from armlet.build.boards import board_names, load_board
from armlet.build.currents import Currents
from armlet.build.firmware import Target, build
from armlet.datasets.dataset import Dataset
from armlet.runtime.desktop import desktop
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.model import Model

STILL, DAILY_LIFE, SESSION = "still", "daily life", "session"
# Instructions for 2 s of the whole loop with power management on a Cortex-M4, from docs/figures.md.
_INSTRUCTIONS = {STILL: 231_000, DAILY_LIFE: 621_000, SESSION: 1_224_000}
_BUS_SHARE = 50 * 6 * 9 / 400_000  # records a second, their bytes and bits, over I2C's rate
_WAKING_S = 0.002  # assumed, for each light sleep
_DRAWING_SHARE = 0.1  # assumed, of the time that a screen is lit
_USABLE_SHARE = 0.8  # of a battery's stated capacity
_TARGET_HOURS = {"pico-w": 96, "t-watch-s3": 48, "m5stickc-plus2": 24}

_HOUR_S = 3600
_NIGHT_HOURS, _WAKING_HOURS, _SESSION_HOURS = 8, 16, (2, 10)
_SYNC_S, _REST_S = 60, 30
_PIECE_SAMPLES = RATE_HZ
_SETS, _REPS, _EVERY_DAY = 4, 20, 0b1111111
_FLASH_BYTES = 1 << 20
_PROGRAM = """
import os, sys
sys.path[0] = os.getcwd()  # the probe changes folder
from band import virtual
virtual.install()
from band.probes import day
day.live(day, %r)
"""


@dataclass(frozen=True)
class Part:
    """A stretch of the day, in which the wrist is `STILL`, in `DAILY_LIFE` or in a `SESSION`."""

    kind: str
    seconds: int
    starts_with_press: bool = False
    has_phone: bool = False


@dataclass(frozen=True)
class Day:
    ledger: Mapping[str, int]
    """As `band.virtual.ledger` reads it."""
    instructions: float

    def mean_ma(self, board: Currents) -> float:
        total_s, asleep_s, radio_s, screen_s, motor_s = (
            self.ledger[f"{part}_ms"] / 1000
            for part in ("total", "asleep", "radio", "screen", "motor")
        )
        busy_s = self.instructions / (1e6 * board.mips) + _BUS_SHARE * total_s
        busy_s += _DRAWING_SHARE * screen_s if board.screen_ma else 0
        if board.asleep_ma is None:
            asleep_s, radio_s = 0, total_s
        else:
            busy_s += _WAKING_S * self.ledger["asleep_starts"]
            asleep_s = max(asleep_s - busy_s, 0)
        charge = (
            busy_s * board.busy_ma
            + (total_s - asleep_s - busy_s) * board.idle_ma
            + asleep_s * (board.asleep_ma or 0)
            + radio_s * board.radio_ma
            + screen_s * board.screen_ma
            + motor_s * board.motor_ma
        )
        return charge / total_s

    def hours(self, board: Currents) -> float:
        return _USABLE_SHARE * board.battery_mah / self.mean_ma(board)


def battery_boards() -> dict[str, Currents]:
    return {one.name: one.currents for one in map(load_board, board_names()) if one.currents}


def estimate_hours(model: Model, shoulder: Dataset) -> Iterator[tuple[str, Measure]]:
    signals = signals_of(shoulder)
    day = live(model, signals, usual_day(len(signals[SESSION]) // RATE_HZ))
    for name, board in battery_boards().items():
        detail = f"an estimate: {day.mean_ma(board):.1f} mA from {board.battery_mah:g} mAh"
        hours, target = round(day.hours(board)), _TARGET_HOURS.get(name)
        yield f"hours_{name}", Measure(f"Battery of {name}", hours, "h", detail, at_least=target)


def signals_of(shoulder: Dataset) -> dict[str, Array]:
    """A session is one person's sets, with rests.

    No recording of daily life comes with Armlet. The others' sets stand in for it, cut into pieces
    and shuffled, so that the wrist is always moving and repeats nothing.
    """
    wearer, *others = dict.fromkeys(shoulder.subjects)
    sets = shoulder.with_people([wearer]).signals()
    moving = np.concatenate(shoulder.with_people(others).signals())
    pieces = moving[: len(moving) - len(moving) % _PIECE_SAMPLES].reshape(-1, _PIECE_SAMPLES, 3)
    return {
        STILL: np.tile(sets[0][:1], (_REST_S * RATE_HZ, 1)),
        DAILY_LIFE: np.random.default_rng(0).permutation(pieces).reshape(-1, 3),
        SESSION: np.concatenate(
            [np.pad(s, ((_REST_S * RATE_HZ, 0), (0, 0)), "edge") for s in sets]
        ),
    }


def usual_day(session_s: int) -> list[Part]:
    """A night; then a press in each waking hour, and two sessions that each end with a sync."""
    parts = [Part(STILL, _NIGHT_HOURS * _HOUR_S)]
    for hour in range(_WAKING_HOURS):
        if hour in _SESSION_HOURS:
            parts += [Part(SESSION, session_s, True), Part(STILL, _SYNC_S, True, True)]
            parts.append(Part(DAILY_LIFE, _HOUR_S - session_s - _SYNC_S))
        else:
            parts.append(Part(DAILY_LIFE, _HOUR_S, True))
    return parts


def live(model: Model, signals: Mapping[str, Array], parts: Sequence[Part]) -> Day:
    """Run an enrolled band whose plan has all the model's exercises. Each signal goes round."""
    interpreter = desktop()
    files = build(model, Target.of(interpreter.identity), probes=["day"])
    files |= {kind: as_records(codes) for kind, codes in signals.items()}
    items = [[label, _SETS, _REPS, _EVERY_DAY] for label in model.labels if label != "unknown"]
    files["plan"] = json.dumps([1, items]).encode()
    files |= {"key": bytes(40), "flash.img": bytes(_FLASH_BYTES)}
    rows = [(one.kind, one.seconds, one.starts_with_press, one.has_phone) for one in parts]
    (ledger,) = interpreter.run(_PROGRAM % rows, files).lines
    return Day(ledger, sum(one.seconds * _INSTRUCTIONS[one.kind] / 2 for one in parts))
