"""Says how unlike a reference a movement is."""

import micropython
from micropython import const

from band.coach.measuring import gather
from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.measuring import Movement
    from band.coach.reference import Reference
    from band.hints import ptr8, ptr16

_STROKE_POINTS = const(6)
_POINTS = const(12)
_PATH_BYTES = const(4 * _POINTS)
_ZERO = const(128)
_ZERO_Q8 = const((_ZERO << 8) + 128)  # with a half, for rounding
_EFFORT = const(3)
_WHOLE = const(256)
_CONTRAST = const(48)
# A path near the limb's own axis says little of the roll, so a roll of zero is given this weight.
_ROLL_PRIOR = const(_POINTS * 20 * 20)
# Paths are compared against their own size and these, so that noise in a small one weighs little.
_LEAST_TURN_SWAY = const(20 * _POINTS)
_LEAST_LIFT_SWAY = const(15 * _POINTS)
_LEAST_EFFORT = const(_POINTS)

# What `_differ` gives.
_MISFIT = const(0)
_COST = const(1)


class Likeness:
    """After `compare`, `misfit` and `cost` say how unlike the two are.

    `misfit` hardly depends on range or pace, and with the set's `doubt` it is under 256 for
    the same exercise. `cost` serves to choose between exercises that both fit.
    """

    def __init__(self) -> None:
        self._shortened, self._aligned = bytearray(_PATH_BYTES), bytearray(_PATH_BYTES)
        self._places, self._results = words(_POINTS), words(_COST + 1)
        self.misfit = self.cost = 0

    def compare(self, movement: "Movement", lift: int, way: int, reference: "Reference") -> None:
        """`lift` is that of the exercise whose finder found the movement."""
        ours, theirs, shift = movement.path, reference.path, 0
        if lift:
            shift = 0 if lift == reference.lift else _PATH_BYTES // 2  # its out is their back
        elif movement.extent > reference.extent:  # only as far as both go can they be compared
            ours = self._shorten(ours, _WHOLE * reference.extent // movement.extent)
        else:
            theirs = self._shorten(theirs, _WHOLE * movement.extent // reference.extent)
        aligned, results = self._aligned, self._results
        roll = _align(ours, theirs, aligned, way, shift)
        _differ(aligned, theirs, results, lift, reference.spread, roll)
        self.misfit, self.cost = results[_MISFIT], results[_COST]
        if lift:  # lifts differ so little in shape that their height must help
            self.cost += 3 * contrast(movement.extent, reference.extent)

    def _shorten(self, path: bytearray, share: int) -> bytearray:
        """The part of `path` that goes `share` 256ths of the way out, and back."""
        _place_by_share(self._places, share)
        gather(self._shortened, path, self._places, 0, 4)
        return self._shortened


@micropython.viper
def distance(one: ptr8, other: ptr8, way: int, at: int) -> int:
    """From the direction that starts `one`, of a band worn `way`, to that at `other[at]`."""
    x = way * (one[0] - _ZERO) + _ZERO - other[at]
    y = way * (one[1] - _ZERO) + _ZERO - other[at + 1]
    z = one[2] - other[at + 2]
    return int(isqrt(x * x + y * y + z * z))


@micropython.viper
def contrast(one: int, other: int) -> int:
    """What it costs that two positive figures differ: 0 if they are alike, and 16 if 2 to 1."""
    return _CONTRAST * (one - other if one > other else other - one) // (one + other)


@micropython.viper
def _place_by_share(places_q4: ptr16, share: int) -> object:
    for step in range(_STROKE_POINTS):
        places_q4[step] = step * share >> 4
        places_q4[_POINTS - 1 - step] = ((_POINTS - 1) << 4) - (step * share >> 4)


@micropython.viper
def _align(ours: ptr8, theirs: ptr8, aligned: ptr8, way: int, shift: int) -> int:
    """Copy `ours`, from `shift` bytes on and round again, as if worn like the band of `theirs`.

    It is turned round if `way` is -1, and then rolled about the limb by the angle that fits best,
    as a band slips. Gives that angle's chord, in 256ths of the radius. Sums stay under 2^20.
    """
    along = _ROLL_PRIOR
    across = 0
    for at in range(0, _PATH_BYTES, 4):
        source = at + shift if at + shift < _PATH_BYTES else at - shift
        y = way * (ours[source + 1] - _ZERO)
        z = ours[source + 2] - _ZERO
        their_y = theirs[at + 1] - _ZERO
        their_z = theirs[at + 2] - _ZERO
        along += y * their_y + z * their_z
        across += y * their_z - z * their_y
    along >>= 5
    across >>= 5
    length = int(isqrt(along * along + across * across)) + 1
    cosine = (along << 8) // length
    sine = (across << 8) // length
    for at in range(0, _PATH_BYTES, 4):
        source = at + shift if at + shift < _PATH_BYTES else at - shift
        y = way * (ours[source + 1] - _ZERO)
        z = ours[source + 2] - _ZERO
        aligned[at] = way * (ours[source] - _ZERO) + _ZERO
        aligned[at + 1] = (cosine * y - sine * z + _ZERO_Q8) >> 8
        aligned[at + 2] = (sine * y + cosine * z + _ZERO_Q8) >> 8
        aligned[at + 3] = ours[source + 3]
    return int(isqrt((_WHOLE - cosine) * (_WHOLE - cosine) + sine * sine))


@micropython.viper
def _differ(ours: ptr8, theirs: ptr8, results: ptr16, lift: int, spread: int, roll: int) -> object:
    """Weigh up how two paths differ. Below, a and b are their points, less each one's middle.

        pose    the distance between their middles
        home    the distance between their first points
        shape   sum |a - b| / (sum |a| + sum |b| + spread), over the directions
        effort  the same over the efforts, with no spread
        rhythm  sum |a / sum |a| - b / sum |b|| / 2, over the efforts
        vigour  |sum |a| - sum |b|| / (sum |a| + sum |b|), over the efforts

    The last four are in 256ths. The weights, in sixteenths, were fitted on the `gym` recordings of
    Lim, Oh and Choi. A column's sum is under 2^12, so nothing passes 2^25.
    Two lifts are compared without their spreads, or the less tidy demonstration would win.
    `(n >> 24 | 1) * n` is |n|, without the cost of a branch.
    """
    errors = error = pose = our_mean = their_mean = our_size = their_size = 0
    sizes = _LEAST_LIFT_SWAY if lift else _LEAST_TURN_SWAY
    for column in range(4):
        our_mean = their_mean = our_size = their_size = error = 0
        for at in range(column, _PATH_BYTES, 8):
            our_mean += ours[at] + ours[at + 4]
            their_mean += theirs[at] + theirs[at + 4]
        our_mean //= _POINTS
        their_mean //= _POINTS
        for at in range(column, _PATH_BYTES, 4):
            our = ours[at] - our_mean
            their = theirs[at] - their_mean
            apart = our - their
            our_size += (our >> 24 | 1) * our
            their_size += (their >> 24 | 1) * their
            error += (apart >> 24 | 1) * apart
        if column != _EFFORT:
            errors += error
            sizes += our_size + their_size
            pose += (our_mean - their_mean) * (our_mean - their_mean)
    pose = int(isqrt(pose))
    home = int(distance(ours, theirs, 1, 0))
    shape = _WHOLE * errors // (sizes + spread)
    strict_shape = _WHOLE * errors // sizes

    # The last column was the effort's, so the means and sizes at hand are its own.
    our_size += _LEAST_EFFORT
    their_size += _LEAST_EFFORT
    effort = _WHOLE * error // (our_size + their_size)
    error = 0
    for at in range(_EFFORT, _PATH_BYTES, 4):
        apart = (ours[at] - our_mean) * their_size - (theirs[at] - their_mean) * our_size
        error += (apart >> 24 | 1) * apart
    rhythm = error // our_size * (_WHOLE // 2) // their_size
    apart = our_size - their_size
    vigour = _WHOLE * (apart >> 24 | 1) * apart // (our_size + their_size)

    if lift:
        misfit = 16 * shape + 14 * rhythm + 2 * vigour + 12 * pose + home + 2 * roll
        cost = 16 * strict_shape + 11 * effort + 2 * pose + 2 * roll
    else:
        misfit = 20 * shape + 2 * rhythm + 5 * pose + 8 * home + roll * roll // 44
        cost = 16 * shape + 6 * rhythm + 4 * vigour + 4 * pose + roll
    results[_MISFIT] = misfit >> 4
    results[_COST] = cost >> 4
