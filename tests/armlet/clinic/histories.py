"""Writes weeks of a patient's history straight into a clinic's tables."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

from armlet.clinic import forms, patients
from armlet.clinic.tables import ExerciseSet, Patient, Repetition, SelfReport, TaughtExercise, Total
from tests import wearer


class History:
    """Each method's `ago` is in days."""

    def __init__(self, db, patient_id):
        self._db, self._patient, self._taught = db, db.get(Patient, patient_id), {}

    def teach(self, ago, label, size, lift=False):
        """`size` is in degrees, or for a lift in centimetres."""
        shown = replace(wearer.reference("raise"), label=label, extent=10 * size, tilt=10 * size)
        if lift:
            shown = replace(shown, lead=replace(shown.lead, lift=1), tilt=50)
        facts = {"reference": shown.to_bytes(), "added_s": self._noon_s(ago), "device": "phone"}
        self._taught[label] = self._add(TaughtExercise, label=label, **facts), shown
        self.prescribe(ago, label)

    def prescribe(self, ago, label, sets=1, device="phone"):
        item = forms.Item(label=label, sets=sets, reps=4, device=device)
        patients.prescribe_one(self._db, self._patient, item, self._day(ago))
        self._db.flush()

    def do(self, ago, label, size, verdicts=("good",) * 4, hold_s=1):
        (taught, shown), start_s = self._taught[label], self._noon_s(ago)
        degrees = shown.range_degrees if shown.travel_cm else size
        reps, when = sum(one != "off_path" for one in verdicts), {"day": self._day(ago)}
        path = bytes((wearer.reference("raise").path + 128).ravel().tolist())
        facts = {"tempo_s": 4, "tilt_degrees": round(degrees), "clock": "set", "path": path}
        facts |= {"label": label, "start_s": start_s, "reference_id": taught.id}
        done = self._add(ExerciseSet, reps=reps, **facts, **when)
        each = {"range_degrees": degrees, "range_share": 10 * size / shown.extent, "hold_s": hold_s}
        each |= {"patient_id": done.patient_id, "set_id": done.id, "label": label, "duration_s": 4}
        self._db.add_all(
            Repetition(start_s=start_s + 4 * at, verdict=verdict, **each)
            for at, verdict in enumerate(verdicts)
        )
        total = {"label": label, "seconds": 0, "times": 0, "done": reps, **when}
        self._db.merge(Total(patient_id=done.patient_id, **total))
        return done.id

    def say(self, ago, kind, **facts):
        when = {"day": self._day(ago), "time_s": self._noon_s(ago)}
        self._add(SelfReport, uid=str(uuid4()), kind=kind, **when, **facts)

    def _add(self, table, **facts):
        self._db.add(row := table(patient_id=self._patient.id, **facts))
        self._db.flush()
        return row

    def _day(self, ago):
        return patients.today(self._patient) - timedelta(ago)

    def _noon_s(self, ago):
        zone = ZoneInfo(self._patient.zone)
        return int(datetime.combine(self._day(ago), time(12), zone).timestamp())
