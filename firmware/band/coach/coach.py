"""Streams samples through the coach's parts, and decides which excursions count."""

import micropython
from micropython import const

from band.coach.excursions import Finder, is_near
from band.coach.likeness import Likeness, contrast, distance
from band.coach.measuring import Movement
from band.coach.sets import MOST_WAITING, Repetition, Set
from band.coach.trail import Trail, push

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.coach.reference import Reference
    from band.counting.events import Event
    from band.hints import Table

_STEP_SAMPLES = const(8)  # two ticks
_FLUSH_SAMPLES = const(32)
_PATH_BYTES = const(48)
_SECOND_TICKS = const(8)
_MOST_EXCURSIONS = const(240)  # in a set, so that their paths add up within 16 bits
_NEAR_HOME = const(100)  # about 50 degrees
_MISFIT = const(256)

# Guided.
_LONGEST_REST_TICKS = const(480)
_TURNED_DOUBT = const(48)
_REPS_TO_FIX_WAY = const(3)
_OFF_PATH_PERCENT = const(40)  # a smaller movement of another shape is only fidgeting
# Another exercise must fit better by an allowance each time, and by a margin in all.
_RIVAL_ALLOWANCE = const(4)
_RIVAL_MARGIN = const(40)

# Unprompted. An excursion is evidence of a set by what it is worth, less its cost.
_NEAR_UNPROMPTED = const(72)  # about 35 degrees
_TURN_WORTH = const(135)
_TENTHS_FOR_A_POINT = const(16)
_LIFT_WORTH = const(240)
_LEAST_EVIDENCE = const(330)
_CLEAR_LEAD = const(550)
_LEAST_REPS = const(3)
_LONGEST_GAP_TICKS = const(16)  # and half a repetition
_LONGEST_WAIT_TICKS = const(24)  # and two repetitions


class Coach:
    """Counts and judges the exercises of `references`. It allocates nothing while it is fed.

    It is guided while it has been told which exercise to `expect`, and unprompted otherwise.
    `on_repetition` is called with each `Repetition`. `on_event` is called with an `Event` when a
    set ends, and `path` then holds the set's mean path. `live` is the `Event` of the set in
    progress, or None. `way` is -1 once a guided set has shown the band to be turned round.
    """

    def __init__(self, references: "list[Reference]") -> None:
        self.on_repetition: Callable[[Repetition], object] | None = None
        self.on_event: Callable[[Event], object] | None = None
        self.live: Event | None = None
        self.path, self.way, self.samples_seen = bytearray(_PATH_BYTES), 1, 0
        self._trail, self._likeness, self._repetition = Trail(), Likeness(), Repetition()
        self._movement = Movement(self._trail.rows)
        self._sets: list[Set] = []
        self._ticks = self._last_misfit = 0
        self.learn(references)

    def learn(self, references: "list[Reference]") -> None:
        """Coach these in place of the others, unprompted. Do not call this from a callback."""
        self._end_sets()
        self.labels = tuple(reference.label for reference in references)
        self._sets = [Set(reference) for reference in references]
        self._finders = [Finder(reference) for reference in references]
        self._both_ways = [Finder(reference) for reference in references[:1] * 2]  # if guided
        self._rival_leads = [0] * len(references)
        self.expect(None)
        self._begin()

    def expect(self, label: str | None, range_percent: int = 0, hold_samples: int = -1) -> None:
        """End the set in progress, and coach `label` next; with None, go on unprompted.

        A range or a hold that is given is the one to reach. This takes effect within a quarter of
        a second, so a callback may call it.
        """
        self._next = None if label is None else self._sets[self.labels.index(label)]
        self._goal_percent, self._goal_hold = range_percent, hold_samples >> 2
        self.expected, self._has_news = label, True

    @micropython.native  # as bytecode, so large a frame would go on the heap
    def feed(self, samples: "Table", count: int = -1) -> None:
        """Take `count` samples, or all: bytes x, y, z, x, ... in codes 0..63 at 32 Hz."""
        size, trail = len(samples), self._trail
        if count == -1 and size % 3 == 0:
            count = size // 3
        if not 0 <= 3 * count <= size:
            raise ValueError("samples must hold three bytes for each sample")
        done = 0
        while done < count:
            room = _STEP_SAMPLES - self.samples_seen % _STEP_SAMPLES
            take = room if room < count - done else count - done
            push(trail.state, samples, trail.rows, done, take)
            done += take
            self.samples_seen += take
            if take == room:
                self._step()

    def finish(self) -> None:
        """Count a repetition that has just ended, end the set, and reset. Call this at a gap."""
        seen = self.samples_seen
        for sample in range(seen + 1, seen + _FLUSH_SAMPLES + 1 if seen else 0):
            self._trail.repeat_sample()
            if not sample % _STEP_SAMPLES:
                self._step()
        self._end_sets()
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far, and with it any set that has not ended."""
        self._trail.reset()
        self.samples_seen = self._ticks = 0
        self._begin()

    def least_hold(self, label: str, hold_samples: int) -> int:
        """The ticks that a repetition must be held for, with this hold to reach."""
        return self._sets[self.labels.index(label)].least_hold(hold_samples >> 2)

    def progress(self) -> "tuple[Finder, Table, int, int] | None":
        """While guided: the set's finder, the trail's rows and last tick, and the goal range."""
        if not (self._due and self._ticks):
            return None
        finder = self._both_ways[self._both_ways[0].way != self._set_way]
        return finder, self._trail.rows, self._ticks - 1, self._goal_percent

    def _begin(self) -> None:
        due = self._due = self._next
        self._has_news, self._set_way, self.live = False, self.way, None
        self._following = self._both_ways if due else self._finders
        for index in range(len(self._sets)):
            one = self._sets[index]
            one.clear()
            one.goal_percent, one.goal_hold = self._goal_percent, self._goal_hold
            self._finders[index].begin(one.reference, self.way, self._ticks)
        if due:
            self._enter_rivals(due)
            self._both_ways[0].begin(due.reference, self.way, self._ticks)
            self._both_ways[1].begin(due.reference, -self.way, self._ticks)

    @micropython.native
    def _step(self) -> None:
        if self._has_news:
            self._end_sets()
            self._begin()
        first, rows = self._ticks, self._trail.rows
        self._ticks = stop = first + 2
        for finder in self._following:
            if finder.find(finder.ticks, rows, first, stop):
                self._hear(finder)
        if not stop % _SECOND_TICKS:
            self._end_stale_sets()

    def _hear(self, finder: Finder) -> None:
        self._repetition.counted = self.samples_seen
        if self._due:
            self._guide(self._due, finder)
        elif self._is_near_home(finder, _NEAR_UNPROMPTED) and self._measure(finder):
            self._notice(self._sets[self._finders.index(finder)])

    def _guide(self, due: Set, finder: Finder) -> None:
        """Count an excursion of the exercise that is due, unless it is of another shape."""
        is_other_way = finder.way != self._set_way
        if is_other_way and (
            due.reps >= _REPS_TO_FIX_WAY or not self._is_near_home(finder, _NEAR_HOME)
        ):
            return
        movement, likeness = self._movement, self._likeness
        if not self._measure(finder) or movement.start + movement.end < 2 * due.end:
            return  # most of it lies in a repetition that was found the other way round
        doubt = _TURNED_DOUBT if is_other_way and finder.way != self.way else 0
        misfit = likeness.misfit + doubt
        if due.is_hurried(movement):
            misfit -= misfit >> 2
        if is_other_way and due.excursions and misfit >= self._last_misfit:
            return
        fits = misfit + due.doubt(movement) < _MISFIT
        if fits and not self._has_rival(due, likeness.cost + doubt):
            self._set_way, self._last_misfit = finder.way, misfit
            due.add(movement, finder.way)
            if due.reps >= _REPS_TO_FIX_WAY:
                self.way = finder.way
            self._report(due)
        elif not is_other_way and 100 * movement.extent >= _OFF_PATH_PERCENT * due.reference.extent:
            due.refuse(movement, self._repetition)
            if self.on_repetition:
                self.on_repetition(self._repetition)

    def _has_rival(self, due: Set, cost: int) -> bool:
        """Whether the set's excursions have fitted another taught exercise clearly better.

        A rival that has been clearly beaten is not tried again in this set.
        """
        leads, likeness, way = self._rival_leads, self._likeness, self._set_way
        for index in range(len(leads)):
            if leads[index] > -_RIVAL_MARGIN:
                rival, movement = self._sets[index].reference, self._movement
                if distance(movement.path, rival.path, way, 0) < _NEAR_HOME:
                    likeness.compare(movement, due.reference.lift, way, rival)
                    lead = leads[index] + cost - likeness.cost - _RIVAL_ALLOWANCE
                    leads[index] = min(lead, 2 * _RIVAL_MARGIN)
                else:
                    leads[index] = -_RIVAL_MARGIN
        return max(leads) > _RIVAL_MARGIN

    def _enter_rivals(self, due: Set) -> None:
        """The rivals of a turn are the other turns, and those of a lift the other lifts."""
        for index in range(len(self._sets)):
            one = self._sets[index]
            is_rival = one is not due and bool(one.reference.lift) == bool(due.reference.lift)
            self._rival_leads[index] = 0 if is_rival else -_RIVAL_MARGIN

    def _notice(self, one: Set) -> None:
        """Add an excursion to its exercise's evidence. The set is reported once that is enough."""
        movement, shown = self._movement, one.reference
        if self._likeness.misfit + one.doubt(movement) >= _MISFIT:
            return
        if not one.event.reps and movement.start - one.end > _LONGEST_GAP_TICKS + (one.pace >> 1):
            self._end_set(one)
        if shown.lift:
            worth = _LIFT_WORTH
        else:  # daily life has many small turns, and few large ones
            worth = _TURN_WORTH + min(movement.extent, shown.extent) // _TENTHS_FOR_A_POINT
            worth -= contrast(movement.extent, shown.extent)
        one.evidence += worth - self._likeness.cost
        one.add(movement, self.way)
        is_full = one.reps - one.event.reps == MOST_WAITING
        if one.event.reps or self._is_proven(one, 0 if is_full else _CLEAR_LEAD):
            self._confirm(one)
        elif is_full or one.evidence < 0:
            one.clear()

    def _is_proven(self, one: Set, lead: int) -> bool:
        """Whether a set has enough evidence, and `lead` more than any other at the same time."""
        if one.reps < _LEAST_REPS or one.evidence < _LEAST_EVIDENCE:
            return False
        for other in self._sets:
            overlaps = other is not one and other.start < one.end and other.end > one.start
            if overlaps and other.evidence + lead > one.evidence:
                return False
        return True

    def _confirm(self, one: Set) -> None:
        for other in self._sets:
            if other is not one and other.excursions and other.start < one.end:
                self._close(other)
        self._report(one)

    def _is_near_home(self, finder: Finder, reach: int) -> bool:
        """A quick look at where an excursion starts and ends, which spares measuring most."""
        home = finder.reference.path
        return is_near(home, self._trail.rows, finder.ticks, finder.way, reach)

    def _measure(self, finder: Finder) -> bool:
        """Measure the excursion, and compare it with its reference, unless it is a mere jolt."""
        movement, shown = self._movement, finder.reference
        if finder.ticks[3] - finder.ticks[0] < shown.shortest:
            return False
        movement.measure(finder)
        if movement.end - movement.start < shown.shortest or movement.extent < shown.least_extent:
            return False
        self._likeness.compare(movement, shown.lift, finder.way, shown)
        return True

    def _report(self, one: Set) -> None:
        for place in range(one.reps - one.event.reps):
            one.take(place, self._repetition)
            self.live = one.event
            if self.on_repetition:
                self.on_repetition(self._repetition)
        if one.excursions >= _MOST_EXCURSIONS:
            self._close(one)

    def _end_stale_sets(self) -> None:
        if self._due:
            self._end_if_stale(self._due, _LONGEST_REST_TICKS)
            return
        for one in self._sets:
            if one.end:
                self._end_if_stale(one, _LONGEST_WAIT_TICKS)

    def _end_if_stale(self, one: Set, rest: int) -> None:
        """The next repetition is heard of only as it ends, so the time of two is allowed for it."""
        overdue = self._ticks - one.end - rest
        if overdue > 0 and one.end and overdue > 2 * max(one.pace, one.reference.duration):
            self._end_set(one)

    def _end_sets(self) -> None:
        for one in self._sets:
            self._end_set(one)

    def _end_set(self, one: Set) -> None:
        if not one.event.reps and self._is_proven(one, 0):
            self._repetition.counted = self.samples_seen
            self._confirm(one)
        self._close(one)

    def _close(self, one: Set) -> None:
        if one.event.reps:
            self.live = None
            one.write_mean_path(self.path)
            if self.on_event:
                self.on_event(one.event)
            self._enter_rivals(one)
        one.clear()
