"""Tells a row that logs an event, such as a button or a restart, from a sample with a fault."""

import re
from dataclasses import dataclass

from armlet.readers.table import MISSING

EVENT_REASON = "of events or messages among the samples"
ENDING_REASON = "at the end, as a footer or as cut off"
SENSOR_REASON = "of other sensors or events"
EVENT_WORD = re.compile(
    r"(?<![a-z])(event|evt|mark(er)?|button|btn|v?batt?(ery)?|(re)?boot|(re)?start(ed)?|stop(ped)?"
    r"|paused?|resumed?|reset|sync|(dis)?connected|note|annotation|status|info|debug|warn(ing)?)"
    r"(?![a-z])",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d:\d\d")
_NUMBER = re.compile(r"\s*'?[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?[\s;]*")
_FAILED_NUMBER = re.compile(r"[-+]?(inf(inity)?|ovf|nan)|#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)
_WORD = re.compile(r"^(?![-+]?\.?\d)|[^\W\d_]{3}")
_CAPTION = re.compile(r"[^\W\d_]{2}[\w ]*[:=]")
_AXES = 3


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


@dataclass(frozen=True)
class SampleRow:
    """What a row of samples is like."""

    numeric: tuple[int, ...]
    stamps: tuple[int, ...] = ()
    """The columns that hold times of day."""
    labels: tuple[int, ...] = ()
    """The other columns that a sample fills."""

    @property
    def width(self) -> int:
        return max(self.numeric + self.stamps + self.labels) + 1

    def fits(self, row: list[str]) -> bool:
        cells = [row[at] for at in self.numeric if at < len(row) and row[at]]
        return (
            2 * len(cells) > len(self.numeric)
            and all(map(is_number, cells))
            and not self.is_event(row)
        )

    def is_event(self, row: list[str]) -> bool:
        """A word stands where a number belongs, and the rest is not that of a sample either."""
        if row and row[0].startswith("#") and not _FAILED_NUMBER.fullmatch(row[0]):
            return True
        words = {at: cell for at, cell in enumerate(row) if _is_word(cell)}
        if any(at in words and not CLOCK.search(words[at]) for at in self.stamps):
            return True
        numbers = sum(is_number(row[at]) for at in self.numeric if at < len(row))
        misplaced = [words[at] for at in self.numeric if at in words]
        if not misplaced:
            remarks = [
                cell
                for at, cell in words.items()
                if at not in self.stamps + self.labels
                or (at in self.labels and EVENT_WORD.search(cell))
                or len(row) == 1
            ]
            return bool(remarks) and numbers < min(_AXES, len(self.numeric))
        if numbers > _AXES and min(set(words) & set(self.numeric)) > sorted(self.numeric)[_AXES]:
            return False  # a time and three axes may be whole, and only another sensor has failed
        if any(EVENT_WORD.search(cell) or _CAPTION.match(cell) for cell in misplaced):
            return True
        return numbers != len(self.numeric) - 1 or len(row) > self.width + 1 or not numbers

    def odd_lines(self, delimiter: str) -> re.Pattern[str]:
        """Finds, quickly, the few lines that are worth the question `is_event`."""
        between = r"[ \t]+" if delimiter == " " else re.escape(delimiter)
        text = r"\S*+" if delimiter == " " else rf"[^{between}\n]*+"
        number = r"[ \"']*+(?:[-+]?\.?\d[-+\d.e]*+|nan)[ \"]*+"
        if delimiter == " ":
            number = r"(?:[-+]?\.?\d[-+\d.,e]*+|nan)"
        elif delimiter != ",":
            number = number.replace(r"\d.e]", r"\d.,e]")
        cells = [
            number
            if at in self.numeric
            else rf"(?={text[:-1]}\d){text}"
            if at in self.stamps
            else text
            for at in range(max(self.numeric + self.stamps) + 1)
        ]
        plain = rf" *+(?!#){between.join(cells)}(?:{between}|;?$)"
        return re.compile(rf"^(?!{plain})(?=.*(?:[^-+\d\s.,;|]|--|\.\.)).+", re.M | re.I)


def _is_word(cell: str) -> bool:
    return bool(
        cell.lower() not in MISSING
        and _WORD.search(cell)
        and not is_number(cell)
        and not _FAILED_NUMBER.fullmatch(cell)
    )
