"""Writes journals as docs/journal.md describes them, and cuts them into batches."""

import json
import struct
import zlib

from armlet.link.code import BandCode
from armlet.link.signing import Batch

LABELS, KINDS = ["curl", "=press", "stand_up", "walk", "unknown"], [3, 3, 2, 1, 0]


def code(seed=0, first=0):
    return BandCode(seed.to_bytes(32), first, LABELS[:3])


class Journal:
    def __init__(self, time_s):
        self.records, self.time_s = [], time_s
        self.head()

    def head(self, **more):
        facts = {"labels": LABELS, "kinds": KINDS, "hop": 64, "lag": 96, "counts": True}
        self.note("head", format=1, **facts, **more)

    def note(self, kind, time_s=None, **facts):
        self.time_s = time_s or self.time_s
        text = json.dumps({"kind": kind, "time": self.time_s, **facts}).encode()
        self._add(struct.pack("<BH", 255, len(text)) + text)

    def runs(self, *runs):
        """Each a label and its seconds."""
        seconds = sum(seconds for _, seconds in runs)
        content = bytes(LABELS.index(label) + len(LABELS) * (s // 2 - 1) for label, s in runs)
        self._add(bytes([seconds, len(content)]) + content)
        self.time_s += seconds

    def exercise(self, label, reps, tempo_s=2, tilt=90):
        self.runs((label, reps * tempo_s))
        self.note("did", label=label, reps=reps)
        self.note("set", label=label, reps=reps, samples=32 * tempo_s * reps, ago=0, tilt=tilt)

    def batch(self, first=0, end=None, asked=None):
        end = min(end or len(self.records), len(self.records))
        return Batch(
            first if asked is None else asked, first, end, b"".join(self.records[first:end])
        )

    def batches(self, first=0, size=40):
        return [self.batch(at, at + size) for at in range(first, len(self.records), size)]

    def _add(self, content):
        checksum = zlib.crc32(content, len(self.records)) & 0xFFFF
        self.records.append(content + struct.pack("<H", checksum))
