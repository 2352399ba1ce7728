"""Writes columns to a file, in each of the shapes that apps and devices give it."""

import gzip
import json
import zipfile

import numpy as np

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " "}
ENCODINGS = {"utf-8": 8, "utf-8-sig": 1, "utf-16": 1}
EVENTS = ["Button pressed", "# marker", "BLE connected", "battery low", "EVENT: start of set"]
TITLES = ["Motion logger", "# exported by the app", "Device: wrist unit"]


def write_lines(chance, path, lines):
    """As text, which may be packed. Returns the path, with its suffix."""
    ending = chance.pick(["\n", "\r\n"])
    content = "".join(line + ending for line in lines).encode(chance.pick(ENCODINGS))
    path = path.with_suffix(chance.pick({".csv": 12, ".txt": 5, ".csv.gz": 1, ".zip": 1}))
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(path.stem + ".csv", content)
    else:
        path.write_bytes(gzip.compress(content, 1) if path.suffix == ".gz" else content)
    return path


def table_lines(chance, columns, separator):
    """The header and the rows."""
    decimal = "," if separator == ";" and chance(0.5) else "."
    cells = [
        [cell.replace(".", decimal) for cell in column.cells]
        if column.kind == "number"
        else column.cells
        for column in columns
    ]
    quote = '"' * (any(separator in column.name for column in columns) or chance(0.15))
    separator += " " * (separator == "," and not quote and chance(0.15))
    header = separator.join(quote + column.name + quote for column in columns)
    return header, [separator.join(row) for row in zip(*cells, strict=True)]


def plotter_lines(chance, columns):
    between, after = chance.pick([(",", ":"), ("\t", ":"), (" ", ":"), (", ", ": ")])
    cells = [[column.name + after + cell for cell in column.cells] for column in columns]
    return [between.join(row) for row in zip(*cells, strict=True)]


def with_events(chance, rows, count, stamps, separator):
    """Lines of words among the rows, behind the next row's stamp if `stamps` has them."""
    rows = list(rows)
    for place in sorted((chance.whole(3, len(rows) - 3) for _ in range(count)), reverse=True):
        rows.insert(place, (stamps[place] + separator if stamps else "") + chance.pick(EVENTS))
    return rows


def write_npy(path, columns):
    np.save(path, np.array([column.cells for column in columns]).T.astype(float))
    return path.with_suffix(".npy")


def write_json(chance, path, columns):
    """A list of samples, alone or under a key."""
    samples = _records(columns)
    return _dump(path, chance.pick([samples, {"device": "wrist unit", "samples": samples}]))


def write_packets(chance, path, time, groups):
    """Packets that have one stamp, and a list of samples for each sensor in `groups`."""
    size = chance.pick([2, 4, 8])
    lists = {name: _records(columns) for name, columns in groups.items()}
    packets = [
        stamp | {name: samples[first : first + size] for name, samples in lists.items()}
        for first, stamp in list(enumerate(_records([time])))[::size]
    ]
    return _dump(path, chance.pick([packets, {"data": packets}, {"log": {"imu": packets}}]))


def _records(columns):
    names = [column.name for column in columns]
    values = [
        json.loads(f"[{','.join(column.cells)}]") if column.kind == "number" else column.cells
        for column in columns
    ]
    return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]


def _dump(path, content):
    path = path.with_suffix(".json")
    path.write_text(json.dumps(content))
    return path
