"""The integer square root that the feature kernels share."""

import micropython


@micropython.viper
def isqrt(value: int) -> int:
    """floor(sqrt(value)) for 0 <= value < 2^30, by Newton's method from above."""
    result = (value >> 9) + 129  # the tangent at 2^16, rounded up, which is never under the root
    while result:
        other = value // result
        if other >= result:
            break
        result = (result + other) >> 1
    return result
