"""Sleep, the radio's windows and the battery, on real MicroPython with each port's traps."""

import json

import pytest

from tests.band.running import UNTRAINED, on_rig, records_of

START_S = 1_800_000_000
START = f"""
from band.power import Power, sleep
from band.virtual import bluetooth
from band.virtual.ledger import Ledger
class Air:
    calls, sent = [], []
    def read(self, count):
        return self.calls.pop(0) if self.calls else None
    def write(self, record):
        self.sent.append(record)
        return len(record)
class Version:
    class implementation:
        version = (1, 28, 0, "")
CALL, HANG_UP = bytes([253] + [0] * 20), bytes([254] + [0] * 20)
bluetooth.BLE.air, sleep.sys = Air(), Version
disk = flash.with_model(60)
Bench.chip, Bench.supply_mv, World.clock_s = chips.Lis3dh(0), 3900, {START_S}
def put(name, text=""):
    with open(name, "w") as file:
        file.write(text)
put("key")
def spend(seconds):
    "The seconds asleep, and with the radio on."
    World.ledger = Ledger(World.now_ms)
    time.switch("radio", bool(World.radio))
    run(program, seconds)
    read = World.ledger.read(World.now_ms)
    return [round(read[part + "_ms"] / 1000) for part in ("asleep", "radio")]
"""
BOOT = "program = Program(board)\nrun(program, 32)\n"


def band(micropython, program):
    return on_rig(micropython, START + program, model=UNTRAINED)


def test_on_battery_it_sleeps_in_the_dark_and_loses_no_sample_and_no_time(micropython):
    program = """
Bench.flashes = 0
say(spend(920), Bench.flashes, program.sensor.lost, World.frozen_clock_ms > 900_000)
say(program.clock.now_s() - World.now_ms // 1000)
program.close()
say(time.time() - World.now_ms // 1000)
"""
    (spent, *facts), (own_s,), (rtc_s,) = band(micropython, BOOT + program)
    assert (spent, facts) == (pytest.approx([912, 8], abs=1), [0, 0, True])
    assert [own_s, rtc_s] == pytest.approx([START_S, START_S], abs=1)


def test_a_press_a_session_a_relay_or_a_cable_brings_the_radio(micropython):
    program = """
Bench.levels[15] = 0; run(program, 1); Bench.levels[15] = 1
say(spend(40))
for _ in range(2):
    program.power.rest(250, True, program._link)
    say(spend(40))
program.power.wake(); run(program, 25); Air.calls.append(CALL)
say(spend(20), bluetooth.BLE.name)
Air.calls.append(HANG_UP)
say(spend(20))
Bench.supply_mv = 4700; run(program, 11); Bench.flashes = 0
say(spend(20), Bench.flashes)
"""
    lines = band(micropython, BOOT + "run(program, 300)\n" + program)
    pressed, session, next_set, connected, left, plugged = (line[0] for line in lines)
    assert pressed + session + left == pytest.approx([10, 30, 10, 30, 12, 8], abs=1)
    assert (next_set, connected, plugged) == ([40, 0], [0, 20], [0, 20])
    assert (lines[3][1], lines[5][1]) == ("Armlet", 4)


def test_it_sleeps_only_where_that_is_known_or_checked(micropython):
    program = """
def trial():
    global program
    program = Program(board)
    run(program, 32)
    say(*spend(5))
    program.close()
Version.implementation.version = (1, 25, 0, ""); trial()
put("sleep.checked", "1.24.1"); trial()
put("sleep.checked", "1.25.0"); trial()
put("sleep.off"); trial()
os.remove("sleep.off"); Bench.chip = chips.Mma7660(0); trial()
"""
    assert band(micropython, program) == [[0, 0], [0, 0], [5, 0], [0, 5], [0, 0]]


def test_the_watchdog_never_bites_in_light_sleep(micropython):
    program = """
dog = machine.WDT(timeout=8000)
World.now_ms += 7900
try:
    machine.lightsleep(250)
except machine.Hung:
    say("hung")
program.rest()
say("rested")
"""
    assert band(micropython, BOOT + program) == [["hung"], ["rested"]]


def test_each_port_has_its_traps(micropython):
    program = """
from band.radio import Radio
for World.port in ("rp2", "esp32", "stm32"):
    radio, ticks, now_s, World.has_usb = Radio(), time.ticks_ms(), time.time(), True
    radio.read()
    machine.lightsleep(3000)
    Air.calls.append(CALL)
    time.sleep_ms(0)
    say(time.ticks_ms() - ticks, time.time() - now_s, World.has_usb, radio.is_connected)
    radio.close()
"""
    assert band(micropython, program) == [
        [3000, 0, True, False],
        [3000, 3, False, False],
        [0, 3, False, False],
    ]


def test_a_long_reply_goes_a_few_packets_at_a_time(micropython):
    program = """
from band.radio import Radio
radio, unsent = Radio(), bytes(range(250)) * 3
radio.read(); Air.calls.append(CALL); time.sleep_ms(25); Air.sent.clear()
while unsent:
    unsent = unsent[radio.write(unsent):]
    time.sleep_ms(5)
say(b"".join(r[1 : 1 + r[0]] for r in Air.sent) == bytes(range(250)) * 3, bluetooth.BLE.most_queued)
for _ in range(40):
    World.radio.gatts_notify(64, 18, b"x")
say(bluetooth.BLE.most_queued >= 32)
"""
    assert band(micropython, program) == [[True, 0], [True]]


def test_a_low_battery_stores_everything_and_says_so_but_a_dip_does_not(micropython):
    program = """
def level(supply_mv, seconds):
    Bench.supply_mv = supply_mv
    run(program, seconds)
level(3450, 12); level(3900, 12)
say(program.power.percent, program.power.is_low)
Bench.supply_mv, Bench.flashes = 3690, 0
while not program.power.is_low:
    run(program, 0.1)
say(flash.journal_files())
say(spend(10), Bench.flashes, program._link._lines[0]._responder.answer(b"B"))
level(3745, 40); level(4700, 12)
program.close()
say(flash.journal_files())
"""
    dip, (at_once,), (spent, flashes, reply), (files,) = band(micropython, BOOT + program)

    def levels(files):
        notes = [r.note for r in records_of(files) if r.note and r.note["kind"] == "battery"]
        return [(note["percent"], note["low"], note["plugged"]) for note in notes]

    assert dip == [65, False]
    assert levels(at_once) == [(65, False, False), (11, True, False)]
    assert (spent, flashes, json.loads(reply)) == ([0, 10], 12, [11, True, False])
    assert levels(files)[2:] == [(21, True, False), (None, False, True)]
