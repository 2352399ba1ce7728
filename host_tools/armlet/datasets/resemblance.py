"""Whether recordings are more alike within the supposed labels than within the supposed people."""

from collections.abc import Sequence

import numpy as np

from armlet_export.arithmetic import CODES_PER_G, ZERO_G_CODE, Array

_MOST_RECORDINGS = 1000
_NOISE_G = 0.03


def label_contrast(signals: Sequence[Array], names: Sequence[tuple[str, str]]) -> float:
    """How many times more one person's labels differ than one label's people. 1 says nothing.

    `names` has the label and the person of each signal.
    """
    step = len(signals) // _MOST_RECORDINGS + 1
    traits = np.array([_traits(signal) for signal in signals[::step]])
    distances = np.linalg.norm(traits[:, None] - traits, axis=2)
    same_label, same_person = (column[:, None] == column for column in np.array(names[::step]).T)
    across_labels = distances[same_person & ~same_label]
    across_people = distances[same_label & ~same_person]
    if not across_labels.size or not across_people.size:
        return 1
    return float((across_labels.mean() + _NOISE_G) / (across_people.mean() + _NOISE_G))


def _traits(codes: Array) -> Array:
    """Pose and swing of each axis, and briskness. Signs are dropped: they change with the wrist."""
    g = (codes - ZERO_G_CODE) / CODES_PER_G
    briskness = np.linalg.norm(np.diff(g, axis=0, prepend=g[:1]), axis=1).mean()
    return np.array([*np.abs(g.mean(axis=0)), *3 * g.std(axis=0), 6 * briskness])
