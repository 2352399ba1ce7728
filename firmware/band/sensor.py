"""Keeps an accelerometer delivering the band's signal, and counts what it could not deliver."""

from micropython import const

from band.drivers import OVERRUN
from band.sensing.resampler import BATCH, Resampler
from band.sensing.stillness import REPEATS, STILL, make_state, watch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers import Chip

_BUFFER_SAMPLES = const(192)
_MOST_RECORDS = const(_BUFFER_SAMPLES * 2 // 3)  # a step is never under 0.75
_SILENT_MS = const(1500)
_RETRY_MS = const(2000)
_LONGEST_STALL_MS = const(250)  # a longer one makes a gap
_MEMORY_MS = const(64_000)  # how far back the estimate of the chip's true rate looks
_RATE_HZ = const(32)
_STEP_FOR_EACH_HZ = const(4096 // _RATE_HZ)  # a step is the records for each sample, in Q12
_PRIOR_MS = const(500)  # the chip's nominal rate counts as if it had been seen for this long
_STILL_RECORDS = const(200)  # about 4 s
_LEAST_COUNTS_PER_G = const(5000)  # a coarser chip could move by two codes and seem still
_NEVER = const(1 << 16)
_SPARE_RECORDS = const(16)
_MOST_CORRECTION = const(12)  # to a step, in 256ths


class Sensor:
    """`chips` are the drivers that the board might have; the first that starts is used.

    After `read`, `samples` holds the new ones, and `gap` says whether some went missing before
    them. `lost` counts the samples that were missed or made up, until its reader resets it.
    The queue must be emptied every `rest_ms`, by `read` or by `gather`.

    While `may_hold` is set, a wrist that has kept within 0.06 g for some seconds is not resampled.
    Its samples are then copies of the last one, and `is_held` says so.
    """

    def __init__(self, axes: str, *chips: "Chip") -> None:
        self._axes, self._chips = axes, chips
        self._records = bytearray(BATCH * max(chip.RECORD_BYTES for chip in chips))
        self._tune(chips[0])
        self._chip: Chip | None = None
        self._flowing = self._stuck = self._fresh = self._begun = False
        self._quiet_ms, self._lap_ms = _RETRY_MS, 0
        self._owed = 0  # thousandths of a sample that time has called for and the chip not given
        self.samples = bytearray(3 * _BUFFER_SAMPLES)
        self.gap = self.working = self.may_hold = self.is_held = False
        self.lost = 0
        # Since the last `read`: the records taken, their samples, and whether all were held.
        self._taken = self._count = 0
        self._all_held, self._gap_follows = True, False

    def gather(self) -> bool:
        """Only empty the queue, for the next `read`. Return False if that should come at once."""
        chip = self._chip
        if not chip or self._fresh or not self._flowing:
            return False
        waiting = _waiting(chip)
        if not 0 < waiting <= BATCH or self._taken > _MOST_RECORDS - 2 * BATCH:
            return False
        return self._take(chip, waiting)

    def read(self, elapsed_ms: int) -> int:
        """Take what has arrived in the `elapsed_ms` since the last call, and count it."""
        self._owed += _RATE_HZ * elapsed_ms
        self._quiet_ms += elapsed_ms
        self._lap_ms += elapsed_ms
        if self._chip and self._flowing:
            self._drain(self._chip)
        count, self.is_held, self.gap = self._count, self._all_held, self._gap_follows
        self._taken = self._count = 0
        self._all_held, self._gap_follows = True, False
        self._owed -= 1000 * count
        if self._fresh or not (count and self._flowing):
            self._look_after(count)
        return count

    def miss(self, duration_ms: int) -> None:
        """Count a time in which the processor and its ticks stood still, and took no samples."""
        self.lost += _RATE_HZ * duration_ms // 1000
        if duration_ms > _LONGEST_STALL_MS:
            self._flowing = False

    def close(self) -> None:
        for chip in self._chips:
            chip.stop()

    def _look_after(self, count: int) -> None:
        """Start a chip that is silent or absent, and account for what it has not delivered."""
        if self._quiet_ms >= (_SILENT_MS if self._chip else _RETRY_MS):
            self._start()
        if not self._flowing:
            self._gap_follows = count > 0  # those samples came before it
            self.gap = self.gap or not count
            self._flush()
            self._begun = self._begun or not self._flowing
            self._write_off()
        elif self._fresh and count:
            self._fresh = False
            self._write_off()  # the time that it took to start
            self._begun = True
        self.working = self._chip is not None and not self._stuck

    def _tune(self, chip: "Chip") -> None:
        self._resampler, self._stillness = Resampler(chip, self._axes), make_state(chip)
        self._tuned_for, self.rest_ms = chip, chip.REST_MS
        self._step = _STEP_FOR_EACH_HZ * chip.RATE_HZ
        self._still_records = _STILL_RECORDS if chip.COUNTS_PER_G >= _LEAST_COUNTS_PER_G else _NEVER
        # A view for each number of records, as making one at each read would allocate.
        whole = memoryview(self._records)
        self._views = [whole[: count * chip.RECORD_BYTES] for count in range(BATCH + 1)]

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
                self._tune(chip)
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
            self._stillness[STILL] = self._stillness[REPEATS] = 0
            self._flowing, self._fresh, self._lap_ms = True, True, 0

    def _drain(self, chip: "Chip") -> None:
        waiting = _waiting(chip)
        records = self._taken + waiting
        # A chip that has given well under three quarters of its records must have stopped.
        too_few = 3 * self._lap_ms * chip.RATE_HZ // (4 * 1000) > records + _SPARE_RECORDS
        if waiting == OVERRUN or (waiting and too_few):
            self._flowing = False
        elif records:
            self._take_up_to(chip, records if records < _MOST_RECORDS else _MOST_RECORDS)
            if chip.made_up:
                self._count_made_up(chip)
            if self._stuck or self._stillness[REPEATS] >= chip.STUCK_SAMPLES:
                self._judge_stuck(chip)
            else:
                self._quiet_ms = 0

    def _take_up_to(self, chip: "Chip", records: int) -> None:
        self._step = self._step_q12(chip, records)
        while left := records - self._taken:
            if not self._take(chip, left if left < BATCH else BATCH):
                return

    def _take(self, chip: "Chip", batch: int) -> bool:
        """Add the samples of the next `batch` of records."""
        try:
            chip.read(self._views[batch])
        except OSError:
            self._flowing = False  # nobody can say how much of the queue that took
            return False
        self._taken += batch
        records, resampler = self._records, self._resampler
        if watch(self._stillness, records, batch) >= self._still_records and self.may_hold:
            self._count = resampler.hold(batch, self._step, self.samples, self._count)
        else:
            self._count = resampler.convert(records, batch, self._step, self.samples, self._count)
            self._all_held = False
        return True

    def _count_made_up(self, chip: "Chip") -> None:
        made_up = chip.made_up  # a timer may add to it at any moment
        self.lost, chip.made_up = self.lost + made_up, chip.made_up - made_up

    def _judge_stuck(self, chip: "Chip") -> None:
        repeats = self._stillness[REPEATS]
        if not self._stuck:
            self.lost += repeats * _RATE_HZ // chip.RATE_HZ  # these were passed on as real
        elif repeats >= self._taken:
            self._count = 0
        self._stuck = repeats >= self._taken
        self.working = not self._stuck
        if self._stuck:
            self._flowing = False  # and as it stays quiet, it is started again
        else:
            self._quiet_ms = 0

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
        step_q12 -= step_q12 * _within(owed, -_MOST_CORRECTION, _MOST_CORRECTION) // 256
        quarter_q12 = _STEP_FOR_EACH_HZ // 4 * chip.RATE_HZ
        return _within(step_q12, 3 * quarter_q12, 5 * quarter_q12)


def _waiting(chip: "Chip") -> int:
    try:
        return chip.waiting()
    except OSError:
        return 0  # the queue keeps them for next time


def _within(value: int, least: int, most: int) -> int:
    return least if value < least else most if value > most else value
