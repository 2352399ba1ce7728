"""What `armlet record` runs on a band."""

import json
from binascii import hexlify

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def record(board: "Any", samples: int) -> None:
    """Print for each block: whether the sensor works, whether a gap came first, the codes."""
    sensor, clock = board.sensor(), board.clock()
    try:
        while samples > 0:
            count = min(sensor.read(clock.lap_ms()), samples)
            codes = hexlify(memoryview(sensor.samples)[: 3 * count]).decode()
            print(json.dumps([sensor.working, sensor.gap, codes]))
            samples -= count
            clock.sleep_ms(250)
    finally:
        sensor.close()
