"""Shares the screen out among five fields, and draws those that change, a strip at a time.

+-----------+-----------+
|  corner   |  battery  |
+-----------+-----------+
|        figure         |
+-----------------------+
|  title: 1 or 2 lines  |
+-----------------------+
|        remark         |
+-----------------------+
"""

from framebuf import MONO_HLSB, RGB565, FrameBuffer
from micropython import const

from band.face import lettering

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers.st7789 import St7789

# RGB565. Each is light enough to stand out from black, as ink or as paper.
WHITE = const(0xFFFF)
GREEN = const(0x47EA)
AMBER = const(0xFE40)
BLUE = const(0x6EDF)
_BLACK = const(0)

_STRIP_ROWS = const(8)
_MARGIN = const(3)
_PADDING_PARTS = const(8)  # an eighth of a field is left clear above its text, and as much below
_TALL_ROWS = const(200)  # a screen of so many has room for a title of two lines
# The heights of the top row, a line of the title and the remark. The figure has the rest.
_TALL_HEIGHTS = (30, 36, 42)
_SHORT_HEIGHTS = (21, 30, 30)
_LEAST_LETTER_ROWS = const(22)
_MOST_LETTERS = const(24)


class Layout:
    def __init__(self, screen: "St7789") -> None:
        self._screen, width = screen, screen.width
        is_tall = screen.height >= _TALL_ROWS
        top, line, remark = _TALL_HEIGHTS if is_tall else _SHORT_HEIGHTS
        self._title_lines = 2 if is_tall else 1
        title = line * self._title_lines
        figure = screen.height - top - title - remark
        # Each is left, top, width and height.
        self._corner = 0, 0, width // 2, top
        self._battery = width // 2, 0, width - width // 2, top
        self._figure = 0, top, width, figure
        self._title = 0, top + figure, width, title
        self._remark = 0, top + figure + title, width, remark
        self._shown: dict[tuple[int, ...], object] = {}
        # A field is lettered at one bit a pixel, and coloured only on its way to the screen.
        rows = max(figure, title)
        self._canvas = FrameBuffer(bytearray((width + 7) // 8 * rows), width, rows, MONO_HLSB)
        self._strip = memoryview(bytearray(2 * width * _STRIP_ROWS))
        self._palette = FrameBuffer(bytearray(4), 2, 1, RGB565)

    def corner(self, text: str) -> None:
        self._line(self._corner, text, WHITE, _BLACK)

    def figure(self, text: str, colour: int) -> None:
        self._line(self._figure, text, colour, _BLACK)

    def remark(self, text: str, colour: int) -> None:
        """Any colour but white fills the field, so that it can be told at arm's length."""
        ink, paper = (WHITE, _BLACK) if colour == WHITE else (_BLACK, colour)
        self._line(self._remark, text, ink, paper)

    def title(self, text: str) -> None:
        if not self._begin(self._title, text):
            return
        _, _, width, height = self._title
        width, pitch = width - 2 * _MARGIN, height // self._title_lines
        letter_height = pitch - 2 * _MARGIN
        lines = _wrap(text, width, letter_height, self._title_lines)
        letter_height = min(lettering.tallest(line, width, letter_height) for line in lines)
        for place, line in enumerate(lines):
            top = (height - pitch * len(lines)) // 2 + pitch * place
            top += (pitch - letter_height) // 2
            lettering.write(self._canvas, line, _MARGIN, top, width, letter_height)
        self._send(self._title, WHITE, _BLACK)

    def battery(self, percent: int | None, colour: int) -> None:
        if not self._begin(self._battery, (percent, colour)):
            return
        if percent is not None:
            canvas, (_, _, width, height) = self._canvas, self._battery
            height -= 2 * _MARGIN
            length = 3 * height // 2
            left = width - length - 3 * _MARGIN
            room = min(left - _MARGIN, 7 * height // 2)
            lettering.write(canvas, f"{percent}%", left - _MARGIN - room, _MARGIN, room, height)
            canvas.fill_rect(left, _MARGIN, length, height, 1)
            canvas.fill_rect(left + length, _MARGIN + height // 3, _MARGIN, height // 3, 1)
            empty = (length - 4) * (100 - percent) // 100
            canvas.fill_rect(left + length - 2 - empty, _MARGIN + 2, empty, height - 4, 0)
        self._send(self._battery, colour, _BLACK)

    def _line(self, field: tuple[int, ...], text: str, ink: int, paper: int) -> None:
        if self._begin(field, (text, ink, paper)):
            _, _, width, height = field
            top = max(height // _PADDING_PARTS, _MARGIN)
            lettering.write(self._canvas, text, _MARGIN, top, width - 2 * _MARGIN, height - 2 * top)
            self._send(field, ink, paper)

    def _begin(self, field: tuple[int, ...], content: object) -> bool:
        """Clear the canvas, unless the field shows this already."""
        if self._shown.get(field) == content:
            return False
        self._shown[field] = content
        self._canvas.fill(0)
        return True

    def _send(self, field: tuple[int, ...], ink: int, paper: int) -> None:
        left, top, width, height = field
        for index, colour in enumerate((paper, ink)):
            self._palette.pixel(index, 0, colour >> 8 | (colour & 0xFF) << 8)  # high byte first
        strip = FrameBuffer(self._strip, width, _STRIP_ROWS, RGB565)
        for row in range(0, height, _STRIP_ROWS):
            rows = min(_STRIP_ROWS, height - row)
            strip.blit(self._canvas, 0, -row, -1, self._palette)
            self._screen.draw(left, top + row, width, rows, self._strip[: 2 * width * rows])


def _wrap(text: str, width: int, height: int, most_lines: int) -> list[str]:
    """Break between words where that can be done.

    What is still too long loses its middle, as names tend to differ at their ends: `left`, `right`.
    """
    if most_lines > 1 and not lettering.fits(text, 3 * width // 4, height):
        spaces = [at for at, letter in enumerate(text) if letter == " "]
        if spaces:
            at = min(spaces, key=lambda at: abs(2 * at - len(text)))
            return _wrap(text[:at], width, height, 1) + _wrap(text[at + 1 :], width, height, 1)
    line, kept = text, min(len(text), _MOST_LETTERS)
    while not lettering.fits(line, width, _LEAST_LETTER_ROWS):
        tail = min(len(text.split()[-1]), 2 * kept // 3)
        line, kept = text[: kept - tail].strip() + ".." + text[len(text) - tail :], kept - 1
    return [line]
