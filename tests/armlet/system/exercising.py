"""One set by the wearer, and what the rules in docs/clinic.md say that it is worth."""

from tests.armlet.system.bands import TAUGHT, TRAINED, PowerCutError

_LEAST_REPS = 3  # of a trained set
_MOST_LOST_AT_CUT = 4  # "a restart loses fewer than five"
_TROUBLES = {None: 12, "cut": 2, "cut in a write": 2, "sync": 3, "enrolment": 1}


class Exercising:
    """`trouble` is what will happen in the middle of the set."""

    def __init__(self, band, random, note):
        self._band, self._random, self._note = band, random, note
        self._plan = plan = band.plan()
        self.label = random.choice([*plan, *plan, *plan, random.choice(TRAINED)])
        self._reps = random.randint(_LEAST_REPS, 14)
        (self.trouble,) = random.choices(list(_TROUBLES), _TROUBLES.values())
        self._day, self._done_before, self._is_listed = band.do("look_up", self.label)
        self._is_unsettled, self.most_lost = False, 0

    def perform(self, serial, sync):
        """Unless `most_lost` is then 0, the power has failed."""
        band, random = self._band, self._random
        self._note("taught set" if self.label in TAUGHT else "trained set", serial, self.label)
        band.do("begin", self.label, serial, random.random() < 0.5)
        if self.label in TRAINED and random.random() < 0.2:
            other = random.choice([one for one in TRAINED if one != self.label])
            self._note("counter changed its mind", "from", other)
            band.do("move", other, random.randint(_LEAST_REPS, 7))
        first = random.randint(_LEAST_REPS, self._reps)
        band.do("move", self.label, first)
        self._look_again()
        if self.trouble:
            self._note(f"{self.trouble} in a set", "after", band.reps)
        match self.trouble:
            case "enrolment":
                return
            case "cut":
                self.most_lost = _MOST_LOST_AT_CUT
                return
            case "sync":
                sync()
                self._look_again()
            case "cut in a write":
                band.do("cut_after", random.randrange(3))
        try:
            band.do("move", self.label, self._reps - first)
            band.do("rest")
            band.do("cut_after", None)
        except PowerCutError:
            self.most_lost = _MOST_LOST_AT_CUT + 1  # and the one that was being saved

    def credit(self):
        """The repetitions that it may add to the totals, as a range."""
        reps, item = self._band.reps, self._plan.get(self.label)
        if not item and self.label not in self._band.plan():
            return range(1)
        if not self._is_listed:
            return range(reps + 1)  # it was not on the band's list for the day throughout
        if self.label in TAUGHT:
            return range(max(reps - self.most_lost, 0), reps + 1)
        # One or two repetitions beyond a full set do not count.
        if self.most_lost or self._is_unsettled:
            return range(max(reps - max(self.most_lost, _LEAST_REPS - 1), 0), reps + 1)
        extra = (self._done_before + reps) % item.reps
        credit = reps - extra * (extra < _LEAST_REPS)
        return range(credit, credit + 1)

    def _look_again(self):
        """A new day or a new plan can change the list, and what makes a full set."""
        day, _, is_listed = self._band.do("look_up", self.label)
        self._is_listed &= is_listed
        self._is_unsettled |= day != self._day or self.trouble == "sync"
