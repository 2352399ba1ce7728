"""Bold capitals and digits of any size, drawn by moving a round pen along their strokes.

A point is two hexadecimal digits: x, and then y from 0 at the top to c. A line joins each
to the next. One that follows `~` only bends the line toward it, and `|` lifts the pen.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_GRID_HEIGHT = const(12)
_ROUND = const("40 ~80 86 ~8c 4c ~0c 06 ~00 40")
_BOWL = const("0c 00 40 ~80 83 ~87 47 07")
_GLYPHS = {
    "0": _ROUND,
    "1": "13 50 5c",
    "2": "03 ~00 40 ~80 83 ~85 57 0c 8c",
    "3": "02 ~10 40 ~80 83 ~86 36 ~86 89 ~8c 4c ~1c 0a",
    "4": "6c 60 09 89",
    "5": "70 10 06 ~25 45 ~85 88 ~8c 4c ~1c 0a",
    "6": "60 ~00 08 ~0c 4c ~8c 88 ~85 45 ~15 08",
    "7": "00 80 3c",
    "8": "46 ~16 13 ~10 40 ~70 73 ~76 46 ~06 09 ~0c 4c ~8c 89 ~86 46",
    "9": "2c ~8c 84 ~80 40 ~00 04 ~07 47 ~77 84",
    "A": "0c 40 8c|19 79",
    "B": "06 46 ~86 89 ~8c 4c 0c 00 40 ~70 73 ~76 46",
    "C": "82 ~70 40 ~00 06 ~0c 4c ~7c 8a",
    "D": "00 0c 3c ~8c 86 ~80 30 00",
    "E": "70 00 0c 7c|06 66",
    "F": "70 00 0c|06 66",
    "G": "82 ~70 40 ~00 06 ~0c 4c ~8c 87 57",
    "H": "00 0c|80 8c|06 86",
    "I": "00 0c",
    "J": "60 68 ~6c 3c ~0c 09",
    "K": "00 0c|70 07|35 8c",
    "L": "00 0c 7c",
    "M": "0c 00 58 a0 ac",
    "N": "0c 00 8c 80",
    "O": _ROUND,
    "P": _BOWL,
    "Q": _ROUND + "|59 8c",
    "R": _BOWL + "|47 8c",
    "S": "82 ~70 40 ~00 03 ~05 46 ~87 89 ~8c 4c ~1c 0a",
    "T": "00 80|40 4c",
    "U": "00 08 ~0c 4c ~8c 88 80",
    "V": "00 4c 80",
    "W": "00 3c 63 9c c0",
    "X": "00 8c|80 0c",
    "Y": "00 47 80|47 4c",
    "Z": "00 80 0c 8c",
    ":": "03 03|09 09",
    ".": "0c 0c",
    ",": "1b 0c",
    "'": "00 03",
    "-": "06 56",
    "+": "06 66|33 39",
    "/": "40 0c",
    "(": "30 ~03 06 ~09 3c",
    ")": "00 ~33 36 ~39 0c",
    "%": "90 1c|01 11 13 03 01|99 a9 ab 9b 99",
    " ": "",
}
_widths = {" ": 3}  # the others are added as they are needed
_ACCENTED = const("àáâãäåçèéêëìíîïñòóôõöøùúûüýÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ")
_PLAIN = const("AAAAAACEEEEIIIINOOOOOOUUUUY")
_NARROWEST_PERCENT = const(60)
_ONE = const(256)  # scales are in 256ths of a pixel


def spell(text: str) -> str:
    """`text` in capitals without accents, or nothing if it has letters of another alphabet."""
    letters = []
    for letter in text.upper().replace("ß", "SS"):
        if letter in _ACCENTED:
            letter = _PLAIN[_ACCENTED.index(letter) % len(_PLAIN)]
        if letter not in _GLYPHS and ord(letter) > ord("~"):
            return ""
        letters.append(letter if letter in _GLYPHS else " ")
    return " ".join("".join(letters).split())


def fits(text: str, width: int, height: int) -> bool:
    """Whether `write` can keep it legible."""
    radius = _radius(height)
    return 100 * _widest_scale(text, width, radius) >= _NARROWEST_PERCENT * _scale(height, radius)


def tallest(text: str, width: int, height: int) -> int:
    """The greatest height, up to `height`, at which it `fits`."""
    while height > _GRID_HEIGHT and not fits(text, width, height):
        height -= 2
    return height


def write(canvas: "Any", text: str, left: int, top: int, width: int, height: int) -> None:
    """Centre `text` in a box on a `FrameBuffer` of one bit. It is narrowed if it must be."""
    spare = height - tallest(text, width, height)
    top, height = top + spare // 2, height - spare
    radius = _radius(height)
    y_scale = _scale(height, radius)
    x_scale = min(y_scale, _widest_scale(text, width, radius))
    used = sum(map(_width, text)) * x_scale // _ONE + _pen_room(text, radius)
    left += (width - used) // 2 + radius
    x_q8 = left * _ONE
    for letter in text:
        for stroke in _GLYPHS[letter].split("|"):
            _trace(canvas, stroke, x_q8, (top + radius) * _ONE, x_scale, y_scale, radius)
        x_q8 += _width(letter) * x_scale + _pitch(radius) * _ONE


def _radius(height: int) -> int:
    return (height + 6) // 14


def _pitch(radius: int) -> int:
    """From the pen's last place in one letter to its first in the next."""
    return 3 * radius + 2


def _scale(height: int, radius: int) -> int:
    return (height - 2 * radius - 1) * _ONE // _GRID_HEIGHT


def _pen_room(text: str, radius: int) -> int:
    return (len(text) - 1) * _pitch(radius) + 2 * radius + 1


def _widest_scale(text: str, width: int, radius: int) -> int:
    return (width - _pen_room(text, radius)) * _ONE // (sum(map(_width, text)) or 1)


def _width(letter: str) -> int:
    if letter not in _widths:
        points = _GLYPHS[letter].replace("|", " ").replace("~", "").split()
        _widths[letter] = int(max(points)[0], 16)
    return _widths[letter]


def _trace(
    canvas: "Any", stroke: str, left: int, top: int, x_scale: int, y_scale: int, radius: int
) -> None:
    start = bend = None
    for word in stroke.split():
        point = left + int(word[-2], 16) * x_scale, top + int(word[-1], 16) * y_scale
        if word[0] == "~":
            bend = point
            continue
        if start:
            middle = (start[0] + point[0]) // 2, (start[1] + point[1]) // 2
            _curve(canvas, start, bend or middle, point, radius)
        start, bend = point, None


def _curve(
    canvas: "Any", start: tuple[int, int], bend: tuple[int, int], end: tuple[int, int], radius: int
) -> None:
    """Dab the pen along a quadratic Bezier curve, so closely that the dabs run together."""
    (x0, y0), (x1, y1), (x2, y2) = start, bend, end
    reach = 2 * max(abs(x1 - x0), abs(y1 - y0), abs(x2 - x1), abs(y2 - y1))
    dabs = reach // (_ONE * (radius // 3 + 1)) + 1
    whole = dabs * dabs * _ONE
    for done in range(dabs + 1):
        left = dabs - done
        a, b, c = left * left, 2 * left * done, done * done
        x = (a * x0 + b * x1 + c * x2 + whole // 2) // whole
        y = (a * y0 + b * y1 + c * y2 + whole // 2) // whole
        canvas.ellipse(x, y, radius, radius, 1, True)
