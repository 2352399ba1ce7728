"""From a seed to a file, with the truth about it.

Whether a file is unambiguous follows from how it is written, and never from what a reader makes
of it. It is, if it holds acceleration with gravity at a usable rate, and `_doubts` finds nothing.

Where no reader could know, a file keeps to the conventions of docs/recordings.md: nameless axes
are x, y and z in that order, bare codes are at 32 Hz, and counts of 1/1024 g are read as mg. For
the same reason, a magnetometer with no accelerometer beside it is named as what it is, in its
columns or its file's name, if its unit gives it the very size of gravity.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tests.armlet.readers.makers import clocks, columns, shapes
from tests.armlet.readers.makers.chance import Chance
from tests.armlet.readers.makers.movements import draw_movement

RATES_HZ = {12.5: 1, 20: 2, 25: 3, 32: 3, 50: 6, 51.2: 1, 62.5: 1, 100: 3, 104: 1, 200: 1}
TOO_SLOW_HZ = [1, 2, 3]
SHAPES = {"table": 12, "turns": 1, "monitor": 2, "plotter": 2, "json": 1, "packets": 1, "npy": 1}
SENSOR_SETS = {
    ("total",): 12,
    ("total", "gyroscope"): 8,
    ("total", "gyroscope", "magnetometer"): 4,
    ("total", "magnetometer"): 1,
    ("total", "linear"): 2,
    ("total", "linear", "gravity", "gyroscope", "magnetometer"): 1,
    ("linear", "gravity", "gyroscope"): 1,
    ("gyroscope",): 2,
    ("magnetometer",): 2,
    ("linear",): 1,
    ("linear", "gyroscope"): 1,
    ("gyroscope", "magnetometer"): 1,
}
TELLING_STEMS = {
    "total": ["Accelerometer", "acc_wrist", "TotalAcceleration"],
    "gyroscope": ["Gyroscope", "gyro_01"],
    "magnetometer": ["Magnetometer", "mag_01", "Compass"],
    "linear": ["Linear Acceleration"],
}
PLAIN_STEMS = ["data", "recording-3", "2024-03-09_10-15", "anna_curl", "Raw Data", "maggie_2"]
ROW_TAGS = [("ACC", "GYRO", "MAG"), ("accelerometer", "gyroscope", "magnetometer")]


@dataclass
class Recipe:
    """How a file is written."""

    shape: str
    sensors: tuple[str, ...]
    naming: str
    """`sensors`; `axes`, where the first sensor's columns are just x, y and z; or `none`."""
    unit: str
    unit_in: str
    """`header`, `flag` or `nowhere`."""
    rate_hz: float
    rate_in: str
    """`stamps`, `flag`, `banner` or `nowhere`."""
    habit: str
    time_form: str
    extras: list[str]
    events: int
    telling_stem: bool
    wrong_rate: bool
    """Whether the user gives a rate that the stamps plainly contradict."""

    @property
    def has_acceleration(self):
        return "total" in self.sensors or "gravity" in self.sensors


@dataclass
class Case:
    recipe: Recipe
    source: str
    clock: clocks.Clock
    g: np.ndarray | None
    """The acceleration in the file, with gravity. None if it has no usable acceleration."""
    doubts: list[str]
    hints: dict = field(default_factory=dict)
    path: Path | None = None
    names: list[str] | None = None
    """Of the x, y and z columns, where the file is a table with a header."""
    other_rows: int = 0

    @property
    def kind(self):
        return "unusable" if self.g is None else "ambiguous" if self.doubts else "unambiguous"


def make_case(seed, shared, folder):
    chance = Chance(seed)
    recipe = _draw_recipe(chance)
    is_slow = recipe.rate_hz in TOO_SLOW_HZ
    least_s = 25 if is_slow else {"seconds": 12, "gap": 8}.get(recipe.habit, 0)
    movement = draw_movement(chance, shared, recipe.rate_hz, least_s)
    if len(movement.total_g) < max(20, least_s / 2 * recipe.rate_hz):
        recipe.habit, recipe.events = "even", 0
    clock = clocks.draw_clock(chance, recipe.habit, len(movement.total_g), recipe.rate_hz)
    is_told = recipe.has_acceleration or recipe.naming == "sensors" or recipe.telling_stem
    field_units = list(columns.FIELD_UNITS) if is_told else ["uT", "gauss"]
    triples = {}
    for sensor in recipe.sensors:
        whole = columns.sense(chance, movement, sensor, recipe.unit, field_units)
        triples[sensor] = columns.Triple(
            sensor, whole.unit, whole.values[clock.kept], whole.decimals
        )
    g = None
    if recipe.has_acceleration and not is_slow:
        parts = ["total"] if "total" in triples else ["linear", "gravity"]
        g = columns.in_g(sum(triples[part].values for part in parts), recipe.unit)
    case = Case(recipe, movement.source, clock, g, _doubts(recipe, movement, triples))
    if recipe.rate_in == "flag":
        case.hints["rate_hz"] = recipe.rate_hz
    if recipe.wrong_rate:
        case.hints["rate_hz"] = max(recipe.rate_hz * chance.pick([0.5, 2, 4]), 10)
    if recipe.unit_in == "flag":
        case.hints["unit"] = recipe.unit
    stem = chance.pick(TELLING_STEMS[recipe.sensors[0]] if recipe.telling_stem else PLAIN_STEMS)
    case.path = _write(chance, case, triples, folder / stem)
    return case


def _draw_recipe(chance):
    shape, sensors = chance.pick(SHAPES), chance.pick(SENSOR_SETS)
    naming = chance.pick({"sensors": 5, "axes": 2, "none": 3})
    naming = "none" if shape == "npy" else naming
    if shape in ("turns", "packets"):
        sensors = tuple(s for s in sensors if s in columns.SENSORS[:3]) or ("total",)
    if shape in ("turns", "packets") or (shape in ("plotter", "json") and naming == "none"):
        naming = "sensors"
    if "gravity" in sensors and "total" not in sensors:  # only names say that these are to be added
        shape, naming = "table", "sensors"
    unit = chance.pick(["g", "m/s2"] if "linear" in sensors else columns.ACCELERATION_UNITS)
    has_header = shape == "table" and naming != "none"
    unit_in = chance.pick(
        {"nowhere": 5, "header": 5 * has_header, "flag": 1 * ("total" in sensors)}
    )
    has_banner = shape in ("table", "monitor")
    rate_in = chance.pick({"stamps": 12, "flag": 4, "banner": 1 * has_banner, "nowhere": 1})
    rate_in = "stamps" if shape in ("turns", "packets") else rate_in
    rate_hz = chance.pick(RATES_HZ)
    if unit == "code" and (rate_in == "nowhere" or chance(0.5)):
        rate_hz = 32
    habit, forms = "even", clocks.FORMS
    if rate_in == "stamps" and shape != "packets":
        habit = chance.pick(clocks.HABITS)
    if rate_in == "stamps" and shape == "table" and chance(0.04):
        # Bare steps of 500 could as well be microseconds, so these stamps show their unit.
        rate_hz, habit, forms = chance.pick(TOO_SLOW_HZ), "even", clocks.FORMS[4:]
    if habit == "seconds":
        forms = ["unix s", "date", "time of day"]
    if shape in ("npy", "packets", "plotter"):
        forms = [form for form in forms if form not in ("date", "time of day")]
    extras = [extra for extra in columns.EXTRAS if chance(0.1)]
    if shape not in ("table", "json"):
        extras = [
            extra for extra in extras if extra == "counter" and shape not in ("turns", "packets")
        ]
    return Recipe(
        shape,
        sensors,
        naming,
        unit,
        unit_in,
        rate_hz,
        rate_in,
        habit,
        "time of day" if shape == "monitor" else chance.pick(forms),
        extras,
        events=chance.whole(1, 4) * (shape in ("table", "monitor", "plotter") and chance(0.15)),
        telling_stem=len(sensors) == 1 and chance(0.4),
        wrong_rate=rate_in == "stamps" and habit == "even" and chance(0.06),
    )


def _doubts(recipe, movement, triples):
    """Each reason that a careful person would have to ask about this file."""
    nameless, total = recipe.naming == "none", triples.get("total")
    size_unsaid = recipe.unit_in == "nowhere" or (
        recipe.unit_in == "header" and recipe.unit in columns.COUNTS
    )
    whole_unsaid = size_unsaid and total is not None and total.decimals == 0
    doubts = {
        "no rate": recipe.rate_in == "nowhere" and recipe.unit != "code",
        "two rates": recipe.wrong_rate,
        "a second nameless vector of steady size": nameless
        and bool({"magnetometer", "gravity"} & set(recipe.sensors)),
        "a nameless measurement that could be an axis": nameless
        and bool({"class", "temperature", "battery", "magnitude"} & set(recipe.extras)),
        "counts of twice or half the size": whole_unsaid
        and recipe.unit != "code"
        and movement.is_hard,
        "codes or counts": whole_unsaid
        and movement.is_still
        and 0 <= total.values.min() <= total.values.max() <= 63,
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def _write(chance, case, triples, path):
    recipe = case.recipe
    time = None
    if recipe.rate_in == "stamps":
        time = clocks.time_column(chance, case.clock, recipe.time_form)
    if recipe.shape == "packets":
        keys = dict(zip(columns.SENSORS, chance.pick(ROW_TAGS), strict=False))
        groups = {keys[s]: triple.columns("{x}", "", range(3)) for s, triple in triples.items()}
        return shapes.write_packets(chance, path, time, groups)
    if recipe.shape == "turns":
        return shapes.write_lines(chance, path, _lines_by_turns(chance, case, time, triples))
    table = _columns(chance, case, triples)
    if time and recipe.shape != "monitor":
        table.insert(0 if chance(0.85) else len(table), time)
    if recipe.shape == "npy":
        return shapes.write_npy(path, table)
    if recipe.shape == "json":
        return shapes.write_json(chance, path, table)
    return shapes.write_lines(chance, path, _lines(chance, case, time, table))


def _columns(chance, case, triples):
    recipe = case.recipe
    styles = columns.STYLES
    if recipe.shape == "plotter":
        styles = [style for style in styles if " " not in "".join(style[:4])]
    names = dict(zip(columns.SENSORS, chance.pick(styles), strict=True))
    if recipe.naming == "axes":
        names[recipe.sensors[0]] = chance.pick(
            columns.PLAIN_NAMES[: 2 if recipe.shape == "plotter" else None]
        )
    order = range(3) if recipe.naming == "none" or chance(0.7) else chance.shuffled(range(3))
    brackets = chance.pick([" ({})", " [{}]", "({})"]) if recipe.unit_in == "header" else ""
    groups = []
    for sensor, triple in triples.items():
        unit_form = brackets.format(columns.spelled(chance, triple.unit))
        groups.append(triple.columns(names[sensor], unit_form, order))
        if sensor == "total" and recipe.shape == "table" and recipe.naming != "none":
            case.names = [groups[-1][list(order).index(axis)].name for axis in range(3)]
    groups += [[columns.extra_column(chance, e, triples[recipe.sensors[0]])] for e in recipe.extras]
    return [column for group in chance.shuffled(groups) for column in group]


def _lines(chance, case, time, table):
    recipe = case.recipe
    banner = [chance.pick(shapes.TITLES)] * (recipe.shape == "table" and chance(0.15))
    if recipe.rate_in == "banner":
        sensor = "Accelerometer" if recipe.has_acceleration else "Sensor"
        wording = chance.pick(["Sample rate: {:g} Hz", sensor + " sample rate = {:.2f} Hz"])
        banner.append(wording.format(recipe.rate_hz))
    separators = list(shapes.SEPARATORS.values())
    if any(" " in column.name + column.cells[0] for column in table):
        separators.remove(" ")
    separator = chance.pick([",", "\t"] if recipe.shape == "monitor" else [",", ",", *separators])
    if recipe.shape == "plotter":
        rows = shapes.plotter_lines(chance, table)
    else:
        header, rows = shapes.table_lines(chance, table, separator)
        banner += [header] * (recipe.naming != "none")
    stamps = None
    if recipe.shape == "monitor" and time:
        stamps, separator = time.cells, " -> "
        banner = [stamps[0] + separator + line for line in banner]
        rows = [stamp + separator + row for stamp, row in zip(stamps, rows, strict=True)]
    elif recipe.shape == "table" and table[0] is time and chance(0.5):
        stamps = [row[: len(stamp)] for stamp, row in zip(time.cells, rows, strict=True)]
    case.other_rows = recipe.events
    return banner + shapes.with_events(chance, rows, recipe.events, stamps, separator)


def _lines_by_turns(chance, case, time, triples):
    """Each sensor has rows of its own, with a word that says whose they are."""
    tags, count = dict(zip(columns.SENSORS, chance.pick(ROW_TAGS), strict=False)), len(time.cells)
    name, rows = chance.pick(["sensor", "type"]), []
    for sensor, triple in triples.items():
        table = [
            time,
            columns.Column(name, [tags[sensor]] * count),
            *triple.columns("{x}", "", range(3)),
        ]
        rows.append([",".join(row) for row in zip(*(c.cells for c in table), strict=True)])
    case.other_rows = count * (len(triples) - 1)
    header = [",".join(column.name for column in table)] * chance(0.7)
    return header + [row for turn in zip(*chance.shuffled(rows), strict=True) for row in turn]
