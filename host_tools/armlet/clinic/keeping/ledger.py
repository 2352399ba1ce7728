"""The file of what a clinic has withdrawn. It lies beside the secret, so it outlives a restore.

Each line is a digest of a withdrawal, or a mark that says where the clinic or a backup began,
or the number from which a restore made the clinic's ids and versions go on.
"""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from armlet.clinic.keeping.private_files import append
from armlet_export.errors import ArmletError

_SUFFIX = ".withdrawals"
_RESTORED = "restored-"
BEGINNING = "begun"


@dataclass(frozen=True)
class Ledger:
    folder: Path
    clinic_id: str

    @property
    def path(self) -> Path:
        return self.folder / f"{self.clinic_id}{_SUFFIX}"

    def add(self, lines: Iterable[str]) -> None:
        try:  # the first line break ends whatever a power cut left half written
            append(self.path, "\n".join(["", *lines]).encode())
        except OSError as error:
            raise ArmletError(
                f"{self.path}: cannot be written ({error.strerror}), so nothing was changed"
            ) from error

    def mark(self) -> str:
        """For a backup. It starts no ledger, which would then pass for the server's own."""
        with suppress(ArmletError):
            if os.path.exists(self.path):
                self.add([mark := f"backup-{secrets.token_hex(8)}"])
                return mark
        return BEGINNING

    def add_restore(self, mark: int) -> None:
        self.add([f"{_RESTORED}{mark}"])

    def since(self, mark: str | None) -> tuple[list[str], bool]:
        """The lines after `mark`, and True. If it lacks that mark, all of its lines, and False."""
        lines = _lines(self.path)
        return (lines[lines.index(mark) + 1 :], True) if mark in lines else (lines, False)


def all_lines(folder: Path) -> list[str]:
    """Of every clinic, for a backup that is too old to say which is its own."""
    return [line for path in folder.glob(f"*{_SUFFIX}") for line in _lines(path)]


def last_restore(lines: Iterable[str]) -> int:
    marks = (line.removeprefix(_RESTORED) for line in lines if line.startswith(_RESTORED))
    return max((int(mark) for mark in marks if mark.isdecimal()), default=0)


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("ascii", "replace").split()
    except FileNotFoundError:
        return []
    except OSError as error:
        raise ArmletError(
            f"{path}: cannot be read ({error.strerror}); run this as the server's user"
        ) from error
