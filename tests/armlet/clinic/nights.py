"""Runs the whole firmware through midnights and wrong clocks, on real MicroPython.

`python -m tests.armlet.clinic.nights` prints the journals. In a checkout of release 0.1.0, that
wrote tests/fixtures/nights-0.1.0.json. So this uses nothing that the release lacks.
"""

import json

import numpy as np

from armlet.link.signing import plan_text
from tests import synthetic
from tests.band.running import on_rig
from tests.conftest import desktop, fitted_on_synthetic

MIDNIGHT = 1_800_316_800  # from Monday 18 January 2027 to Tuesday, in UTC
YEARS_AHEAD_S = 1501 * 86_400  # a Thursday in 2031
MONDAYS, DAILY = [0], list(range(7))
_START = """
import struct
class Wrist:
    working, gap, lost, samples = True, False, 0, bytearray(24)
    file = open("codes", "rb")
    def read(self, elapsed_ms):
        return self.file.readinto(self.samples) // 3
    def close(self):
        pass
board.sensor = Wrist
def begin(clock_s, plan):
    global program
    flash.mount(flash.Flash(60), new=True)
    for name, content in (("model.armlet", model), ("key", bytes(40))):
        with open(name, "wb") as file:
            file.write(content)
    World.now_ms, World.clock_s = 0, clock_s
    Wrist.file.seek(0)
    program = Program(board)
    program.workout.adopt(plan)
def play(seconds):
    for _ in range(4 * seconds):
        program.step()
        time.sleep_ms(250 - World.now_ms % 250)
def set_clock(now_s, offset_minutes=0):
    request = b"C" + struct.pack(">Ih", now_s, offset_minutes)
    if hasattr(program, "_link"):
        program._link._lines[0]._responder.answer(request)
    else:
        from band.desk import Desk
        Desk(program, program.workout).answer(request)
def end(name):
    done = dict(program.workout.status()[2])
    program.close()
    say(name, done, flash.journal_files())
with open("model.armlet", "rb") as file:
    model = file.read()
del board.radio
"""


def _plan(days):
    return plan_text(1, [("curl", 2, 20, days)])


# Each `begin` is followed by 8 s of rest, 12 curls in 24 s, and more rest.
_NIGHTS = f"""
begin({MIDNIGHT - 28}, {_plan(DAILY)})
play(29)
set_clock({MIDNIGHT + 1})  # as a relay does on the hour
play(25)
end("across midnight")

begin({MIDNIGHT - 11}, {_plan(DAILY)})
play(54)
end("begun just before")

begin({MIDNIGHT - 11}, {_plan(MONDAYS)})
play(54)
end("begun just before a day off")

begin({MIDNIGHT - 26}, {_plan(DAILY)})
play(28)
program.recogniser.events.counter.reset()  # as when it finds that the run was no set
Wrist.file.seek(3 * 32 * 32)
play(10)
end("taken back")

begin({MIDNIGHT - 1800}, {_plan(MONDAYS)})
set_clock({MIDNIGHT - 1800}, 60)
play(54)
end("summer time is over")

begin({MIDNIGHT - 7200 + YEARS_AHEAD_S}, {_plan(MONDAYS)})
play(54)
set_clock({MIDNIGHT - 7200 + 54})
end("in 2031")

begin({MIDNIGHT - 7200 - 3 * 86_400}, {_plan(DAILY)})
play(54)
set_clock({MIDNIGHT - 7200 + 54})
end("days behind")

begin({MIDNIGHT - 7200}, {_plan(DAILY)})
play(54)
World.clock_s += {YEARS_AHEAD_S}
Wrist.file.seek(0)
play(110)
set_clock({MIDNIGHT - 7200 + 164})
end("leapt between sets")
"""


def live_nights(micropython):
    """By name: the band's own count for the day at the end, and its journal's files in base64."""
    rest = np.full((32 * 80, 3), (31, 31, 52), np.uint8)
    codes = np.concatenate([rest[: 32 * 8], synthetic.movement("curl", 24, seed=70), rest])
    model, files = fitted_on_synthetic("mlp").model_, {"codes": codes.tobytes()}
    program = _START + _NIGHTS
    said = on_rig(micropython, program, "pico-w", model, bytes(6), files)
    return {name: {"done": done, "journal": journal} for name, done, journal in said}


if __name__ == "__main__":
    print(json.dumps(live_nights(desktop()), indent=1))
