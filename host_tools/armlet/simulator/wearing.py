"""Weeks of wear in seconds: the whole enrolled firmware on desktop MicroPython, on given dates."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from armlet.build.firmware import UNTRAINED_FILE, Target, modules
from armlet.runtime.desktop import desktop
from armlet_export.arithmetic import Array

_STEP_SAMPLES = 8
_FLASH_BYTES = 2 << 20
_PROGRAM = """
import os, sys
sys.path[0] = os.getcwd()  # the probe changes folder
from band.probes import wearing
wearing.live(wearing)
"""


@dataclass(frozen=True)
class Wear:
    """One stretch of wear. Each part is a request of the link, or codes for the sensor."""

    start_s: int
    parts: Sequence[bytes | Array]


def wear(key: bytes, stretches: Sequence[Wear]) -> list[bytes]:
    """The signed batches of a new band with this key, and no trained model, after `stretches`."""
    lines, signal = [], bytearray()
    for stretch in stretches:
        parts: list[str | int] = []
        for part in stretch.parts:
            if isinstance(part, bytes):
                parts.append(base64.b64encode(part).decode())
            else:
                codes = np.pad(part, ((0, -len(part) % _STEP_SAMPLES), (0, 0)), "edge")
                parts.append(len(codes) // _STEP_SAMPLES)
                signal += codes.tobytes()
        lines.append(json.dumps([stretch.start_s, parts]) + "\n")
    interpreter = desktop()
    files = modules(["band.probes.wearing", "band.coaching"], Target.of(interpreter.identity))
    files |= {"days": "".join(lines).encode(), "signal.in": bytes(signal), UNTRAINED_FILE: b""}
    files["flash.img"] = bytes(_FLASH_BYTES)
    files["key"] = key + bytes(8)  # its first record, and its link's generation, are 0
    return [base64.b64decode(line) for line in interpreter.run(_PROGRAM, files).lines]
