"""Follows a band's labels as it gives them. It goes on journalling meanwhile."""

from collections.abc import Generator
from dataclasses import dataclass

from armlet.device.port import Port
from armlet.device.timekeeping import set_clock
from armlet_export.arithmetic import SCORE_ONE
from armlet_export.errors import ArmletError

STATES = {1: "running", 2: "no sensor", 3: "no model", 4: "disk full"}

_PROGRAM = """
import board, json
from band.program import main
class _Watch:
    state, clock, elapsed_ms = 0, board.clock(), 0
    def __call__(self, program):
        self.elapsed_ms += self.clock.lap_ms()
        recogniser, said = program.recogniser, [None, 0, None, 0]
        if program.decisions:
            said[:2] = recogniser.label, max(recogniser.scores)
            if recogniser.live and recogniser.live.label:
                said[2:] = recogniser.live.label, recogniser.live.reps
        if program.decisions or program.state != self.state:
            print(json.dumps([self.elapsed_ms, program.state] + said))
        self.state = program.state
        if self.elapsed_ms >= %r:
            raise KeyboardInterrupt
main(board, globals().get('watchdog'), _Watch())
"""


@dataclass(frozen=True)
class Sighting:
    """A decision, or with no label a change of state."""

    elapsed_s: float
    state: str
    label: str | None
    score: float | None
    exercise: str | None
    """That of the set in progress."""
    reps: int


def watch(port: str | None = None, seconds: float | None = None) -> Generator[Sighting, None, None]:
    """For `seconds` of the band's time, or until the caller stops."""
    with Port(port) as link:
        if not link.runs_armlet:
            raise ArmletError(f"{link.device}: does not run Armlet; run `armlet flash` first")
        set_clock(link)
        link.soft_reset()
        limit_ms = round(1000 * seconds) if seconds else 1 << 60
        for elapsed_ms, state, label, score, *live in link.stream(
            _PROGRAM % limit_ms, float("inf")
        ):
            share = None if label is None else round(score / SCORE_ONE, 3)
            yield Sighting(round(elapsed_ms / 1000, 2), STATES[state], label, share, *live)
