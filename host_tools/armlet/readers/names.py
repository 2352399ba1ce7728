"""What the name of a column, or of a file, says about it."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Self

_UNITS = {
    "m/s2": r"m\s*/\s*\(?s(ec)?\s*(\^|\*\*)?\s*2|m/s/s|m[ _·.]?s\^?-?2|mps2",
    "mg": r"mg|milli[ -]?g",
    "g": r"g|g's|gs",
    "code": r"codes?",
    "counts": r"counts?|lsb",
    "ms": r"ms|msec|millis(ec(ond)?s?)?",
    "us": r"[uμ]s|usec|micros(ec(ond)?s?)?",
    "ns": r"ns|nanos(ec(ond)?s?)?",
    "min": r"min(utes)?",
    "s": r"s|sec(ond)?s?",
}
_NOT_ACCELERATION = re.compile(
    r"gyr|rot|angul|angle|mag|orient|quat|euler|veloc|posit|compass|rad|deg|dps|°|tesla|[uμn]t\b"
    r"|gauss|flux|attitude|azimuth|heading|\b(roll|pitch|yaw|rpm)\b|^[wmbq]$"
)
_ACCELERATION = re.compile(
    r"acc(?!ura|um)|acel|akc|beschl|versnel|ускор|加速|가속|force|^gf$|^a$|^xl$"
)
# These overrule "acc". Magnetometers give "a.u.", for arbitrary units.
_NEVER_ACCELERATION = re.compile(r"angul|\b(rad|deg) s|dps|°|\ba u$")
_ACCELEROMETER = "an accelerometer"
# Whole words, as the name of a file also holds those of people and of exercises.
_SENSORS = {
    _ACCELEROMETER: r"acc|accel\w*|acel\w*|\w*acceleration|imu|mpu|beschleunigung\w*",
    "a gyroscope": r"gyro?s?|g[iy]ro[sm]\w+|angular ?(velocity|rate)|rotation ?rate",
    "a magnetometer": r"magn?|magnet(ic\w*|o|om\w+|feld)?|compass",
    "a sensor of gravity alone": (
        r"(?<!with )(?<!without )(?<!no )(?<!against )(?<!anti )(?<!including )(?<!incl )"
        r"gravity( csv| txt| json)?$"
    ),
    "an orientation sensor": r"orientation|quat(ernions?)?|euler|attitude|rotation (vector|matrix)",
}
_LINEAR = re.compile(r"lin|user|dynamic|body|free|without|ohne|sans|no ?grav|excl|^la\b")
_TIME = re.compile(
    r"time|stamp|epoch|elapsed|date|clock|zeit|temps|tiempo|tempo|время|時間|时间|^ts?$|^utc$|^unix"
)
_STEM = r"(?:lin|linear|user|total|raw)?acc(?:el(?:eration|erometer)?)?|gyro?|mag|grav(?:ity)?|axis"
_GLUED = re.compile(rf"([agwmbfq]|gf|la|lin|{_STEM})([xyz])|([xyz])([ag]|{_STEM})")
ROLES = {
    "label": re.compile(r"labels?|activity( (name|label|id))?|exercise|movement|class|gesture"),
    "subject": re.compile(r"(subject|person|user|participant|patient|volunteer)( ?(id|name))?"),
    "take": re.compile(r"(session|trial|take|recording|set)( ?id)?"),
}


def sensors_in(title: str) -> list[str]:
    """The sensors that the name of a file, a sheet or a kind of row speaks of."""
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))).lower()
    return [sensor for sensor, pattern in _SENSORS.items() if re.search(rf"\b({pattern})\b", words)]


def names_accelerometer(title: str) -> bool:
    return _ACCELEROMETER in sensors_in(title)


def other_sensor(title: str) -> str | None:
    """The sensor that `title` names, unless it names an accelerometer too."""
    sensors = sensors_in(title)
    return sensors[0] if sensors and _ACCELEROMETER not in sensors else None


@dataclass(frozen=True)
class Name:
    words: str
    """In lower case, without the axis."""
    axis: int | None
    unit: str | None

    @classmethod
    def of(cls, cell: str) -> Self:
        text = unicodedata.normalize("NFKC", cell).strip()
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
        unit = next(
            (
                u
                for u, p in _UNITS.items()
                if re.search(rf"(^|[\s(\[_/])({p})([)\]]|$|(?<=s)[ _]elapsed)", spaced)
            ),
            None,
        )
        words, axis = [], None
        spaced = re.sub(_UNITS["m/s2"], " ", spaced) if unit == "m/s2" else spaced
        for word in re.findall(r"[^\W\d_]+|\d+|°", spaced):
            glued = _GLUED.fullmatch(word)
            letter = word if word in ("x", "y", "z") else (glued[2] or glued[3]) if glued else ""
            if letter and axis is None:
                axis, word = "xyz".index(letter), (glued[1] or glued[4]) if glued else ""
            words += [word] if word else []
        return cls(" ".join(words), axis, unit)

    @property
    def kind(self) -> str:
        """`total`, `linear` or `gravity` acceleration; `other` for another sensor; or `plain`."""
        stem = self.words.partition(" ")[0]
        if self.axis is None and self.words in ("b", "m", "w"):
            return "plain"  # these letters are a sensor's only beside an axis
        if _NEVER_ACCELERATION.search(self.words):
            return "other"
        if "grav" in self.words and not _ACCELERATION.search(self.words):
            return "gravity"
        if self.words.startswith("g f") or any(_ACCELERATION.search(w) for w in (self.words, stem)):
            if _LINEAR.search(self.words):
                return "linear"
            return "gravity" if self.words.startswith("grav") else "total"
        if any(_NOT_ACCELERATION.search(words) for words in (self.words, stem)):
            return "other"
        return "linear" if _LINEAR.match(self.words) else "plain"

    @property
    def is_time(self) -> bool:
        timed = self.unit in ("s", "ms", "us", "ns") and not re.search(
            r"rad|deg|°|\bm s\b", self.words
        )
        return self.axis is None and (bool(_TIME.search(self.words)) or timed)
