"""Reads the file of each seed, and says whether it came out right, wrong or refused."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

import armlet
from armlet.readers.signal import to_codes
from tests.armlet.readers.makers.cases import Case, make_case
from tests.armlet.readers.makers.columns import per_g

BAND_HZ = 32
RATE_TOLERANCE = 0.01
MEAN_TOLERANCE_G = 0.005
EXACT_CODES, SMOOTHED_CODES = 0.5, 1.0
"""The mean error allowed with true stamps, and after smoothing with stamps that stray."""


@dataclass(frozen=True)
class Verdict:
    seed: int
    case: Case
    outcome: str
    reason: str = ""

    @property
    def is_fault(self):
        needless = self.outcome == "refused" and self.case.kind == "unambiguous"
        return needless or self.outcome == "wrong"

    def __str__(self):
        case = self.case
        return (
            f"seed {self.seed}, {case.kind}, {self.outcome}: {self.reason}\n"
            f"  {case.path} {case.hints} from {case.source}\n  {case.recipe}"
        )


def judge(seed, shared, folder):
    (folder := folder / str(seed)).mkdir(parents=True, exist_ok=True)
    case = make_case(seed, shared, folder)
    try:
        recording = armlet.read_recording(case.path, **case.hints)
    except armlet.ArmletError as error:
        reason = str(error).removeprefix(f"{case.path}: ")
        is_plain = "\n" not in reason and not re.search(r"np\.\w+\(|\bnan\b", reason)
        return Verdict(seed, case, "refused" if is_plain else "wrong", reason)
    fault = next(_faults(case, recording), "")
    return Verdict(seed, case, "wrong" if fault else "right", fault)


def _faults(case, recording):
    recipe, read_as = case.recipe, f"{recording.facts['columns']} as {recording.unit}"
    if case.g is None:
        yield f"there is no usable acceleration, yet it read {read_as} at {recording.rate_hz} Hz"
    units = {recipe.unit} | (
        {"mg"} if recipe.unit == "1/1024 g" and "unit" not in case.hints else set()
    )
    if recording.unit not in units:
        yield f"read {read_as}, not {recipe.unit}"
    if case.names and recording.facts["columns"] != case.names:
        yield f"read {read_as}, not {case.names}"
    if recording.samples != len(case.g):
        yield f"{recording.samples} samples, not {len(case.g)}"
    g = case.g * per_g(recipe.unit) / per_g(recording.unit)
    off_g = recording.mean_g - g.mean(axis=0)
    if np.abs(off_g).max() > MEAN_TOLERANCE_G:
        yield f"read {read_as}, with a mean that is off by {off_g.round(3)} g"
    length_s = len(g) / recipe.rate_hz
    lost = (case.clock.kept[-1] + 1) / len(g) - 1 if recipe.habit == "drops" else 0
    if (
        abs(recording.rate_hz / recipe.rate_hz - 1)
        > RATE_TOLERANCE + lost + case.clock.slack_s / length_s
    ):
        yield f"{recording.rate_hz} Hz, not {recipe.rate_hz}"
    yield from _faults_of_codes(case, g, recording.pieces)
    counted = re.findall(
        r"\d+", " ".join(recording.warnings).replace(str(case.path), "").replace(",", "")
    )
    if case.other_rows and str(case.other_rows) not in counted:
        yield f"no warning counts the {case.other_rows} rows left out: {recording.warnings}"


def _faults_of_codes(case, g, pieces):
    clock, rate_hz = case.clock, case.recipe.rate_hz
    cuts = np.flatnonzero(np.diff(clock.kept) > rate_hz / 2) + 1
    if len(pieces) != len(cuts) + 1:
        yield f"{len(pieces)} pieces, not {len(cuts) + 1}"
    for piece, kept, values in zip(
        pieces, np.split(clock.kept, cuts), np.split(g, cuts), strict=True
    ):
        every = np.arange(kept[0], kept[-1] + 1)
        filled = np.column_stack([np.interp(every, kept, axis) for axis in values.T])
        truth, codes = to_codes(filled, rate_hz).astype(float), piece.codes.astype(float)
        start_s = kept[0] / rate_hz
        slack = (clock.slack_s + 1 / rate_hz) * BAND_HZ + 1
        if abs(len(codes) - len(truth)) > slack or abs(piece.start_s - start_s) * BAND_HZ > slack:
            yield f"{len(codes)} codes from {piece.start_s} s, not {len(truth)} from {start_s} s"
        count = min(len(codes), len(truth))
        errors, allowed = codes[:count] - truth[:count], EXACT_CODES
        if clock.slack_s:
            width = round(BAND_HZ * (0.5 + 4 * clock.slack_s))
            errors, allowed = uniform_filter1d(errors, width, axis=0), SMOOTHED_CODES
        if np.abs(errors).mean() > allowed:
            yield f"the codes are off by {np.abs(errors).mean():.2f} on average"
