"""The firmware that one model needs, compiled for one machine."""

import ast
import os
import re
import subprocess
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import mpy_cross

from armlet.build.bundle import FIRMWARE
from armlet.runtime.interpreter import Identity
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.modelfile import encode, encode_taught
from armlet_export.taught import AnyModel, TaughtModel, trained_part

MODEL_FILE = "model.armlet"
TAUGHT_FILE = "taught.armlet"
UNTRAINED_FILE = "untrained"
"""Tells a band that has no trained model that it was not meant to have one."""
NO_SLEEP_FILE = "sleep.off"
"""Tells a band to stay awake on its battery, with its radio on."""
COACH_MODULE = "band.coach.loading"
_COACHING_MODULE = "band.coaching"
SCRIPTS = ("boot.py", "main.py")
"""MicroPython runs these only as source."""
_EMITTER = re.compile(r"^[ \t]*@micropython\.(native|viper)\b.*$", re.MULTILINE)


@dataclass(frozen=True)
class Target:
    """What to build for: native code for `march`, bytecode without one, or source for CPython."""

    march: str | None
    compiled: bool = True
    ulab: bool = False
    """Whether stages use ulab. Viper is faster, so they do only without `march`."""

    @classmethod
    def of(cls, identity: Identity, *, native: bool = True) -> Self:
        """The fastest build that `identity` runs; without `native`, plain bytecode."""
        march = identity.march if native else None
        return cls(march, identity.is_micropython, native and not march and identity.has_ulab)

    @property
    def description(self) -> str:
        if not self.compiled:
            return "source"
        if self.ulab:
            return "bytecode with ulab"
        return f"viper for {self.march}" if self.march else "plain bytecode"

    def module(self, name: str, source: str) -> dict[str, bytes]:
        """The file for the source that would be at the path `name`."""
        if not self.compiled:
            return {name: source.encode()}
        return {name.removesuffix(".py") + ".mpy": _compile(name, source, self.march)}


def build(
    model: AnyModel | None,
    target: Target,
    wiring: Path | None = None,
    probes: Iterable[str] = (),
    *,
    coach: bool = True,
) -> dict[str, bytes]:
    """The files for a board, by path: the model and the modules that it needs.

    With a board's `wiring` they are the whole firmware, which starts by itself. Unless `coach` is
    false, that holds the coach's code too, so that a plan can bring taught exercises.
    """
    wanted = ["band", *(f"band.probes.{probe}" for probe in probes)]
    files: dict[str, bytes] = {}
    if isinstance(model, TaughtModel):
        wanted.append(COACH_MODULE)
        files[TAUGHT_FILE] = encode_taught(TaughtModel(model.references))
    if model := trained_part(model):
        wanted += [f"band.stages.{stage.kind}" for stage in model.stages]
        wanted += [f"band.ulab_stages.{kind}" for kind in ulab_kinds(model) if target.ulab]
        wanted += ["band.counting.counter"] if model.trust else []
        files[MODEL_FILE] = encode(model)
    if wiring:
        try:
            source = wiring.read_text("utf-8-sig")
            wanted += ["band.program", *_imports(ast.parse(source))]
            files |= target.module("board.py", source)
        except (OSError, ValueError, SyntaxError) as error:
            raise ArmletError(f"{wiring}: cannot be compiled ({error}); mend it") from error
        files |= {name: (FIRMWARE / name).read_bytes() for name in SCRIPTS}
        wanted += [_COACHING_MODULE] if coach or TAUGHT_FILE in files else []
        files |= {} if model else {UNTRAINED_FILE: b"This band has no trained model.\n"}
    return dict(sorted((files | modules(wanted, target)).items()))


def sleep_files(sleep: bool) -> dict[str, bytes]:
    return {} if sleep else {NO_SLEEP_FILE: b"This band stays awake on its battery.\n"}


def has_coach(files: Collection[str]) -> bool:
    return any(name.startswith("band/coach/") for name in files)


def modules(names: list[str], target: Target) -> dict[str, bytes]:
    """The files of some of `band`'s modules, and of all that they import."""
    files: dict[str, bytes] = {}
    for path in _sources(names):
        files |= target.module(path.relative_to(FIRMWARE).as_posix(), path.read_text("utf-8"))
    return files


def ulab_kinds(model: Model) -> list[str]:
    """The model's stages that have a version in ulab."""
    folder = FIRMWARE / "band/ulab_stages"
    return [stage.kind for stage in model.stages if (folder / f"{stage.kind}.py").is_file()]


def _sources(modules: list[str]) -> set[Path]:
    """The files of `modules`, of their packages, and of all in `band` that those import."""
    found: set[Path] = set()
    while modules:
        parts = modules.pop().split(".")
        base = FIRMWARE.joinpath(*parts)
        path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
        if parts[0] == "band" and path.is_file() and path not in found:
            found.add(path)
            modules += [".".join(parts[:-1]) or "band", *_imports_in(path.read_bytes())]
    return found


@cache
def _imports_in(source: bytes) -> tuple[str, ...]:
    """Parsing is most of the time of a build whose modules are already compiled."""
    return tuple(_imports(ast.parse(source)))


def _imports(module: ast.Module) -> Iterator[str]:
    """What a module imports when it runs, which leaves out what only its annotations need."""
    body = [s for s in module.body if not _is_for_types(s)]
    for statement in (node for top in body for node in ast.walk(top)):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield statement.module
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


def _is_for_types(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"


@cache
def _compile(name: str, source: str, march: str | None) -> bytes:
    with TemporaryDirectory(prefix="armlet-") as folder:
        given, made = Path(folder, "given.py"), Path(folder, "made.mpy")
        # Without its decorator a kernel is ordinary Python, and its line numbers stay the same.
        source = source if march else _EMITTER.sub("", source)
        given.write_text(source, "utf-8")
        options = ["-X", "heapsize=256m", *([f"-march={march}"] if march else [])]
        # Under the name that it is imported by, which the band then need not hold twice.
        arguments = [
            *options,
            "-s",
            name.removesuffix(".py") + ".mpy",
            "-o",
            os.fspath(made),
            os.fspath(given),
        ]
        with mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            report = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise ArmletError(f"mpy-cross refuses {name}: {' '.join(report.split())}")
        return made.read_bytes()
