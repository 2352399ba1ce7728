"""What gravity says about three columns: whether they hold it, and so in which unit.

A unit is possible if it makes the steady pull as near to 1 g as the movement allows. A guess needs
to be the only possible unit. A stated unit needs only not to be plainly wrong.
"""

import numpy as np

from armlet.readers.pull import Pull
from armlet.readers.signal import PER_G, per_g
from armlet_export.arithmetic import CODES_PER_G, MAX_CODE, ZERO_G_CODE, Array
from armlet_export.errors import ArmletError

REMOVED = (
    "gravity has been removed from its acceleration; use the export with gravity, often called "
    "total, raw or 'acceleration with g'"
)
_PHYSICAL = ["g", "m/s2", "mg"]
_COUNTS = [f"1/{2**power} g" for power in range(3, 15)]
_COARSE = {"1/8 g", "1/16 g"}  # rivals, but too like a gyroscope's bias to be guessed
_COARSE_IF_RESTLESS = {"1/32 g"}
_LIKE_MG = "1/1024 g"  # 2.4% apart, which is within a sensor's calibration
# A gyroscope, or acceleration without gravity, averages out. See `Pull.lean`.
_LEAN_TO_BELIEVE, _LEAN_TO_GUESS, _PLAIN_LEAN = 0.1, 0.3, 0.7
_CIRCLING_FLOOR = 0.92  # a gyroscope on a circling arm leans a little, and never rests
# Room for a badly calibrated sensor. The Earth's field is under 0.7 gauss, which is also written G.
_LEAST_ROUGH_G, _ROUGH_MARGIN = 0.7, 1.25
_STATED_IN_ANY_MOVEMENT_G, _STATED_IN_HARD_MOVEMENT_G = 3.0, (0.55, 6.0)
# To tell codes from counts that happen to lie within 0..63. A lead is in units of `Pull.miss`.
_LEAD_FOR_CODES, _LEAD_FOR_COUNTS = 0.2, 3.0
_FULL_SPAN, _ROUNDING_NOISE = 60, 0.2
_HALF_SECONDS_FOR_COUNTS = 12


def possible_units(parts: list[Array], stated: str | None = None) -> list[str]:
    """The units that gravity does not rule out. There are none if `parts` do not hold it."""
    if not parts:
        return []
    if stated not in (None, "counts"):
        return [stated] if _is_believable(parts, stated) else []
    values, pull = np.concatenate(parts), Pull.of(parts)
    if pull.is_erratic and not _are_codes(values):
        return []
    if stated == "counts":
        return _fitting(_COUNTS, pull) or _roughly_fitting(["mg"], pull)
    counts = [unit for unit in _COUNTS if unit != _LIKE_MG] if _are_whole(values) else []
    units = _fitting(_PHYSICAL + counts, pull)
    if _are_codes(values) and values.any():
        return _codes_or(units, parts)
    if units and counts and pull.is_hard and "mg" not in units and _fits_loosely(pull, "mg"):
        return ["mg", *units]  # the commonest whole unit, and hard movement has no sure ceiling
    if not units and counts and any(pull.fits(per_g(unit)) for unit in _COARSE):
        return []
    return units or _roughly_fitting(_PHYSICAL, pull)


def is_plainly_m_s2(parts: list[Array]) -> bool:
    """Whether they hold gravity so plainly that no movement could pass for it."""
    pull = Pull.of(parts)
    return (pull.is_steady or pull.lean > _PLAIN_LEAN) and pull.fits(per_g("m/s2"))


def is_calm(parts: list[Array]) -> bool:
    """Whether their size holds still, at least for a while, which no movement imitates."""
    pull = Pull.of(parts)
    rests = pull.is_steady or pull.size_at_rest is not None
    return rests or (pull.lean > _PLAIN_LEAN and not pull.is_restless)


def settle_unit(parts: list[Array], stated: str | None, warnings: list[str]) -> str:
    """The stated unit if gravity allows it; with none stated, the only one that it allows."""
    is_guess = stated in (None, "counts")
    match possible_units(parts, stated):
        case []:
            raise ArmletError(why_no_unit(parts, stated))
        case [unit] if is_guess and unit in _COUNTS and _is_too_brief(parts):
            raise ArmletError(
                f"its unit could be {unit}, or half or twice that, as it is too short and restless "
                f"to show gravity; give the sensor's own, such as {_flags([unit])}"
            )
        case [unit]:
            warnings += _doubts(parts, unit, is_guess=is_guess)
            return unit
        case rivals:
            raise ArmletError(
                f"its unit could be {' or '.join(rivals)}, and gravity does not show which; "
                f"give {_flags(rivals)}"
            )


def why_no_unit(parts: list[Array], stated: str | None) -> str:
    if stated == "code":
        return "its values are not whole codes 0..63; give the right --unit"
    pull = Pull.of(parts)
    if stated in (None, "counts"):
        seen = (
            f"its steady pull of {_rounded(pull.size)} is not gravity in any usual unit"
            if pull.lean > _LEAN_TO_GUESS or pull.is_steady
            else "it holds no steady pull"
        )
        return (
            f"{seen}, so it is another sensor's, or {REMOVED}; if it does hold gravity, give "
            "--unit (g, mg, m/s2, code, or counts such as 1/64g)"
        )
    pull_g = pull.size / per_g(stated)
    found = f"read as {stated}, its steady pull is {pull_g:.3g} g and not gravity's 1 g"
    if not _is_like_gravity(pull):
        return REMOVED
    others = possible_units(parts)
    if others:
        return f"{found}; it looks like {' or '.join(others)}, so give {_flags(others)}"
    if pull_g > 1:
        return f"{found}; give the right --unit, or the accelerometer's export"
    return f"{found}: either it is another sensor's, as a magnetometer's in gauss, or {REMOVED}"


def _is_too_brief(parts: list[Array]) -> bool:
    """To tell counts from their neighbours: one swing of an arm can double the pull."""
    return len(parts) < _HALF_SECONDS_FOR_COUNTS and not is_calm(parts)


def _fitting(units: list[str], pull: Pull) -> list[str]:
    units = [unit for unit in units if _is_like_gravity(pull) and pull.fits(per_g(unit))]
    units = [unit for unit in units if pull.fits_at_rest(per_g(unit))] or units
    coarse = _COARSE | _COARSE_IF_RESTLESS if pull.is_restless else _COARSE
    return [] if coarse.issuperset(units) else units


def _roughly_fitting(units: list[str], pull: Pull) -> list[str]:
    """Enough for g, m/s2 and mg, which lie far apart, but not for counts."""
    least, most = _rough_bounds_g(pull)
    return [u for u in units if _is_like_gravity(pull) and least <= pull.size / per_g(u) <= most]


def _rough_bounds_g(pull: Pull) -> tuple[float, float]:
    return _LEAST_ROUGH_G, _ROUGH_MARGIN * pull.bounds_g[1]


def _is_like_gravity(pull: Pull, least_lean: float = _LEAN_TO_GUESS) -> bool:
    """Gravity averages out only if the sensor is turned all round, and then it keeps its size."""
    return pull.is_steady or (pull.lean > least_lean and not pull.drifts)


def _is_believable(parts: list[Array], unit: str) -> bool:
    if unit == "code":
        return _are_codes(np.concatenate(parts))
    pull = Pull.of(parts)
    if _fits_loosely(pull, unit):
        return True
    # A pull that is too strong is plainly wrong only at rest, or if another unit explains it.
    is_strong = 1 < pull.size / per_g(unit) <= _STATED_IN_ANY_MOVEMENT_G
    return is_strong and pull.is_moving and _is_like_gravity(pull) and not possible_units(parts)


def _fits_loosely(pull: Pull, unit: str) -> bool:
    least, most = _STATED_IN_HARD_MOVEMENT_G if pull.is_hard else _rough_bounds_g(pull)
    least_lean = _LEAN_TO_BELIEVE if pull.floor < _CIRCLING_FLOOR else _LEAN_TO_GUESS
    return _is_like_gravity(pull, least_lean) and least <= pull.size / per_g(unit) <= most


def _codes_or(others: list[str], parts: list[Array]) -> list[str]:
    """Codes lie on a sphere around 31.5, and counts on one around 0. The two spheres cross."""
    as_codes, as_others = Pull.of(parts, ZERO_G_CODE), Pull.of(parts)
    codes = ["code"] if _fits_loosely(as_codes, "code") else []
    if np.ptp(np.concatenate(parts), axis=0).max() >= _FULL_SPAN:
        return codes  # anything else that moved so far would have left 0..63
    if not (codes and others):
        return codes or others
    lead = min(as_others.miss(per_g(unit)) for unit in others) - as_codes.miss(per_g("code"))
    if lead < -_LEAD_FOR_COUNTS:
        return others
    # A turning arm keeps to the right sphere, and cuts through the wrong one.
    means = np.array([part.mean(axis=0) for part in parts])
    off_codes, off_others = (
        np.linalg.norm(means - zero, axis=1).std() + _ROUNDING_NOISE for zero in (ZERO_G_CODE, 0)
    )
    lead += max(np.log2(off_others / off_codes), 0)
    return codes if lead > _LEAD_FOR_CODES else codes + others


def _doubts(parts: list[Array], unit: str, *, is_guess: bool) -> list[str]:
    if unit == "code":
        return []
    pull = Pull.of(parts)
    if not _is_like_gravity(pull):
        return ["its acceleration nearly averages out; check that this export includes gravity"]
    if pull.is_hard and is_guess and unit in _COUNTS:
        return [f"read as {unit}, which such hard movement leaves in doubt; give --unit to be sure"]
    is_clipped = pull.size / per_g(unit) > ZERO_G_CODE / CODES_PER_G  # which has its own warning
    if not (pull.fits(per_g(unit)) or pull.is_restless or is_clipped):
        return [
            f"read as {unit}, its steady pull is {pull.size / per_g(unit):.2f} g and not 1 g; "
            "check the unit, and the sensor's calibration"
        ]
    is_nearer_1024 = (pull.size_at_rest or pull.size) > (PER_G["mg"] + per_g(_LIKE_MG)) / 2
    if is_guess and unit == "mg" and is_nearer_1024 and _are_whole(np.concatenate(parts)):
        return ["read as mg; if it is in counts of 1/1024 g, 2.4% smaller, give --unit 1/1024g"]
    return []


def _rounded(size: float) -> str:
    return np.format_float_positional(size, precision=3, fractional=False, trim="-")


def _are_whole(values: Array) -> bool:
    return bool((values == np.rint(values)).all())


def _are_codes(values: Array) -> bool:
    return _are_whole(values) and bool(((values >= 0) & (values <= MAX_CODE)).all())


def _flags(units: list[str]) -> str:
    return " or ".join(f"--unit {unit.replace(' ', '')}" for unit in units)
