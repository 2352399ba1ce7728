"""As much of CBOR (RFC 8949) as a board uses to send Edge Impulse a sample."""

import io
import struct
from collections.abc import Iterator
from typing import Any

_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP, _TAG, _SIMPLE = range(8)
_ONE_BYTE, _EIGHT_BYTES, _INDEFINITE = 24, 27, 31
_FLOATS = {25: ">e", 26: ">f", 27: ">d"}
_CONSTANTS = {20: False, 21: True}
_BREAK = b"\xff"


def decode(content: bytes) -> Any:
    """The first item, as `json.loads` would give it. Raises `ValueError` if it is damaged."""
    try:
        return _item(io.BytesIO(content))
    except (TypeError, RecursionError) as error:
        raise ValueError("not CBOR") from error


def _item(stream: io.BytesIO) -> Any:
    major, minor = divmod(_take(stream, 1)[0], 32)
    if _EIGHT_BYTES < minor < _INDEFINITE:
        raise ValueError("not CBOR")
    extra = _take(stream, 1 << minor - _ONE_BYTE) if _ONE_BYTE <= minor <= _EIGHT_BYTES else b""
    number = int.from_bytes(extra) if extra else minor
    count = None if minor == _INDEFINITE else number
    if major in (_UNSIGNED, _NEGATIVE):
        return number if major == _UNSIGNED else -1 - number
    if major in (_BYTES, _TEXT):
        if count is None:
            return "".join(_items(stream, None))
        return _take(stream, count).decode(errors="replace")
    if major == _ARRAY:
        return list(_items(stream, count))
    if major == _MAP:
        items = _items(stream, count and 2 * count)
        return dict(zip(items, items, strict=True))
    if major == _TAG:
        return _item(stream)
    return struct.unpack(_FLOATS[minor], extra)[0] if minor in _FLOATS else _CONSTANTS.get(minor)


def _items(stream: io.BytesIO, count: int | None) -> Iterator[Any]:
    """With no `count`, up to a break."""
    if count is not None:
        yield from (_item(stream) for _ in range(count))
        return
    while _take(stream, 1) != _BREAK:
        stream.seek(-1, io.SEEK_CUR)
        yield _item(stream)


def _take(stream: io.BytesIO, count: int) -> bytes:
    if count.bit_length() > 32 or len(content := stream.read(count)) < count:
        raise ValueError("cut short")
    return content
