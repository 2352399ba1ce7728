"""The optional packages that some commands need, and how to install them."""

import re
import sys
from importlib.metadata import requires
from importlib.util import find_spec

from armlet_export.errors import ArmletError

_MODULES = {
    "sync": ("bleak", "cryptography", "httpx"),
    "clinic": (
        "alembic",
        "argon2",
        "cryptography",
        "fastapi",
        "httpx",
        "icalendar",
        "ifaddr",
        "platformdirs",
        "pyotp",
        "segno",
        "sqlalchemy",
        "uvicorn",
        "zxcvbn",
    ),
}


def require_extra(extra: str) -> None:
    """Raise `ArmletError`, with the command that mends it, if a package of `extra` is missing."""
    if not all(map(find_spec, _MODULES[extra])):
        raise ArmletError(
            f"this needs the packages of the extra `{extra}`; run {install_command(extra)}"
        )


def install_command(extra: str) -> str:
    """The command that installs the packages of `extra` beside this copy of Armlet.

    It names the packages and never Armlet itself. Armlet is on no package index, and the clone or
    the wheel that it was installed from may be gone.
    """
    marked = re.compile(rf"""(.+?)\s*; extra == ["']{extra}["']""")
    matches = map(marked.fullmatch, requires("armlet") or ())
    packages = " ".join(f'"{match[1]}"' for match in matches if match)
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {packages}"
