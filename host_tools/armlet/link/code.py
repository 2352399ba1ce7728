"""The band code: all that a clinic needs to know of a new band, as one line to paste."""

import base64
import json
import struct
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from armlet_export.errors import ArmletError
from armlet_export.events import ONCE, REPEATED

_PREFIX = "armlet1-"
_FIXED = struct.Struct(">32sI")


def countable(labels: Sequence[str], kinds: Sequence[str], counts: bool) -> list[str]:
    """The labels that a plan can ask for: those whose events have repetitions."""
    wanted = (ONCE, REPEATED) if counts else (ONCE,)
    return [label for label, kind in zip(labels, kinds, strict=True) if kind in wanted]


@dataclass(frozen=True)
class BandCode:
    key: bytes = field(repr=False)
    first: int
    """The first record that the key opens. Those before it were another wearer's."""
    exercises: list[str]
    once: list[str] = field(default_factory=list)
    """The exercises of which it counts even one: one-off movements, and flashed references."""

    def __str__(self) -> str:
        """Those of `once` are named a second time, as release 0.1.0 reads only a list of names."""
        names = [*self.exercises, *self.once]
        content = _FIXED.pack(self.key, self.first) + json.dumps(names).encode()
        content += zlib.crc32(content).to_bytes(4)
        return _PREFIX + base64.urlsafe_b64encode(content).decode().rstrip("=")

    @classmethod
    def parse(cls, text: str) -> Self:
        """Spaces, line breaks and quotes, which mail and terminals add, are passed over."""
        text = "".join(text.split()).strip("\"'")
        try:
            content = base64.urlsafe_b64decode(text.removeprefix(_PREFIX) + "==")
            if zlib.crc32(content[:-4]).to_bytes(4) != content[-4:]:
                raise ValueError("checksum")
            key, first = _FIXED.unpack_from(content)
            names = json.loads(content[_FIXED.size : -4])
            if type(names) is not list or any(type(name) is not str for name in names):
                raise ValueError("exercises")
        except (ValueError, struct.error, RecursionError):
            raise ArmletError(
                "that is not a whole band code; paste all that `armlet enrol` printed"
            ) from None
        times = Counter(names)
        return cls(key, first, list(times), [name for name in times if times[name] > 1])
