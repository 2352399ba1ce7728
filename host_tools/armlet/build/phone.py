"""What the patient's page needs to be a board: the firmware, and a MicroPython to run it."""

import os
import sys
from http.client import HTTPException
from pathlib import Path

from armlet.build import npm_package
from armlet.build.boards import load_board
from armlet.build.bundle import RUNTIME
from armlet.build.firmware import SCRIPTS, Target, build
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

NO_RUNTIME = (
    "MicroPython for the browser is not installed, so a phone cannot be the sensor; "
    "run `armlet clinic runtime`"
)
_FOLDER_VARIABLE = "ARMLET_RUNTIME"


def phone_firmware() -> dict[str, bytes]:
    """Bytecode with the coach and no trained model. The page starts it, and not a script."""
    files = build(None, Target(None), load_board("phone").wiring)
    return {name: content for name, content in files.items() if name not in SCRIPTS}


def find_runtime() -> Path | None:
    """The folder that has the pinned files. If ARMLET_RUNTIME is set, no other is looked in."""
    folders = [_own_folder()]
    if not os.environ.get(_FOLDER_VARIABLE):
        folders += [RUNTIME, Path(sys.prefix, "node_modules", npm_package.NAME)]  # `make test`'s
    return next(filter(_has_runtime, folders), None)


def install_runtime(archive: str | os.PathLike[str] | None = None) -> Path:
    """Install it from the npm package's `archive`; or else download it, unless it is there."""
    if not archive and (found := find_runtime()):
        return found
    package = f"{npm_package.NAME}@{npm_package.VERSION}"
    try:
        content = Path(archive).read_bytes() if archive else npm_package.download()
        files = npm_package.unpack(content)
    except (OSError, ValueError, HTTPException) as error:
        raise ArmletError(
            f"{archive or package}: cannot be installed ({error}); run `npm pack {package}` "
            "on a machine with a network, and give its file as --from"
        ) from error
    folder = _own_folder()
    try:
        for name, content in files.items():
            write_atomically(folder / name, content)
    except ArmletError as error:
        raise ArmletError(
            f"{error}, and name it in {_FOLDER_VARIABLE} for this command and for the clinic"
        ) from error
    return folder


def _own_folder() -> Path:
    return Path(os.environ.get(_FOLDER_VARIABLE) or Path(sys.prefix, "share/armlet/runtime"))


def _has_runtime(folder: Path) -> bool:
    try:
        return all(
            npm_package.is_pinned(name, (folder / name).read_bytes()) for name in npm_package.SHA256
        )
    except OSError:
        return False
