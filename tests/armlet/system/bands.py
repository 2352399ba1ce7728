"""The simulated bands, seen from the host. `board.py` is their other side."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from armlet.build.firmware import MODEL_FILE, Target, modules
from armlet.build.folder import write_folder
from armlet.device.port import BandError
from armlet.runtime.desktop import desktop, environment
from tests.conftest import FIXTURES
from tests.sharing import made_once

TRAINED, TAUGHT = ("curl", "press", "twist"), ("raise", "swing")
_HEAP = "8m"


@dataclass(frozen=True)
class Item:
    sets: int
    reps: int
    weekdays: str
    range_percent: int = 0
    reference: str | None = field(default=None, repr=False)


class PowerCutError(Exception):
    """The power failed in the middle of a write, as `cut_after` asked."""


@made_once
def compiled_firmware():
    files = modules(["band.program", "band.coaching", "band.clock"], Target.of(desktop().identity))
    return files | {"board.py": Path(__file__).with_name("board.py").read_bytes()}


@contextmanager
def micropython_in(folder):
    write_folder(folder, compiled_firmware())
    program = f"import sys; sys.path[0] = {str(folder)!r}; import board; board.serve()"
    with subprocess.Popen(
        [*desktop().command, "-X", f"heapsize={_HEAP}", "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment() | {"TZ": "UTC"},
    ) as process:
        yield process


class Band:
    """A flashed band, which is also the `Port` by which a computer reaches its prompt."""

    device = "cable"

    def __init__(self, process, folder, clock):
        self._process, self._folder, self._clock = process, folder, clock
        self.clock_error_s = self.reps = 0
        folder.mkdir()
        shutil.copy(FIXTURES / "format-1-mlp.armlet", folder / MODEL_FILE)
        self.do("start")

    def do(self, method, *arguments):
        """Call a method of `board.Unit`. The time that it takes passes for everyone."""
        request = json.dumps([str(self._folder), self._clock.now_ms, method, arguments]).encode()
        self._process.stdin.write(b"%06d%b" % (len(request), request))
        self._process.stdin.flush()
        answer, (now_ms, error_ms, self.reps) = json.loads(self._process.stdout.readline())
        self._clock.wait_until(now_ms / 1000)
        self.clock_error_s = error_ms / 1000
        if "is_cut" in answer:
            raise PowerCutError
        if "error" in answer:
            kind = BandError if method == "run" else AssertionError
            raise kind(f"the band stopped: {answer['error']}")
        return answer["result"]

    def plan(self):
        """Each label's `Item`, read from the band's own file."""
        path = self._folder / "plan"
        return _parsed(path.read_bytes()) if path.exists() else {}

    def __enter__(self):
        self.do("stop")
        return self

    def __exit__(self, *_):
        self.do("start")

    def call(self, program):
        return [json.loads(line) for line in self.do("run", program)]


@cache
def _parsed(text):
    (_, items), *taught = map(json.loads, text.splitlines())
    goals = {label: (percent, shown) for line in taught for label, shown, percent, _ in line}
    return {
        label: Item(sets, reps, _weekdays_in(mask), *goals.get(label, ()))
        for label, sets, reps, mask in items
    }


def _weekdays_in(mask):
    return "".join(str(day) for day in range(7) if mask >> day & 1)
