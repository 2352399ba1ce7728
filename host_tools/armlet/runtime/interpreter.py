"""What the simulator and a connected board have in common: they run a program in a folder."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from armlet_export.errors import ArmletError

MARCHES = {
    1: "x86",
    2: "x64",
    4: "armv6m",
    5: "armv7m",
    6: "armv7em",
    7: "armv7emsp",
    8: "armv7emdp",
    9: "xtensa",
    10: "xtensawin",
    11: "rv32imc",
}
"""mpy-cross's name for each architecture number in `sys.implementation._mpy`."""

_OLDEST_VERSION = [1, 23]
_MPY_VERSION, _MPY_NATIVE_VERSION = 6, 3
IDENTIFY = (
    "import gc, json, sys\n"
    "try:\n    import ulab\nexcept ImportError:\n    ulab = None\n"
    "gc.collect()\n"
    "print(json.dumps([list(sys.implementation.version), sys.platform,"
    " getattr(sys.implementation, '_mpy', 0), gc.mem_free(), bool(ulab)]))"
)


class OutOfHeapError(ArmletError):
    """The program raised MemoryError."""


@dataclass(frozen=True)
class Identity:
    """What an interpreter says about itself."""

    name: str
    march: str | None
    """None if it cannot load native code, so that the kernels must be plain bytecode."""
    free_heap_bytes: int | None
    """None for CPython, which runs source and has no heap to measure."""
    has_ulab: bool = False
    platform: str = ""
    is_preview: bool = False
    """Whether it was built between two releases. Its version is that of the coming one."""

    @property
    def is_micropython(self) -> bool:
        return self.free_heap_bytes is not None

    @classmethod
    def from_answer(cls, answer: list[Any]) -> Self:
        """From what `IDENTIFY` prints."""
        version, platform, mpy, free_heap_bytes, has_ulab = answer
        numbers, is_preview = version[:3], "preview" in version[3:]
        suffix = "-preview" if is_preview else ""
        name = f"MicroPython {'.'.join(map(str, numbers))}{suffix} on {platform}"
        if mpy & 0xFF != _MPY_VERSION or numbers < _OLDEST_VERSION:
            raise ArmletError(f"{name} cannot load Armlet's .mpy files; install 1.23 or later")
        native = mpy >> 8 & 3 == _MPY_NATIVE_VERSION
        march = MARCHES.get(mpy >> 10 & 0x3F) if native else None
        return cls(name, march, free_heap_bytes, has_ulab, platform, is_preview)


@dataclass(frozen=True)
class Run:
    """What a program printed, as JSON, and the `.out` files that it wrote."""

    lines: list[Any]
    outputs: dict[str, bytes]


@contextmanager
def scratch_folder(files: Mapping[str, bytes]) -> Iterator[Path]:
    with TemporaryDirectory(prefix="armlet-") as name:
        for file, content in files.items():
            Path(name, file).parent.mkdir(parents=True, exist_ok=True)
            Path(name, file).write_bytes(content)
        yield Path(name)


class Interpreter(ABC):
    @property
    @abstractmethod
    def identity(self) -> Identity: ...

    @abstractmethod
    def _execute(self, program: str, folder: Path, heap_bytes: int | None) -> tuple[str, str]:
        """Run `program` with `folder` as its current one. Return its output and its error."""

    def run(self, program: str, files: Mapping[str, bytes], heap_bytes: int | None = None) -> Run:
        """Run `program` among `files`. Only the simulator can limit its heap."""
        with scratch_folder(files) as folder:
            output, error = self._execute(program, folder, heap_bytes)
            if error:
                last = error.strip().splitlines()[-1]
                if "MemoryError" in error:
                    raise OutOfHeapError(f"the band ran out of heap ({last}); give it more")
                raise ArmletError(f"the band stopped with {last}")
            outputs = {path.name: path.read_bytes() for path in folder.glob("*.out")}
        return Run([json.loads(line) for line in output.splitlines() if line.strip()], outputs)
