"""The real clinic, called in this thread, and a clinician who is signed in to it."""

import asyncio
from functools import cache

import httpx
from sqlalchemy import text
from sqlalchemy.orm import Session

from armlet.clinic.app import create_app
from armlet.clinic.database import open_database
from armlet.clinic.delivery import delivery_of
from armlet.clinic.keeping.backups import back_up, restore
from armlet.clinic.patients import band_of, plan_of
from armlet.clinic.serving import set_password
from armlet.clinic.tables import Patient
from tests.armlet.clinic.parts import PASSWORD, sign_in

URL = "http://localhost"


@cache
def _app():
    """Its routes take long to build, and it holds nothing but its engine."""
    return create_app(None)


class Clinic(httpx.BaseTransport):
    """`database` is a new and empty one. `browser` is the clinician's."""

    def __init__(self, database):
        self._loop = asyncio.new_event_loop()
        self.browser = httpx.Client(base_url=URL, transport=self, trust_env=False)
        set_password(database, "physio", PASSWORD)
        self._serve(database)

    def back_up(self, path):
        back_up(self.database, path)

    def restore(self, path, database):
        self._engine.dispose()
        restore(path, database)
        self._serve(database)

    def delivery(self, patient_id):
        """What the page says of the band's plan, without the time that the rest of it takes."""
        with Session(self._engine) as db:
            patient = db.get_one(Patient, patient_id)
            return delivery_of(band_of(db, patient), plan_of(db, patient))

    def least_total(self, patient_id):
        query = text(
            "SELECT min(done), min(times), min(seconds) FROM totals WHERE patient_id = :id"
        )
        with self._engine.connect() as connection:
            return min(n or 0 for n in connection.execute(query, {"id": patient_id}).one())

    def shut_down(self):
        self._engine.dispose()
        self._loop.close()

    def handle_request(self, request):
        scope = {
            "type": "http",
            "method": request.method,
            "scheme": request.url.scheme,
            "path": request.url.path,
            "query_string": request.url.query,
            "headers": [(name.lower(), value) for name, value in request.headers.raw],
            "client": ("127.0.0.1", 0),
        }
        sent = []

        async def receive():
            return {"type": "http.request", "body": request.content}

        async def send(message):
            sent.append(message)

        self._loop.run_until_complete(_app()(scope, receive, send))
        start, *parts = sent
        body = b"".join(part["body"] for part in parts)
        return httpx.Response(start["status"], headers=start["headers"], content=body)

    def _serve(self, database):
        self.database = database
        self._engine = _app().state.engine = open_database(database)
        sign_in(self.browser)
