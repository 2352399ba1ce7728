"""The files that emlearn's har_record.py writes on an M5StickC: TIME_LABEL.npy."""

import io
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.files import FileReader, is_recording, left_out, read_whole
from armlet.datasets.words import UNNAMED
from armlet.readers.hints import Hints
from armlet.readers.recording import Recording
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_NAME = re.compile(r"(?P<time>\d{4}-\d\d-\d\dT\d\d[:_-]?\d\d[:_-]?\d\d)_(?P<label>.+)\.npy")
_AS_SHIPPED = Hints(rate_hz=100, unit="1/16384g")
_NOT_PEOPLE = re.compile(r"har_record.*|(recorder_)?data|raw|train(ing)?|test(ing)?", re.IGNORECASE)
_SLACK_S = 1.5  # names have whole seconds, and samples come half a second at a time
_LEAST_ROWS = 100


def is_har_file(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def is_har_record(files: list[Path]) -> bool:
    return 2 * sum(map(is_har_file, files)) > sum(map(is_recording, files))


def read_har_record(folder: Path, files: list[Path], hints: Hints) -> Dataset:
    """The recorder begins a new file every few seconds. Those of one take are joined again."""
    reader, spellings, examples, scraps = FileReader(hints), Spellings(), [], []
    rate_hz = hints.over(_AS_SHIPPED).rate_hz or 0
    for take in _takes(list(filter(is_har_file, files)), rate_hz):
        if not (recording := read_take(reader, take)):
            scraps += take
            continue
        inner = take[0].relative_to(folder)
        label = _label(inner)
        people = [p for p in inner.parts[:-1] if p != label and not _NOT_PEOPLE.fullmatch(p)]
        names = spellings.subject(people[0] if people else UNNAMED), spellings.label(label)
        examples += examples_of(inner.as_posix(), *names, recording.pieces)
    unknown = [
        f"har_record's files state no rate, and were read at its usual {rate_hz:g} Hz; give "
        "--rate if you changed it"
    ] * (hints.rate_hz is None) + [
        "har_record's files name no person, and are taken as one person's; to tell people apart, "
        "give each a folder"
    ] * any(example.subject == UNNAMED for example in examples)
    notes = (
        *unknown,
        *left_out(folder, scraps, f"for having under {_LEAST_ROWS} samples"),
        *left_out(folder, [f for f in files if not is_har_file(f)], "for not being TIME_LABEL.npy"),
        *reader.notes,
    )
    return Dataset(str(folder), tuple(examples), notes=notes)


def read_take(reader: FileReader, take: list[Path]) -> Recording | None:
    """None if next to nothing was written."""
    rows = np.concatenate([_rows(path)[0] for path in take])
    if len(rows) < _LEAST_ROWS:
        return None
    np.save(content := io.BytesIO(), rows)
    return reader.read_content(str(take[0]), content.getvalue(), reader.hints.over(_AS_SHIPPED))


def _takes(files: list[Path], rate_hz: float) -> list[list[Path]]:
    takes: list[list[Path]] = []
    for path in files:
        if takes and _follows(takes[-1][-1], path, rate_hz):
            takes[-1].append(path)
        else:
            takes.append([path])
    return takes


def _follows(earlier: Path, later: Path, rate_hz: float) -> bool:
    if (earlier.parent, _label(earlier)) != (later.parent, _label(later)):
        return False
    rows, is_full = _rows(earlier)
    try:
        step_s = (_time(later) - _time(earlier)).total_seconds()
    except ValueError:  # a board with no calendar writes the day 0000-00-00
        return False
    return is_full and abs(step_s - len(rows) / rate_hz) <= _SLACK_S


def _label(path: Path) -> str:
    return _NAME.sub(r"\g<label>", path.name)


def _time(path: Path) -> datetime:
    return datetime.strptime(re.sub(r"\D", "", _NAME.sub(r"\g<time>", path.name)), "%Y%m%d%H%M%S")


def _rows(path: Path) -> tuple[Array, bool]:
    """And whether the file is full. A take's last file has fewer rows than its header says."""
    if not (content := read_whole(path)):
        return np.zeros((0, 3), np.int16), False
    stream = io.BytesIO(content)
    try:
        np.lib.format.read_magic(stream)
        (promised, axes), by_column, dtype = np.lib.format.read_array_header_1_0(stream)
        if axes != 3 or dtype.kind not in "fi":
            raise ValueError
        count = min(promised, (len(content) - stream.tell()) // (axes * dtype.itemsize))
        values = np.frombuffer(
            content, dtype, axes * (promised if by_column else count), stream.tell()
        )
    except ValueError as error:
        raise ArmletError(
            f"{path}: is not an array of x, y and z; copy it from the board again, or remove it"
        ) from error
    return values.reshape(count, axes, order="F" if by_column else "C"), count == promised
