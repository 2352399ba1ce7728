"""A clinic with one patient, whose virtual band plays real `shoulder` recordings."""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sqlalchemy import select

from armlet.clinic import accounts, forms, patients
from armlet.clinic.app import create_app
from armlet.clinic.database import open_database
from armlet.clinic.demo_radio import radio_routes
from armlet.clinic.serving import listen, opened, run, url_of
from armlet.clinic.tables import Clinician, Patient
from armlet.datasets.dataset import Dataset
from armlet.datasets.loading import load_dataset
from armlet.link.enrolment import enrol
from armlet.link.syncing import sync
from armlet.simulator.virtual import VirtualBand
from armlet.training.train import train
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError

WEARER, _NAME = "p1", "demo"
_PRESCRIBED, _PLAYED = ("ABD", "FEL", "ER"), ("ABD", "FEL", "ROW", "ER")
_REST_S = 12


@dataclass(frozen=True)
class Invitation:
    url: str
    name: str
    password: str
    link: str


def workout(dataset: Dataset, labels: tuple[str, ...]) -> Array:
    """A set of each of `labels` by the wearer, each after a rest in the pose that it starts in."""
    sets = [dataset.with_people([WEARER]).with_labels([label]).signals()[0] for label in labels]
    return np.concatenate([np.pad(one, ((_REST_S * RATE_HZ, 0), (0, 0)), "edge") for one in sets])


def run_demo(host: str, port: int, announce: Callable[[Invitation], object]) -> None:
    """Until Ctrl-C, when all its data goes. A hub relays, so the phone page is optional."""
    with ExitStack() as stack:
        listener = stack.enter_context(closing(listen(host, port)))
        folder = stack.enter_context(TemporaryDirectory(prefix="armlet-"))
        dataset, database = load_dataset("shoulder"), str(Path(folder, "demo.db"))
        model = train(dataset, people=set(dataset.subjects) - {WEARER})
        band = stack.enter_context(VirtualBand(workout(dataset, _PLAYED), model=model))
        password = secrets.token_urlsafe(12)
        patient_id, token = _fill(database, password, enrol(band.port).code)
        engine = open_database(database)
        stack.callback(engine.dispose)
        app = create_app(engine, demo=True)
        app.include_router(radio_routes(band.air, patient_id))

        url, stop = url_of(listener).replace("0.0.0.0", "127.0.0.1"), threading.Event()
        link = f"{url}/phone/#{token}"
        threading.Thread(target=_run_hub, args=(link, band.port, stop), daemon=True).start()
        stack.callback(stop.set)
        announce(Invitation(url, _NAME, password, link))
        run(app, listener)


def _fill(database: str, password: str, code: str) -> tuple[int, str]:
    with opened(database) as db:
        accounts.set_password(db, _NAME, password)
        owner = db.scalars(select(Clinician.id)).one()
        patient = Patient(clinician_id=owner, name="Demonstration patient", zone=_own_zone())
        db.add(patient)
        db.flush()
        patients.give_band(db, patient, code)
        items = [forms.Item(label=label, sets=4, reps=20) for label in _PRESCRIBED]
        patients.prescribe(db, patient, forms.NewPlan(items=items))
        return patient.id, accounts.new_link(patient)


def _own_zone() -> str:
    name = Path("/etc/localtime").resolve().as_posix().rpartition("zoneinfo/")[2]
    return name if name in forms.zones() else "UTC"


def _run_hub(link: str, port: str, stop: threading.Event) -> None:
    with suppress(ArmletError):  # its link may be revoked, as a real hub's
        deque(sync(link, port, stop=stop), maxlen=0)
