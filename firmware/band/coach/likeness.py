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
_EFFORT = const(3)
_WHOLE = const(256)
# A path near the limb's own axis says little of the roll, so a roll of zero is given this weight.
_ROLL_PRIOR = const(_POINTS * 20 * 20)
# Paths are compared against their own size and these, so that noise in a small one weighs little.
_LEAST_TURN_SWAY = const(30 * _POINTS)
_LEAST_LIFT_SWAY = const(15 * _POINTS)
_LEAST_EFFORT = const(_POINTS)

# What `_differ` gives. Distances are in 120ths of gravity, and the rest in 256ths.
_POSE = const(0)  # between the two paths' middles
_HOME = const(1)  # between their first points
_SHAPE = const(2)  # of their directions, each about its middle
_RHYTHM = const(3)  # of their efforts, each scaled to one size
_VIGOUR = const(4)  # of the sizes of their efforts


class Likeness:
    """After `compare`, `misfit` and `cost` say how unlike the two are.

    `misfit` hardly depends on range or pace, and is under 256 for the same exercise. `cost` serves
    to choose between exercises that both fit. The weights, in sixteenths, were
    fitted on the `gym` recordings of Lim, Oh and Choi.
    """

    def __init__(self) -> None:
        self._ours, self._theirs = bytearray(_PATH_BYTES), bytearray(_PATH_BYTES)
        self._places, self._differences = words(_POINTS), words(_VIGOUR + 1)
        self._aligned = bytearray(_PATH_BYTES)
        self.misfit = self.cost = 0

    def compare(self, movement: "Movement", lift: int, way: int, reference: "Reference") -> None:
        """`lift` is that of the exercise whose finder found the movement."""
        ours, theirs, shift = movement.path, reference.path, 0
        if lift:
            shift = 0 if lift == reference.lift else _PATH_BYTES // 2  # its out is their back
        elif movement.extent > reference.extent:  # only as far as both go can they be compared
            ours = self._shorten(self._ours, ours, _WHOLE * reference.extent // movement.extent)
        else:
            theirs = self._shorten(
                self._theirs, theirs, _WHOLE * movement.extent // reference.extent
            )
        sway = reference.spread + (_LEAST_LIFT_SWAY if lift else _LEAST_TURN_SWAY)
        differences = self._differences
        roll = _align(self._aligned, ours, theirs, way, shift)
        _differ(self._aligned, theirs, differences, sway)
        shape, rhythm, vigour = differences[_SHAPE], differences[_RHYTHM], differences[_VIGOUR]
        pose, home = differences[_POSE], differences[_HOME]
        if lift:
            misfit = 16 * shape + 14 * rhythm + 3 * vigour + 13 * pose + 5 * home + 2 * roll
        else:
            misfit = 30 * shape + 4 * rhythm + 15 * pose + 12 * home + 6 * roll
        self.misfit = misfit >> 4
        self.cost = (16 * shape + 8 * rhythm + 5 * vigour + 11 * pose + 2 * roll) >> 4

    def _shorten(self, target: bytearray, path: bytearray, share: int) -> bytearray:
        """The part of `path` that goes `share` 256ths of the way out, and back."""
        _place_by_share(self._places, share)
        gather(target, path, self._places, 0, 4)
        return target


@micropython.viper
def distance(one: ptr8, one_at: int, other: ptr8, way: int) -> int:
    """Between the direction at `one_at`, for a band worn `way`, and the one that starts `other`."""
    squares = 0
    for axis in range(3):
        apart = (one[one_at + axis] - _ZERO) * (way if axis < 2 else 1) + _ZERO - other[axis]
        squares += apart * apart
    return int(isqrt(squares))


@micropython.viper
def _place_by_share(places_q4: ptr16, share: int) -> object:
    for step in range(_STROKE_POINTS):
        places_q4[step] = step * share >> 4
        places_q4[_POINTS - 1 - step] = ((_POINTS - 1) << 4) - (step * share >> 4)


@micropython.viper
def _align(aligned: ptr8, ours: ptr8, theirs: ptr8, way: int, shift: int) -> int:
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
        along += y * (theirs[at + 1] - _ZERO) + z * (theirs[at + 2] - _ZERO)
        across += y * (theirs[at + 2] - _ZERO) - z * (theirs[at + 1] - _ZERO)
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
        aligned[at + 1] = ((cosine * y - sine * z + 128) >> 8) + _ZERO
        aligned[at + 2] = ((sine * y + cosine * z + 128) >> 8) + _ZERO
        aligned[at + 3] = ours[source + 3]
    return int(isqrt((_WHOLE - cosine) * (_WHOLE - cosine) + sine * sine))


@micropython.viper
def _differ(ours: ptr8, theirs: ptr8, results: ptr16, sway: int) -> object:
    """shape = sum |a - b| / (sum |a| + sum |b| + sway), where a and b are less their means.

    The rhythm is the same for efforts a / sum |a| and b / sum |b|. A column's sum of sizes is
    under 2^12, so nothing passes 2^25.
    """
    errors = sizes = pose = our_mean = their_mean = our_size = their_size = 0
    for column in range(4):
        our_mean = their_mean = our_size = their_size = error = 0
        for at in range(column, _PATH_BYTES, 4):
            our_mean += ours[at]
            their_mean += theirs[at]
        our_mean //= _POINTS
        their_mean //= _POINTS
        for at in range(column, _PATH_BYTES, 4):
            our = ours[at] - our_mean
            their = theirs[at] - their_mean
            our_size += our if our > 0 else 0 - our
            their_size += their if their > 0 else 0 - their
            error += our - their if our > their else their - our
        if column != _EFFORT:
            errors += error
            sizes += our_size + their_size
            pose += (our_mean - their_mean) * (our_mean - their_mean)
    results[_POSE] = int(isqrt(pose))
    results[_HOME] = int(distance(ours, 0, theirs, 1))
    results[_SHAPE] = _WHOLE * errors // (sizes + sway)

    # The last column was the effort's, so the means and sizes at hand are its own.
    our_size += _LEAST_EFFORT
    their_size += _LEAST_EFFORT
    error = 0
    for at in range(_EFFORT, _PATH_BYTES, 4):
        our = (ours[at] - our_mean) * their_size
        their = (theirs[at] - their_mean) * our_size
        error += our - their if our > their else their - our
    results[_RHYTHM] = error // our_size * (_WHOLE // 2) // their_size
    apart = our_size - their_size if our_size > their_size else their_size - our_size
    results[_VIGOUR] = _WHOLE * apart // (our_size + their_size)
