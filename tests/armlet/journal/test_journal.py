from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from armlet.journal.records import Record, read_records
from armlet.journal.timeline import make_timeline, seconds_by_day
from armlet.spreadsheet import from_cell, to_csv
from tests.conftest import FIXTURES

STORED = (FIXTURES / "format-1.journal").read_bytes
UNSET, NOW = 1_609_459_200, 1_800_000_000


def walk(end_s, seconds=50):
    return Record(0, end_s, runs=(("walk", seconds),))


def set_clock(was, now):
    return [Record(0, now, {"kind": "head"}), Record(0, now, {"kind": "clock", "was": was})]


def times(records):
    spans = make_timeline(records).spans
    return [(s.start.timestamp() - NOW, s.end.timestamp() - NOW, s.clock) for s in spans]


def test_a_stored_journal_still_opens():
    timeline = make_timeline(read_records({"0000000000": STORED()}))
    assert [(span.label, span.seconds) for span in timeline.spans] == [("curl", 200), ("Übung", 4)]
    assert timeline.spans[0].start == datetime.fromtimestamp(NOW, UTC)
    assert [(note["kind"], note["samples"]) for note in timeline.notes] == [("lost", 7)]


@given(st.data())
def test_damage_anywhere_keeps_what_came_before_and_is_reported(data):
    whole, changed = read_records({"0000000000": STORED()}), bytearray(STORED())
    changed[data.draw(st.integers(0, len(changed) - 1))] ^= data.draw(st.integers(1, 255))
    *kept, last = read_records({"0000000000": bytes(changed)})
    assert (kept, last.note["kind"]) == (whole[: len(kept)], "damaged")


def test_a_file_under_another_number_fails_its_checksums():
    assert read_records({"0000000005": STORED()})[0].note["kind"] == "damaged"


def test_times_of_an_unset_clock_are_mended_at_the_next_contact():
    records = [walk(UNSET + 50), walk(UNSET + 1050), *set_clock(UNSET + 2000, NOW), walk(NOW + 60)]
    assert times(records) == [(-2000, -1950, "mended"), (-1000, -950, "mended"), (10, 60, "set")]


def test_times_before_a_power_cut_are_only_estimated():
    records = [walk(NOW - 9000), walk(UNSET + 500), walk(UNSET + 50), *set_clock(UNSET + 100, NOW)]
    assert times(records) == [
        (-9050, -9000, "set"),
        (-150, -100, "estimated"),
        (-100, -50, "mended"),
    ]


def test_with_no_contact_they_stay_undated():
    spans = make_timeline([walk(NOW), walk(UNSET + 50)]).spans
    assert seconds_by_day(spans, UTC) == {"2027-01-15": {"walk": 50}, "undated": {"walk": 50}}


def test_days_are_the_wearers_even_when_the_clocks_change():
    end = datetime(2027, 3, 28, 23, tzinfo=UTC).timestamp()
    days = seconds_by_day(make_timeline([walk(end, 25 * 3600)]).spans, ZoneInfo("Europe/Rome"))
    assert [totals["walk"] / 3600 for totals in days.values()] == [1, 23, 1]


@pytest.mark.parametrize("label", ["=1+1", "-x", "@a", "+1"])
def test_a_label_is_not_a_formula(label):
    cell = to_csv([[label, -1]]).split(",")[0]
    assert (cell, from_cell(cell)) == ("'" + label, label)
