"""Feeds the band's codes to a page's `devicemotion`, so that the phone's board gets them back.

`Motion` overrides Chromium's sensors, so the events are real and take real time. `dispatch` makes
up the events, with time stamps of its own: it is exact, and takes no time. Do not mix the two.
"""

import time

import numpy as np

from armlet.readers.signal import PER_G, to_g
from armlet_export.arithmetic import RATE_HZ

_DISPATCH = """([readings, stepMs]) => {
    globalThis.madeUpMs ??= 0;
    for (const [x, y, z] of readings) {
        const init = { accelerationIncludingGravity: { x, y, z } };
        const event = new DeviceMotionEvent("devicemotion", init);
        dispatchEvent(Object.defineProperty(event, "timeStamp", { value: madeUpMs }));
        madeUpMs += stepMs;
    }
}"""


def as_phone_reads(codes):
    """In m/s2, on the phone's own axes."""
    x, y, z = (to_g(np.asarray(codes, float), "code") * PER_G["m/s2"]).T
    return np.column_stack([y, x, -z])


def dispatch(page, codes, rate_hz=RATE_HZ):
    """The page must be sensing. The last sample is completed by the next call."""
    page.evaluate(_DISPATCH, [as_phone_reads(codes).tolist(), 1000 / rate_hz])


class Motion:
    """Make it before the page starts sensing. Between plays, the phone stays as it was left."""

    def __init__(self, page, resting=(32, 32, 52)):
        self._session = page.context.new_cdp_session(page)
        for sensor in ("accelerometer", "linear-acceleration", "gyroscope"):
            self._session.send(
                "Emulation.setSensorOverrideEnabled", {"enabled": True, "type": sensor}
            )
            self._set(sensor, (0, 0, 0))
        self.hold(resting)

    def hold(self, code):
        self._set("accelerometer", as_phone_reads([code])[0])

    def play(self, codes):
        """Returns when the recording is over. A busy machine skips samples, but keeps time."""
        start = time.monotonic()
        while (at := int((time.monotonic() - start) * RATE_HZ)) < len(codes):
            self.hold(codes[at])
            time.sleep(max(start + (at + 1) / RATE_HZ - time.monotonic(), 0))

    def _set(self, sensor, reading):
        xyz = dict(zip("xyz", map(float, reading), strict=True))
        self._session.send(
            "Emulation.setSensorOverrideReadings", {"type": sensor, "reading": {"xyz": xyz}}
        )
