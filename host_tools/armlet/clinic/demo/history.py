"""Six weeks of a made-up patient's life, as the real firmware and the real clinic record it."""

import secrets
import struct
import uuid
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy.orm import Session

from armlet.clinic import forms, lessons, patients
from armlet.clinic.delivery import messages_of
from armlet.clinic.demo.arm import Ability, Arm
from armlet.clinic.records import intake
from armlet.clinic.records.digest import digest
from armlet.clinic.records.self_reports import add_reports
from armlet.clinic.tables import PHONE, Band, Patient
from armlet.datasets.dataset import Dataset
from armlet.link.code import BandCode
from armlet.simulator.wearing import Wear, wear
from armlet_export.arithmetic import Array

DAYS = 42
EXERCISES = ("abd", "fel")
REPS, REST_S = 8, 4
_TICKED = forms.Item(label="blade_squeeze", starter="blade_squeeze", device="self", sets=1, reps=10)
_SHOWN_REPS = 3
_SESSION_TIME, _SESSION_S = time(10), 900


@dataclass(frozen=True)
class Story:
    """Each pair is how things stand on the first day, and on the last."""

    name: str
    wearer: str
    """The person in `shoulder` whose repetitions are altered."""
    device: str
    ability: tuple[Ability, Ability]
    pain: tuple[float, float]
    diligence: tuple[float, float]
    """The chance of doing a day's session."""
    changes_from_day: int = 0
    taught_again_day: int | None = None


class History:
    def __init__(self, db: Session, patient: Patient, story: Story, shoulder: Dataset) -> None:
        self._db, self._patient, self._story = db, patient, story
        self._rng = np.random.default_rng(patient.id)
        own = shoulder.with_people([story.wearer])
        self._arms = {label: Arm.of(own.with_labels([label]).examples[0]) for label in EXERCISES}

    def make(self) -> None:
        """It ends yesterday, so that today's session is still to do."""
        device, days, requests = self._new_device(), [], []
        for day in range(DAYS):
            start = self._start_of(day)
            if day in (0, self._story.taught_again_day):
                requests = self._teach(device, day)
            if requests or self._rng.random() < self._on(day, *self._story.diligence):
                days.append(
                    Wear(
                        int(start.timestamp()), [_set_clock(start), *requests, *self._session(day)]
                    )
                )
                self._report(day)
                requests = []
        intake.take(self._db, device, wear(device.key, days))
        digest(self._db, self._patient, device)
        device.seen_s = days[-1].start_s + _SESSION_S

    def today(self) -> Array:
        """A session for a virtual band to play."""
        return np.concatenate([part for part in self._session(DAYS) if not isinstance(part, bytes)])

    def _new_device(self) -> Band:
        if self._story.device == PHONE:
            return patients.enrol_phone(self._db, self._patient)
        code = BandCode(secrets.token_bytes(32), first=0, exercises=[])
        return patients.give_band(self._db, self._patient, str(code))

    def _teach(self, device: Band, day: int) -> list[bytes]:
        """The requests that take the new plan to the device."""
        db, patient, now_s = self._db, self._patient, self._start_of(day).timestamp() - _SESSION_S
        usual = self._ability(day)
        best = Ability(1.1 * usual.range_share, 1.2 * usual.hold_s)  # under a therapist's eye
        if not day:
            patients.prescribe_one(db, patient, _TICKED, patients.day_of(patient, now_s))
        for label, arm in self._arms.items():
            asked = {"label": label, "starter": label, "device": device.kind, "reps": _SHOWN_REPS}
            lesson = lessons.ask(db, patient, forms.NewLesson.model_validate(asked), now_s)
            shown = arm.do_set(_SHOWN_REPS, best, self._rng)
            lessons.conclude(lesson, lessons.look_at(db, patient, lesson, shown))
            targets = forms.Targets(sets=1, reps=REPS, arm="right")
            plan = lessons.accept(db, patient, lesson, targets, now_s)
        return [b"P" + message for message in messages_of(device, plan)]

    def _session(self, day: int) -> Sequence[bytes | Array]:
        ability, parts = self._ability(day), list[bytes | Array]()
        for label, arm in self._arms.items():
            parts += [arm.rest(REST_S, self._rng), b"Gs" + label.encode()]
            parts.append(arm.do_set(REPS, ability, self._rng))
        return [*parts, b"Ge"]

    def _report(self, day: int) -> None:
        now_s = self._start_of(day).timestamp() + _SESSION_S
        pain = round(np.clip(self._rng.normal(self._on(day, *self._story.pain), 0.6), 0, 10))
        effort = int(self._rng.integers(4, 8))
        said: list[forms.Said] = [
            forms.Did(id=uuid.uuid4(), time_s=now_s, label=_TICKED.label, reps=_TICKED.reps),
            forms.Feeling(id=uuid.uuid4(), time_s=now_s, pain=pain, effort=effort),
        ]
        add_reports(self._db, self._patient, said, now_s)

    def _ability(self, day: int) -> Ability:
        pairs = zip(*map(astuple, self._story.ability), strict=True)
        return Ability(*(self._on(day, first, last) for first, last in pairs))

    def _on(self, day: int, first: float, last: float) -> float:
        return float(np.interp(day, (self._story.changes_from_day, DAYS), (first, last)))

    def _start_of(self, day: int) -> datetime:
        date = patients.today(self._patient) - timedelta(DAYS - day)
        return datetime.combine(date, _SESSION_TIME, ZoneInfo(self._patient.zone))


def _set_clock(now: datetime) -> bytes:
    offset_minutes = (now.utcoffset() or timedelta()) // timedelta(minutes=1)
    return b"C" + struct.pack(">Ih", int(now.timestamp()), offset_minutes)
