"""Carries records from a band to its clinic, and the plan and the time back.

It keeps nothing: the band holds the records, and the clinic knows how far it has come. It also
records a lesson when the clinic asks for one. A connection keeps a band awake, so over the radio it
lets go of one that is idle on its battery.
"""

import base64
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass

from armlet.link.client import BandClient, LinkError, Status, Wire
from armlet.link.clinic_client import Uplink
from armlet.link.lessons import Lessons
from armlet.link.signing import Batch

_MOST_BATCHES = 20
_DISK_FULL = 4  # a state in which the band may not know where its journal ends
_POLL_S, _BRIEF_S, _RETRY_S, _CLOCK_S = 0.5, 5, 2, 3600
_LESSON_BRIEF_S = 1
_LINGER_S, _LEAVE_S = 5, 60  # the second outlasts any window, so that the band can close its own


@dataclass(frozen=True)
class Synced:
    sent: int
    """Records that have reached the clinic since the last report."""
    waiting: int | None
    """Those that the band still has to send; None while it or the clinic is out of reach."""
    plan: int | None
    """The version that the band has."""
    trouble: str | None = None


def relay(
    link: str,
    connect: Callable[[], Wire],
    once: bool,
    stop: threading.Event,
    *,
    by_radio: bool = False,
) -> Generator[Synced, None, None]:
    last = None
    with closing(Uplink(link)) as clinic:
        for report in _reports(clinic, connect, once, stop, by_radio):
            if report.sent or last != (report.waiting, report.plan, report.trouble):
                yield report
            last = report.waiting, report.plan, report.trouble


def _reports(
    clinic: Uplink, connect: Callable[[], Wire], once: bool, stop: threading.Event, by_radio: bool
) -> Iterator[Synced]:
    lessons = None if once else Lessons(clinic)
    while not stop.is_set():
        try:
            clinic.brief()
            if not clinic.briefing["band"]:
                raise LinkError("the patient has no band yet; ask the clinic to add it")
            key = clinic.briefing["band"]["key"]
            with closing(connect()) as wire:
                for report, caught_up in _rounds(clinic, wire, lessons, by_radio):
                    yield report
                    if (once and caught_up) or stop.wait(_POLL_S if caught_up else 0):
                        return
            if (band := clinic.briefing["band"]) and band["key"] == key:  # let go, not replaced
                stop.wait(_LEAVE_S)
        except LinkError as error:
            if once:
                raise
            yield Synced(0, None, None, str(error))
            stop.wait(_RETRY_S)


def _rounds(
    clinic: Uplink, wire: Wire, lessons: Lessons | None, by_radio: bool
) -> Iterator[tuple[Synced, bool]]:
    """With each report, whether that round found nothing to fetch.

    Ends if the band is replaced, or should be left to sleep.
    """
    facts = clinic.briefing["band"]
    band = BandClient(wire, base64.b64decode(facts["key"]), facts["generation"])
    told, clock, busy_at = None, None, time.monotonic()
    while (latest := clinic.briefing["band"]) and latest["key"] == facts["key"]:
        now_s, offset = clinic.now()
        status = band.status()
        # A clock that is far behind has been unset by a power cut.
        if clock != (now_s // _CLOCK_S, offset) or status.time_s < now_s - _CLOCK_S:
            band.set_clock(*clinic.now())
            clock, status = (now_s // _CLOCK_S, offset), band.status()
        if (plan := clinic.briefing["plan"]) and plan["version"] > status.plan:
            band.send_plan(base64.b64decode(plan["signed"]))
            status = band.status()
        if lessons:
            lessons.step(band)
        brief_s = _LESSON_BRIEF_S if lessons and lessons.is_recording else _BRIEF_S
        batches = list(_fetch(band, latest["next"], status))
        live = status.state, status.label, status.reps, status.plan
        if batches or live != told or time.monotonic() > clinic.briefed + brief_s:
            clinic.upload(latest["id"], batches, status)
            told = live
        sent = sum(batch.end - batch.first for batch in map(Batch.unchecked, batches))
        waiting = max(status.stored - clinic.briefing["band"]["next"], 0)
        yield Synced(sent, waiting, status.plan, lessons.trouble if lessons else None), not batches
        if batches or status.label or status.guided or clinic.briefing.get("lesson"):
            busy_at = time.monotonic()
        elif by_radio and time.monotonic() > busy_at + _LINGER_S:
            if (battery := band.battery()) and not battery.is_plugged:
                return
            busy_at = time.monotonic()


def _fetch(band: BandClient, number: int, status: Status) -> Iterator[bytes]:
    if status.stored < number and status.state != _DISK_FULL:
        raise LinkError("the band's journal has been erased; run `armlet enrol --again`")
    for _ in range(_MOST_BATCHES):
        if number >= status.stored:
            return
        message = band.read(number)
        if (end := Batch.unchecked(message).end) == number:
            return
        yield message
        number = end
