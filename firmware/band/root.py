"""The integer square root that the feature kernels share."""

import micropython


@micropython.viper
def root(value: int) -> int:
    """floor(sqrt(value)) for 0 <= value < 2^30, one bit at a time. Nothing exceeds 2^30."""
    result = 0
    bit = 1 << 28
    while bit:
        trial = result + bit
        result >>= 1
        if value >= trial:
            value -= trial
            result += bit
        bit >>= 2
    return result
