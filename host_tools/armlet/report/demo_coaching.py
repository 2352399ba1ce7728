"""The end of the demo: a new wearer's first repetitions teach a band, which coaches the rest."""

from collections import Counter
from dataclasses import dataclass

from armlet.datasets.dataset import Example
from armlet.readers.recording import Piece
from armlet.report.canvas import picture, picture_bytes
from armlet.report.repetition_plot import draw_repetitions, trace_repetitions
from armlet.report.teaching import teach
from armlet.simulator.simulation import simulate
from armlet.teaching.lessons import learn
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.results import Repetition
from armlet_export.taught import TaughtModel

SHOULDER_LABEL, LABEL = "ABD", "side_raise"
"""Abduction is the exercise of `shoulder` that most people would think of first."""
SHOWN_REPS = 3


@dataclass(frozen=True)
class CoachedSet:
    """One set, cut into a demonstration and the rest."""

    subject: str
    model: TaughtModel
    demonstration: Array
    rest: Array
    repetitions: list[Repetition]
    """What the firmware said of the rest."""
    picture_url: str
    picture_png: bytes

    @property
    def shown_reps(self) -> int:
        return int(self.model.notes["seen"][LABEL]["reps"])

    @property
    def reps(self) -> int:
        return sum(one.counts for one in self.repetitions)

    @property
    def verdicts(self) -> dict[str, int]:
        return dict(Counter(one.verdict for one in self.repetitions))


def coach_set(example: Example) -> CoachedSet:
    codes = example.signal()
    # The whole set is looked at only to cut it, as a therapist would say "stop".
    _, end_s = learn(LABEL, codes).spans_s[SHOWN_REPS - 1]
    demonstration, rest = codes[: round(end_s * RATE_HZ)], codes[round(end_s * RATE_HZ) :]
    model = teach(demonstration, label=LABEL, reps=SHOWN_REPS)
    repetitions = simulate(model, rest, expect=LABEL)[0].repetitions or []
    with draw_repetitions(trace_repetitions(model, [Piece(0, rest)], repetitions)) as figure:
        pictures = picture(figure), picture_bytes(figure, "png")
    return CoachedSet(example.subject, model, demonstration, rest, repetitions, *pictures)
