"""What gravity says about three columns: whether they hold it, and so in which unit."""

from collections.abc import Iterable

import numpy as np

from armlet.readers.signal import per_g, to_g
from armlet_export.arithmetic import MAX_CODE, Array
from armlet_export.errors import ArmletError

REMOVED = (
    "gravity has been removed from its acceleration; use the export with gravity, often called "
    "total, raw or 'acceleration with g'"
)
_COUNTS = [f"1/{2**power} g" for power in range(5, 15)]
# The pull over half a second, in g: loosely to test a stated unit, closely to find one.
_POSSIBLE, _SWINGING = (0.55, 3.0), (0.6, 1.8)
_STEADY, _STEADY_COUNTS = (0.7, 1.5), (0.8, 1.25)
_STEADY_SHARE = 0.75


def stretches(values: Array, rate_hz: float | None, count: int = 400) -> list[Array]:
    """Up to `count` half seconds, spread over `values`."""
    values = values[np.isfinite(values).all(axis=1)]
    length = max(min(round((rate_hz or 50) / 2), len(values)), 1)
    starts = np.unique(np.linspace(0, len(values) // length - 1, count).astype(int)) * length
    return [values[start : start + length].copy() for start in starts if len(values)]


def likely_unit(parts: list[Array], units: Iterable[str] | None = None) -> str | None:
    """The unit in which the steady pull is 1 g nearly all the time. Movement alone averages out."""
    if not parts:
        return None
    values, means = np.concatenate(parts), _means(parts)
    whole = bool((values == np.rint(values)).all())
    if units is None:
        units = [*["code"] * _are_codes(values), "g", "m/s2", "mg", *_COUNTS * whole]
    pulls = {unit: np.linalg.norm(to_g(means, unit), axis=1) for unit in units}
    # Without gravity the mean is nothing. With it, that takes a sensor that is turned all round.
    if _averages_out(parts):
        sizes = np.linalg.norm(values, axis=1)
        pulls = pulls if np.std(sizes) < 0.15 * np.mean(sizes) else {}
    for unit, pull in pulls.items():
        low, high = _STEADY_COUNTS if unit in _COUNTS else _STEADY
        if np.mean((low <= pull) & (pull <= high)) >= _STEADY_SHARE:
            return unit
    # A swinging arm adds its own pull, so then the middle must do.
    for unit, pull in () if _fades(parts) else pulls.items():
        low, high = _STEADY_COUNTS if unit in _COUNTS else _SWINGING
        if unit != "code" and low <= np.median(pull) <= high:
            return unit
    return None


def settle_unit(parts: list[Array], stated: str | None) -> str:
    """The stated unit if gravity allows it; with none stated, the one that gravity shows."""
    if stated == "code" and not _are_codes(np.concatenate(parts)):
        raise ArmletError("its values are not whole codes 0..63; give the right --unit")
    found = likely_unit(parts, _COUNTS if stated == "counts" else None)
    if stated in (None, "counts"):
        if found := found or likely_unit(parts, ["mg"]):
            return found
        if _averages_out(parts) or _fades(parts):
            raise ArmletError(REMOVED)
        raise ArmletError(
            "gravity does not show its unit; if this is acceleration with gravity, give --unit "
            "(g, mg, m/s2, code, or counts such as 1/64g); if not, use the export with gravity"
        )
    assert stated
    pull = float(np.median(np.linalg.norm(to_g(_means(parts), stated), axis=1)))
    if stated == "code" or _POSSIBLE[0] <= pull <= _POSSIBLE[1]:
        return stated
    if pull < 1 and (not found or _averages_out(parts) or per_g(found) > per_g(stated)):
        raise ArmletError(f"{REMOVED}; or, if it is not in {stated}, give --unit")
    remedy = (
        f"it looks like {found}, so give --unit {found.replace(' ', '')}"
        if found
        else "give the right --unit"
    )
    raise ArmletError(
        f"read as {stated}, its steady pull is {pull:.3g} g and not gravity's 1 g; {remedy}"
    )


def _means(parts: list[Array]) -> Array:
    return np.array([part.mean(axis=0, dtype=float) for part in parts])


def _are_codes(values: Array) -> bool:
    return bool(((values >= 0) & (values <= MAX_CODE) & (values == np.rint(values))).all())


def _fades(parts: list[Array]) -> bool:
    """Whether the pull all but vanishes at times, which gravity never does."""
    pulls = np.linalg.norm(_means(parts), axis=1)
    return bool(np.quantile(pulls, 0.25) <= 0.15 * np.quantile(pulls, 0.9))


def _averages_out(parts: list[Array]) -> bool:
    values = np.concatenate(parts)
    return bool(np.linalg.norm(values.mean(axis=0)) < 0.2 * np.linalg.norm(values, axis=1).mean())
