"""Works out from the training signals which labels are exercises, one-off movements or states."""

import re
from collections.abc import Sequence

import numpy as np

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.events import NONE, ONCE, REPEATED, SUSTAINED, count_runs
from armlet_export.model import UNKNOWN

# Steps are as regular as repetitions, so in a short recording only the name tells them apart.
_GAIT = re.compile(
    r"\b(walk|walking|run|running|jog|jogging|gait|(up|down)?stairs?|cycle|cycling|bike|biking)\b"
)
_REST = re.compile(r"^(still|idle|rest|resting|stop|sitting|standing|lying|laying|sleep(ing)?)$")
# The strokes of a comb are regular too. Washing and sweeping are not listed here, because some
# exercises are named after them.
_CHORE = re.compile(
    r"\b(teeth|tooth\w*|(comb|eat|cook|drink)(ing)?|(tele)?phon(e|ing)|shav(e|ing)|typing|writing"
    r"|dishes|ironing|vacuuming|knitting)\b"
)
_BRIEF_S, _ONCE_S = 5, 15
_MOST_SET_REPS = 100
_SAMPLED, _SAMPLED_S = 12, 180


def is_gait(label: str) -> bool:
    return bool(_GAIT.search(_words(label)))


def is_rest(label: str) -> bool:
    return bool(_REST.search(_words(label)))


def is_brief(signals: Sequence[Array]) -> bool:
    """Whether a label with these signals is mostly over within a window or two."""
    return _median_s(signals) <= _BRIEF_S


def learn_kind(label: str, signals: Sequence[Array]) -> str:
    """A label is an exercise if counted sets cover half the time in most of its signals."""
    if label == UNKNOWN:
        return NONE
    if is_gait(label) or is_rest(label):
        return SUSTAINED
    uncounted = ONCE if _median_s(signals) <= _ONCE_S else SUSTAINED
    if _CHORE.search(_words(label)):
        return uncounted
    sampled = [s[: _SAMPLED_S * RATE_HZ] for s in signals[:: (len(signals) - 1) // _SAMPLED + 1]]
    sets = [count_runs(signal) for signal in sampled]
    covered = [sum(run.end - run.start for run in runs) for runs in sets]
    if np.mean(2 * np.array(covered) >= [len(signal) for signal in sampled]) >= 0.6:
        longest = np.median([max((run.reps for run in runs), default=0) for runs in sets])
        return REPEATED if longest <= _MOST_SET_REPS else SUSTAINED
    return uncounted


def stated_kinds(setting: object, labels: Sequence[str]) -> dict[str, str]:
    """The kinds that a setting such as `curl:repeated,sip:once` gives to some of `labels`."""
    known, stated = {label.casefold(): label for label in labels}, {}
    for part in filter(None, (part.strip() for part in str(setting).split(","))):
        name, _, kind = (word.strip().casefold() for word in part.rpartition(":"))
        if name not in known or kind not in (REPEATED, ONCE, SUSTAINED, NONE):
            raise ArmletError(
                f"kinds has {part!r}; give LABEL:repeated, LABEL:once, LABEL:sustained or "
                f"LABEL:none, for any of {', '.join(labels)}"
            )
        stated[known[name]] = kind
    return stated


def _words(label: str) -> str:
    return re.sub(r"[\W_]+", " ", label.casefold()).strip()


def _median_s(signals: Sequence[Array]) -> float:
    return float(np.median([len(signal) for signal in signals])) / RATE_HZ
