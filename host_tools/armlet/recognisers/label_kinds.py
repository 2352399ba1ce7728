"""Works out which labels are exercises, one-off movements or states.

What the user states comes first, and then the signals. A name only breaks a tie.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np

from armlet.recognisers.motion import Motion, motion_of
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.events import KINDS, NONE, ONCE, REPEATED, SUSTAINED
from armlet_export.model import UNKNOWN

# Gait and rest must be the whole name, as a wall walk and a standing row are exercises. Washing and
# sweeping are not among the chores, because some exercises are named after them.
_NAMES = {
    Motion.GAIT: re.compile(
        r"^(walk(ing)?|run(ning)?|jog(ging)?|gait|cycl(e|ing)|bik(e|ing)"
        r"|((climb|ascend|descend|walk)(ing)? )?(up ?|down ?)?stairs?( up| down)?)$"
    ),
    Motion.REST: re.compile(r"^(still|idle|rest(ing)?|stop|sitting|standing|lying|sleep(ing)?)$"),
    Motion.OTHER: re.compile(
        r"\b(teeth|tooth\w*|(comb|eat|cook|drink)(ing)?|(tele)?phon(e|ing)|shav(e|ing)|typing"
        r"|writing|dishes|ironing|vacuuming|knitting)\b"
    ),
}
_BRIEF_S, _ONCE_S = 5, 15
_SAMPLED, _SAMPLED_S = 12, 180
_SURE_SHARE = 0.7


@dataclass(frozen=True)
class Nature:
    """A label's kind, and the motion that most of its signals hold."""

    kind: str
    motion: Motion = Motion.OTHER
    is_sure: bool = True


def is_brief(signals: Sequence[Array]) -> bool:
    """Whether a label with these signals is mostly over within a window or two."""
    return _median_s(signals) <= _BRIEF_S


def learn_nature(
    label: str, signals: Sequence[Array], stated: str | None = None, reps: Sequence[int] = ()
) -> Nature:
    """`stated` is the kind that the user gave, and `reps` the counts that recordings state."""
    if label == UNKNOWN:
        return Nature(stated or NONE)
    if not stated and any(reps):
        stated = REPEATED if max(reps) > 1 else ONCE
    if stated == REPEATED:
        return Nature(REPEATED, Motion.SETS)

    # Counts that are all 0 say only that it is no exercise.
    uncounted = ONCE if _median_s(signals) <= _ONCE_S else SUSTAINED
    kinds = dict.fromkeys(Motion, uncounted) | {Motion.REST: SUSTAINED, Motion.GAIT: SUSTAINED}
    kinds[Motion.SETS] = uncounted if reps else REPEATED

    sampled = signals[:: (len(signals) - 1) // _SAMPLED + 1]
    motions = [motion_of(signal[: _SAMPLED_S * RATE_HZ]) for signal in sampled]
    # Of kinds with equal votes, an exercise wins: one that is never counted is the worse mistake.
    votes = [kinds[motion] for motion in motions]
    kind = max((REPEATED, SUSTAINED, ONCE), key=votes.count)
    agreeing = [motion for motion in motions if kinds[motion] == kind]
    motion = mode(agreeing)
    is_sure = len(agreeing) >= _SURE_SHARE * len(motions) and motion is not Motion.LOOSE
    if not is_sure and (named := _named_motion(label)):
        # It is no longer in doubt if the name bears out what the signals leant to.
        motion, is_sure = named, kinds[named] == kind
    return Nature(stated or kinds[motion], motion, is_sure or bool(stated))


def stated_kinds(setting: object, labels: Sequence[str]) -> dict[str, str]:
    """The kinds that a setting such as `curl:repeated,sip:once` gives to some of `labels`."""
    known, stated = {label.casefold(): label for label in labels}, {}
    for part in filter(None, (part.strip() for part in str(setting).split(","))):
        name, _, kind = (word.strip().casefold() for word in part.rpartition(":"))
        if name not in known or kind not in KINDS:
            raise ArmletError(
                f"kinds has {part!r}; give LABEL:repeated, LABEL:once, LABEL:sustained or "
                f"LABEL:none, for any of {', '.join(labels)}"
            )
        stated[known[name]] = kind
    return stated


def listed_kind(label: str, kinds: Sequence[str]) -> str | None:
    """The kind that a label's recordings state, if any of them does."""
    listed = sorted(set(filter(None, kinds)))
    if len(listed) > 1 or not set(listed) <= set(KINDS):
        raise ArmletError(
            f"the recordings of {label!r} give its kind as {' and '.join(listed)}; "
            f"give them all one of {', '.join(KINDS)}"
        )
    return listed[0] if listed and label != UNKNOWN else None


def _named_motion(label: str) -> Motion | None:
    words = re.sub(r"[\W_]+", " ", label.casefold()).strip()
    return next((motion for motion, names in _NAMES.items() if names.search(words)), None)


def _median_s(signals: Sequence[Array]) -> float:
    return float(np.median([len(signal) for signal in signals])) / RATE_HZ
