"""Clinics, clinicians and patients, for the tests and the benchmark."""

import base64
import csv
import json
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest
from sqlalchemy import select

from armlet.clinic.records.intake import records_in
from armlet.clinic.serving import opened, set_password
from armlet.clinic.tables import Chunk

_TLS = httpx.create_ssl_context(trust_env=False)  # slow to make, so the clients share one
PASSWORD = "correct horse battery"
PHYSIO, OTHER = 1, 2
"""The ids of the `app` fixture's clinicians. The first is the administrator."""
postgresql_if_thorough = pytest.mark.parametrize(
    "database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.thorough)], indirect=True
)
_ITEM_KEYS = ("label", "sets", "reps", "days", "range_share", "hold_s")


class Server:
    """`armlet clinic`, in a process of its own, which comes back on the same port."""

    def __init__(self, database, *options):
        self._command = [sys.executable, "-m", "armlet", "clinic", "--json", *options]
        self._command += ["--database", database] if database else []
        self._port, self.process = "0", None

    def start(self):
        command = [*self._command, "--port", self._port]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.said = json.loads(self.process.stdout.readline())
        self.url = self.said["url"]
        self._port = self.url.rpartition(":")[2]

    def stop(self, hard=False):
        if self.process.returncode is None:
            (self.process.kill if hard else self.process.terminate)()
            self.process.communicate()


@contextmanager
def served(database, *options):
    if database:
        set_password(database, "physio", PASSWORD)
    server = Server(database, *options)
    server.start()
    try:
        yield server
    finally:
        server.stop(hard=bool(database) and not options)


def client_for(url):
    return httpx.Client(base_url=url, verify=_TLS, trust_env=False, timeout=60)


def ok(response):
    assert response.is_success, response.text
    return response.json() if response.content else None


def sign_in(client, name="physio", password=PASSWORD):
    welcome = ok(client.post("/api/session", json={"name": name, "password": password}))
    client.headers["X-CSRF-Token"] = welcome["csrf"]
    return client


def hire(administrator, name, is_admin=False):
    form = {"name": name, "password": PASSWORD, "is_admin": is_admin}
    return ok(administrator.post("/api/clinicians", json=form))["id"]


def logged(client, api="/api", **sought):
    """The access log of a patient or of the clinic, oldest first, without this export of it."""
    text = client.get(f"{api}/access-log.csv", params=sought).content.decode("utf-8-sig")
    lines = list(csv.DictReader(text.splitlines()))[::-1]
    return [line for line in lines if (line["kind"], line["what"]) != ("export", "Access log")]


class Admitted:
    """A patient with a band and a link."""

    def __init__(self, client, code, name="Patient", zone="UTC"):
        self.client, self.code = client, code
        self.id = ok(client.post("/api/patients", json={"name": name, "zone": zone}))["id"]
        self.api = f"/api/patients/{self.id}"
        self.band = ok(client.put(f"{self.api}/band", json={"code": str(code)}))["id"]
        self.link = ok(client.post(f"{self.api}/link"))["url"]
        self.bearer = {"Authorization": "Bearer " + self.link.partition("#")[2]}

    def prescribe(self, *items):
        items = [dict(zip(_ITEM_KEYS, i, strict=False)) for i in items]
        return self.client.put(f"{self.api}/plan", json={"items": items})

    def teach(self, model_file):
        body = {"model": base64.b64encode(model_file).decode()}
        return self.client.post(f"{self.api}/taught", json=body)

    def briefing(self):
        return ok(self.client.get("/api/link", headers=self.bearer))

    def upload(self, *batches, **more):
        texts = [base64.b64encode(batch.signed(self.code.key)).decode() for batch in batches]
        body = {"band": self.band, "batches": texts, **more}
        return self.client.post("/api/link/records", json=body, headers=self.bearer)

    def report(self, days=28):
        return ok(self.client.get(self.api, params={"days": days}))


def stored_records(database):
    """Every record of every band, as parsed from the chunks."""
    with opened(database) as db:
        chunks = db.scalars(select(Chunk).order_by(Chunk.band_id, Chunk.first))
        return [record for chunk in chunks for record in records_in(chunk)]
