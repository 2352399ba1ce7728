"""JSON: a list of samples, packets of several under one stamp, or an array for each axis."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, TypeAlias

import pandas as pd

from armlet.readers.events import SENSOR_REASON
from armlet.readers.names import Name
from armlet.readers.table import LeftOut, Table, block_of
from armlet_export.errors import ArmletError

Record: TypeAlias = dict[str, Any]
_NO_SAMPLES = "it is not JSON with a list of samples; export it as CSV"
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_OPENING = re.compile(r'^ *(\{\s*"|\[\s*[\[{])', re.MULTILINE)
_ENDING_CHARACTERS = 300
_LONGEST_VECTOR = 4
_LEAST_KEYED_ROWS = 20
_KINDS = ("total", "plain", "linear", "gravity", "other")
_name = lru_cache(1024)(Name.of)


@dataclass
class _Stream:
    """The rows of all the lists that have one path."""

    path: tuple[str, ...]
    owner: Record
    """What stands beside and above the first of them."""
    rows: list[Record] = field(default_factory=list)
    packets: list[tuple[Record, int]] = field(default_factory=list)
    """What stands beside each list, and its length."""

    @property
    def sensor(self) -> str:
        return next((key for key in reversed(self.path) if _name(key).kind != "plain"), "")

    def titles(self) -> dict[str, str]:
        """A column's name, by its key. A bare x takes the name of its list."""
        keys = list(dict.fromkeys(key for row in self.rows for key in row))
        if all(key.isdecimal() for key in keys):
            given = self.owner.get("sensors") or self.owner.get("columns")
            if isinstance(given, list) and len(given) == len(keys):
                return dict(zip(keys, map(_title, given), strict=True))
        places = [key for key in keys if key.isdecimal()]
        axes = dict(zip(places, "xyz", strict=True)) if len(places) == 3 and self.sensor else {}
        titles = {key: axes.get(key, "" if key in places else key) for key in keys}
        return {
            key: f"{self.sensor}.{title}"
            if self.sensor and title.lower() in ("x", "y", "z")
            else title
            for key, title in titles.items()
        }

    def rank(self) -> int:
        """Lower for one that is more plainly acceleration."""
        titles = self.titles().values()
        kinds = [_name(title).kind for title in titles if _name(title).axis is not None]
        if len(kinds) >= 3:
            return min(map(_KINDS.index, kinds))
        if len(titles) < 3:
            return len(_KINDS) + 1
        is_bare = not any(titles) or _name(self.sensor).kind == "total"
        return _KINDS.index(_name(self.sensor).kind) if is_bare else len(_KINDS)


def is_json(start: str) -> bool:
    """Messages may come first. But JSON that a table follows is only that table's banner."""
    opening = _OPENING.search(start)
    if opening and start[: opening.start()].strip():
        return bool(re.search(r'":|[}\]]', start[-_ENDING_CHARACTERS:]))
    return bool(opening)


def json_tables(text: str) -> dict[str, Callable[[], Table]]:
    """A table for each list that may be the acceleration. A lone one has no name."""
    unread = LeftOut("of text that is not whole JSON")
    streams: dict[tuple[str, ...], _Stream] = {}
    try:
        for path, beside, rows in _packets(_load(text, unread), (), {}):
            stream = streams.setdefault(path, _Stream(path, beside))
            stream.rows += rows
            stream.packets.append((beside, len(rows)))
    except ArmletError:
        raise
    except (ValueError, RecursionError) as error:
        raise ArmletError(_NO_SAMPLES) from error
    if not streams:
        raise ArmletError(_NO_SAMPLES)
    longest = max(len(stream.rows) for stream in streams.values())
    ranks = {
        path: stream.rank()
        for path, stream in streams.items()
        if len(stream.rows) >= min(_LEAST_KEYED_ROWS, longest)
    }
    best = [streams[path] for path, rank in ranks.items() if rank == min(ranks.values())]
    names = [".".join(stream.path) if len(best) > 1 else "" for stream in best]
    return {
        name: partial(_table, stream, unread, [streams[p] for p in ranks if p != stream.path])
        for name, stream in zip(names, best, strict=True)
    }


def _load(text: str, unread: LeftOut) -> Any:
    """One value; or a list of them, where each line has its own."""
    values: list[Any] = []
    opening = _OPENING.search(text)
    decoder, at, line, counted = json.JSONDecoder(), opening.start() if opening else 0, 1, 0
    for number, message in enumerate(text[:at].split("\n"), 1):
        unread.add(number, message, bool(message.strip()))
    while (at := _BETWEEN_VALUES.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        end = text.find("\n", at) % (len(text) + 1)
        try:
            value, length = decoder.raw_decode(text[at:end] if values else text[at:])
        except json.JSONDecodeError as error:
            value = None
            if not values:
                raise ArmletError(
                    f"its JSON is damaged or cut off at line {error.lineno}, column {error.colno}; "
                    "mend it, or export it again"
                ) from error
            if text[at:end].strip() in ("{", "["):  # another value of several lines
                value, length = decoder.raw_decode(text[at:])
        if isinstance(value, dict | list):
            values.append(value)
            at += length
            continue
        line, counted = line + text.count("\n", counted, at), at
        if text[at] in "{[" and text[at:end].rstrip(" \r,")[-1] in "}]" and '"' in text[at:end]:
            raise ArmletError(f"line {line} is damaged JSON; mend or remove that line")
        unread.add(line, text[at:end])
        at = end
    return values[0] if len(values) == 1 else values


def _packets(
    node: Any, path: tuple[str, ...], above: Record
) -> Iterator[tuple[tuple[str, ...], Record, list[Record]]]:
    """Each run of rows in `node`, with its path and with the values that stand beside it."""
    node = _unkeyed(node)
    if isinstance(node, list):
        rows = []
        for item in node:
            inner = list(_packets(item, path, above)) if _has_lists(item) else []
            yield from inner
            if not inner and isinstance(item, dict | list):
                rows.append(_flat(item))
        if rows:
            yield path, above, rows
    elif isinstance(node, dict):
        node = {key: _unkeyed(value) for key, value in node.items()}
        facts = {k: v for k, v in node.items() if not isinstance(v, list) and not _has_lists(v)}
        beside = above | _flat(facts) | {k: node[k] for k in ("sensors", "columns") if k in node}
        arrays = dict(_arrays(node))
        length = max(map(len, arrays.values()), default=0)
        arrays = {key: array for key, array in arrays.items() if len(array) == length}
        has_axes = {_name(key).axis for key in arrays} >= {0, 1, 2}
        if has_axes or (len(arrays) >= 3 and length > _LONGEST_VECTOR):
            rows = [
                dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)
            ]
            yield path, beside, rows
            node = {k: v for k, v in node.items() if not any(a.split(".")[0] == k for a in arrays)}
        for key, value in node.items():
            if key == "sensors" and "values" in node:
                continue  # Edge Impulse's names for the columns
            for inner_path, owner, rows in _packets(value, (*path, key), beside):
                for title, array in arrays.items():
                    if len(rows) == length and _name(title).is_time:
                        rows = [{title: t} | row for t, row in zip(array, rows, strict=True)]
                yield inner_path, owner, rows


def _unkeyed(node: Any) -> Any:
    """pandas and some databases write a list as an object, with a key for each row."""
    if not isinstance(node, dict) or len(node) < _LEAST_KEYED_ROWS:
        return node
    if all(isinstance(value, dict) for value in node.values()):
        first = next(iter(node.values())).keys()
        if all(value.keys() == first for value in node.values()) and not _has_lists(node):
            is_stamped = all(key.isdecimal() for key in node) and "0" not in node
            return [{"time": int(k)} | v if is_stamped else v for k, v in node.items()]
    return list(node.values()) if all(key.isdecimal() for key in node) else node


def _has_lists(node: Any) -> bool:
    if isinstance(node, dict):
        return any(isinstance(value, list) or _has_lists(value) for value in node.values())
    return isinstance(node, list) and bool(node) and isinstance(node[0], dict | list)


def _arrays(node: Record) -> Iterator[tuple[str, list[Any]]]:
    for key, value in node.items():
        if isinstance(value, list) and value and not isinstance(value[0], dict | list):
            yield key, value
        elif isinstance(value, dict):
            inner = list(_arrays(value))
            # A sensor that has a clock of its own is a table of its own.
            if not any(_name(title).is_time for title, _ in inner):
                yield from ((f"{key}.{title}", array) for title, array in inner)


def _flat(node: Record | list[Any], prefix: str = "") -> Record:
    """One row, in which `acc: [1, 2, 3]` is `acc.x`, `acc.y` and `acc.z`."""
    if isinstance(node, list):
        keys = "xyz" if prefix and len(node) == 3 else map(str, range(len(node)))
        node = dict(zip(keys, node, strict=True))
    row: Record = {}
    for key, value in node.items():
        if isinstance(value, dict | list):
            row |= _flat(value, f"{prefix}{key}.")
        else:
            row[prefix + key] = value
    return row


def _title(column: Any) -> str:
    if isinstance(column, dict):
        return f"{column.get('name', '')} ({column.get('units', '')})"
    return str(column)


def _table(stream: _Stream, unread: LeftOut, others: list[_Stream]) -> Table:
    titles = stream.titles()
    _refuse_flat_lists(titles)
    frame, names = _frame(stream, titles)
    block = block_of(frame, 1)
    left_out = LeftOut(SENSOR_REASON, "row")
    if axes := _axes_keys(titles):
        is_sample = pd.Series([not axes.isdisjoint(row) for row in stream.rows]).to_numpy()
        for at in (~is_sample).nonzero()[0]:
            left_out.add(at + 1, ", ".join(map(str, stream.rows[at].values())))
        block = block.rows(is_sample[block.lines - 1])
    numbers = {k: v for k, v in stream.owner.items() if isinstance(v, int | float | str)}
    interval_ms = numbers.get("interval_ms")
    table = Table(
        iter([block]),
        names if any(names) else None,
        [f"{key}: {value}" for key, value in numbers.items() if not _name(key).is_time],
        1000 / interval_ms if isinstance(interval_ms, int | float) and interval_ms else None,
    )
    left_out.warn(table.warnings)
    unread.warn(table.warnings)
    # Another sensor's list in the same packets is as its columns would be, and needs no word.
    for other in others:
        if other.path[:-1] != stream.path[:-1] or len(other.rows) != len(stream.rows):
            title = ".".join(other.path) or "other records"
            table.warnings.append(f"left out {len(other.rows):,} rows of {title}")
    return table


def _refuse_flat_lists(titles: dict[str, str]) -> None:
    """Such a list may run x, y, z, x, y, z, or one axis after another, or be a magnitude."""
    parts = (key.rpartition(".") for key in titles)
    lengths = Counter(key for key, _, place in parts if place.isdecimal())
    for key, length in () if _axes_keys(titles) else lengths.items():
        if length > _LONGEST_VECTOR and _name(key).kind == "total":
            raise ArmletError(
                f"in each packet, {key!r} is one flat list of {length} numbers, which does not "
                "say whose axis each is; save it with x, y and z for each sample"
            )


def _frame(stream: _Stream, titles: dict[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows and their names. Each has its packet's words and, for want of its own, its stamp."""
    try:
        frame = pd.DataFrame(stream.rows, columns=list(titles))
    except OverflowError as error:
        raise ArmletError(_NO_SAMPLES) from error
    if len(stream.packets) == 1:
        return frame, list(titles.values())
    lengths = [length for _, length in stream.packets]
    times = [key for key, title in titles.items() if _name(title).is_time]
    # A time that begins again in each packet does not say when a sample was taken.
    offsets = [
        key for key in times if stream.rows[0].get(key) == stream.rows[-lengths[-1]].get(key)
    ]
    frame = frame.drop(columns=offsets)
    names = [titles[key] for key in frame]
    for key, value in stream.owner.items():
        if times == offsets if _name(key).is_time else isinstance(value, str):
            cells = pd.Series([beside.get(key) for beside, _ in stream.packets])
            frame[f"packet {key}"] = cells.repeat(lengths).to_numpy()
            names.append(key)
    return frame, names


def _axes_keys(titles: dict[str, str]) -> set[str]:
    """A record that has none of these is another sensor's, or an event."""
    named = {key: _name(title) for key, title in titles.items() if _name(title).axis is not None}
    best = min((_KINDS.index(name.kind) for name in named.values()), default=0)
    keys = {key for key, name in named.items() if name.kind == _KINDS[best]}
    return keys if len(keys) >= 3 else set()
