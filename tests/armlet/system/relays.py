"""A patient's two relays: the real hub, and one that stores and forwards as the phone does."""

import base64
from collections import defaultdict
from contextlib import suppress
from functools import partial
from unittest.mock import patch

import httpx

from armlet.link import relay
from armlet.link.client import BandClient, LinkError
from armlet.link.clinic_client import Uplink
from armlet.link.signing import Batch
from armlet_export.errors import ArmletError


def through(internet):
    """An `Uplink` that is made within this goes that way."""
    return patch("httpx.Client", partial(httpx.Client, transport=internet))


def client_for(briefing, wire):
    facts = briefing["band"]
    return BandClient(wire, base64.b64decode(facts["key"]), facts["generation"])


class Hub:
    """`armlet sync`. Left running, it keeps its briefing and its session from round to round."""

    def __init__(self, link, internet, connect):
        self._link, self._internet, self._connect = link, internet, connect
        self._rounds = None

    def sync_once(self):
        with through(self._internet):
            return list(relay.relay(self._link, self._connect, True, self))

    def run(self, rounds):
        if not self._rounds:
            with through(self._internet):
                self._rounds = relay._reports(Uplink(self._link), self._connect, False, self, False)
        try:
            for _ in range(rounds):
                next(self._rounds)
        except ArmletError:  # it has been refused, and somebody starts it again
            self._rounds = None

    def is_set(self):
        """It is its own signal to stop, which never comes and takes no time to wait for."""
        return False

    def wait(self, timeout_s):
        return False


class Phone:
    """Follows phone/device.js and phone/relay.js: it serves the band from its last briefing."""

    def __init__(self, internet, connect):
        self._internet, self._connect = internet, connect
        self.link, self._clinic, self._batches = None, None, defaultdict(dict)

    @property
    def briefing(self):
        return self._clinic.briefing if self._clinic else {}

    def open(self, link):
        with through(self._internet):
            self.link, self._clinic = link, Uplink(link)

    def visit_band(self):
        """With the clinic out of reach. Says whether it has taken any records."""
        if not (facts := self.briefing.get("band")):
            return False
        band, plan = client_for(self.briefing, self._connect()), self.briefing["plan"]
        (device,) = (one for one in self.briefing["devices"] if one["id"] == facts["id"])
        kept, has_taken = self._batches[device["name"]], False
        with suppress(LinkError):
            band.set_clock(*self._clinic.now())
            if plan and band.status().plan < plan["version"]:
                for message in plan["messages"]:
                    band.send_plan(base64.b64decode(message))
            stored = band.status().stored
            while (number := _first_gap(kept, facts["next"])) < stored:
                kept[number], has_taken = band.read(number), True
        return has_taken

    def visit_clinic(self):
        """With the band out of reach. What follows a gap waits, unless its band is replaced."""
        with suppress(ArmletError):
            self._clinic.brief()
            for device in self.briefing["devices"]:
                kept = self._batches[device["name"]]
                is_replaced = device["id"] != self.briefing["band"]["id"]
                if kept and (is_replaced or min(kept) <= device["next"]):
                    self._upload(device["id"], kept)

    def _upload(self, band, kept):
        texts = [base64.b64encode(kept[asked]).decode() for asked in sorted(kept)]
        self._clinic._call("POST", "/api/link/records", {"band": band, "batches": texts})
        (wanted,) = (one["next"] for one in self.briefing["devices"] if one["id"] == band)
        for asked in [asked for asked in kept if Batch.unchecked(kept[asked]).end <= wanted]:
            del kept[asked]


def _first_gap(kept, number):
    for asked in sorted(kept):
        if asked <= number:
            number = max(number, Batch.unchecked(kept[asked]).end)
    return number
