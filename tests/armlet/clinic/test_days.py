"""Which day a set and its credit belong to, whatever the band's clock said."""

import base64
import json
import random
import shutil
import sqlite3
import struct
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from itertools import count, pairwise

import pytest
import time_machine
from sqlalchemy import select

from armlet.clinic import forms, patients
from armlet.clinic.delivery import messages_of
from armlet.clinic.records import intake
from armlet.clinic.records.digest import digest
from armlet.clinic.serving import opened
from armlet.clinic.tables import Clinician, ExerciseSet, Patient, Repetition, Total
from armlet.clinic.taught import add_references
from armlet.clinic.views.report import make_report
from armlet.journal.records import split_records
from armlet.link.signing import Batch
from armlet.simulator.wearing import Wear, wear
from armlet_export.modelfile import encode_taught
from tests import wearer
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.nights import DAILY, MIDNIGHT, MONDAYS, YEARS_AHEAD_S, live_nights
from tests.conftest import FIXTURES

HOUR_S, DAY_S, UNSET_S = 3600, 86_400, 1_609_459_200
MONDAY = date(2027, 1, 18)
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


class Wearer:
    """A patient whose records go straight into the clinic's tables."""

    _seeds = count(1)

    def __init__(self, db, zone="UTC", days=DAILY):
        self.db = db
        db.add(clinician := Clinician(name=f"physio {next(self._seeds)}", password_hash=""))
        db.flush()
        db.add(patient := Patient(clinician_id=clinician.id, name="Ada", zone=zone))
        db.flush()
        self.patient = patient
        self.take_band()
        self.prescribe("curl", days)

    def take_band(self):
        self.band = patients.give_band(self.db, self.patient, str(code(next(self._seeds))))

    def prescribe(self, label, days=DAILY):
        item = forms.Item(label=label, sets=2, reps=20, days=days)
        return patients.prescribe_one(self.db, self.patient, item, MONDAY - timedelta(30))

    def upload(self, records, first=0, end=None):
        end = end or len(records)
        batch = Batch(min(first, self.band.next), first, end, b"".join(records[first:end]))
        intake.take(self.db, self.band, [batch.signed(self.band.key)])
        digest(self.db, self.patient, self.band)

    def upload_singly(self, records):
        for number in range(len(records)):
            self.upload(records, number, number + 1)

    def rows(self, *columns):
        own = select(*columns).where(columns[0].class_.patient_id == self.patient.id)
        return sorted(tuple(row) for row in self.db.execute(own))

    @property
    def done(self):
        """By days after Monday."""
        return {(day - MONDAY).days: n for day, n in self.rows(Total.day, Total.done) if n}

    @property
    def sets(self):
        found = self.rows(ExerciseSet.day, ExerciseSet.reps, ExerciseSet.clock)
        return [((day - MONDAY).days, reps, clock) for day, reps, clock in found]


@pytest.fixture
def clock():
    """The clinic's, which stands on Tuesday at noon."""
    with time_machine.travel(MIDNIGHT + 12 * HOUR_S, tick=False) as traveller:
        yield traveller


@pytest.fixture
def db(database, clock):
    with opened(database) as session:
        yield session


# By night: the days of its plan, its sets, and what today's firmware then has for the day.
NIGHTS = {
    "across midnight": (DAILY, [(0, 12, "set")], 0),
    "begun just before": (DAILY, [(0, 12, "set")], 0),
    "begun just before a day off": (MONDAYS, [(0, 12, "set")], 0),
    "taken back": (DAILY, [], 0),
    "summer time is over": (MONDAYS, [(0, 12, "set")], 0),
    "in 2031": (MONDAYS, [(0, 12, "mended")], 0),
    "days behind": (DAILY, [(0, 12, "mended")], 12),
    "leapt between sets": (DAILY, [(0, 12, "mended"), (0, 12, "set")], 24),
}


def check_nights(db, nights):
    for name, (days, sets, _) in NIGHTS.items():
        (content,) = nights[name]["journal"].values()
        ada = Wearer(db, days=days)
        ada.upload_singly(split_records(base64.b64decode(content)))
        credit = {0: sum(reps for _, reps, _ in sets)} if sets else {}
        assert (ada.sets, ada.done) == (sets, credit), name


def test_what_the_releases_firmware_wrote_is_credited_to_the_day_each_set_began(db):
    check_nights(db, json.loads((FIXTURES / "nights-0.1.0.json").read_text()))


@pytest.mark.thorough
@on_sqlite
def test_so_is_what_todays_writes_and_its_own_count_agrees(micropython, db):
    check_nights(db, nights := live_nights(micropython))
    counts = {name: night["done"].get("curl", 0) for name, night in nights.items()}
    assert counts == {name: done for name, (_, _, done) in NIGHTS.items()}


@on_sqlite
@pytest.mark.parametrize(
    ("start_s", "ahead_s", "clock_was"),
    [
        (MIDNIGHT - 7, 0, "set"),
        (MIDNIGHT - 35, 0, "set"),
        (MIDNIGHT - 900, YEARS_AHEAD_S, "mended"),
    ],
)
def test_so_is_a_taught_set(micropython, db, start_s, ahead_s, clock_was):
    ada = Wearer(db)
    ada.band.coach = "ready"
    add_references(db, ada.patient, encode_taught(wearer.taught("raise")))
    plan = [b"P" + message for message in messages_of(ada.band, ada.prescribe("raise"))]
    within, after = (b"C" + struct.pack(">Ih", start_s + s, 0) for s in (44, 74))
    parts = [*plan, wearer.rest("raise", 4), wearer.doing("raise", 8), b"S" if ahead_s else within]
    parts += [wearer.rest("raise", 30), after]
    batches = map(Batch.unchecked, wear(ada.band.key, [Wear(start_s + ahead_s, parts)]))
    ada.upload_singly(split_records(b"".join(batch.content for batch in batches)))
    assert (ada.sets, ada.done) == ([(0, 8, clock_was)], {0: 8})
    repetitions = ada.rows(Repetition.start_s, Repetition.set_id)
    assert [round(one[0] - start_s) for one in repetitions] == pytest.approx(range(4, 44, 5), abs=2)
    assert len({set_id for _, set_id in repetitions} - {None}) == 1


def daily(first_s, days):
    journal = Journal(first_s)
    for day in range(days):
        journal.note("time", first_s + day * DAY_S)
        journal.exercise("curl", 10 + day)
    return journal


def test_a_clock_in_2031_is_flagged_and_credited_until_a_note_dates_it(db):
    ada, journal = Wearer(db), daily(MIDNIGHT - 40 * HOUR_S + YEARS_AHEAD_S, 2)
    ada.upload(journal.records)
    assert (ada.sets, ada.done) == ([(0, 10, "estimated"), (1, 11, "estimated")], {0: 10, 1: 11})
    assert make_report(db, ada.patient, 7).estimated_sets == 2
    ids = ada.rows(ExerciseSet.id)
    journal.note("clock", MIDNIGHT + 12 * HOUR_S, was=MIDNIGHT + 12 * HOUR_S + YEARS_AHEAD_S)
    ada.upload(journal.records)
    assert (ada.sets, ada.done) == ([(-1, 10, "mended"), (0, 11, "mended")], {-1: 10, 0: 11})
    assert (ada.rows(ExerciseSet.id), len(ada.rows(Total.day))) == (ids, 2)


@on_sqlite
def test_a_late_note_does_not_move_what_an_earlier_sync_had_checked(db, clock):
    ada, journal = Wearer(db), daily(MIDNIGHT + 11 * HOUR_S, 1)
    ada.upload(journal.records)
    journal.exercise("curl", 5)  # its clock then stood still for three days
    journal.note("clock", journal.time_s + 3 * DAY_S, was=journal.time_s)
    clock.move_to(journal.time_s)
    ada.upload(journal.records)
    assert ada.sets == [(1, 10, "set"), (4, 5, "mended")]


@on_sqlite
@pytest.mark.parametrize("error_s", [HOUR_S, -2 * DAY_S, YEARS_AHEAD_S])
def test_a_computer_that_set_the_clock_wrongly_moves_nothing_for_good(db, error_s):
    ada, journal = Wearer(db), daily(MIDNIGHT - 25 * HOUR_S, 1)
    journal.note("clock", journal.time_s + error_s, was=journal.time_s)
    journal.exercise("curl", 5)
    journal.note("clock", MIDNIGHT, was=MIDNIGHT + error_s)
    ada.upload_singly(journal.records)
    assert (ada.sets, ada.done) == ([(-1, 5, "mended"), (-1, 10, "set")], {-1: 15})


@on_sqlite
@pytest.mark.parametrize("step_s", [-300, 300, 3 * DAY_S])
def test_a_clock_that_is_set_within_a_set_doubles_nothing(db, step_s):
    ada, journal = Wearer(db), Journal(MIDNIGHT - HOUR_S - step_s)
    journal.note("did", label="curl", reps=5, done=5)
    journal.note("clock", MIDNIGHT - HOUR_S, was=journal.time_s)
    journal.note("set", journal.time_s + 10, label="curl", reps=8, samples=640, ago=0, tilt=90)
    journal.note("did", label="curl", reps=3, done=8)
    ada.upload_singly(journal.records)
    assert (ada.sets, ada.done) == ([(0, 8, "set")], {0: 8})


@on_sqlite
def test_a_clock_that_leapt_twice_takes_no_right_set_with_it(db):
    ada, journal = Wearer(db), daily(MIDNIGHT - 12 * HOUR_S, 1)
    journal.note("time", MIDNIGHT + YEARS_AHEAD_S)
    journal.exercise("curl", 5)
    journal.note("clock", MIDNIGHT, was=journal.time_s + 20 * DAY_S)
    ada.upload_singly(journal.records)
    assert (ada.sets, ada.done) == ([(0, 5, "estimated"), (0, 10, "set")], {0: 15})


@on_sqlite
def test_a_clock_that_fell_behind_and_then_lost_its_power_is_flagged(db):
    ada, journal = Wearer(db), daily(MIDNIGHT - 12 * HOUR_S, 1)
    journal.note("time", journal.time_s - 90 * DAY_S)
    journal.exercise("curl", 5)
    journal.note("clock", MIDNIGHT, was=UNSET_S)
    ada.upload(journal.records)
    assert (ada.sets, ada.done) == ([(0, 5, "estimated"), (0, 10, "set")], {0: 15})


def test_records_that_no_note_can_date_are_credited_once_their_band_is_replaced(db):
    ada = Wearer(db)
    ada.upload(daily(UNSET_S, 1).records)
    assert (ada.sets, make_report(db, ada.patient, 7).undated_records > 0) == ([], True)
    ada.take_band()
    ada.upload(Journal(MIDNIGHT).records)
    assert (ada.sets, ada.done) == ([(1, 10, "estimated")], {1: 10})
    assert make_report(db, ada.patient, 7).undated_records == 0


@on_sqlite
def test_the_nights_on_which_summer_time_begins_and_ends(db, clock):
    clock.move_to(datetime(2028, 1, 1, tzinfo=UTC))
    ada, journal = Wearer(db, "Europe/Rome"), Journal(MIDNIGHT)
    for began in ("03-27T22:59:57", "03-28T21:59:57", "10-30T21:59:57", "10-31T22:59:57"):
        journal.note("time", int(datetime.fromisoformat(f"2027-{began}Z").timestamp()))
        journal.exercise("curl", 10)
    ada.upload(journal.records)
    days = [(date(2027, *day), 10) for day in ((3, 27), (3, 28), (10, 30), (10, 31))]
    assert ada.rows(ExerciseSet.day, ExerciseSet.reps) == days
    assert [row for row in ada.rows(Total.day, Total.done) if row[1]] == days


@on_sqlite
def test_a_set_is_listed_on_the_day_it_is_credited_to_after_a_change_of_zone(db):
    ada, journal = Wearer(db, "Europe/London"), daily(MIDNIGHT - 2 * HOUR_S, 1)
    ada.upload(journal.records)
    ada.patient.zone = "Asia/Tokyo"
    journal.exercise("curl", 5)
    ada.upload(journal.records)
    starts = [one["start"] for one in make_report(db, ada.patient, 7).latest_sets]
    assert starts == ["2027-01-19T07:00:20+09:00", "2027-01-18T22:00:00+00:00"]
    assert ada.done == {0: 10, 1: 5}


class Life:
    """Some days of wear at random, and how many repetitions they should be credited with."""

    def __init__(self, seed, episodes):
        self.rng, self.credit, self.error_s = random.Random(seed), 0, 0
        self.journal = Journal(MIDNIGHT - 100 * DAY_S)
        kinds = [self._wear, self._set, self._rest, self._go_wrong, self._put_right]
        for episode in self.rng.choices(kinds, [6, 6, 3, 1, 1], k=episodes):
            episode()
        self._put_right()

    def _wear(self):
        for _ in range(self.rng.randrange(80)):
            labels = self.rng.choices(["walk", "stand_up", "unknown"], k=2)
            self.journal.runs(*((label, self.rng.choice([2, 20])) for label in labels))

    def _rest(self):
        """Until just before midnight."""
        true_s = self.journal.time_s - self.error_s
        self.journal.note("time", self.journal.time_s + (-true_s - self.rng.randrange(40)) % DAY_S)

    def _set(self):
        fives, end = self.rng.randint(1, 3), self.rng.choice(["set", "taught", "cut", "taken back"])
        each = base64.b64encode(struct.pack("<5H", 64, 60, 0, 800, 100)).decode()
        for _ in range(fives):
            self.journal.runs(("curl", 10))
            self.journal.note(
                "did", label="curl", reps=5, **({"each": each} if end == "taught" else {})
            )
        self.credit += 0 if end == "taken back" else 5 * fives
        if end == "taken back":
            self.journal.note("did", label="curl", reps=-5 * fives)
        elif end != "cut":
            path = {"path": base64.b64encode(bytes(48)).decode()} if end == "taught" else {}
            facts = {"reps": 5 * fives + 3, "samples": 320 * fives, "ago": 0, "tilt": 80, **path}
            self.journal.note("set", label="curl", **facts)
            self.journal.note("did", label="curl", reps=3)
            self.credit += 3
        self.journal.runs(("unknown", 10))

    def _go_wrong(self):
        true_s = self.journal.time_s - self.error_s
        errors_s = [UNSET_S - true_s, YEARS_AHEAD_S, -3 * DAY_S, 2 * DAY_S, 5 * HOUR_S]
        was_s, self.error_s = self.journal.time_s, self.rng.choice(errors_s)
        if self.rng.random() < 0.3 and true_s + self.error_s > UNSET_S:
            self.journal.note("clock", true_s + self.error_s, was=was_s)
        else:
            self.journal.note("time", true_s + self.error_s)

    def _put_right(self):
        was_s = self.journal.time_s
        self.journal.note("clock", was_s - self.error_s, was=was_s)
        self.error_s = 0


def all_about(ada):
    one, each = ExerciseSet, Repetition
    starts = dict(ada.rows(one.id, one.start_s))
    repetitions = ada.rows(each.record, each.start_s, each.set_id)
    return (
        ada.rows(Total.day, Total.label, Total.seconds, Total.times, Total.done),
        ada.rows(one.record, one.day, one.start_s, one.reps, one.credit, one.clock),
        [(record, start_s, starts.get(set_id)) for record, start_s, set_id in repetitions],
    )


@on_sqlite
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 8))]
)
def test_how_records_are_split_into_uploads_changes_nothing(db, seed):
    life, rng = Life(seed, 110), random.Random(seed)
    whole, split, records = Wearer(db), Wearer(db), life.journal.records
    whole.upload(records)
    cuts = {cut + more for cut in rng.sample(range(len(records) - 1), 12) for more in (0, 1)}
    for first, end in pairwise(sorted({0, *cuts, len(records)})):
        split.upload(records, first, end)
        assert (
            min(min(row) for row in [(0,), *split.rows(Total.done, Total.times, Total.seconds)])
            >= 0
        )
    assert all_about(split) == all_about(whole)
    assert sum(whole.done.values()) == life.credit


def test_the_migration_mends_negative_days_and_days_to_come(tmp_path, clock):
    database = shutil.copy(FIXTURES / "format-1.clinic", tmp_path)
    days = [("2026-12-01", 15), ("2026-12-02", -5), ("2031-03-01", 7), ("2031-03-02", 9)]
    with closing(sqlite3.connect(database)) as old, old:
        old.execute("DELETE FROM totals")
        old.executemany("INSERT INTO totals VALUES (1, ?, 'curl', 0, 0, ?)", days)
        old.execute("UPDATE sets SET day = '2031-03-02', start_s = 1930219200")
        old.execute("UPDATE bands SET seen_s = ?", [MIDNIGHT - HOUR_S])
    with opened(database) as db:
        done = {str(day): reps for day, reps in db.execute(select(Total.day, Total.done))}
        (latest,) = make_report(db, db.get(Patient, 1), 7).latest_sets
    assert done == {"2026-12-01": 10, "2026-12-02": 0, "2027-01-18": 7, "2027-01-19": 9}
    assert (latest["start"], latest["clock"]) == ("2027-01-19T13:00:00+01:00", "estimated")
