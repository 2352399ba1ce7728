"""The columns that a device writes: its sensors in their units, and whatever else it logs."""

from dataclasses import dataclass

import numpy as np

from tests.armlet.readers.makers.movements import STANDARD_GRAVITY

COUNTS = [f"1/{size} g" for size in (64, 256, 512, 1024, 2048, 4096, 8192, 16384)]
ACCELERATION_UNITS = {"g": 16, "m/s2": 16, "mg": 8, "code": 8} | dict.fromkeys(COUNTS, 1)
SPELLINGS = {"m/s2": ["m/s^2", "m/s²", "m/s2"], "g": ["g", "G"], "uT": ["uT", "µT"]}
SPELLINGS |= {"deg/s": ["deg/s", "°/s", "dps"], "gauss": ["G", "gauss"]}
# Unit: its value for each rad/s or gauss, and its decimals.
TURNING_UNITS = {"rad/s": (1, 4), "deg/s": (57.296, 2), "LSB": (57.296 * 16.4, 0)}
FIELD_UNITS = {"uT": (100, 2), "gauss": (1, 4), "mG": (1000, 0), "a.u.": (2.2, 4)}
SENSORS = ("total", "gyroscope", "magnetometer", "linear", "gravity")
# Each style names the sensors in that order. `{x}` and `{X}` stand for the axis.
STYLES = [
    ("acc_{x}", "gyro_{x}", "mag_{x}", "lin_acc_{x}", "gravity_{x}"),
    ("a{x}", "g{x}", "m{x}", "la{x}", "grav{x}"),
    ("acc{X}", "gyr{X}", "mag{X}", "linAcc{X}", "grav{X}"),
    ("Accel {X}", "Gyro {X}", "Compass {X}", "Linear Accel {X}", "Gravity {X}"),
    ("Acc_{X}", "Gyr_{X}", "Mag_{X}", "FreeAcc_{X}", "Grav_{X}"),
    ("gF{x}", "w{x}", "B{x}", "a{x}", "gravity {x}"),
    ("{x}_accel", "{x}_gyro", "{x}_mag", "{x}_linear_accel", "{x}_gravity"),
    (
        "Acceleration {x}",
        "Gyroscope {x}",
        "Magnetic field {x}",
        "Linear Acceleration {x}",
        "Gravity {x}",
    ),
    (
        "accelerometerAcceleration{X}",
        "gyroRotation{X}",
        "magnetometer{X}",
        "motionUserAcceleration{X}",
        "motionGravity{X}",
    ),
]
PLAIN_NAMES = ["{x}", "{X}", "{X} Axis", "{x}-axis"]
LABELS = [("walk", "sit", "curl"), ("A", "B", "C"), ("Jogging", "Upstairs", "Standing")]
EXTRAS = ("label", "class", "person", "counter", "temperature", "battery", "magnitude")


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    kind: str = "number"
    """Or `text`."""

    @classmethod
    def of(cls, name, values, decimals):
        return cls(
            name, [f"{value:.{decimals}f}" for value in (values.round(decimals) + 0.0).tolist()]
        )


@dataclass(frozen=True)
class Triple:
    sensor: str
    unit: str
    values: np.ndarray
    decimals: int

    def columns(self, name, unit_form, order):
        return [
            Column.of(
                name.format(x="xyz"[axis], X="XYZ"[axis]) + unit_form,
                self.values[:, axis],
                self.decimals,
            )
            for axis in order
        ]


def per_g(unit):
    sizes = {"g": 1, "mg": 1000, "m/s2": STANDARD_GRAVITY, "code": 21}
    return sizes.get(unit) or int(unit[2:-2])


def in_g(values, unit):
    return (values - 31.5 * (unit == "code")) / per_g(unit)


def sense(chance, movement, sensor, unit, field_units):
    """`unit` is the accelerometer's. The other sensors draw their own."""
    if sensor == "gyroscope":
        unit = chance.pick(list(TURNING_UNITS))
        scale, decimals = TURNING_UNITS[unit]
        values = movement.turning_rad_s * scale
    elif sensor == "magnetometer":
        unit = chance.pick(field_units)
        scale, decimals = FIELD_UNITS[unit]
        values = movement.field_gauss(chance) * scale
    else:
        total, gravity = movement.total_g, movement.gravity_g
        values = {"total": total, "gravity": gravity, "linear": total - gravity}[sensor] * per_g(
            unit
        )
        decimals = chance.pick([2, 3, 6]) if unit in ("g", "m/s2") else 0
        if unit == "code":
            values = np.clip(np.floor(values + 32), 0, 63)
    return Triple(sensor, unit, values.round(decimals), decimals)


def spelled(chance, unit):
    return "LSB" if unit in COUNTS else chance.pick(SPELLINGS.get(unit, [unit]))


def extra_column(chance, extra, triple):
    count = len(triple.values)
    rows = np.arange(count)
    turns = (
        np.searchsorted(np.sort(chance.numbers.integers(0, count, chance.whole(0, 4))), rows) % 3
    )
    if extra == "label":
        labels = chance.pick(LABELS)
        return Column(
            chance.pick(["label", "activity", "state"]), [labels[t] for t in turns], "text"
        )
    if extra == "class":
        return Column.of(chance.pick(["class", "activity_id"]), turns, 0)
    if extra == "person":
        return Column("subject", [f"p{chance.whole(1, 30)}"] * count, "text")
    if extra == "counter":
        counted = (rows + chance.whole(0, 1)) % chance.pick([256, 1 << 32])
        return Column.of(chance.pick(["sample", "index", "packet", "Counter", "seq"]), counted, 0)
    if extra == "temperature":
        return Column.of(
            "temp", chance.between(20, 34) + rows / count + chance.noise(0.03, count), 2
        )
    if extra == "battery":
        return Column.of("battery", chance.between(3.5, 4.2) - 0.01 * rows / count, 3)
    return Column.of("magnitude", np.linalg.norm(triple.values, axis=1), triple.decimals)
