"""Divides a movement into its beginning, middle and end, which a network then learns apart.

The end of getting out of bed looks like standing up from a chair. What came first tells them apart.
"""

from collections.abc import Sequence

import numpy as np

from armlet.recognisers.label_kinds import is_brief
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.stages.phases import ADVANCE_ONE, MAX_PHASES

_LONGEST_SAMPLES = 40 * RATE_HZ  # a longer recording is of a state, and its thirds are alike
_HASTE = 1.3  # a movement may be quicker than the usual one, and its last phase can wait
_MOST_ADVANCE = 0.8


def advance_of(signals: Sequence[Array], window: int, hop: int) -> int:
    """The `Phases.advances` of a label with these signals, or 0 if it is too brief or too long."""
    samples = float(np.median([len(signal) for signal in signals]))
    if is_brief(signals) or not window < samples <= _LONGEST_SAMPLES:
        return 0
    decisions = (samples - window) / hop + 1
    return int(np.ceil(ADVANCE_ONE * min(_HASTE * MAX_PHASES / decisions, _MOST_ADVANCE)))


def split_into_phases(targets: Array, places: Array, advances: Array) -> tuple[Array, Array]:
    """Each window's phase, numbered through all the labels, and each label's count of phases.

    `places` say how far through its signal each window is, from 0 to under 1. A label whose
    advance is 0 stays whole, and a phase that has no window is left out.
    """
    within = (places * MAX_PHASES).astype(int) * (advances[targets] > 0)
    found, phases = np.unique(targets * MAX_PHASES + within, return_inverse=True)
    return phases, np.bincount(found // MAX_PHASES).astype(np.uint8)
