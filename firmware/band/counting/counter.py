"""Makes sets of the runs that `path_matching` finds: names them, and measures their tilt."""

from array import array

import micropython
from micropython import const

from band.counting import path_matching as path
from band.counting.events import LEAST_REPS, REPEATED, Event

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.counting.events import Events
    from band.hints import Table, ptr8, ptr16, ptr32

_FILTER_ROWS = const(5)
_MOST_REPS = const(200)
_PAUSE_SAMPLES = const(192)  # the shortest pause that can end a set
_STALE_SAMPLES = const(384)  # a pause that ends any run
_RECENT_STALL_SAMPLES = const(256)
_SPLITTING_DISSENT = const(3)  # windows in a row that name another exercise

# How many bits the earlier votes are shifted down by, when a window's are added.
_KEEP_VOTES = const(0)
_CLEAR_VOTES = const(29)
_NO_WINNER = const(-1)
_DOUBTING_SCORE = const(11 << 10)  # Q14; an unsure window does a run no harm
# A run needs this much evidence, which is about two tidy turns after the first. Each 8 more allow
# a 256th of its votes to go against the exercises, up to what the model's `trust` leaves.
_LEAST_EVIDENCE = const(256)


class Counter:
    """Reads the smoothing filter's `window`, and reports each set to `events`.

    `live` is the run in progress. It has a label while the windows' `scores` back an exercise.
    A run is a set if it ends with a label and at least three repetitions.
    """

    _voted_end: int  # where the run ended at the last vote
    _reported_reps: int  # repetitions of the run that an earlier set has taken
    _dissent: int  # windows in a row, since a stall, that have named another exercise

    def __init__(self, events: "Events", window: "Table", scores: "Table") -> None:
        self._events, self._window, self._scores = events, window, scores
        self._row_length = len(window) // _FILTER_ROWS
        self._votes = array("I", range(len(scores)))
        self._planned = bytearray(len(scores))
        self._ring = path.make_ring()
        self._state = array("I", range(path.STATE_WORDS))
        self.live = Event()
        self.reset()

    def reset(self) -> None:
        self._forget(0)

    def expect(self, labels: "list[str]") -> None:
        """These exercises are in the day's plan, so they win a close vote on a set's name."""
        for index in range(len(self._planned)):
            self._planned[index] = self._events.labels[index] in labels

    def best_chain(self) -> int:
        """The word that the self-test compares with the host's."""
        return max(self._state[path.FIRST_CHAIN :])

    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        """Read what the filter has just made of these samples: a value for every second one."""
        self._trace(at >> 1, (at + count) >> 1)

    def skip(self, count: int, at: int) -> None:
        """The same, for a wrist that has been still for so long that only the time changes."""
        self._state[path.NOW] += ((at + count) & ~1) - (at & ~1)

    def _trace(self, t: int, stop: int) -> None:
        while t < stop:  # a second at a time, so that the ring keeps all that is needed
            path.trace(self._state, self._window, self._ring, self._row_length, t, stop)
            self._match()
            t += path.TRACE_VALUES

    def _match(self) -> None:
        while outcome := path.match(self._state, self._ring):
            self._follow(outcome == path.ENDED)

    def decide(self, label: int) -> None:
        """Hear a decision: it votes on a run that has gone on, and ends one that has paused."""
        state = self._state
        state[path.DOUBT] = _doubt(self._scores, self._events.kinds, len(self._scores))
        if state[path.NOW] - state[path.LAST_POINT_TIME] >= _STALE_SAMPLES:
            if state[path.PEAK]:
                self.close()
            state[path.SPAN] = 0
        elif state[path.PEAK] and state[path.END] != self._voted_end:
            self._voted_end = state[path.END]
            self._vote(label)
        elif state[path.PEAK] and self._has_stopped():
            self.close()

    def close(self) -> None:
        """End the run. What came after its last match may be the start of another."""
        self._follow(True)
        self._match()

    def _has_stopped(self) -> bool:
        """Whether the pause is long enough. For a set, it must outlast a mean repetition."""
        live, end = self.live, self._state[path.END]
        pause = self._state[path.NOW] - end
        if live.reps < LEAST_REPS:
            return pause >= _STALE_SAMPLES
        return pause >= _PAUSE_SAMPLES and pause >= (end - live.start) // live.reps

    def _follow(self, has_ended: bool) -> None:
        """The run has ended, or else its count has changed."""
        state, live = self._state, self.live
        self._update()
        if has_ended or state[path.REPS] >= _MOST_REPS:
            if live.label and live.reps >= LEAST_REPS:
                self._events.report(live)
            if state[path.REPS] >= LEAST_REPS:
                path.rewind(state)
            self._forget(path.RUN_WORDS_FROM)
        elif not self._dissent:
            if live.reps < LEAST_REPS:
                self._tilt_sum = self._tilt_count = 0
            self._tilt_sum += path.tilt(self._ring, state)
            self._tilt_count += 1
            live.tilt_degrees = self._tilt_sum // self._tilt_count

    def _update(self) -> None:
        state, live = self._state, self.live
        live.reps, live.end = state[path.REPS] - self._reported_reps, state[path.END]
        if not self._reported_reps:
            live.start = state[path.START]

    def _vote(self, label: int) -> None:
        self._update()
        events, live = self._events, self.live
        if events.kinds[label] != REPEATED or events.labels[label] is live.label:
            self._dissent = 0
        elif self._dissent:
            self._dissent += 1
        elif live.label:
            self._look_for_stall()
        if self._dissent == _SPLITTING_DISSENT:
            self._split()
        if not self._dissent:
            self._tally(_KEEP_VOTES)

    def _look_for_stall(self) -> None:
        """Another exercise is heard. If the run stalled just now, that one may have begun there."""
        state = self._state
        if (
            state[path.NOW] - state[path.RESUMED] <= _RECENT_STALL_SAMPLES
            and state[path.STALL_END] > self.live.start
            and state[path.STALL_REPS] - self._reported_reps >= LEAST_REPS
        ):
            self._dissent, self._stall_reps = 1, state[path.STALL_REPS]
            self._stall_end, self._resumed = state[path.STALL_END], state[path.RESUMED]

    def _split(self) -> None:
        """Report the run up to its stall as one set, and go on with the rest as another."""
        live = self.live
        live.reps, live.end = self._stall_reps - self._reported_reps, self._stall_end
        self._events.report(live)
        self._reported_reps, live.start = self._stall_reps, self._resumed
        self._dissent = self._tilt_sum = self._tilt_count = 0
        self._update()
        self._tally(_CLEAR_VOTES)

    def _tally(self, fade: int) -> None:
        votes = self._votes
        _add_votes(votes, self._scores, len(votes), fade)
        best = _elect(votes, self._events.kinds, self._planned, len(votes), self._allowed_q8())
        self.live.label = None if best == _NO_WINNER else self._events.labels[best]

    def _allowed_q8(self) -> int:
        """The share of the votes that may go against the exercises."""
        earned = (path.evidence(self._state) - _LEAST_EVIDENCE) >> 3
        return min(earned, 256 - 16 * self._events.trust)

    def _forget(self, first_word: int) -> None:
        for index in range(first_word, path.STATE_WORDS):
            self._state[index] = 0
        for index in range(len(self._votes)):
            self._votes[index] = 0
        self._voted_end = self._reported_reps = self._dissent = 0
        self._tilt_sum = self._tilt_count = 0
        self._stall_reps = self._stall_end = self._resumed = self.live.reps = 0
        self.live.label = None


@micropython.viper
def _doubt(scores: ptr16, kinds: ptr8, count: int) -> int:
    """What a window takes off a match's reward: up to 40, if it is sure of no exercise."""
    repeated = int(REPEATED)
    total = 0
    for label in range(count):
        if kinds[label] != repeated:
            total += scores[label]
    return (total - _DOUBTING_SCORE) >> 7 if total > _DOUBTING_SCORE else 0


@micropython.viper
def _add_votes(votes: ptr32, scores: ptr16, count: int, fade: int) -> object:
    """Fade the votes, and add the scores in Q8."""
    for label in range(count):
        votes[label] = (votes[label] >> fade) + (scores[label] >> 6)


@micropython.viper
def _elect(votes: ptr32, kinds: ptr8, planned: ptr8, count: int, allowed_q8: int) -> int:
    """The exercise that has most votes, where those for a planned one count double.

    There is no winner if other labels have `allowed_q8` of the votes, or more. A run gets fewer
    than 2^14 windows' votes, so the products stay under 2^30.
    """
    repeated = int(REPEATED)
    total = against = most = best = 0
    for label in range(count):
        vote = votes[label]
        total += vote
        if kinds[label] != repeated:
            against += vote
        elif vote << planned[label] > most:
            most = vote << planned[label]
            best = label
    return best if against << 8 < allowed_q8 * total else _NO_WINNER
