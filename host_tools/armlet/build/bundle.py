"""Where the firmware and the boards are: inside the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

FIRMWARE = _ROOT / "firmware"
BOARDS = _ROOT / "boards"
RUNTIME = _PACKAGE / "bundled/runtime"
"""MicroPython for the browser. Only a wheel that was built with npm at hand has it."""
