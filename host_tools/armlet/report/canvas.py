"""Matplotlib figures in the reports' style, as pictures that sit inside the page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from armlet.report.picture_files import MAKER, check_picture
from armlet_export.atomic import write_atomically

ACCENT = "#1f6f8b"
AXIS_COLOURS = ("#1f6f8b", "#d9822b", "#6b6b6b")
_WIDTH_INCHES = 10
_STYLE: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "armlet",
    "text.parse_math": False,  # labels are users' text
}


@contextmanager
def canvas(height_inches: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE):
        yield Figure((_WIDTH_INCHES, height_inches), layout="constrained")


@contextmanager
def quiet_about_glyphs() -> Iterator[None]:
    """A label in a script that the font lacks is drawn as boxes, which is plain enough."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def one_line(text: str, most: int) -> str:
    """A user's text as a title: cut to `most` characters, and with none that cannot be drawn."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def save_picture(figure: Figure, path: Path) -> None:
    """In the format that `path` ends with."""
    check_picture(path)
    write_atomically(path, picture_bytes(figure, path.suffix[1:].lower()))


def picture_bytes(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    with quiet_about_glyphs():
        figure.savefig(content, format=form, metadata={"Creator": MAKER})
    return content.getvalue()


def picture(figure: Figure) -> str:
    """A data URL for an `img` element."""
    svg = io.BytesIO()
    with quiet_about_glyphs():
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
