"""The tasks in an export from Label Studio, as JSON, JSON-MIN or CSV."""

import csv
import io
import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from armlet.datasets.files import is_recording, read_whole
from armlet.datasets.words import person_among
from armlet.readers import limits
from armlet_export.errors import ArmletError

Stamp: TypeAlias = float | str
_SPANS, _CHOICES = "timeserieslabels", "choices made"
_LANDMARK = re.compile(rb'timeserieslabels"|annotation_id"?[,:\t]|"was_cancelled"')
_PEEK_BYTES = 1 << 14
_BOOKKEEPING = re.compile(
    rf"id|annotat(or|ion_id)|(created|updated)_at|lead_time|agreement|{_CHOICES}"
)


@dataclass(frozen=True)
class Task:
    source: str | dict[str, list[Any]]
    """The address of its file, or else its columns."""
    person: str | None
    spans: list[tuple[str, Stamp, Stamp]]
    """Each label, from where and to where."""
    choice: str | None
    """The label of the whole file, which counts if the project has no spans."""


def is_task_list(path: Path) -> bool:
    if path.suffix.lower() not in (".json", ".csv", ".tsv"):
        return False
    try:
        with path.open("rb") as file:
            head = file.read(_PEEK_BYTES)
            file.seek(max(path.stat().st_size - _PEEK_BYTES, 0))
            tail = file.read() if path.suffix.lower() == ".json" else b""
    except (OSError, ValueError):
        return False
    is_samples = path.suffix.lower() != ".json" and not re.search(rb"\.[ct]sv|\.json|\{", head)
    return bool(_LANDMARK.search(head + tail)) and not is_samples


def read_tasks(path: Path) -> tuple[list[Task], Counter[str]]:
    """And a count of what cannot be used, by its description."""
    unused: Counter[str] = Counter()
    try:
        text = read_whole(path).decode("utf-8-sig")
        rows = json.loads(text) if text.lstrip()[:1] in "[{" else _csv_rows(text)
        latest: dict[object, dict[str, Any]] = {}
        for index, row in enumerate([rows] if isinstance(rows, dict) else rows):
            for flat in _annotations(row):
                key = row.get("id", index)
                unused["earlier annotations of a task that has several"] += key in latest
                latest[key] = flat
        return [_task(flat, unused) for flat in latest.values()], +unused
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error) as error:
        raise ArmletError(
            f"{path}: is not Label Studio's list of time series and their labels; export the "
            "project again as JSON"
        ) from error


def without_query(address: str) -> str:
    """But for `?d=`, after which Label Studio writes the path of a local file."""
    return re.sub(r"\?(?!d=).*", "", address)


def _csv_rows(text: str) -> list[dict[str, Any]]:
    """As JSON-MIN has them: a cell may hold JSON."""
    before = csv.field_size_limit(limits.MOST_WHOLE_BYTES)
    try:
        delimiter = max(",\t;", key=text.partition("\n")[0].count)
        rows = list(csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter))
    finally:
        csv.field_size_limit(before)
    return [
        {name: json.loads(c) if c.startswith(("[", "{")) else c for name, c in row.items() if c}
        for row in rows
    ]


def _annotations(row: dict[str, Any]) -> list[dict[str, Any]]:
    """Each as a row of JSON-MIN, in which a task's data and its results lie side by side."""
    if "annotations" not in row and "completions" not in row:
        return [row]
    flats = []
    for annotation in row.get("annotations") or row.get("completions") or []:
        flat = {**row["data"], _CHOICES: []}
        for result in annotation["result"]:
            if _SPANS in (value := result.get("value", {})):
                flat.setdefault(_SPANS, []).append(value)
            elif len(texts := value.get("choices") or value.get("text") or []) == 1:
                flat[result["from_name"]] = texts[0]
                if "choices" in value and not person_among({result["from_name"]: texts[0]}):
                    flat[_CHOICES].append(texts[0])
        flats += [] if annotation.get("was_cancelled") else [flat]
    return flats or [{**row["data"], _CHOICES: []}]


def _task(flat: dict[str, Any], unused: Counter[str]) -> Task:
    fields = {name: value for name, value in flat.items() if not _BOOKKEEPING.fullmatch(name)}
    sources = [value for value in fields.values() if _is_source(value)]
    (source,) = sources or [{name: v for name, v in fields.items() if _is_column(v)}]
    if not source:
        raise ValueError
    spans = []
    for mark in (one for v in fields.values() if isinstance(v, list) for one in v):
        if not isinstance(mark, dict) or _SPANS not in mark:
            continue
        if mark.get("instant") or mark["start"] == mark["end"]:
            unused["marks of an instant"] += 1
        elif len(mark[_SPANS]) != 1:
            unused["spans with no label, or with several"] += 1
        else:
            spans.append((str(mark[_SPANS][0]), mark["start"], mark["end"]))
    person = person_among(fields)
    words = [v for v in fields.values() if isinstance(v, str) and v not in (source, person, "")]
    choices = flat.get(_CHOICES, words)  # the short forms do not tell a choice from other text
    return Task(source, person, spans, choices[0] if len(choices) == 1 else None)


def _is_source(value: object) -> bool:
    if isinstance(value, dict):
        return bool(value) and all(map(_is_column, value.values()))
    return isinstance(value, str) and is_recording(Path(without_query(value)))


def _is_column(value: object) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], dict | list)
