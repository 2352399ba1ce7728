"""A benchmark on loopback: python -m tests.armlet.clinic.load [DATABASE]

A thousand bands each upload a day. One patient has a year, whose page is timed among a hundred
patients and among a thousand. Those have a year of sets too, and six weeks of repetitions.
DATABASE must be new or empty.
"""

import base64
import os
import statistics
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from tempfile import TemporaryDirectory

from sqlalchemy import func, insert, select, text

from armlet.clinic.serving import opened
from armlet.clinic.tables import Chunk, ExerciseSet, Patient, Repetition, Total
from tests import wearer
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, client_for, ok, served, sign_in

BANDS, RELAYS = 1000, 8
IDS_OF_A_PATIENT = 100_000
SETS, REPS, REPETITION_S = 6, 10, 4
MIDNIGHT = int(time.time()) // 86_400 * 86_400
PATH = base64.b64encode(bytes((wearer.reference("raise").path + 128).ravel().tolist())).decode()


def wear(journal, start_s):
    """A day: a record every 56 s, and coached sets."""
    journal.note("time", start_s)
    for index in range(1530):
        journal.runs(("unknown", 30), ("stand_up" if index % 40 == 0 else "walk", 2), ("walk", 24))
        if index % (1530 // SETS) == 100:
            coached_set(journal, "raise" if index % 2 else "swing")


def coached_set(journal, label):
    samples = 32 * REPETITION_S
    each = b"".join(struct.pack("<5H", samples * n, 96, 16, 800, 100) for n in range(REPS, 0, -1))
    journal.runs(("unknown", REPS * REPETITION_S))
    journal.note("did", label=label, reps=REPS, each=base64.b64encode(each).decode())
    journal.note("set", label=label, reps=REPS, samples=REPS * samples, ago=0, tilt=80, path=PATH)


def upload(patient, batches):
    for at in range(0, len(batches), 50):
        ok(patient.upload(*batches[at : at + 50]))


def lend_year(database, first, last):
    """The first patient's earlier results, copied to others, so that every table grows."""
    shift = Patient.id * IDS_OF_A_PATIENT

    def copy(table, *where, **changed):
        values = {column.name: column for column in table.__table__.columns if column.name != "id"}
        values |= {"patient_id": Patient.id, **changed}
        rows = select(*values.values()).join_from(Patient, table, table.patient_id == 1)
        rows = rows.where(Patient.id.between(first, last), *where).order_by(Patient.id)
        db.execute(insert(table).from_select(list(values), rows))

    with opened(database) as db:
        latest = db.scalar(select(func.max(Total.day)).filter_by(patient_id=1))
        lately = ExerciseSet.day.between(latest - timedelta(weeks=6), latest - timedelta(1))
        recent = db.scalars(select(ExerciseSet.id).filter_by(patient_id=1).where(lately)).all()
        copy(Total, Total.day < latest)
        copy(ExerciseSet, ExerciseSet.day < latest, id=ExerciseSet.id + shift)
        copy(Repetition, Repetition.set_id.in_(recent), set_id=Repetition.set_id + shift)
        db.execute(text("ANALYZE"))


def page_ms(client, path, times=31):
    def once():
        start = time.perf_counter()
        client.get(path).raise_for_status()
        return 1000 * (time.perf_counter() - start)

    return statistics.median(once() for _ in range(times))


def uploaded(database):
    """How many records, sets and repetitions of the thousand bands' day are stored."""
    with opened(database) as db:
        last = db.scalar(select(func.max(Total.day)))
        sets = select(ExerciseSet.id).where(ExerciseSet.day == last, ExerciseSet.patient_id > 1)
        return (
            db.scalar(select(func.sum(Chunk.end - Chunk.first)).where(Chunk.band_id > 1)),
            db.scalar(select(func.count()).select_from(sets.subquery())),
            db.scalar(select(func.count()).where(Repetition.set_id.in_(sets))),
        )


def main(database):
    year, day = Journal(MIDNIGHT - 365 * 86_400), Journal(MIDNIGHT - 86_400)
    for back in range(365, 0, -1):
        wear(year, MIDNIGHT - 86_400 * back)
    wear(day, MIDNIGHT - 86_400)
    with served(database, "--workers", "2") as server, client_for(server.url) as client:
        time.sleep(5)  # for the workers to start
        upload(Admitted(sign_in(client), code(0)), year.batches())
        pages, upload_s, admitted = [], 0, 1
        for count in (BANDS // 10, BANDS):
            patients = [Admitted(client, code(seed)) for seed in range(admitted, count + 1)]
            start = time.perf_counter()
            with ThreadPoolExecutor(RELAYS) as pool:
                list(pool.map(lambda patient: upload(patient, day.batches()), patients))
            upload_s += time.perf_counter() - start
            lend_year(database, admitted + 1, count + 1)
            pages.append(page_ms(client, "/patients/1?days=365"))
            list_ms = page_ms(client, "/", 5)
            print(
                f"{count:,} patients: the page takes {pages[-1]:.0f} ms, the list {list_ms:.0f} ms"
            )
            admitted = count + 1
    stored, sent = uploaded(database), (len(day.records), SETS, SETS * REPS)
    for name, count, each in zip(("records", "sets", "repetitions"), stored, sent, strict=True):
        print(f"{count:,} of {BANDS * each:,} {name} are stored")
    print(f"the uploads took {upload_s:.0f} s; the page's ratio is {pages[1] / pages[0]:.2f}")
    return int(stored != tuple(BANDS * each for each in sent) or pages[1] > 2 * pages[0])


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.environ.setdefault("ARMLET_SECRETS", folder)
        sys.exit(main(sys.argv[1] if sys.argv[1:] else f"{folder}/load.db"))
