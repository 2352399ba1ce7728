"""Who may do what, on both databases."""

import time
from collections import defaultdict

import pytest
from fastapi.routing import APIRoute
from sqlalchemy import select

from armlet.clinic.app import ROUTED
from armlet.clinic.routes import access
from armlet.clinic.serving import opened, set_password
from armlet.clinic.tables import Base
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import (
    OTHER,
    PASSWORD,
    Admitted,
    hire,
    logged,
    ok,
    postgresql_if_thorough,
    sign_in,
    stored_records,
)

OPEN = {
    ("POST", "/api/session"),
    ("GET", "/sign-in"),
    ("GET", "/api/health"),
    ("HEAD", "/api/health"),
}
EVERY_ROUTE = {
    (method, route.path)
    for module in ROUTED
    for route in module.router.routes
    if isinstance(route, APIRoute)
    for method in route.methods
}
ROUTES = sorted(one for one in EVERY_ROUTE - OPEN if not one[1].startswith("/phone/"))
ADMINISTRATORS = ("/api/clinicians", "/api/access-log", "/clinicians", "/access-log")
OWNERS = {
    ("DELETE", ""),
    ("POST", "/shares"),
    ("DELETE", "/shares/{clinician_id}"),
    ("PUT", "/clinician"),
    ("PUT", "/discharge"),
    ("DELETE", "/discharge"),
}


def everything(database, but=()):
    with opened(database) as db:
        tables = {name: one for name, one in Base.metadata.tables.items() if name not in but}
        return {name: db.execute(select(table)).all() for name, table in tables.items()}


@postgresql_if_thorough
def test_every_route_refuses_all_but_its_own_people(patient, client, visitor, database):
    ok(patient.upload(Journal(int(time.time())).batch()))
    revoked = dict(patient.bearer)
    ok(client.delete(f"{patient.api}/link"))
    neighbour = Admitted(client, code(1), "Neighbour")
    ids = {name: hire(client, name, name == "boss") for name in ("boss", "cover", "gone")}
    other, boss, cover, gone = (sign_in(visitor(), name) for name in ("other", *ids))
    for colleague in (OTHER, ids["cover"], ids["gone"]):
        ok(client.post(f"{patient.api}/shares", json={"clinician": colleague}))
    ok(client.delete(f"{patient.api}/shares/{OTHER}"))
    ok(client.post(f"/api/clinicians/{ids['gone']}/remove", json={}))
    forgetful, leaver = sign_in(visitor()), sign_in(visitor())
    del forgetful.headers["X-CSRF-Token"]
    old_cookie = {"Cookie": f"armlet_clinician={leaver.cookies['armlet_clinician']}"}
    ok(leaver.delete("/api/session"))
    body = {"name": "x", "zone": "UTC", "code": str(code(2)), "items": [], "band": patient.band}
    body |= {"clinician": OTHER, "is_admin": True, "password": PASSWORD}
    documented = ok(client.get("/openapi.json"))["paths"]
    assert {(m.upper(), path) for path in documented for m in documented[path]} <= EVERY_ROUTE
    assert len(ROUTES) >= 60
    assert {(method, "/api/patients/{patient_id}" + path) for method, path in OWNERS} < EVERY_ROUTE
    before = everything(database, but=["accesses"])

    for method, path in ROUTES:
        known = {"patient_id": patient.id, "table": "sets", "clinician_id": OTHER}
        url = path.format_map(defaultdict(lambda: 1, known))

        def status(who, headers=None):
            return who.request(method, url, json=body, headers=headers).status_code  # noqa: B023

        unknown = 401 if path.startswith("/api/") else 303
        assert (status(leaver), status(leaver, old_cookie), status(gone)) == (unknown,) * 3, path
        if path.startswith("/api/link"):
            for headers in (revoked, {"Authorization": "Bearer x"}):
                assert status(leaver, headers) == 401, (method, path)
            assert (status(client), status(other)) == (401, 401)
            assert path != "/api/link/records" or status(leaver, neighbour.bearer) == 403
            continue
        assert status(leaver, neighbour.bearer) == unknown, (method, path)
        if "patient_id" in path:
            assert (status(other), status(boss)) == (404, 404), (method, path)
        if (method, path.removeprefix("/api/patients/{patient_id}")) in OWNERS:
            assert status(cover) == 403, (method, path)
        if path.startswith(ADMINISTRATORS):
            assert status(other) == 403, (method, path)
        if method != "GET":
            assert (status(forgetful), status(forgetful, other.headers)) == (403, 403), path

    assert everything(database, but=["accesses"]) == before
    assert ok(leaver.get("/api/link", headers=neighbour.bearer))["name"] == "Neighbour"
    for stranger in (other, boss):
        assert ok(stranger.get("/api/patients")) == []
        assert "Neighbour" not in stranger.get("/").text + stranger.get("/access-log").text
    pried = [line for line in logged(client, patient.api) if line["clinician"] == "boss"]
    assert {line["outcome"] for line in pried} == {"refused"}
    changes = [path for method, path in ROUTES if method != "GET" and "patient_id" in path]
    assert sum(line["kind"] == "change" for line in pried) == len(changes)


def test_a_new_link_revokes_the_last_and_has_another_key(patient, client):
    before = ok(client.get("/api/link", headers=patient.bearer))["band"]
    token = ok(client.post(f"{patient.api}/link"))["url"].partition("#")[2]
    after = ok(client.get("/api/link", headers={"Authorization": f"Bearer {token}"}))["band"]
    assert client.get("/api/link", headers=patient.bearer).status_code == 401
    assert (after["generation"], after["key"] == before["key"]) == (2, False)


@pytest.mark.parametrize(
    ("method", "path"), [("DELETE", "/link"), ("POST", "/link"), ("DELETE", "")]
)
def test_a_link_that_dies_during_an_upload_is_refused_like_any_other(
    patient, client, database, monkeypatch, method, path
):
    lock, batch = access.lock, Journal(int(time.time())).batch()

    def overtaken(*arguments):
        monkeypatch.setattr(access, "lock", lock)
        ok(client.request(method, patient.api + path))
        lock(*arguments)

    monkeypatch.setattr(access, "lock", overtaken)
    during, after = patient.upload(batch), patient.upload(batch)
    assert (during.status_code, during.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert (during.json(), stored_records(database)) == (after.json(), [])


def test_guessing_is_limited_for_a_quarter_of_an_hour(visitor, monkeypatch):
    client = visitor()

    def attempt(name, password):
        return client.post("/api/session", json={"name": name, "password": password})

    assert attempt("nobody", "x").json() == attempt("other", "x").json()
    assert [attempt("Physio ", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert (attempt("physio", PASSWORD).status_code, attempt("other", PASSWORD).status_code) == (
        429,
        200,
    )
    later = time.time() + 901
    monkeypatch.setattr(time, "time", lambda: later)
    assert "httponly" in attempt("physio", PASSWORD).headers["set-cookie"].lower()
    later += 12 * 3600
    assert client.get("/api/patients").status_code == 401


def test_no_secret_is_stored_and_a_new_password_signs_out(patient, client, database):
    stored = str(everything(database))
    secrets = PASSWORD, client.cookies["armlet_clinician"], patient.link.partition("#")[2]
    assert ("$argon2id$" in stored, [secret in stored for secret in secrets]) == (True, [False] * 3)
    assert not set_password(database, "PHYSIO", "another long one")
    assert client.get("/api/patients").status_code == 401
    sign_in(client, password="another long one")


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_bad_requests_get_one_line(patient, client):
    kind = {"Content-Type": "application/json"}
    tried = {
        "a request may hold": client.post(
            "/api/session", content=iter([b" " * 99_999] * 3), headers=kind
        ),
        "send application/json": client.post("/api/session", content=b"{}"),
        "JSON decode error": client.post("/api/session", content=b"{", headers=kind),
        "zone: is not a time zone": client.post(
            "/api/patients", json={"name": "a", "zone": "../x"}
        ),
        "name: has a control": client.post("/api/patients", json={"name": "a\0", "zone": "UTC"}),
        "name: Input should be": client.post(
            "/api/patients", content=b'{"name":"\\ud800"}', headers=kind
        ),
        "patient_id: Input should be": client.get(f"/api/patients/{2**70}"),
        "cannot count 'walk'; it counts curl": patient.prescribe(("walk", 1, 1)),
        "in the plan twice": patient.prescribe(("curl", 1, 1), ("curl", 2, 2)),
        "items.0.sets": patient.prescribe(("curl", 0, 1)),
        "changed elsewhere": client.put(f"{patient.api}/plan", json={"items": [], "replaces": 4}),
    }
    for cause, response in tried.items():
        assert response.is_client_error, cause
        assert cause in response.json()["detail"]
    with pytest.raises(AssertionError, match="that code has been used"):
        Admitted(client, code())
