"""From any rate and unit to the band's signal: 32 Hz, codes 0..63, g = code / 21 - 1.5."""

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
    g = to_g(np.asarray(samples, float), standard_unit(unit))
    if g.ndim != 2 or g.shape[1] != 3 or not np.isfinite(g).all():
        raise ArmletError("samples must be rows of three finite numbers: x, y and z")
    ratio = Fraction(rate_hz / RATE_HZ).limit_denominator(1000)
    if ratio != 1 and len(g) > 1:
        from scipy.signal import resample_poly  # slow to import, and often not needed

        # The filter's phases differ slightly in gain, so keep the mean away from it.
        mean = g.mean(axis=0)
        g = mean + resample_poly(g - mean, ratio.denominator, ratio.numerator, padtype="edge")
    # Zero g lies between two codes. The nudge stops float noise from dithering across them.
    codes = np.floor(g * CODES_PER_G + ZERO_G_CODE + 0.5 + 1e-6)
    return np.asarray(np.clip(codes, 0, MAX_CODE), np.uint8)


def to_g(samples: Array, unit: str) -> Array:
    return (samples - ZERO_G_CODE if unit == "code" else samples) / PER_G[unit]


def standard_unit(spelling: str) -> str:
    """One of `PER_G`, from the ways that people spell it."""
    unit = spelling.strip().lower().replace("^", "").replace("²", "2").replace(" ", "")
    if unit not in PER_G:
        raise ArmletError(f"{spelling!r} is not a unit; give one of {', '.join(PER_G)}")
    return unit


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise ArmletError(
            f"a rate of {rate_hz:g} Hz is of no use; "
            f"give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} samples a second"
        )
