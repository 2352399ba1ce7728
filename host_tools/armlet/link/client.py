"""Asks a band things, over a wire that may drop, repeat or cut what it carries."""

import json
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Protocol, Self

from armlet.link.session import Session, from_line, to_line
from armlet_export.errors import ArmletError

_LEAST_WAIT_S, _MOST_WAIT_S = 0.05, 3
_GIVE_UP_S = 8
_LONGEST_LINE = 1 << 16
_RATE_HZ = 32
_MODES = {"f": "free", "h": "held", "p": "paused"}


class LinkError(ArmletError):
    """The band or the clinic is out of reach, and may be back."""


class Wire(Protocol):
    name: str

    def write(self, content: bytes) -> None: ...
    def read(self, timeout_s: float) -> bytes: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Status:
    state: int
    time_s: int
    stored: int
    """The number of the journal's next record."""
    plan: int
    day: int
    """Since 1970, in the wearer's zone."""
    done: dict[str, int]
    label: str | None
    reps: int
    guided: str | None = None
    """The taught exercise that the band is guiding."""
    verdict: str | None = None
    """Of the latest repetition of a taught exercise."""

    @classmethod
    def parse(cls, reply: bytes) -> Self:
        """A newer band may say more, and one without taught exercises says less."""
        return cls(*json.loads(reply)[: len(fields(cls))])


@dataclass(frozen=True)
class Battery:
    percent: int | None
    is_low: bool
    is_plugged: bool


@dataclass(frozen=True)
class Judged:
    """A repetition of a taught exercise."""

    label: str
    verdict: str
    short_hold: bool
    done: int
    """Today's count of the exercise, with this one."""


@dataclass(frozen=True)
class Live:
    mode: str
    """`free`, `held` or `paused`."""
    guided: str | None
    gauge: float | None
    """The excursion in progress, as a share of the range to reach. A lift has none."""
    hold_s: float
    serial: int
    """Of the latest repetition."""
    repetitions: tuple[Judged, ...]

    @classmethod
    def parse(cls, reply: bytes) -> Self:
        mode, guided, percent, hold, serial, latest, *_ = json.loads(reply)
        judged = tuple(Judged(one[0], one[1], bool(one[2]), one[3]) for one in latest)
        gauge = None if percent is None else percent / 100
        return cls(_MODES[mode], guided, gauge, hold / _RATE_HZ, serial, judged)


class BandClient:
    def __init__(self, wire: Wire, link_key: bytes, generation: int) -> None:
        self._wire, self._key, self._generation = wire, link_key, generation
        self._session: Session | None = None
        self._heard, self._usual_s = b"", 0.25

    def status(self) -> Status:
        return Status.parse(self.ask(b"S"))

    def battery(self) -> Battery | None:
        """None if the band cannot tell."""
        reply = self.ask(b"B")
        return Battery(*json.loads(reply)) if reply else None

    def set_clock(self, now_s: float, offset_minutes: int) -> None:
        self.ask(b"C" + struct.pack(">Ih", round(now_s), offset_minutes))

    def read(self, number: int) -> bytes:
        """A signed batch of records, from `number` on."""
        return self.ask(b"R" + number.to_bytes(4))

    def send_plan(self, signed_plan: bytes) -> bytes:
        """Send a plan, or a piece of one. Gives the plan that the band then has."""
        return self.ask(b"P" + signed_plan)

    def start_exercise(self, label: str | None = None) -> Status:
        """Have the band guide a taught exercise; with no `label`, the one that is due."""
        return self._guide(b"s" + (label or "").encode())

    def skip_exercise(self, label: str) -> Status:
        """Go on to the next, if `label` is the one that the band is guiding."""
        return self._guide(b"k" + label.encode())

    def end_exercise(self) -> Status:
        return self._guide(b"e")

    def live(self, heard: int = 0) -> Live:
        """With the repetitions after the serial number `heard`. It renews a hold or a pause."""
        return self._live(heard, b"")

    def hold(self, label: str, heard: int = 0) -> Live:
        """Keep the band on one exercise, until 30 s pass without a call of `live`."""
        return self._live(heard, b"h" + label.encode())

    def pause(self, heard: int = 0) -> Live:
        """Have the band count nothing, until 30 s pass without a call of `live`."""
        return self._live(heard, b"p")

    def release(self, heard: int = 0) -> Live:
        return self._live(heard, b"f")

    def samples(self, number: int) -> tuple[int, bytes]:
        """Raw codes from sample `number` on, and the number of the first, which a gap raises."""
        reply = self._ask_remote(b"T" + number.to_bytes(4))
        return int.from_bytes(reply[:4]), reply[4:]

    def end_samples(self) -> None:
        self.ask(b"T")

    def _live(self, heard: int, order: bytes) -> Live:
        return Live.parse(self._ask_remote(b"L" + heard.to_bytes(2) + order))

    def _ask_remote(self, request: bytes) -> bytes:
        if not (reply := self.ask(request)):
            raise ArmletError(
                f"{self._wire.name}: the band cannot be led or record a lesson, as its firmware is "
                "old or has no room for that; flash it again, with a smaller model or none"
            )
        return reply

    def _guide(self, request: bytes) -> Status:
        if not (reply := self.ask(b"G" + request)):
            raise ArmletError(
                f"{self._wire.name}: the band has no taught exercise; prescribe one, and sync"
            )
        return Status.parse(reply)

    def ask(self, request: bytes) -> bytes:
        """After two misses it says hello again, as the band may have restarted."""
        deadline, misses = time.monotonic() + _GIVE_UP_S, 0
        while time.monotonic() < deadline:
            wait_s = min(max(3 * self._usual_s, _LEAST_WAIT_S) * 1.5**misses, _MOST_WAIT_S)
            session = self._session = self._session or self._greet(wait_s)
            for frame in self._exchange(session.seal(request), wait_s) if session else ():
                if session and (reply := session.open(frame)) is not None:
                    return reply
            misses += 1
            self._session = session if misses % 2 else None
        raise LinkError(
            f"{self._wire.name}: the band does not answer; see that it is on, and is the one that "
            "the clinic has for this patient"
        )

    def _greet(self, wait_s: float) -> Session | None:
        session = Session(self._key, self._generation)
        return session if any(map(session.accept, self._exchange(session.hello, wait_s))) else None

    def _exchange(self, frame: bytes, wait_s: float) -> Iterator[bytes]:
        """The frames that come back, until the wire has been silent for `wait_s`."""
        self._wire.write(to_line(frame))
        sent = time.monotonic()
        while time.monotonic() < sent + _GIVE_UP_S and (arrived := self._wire.read(wait_s)):
            *lines, self._heard = (self._heard + arrived)[-_LONGEST_LINE:].split(b"\n")
            if lines:
                self._usual_s += (time.monotonic() - sent - self._usual_s) / 4
            yield from map(from_line, lines)
