"""From any rate and unit to the band's signal: 32 Hz, codes 0..63, g = code / 21 - 1.5."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from armlet_export.arithmetic import CODES_PER_G, MAX_CODE, RATE_HZ, ZERO_G_CODE, Array
from armlet_export.errors import ArmletError

PER_G = {"g": 1.0, "mg": 1000.0, "m/s2": 9.80665, "code": float(CODES_PER_G)}
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 5, 10_000


def to_codes(samples: Any, rate_hz: float, unit: str = "g") -> Array:
    """Convert `samples` (time, 3), gravity included, to what the band's sensor would give.

    Resampling is polyphase under a low-pass filter, so that vibration above 16 Hz is removed
    and does not fold back as slow movement. Beyond 1.5 g the codes saturate, as the sensor does.
    """
    check_rate(rate_hz)
    if (unit := standard_unit(unit)) == "counts":
        raise ArmletError("counts need their size; give a unit such as 1/64g")
    g = to_g(np.asarray(samples, float), unit)
    if g.ndim != 2 or g.shape[1] != 3 or not np.isfinite(g).all():
        raise ArmletError("samples must be rows of three finite numbers: x, y and z")
    ratio = rate_ratio(rate_hz)
    if ratio != 1 and len(g) > 1:
        from scipy.signal import resample_poly  # slow to import, and often not needed

        # The filter's phases differ slightly in gain, so keep the mean away from it.
        mean = g.mean(axis=0)
        g = mean + resample_poly(g - mean, ratio.denominator, ratio.numerator, padtype="edge")
    # Zero g lies between two codes. The nudge stops float noise from dithering across them.
    codes = np.floor(g * CODES_PER_G + ZERO_G_CODE + 0.5 + 1e-5)
    return np.asarray(np.clip(codes, 0, MAX_CODE), np.uint8)


def rate_ratio(rate_hz: float) -> Fraction:
    """`rate_hz` over the band's, in terms small enough for a polyphase filter."""
    return Fraction(rate_hz / RATE_HZ).limit_denominator(1000)


def per_g(unit: str) -> float:
    return PER_G.get(unit) or float(unit[2:-2])


def to_g(samples: Array, unit: str) -> Array:
    return (samples - ZERO_G_CODE if unit == "code" else samples) / per_g(unit)


def standard_unit(spelling: str) -> str:
    """One of `PER_G`, counts such as `1/64 g`, or `counts` of a size unknown; from any spelling."""
    unit = spelling.strip().lower().replace("^", "").replace("²", "2").replace(" ", "")
    if counts := re.fullmatch(r"1/([1-9]\d{0,8}(?:\.\d+)?)g", unit):
        return f"1/{counts[1]} g"
    if unit not in (*PER_G, "counts"):
        raise ArmletError(
            f"{spelling!r} is not a unit; give {', '.join(PER_G)}, or counts such as 1/64g"
        )
    return unit


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise ArmletError(
            f"a rate of {rate_hz:g} Hz is of no use; "
            f"give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} samples a second"
        )
