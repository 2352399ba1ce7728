"""A made-up wearer who shows exercises and then does them, for tests of a band that coaches."""

from dataclasses import replace
from functools import cache

import numpy as np

import armlet
from armlet.link.signing import plan_text, with_references
from armlet.teaching.lessons import learn
from armlet_export.coach.results import Goal
from armlet_export.taught import TaughtModel

# Where gravity points at rest, where it turns toward, and the hold in seconds.
EXERCISES = {
    "raise": ((0, 0, 1), (1, 0, 0), 0),
    "swing": ((0, -1, 0), (-1, 0, 0), 0),
    "stretch": ((0, 0, 1), (0, 1, 0), 10),
}


def rest(label, seconds):
    return _posed(label, np.zeros(round(32 * seconds)))


def doing(label, reps, degrees=80, moving_s=4, hold_s=None):
    """Each repetition is followed by a second of rest."""
    hold_s = EXERCISES[label][2] if hold_s is None else hold_s
    out = degrees * (1 - np.cos(np.linspace(0, np.pi, round(16 * moving_s)))) / 2
    one = np.concatenate([out, np.full(round(32 * hold_s), degrees), out[::-1], np.zeros(32)])
    return _posed(label, np.tile(one, reps))


def astray(label, width=2):
    """One movement that goes out as `label` does, but in a wide loop."""
    turn = np.linspace(0, 2 * np.pi, 128)
    home, toward, _ = EXERCISES[label]
    g = np.outer(1 + np.cos(turn), home) / 2 + np.outer(1 - np.cos(turn), toward) / 2
    g += width * np.outer(np.sin(turn), np.cross(home, toward))
    return armlet.to_codes(g / np.linalg.norm(g, axis=1, keepdims=True), 32)


def _posed(label, degrees):
    home, toward, _ = EXERCISES[label]
    angles = np.radians(degrees)
    g = np.outer(np.cos(angles), home) + np.outer(np.sin(angles), toward)
    return armlet.to_codes(g + np.random.default_rng(0).normal(0, 0.015, g.shape), 32)


@cache
def reference(label):
    """`raise 2` is `raise` under another name."""
    shown = label.split()[0]
    codes = np.concatenate([rest(shown, 3), doing(shown, 2), rest(shown, 3)])
    return replace(learn(shown, codes, 2).reference, label=label)


def taught(*labels, trained=None):
    return TaughtModel(tuple(map(reference, labels or EXERCISES)), trained)


def plan(version, *items):
    """Each item is a label, sets and repetitions, and perhaps a range and a hold to reach."""
    text = plan_text(version, [(*item[:3], range(7)) for item in items])
    goals = [Goal(item[0], *item[3:]) for item in items]
    return with_references(text, [(reference(goal.label).to_text(), goal) for goal in goals])
