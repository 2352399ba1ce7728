"""Keeps an accelerometer delivering the band's signal, and counts what it could not deliver."""

from micropython import const

from band.drivers import OVERRUN
from band.sensing.resampler import Resampler

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers import Chip

_BATCH = const(32)
_BUFFER_SAMPLES = const(192)
_SILENT_MS = const(1500)
_RETRY_MS = const(2000)
_MEMORY_MS = const(64_000)  # how far back the estimate of the chip's true rate looks
_RATE_HZ = const(32)
_STEP_FOR_EACH_HZ = const(4096 // _RATE_HZ)  # a step is the records for each sample, in Q12
_PRIOR_MS = const(500)  # the chip's nominal rate counts as if it had been seen for this long
_SPARE_RECORDS = const(16)
_MOST_CORRECTION = const(12)  # to a step, in 256ths


class Sensor:
    """`chips` are the drivers that the board might have; the first that starts is used.

    After `read`, `samples` holds the new ones, and `gap` says whether some went missing before
    them. `lost` counts the samples that were missed or made up, until its reader resets it.
    """

    def __init__(self, axes: str, *chips: "Chip") -> None:
        self._resampler, self._tuned_for = Resampler(chips[0], axes), chips[0]
        self._axes, self._chips = axes, chips
        self._records = bytearray(_BATCH * max(chip.RECORD_BYTES for chip in chips))
        self._chip: Chip | None = None
        self._flowing = self._stuck = self._fresh = self._begun = False
        self._quiet_ms, self._lap_ms = _RETRY_MS, 0
        self._owed = 0  # thousandths of a sample that time has called for and the chip not given
        self.samples = bytearray(3 * _BUFFER_SAMPLES)
        self.gap = False
        self.lost = 0

    @property
    def working(self) -> bool:
        return self._chip is not None and not self._stuck

    def read(self, elapsed_ms: int) -> int:
        """Take what has arrived in the `elapsed_ms` since the last call, and count it."""
        self._owed += _RATE_HZ * elapsed_ms
        self._quiet_ms += elapsed_ms
        self._lap_ms += elapsed_ms
        self.gap, count = False, 0
        if self._chip and self._flowing:
            count = self._drain(self._chip)
        if self._quiet_ms >= (_SILENT_MS if self._chip else _RETRY_MS):
            self._start()
        if not self._flowing:
            self.gap, count = True, 0
            self._flush()
        self._owed -= 1000 * count
        if self._fresh and count:
            self._fresh = False
            self._write_off()  # the time that it took to start
            self._begun = True
        elif self.gap:
            self._begun = self._begun or not self._flowing
            self._write_off()
        return count

    def close(self) -> None:
        for chip in self._chips:
            chip.stop()

    def _write_off(self) -> None:
        """Stop waiting for the samples that are owed, and count them as lost."""
        missing = max(self._owed, 0) // 1000
        self._owed -= 1000 * missing
        self.lost += missing if self._begun else 0

    def _start(self) -> None:
        self._chip, self._flowing, self._quiet_ms = None, False, 0
        for chip in self._chips:
            try:
                chip.start()
            except OSError:
                continue
            if chip is not self._tuned_for:
                self._resampler, self._tuned_for = Resampler(chip, self._axes), chip
            self._chip = chip
            self._heard, self._heard_ms = chip.RATE_HZ * _PRIOR_MS // 1000, _PRIOR_MS
            return

    def _flush(self) -> None:
        if self._chip:
            try:
                self._chip.flush()
            except OSError:
                return
            self._resampler.reset()
            self._flowing, self._fresh, self._lap_ms = True, True, 0

    def _drain(self, chip: "Chip") -> int:
        try:
            waiting = chip.waiting()
        except OSError:
            return 0  # the queue keeps them for next time
        # A chip that has given well under three quarters of its records must have stopped.
        too_few = 3 * self._lap_ms * chip.RATE_HZ // (4 * 1000) > waiting + _SPARE_RECORDS
        if waiting == OVERRUN or (waiting and too_few):
            self._flowing = False
        if not waiting or not self._flowing:
            return 0
        taken = min(waiting, _BUFFER_SAMPLES * 2 // 3)  # a step is never under 0.75
        step_q12 = self._step_q12(chip, taken)
        count, left = 0, taken
        while left:
            batch = min(left, _BATCH)
            try:
                chip.read(memoryview(self._records)[: batch * chip.RECORD_BYTES])
            except OSError:
                self._flowing = False  # nobody can say how much of the queue that took
                return 0
            count = self._resampler.convert(self._records, batch, step_q12, self.samples, count)
            left -= batch
        made_up = chip.made_up
        self.lost, chip.made_up = self.lost + made_up, chip.made_up - made_up
        repeats, was_stuck = self._resampler.repeats, self._stuck
        self._stuck = repeats >= (taken if was_stuck else chip.STUCK_SAMPLES)
        if self._stuck and not was_stuck:
            self.lost += (
                (repeats - taken) * _RATE_HZ // chip.RATE_HZ
            )  # these were passed on as real
        if self._stuck:
            self._flowing = False  # and as it stays quiet, it is started again
        else:
            self._quiet_ms = 0
        return count

    def _step_q12(self, chip: "Chip", records: int) -> int:
        """Records for each sample: the chip's rate on the board's clock, over the last minute."""
        if not self._fresh:  # the lap in which the queue was emptied is not a whole one
            self._heard, self._heard_ms = self._heard + records, self._heard_ms + self._lap_ms
        self._lap_ms = 0
        if self._heard_ms > _MEMORY_MS:
            half = self._heard // 2
            self._heard_ms -= self._heard_ms * half // self._heard
            self._heard -= half
        step_q12 = self._heard * (1000 * _STEP_FOR_EACH_HZ) // self._heard_ms
        # A sample owed makes the next ones come sooner, so that the count keeps to the clock.
        owed = (self._owed - records * (1000 << 12) // step_q12) // 1000
        step_q12 -= step_q12 * min(max(owed, -_MOST_CORRECTION), _MOST_CORRECTION) // 256
        nominal_q12 = _STEP_FOR_EACH_HZ * chip.RATE_HZ
        return min(max(step_q12, nominal_q12 * 3 // 4), nominal_q12 * 5 // 4)
