"""The two boards with a screen, on real MicroPython, against models of their chips."""

import tomllib
from typing import NamedTuple

import numpy as np
import pytest

from armlet.build.bundle import BOARDS, FIRMWARE
from armlet.link.signing import signed_pieces
from armlet.simulator.screen import Screen
from tests.band.running import PLAYBACK, UNTRAINED, on_rig
from tests.wearer import doing, plan, rest

WATCH, STICK = "t-watch-s3", "m5stickc-plus2"
NOON = 1_800_273_600
GREEN, AMBER, BLUE = [66, 255, 82], [255, 202, 0], [107, 219, 255]
MODELS = {
    f"{name}.py": (FIRMWARE / f"band/virtual/{name}.py").read_bytes()
    for name in ("screen", "watch_chips")
}
CHIPS = f"""
from watch_chips import Axp2101, Drv2605, Pcf8563
supplies, calendar = Axp2101(), Pcf8563({NOON})
motor = Drv2605(lambda: supplies.supply_mv(5) == 3300)
Bench.others = {{chip.ADDRESS: chip for chip in (supplies, calendar, motor)}}
Bench.drivers[21] = supplies.irq_level
del sys.modules["board"]
import board
"""
WORN = f"""
from screen import ScreenTap
{PLAYBACK}
board.sensor = Playback
del board.radio
tap = ScreenTap(GLASS, Bench.levels, lambda line: say("wire", line))
machine.SPI.listener = tap.hear
disk = flash.with_model(212)
with open("key", "wb") as file:
    file.write(bytes(40))
program = Program(board)
program.workout.set_offset(-9000)
for piece in PIECES:
    program._link._lines[0]._responder.answer(b"P" + piece)
def play(seconds):
    for _ in range(int(4 * seconds)):
        program.step()
        program.power.rest(0, False, None)
        time.sleep_ms(250 - World.now_ms % 250)
def press(seconds=0.25, pin=39):
    supplies.move_key(True)
    Bench.levels[pin] = 0
    play(seconds)
    supplies.move_key(False)
    Bench.levels[pin] = 1
    play(2)
def look(name):
    tap.look()
    said = [shown for _, shown in sorted(program.face._scenes._layout._shown.items(), key=place)]
    say("look", name, [one if type(one) is str else one[0] for one in said])
def place(item):
    return item[0][1], item[0][0]
"""


class Look(NamedTuple):
    words: list
    """The corner, the battery, the figure, the title and the remark."""
    picture: np.ndarray
    pixels: int
    """How many have been sent since the last look."""


def on_chips(micropython, program, board=WATCH, files=()):
    return on_rig(micropython, CHIPS + program, board, UNTRAINED, b"\0" * 6, MODELS | dict(files))


def wear(micropython, board, program, items, *signals):
    """The looks that `program` takes, by name, and what else it says."""
    glass = tomllib.loads((BOARDS / board / "board.toml").read_text())["screen"]
    pieces = signed_pieces(bytes(32), 1, plan(1, *items)) if items else []
    codes = np.concatenate(signals or [rest("raise", 1)]).tobytes()
    program = f"GLASS, PIECES = {glass}, {list(pieces)}\n{WORN}{program}"
    screen, looks, said = Screen(glass), {}, []
    for kind, *facts in on_chips(micropython, program, board, {"codes": codes}):
        if kind == "wire":
            screen.hear(*facts)
        elif kind == "look":
            looks[facts[0]] = Look(facts[1], screen.picture(), screen.pixels_written)
            screen.pixels_written = 0
        else:
            said.append([kind, *facts])
    return looks, said


SESSION = """
play(1); look("dark")
press(); look("due")
press(pin=37); look("ready")
play(4.75 + 5); look("good")
play(5); look("further")
play(5); look("set")
play(1); look("still")
play(9); look("hold")
play(6); look("back")
play(9); look("done")
supplies.percent, machine.ADC.microvolts = 9, 1_830_000
play(45); look("dark again")
program.workout.adopt(b'[2, [["Elevaci\\\\u00f3n lateral del brazo izquierdo", 3, 10, 127]]]')
press(); look("low")
Playback.working = False
play(1); look("fault")
"""


def session(micropython, board):
    signals = [
        *(rest("raise", 9), doing("raise", 1), doing("raise", 1, degrees=40), doing("raise", 1)),
        *(rest("stretch", 4), doing("stretch", 1, hold_s=12), rest("stretch", 70)),
    ]
    return wear(micropython, board, SESSION, [("raise", 1, 3), ("stretch", 1, 1)], *signals)[0]


def has(picture, colour):
    return (picture == colour).all(axis=-1).any()


@pytest.mark.parametrize("board", [WATCH, pytest.param(STICK, marks=pytest.mark.thorough)])
def test_the_face_follows_a_session(micropython, board):
    looks = session(micropython, board)
    assert {name: look.words[2:] for name, look in looks.items() if look.picture.any()} == {
        "due": ["9:30", "RAISE", "3 TO DO"],
        "ready": ["0/3", "RAISE", "SET 1 OF 1"],
        "good": ["1/3", "RAISE", "GOOD"],
        "further": ["2/3", "RAISE", "FURTHER"],
        "set": ["3/3", "RAISE", "GOOD"],
        "still": ["3/3", "RAISE", "GOOD"],
        "hold": ["5", "STRETCH", "HOLD"],
        "back": ["0", "STRETCH", "AND BACK"],
        "done": ["9:30", "", "ALL DONE"],
        "low": ["9:31", "ELEVACION LATERAL DEL BRAZO IZQUIERDO", "CHARGE ME"],
        "fault": ["9:31", "ELEVACION LATERAL DEL BRAZO IZQUIERDO", "NO SENSOR"],
    }
    assert (looks["good"].words[0], looks["low"].words[1]) == ("9:30", 9)
    # Upright, in the right colours, and with none of the chip's noise left at an edge.
    for name, colour in {"good": GREEN, "further": AMBER, "hold": BLUE}.items():
        picture = looks[name].picture
        assert (picture[-1] == colour).all()
        assert not picture[0].any()
        assert len(np.unique(picture.reshape(-1, 3), axis=0)) == 3
    corner, battery = np.split(looks["low"].picture[:20], 2, axis=1)
    assert (corner.any(), has(battery, AMBER)) == (False, True)
    whole = looks["due"].picture[..., 0].size
    assert [looks[name].pixels for name in ("dark", "due", "still")] == [0, whole, 0]
    assert looks["fault"].pixels < whole / 4


def test_a_press_in_the_dark_starts_nothing_and_a_dark_face_costs_nothing(micropython):
    program = """
def guided():
    say("guided", program.coaching.guide.label)
supplies.move_key(True); supplies.move_key(False); play(0.5)  # a tremor presses it twice
press(); guided()
press(); guided()
press(3.5); guided()
play(12); look("dark")
Bench.others.clear()
gc.collect(); before = gc.mem_alloc()
for _ in range(100):
    program.face.show(250, 1, None)
allocated = gc.mem_alloc() - before
say("allocated", allocated)
"""
    looks, said = wear(micropython, WATCH, program, [("raise", 1, 3)], rest("raise", 30))
    assert [fact for _, fact in said] == [None, "raise", None, 0]
    assert not looks["dark"].picture.any()


def test_a_trained_set_lights_the_face_and_any_name_is_shown(micropython):
    program = """
class Live:
    label, reps = "\\u62ac\\u624b", 2
program.workout.adopt(json.dumps([1, [["W" * 80, 1, 5, 127], [Live.label, 2, 10, 127]]]).encode())
def count(name, reps):
    Live.reps = reps
    program.workout.step(Live, 250)
    program.face.show(250, 1, Live)
    time.sleep_ms(250)
    look(name)
count("two", 2); count("ten", 10); count("twelve", 12)
Live.label = "W" * 80; count("long", 3)
Live.label = "hip_flex #2"; count("unplanned", 4)
"""
    looks, _ = wear(micropython, WATCH, program, [])
    assert not looks["two"].picture.any()
    assert looks["ten"].words[2:] == ["10/10", "EXERCISE 2", "SET 1 OF 2"]
    assert looks["twelve"].words[2:] == ["2/10", "EXERCISE 2", "SET 2 OF 2"]
    assert looks["unplanned"].words[2:] == ["4", "HIP FLEX 2", ""]
    assert not looks["long"].picture[:, [0, -1]].any()


@pytest.mark.parametrize("board", [WATCH, STICK])
def test_the_clock_chip_keeps_the_time_unless_it_has_lost_it(micropython, board):
    program = f"""
World.epoch_s = 946_684_800
def power_cut(seconds):
    time.sleep_ms(1000 * seconds)
    World.clock_s = World.epoch_s - World.now_ms // 1000
    return board.clock()
calendar.has_lost_time = True
clock = power_cut(0); say(clock.now_s() - World.epoch_s)
clock.set({NOON})
clock = power_cut(40 * 86_400); say(clock.now_s() - {NOON})
World.clock_s += 5  # as the ESP32's own oscillator drifts
time.sleep_ms(60_000); clock.lap_ms(); say(clock.now_s() - calendar.now_s())
others, Bench.others = Bench.others, {{}}
clock.set({NOON} + 7); Bench.others = others
time.sleep_ms(60_000); clock.lap_ms(); say(calendar.now_s() - {NOON})
World.clock_s += 3600; open("clock.steps", "w").close()  # as the host sets it
board.clock(); os.remove("clock.steps"); say(power_cut(0).now_s() - {NOON})
"""
    assert on_chips(micropython, program, board) == [[0], [40 * 86_400], [0], [67], [3667]]


def test_the_motor_plays_a_cue_and_stops_by_itself_if_the_band_hangs(micropython):
    program = """
cue, felt = board.cue(), []
for aloud in (True, False):
    cue.play(0b111111101, aloud)
    for _ in range(10):
        cue.show(1); time.sleep_ms(240); felt.append(int(motor.is_buzzing())); time.sleep_ms(10)
say(felt, motor.registers[1])
cue.play(1, True); cue.show(1); time.sleep_ms(3000); say(motor.is_buzzing())
Bench.others.clear(); cue.switch(False); cue.switch(True)
"""
    felt = [1, 0, *[1] * 7, *[0] * 11]
    assert on_chips(micropython, program) == [[felt, 0x40], [False]]


def test_the_watch_powers_its_parts_charges_and_reads_its_battery(micropython):
    program = """
def read():
    say(board._supplies.percent(), board._supplies.is_on_battery(), supplies.charges())
say([supplies.supply_mv(ldo) for ldo in range(6)], supplies.charges_backup(), supplies.irq_level())
read()
supplies.has_usb = True; read()
supplies.has_battery = False; read()
supplies.has_usb = False; Bench.others.clear(); read()
"""
    assert on_chips(micropython, program) == [
        [[0, 3300, 3300, 0, 0, 3300], True, 1],
        [76, True, False],
        [76, False, True],
        [None, False, True],
        [None, False, False],
    ]
