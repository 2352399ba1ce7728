"""Makes sets of the runs that `band.rhythm` finds: names them, and measures their tilt."""

from array import array

from micropython import const

from band.events import Event
from band.rhythm import doubt, make_ring, match, tally, tilt, trace

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.events import Events
    from band.hints import Table

# In the state, as in `band.rhythm`.
_NOW = const(17)
_NEXT = const(19)
_POINTED = const(21)
_SPAN = const(22)
_START = const(23)
_END = const(24)
_STALL_REPS = const(25)
_STALL_END = const(26)
_RESUMED = const(27)
_DOUBT = const(29)
_LAG = const(30)
_SINCE = const(31)
_PEAK = const(32)
_REPS = const(33)
_WORDS = const(60)
_RING_MASK = const(511)

_REPEATED = const(3)
_LEAST_REPS = const(3)
_MOST_REPS = const(200)
_PAUSE_SAMPLES = const(192)
_STALE_SAMPLES = const(384)
_DISSENT = const(3)


class Counter:
    """`live` is the run in progress. It has a label while the windows' `scores` back one.

    A run is a set if it ends with a label and at least three repetitions.
    """

    _voted: int  # where the run ended at the last vote
    _told: int  # repetitions of the run that an earlier set has taken

    def __init__(self, events: "Events", window: "Table", scores: "Table") -> None:
        self._events, self._window, self._scores = events, window, scores
        self._m = len(window) // 5
        self._votes = array("I", range(len(scores)))
        self._ring = make_ring()
        self.state = array("I", range(_WORDS))
        self.live = Event()
        self.reset()

    def reset(self) -> None:
        self._forget(0)

    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        """The filter has had these samples, and the counter reads what it made of them."""
        self._trace(at >> 1, (at + count) >> 1)

    def _trace(self, t: int, stop: int) -> None:
        while t < stop:  # a second at a time, so that the ring keeps all that is needed
            trace(self.state, 0, self._window, self._ring, self._m, t, stop)
            self._match()
            t += 16

    def _match(self) -> None:
        while news := match(0, 0, self.state, self._ring):
            self._follow(news)

    def decide(self, label: int) -> None:
        """Hear a decision: it votes on a run that has gone on, and ends one that has paused."""
        state, live = self.state, self.live
        state[_DOUBT] = doubt(0, self._scores, self._events.kinds, len(self._scores))
        if state[_NOW] - state[_POINTED] >= _STALE_SAMPLES:
            self.close()
            state[_SPAN] = 0
        elif state[_PEAK] and state[_END] != self._voted:
            self._voted = state[_END]
            self._vote(label)
        elif state[_PEAK] and state[_NOW] - state[_END] >= _PAUSE_SAMPLES:
            pause = state[_NOW] - state[_END]
            if live.reps < _LEAST_REPS:
                if pause >= _STALE_SAMPLES:
                    self.close()
            elif pause >= (state[_END] - live.start) // live.reps:
                self.close()

    def close(self) -> None:
        """End the run. What came after its last match may be the start of another."""
        self._follow(2)
        self._match()

    def _follow(self, news: int) -> None:
        state, live = self.state, self.live
        self._update()
        if news == 2 or state[_REPS] >= _MOST_REPS:
            if live.label and live.reps >= _LEAST_REPS:
                self._events.tell(live)
            if state[_REPS] >= _LEAST_REPS:
                state[_NEXT] = (state[_NEXT] - 8 * state[_SINCE]) & _RING_MASK
                state[_SPAN] = 0
            self._forget(_LAG)
        elif not self._dissent:
            if live.reps < 3:
                self._tilts = self._tilted = 0
            self._tilts += tilt(self._ring, 0, state)
            self._tilted += 1
            live.tilt_degrees = self._tilts // self._tilted

    def _update(self) -> None:
        state, live = self.state, self.live
        live.reps, live.end = state[_REPS] - self._told, state[_END]
        if not self._told:
            live.start = state[_START]

    def _vote(self, label: int) -> None:
        self._update()
        events, live = self._events, self.live
        if events.kinds[label] != _REPEATED or events.labels[label] is live.label:
            self._dissent = 0
        elif self._dissent:
            self._dissent += 1
        elif live.label and self.state[_NOW] - self.state[_RESUMED] <= 256:
            self._note_stall()
        if self._dissent == _DISSENT:
            self._split()
        if not self._dissent:
            self._tally(1 if live.reps < _LEAST_REPS else 0)

    def _note_stall(self) -> None:
        """Another exercise is heard soon after a hitch: one may have run straight into the next."""
        state = self.state
        if state[_STALL_END] > self.live.start and state[_STALL_REPS] - self._told >= _LEAST_REPS:
            self._dissent, self._stall_reps = 1, state[_STALL_REPS]
            self._stall_end, self._resumed = state[_STALL_END], state[_RESUMED]

    def _split(self) -> None:
        live = self.live
        live.reps, live.end = self._stall_reps - self._told, self._stall_end
        self._events.tell(live)
        self._told, live.start = self._stall_reps, self._resumed
        self._dissent = self._tilts = self._tilted = 0
        self._update()
        self._tally(29)

    def _tally(self, fade: int) -> None:
        events = self._events
        best = tally(self._votes, self._scores, events.kinds, len(self._votes), fade, events.trust)
        self.live.label = None if best < 0 else events.labels[best]

    def _forget(self, word: int) -> None:
        for index in range(word, _WORDS):
            self.state[index] = 0
        for index in range(len(self._votes)):
            self._votes[index] = 0
        self._voted = self._told = self._dissent = self._tilts = self._tilted = 0
        self._stall_reps = self._stall_end = self._resumed = self.live.reps = 0
        self.live.label = None
