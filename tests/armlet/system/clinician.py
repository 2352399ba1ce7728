"""What a clinician does for one patient, through the clinic's routes."""

import base64
import csv
import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from armlet_export.modelfile import encode_taught
from tests import wearer
from tests.armlet.clinic.parts import ok
from tests.armlet.system.bands import TAUGHT, TRAINED, Item

# Santiago and Havana change to summer time at midnight, and Lord Howe by half an hour.
_ZONES = (
    *("Europe/Rome", "Europe/London", "America/New_York", "America/Santiago", "America/Havana"),
    *("Australia/Lord_Howe", "Asia/Kathmandu", "Pacific/Kiritimati", "Pacific/Pago_Pago"),
)


@dataclass(frozen=True)
class Chart:
    """What the clinic has been told of the patient. A restore brings an older one back."""

    id: int | None = None
    zone: str | None = None
    codes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    is_taught: bool = False
    plan: list | None = None
    link: str | None = None


class Clinician:
    """Remembers every band's code and returned file, and the latest `plan` and `link`."""

    def __init__(self, client, patient, random, note, diary):
        self._client, self._patient, self._random = client, patient, random
        self._note, self._diary = note, diary
        self.chart, self.zone = Chart(), random.choice(_ZONES)
        self.codes, self.files, self.plan, self.link, self.revoked = (), (), None, None, []

    def catch_up(self, hands_in=True):
        """Tell the clinic what it has not been told yet, or has forgotten in a restore."""
        if not self.chart.id:
            self._note("patient added")
            made = ok(self._client.post("/api/patients", json=self._person))
            self.chart = Chart(made["id"], self.zone)
        for code in self.codes[len(self.chart.codes) :]:
            self._note("code pasted")
            self._tell("PUT", "/band", {"code": code}, codes=self.codes)
        for file in self.files[len(self.chart.files) :] if hands_in else ():
            self._note("file handed in")
            for part in json.loads(file.read_text())["parts"]:
                self._tell("POST", "/returned", {"batches": part}, files=self.files)
        if not self.link or self.chart.link != self.link:
            self.make_link()
        if not self.plan:
            self.prescribe()

    def prescribe(self):
        if not self.chart.id or self.chart.codes != self.codes:
            self.catch_up()
        random = self._random
        labels = TRAINED + TAUGHT * (random.random() < 0.4)
        items = [self._item(label) for label in random.sample(labels, random.randint(1, 3))]
        if self.plan and random.random() < 0.3:  # only the goals differ
            items = [item | self._goal(item["label"]) for item in self.plan]
        is_taught = any(item["label"] in TAUGHT for item in items)
        if is_taught and not self.chart.is_taught:
            self._tell("POST", "/taught", {"model": _taught_file()}, is_taught=True)
        self.plan = items
        version = self._tell("PUT", "/plan", {"items": items}, plan=items)["version"]
        self._note("taught plan" if is_taught else "trained plan", version, content_of(items))

    def change_zone(self):
        if self.chart.id:
            self._move_to(self._random.choice(_ZONES))
            self._note("change of zone", self.zone)
            self._tell("PUT", "", self._person, zone=self.zone)

    def make_link(self):
        if self.chart.id:
            self._note("new link")
            self._replace_link(self._tell("POST", "/link")["url"])

    def revoke_link(self):
        if self.chart.id:
            self._note("link revoked")
            self._tell("DELETE", "/link")
            self._replace_link(None)

    def go_back_to(self, chart, keeps_links):
        if chart.link and not keeps_links:
            self.revoked.append(chart.link)
        self.chart = chart if keeps_links else replace(chart, link=None)
        if chart.zone:
            self._move_to(chart.zone)

    def page(self):
        return ok(self._client.get(f"/api/patients/{self.chart.id}", params={"days": 1}))

    def table(self, name):
        text = self._client.get(f"/api/patients/{self.chart.id}/{name}.csv").content
        lines = text.decode("utf-8-sig").splitlines()
        self._note(f"{name}.csv", "\n".join(["", *lines]))
        return list(csv.DictReader(lines))

    def _item(self, label):
        random = self._random
        days = sorted(random.sample(range(7), 4)) if random.random() < 0.1 else list(range(7))
        item = {"label": label, "sets": random.randint(1, 4), "reps": random.randint(3, 12)}
        return item | {"days": days} | self._goal(label)

    def _goal(self, label):
        return {"range_share": self._random.choice((0.5, 0.75, 1))} if label in TAUGHT else {}

    def _move_to(self, zone):
        self.zone = zone
        self._diary.move_to(zone)

    def _replace_link(self, link):
        self.revoked += [self.chart.link] if self.chart.link else []
        self.link, self.chart = link, replace(self.chart, link=link)

    @property
    def _person(self):
        return {"name": self._patient, "zone": self.zone}

    def _tell(self, method, path, body=None, **told):
        answer = ok(self._client.request(method, f"/api/patients/{self.chart.id}{path}", json=body))
        self.chart = replace(self.chart, **told)
        return answer


def content_of(items):
    """As `Band.plan` gives it."""
    return {item["label"]: _as_on_band(**item) for item in items}


def _as_on_band(label, sets, reps, days, range_share=0):
    shown = wearer.reference(label).to_text() if label in TAUGHT else None
    return Item(sets, reps, "".join(map(str, days)), round(100 * range_share), shown)


@cache
def _taught_file():
    return base64.b64encode(encode_taught(wearer.taught(*TAUGHT))).decode()
