"""Sets a band's clock, and leaves word of it so that earlier times can be mended."""

import time

from armlet.device.port import Port
from armlet.journal.dating import DRIFT_S, FIRST_SET_S

CLOCK_STEPS = "clock.steps"
_TOLERANCE_S = 2

# The line is written first: after a cut in between, the next contact writes a later, true one.
# The day's progress is stamped by the wrong clock too, and would be dropped as another day's.
_SET = f"""
import json, machine, os, time
_was = int(time.time()) + (946684800 if time.gmtime(0)[0] == 2000 else 0)
_now, _date = %r, %r
if hasattr(machine, 'RTC') and abs(_was - _now) > {_TOLERANCE_S}:
    try:
        with open({CLOCK_STEPS!r}, 'a') as _file:
            _file.write(json.dumps([_was, _now]) + '\\n')
    except OSError:
        pass
    machine.RTC().datetime(_date)
    if _was >= {FIRST_SET_S:.0f} and abs(_was - _now) > {DRIFT_S}:
        try:
            with open('progress') as _file:
                _progress = json.loads(_file.readline())
            _progress[1] += _now - _was
            if _progress[1] <= _now:
                with open('progress.new', 'w') as _file:
                    json.dump(_progress, _file)
                os.rename('progress.new', 'progress')
        except (OSError, ValueError):
            pass
print(json.dumps(_now - _was if hasattr(machine, 'RTC') else None))
"""


def set_clock(port: Port) -> int | None:
    """Set the clock to UTC. Gives how many seconds it was behind, or None if the board has none."""
    now = round(time.time())
    utc = time.gmtime(now)
    date = (*utc[:3], utc.tm_wday + 1, *utc[3:6], 0)
    behind: int | None = port.call(_SET % (now, date))[0]
    return behind
