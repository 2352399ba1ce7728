"""The model file, which host and band both read. docs/model-format.md describes the bytes."""

import io
import json
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.atomic import write_atomically
from armlet_export.coach.reference import Reference
from armlet_export.errors import ArmletError, ModelError
from armlet_export.events import KINDS
from armlet_export.model import Model
from armlet_export.stages import stage_class
from armlet_export.stages.base import TYPECODES, Stage
from armlet_export.taught import AnyModel, TaughtModel

MAGIC = b"ARMLET"
VERSION = 1
TAUGHT_VERSION = 2
"""Only a file with taught exercises has this format, so older releases read all others."""
_COUNTER = 2
"""Which counter made the last word of each self-test. A file that does not say has the first."""
_COUNTER_WORD = struct.Struct("<I")
_PREFIX = struct.Struct("<6sHII")  # magic, version, file length, header length
_CHECKSUM = struct.Struct("<I")
_REMEDY = "copy it again, or train again"


def save_model(model: AnyModel, path: str | os.PathLike[str]) -> None:
    """Write `model` to one file, atomically. It replaces an older model, but nothing else."""
    path = Path(path)
    if path.is_file() and path.stat().st_size and not is_model_file(path):
        raise ArmletError(f"{path}: is not a model, and would be lost; choose another name")
    write_atomically(path, encode(model) if isinstance(model, Model) else encode_taught(model))


def load_model(path: str | os.PathLike[str]) -> AnyModel:
    """Read a model file. Raises `ModelError` if it is cut short, altered or too new."""
    try:
        content = Path(path).read_bytes()
        is_taught = content[len(MAGIC) :].startswith(TAUGHT_VERSION.to_bytes(2, "little"))
        return decode_taught(content) if is_taught else decode(content)
    except OSError as error:
        raise ModelError(
            f"{path}: cannot be read ({error.strerror}); give a file that `armlet train` wrote"
        ) from error
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error


def is_model_file(path: Path) -> bool:
    """Whether `path` is meant as a model, by its name or its first bytes. It may be damaged."""
    try:
        with path.open("rb") as file:
            return path.suffix == ".armlet" or file.read(len(MAGIC)) == MAGIC
    except (OSError, ValueError):
        return False


def encode(model: Model) -> bytes:
    typecodes = {dtype: typecode for typecode, dtype in TYPECODES.items()}
    header = {
        "labels": model.labels,
        "window": model.window_samples,
        "hop": model.hop_samples,
        "first": model.first_samples,
        "kinds": [KINDS.index(kind) for kind in model.kinds],
        "trust": model.trust,
        "tests": len(model.test_windows),
        "stages": [
            [
                stage.kind,
                stage.numbers,
                [[name, typecodes[t.dtype], len(t)] for name, t in stage.tables.items()],
            ]
            for stage in model.stages
        ],
    }
    if model.trust:
        header["counter"] = _COUNTER
    tables = [table.tobytes() for stage in model.stages for table in stage.tables.values()]
    tests = [window.tobytes() + _answers(model, window) for window in model.test_windows]
    return seal(_json(header), b"".join([*tables, *tests, _json(dict(model.notes))]))


def seal(header: bytes, body: bytes, version: int = VERSION) -> bytes:
    """Put the prefix before a header and body, and the checksum after them."""
    length = _PREFIX.size + len(header) + len(body) + _CHECKSUM.size
    content = _PREFIX.pack(MAGIC, version, length, len(header)) + header + body
    return content + _CHECKSUM.pack(zlib.crc32(content))


def unseal(content: bytes, expected: int = VERSION) -> tuple[bytes, bytes]:
    """The header and body of a file that is whole, unaltered and of a known version."""
    if not MAGIC.startswith(content[: len(MAGIC)]):
        raise ModelError("not an Armlet model; give a file that `armlet train` wrote")
    if len(content) < _PREFIX.size + _CHECKSUM.size:
        raise ModelError(f"truncated to {len(content)} bytes; {_REMEDY}")
    _, version, length, header_length = _PREFIX.unpack_from(content)
    if len(content) < length:
        raise ModelError(f"truncated to {len(content)} of {length} bytes; {_REMEDY}")
    sealed, checksum = content[: -_CHECKSUM.size], content[-_CHECKSUM.size :]
    if len(content) > length or checksum != _CHECKSUM.pack(zlib.crc32(sealed)):
        raise ModelError(f"altered or damaged, as its checksum is wrong; {_REMEDY}")
    if version != expected:
        raise ModelError(
            f"format {version} needs a newer Armlet, as this one reads formats {VERSION} and "
            f"{TAUGHT_VERSION}; upgrade it"
        )
    return sealed[_PREFIX.size :][:header_length], sealed[_PREFIX.size + header_length :]


def decode(content: bytes) -> Model:
    header, body = unseal(content)
    with _explained():
        return _parse(json.loads(header), io.BytesIO(body))


def encode_taught(model: TaughtModel) -> bytes:
    trained = encode(model.trained) if model.trained else b""
    references = [[reference.label, reference.to_text()] for reference in model.references]
    header = _json({"references": references, "trained": len(trained)})
    return seal(header, trained + _json(dict(model.notes)), TAUGHT_VERSION)


def decode_taught(content: bytes) -> TaughtModel:
    text, body = unseal(content, TAUGHT_VERSION)
    with _explained():
        header = json.loads(text)
        references = tuple(Reference.from_text(*entry) for entry in header["references"])
        length = header["trained"]
        trained = decode(body[:length]) if length else None
        return TaughtModel(references, trained, dict(json.loads(body[length:])))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"unusable, as {error}; upgrade Armlet, or train again") from error
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise ModelError(f"unusable, as its header is malformed; {_REMEDY}") from error


def _parse(header: Any, body: io.BytesIO) -> Model:
    stages: list[Stage] = []
    for kind, numbers, layout in header["stages"]:
        tables = {name: _read(body, typecode, count) for name, typecode, count in layout}
        stages.append(stage_class(kind)(**numbers, **tables))
    if not isinstance(header["labels"], list) or type(header["tests"]) is not int:
        raise TypeError("labels")
    kinds = header["kinds"]
    if not kinds or not all(type(kind) is int and 0 <= kind < len(KINDS) for kind in kinds):
        raise ModelError("it does not give each label a kind")
    events = {"kinds": tuple(KINDS[kind] for kind in kinds), "trust": header["trust"]}
    timing = header["window"], header["hop"], header["first"]
    outline = (tuple(header["labels"]), *timing, tuple(stages))
    # How long a self-test's answers are follows from the stages, so check those first.
    shape = (header["window"], 3)
    bare = Model(*outline, test_windows=np.broadcast_to(np.uint8(0), (1, *shape)), **events)
    windows = []
    for _ in range(header["tests"]):
        windows.append(_read(body, "B", 3 * bare.window_samples).reshape(shape))
        answers = _answers(bare, windows[-1])
        stored = body.read(len(answers))
        if bare.trust and header.get("counter") != _COUNTER:  # `encode` will write today's word
            stored, answers = (both[: -_COUNTER_WORD.size] for both in (stored, answers))
        if stored != answers:
            raise ModelError("it fails its self-test")
    return Model(*outline, test_windows=np.array(windows), notes=dict(json.load(body)), **events)


def _read(body: io.BytesIO, typecode: str, count: int) -> Array:
    size = count * TYPECODES[typecode].itemsize
    content = body.read(size)
    if len(content) != size:
        raise ModelError("a table runs past its end")
    return np.frombuffer(content, TYPECODES[typecode])


def _answers(model: Model, window: Array) -> bytes:
    stages = np.hstack(model.trace(window))[-1].astype("<u2").tobytes()
    counter = model.follow(window).counter if model.trust else None
    return stages + (_COUNTER_WORD.pack(counter.matcher.best_chain) if counter else b"")


def _json(value: Any) -> bytes:
    # MicroPython's parser does not join escaped surrogate pairs, so write UTF-8.
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()
