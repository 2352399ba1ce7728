"""What the words in the name of a file or a folder stand for: a person, a movement or a take."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

UNNAMED = "unnamed"
"""The one person of a dataset that names none."""

_PERSON = r"subject|subj|participant|person|patient|user"
_PERSON_ID = re.compile(rf"(?:{_PERSON}|sub|volunteer|proband|pt|p)[ _-]?(?:\d+|(?<=..[ _-])[a-z])")
_PERSON_FIELD = re.compile(rf"(?:{_PERSON}|volunteer|wearer)[ _-]?(?:id|name)?", re.IGNORECASE)
_LIKELY_ID = re.compile(r"[sufm][ _-]?\d+")  # s3 may be a set or a session
_MOVEMENT_ID = re.compile(r"(?:e|ex|exercise|a|act|activity|class|label|g|gesture)[ _-]?\d+")
_NUMBERED = re.compile(rf"(?<![^\W\d_])({_PERSON}|[^\W\d_])[ _-]?\d+")
_NOT_NAMES = r"take|trial|rec|recording|data|sample|file|run|set|acc|raw"
_COUNTER = re.compile(
    r"(?:take|trial|rec|recording|data|sample|file|set|session|day|rep|acc|accel|raw)?\d*"
    r"|accelerometer|\d+hz"
)
_DATE = re.compile(r"(?:19|20)\d\d-?\d\d-?\d\d(?:[T _-]?\d\d[-:.]?\d\d(?:[-:.]?\d\d)?)?")
_WORD = re.compile(
    rf"(?:{_PERSON}|sub|volunteer|exercise|activity|gesture|class)[ _-]\d+|[^\s_.()-]+",
    re.IGNORECASE,
)
_GLUED_TAKE = re.compile(r"([^\W\d_]{3,})\d+$")
_NUMBER = re.compile(r"(?<![^\s_.-])\d+(?![^\s_.-])")
_ENDING = re.compile(r"(?:e?s|ed|ing)$")
MANNERS = ("left", "right", "l", "r", "fast", "slow")
"""How a movement was done, which alone is neither a movement nor a person."""


def person_share(names: Iterable[str]) -> float:
    """How much `names` look like people's, from 0 to 1."""
    return _mean(map(_personal, set(names)))


def movement_share(names: Iterable[str]) -> float:
    """How much `names` look like movements', from 0 to 1."""
    return _mean(map(_is_movement, set(names)))


def person_in(name: str, label: str = "") -> str:
    """An identifier such as p3 or subject_12, or else the first word that is not the label."""
    rest = _without(name.partition(".")[0].casefold(), label)
    if numbered := _NUMBERED.search(rest):
        return re.sub(r"[ _-]", "", numbered[0])
    words = re.findall(r"[^\W\d_]+", rest)
    return next((word for word in words if not re.fullmatch(_NOT_NAMES, word)), UNNAMED)


def person_among(fields: Mapping[str, object]) -> str | None:
    """The value of a field such as `subject` or `user_id`."""
    values = (str(v).strip() for name, v in fields.items() if _PERSON_FIELD.fullmatch(name))
    return next(filter(None, values), None)


def label_in(name: str, person: str = "") -> str:
    """`name` without the person, dates and the take's number. It may be empty."""
    return _text(_words(_without(name, person)))


def cut(name: str, *, label_first: bool, person_words: int = 1) -> tuple[str, str]:
    """The label and the person of a name such as side_raise_anna_2, or anna_side_raise_2."""
    words = _words(name)
    numbers = _NUMBER.findall(_DATE.sub(" ", name))
    is_all_label = len(words) < 2 or _is_movement(words[-1 if label_first else 0][0])
    if is_all_label and len(numbers) == 2 and name.startswith(numbers[0]) != label_first:
        return _text(words), numbers[0]  # as in curl_7_1, or 7_curl_1
    if len(words) < 2:
        return _text(words), UNNAMED
    width = min(person_words, len(words) - 1)
    if not label_first:
        return _text(words[width:]), _bare(_text(words[:width]))
    while len(words) > width + 1 and words[-1][0].casefold() in MANNERS:
        words.pop()
    # A word that is plainly a person ends the label. Otherwise the person is the last word.
    at = max(range(len(words) - width, 0, -1), key=lambda index: _personal(words[index][0]))
    return _text(words[:at]), _bare(_text(words[at : at + width]))


def _words(name: str) -> list[re.Match[str]]:
    """Without the counters at either end."""
    last = _GLUED_TAKE.search(name.casefold())
    if last and not _PERSON_ID.fullmatch(last[0]) and not _MOVEMENT_ID.fullmatch(last[0]):
        name = name.rstrip("0123456789")  # curl2 is the second take, but exercise2 is a label
    words = list(_WORD.finditer(_DATE.sub(" ", name)))
    kept = [at for at, word in enumerate(words) if not _COUNTER.fullmatch(word[0].casefold())]
    return words[kept[0] : kept[-1] + 1] if kept else []


def _text(words: list[re.Match[str]]) -> str:
    return words[0].string[words[0].start() : words[-1].end()] if words else ""


def _bare(person: str) -> str:
    """anna2 is Anna's second take, but p2 is a person."""
    name = person.rstrip("0123456789")
    return name if name.casefold() in _vocabulary()["first_names"] else person


def _without(name: str, word: str) -> str:
    pattern = rf"(?<![^\W\d_]){re.escape(word.strip())}(?![^\W\d_])"
    return re.sub(pattern, " ", name, flags=re.IGNORECASE) if word.strip() else name


def _personal(name: str) -> float:
    name = name.casefold()
    if _PERSON_ID.fullmatch(name) or re.split(r"[\W\d_]", name)[0] in _vocabulary()["first_names"]:
        return 1
    return 0.5 if _LIKELY_ID.fullmatch(name) else 0


def _is_movement(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    if spaced in MANNERS:
        return False
    forms = {
        form
        for word in re.findall(r"[^\W\d_]+", spaced)
        for stem in [_ENDING.sub("", word)]
        for form in ((word, stem, stem + "e", stem[:-1]) if stem != word else (word,))
    }
    return bool(forms & _vocabulary()["movements"] or _MOVEMENT_ID.fullmatch(spaced))


def _mean(values: Iterable[float]) -> float:
    listed = list(values)
    return sum(listed) / max(len(listed), 1)


@cache
def _vocabulary() -> dict[str, set[str]]:
    lists = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {kind: set(words.split()) for kind, words in lists.items()}
