"""Checks a model file, and builds its stages. docs/model-format.md describes the bytes."""

import gc
import json
import struct
import sys
from binascii import crc32

from micropython import const

from band.counting.events import Events
from band.errors import ModelError
from band.kernels.spec import Spec
from band.loading.selftest import CHUNK, read_table

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from io import BufferedReader
    from typing import Any

    from band.hints import Table

_VERSION = const(1)
_PREFIX_BYTES = const(16)


def read(file: "BufferedReader") -> "tuple[Any, int]":
    """A `Recogniser`'s arguments, and the number of self-tests, at which `file` is left."""
    header_bytes, length = _verify(file)
    file.seek(_PREFIX_BYTES)
    try:
        return _build(json.loads(file.read(header_bytes)), file, length)
    except ModelError as error:
        raise ModelError(f"unusable, as {error}; export it again")
    except (ValueError, TypeError, LookupError, AttributeError, RuntimeError):
        raise ModelError("unusable, as its header is malformed; export it again")


def _verify(file: "BufferedReader") -> tuple[int, int]:
    """The lengths of the header and the file, if it is whole, unaltered and of this version."""
    prefix = file.read(_PREFIX_BYTES)
    if not b"ARMLET".startswith(prefix[:6]):
        raise ModelError("not an Armlet model; copy the one that `armlet export` wrote")
    if len(prefix) < _PREFIX_BYTES:
        raise ModelError("truncated; copy it again")
    _, version, length, header_bytes = struct.unpack("<6sHII", prefix)
    checksum, left = crc32(prefix), length - _PREFIX_BYTES - 4
    while left > 0 and (chunk := file.read(min(left, CHUNK))):
        checksum = crc32(chunk, checksum)
        left -= len(chunk)
    stored = file.read(5)
    if len(stored) < 4:
        raise ModelError("truncated; copy it again")
    if stored != struct.pack("<I", checksum):
        raise ModelError("altered or damaged, as its checksum is wrong; copy it again")
    if version != _VERSION:
        raise ModelError(f"format {version} needs newer firmware; export it with a newer Armlet")
    return min(header_bytes, length), length


def _build(header: "Any", file: "BufferedReader", length: int) -> "tuple[Any, int]":
    labels, window, hop, first = header["labels"], header["window"], header["hop"], header["first"]
    named = type(labels) is list and all(type(label) is str and label for label in labels)
    if not named or not 2 <= len(set(labels)) == len(labels) <= 64:
        raise ModelError("it needs 2 to 64 different labels")
    whole = all(type(samples) is int and 1 <= samples <= window for samples in (window, hop, first))
    if not whole or window % 4 or not 32 <= window <= 512:
        raise ModelError("its window or hop is out of range")
    kinds, trust = header["kinds"], header["trust"]
    listed = type(kinds) is list and len(kinds) == len(labels)
    if not listed or not all(type(kind) is int and 0 <= kind <= 3 for kind in kinds):
        raise ModelError("it does not give each label a kind")
    if type(trust) is not int or not 0 <= trust <= 16:
        raise ModelError("its trust is out of range")
    events = Events(tuple(labels), bytearray(kinds), trust, (window + hop) // 2)

    # The large blocks come first, while the heap is still in one piece. Each part of the header is
    # let go once it is used, as all of it would take a tenth of a small heap.
    plan, tests = header.pop("stages"), header["tests"]
    if type(tests) is not int or tests < 1:
        raise ModelError("it has no self-test")
    header.clear()
    gc.collect()
    for step in plan:
        step[2] = {name: _read_table(file, code, count, length) for name, code, count in step[2]}
    spec, form, stages = Spec(window), "samples", []
    while plan:
        spec.kind, spec.numbers, spec.tables = plan.pop(0)
        stage_class = _stage_class(spec.kind)
        gc.collect()  # or what the stage keeps would be strewn among the import's garbage
        spec.require(form in stage_class.TAKES, "no use for " + form)
        stages.append(stage_class(spec))
        spec.require(spec.numbers == spec.tables == {}, "parts that this firmware does not know")
        form, spec.inputs = stages[-1].GIVES, len(stages[-1].output)
        spec.signal, spec.window = stages[0].GIVES, stages[0].output
    if form != "scores" or spec.inputs != len(labels):
        raise ModelError("its last stage does not score each label")

    if window % (4 * spec.stride) or (hop | first) % spec.stride:
        raise ModelError("its window or hop does not suit its filter")
    if trust and spec.signal != "smooth":
        raise ModelError("its filter does not suit the counter")
    if trust:
        gc.collect()
        try:
            module = _import("band.counting.counter")
        except ImportError:
            raise ModelError("it counts repetitions, which this firmware cannot")
        votes = [stage.output for stage in stages if stage.GIVES == "scores"]
        events.counter = module.Counter(events, stages[0].output, votes[0])

    _shed(stages + [events.counter] * bool(trust))
    return (events, window, hop, first, spec.stride, stages[0], tuple(stages[1:])), tests


def _shed(parts: "list[Any]") -> None:
    """Their constructors have done their work. Another model's loader imports them afresh."""
    for part in parts:
        name = type(part).__module__
        if sys.modules.pop(name, None):
            package, module = name.rsplit(".", 1)
            delattr(sys.modules[package], module)
            type(part).__init__ = None  # after `del`, the collector would still see it


def _read_table(file: "BufferedReader", typecode: str, count: int, length: int) -> "Table":
    size = {"B": 1, "H": 2, "I": 4}[typecode]
    if not 0 <= count * size <= length or (size > 1 and count > 1 << 16):
        raise ModelError("a table runs past its end")
    return read_table(file, typecode, count)


def _import(name: str) -> "Any":
    """An import that the exporter does not follow, as only some models need the module."""
    return __import__(name, None, None, ("",))


def _stage_class(kind: str) -> "Any":
    """The stage's ulab version, if that was exported and the firmware has ulab; else its own."""
    for package in ("band.ulab_stages.", "band.stages.") if kind.isalpha() else ():
        gc.collect()
        try:
            module = _import(package + kind)
        except ImportError:
            continue
        return getattr(module, kind[0].upper() + kind[1:])
    raise ModelError(f"it has a stage, {kind}, that this firmware lacks")
