"""Finds how a band is mounted from two poses, and keeps that on the band."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from armlet.datasets.movements import Movement
from armlet.device.disk import read_file
from armlet.device.port import BandError, Port
from armlet.device.update import write_file
from armlet_export.arithmetic import CODES_PER_G, MAX_CODE, RATE_HZ, ZERO_G_CODE, Array
from armlet_export.errors import ArmletError

AS_WIRED = "x y z"
POSES = (
    Movement("flat", "Rest your forearm on a table, palm down, and keep still.", 3),
    Movement("hanging", "Let your arm hang straight down, and keep still.", 3),
)
_FILE = "mounting"
_DRAFT = f"{_FILE}.armlet-draft"  # which boot.py finishes, as it does those of `band.files`
_STILL_G, _UPRIGHT = 0.12, np.cos(np.radians(38))


def find_axes(flat: Array, hanging: Array) -> str:
    """The sensed axes that are x, y and z. Gravity reads as +z when flat, and -x when hanging."""
    z, x = _up(flat, "flat"), -_up(hanging, "hanging")
    if x @ z:
        raise ArmletError("the band lay the same way in both poses; calibrate again")
    rows = (x, np.cross(z, x), z)
    return " ".join("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in rows)


def _up(codes: Array, pose: str) -> Array:
    g = (codes[-2 * RATE_HZ :] - ZERO_G_CODE) / CODES_PER_G
    if len(g) < RATE_HZ or g.std(axis=0).max() > _STILL_G:
        raise ArmletError(f"the arm moved in the {pose} pose; keep still, and calibrate again")
    mean = g.mean(axis=0)
    if np.abs(mean).max() <= _UPRIGHT * np.linalg.norm(mean):
        raise ArmletError(
            f"the band sat askew in the {pose} pose; straighten it, and calibrate again"
        )
    return np.sign(mean) * (np.arange(3) == np.abs(mean).argmax())


def calibrate(listen: Callable[[Movement], list[Array]]) -> str:
    """`listen` asks for a pose, and gives the unbroken pieces of what was sensed."""
    flat, hanging = (max(listen(pose), key=len) for pose in POSES)
    return find_axes(flat, hanging)


def turned(codes: Array, axes: str) -> Array:
    """The twin of `band.sensing.mounting`."""
    columns = [(codes[:, "xyz".index(name[-1])], name[0] == "-") for name in axes.split()]
    return np.column_stack([MAX_CODE - column if flip else column for column, flip in columns])


def stored_axes(link: Port) -> str:
    with suppress(BandError):
        return read_file(link, _FILE).decode()
    return AS_WIRED


def store_axes(link: Port, axes: str) -> None:
    for program in write_file(_DRAFT, axes.encode()):
        link.call(program)
    link.call(f"import os\nos.rename({_DRAFT!r}, {_FILE!r})")
    if axes == AS_WIRED:
        link.call(f"os.remove({_FILE!r})")
