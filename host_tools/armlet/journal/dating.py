"""Works out when records were really written, if the band's clock was wrong. See docs/days.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from math import inf

from armlet.journal.records import Record

SET, MENDED, ESTIMATED, UNSET = "set", "mended", "estimated", "unset"
FIRST_SET_S = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
SLACK_S = 2  # a record's time is in whole seconds, and is read up to a step after its decision
CONTACT_S = 7200  # a relay sets the clock before it reads any record, and then every hour
DRIFT_S = 600  # a clock that is out by no more has only drifted, and its times are left alone
DISORDER_S = 60  # how far two records of one clock can be out of order
_DAY_S = 86_400
_LEAP_S = 60 * _DAY_S  # in a clock that is ahead, a longer gap is taken for a leap

Dating = tuple[float, str]
"""What to add to a record's time, and how far the sum can be trusted."""


@dataclass(frozen=True)
class _Later:
    """What the records after one say about it."""

    shift_s: float = 0
    clock: str = UNSET
    start_s: float | None = None
    """Of the next, on the clock that this one may share."""
    since_s: float = -inf
    """What was received before this had had its clock checked, so the shift is not for that."""
    blames_step: bool = False
    """Whether the last setting of the clock caused the error, and no gap since."""

    @property
    def true_start_s(self) -> float:
        return inf if self.start_s is None or self.clock == UNSET else self.start_s + self.shift_s


_RIGHT = _Later(0, SET)


def corrections(
    records: Sequence[Record],
    received_s: Sequence[float] | None = None,
    *,
    earlier_step_s: int = 0,
    is_final: bool = False,
) -> list[Dating]:
    """How to date each record, worked out from the last to the first.

    A wrong clock still counts, so setting it dates everything back to when it went wrong. What
    lies before that, and is wrong too, is put as late as it can have been. `received_s` says when
    each record reached the host. `earlier_step_s` is how far the clock was last moved before these
    records. `is_final` means that no `clock` note can still come.
    """
    received_s = received_s or [inf] * len(records)
    later = _Later(0, SET, received_s[-1]) if is_final and records else _Later()
    found: list[Dating] = []
    steps_s = [earlier_step_s, *steps_in(records)][:-1]
    for record, latest_s in zip(reversed(records), reversed(received_s), strict=True):
        kind = _kind_of(record)
        if kind in ("head", "time"):  # these only carry the time of the record after them
            found.append((later.shift_s, later.clock))
        elif record.note and kind == "clock":
            own = _of_step(record.time_s, record.note["was"], later, latest_s)
            found.append((own.shift_s, own.clock))
            later = _before_step(record.time_s, record.note["was"], own, latest_s)
            later = replace(later, blames_step=_can_explain(steps_s.pop(), later.shift_s))
        else:
            own = _of_time(record.time_s, later, latest_s)
            found.append((own.shift_s, own.clock))
            later = _Later(own.shift_s, own.clock, record.start_s, own.since_s, own.blames_step)
    return _with_order_kept(records, received_s, found[::-1])


def steps_in(records: Sequence[Record]) -> list[int]:
    """How far each `clock` note moved the clock."""
    return [r.time_s - r.note["was"] for r in records if r.note and r.note["kind"] == "clock"]


def casts_doubt(record: Record, received_s: float) -> bool:
    """Whether it can change the dates of earlier records that seemed right."""
    if record.note and record.note["kind"] == "clock":
        return bool(abs(record.time_s - record.note["was"]) > DRIFT_S)
    return _is_to_come(record.time_s, received_s)


def _kind_of(record: Record) -> str:
    return record.note["kind"] if record.note else ""


def _is_to_come(time_s: float, received_s: float) -> bool:
    return time_s > received_s + _DAY_S


def _of_time(time_s: int, later: _Later, received_s: float) -> _Later:
    if time_s < FIRST_SET_S:
        return _of_unset_time(time_s, later)
    is_to_come = _is_to_come(time_s, received_s)
    is_in_doubt = is_to_come or (later.clock in (MENDED, ESTIMATED) and received_s >= later.since_s)
    if not is_in_doubt:
        return _RIGHT
    if _shares_clock(time_s, later) and not _is_to_come(time_s + later.shift_s, received_s):
        return later
    # After a leap, it is the later clock that is not to be trusted.
    is_late = time_s > later.true_start_s + DRIFT_S and time_s > (later.start_s or 0) - _LEAP_S
    if is_to_come or is_late:
        since_s = max(later.since_s, received_s - CONTACT_S)
        return _Later(min(later.true_start_s, received_s) - time_s, ESTIMATED, None, since_s)
    return _RIGHT


def _of_unset_time(time_s: int, later: _Later) -> _Later:
    if later.start_s is None or time_s - SLACK_S <= later.start_s < FIRST_SET_S:
        return later
    clock = UNSET if later.clock == UNSET else ESTIMATED
    # A guess from a clock that nobody checked casts no doubt on earlier records.
    since_s = inf if later.clock == SET else later.since_s
    shift_s = later.shift_s + later.start_s - time_s
    return replace(later, shift_s=shift_s, clock=clock, since_s=since_s)


def _shares_clock(time_s: int, later: _Later) -> bool:
    """False where the clock jumped: backward, or forward by as much as it is ahead."""
    if later.start_s is None or later.clock not in (MENDED, ESTIMATED):
        return False
    gap_s, ahead_s = later.start_s - time_s, -later.shift_s
    least_gap_s = min(ahead_s - DISORDER_S, _LEAP_S)
    has_leapt = ahead_s > 0 and gap_s >= least_gap_s and not later.blames_step
    return gap_s >= -DISORDER_S and not has_leapt and time_s - ahead_s >= FIRST_SET_S


def _can_explain(step_s: int, shift_s: float) -> bool:
    """Whether the shift undoes the step; or is small, and the step was of a clock that was lost."""
    return abs(step_s + shift_s) <= DRIFT_S or abs(shift_s) <= _DAY_S < abs(step_s)


def _of_step(time_s: int, was_s: int, later: _Later, received_s: float) -> _Later:
    """Whoever set the clock is believed, unless the next to set it shows that they were wrong."""
    own, step_s = _of_time(time_s, later, received_s), time_s - was_s
    is_undone = abs(step_s) > DRIFT_S and step_s * own.shift_s < 0
    was_lost = abs(step_s) > _DAY_S or min(time_s, was_s) < FIRST_SET_S
    is_wrong = is_undone or was_lost or own.shift_s < -_DAY_S
    return own if is_wrong else _RIGHT


def _before_step(time_s: int, was_s: int, step: _Later, received_s: float) -> _Later:
    shift_s = time_s + step.shift_s - was_s
    if was_s >= FIRST_SET_S and (abs(shift_s) <= DRIFT_S or step.clock in (ESTIMATED, UNSET)):
        return _Later(0, SET, was_s)
    if step.clock == SET:
        # If the old time is possible, it may be the new that is days behind.
        when_s = was_s if time_s + _DAY_S < was_s <= received_s else time_s
        return _Later(shift_s, MENDED, was_s, when_s - CONTACT_S)
    return _Later(shift_s, step.clock, was_s, step.since_s)


def _with_order_kept(
    records: Sequence[Record], received_s: Sequence[float], found: list[Dating]
) -> list[Dating]:
    """A clock that fell days behind, and that no note mends, goes on from where it fell."""
    reached_s, lag_s = -inf, 0.0
    for at, (record, latest_s) in enumerate(zip(records, received_s, strict=True)):
        (shift_s, clock), kind = found[at], _kind_of(record)
        if kind in ("head", "time") or clock == UNSET:
            continue
        time_s = record.time_s + shift_s
        if kind != "clock" and time_s < min(reached_s - _DAY_S, latest_s - DRIFT_S):
            if not lag_s or time_s + lag_s < reached_s - SLACK_S:
                lag_s = reached_s - record.start_s - shift_s
            found[at] = shift_s + min(lag_s, latest_s - time_s), ESTIMATED
        else:
            lag_s = 0
        reached_s = time_s + lag_s
    return found
