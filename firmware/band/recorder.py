"""Writes what the band sees into the journal, and decides when the journal goes to flash."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.clock import Clock
    from band.counting.events import Event
    from band.hints import Logbook
    from band.journal import Journal
    from band.recogniser import Recogniser
    from band.sensor import Sensor

_LOSS_NOTE_MS = const(600_000)  # so that a bad sensor cannot crowd out the journal


class Recorder:
    """Stores the journal every `store_s` seconds, and sooner after a set or when much is waiting.

    `disk_works` says whether the latest store succeeded. `now_s` is the time that decisions are
    given: the main loop sets it once a step. `logbook` holds the coach's latest repetitions.
    """

    def __init__(
        self, journal: "Journal", clock: "Clock", recogniser: "Recogniser | None", store_s: int
    ) -> None:
        self.journal, self.clock, self._recogniser = journal, clock, recogniser
        self._store_ms = 1000 * store_s
        self._since_store_ms = self._since_losses_ms = self.now_s = 0
        self.disk_works = True
        self.logbook: Logbook | None = None

    def note(self, kind: str, **facts: object) -> None:
        """Add a note with the clock's time."""
        if self.logbook:
            self.logbook.attach(facts)
        self.journal.note(kind, self.clock.now_s(), **facts)

    def note_once(self, kind: str, cause: str) -> None:
        self.journal.note_once(kind, self.clock.now_s(), cause)

    def note_decision(self, label: str) -> None:
        assert self._recogniser
        self.journal.decide(self._recogniser.labels.index(label), self.now_s)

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
        self._since_store_ms = self._store_ms  # so that this step stores it

    def note_losses(self, sensor: "Sensor") -> None:
        """Note the samples that the sensor has lost since the last such note."""
        if sensor.lost and (self._recogniser or self.logbook):
            self.note("lost", samples=sensor.lost)
        sensor.lost = self._since_losses_ms = 0

    def step(self, elapsed_ms: int, sensor: "Sensor") -> None:
        """Store the journal, if that has become due."""
        self._since_store_ms += elapsed_ms
        self._since_losses_ms += elapsed_ms
        if self._since_store_ms >= self._store_ms or (self.journal.is_urgent and self.disk_works):
            if self._since_losses_ms >= _LOSS_NOTE_MS:
                self.note_losses(sensor)
            self.store()

    def store(self) -> None:
        if self.logbook:
            self.logbook.flush()
        self.disk_works, self._since_store_ms = self.journal.store(), 0
