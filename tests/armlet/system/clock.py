"""The one true time of a simulation."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

DAY_S = 86_400


class Clock:
    """It never goes back. `traveller` is time-machine's, so all Python code here reads it."""

    def __init__(self, traveller, now_s):
        self._traveller, self.now_ms = traveller, 0
        self.wait_until(now_s)

    @property
    def now_s(self):
        return self.now_ms / 1000

    def wait(self, seconds):
        self.wait_until(self.now_s + seconds)

    def wait_until(self, time_s):
        if round(1000 * time_s) > self.now_ms:
            self.now_ms = round(1000 * time_s)
            self._traveller.move_to(self.now_s)


def day_of(time_s, zone):
    return datetime.fromtimestamp(time_s, ZoneInfo(zone)).date()


def midnight_after(time_s, zone):
    tomorrow = day_of(time_s, zone) + timedelta(days=1)
    return datetime.combine(tomorrow, time(), ZoneInfo(zone)).timestamp()


def offset_of(time_s, zone):
    return datetime.fromtimestamp(time_s, ZoneInfo(zone)).utcoffset()
