"""Records a demonstration from a band, for a clinician who is teaching in the browser."""

from armlet.link.client import BandClient, LinkError
from armlet.link.clinic_client import Uplink
from armlet_export.errors import ArmletError

_AXES, _RATE_HZ = 3, 32
MOST_SAMPLES = 300 * _RATE_HZ


class Recording:
    """Raw codes, as bytes x, y, z, x, ... A gap is filled with the sample before it."""

    def __init__(self) -> None:
        self.codes = b""

    @property
    def is_full(self) -> bool:
        return len(self.codes) == _AXES * MOST_SAMPLES

    def fetch(self, band: BandClient) -> None:
        """Take what the band has ready."""
        while not self.is_full:
            first, codes = band.samples(len(self.codes) // _AXES)
            if codes:
                filler = self.codes[-_AXES:] or codes[:_AXES]
                missing = min(first, MOST_SAMPLES) - len(self.codes) // _AXES
                self.codes = (self.codes + missing * filler + codes)[: _AXES * MOST_SAMPLES]
            if len(codes) < _AXES * _RATE_HZ:
                return


class Lessons:
    """Follows the briefing's lesson. A recording outlasts a lost connection to band or clinic.

    `trouble` says why the lesson in the briefing could not be recorded or sent.
    """

    def __init__(self, clinic: Uplink) -> None:
        self._clinic = clinic
        self._id: int | None = None
        self._recording: Recording | None = None
        self.trouble: str | None = None

    @property
    def is_recording(self) -> bool:
        return self._recording is not None

    def step(self, band: BandClient) -> None:
        lesson = self._clinic.briefing.get("lesson") or {}
        wanted = lesson["id"] if lesson.get("device") == "band" else None
        if wanted != self._id:
            band.end_samples()
            # One that is already stopping was shown before this hub heard of it.
            begins = wanted is not None and lesson["state"] == "asked"
            self._id, self._recording, self.trouble = wanted, Recording() if begins else None, None
        if self._recording is None:
            return
        try:
            self._recording.fetch(band)
            if lesson["state"] == "stopping" or self._recording.is_full:
                self._clinic.send_lesson(lesson["id"], self._recording.codes)
                self._recording = None
                band.end_samples()
        except LinkError:
            raise
        except ArmletError as error:  # records must go on flowing
            self._recording, self.trouble = None, str(error)
            band.end_samples()
