"""Judges the figures that `armlet check` measured on a board."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from armlet.device.calibration import turned
from armlet_export.arithmetic import CODES_PER_G, ZERO_G_CODE

Verdict = Literal["pass", "warning", "fail", "unconfirmed", "skipped"]
Figures = dict[str, Any]

_NO_MODEL = 3  # as in band.cue
_SPARE_HEAP_BYTES, _SPARE_BLOCK_BYTES = 8192, 2048
_RATE_ERROR = 0.2  # `Sensor` corrects up to a quarter
_STILL_G, _GRAVITY_ERROR_G, _UPRIGHT_G = 0.12, 0.25, 0.75
_LONGEST_STALL_MS = 4000  # half of the watchdog's time
_TICKS_ERROR, _TICKS_ERROR_TO_MENTION = 0.1, 0.02
_CLOCK_ERROR_S = 1.5  # it counts whole seconds
_MOST_NAPS_IN_A_REST = 3
_KEEP_AWAKE = "keep it awake with `armlet flash --no-sleep`"


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    detail: str
    figures: Figures = field(default_factory=dict)


def heap(figures: Figures) -> Finding:
    free, block = figures["free_bytes"], figures["largest_block_bytes"]
    detail = (
        f"{free // 1024} KiB are free while the band runs, {block // 1024} KiB in one piece; "
        f"its longest step took {figures['longest_step_ms']} ms"
    )
    if figures["state"] == _NO_MODEL:
        cause = "the model is missing, damaged or too large; flash it again, or a smaller one"
        return Finding("heap", "fail", cause, figures)
    if free < _SPARE_HEAP_BYTES or block < _SPARE_BLOCK_BYTES:
        return Finding("heap", "warning", f"{detail}; a plan or a sync may not fit", figures)
    return Finding("heap", "pass", detail, figures)


def sensor(measured: Figures) -> Finding:
    if not measured["works"]:
        return Finding("sensor", "fail", "the accelerometer gives no samples; check its wiring")
    if "chip" not in measured:
        return Finding("sensor", "pass", "it gives samples; it has no driver whose rate to measure")
    chip, nominal_hz = measured["chip"], measured["nominal_hz"]
    rate_hz = 1000 * measured["records"] / max(measured["ticks_ms"], 1)
    figures = {"chip": chip, "nominal_hz": nominal_hz, "rate_hz": round(rate_hz, 2)}
    detail = f"{chip} gives {rate_hz:.1f} Hz, for a nominal {nominal_hz}"
    if measured["overran"]:
        return Finding("sensor", "fail", f"{chip}'s queue overran between two reads", figures)
    if measured["stuck"]:
        return Finding("sensor", "fail", f"{chip} is stuck: every sample is the same", figures)
    if abs(rate_hz / nominal_hz - 1) > _RATE_ERROR:
        return Finding("sensor", "fail", f"{detail}, which is too far off to correct", figures)
    return Finding("sensor", "pass", detail, figures)


def axes(measured: Figures, stored: str, found: str | None) -> Finding:
    """`stored` is the band's mounting, and `found` what two poses showed, if they were held."""
    codes = np.frombuffer(bytes.fromhex(measured["codes"]), np.uint8).reshape(-1, 3)
    felt_g = (turned(codes, stored) - ZERO_G_CODE) / CODES_PER_G
    mean_g, is_still = felt_g.mean(axis=0), felt_g.std(axis=0).max() <= _STILL_G
    gravity_g = float(np.linalg.norm(mean_g))
    figures = {"mean_g": mean_g.round(2).tolist(), "stored": stored, "found": found}
    reading = "gravity reads ({:.2f}, {:.2f}, {:.2f}) g".format(*mean_g)
    remedy = "flash with --calibrate, or change AXES in board.py"
    verdict: Verdict
    if is_still and abs(gravity_g - 1) > _GRAVITY_ERROR_G:
        verdict, detail = "fail", f"gravity measures {gravity_g:.2f} g; the chip's scale is wrong"
    elif found == stored:
        verdict, detail = "pass", "x points to the hand, and z out of its back"
    elif found:
        verdict, detail = "fail", f"the poses show {found}, and the band takes {stored}; {remedy}"
    elif not is_still:
        verdict, detail = "unconfirmed", "the band moved; lay it still, face up, and check again"
    elif mean_g[2] < _UPRIGHT_G:
        verdict, detail = "warning", f"{reading}; if the band lay face up, {remedy}"
    else:
        verdict, detail = "unconfirmed", f"{reading}, so z is right; x and y need the two poses"
    return Finding("axes", verdict, detail, figures)


def flash(figures: Figures) -> Finding:
    free = f"{figures['free_bytes'] // 1024} KiB are free"
    if "writes" not in figures:
        return Finding("flash", "warning", f"only {free}, so nothing was written", figures)
    detail = f"the longest of {figures['writes']} writes took {figures['longest_write_ms']} ms"
    verdict: Verdict
    if not figures["intact"]:
        verdict, detail = "fail", "a file did not read back as it was written; pull the journal now"
    elif figures["longest_write_ms"] > _LONGEST_STALL_MS:
        verdict, detail = "fail", f"{detail}, which brings the watchdog close to a reset"
    elif figures["gaps"]:
        verdict, detail = "warning", f"{detail}; {figures['gaps']} left a gap in the signal"
    else:
        verdict, detail = "pass", f"{detail}, and left no gap in the signal; {free}"
    return Finding("flash", verdict, detail, figures)


def radio(figures: Figures | None) -> Finding:
    if figures is None:
        return Finding("radio", "skipped", "the board has none")
    if not figures["advertises"]:
        return Finding("radio", "fail", "it starts, but will not advertise", figures)
    detail = f"it starts in {figures['start_ms']} ms and advertises; nothing listened for it"
    return Finding("radio", "pass", detail, figures)


def shown(check: str, figures: Figures, was_noticed: bool | None) -> Finding:
    """For what only a person can tell. `was_noticed` is None if nobody was asked."""
    if was_noticed is None:
        return Finding(check, "unconfirmed", "it ran with no error; nobody was asked", figures)
    if was_noticed:
        return Finding(check, "pass", "it ran, and the owner confirmed it", figures)
    return Finding(
        check, "fail", "it ran, but the owner did not notice it; check its pins", figures
    )


def sleep(measured: Figures, rate_hz: float, had_radio: bool, kept_usb: bool) -> list[Finding]:
    """Waking, and the clock. The time that truly passed is the sensor's count at `rate_hz`."""
    true_s, naps = measured["records"] / rate_hz, measured["naps"]
    figures = {"naps": naps, "slept_s": round(true_s, 2), "kept_usb": kept_usb}
    detail = f"it woke from {naps} naps in {true_s:.1f} s"
    detail += "" if kept_usb else "; USB was lost until a reset, which is harmless on battery"
    verdict: Verdict = "pass"
    if measured["overran"] or not true_s:
        detail = "the sensor's samples were lost: it wakes late, its ticks stop, or the chip does"
        return no_sleep("fail", detail)
    if had_radio and not measured["radio"]:
        verdict, detail = "fail", f"the radio does not start after sleep; {_KEEP_AWAKE}"
    elif naps > _MOST_NAPS_IN_A_REST * measured["rests"]:
        verdict, detail = "warning", f"{detail}; something keeps waking it, so it saves little"
    return [Finding("sleep", verdict, detail, figures), _clock(measured, true_s)]


def no_sleep(verdict: Verdict, cause: str) -> list[Finding]:
    """For a sleep that gave no figures."""
    detail = f"{cause}; {_KEEP_AWAKE}" if verdict == "fail" else cause
    return [Finding("sleep", verdict, detail), Finding("clock", "skipped", "it needs a sleep")]


def _clock(measured: Figures, true_s: float) -> Finding:
    ticks_s, clock_s = measured["ticks_ms"] / 1000, measured["clock_s"]
    figures = {"sensor_s": round(true_s, 2), "ticks_s": ticks_s, "clock_s": clock_s}
    detail = f"in {true_s:.1f} s asleep, the ticks moved {ticks_s:.1f} s and the clock {clock_s} s"
    error = abs(ticks_s / true_s - 1)
    if error > _TICKS_ERROR or abs(clock_s - true_s) > _CLOCK_ERROR_S:
        return Finding("clock", "fail", f"{detail}; {_KEEP_AWAKE}", figures)
    if error > _TICKS_ERROR_TO_MENTION:
        return Finding("clock", "warning", f"{detail}; it drifts, so sync often", figures)
    return Finding("clock", "pass", detail, figures)
