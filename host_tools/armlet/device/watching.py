"""Follows a band's labels and repetitions as it gives them. It goes on journalling meanwhile."""

from collections.abc import Generator
from dataclasses import dataclass

from armlet.device.port import Port
from armlet.device.timekeeping import set_clock
from armlet_export.arithmetic import SCORE_ONE
from armlet_export.coach.results import Repetition
from armlet_export.errors import ArmletError

STATES = {1: "running", 2: "no sensor", 3: "no model", 4: "disk full"}

# A band that runs an earlier firmware has no `coaching`.
_PROGRAM = """
import board, json
from band.program import main
class _Watch:
    state, guided, clock, elapsed_ms = 0, None, board.clock(), 0
    def __call__(self, program):
        self.elapsed_ms += self.clock.lap_ms()
        coaching = getattr(program, 'coaching', None)
        self.guide = coaching and coaching.guide
        if self.guide and not self.guide.on_repetition:
            self.guide.on_repetition = self.tell_repetition
        recogniser, said = program.recogniser, [None, 0, None, 0]
        if program.decisions:
            said[:2] = recogniser.label, max(recogniser.scores)
            if recogniser.live and recogniser.live.label:
                said[2:] = recogniser.live.label, recogniser.live.reps
        before = self.state, self.guided
        self.state, self.guided = program.state, self.guide and self.guide.label
        if before != (self.state, self.guided) and (self.guided or not program.decisions):
            self.tell([None, 0, None, 0])
        if program.decisions:
            self.tell(said)
        if self.elapsed_ms >= %r:
            raise KeyboardInterrupt
    def tell_repetition(self, one):
        live = self.guide.coach.live
        figures = one.start, one.end, one.counted, one.hold, one.tilt_tenths, one.range_percent
        self.tell([None, 0, one.label, live.reps if live else 0], [one.verdict, figures])
    def tell(self, said, judged=None):
        print(json.dumps([self.elapsed_ms, self.state, self.guided, judged] + said))
main(board, globals().get('watchdog'), _Watch())
"""


@dataclass(frozen=True)
class Sighting:
    """A decision, a repetition of a taught exercise, or with neither a change of state."""

    elapsed_s: float
    state: str
    label: str | None
    score: float | None
    exercise: str | None
    """That of the set in progress."""
    reps: int
    guided: str | None = None
    """The taught exercise that the band is guiding."""
    repetition: Repetition | None = None


def watch(port: str | None = None, seconds: float | None = None) -> Generator[Sighting, None, None]:
    """For `seconds` of the band's time, or until the caller stops."""
    with Port(port) as link:
        if not link.runs_armlet:
            raise ArmletError(f"{link.device}: does not run Armlet; run `armlet flash` first")
        set_clock(link)
        link.soft_reset()
        limit_ms = round(1000 * seconds) if seconds else 1 << 60
        for elapsed_ms, state, guided, judged, label, score, exercise, reps in link.stream(
            _PROGRAM % limit_ms, float("inf")
        ):
            share = None if label is None else round(score / SCORE_ONE, 3)
            elapsed_s = round(elapsed_ms / 1000, 2)
            repetition = Repetition.from_band(exercise, *judged) if judged else None
            if repetition:  # the coach's own clock starts again at each gap in the samples
                repetition = repetition.later(elapsed_s - repetition.counted_s)
            yield Sighting(
                elapsed_s, STATES[state], label, share, exercise, reps, guided, repetition
            )
