"""`armlet sync`, between the real firmware and a real clinic."""

import asyncio
import json
import os
import random
import select
import subprocess
import sys
import threading
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import bleak
import pytest

import armlet
from armlet.device.disk import read_file
from armlet.device.port import Port
from armlet.journal.records import read_records
from armlet.link.bluetooth_wire import FROM_BAND, TO_BAND
from armlet.link.client import BandClient, Battery
from armlet.link.relay import relay
from tests.armlet.clinic.parts import Admitted, client_for, ok, served, sign_in, stored_records
from tests.armlet.link.parts import REST, AirWire, enrolled_band, until

pytestmark = pytest.mark.usefixtures("micropython")
RECORDS = 10_000
FILL = f"""
import board, time
from band.journal import Journal
journal, now_s = Journal("journal", board.JOURNAL_BYTES), time.time() - 10 * {RECORDS}
journal.describe(("curl", "press"), 64)
for index in range({RECORDS}):
    for run in range(1 + index % 5):
        journal.decide(run % 2, now_s + 10 * index)
    journal.store() if index % 100 == 99 else journal.cut()
"""


class BadCable(threading.Thread):
    """A port at `path` that drops, repeats and cuts lines both ways, and is unplugged at times."""

    def __init__(self, band_port, path):
        super().__init__(daemon=True)
        self.path, self.faults, self.stop = (
            path,
            dict.fromkeys(["drop", "repeat", "cut", "unplug"], 0),
            False,
        )
        self._band, self._rng = os.open(band_port, os.O_RDWR | os.O_NOCTTY), random.Random(0)

    def run(self):
        while not self.stop:
            near, far = os.openpty()
            tty.setraw(far)
            os.set_blocking(near, False)
            self.path.symlink_to(os.ttyname(far))
            self._carry(near)
            self.path.unlink()
            os.close(near)
            os.close(far)
        os.close(self._band)

    def _carry(self, near):
        heard = {near: b"", self._band: b""}
        while not self.stop:
            for source in select.select(list(heard), [], [], 0.05)[0]:
                *lines, heard[source] = (heard[source] + os.read(source, 4096)).split(b"\n")
                for line in (line + b"\n" for line in lines):
                    (fault,) = self._rng.choices([None, *self.faults], [85, 4.7, 5, 4.7, 0.6])
                    if fault:
                        self.faults[fault] += 1
                    if fault == "unplug":
                        return
                    changed = {
                        "drop": b"",
                        "repeat": 2 * line,
                        "cut": line[: self._rng.randrange(len(line))],
                    }
                    with suppress(BlockingIOError):
                        os.write(near + self._band - source, changed.get(fault, line))


@pytest.mark.thorough
def test_ten_thousand_records_arrive_exactly_once_whatever_breaks(database, tmp_path):
    rng, kills = random.Random(0), []
    with (
        served(database) as server,
        enrolled_band(speed=10) as band,
        client_for(server.url) as client,
    ):
        with Port(band.port) as port:
            port.call(FILL)
        patient, cable = (
            Admitted(sign_in(client), band.code),
            BadCable(band.port, tmp_path / "port"),
        )
        cable.start()
        command = [sys.executable, "-m", "armlet", "sync", patient.link, "--port", cable.path]

        def start_relay():
            return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

        def progress():
            return ok(client.get("/api/link", headers=patient.bearer))["band"]["next"]

        relay, victims = start_relay(), rng.sample(["band", "relay", "server"] * 2, 6)
        try:
            for mark, victim in zip(range(0, 8400, 1400), victims, strict=True):
                until(lambda: progress() > mark)  # noqa: B023
                time.sleep(rng.uniform(0, 0.4))
                kills.append((victim, progress()))
                if victim == "band":
                    band.cut_power()
                elif victim == "relay":
                    relay.kill()
                    relay.wait()
                    relay = start_relay()
                else:
                    server.stop(hard=True)
                    server.start()
            until(lambda: progress() > RECORDS)
        finally:
            relay.kill()
            relay.wait()
            cable.stop = True
            cable.join()
        with Port(band.port) as port:
            (names,) = port.call("import json, os\nprint(json.dumps(os.listdir('journal')))")
            truth = read_records({name: read_file(port, f"journal/{name}") for name in names})
        seconds = patient.report()["seconds"]["press"]
    stored = stored_records(database)
    print(kills, cable.faults, len(stored))
    assert len(stored) > RECORDS
    assert stored == truth[band.code.first :][: len(stored)]
    assert sum(seconds.values()) == sum(
        s for r in stored for label, s in r.runs if label == "press"
    )
    assert min(cable.faults.values()) > 0


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_over_the_radio_it_lets_an_idle_band_sleep_once_it_is_unplugged(client, monkeypatch):
    levels, stop = (
        [Battery(80, False, is_plugged) for is_plugged in (True, False)],
        threading.Event(),
    )
    monkeypatch.setattr(BandClient, "battery", lambda _: levels.pop(0))
    monkeypatch.setattr("armlet.link.relay._LINGER_S", 0)

    class Wire(AirWire):
        def close(self):
            super().close()
            stop.set()

    with enrolled_band(REST, speed=3) as band:
        link = Admitted(client, band.code).link
        reports = list(relay(link, lambda: Wire(band.air), False, stop, by_radio=True))
    assert (levels, reports[-1].waiting, reports[-1].trouble) == ([], 0, None)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_it_relays_over_bluetooth_until_the_link_is_revoked(client, cli, monkeypatch):
    class Client:
        def __init__(self, device):
            assert device.address == "AA"

        async def connect(self):
            band.air.connect()

        async def disconnect(self):
            self._task.cancel()
            band.air.disconnect()

        async def start_notify(self, characteristic, hear):
            async def listen():
                while band.air.connected:
                    for packet in band.air.read(0):
                        hear(characteristic, bytearray(packet))
                    await asyncio.sleep(0.002)

            assert characteristic == FROM_BAND
            self._task = asyncio.create_task(listen())

        async def write_gatt_char(self, characteristic, packet, response):
            assert (characteristic, response) == (TO_BAND, True)
            band.air.write(packet)

    async def discover(timeout, *, return_adv, service_uuids):
        names = {"AA": "Armlet", "BB": "Kettle"}
        return {
            a: (SimpleNamespace(address=a), SimpleNamespace(local_name=n)) for a, n in names.items()
        }

    monkeypatch.setattr(bleak, "BleakClient", Client)
    monkeypatch.setattr(bleak.BleakScanner, "discover", discover)
    with enrolled_band(speed=15) as band:
        patient = Admitted(client, band.code)
        ok(patient.prescribe(("curl", 1, 5)))
        status, out, _ = cli("sync", patient.link, "--bluetooth", "--once", "--json")
        last = json.loads(out.splitlines()[-1])
        assert (status, last["waiting"], last["plan"], patient.report()["band"]["plan"]) == (
            0,
            0,
            1,
            1,
        )
        with ThreadPoolExecutor(1) as pool:
            stop = threading.Event()
            relaying = pool.submit(list, armlet.sync(patient.link, bluetooth="aa", stop=stop))
            try:
                until(lambda: patient.report()["days"][-1]["adherence"] == 1)
                ok(client.delete(f"{patient.api}/link"))
                assert "has been revoked" in str(relaying.exception(30))
            finally:
                stop.set()


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("http://127.0.0.1:8000/phone/", "not a patient's link"),
        ("http://[bad/#x", "not a patient's link"),
        ("http://clinic.invalid/phone/#x", "in the clear"),
    ],
)
def test_a_bad_link_is_refused_before_anything_is_sent(cli, link, cause):
    status, _, err = cli("sync", link, "--once")
    assert (status, cause in err) == (1, True)
