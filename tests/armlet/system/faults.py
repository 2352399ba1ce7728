"""What lies between a relay and the two ends, and loses, repeats and delays what it carries."""

import httpx

_FATES = ("lost", "unanswered", "repeated", "late")
_LIABILITIES = {"frame": 1, "upload": 2}  # there are far fewer uploads


class Faults:
    """One patient's weather. `rate` is the share of frames that meet a fault.

    `meanwhile` is called before each request, for what others do in the middle of a sync.
    """

    def __init__(self, random, note, meanwhile):
        self._random, self._note, self.meanwhile = random, note, meanwhile
        self.rate = 0

    def fate_of(self, thing):
        if self._random.random() >= self.rate * _LIABILITIES[thing]:
            return None
        fate = self._random.choice(_FATES)
        self._note(f"{fate} {thing}")
        return fate


class Wire:
    """A late frame reaches the band after the one that follows it."""

    name = "wire"

    def __init__(self, band, clock, faults):
        self._band, self._clock, self._faults = band, clock, faults
        self._late, self._replies = "", ""

    def write(self, content):
        frame, fate = content.decode(), self._faults.fate_of("frame")
        if fate == "late":
            self._late += frame
        elif fate != "lost":
            frames, self._late = frame * (1 + (fate == "repeated")) + self._late, ""
            replies = self._band.do("hear", frames)
            self._replies += "" if fate == "unanswered" else replies

    def read(self, timeout_s):
        replies, self._replies = self._replies, ""
        if not replies:
            self._clock.wait(timeout_s)
        return replies.encode()

    def close(self):
        pass


class Internet(httpx.BaseTransport):
    """A late upload times out for its sender, and waits in `late` until it is let through."""

    def __init__(self, clinic, faults, on_upload):
        self._clinic, self._faults, self._on_upload = clinic, faults, on_upload
        self.late = []

    def handle_request(self, request):
        self._faults.meanwhile()
        fate = self._faults.fate_of("upload") if request.method == "POST" else None
        if fate == "late":
            self.late.append(request)
        elif fate != "lost":
            for _ in range(1 + (fate == "repeated")):
                response = self.deliver(request)
            if fate != "unanswered":
                return response
        raise httpx.ReadTimeout("timed out")

    def deliver(self, request):
        response = self._clinic.handle_request(request)
        if request.method == "POST":
            self._on_upload()
        return response
