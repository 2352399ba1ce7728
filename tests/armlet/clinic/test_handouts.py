"""What the clinic hands out: photos and videos, calendars, QR codes and starting points."""

import io
import time
from http.client import HTTPConnection
from xml.etree import ElementTree

import pytest
from icalendar import Calendar
from PIL import Image
from sqlalchemy import select

from armlet.clinic import media
from armlet.clinic.qr import is_loopback, qr_svg
from armlet.clinic.serving import opened
from armlet.clinic.tables import Media
from tests.armlet.clinic.journals import code
from tests.armlet.clinic.parts import Admitted, ok

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
MP4 = b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom" + bytes(300_000)
WEBM = bytes.fromhex("1a45dfa39f4286810142f7810142f2810442f381084282847765626d4287810442858102")


def photo(form="PNG"):
    file = io.BytesIO()
    Image.effect_noise((64, 64), 50).save(file, form)
    return file.getvalue()


def add(patient, media_type, content):
    kind = {"Content-Type": media_type}
    return patient.client.post(f"{patient.api}/media", content=content, headers=kind)


def prescribe(patient, **facts):
    item = {"label": "curl", "sets": 1, "reps": 3, **facts}
    return patient.client.put(f"{patient.api}/plan", json={"items": [item]})


def test_media_reaches_its_own_patient_alone_and_goes_with_them(patient, client, database):
    files = {f"image/{form.lower()}": photo(form) for form in ("JPEG", "PNG", "WEBP")}
    for media_type, content in (files | {"video/webm": WEBM, "video/mp4": MP4}).items():
        media_id = ok(add(patient, media_type, content))["id"]
        ok(prescribe(patient, media=media_id))
        given = patient.briefing()["items"][0]["media"]
        got = client.get(given["url"], headers=patient.bearer)
        assert (given["type"], got.headers["Content-Type"]) == (media_type, media_type)
        assert got.content == content
    assert "sandbox" in got.headers["Content-Security-Policy"]
    assert got.headers["Content-Disposition"] == "attachment"
    assert got.headers["X-Content-Type-Options"] == "nosniff"

    url = f"{patient.api}/media/{media_id}"
    part = client.get(url, headers={"Range": "bytes=4-7"})
    assert (part.status_code, part.content) == (206, b"ftyp")
    assert part.headers["Content-Range"] == f"bytes 4-7/{len(MP4)}"
    assert client.get(url, headers={"Range": f"bytes={len(MP4)}-"}).status_code == 416

    neighbour = Admitted(client, code(1))
    assert client.get(given["url"], headers=neighbour.bearer).status_code == 404
    assert client.get(f"{neighbour.api}/media/{media_id}").status_code == 404
    assert "is not stored" in prescribe(neighbour, media=media_id).text
    ok(client.delete(patient.api))
    with opened(database) as db:
        assert db.scalars(select(Media)).all() == []


@on_sqlite
def test_media_is_judged_by_its_content(patient):
    page = b"<html><script>alert(1)</script></html>"
    tried = [
        (415, "image/svg+xml", b"<svg/>"),
        (415, "text/html", page),
        (422, "image/png", page),
        (422, "image/png", b""),
        (422, "image/png", photo()[:-400]),
        (422, "image/jpeg", photo("PNG")),
        (422, "video/webm", page),
        (422, "video/mp4", MP4.replace(b"mp42", b"heic")),
        (413, "image/png", iter([photo(), bytes(8_000_000)])),
    ]
    assert [add(patient, *file).status_code for _, *file in tried] == [one[0] for one in tried]


@on_sqlite
def test_a_large_body_is_refused_before_it_is_sent(patient, client):
    def status(path, size, **headers):
        connection = HTTPConnection(client.base_url.host, client.base_url.port, timeout=30)
        declared = {"Content-Type": "video/mp4", "Content-Length": str(size)}
        connection.request("POST", path, headers=declared | headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    cookie = f"armlet_clinician={client.cookies['armlet_clinician']}"
    clinician = {"Cookie": cookie, "X-CSRF-Token": client.headers["X-CSRF-Token"]}
    assert status(f"{patient.api}/media", 20_000_001, **clinician) == 413
    assert status(f"{patient.api}/media", 10**6, **patient.bearer) == 401
    assert status(f"{patient.api}/media", 10**6, Cookie=cookie) == 403
    assert status("/api/link/records", 10**6, **patient.bearer) == 413


@on_sqlite
def test_media_that_the_plan_does_not_use_makes_way(patient, client, monkeypatch):
    monkeypatch.setattr(media, "MOST_FILES", 2)
    used, unused = (ok(add(patient, "video/webm", WEBM))["id"] for _ in range(2))
    ok(prescribe(patient, media=used))
    assert "may have 2 photos" in add(patient, "video/webm", WEBM).text
    later = time.time() + 3602
    monkeypatch.setattr(time, "time", lambda: later)
    ok(add(patient, "video/webm", WEBM))
    assert [client.get(f"{patient.api}/media/{n}").status_code for n in (used, unused)] == [
        200,
        404,
    ]


@on_sqlite
def test_a_calendar_has_the_plans_weekdays_and_nothing_private(patient, client):
    def calendar(**query):
        return client.get("/api/link/reminders.ics", params=query, headers=patient.bearer)

    assert "no exercises yet" in calendar(time="09:30").text
    ok(prescribe(patient, days=[1, 4]))
    title = "Più, su;\nEND:VEVENT"
    got = calendar(time="09:30", title=title)
    (event,) = Calendar.from_ical(got.content).walk("VEVENT")
    start = event.decoded("dtstart")
    assert (event["summary"], event["rrule"]["BYDAY"]) == (title, ["TU", "FR"])
    assert (start.weekday() in (1, 4), f"{start:%H:%M}", start.tzinfo) == (True, "09:30", None)
    assert len(event.walk("VALARM")) == 1
    assert not any(word in got.text for word in ("curl", "Patient", patient.link[-20:]))
    assert calendar(time="24:00").status_code == 422


@on_sqlite
def test_a_link_comes_as_a_qr_code_and_says_if_it_is_loopback(patient, client):
    link = ok(client.post(f"{patient.api}/link"))
    assert (link["qr"], link["loopback"]) == (qr_svg(link["url"]), True)
    assert ElementTree.fromstring(link["qr"]).tag == "{http://www.w3.org/2000/svg}svg"
    assert "style" not in link["qr"]
    hosts = ("localhost:80", "a.localhost", "[::1]", "0.0.0.0", "192.0.2.1", "localhost.example")
    assert [is_loopback(f"http://{host}/") for host in hosts] == [True] * 4 + [False] * 2


@on_sqlite
def test_the_starting_points_have_instructions(client):
    starters = {one["key"]: one for one in ok(client.get("/api/starters"))}
    papers = {"arm_circles", "arm_presses", "arm_twist", "curls", "seaweed", "shoulder_rolls"}
    assert papers < set(starters)
    assert not any(one["how"].startswith("Keep doing") for one in starters.values())
    assert (starters["abd"]["title"], starters["abd"]["visible"]) == ("Side raise", True)
    assert not starters["table_slide"]["visible"]


@on_sqlite
def test_only_the_patients_page_may_run_webassembly_and_be_kept(client):
    def facts(path):
        headers = client.get(path).headers
        runs = "wasm-unsafe-eval" in headers["Content-Security-Policy"]
        return runs, headers["Cache-Control"], headers.get("Content-Encoding")

    assert facts("/phone/relay.js") == (True, "no-cache", "gzip")
    assert facts("/") == (False, "no-store", None)
    known = {"If-None-Match": client.get("/phone/relay.js").headers["ETag"]}
    assert client.get("/phone/relay.js", headers=known).status_code == 304
