"""Writes what the band sees into the journal, and decides when the journal goes to flash."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.clock import Clock
    from band.counting.events import Event
    from band.hints import Logbook
    from band.journal import Journal
    from band.recogniser import Recogniser
    from band.sensing.stalls import Stalls
    from band.sensor import Sensor

_LOSS_NOTE_MS = const(600_000)  # so that a bad sensor cannot crowd out the journal


class Recorder:
    """Stores the journal every `store_s` seconds, and sooner after a set or when much is waiting.

    `disk_works` says whether the latest store succeeded. `logbook` holds the coach's latest
    repetitions.

    Reading a clock allocates on a 32-bit board, so it is read only at a store. The time is
    `read_s`, which was read then, and `past_ms`, to which the main loop adds each step's length.
    `on_clock` is called after each reading.
    """

    def __init__(
        self, journal: "Journal", clock: "Clock", recogniser: "Recogniser | None", store_s: int
    ) -> None:
        self.journal, self.clock, self._recogniser = journal, clock, recogniser
        self._store_ms = 1000 * store_s
        self._since_store_ms = self._since_losses_ms = self.past_ms = 0
        self.read_s = clock.now_s()
        self.disk_works = True
        self.logbook: Logbook | None = None
        self.on_clock: Callable[[], object] | None = None
        self.stalls: Stalls | None = None

    def read_clock(self) -> None:
        """What is left of `past_ms` is the best guess at how far the clock is into its second."""
        before_s, self.read_s = self.read_s, self.clock.now_s()
        self.past_ms = min(max(self.past_ms - 1000 * (self.read_s - before_s), 0), 999)
        if self.on_clock:
            self.on_clock()

    def note(self, kind: str, **facts: object) -> None:
        """Add a note with the clock's time."""
        if self.logbook:
            self.logbook.attach(facts)
        self.journal.note(kind, self.clock.now_s(), **facts)

    def note_once(self, kind: str, cause: str) -> None:
        self.journal.note_once(kind, self.clock.now_s(), cause)

    def note_decision(self, label: str) -> None:
        assert self._recogniser
        index = self._recogniser.labels.index(label)
        self.journal.decide(index, self.read_s, self.past_ms // 1000)

    def note_set(self, event: "Event", samples_seen: int, **facts: object) -> None:
        self.note(
            "set",
            label=event.label,
            reps=event.reps,
            samples=event.end - event.start,
            ago=samples_seen - event.end,
            tilt=event.tilt_degrees,
            **facts,
        )
        self._since_store_ms = self._store_ms + 1  # so that this step stores it

    def note_losses(self, sensor: "Sensor") -> None:
        """Note the samples that the sensor has lost since the last such note."""
        if sensor.lost and (self._recogniser or self.logbook):
            self.note("lost", samples=sensor.lost)
        sensor.lost = self._since_losses_ms = 0

    def step(self, elapsed_ms: int, sensor: "Sensor") -> None:
        """Store the journal, if that has become due."""
        self._since_store_ms += elapsed_ms
        self._since_losses_ms += elapsed_ms
        is_due = self._since_store_ms + elapsed_ms > self._store_ms  # the next step would be late
        if is_due or (self.journal.is_urgent and self.disk_works):
            if self._since_losses_ms >= _LOSS_NOTE_MS:
                self.note_losses(sensor)
            self.store()

    def store(self) -> None:
        if self.logbook:
            self.logbook.flush()
        self.read_clock()
        self.disk_works, self._since_store_ms = self.write(self.journal.store), 0

    def write(self, writer: "Callable[..., bool]", *arguments: object) -> bool:
        """Call something that writes to flash, timing it if the board's ticks stop meanwhile."""
        return self.stalls.time(writer, *arguments) if self.stalls else writer(*arguments)
