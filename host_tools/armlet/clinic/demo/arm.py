"""A made-up patient's arm: a healthy person's repetitions, made smaller and slower, with a hold."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet.datasets.dataset import Example
from armlet.evaluation.stress import at_pace, at_range, split_gravity
from armlet.recognisers.waves import to_codes, to_g
from armlet.teaching.lessons import learn
from armlet_export.arithmetic import RATE_HZ, Array

_PACE, _HURRIED_PACE = 0.45, 0.9
_PAUSE_S, _REST_S = 1, 3
_RANGE_SPREAD, _HOLD_SPREAD = 0.05, 0.15
_SHORT_RANGE = 0.55
_NOISE_G = 0.012


@dataclass(frozen=True)
class Ability:
    range_share: float
    """Of the healthy person's range."""
    hold_s: float
    faults: float = 0
    """The share of repetitions that are hurried, or fall short."""


@dataclass(frozen=True)
class Arm:
    repetitions: list[Array]
    """Of one exercise, in g. All begin and end in the same pose."""

    @classmethod
    def of(cls, example: Example) -> Self:
        """From one recorded set, which teaching cuts into its repetitions."""
        gravity, _ = split_gravity(to_g(example.signal()))
        spans = learn(example.label, example.signal(), example.reps).spans_s
        cut = [gravity[round(start * RATE_HZ) : round(end * RATE_HZ)] for start, end in spans[1:-1]]
        home = np.median([one[[0, -1]] for one in cut], axis=(0, 1))
        return cls([one + np.linspace(home - one[0], home - one[-1], len(one)) for one in cut])

    def rest(self, seconds: float, rng: np.random.Generator) -> Array:
        return _sensed(_still(self.repetitions[0][0], seconds), rng)

    def do_set(self, reps: int, ability: Ability, rng: np.random.Generator) -> Array:
        """In codes, between two rests."""
        done = np.concatenate([self._repetition(ability, rng) for _ in range(reps)])
        return np.concatenate(
            [self.rest(_REST_S, rng), _sensed(done, rng), self.rest(_REST_S, rng)]
        )

    def _repetition(self, ability: Ability, rng: np.random.Generator) -> Array:
        is_hurried, is_short = rng.random(2) < ability.faults / 2
        share = (
            ability.range_share * rng.normal(1, _RANGE_SPREAD) * (_SHORT_RANGE if is_short else 1)
        )
        g = at_range(self.repetitions[rng.integers(len(self.repetitions))], share)
        g = at_pace(g, _HURRIED_PACE if is_hurried else _PACE)
        top = int(np.linalg.norm(g - g[0], axis=1).argmax())
        hold_s = 0 if is_hurried else ability.hold_s * rng.normal(1, _HOLD_SPREAD)
        return np.concatenate([g[:top], _still(g[top], hold_s), g[top:], _still(g[-1], _PAUSE_S)])


def _still(pose: Array, seconds: float) -> Array:
    return np.tile(pose, (round(seconds * RATE_HZ), 1))


def _sensed(g: Array, rng: np.random.Generator) -> Array:
    return to_codes(g + rng.normal(0, _NOISE_G, g.shape))
