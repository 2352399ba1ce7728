"""A clinic of made-up patients. The first has a virtual band, and a link that can be opened."""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic import accounts, forms, patients
from armlet.clinic.app import create_app
from armlet.clinic.database import open_database
from armlet.clinic.demo.arm import Ability
from armlet.clinic.demo.history import History, Story
from armlet.clinic.demo.own_network import make_certificate
from armlet.clinic.demo.radio import radio_routes
from armlet.clinic.serving import listen, opened, run, url_of
from armlet.clinic.tables import BAND, PHONE, Clinician, Patient
from armlet.datasets.loading import load_dataset
from armlet.link.enrolment import enrol
from armlet.link.syncing import sync
from armlet.simulator.virtual import VirtualBand
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_NAME = "demo"
_LOOPBACK = "127.0.0.1"
_HEAP_BYTES = 256 * 1024
STORIES = (
    Story(
        "Made-up patient A, with the virtual band",
        wearer="p2",
        device=BAND,
        ability=(Ability(0.42, 1.2, faults=0.5), Ability(0.75, 3, faults=0.12)),
        pain=(5, 2),
        diligence=(0.85, 1),
        taught_again_day=24,
    ),
    Story(
        "Made-up patient B, in more pain",
        wearer="p3",
        device=PHONE,
        ability=(Ability(0.7, 2.5, faults=0.1), Ability(0.42, 1.6, faults=0.35)),
        pain=(2, 7),
        diligence=(0.95, 0.9),
        changes_from_day=27,
    ),
    Story(
        "Made-up patient C, losing heart",
        wearer="p4",
        device=PHONE,
        ability=(Ability(0.5, 2, faults=0.3), Ability(0.56, 2.2, faults=0.25)),
        pain=(3, 3),
        diligence=(0.9, 0.15),
        changes_from_day=10,
    ),
)
_BIRTHS = date(1954, 3, 9), date(1961, 11, 23), date(1947, 6, 30)


@dataclass(frozen=True)
class Invitation:
    url: str
    name: str
    password: str
    link: str


def run_demo(
    host: str, port: int, announce: Callable[[Invitation], object], *, secure: bool = False
) -> None:
    """Until Ctrl-C, when all its data goes. A hub relays, so the phone page is optional.

    With `secure` it serves HTTPS, as a phone's sensor needs, under a certificate of its own.
    """
    with ExitStack() as stack:
        listener = stack.enter_context(closing(listen(host, port)))
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="armlet-")))
        database, password = str(folder / "demo.db"), secrets.token_urlsafe(12)
        with opened(database) as db:
            accounts.set_password(db, _NAME, password)
            patient, session = add_patients(db)
            band = stack.enter_context(VirtualBand(session, heap_bytes=_HEAP_BYTES))
            patients.give_band(db, patient, enrol(band.port).code)
            token = accounts.new_link(patient)
        engine = open_database(database)
        stack.callback(engine.dispose)
        app = create_app(engine, demo=True)
        app.include_router(radio_routes(band.air, patient.id))

        url = url_of(listener, "https" if secure else "http").replace("0.0.0.0", _LOOPBACK)
        hub_url, tls = url, {}
        if secure:
            certificate, key = make_certificate(host, folder)
            tls = {"ssl_certfile": certificate, "ssl_keyfile": key}
            inner = listen(_LOOPBACK, 0)  # for the hub, which would not trust that certificate
            threading.Thread(target=run, args=(app, inner), daemon=True).start()
            hub_url = url_of(inner)
        stop, page = threading.Event(), f"/phone/#{token}"
        threading.Thread(
            target=_run_hub, args=(hub_url + page, band.port, stop), daemon=True
        ).start()
        stack.callback(stop.set)
        announce(Invitation(url, _NAME, password, url + page))
        run(app, listener, **tls)


def add_patients(db: Session) -> tuple[Patient, Array]:
    """Gives the first patient, and a session of theirs for the virtual band to play."""
    owner, shoulder, made = db.scalars(select(Clinician.id)).one(), load_dataset("shoulder"), []
    for number, (story, born) in enumerate(zip(STORIES, _BIRTHS, strict=True), 1):
        patient = Patient(clinician_id=owner, name=story.name, zone=_own_zone())
        patient.born, patient.record_number = born, f"DEMO-{number:03}"
        db.add(patient)
        db.flush()
        history = History(db, patient, story, shoulder)
        history.make()
        made.append((patient, history))
    patient, history = made[0]
    return patient, history.today()


def _own_zone() -> str:
    name = Path("/etc/localtime").resolve().as_posix().rpartition("zoneinfo/")[2]
    return name if name in forms.zones() else "UTC"


def _run_hub(link: str, port: str, stop: threading.Event) -> None:
    with suppress(ArmletError):  # its link may be revoked, as a real hub's
        deque(sync(link, port, stop=stop), maxlen=0)
