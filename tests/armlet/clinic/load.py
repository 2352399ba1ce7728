"""A benchmark on loopback: python -m tests.armlet.clinic.load [DATABASE]

A thousand bands each upload a day. One patient has a year, whose page is timed among a hundred
patients and among a thousand. DATABASE must be new or empty.
"""

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from tempfile import TemporaryDirectory

from sqlalchemy import func, select, text

from armlet.clinic.serving import opened
from armlet.clinic.tables import Chunk, ExerciseSet, Total
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, client_for, ok, served, sign_in

BANDS, RELAYS = 1000, 8
MIDNIGHT = int(time.time()) // 86_400 * 86_400
COPIES = {
    "totals": "day, label, seconds, times, done",
    "sets": "day, start_s, label, reps, tempo_s, tilt_degrees, clock",
}


def wear(journal, start_s):
    """A day: a record every 56 s, and six sets."""
    journal.note("time", start_s)
    for index in range(1530):
        journal.runs(("unknown", 30), ("stand_up" if index % 40 == 0 else "walk", 2), ("walk", 24))
        if index % 255 == 100:
            journal.exercise("curl" if index % 2 else "=press", 10)


def upload(patient, batches):
    for at in range(0, len(batches), 50):
        ok(patient.upload(*batches[at : at + 50]))


def lend_year(database, first, last):
    """The first patient's earlier totals and sets, copied to others, so that every table grows."""
    with opened(database) as db:
        for table, columns in COPIES.items():
            statement = (
                f"INSERT INTO {table} (patient_id, {columns}) SELECT patients.id, {columns} "
                f"FROM patients, {table} WHERE patient_id = 1 AND patients.id BETWEEN {first} AND "
                f"{last} AND day < (SELECT max(day) FROM totals WHERE patient_id = 1)"
            )
            db.execute(text(statement))
        db.execute(text("ANALYZE"))


def page_ms(client):
    def once():
        start = time.perf_counter()
        client.get("/patients/1?days=365").raise_for_status()
        return 1000 * (time.perf_counter() - start)

    return statistics.median(once() for _ in range(31))


def main(database):
    year, day = Journal(MIDNIGHT - 365 * 86_400), Journal(MIDNIGHT - 86_400)
    for back in range(365, 0, -1):
        wear(year, MIDNIGHT - 86_400 * back)
    wear(day, MIDNIGHT - 86_400)
    with served(database, "--workers", "2") as server, client_for(server.url) as client:
        time.sleep(5)  # for the workers to start
        upload(Admitted(sign_in(client), code(0)), year.batches())
        times, upload_s, admitted = [], 0, 1
        for count in (BANDS // 10, BANDS):
            patients = [Admitted(client, code(seed)) for seed in range(admitted, count + 1)]
            start = time.perf_counter()
            with ThreadPoolExecutor(RELAYS) as pool:
                list(pool.map(lambda patient: upload(patient, day.batches()), patients))
            upload_s += time.perf_counter() - start
            lend_year(database, admitted + 1, count + 1)
            times.append(page_ms(client))
            admitted = count + 1
    with opened(database) as db:
        stored = db.scalar(select(func.sum(Chunk.end - Chunk.first)).where(Chunk.band_id > 1))
        last = db.scalar(select(func.max(Total.day)))
        sets = db.scalar(
            select(func.count()).where(ExerciseSet.day == last, ExerciseSet.patient_id > 1)
        )
    sent = BANDS * len(day.records)
    print(f"{stored:,} of {sent:,} records and {sets:,} of {6 * BANDS:,} sets, in {upload_s:.0f} s")
    print(f"the page: {times[0]:.0f} ms, then {times[1]:.0f} ms; ratio {times[1] / times[0]:.2f}")
    return int((stored, sets) != (sent, 6 * BANDS) or times[1] > 2 * times[0])


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        sys.exit(main(sys.argv[1] if sys.argv[1:] else f"{folder}/load.db"))
