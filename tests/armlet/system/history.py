"""One patient's history: the steps that it is drawn from, and what must hold after each."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from unittest.mock import patch

from armlet.device.timekeeping import set_clock
from armlet.link.client import LinkError
from armlet.link.enrolment import enrol
from armlet_export.errors import ArmletError
from tests.armlet.system.bands import TAUGHT
from tests.armlet.system.clinician import Clinician, content_of
from tests.armlet.system.clock import DAY_S, day_of, midnight_after, offset_of
from tests.armlet.system.diary import RIGHT_CLOCK_S, Diary
from tests.armlet.system.exercising import Exercising
from tests.armlet.system.faults import Faults, Internet, Wire
from tests.armlet.system.relays import Hub, Phone, client_for

_UNSET_S, _FUTURE_S = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (2021, 2031))
_FAULT_RATES = (0, 0.1, 0.3)
_CLOCKS_AFTER_CUT = {"kept": 2, "unset": 4, "in 2031": 2, "behind": 1}
_STEPS = {  # methods of a `History` or of its clinician, and their weights
    "do_set": 22,
    "do_set_at_midnight": 8,
    "run_hub": 9,
    "visit_band": 8,
    "visit_clinic": 6,
    "let_late_uploads_through": 4,
    "prescribe": 8,
    "cut_power": 6,
    "set_clock_wrongly": 2,
    "change_zone": 2,
    "make_link": 3,
    "revoke_link": 1,
    "open_link": 4,
    "enrol_again": 2,
    "catch_up": 5,
}


class History:
    """`steps` has a line for all that has happened."""

    def __init__(self, name, ward, band):
        self.name, self.steps, self._diary = name, [], Diary()
        self._random, self._ward, self._clock, self._band = Random(name), ward, ward.clock, band
        self.clinician = Clinician(ward.clinic.browser, name, self._random, self.note, self._diary)
        self._faults = Faults(Random(f"{name} faults"), self.note, self._meanwhile)
        self._internet = Internet(ward.clinic, self._faults, self._check_totals)
        self._hub, self._phone = None, Phone(self._internet, self._connect)
        self._old_briefings, self._may_interrupt = [], False

    def live(self, steps, span_s):
        """Yields the time of each step, and takes that step when it is resumed."""
        random, clock = self._random, self._clock
        yield clock.now_s + random.choice((0, 0, 0, span_s / 3)) + random.uniform(0, 3600)
        self._take("enrol")
        for step in random.choices(list(_STEPS), _STEPS.values(), k=steps):
            if step == "do_set_at_midnight":
                midnight_s = midnight_after(clock.now_s, self.clinician.zone)
                yield midnight_s - random.choice((3, 8, 14, 25))
            else:
                yield clock.now_s + random.expovariate(1 / (span_s / steps))
            self._take(step)

    def note(self, event, *details):
        self._ward.events[event] += 1
        when = datetime.fromtimestamp(self._clock.now_s, UTC)
        self.steps.append(" ".join([f"{when:%m-%d %H:%M:%S} ", event, *map(str, details)]))

    def go_back_to(self, chart, keeps_links):
        self.clinician.go_back_to(chart, keeps_links)
        if chart.link in self.clinician.revoked:
            self.note("revoked link restored")
            self._check_clinic_refuses(chart.link)
        self._check_claim()

    def _take(self, step):
        self.steps.append("")
        self._faults.rate = self._random.choice(_FAULT_RATES)
        getattr(self if hasattr(self, step) else self.clinician, step)()
        self._check_claim()

    # The wearer and the band

    def do_set(self):
        band, clock, zone = self._band, self._clock, self.clinician.zone
        one = Exercising(band, self._random, self.note)
        entry = self._diary.begin(one.label, clock.now_s, zone, band.clock_error_s)
        one.perform(entry.serial, lambda: self._random.choice((self.visit_band, self._sync))())
        entry.reps, entry.credit = band.reps, one.credit()
        is_exact = len(entry.credit) == 1
        self.note("exact credit" if is_exact else "bounded credit", entry.credit, "for", entry.reps)
        if day_of(entry.start_s, zone) != day_of(clock.now_s, zone):
            self.note("set across midnight")
        if offset_of(entry.start_s - DAY_S, zone) != offset_of(entry.start_s, zone):
            self.note("set on a change of summer time")
        if one.most_lost:
            entry.cut_s = clock.now_s
            self.cut_power()
        elif one.trouble == "enrolment":
            self.enrol_again()

    do_set_at_midnight = do_set

    def enrol(self):
        self.note("enrolment", self.clinician.zone)
        self._enrol(again=False)
        self.open_link()
        self.visit_band()

    def enrol_again(self):
        self.note("enrolment again")
        self._enrol(again=True, save_in=self._ward.folder / self.name)

    def _enrol(self, **how):
        with patch("armlet.link.enrolment.Port", lambda _: self._band):
            enrolled = enrol(**how)
        self._see_clock()
        self.clinician.codes += (enrolled.code,)
        self.clinician.files += (Path(enrolled.saved),) if enrolled.saved else ()
        self.clinician.catch_up(hands_in=self._random.random() < 0.5)

    def cut_power(self):
        now_s, random = self._clock.now_s, self._random
        errors_s = {
            "kept": self._band.clock_error_s,
            "unset": _UNSET_S - now_s,
            "in 2031": _FUTURE_S + random.uniform(0, 300 * DAY_S) - now_s,
            "behind": -random.uniform(20, 60) * DAY_S,
        }
        (kind,) = random.choices(list(_CLOCKS_AFTER_CUT), _CLOCKS_AFTER_CUT.values())
        self.note("power cut")
        self.note(f"clock {kind}")
        if kind != "kept":
            self._diary.lose_clock()
        self._band.do("cut", round(1000 * errors_s[kind]))

    def set_clock_wrongly(self):
        """As `armlet pull` does, on a computer whose own clock is wrong."""
        error_s = self._random.choice((_FUTURE_S - self._clock.now_s, -2 * DAY_S, -3600, 3600))
        self.note("clock set by a wrong computer", f"{error_s / 3600:+.0f} h")
        with self._band, patch("time.time", lambda: self._clock.now_s + error_s):
            set_clock(self._band)
        self._diary.mislead_clock()

    def _see_clock(self):
        self._diary.see_clock(self._band.clock_error_s)

    # The relays

    def run_hub(self):
        self._may_interrupt = True
        self._sync()
        self._may_interrupt = False

    def _sync(self):
        self.note("hub")
        if self._random.random() < 0.7:
            self._hub.run(self._random.randint(1, 3))
        else:
            with suppress(ArmletError):
                self._hub.sync_once()
        self._see_clock()

    def _meanwhile(self):
        if self._may_interrupt and self._random.random() < 0.15:
            self._may_interrupt, who = False, self.clinician
            self.note("step in the middle of a sync")
            steps = who.prescribe, who.make_link, self.visit_band, self.visit_clinic
            self._random.choice(steps)()

    def visit_band(self):
        self.note("phone at the band")
        if self._phone.visit_band():
            self.note("records kept on the phone")
        self._see_clock()

    def visit_clinic(self):
        self.note("phone at the clinic")
        self._phone.visit_clinic()

    def let_late_uploads_through(self):
        self._random.shuffle(late := self._internet.late)
        while late:
            self.note("upload arrived late", self._internet.deliver(late.pop()).status_code)

    def open_link(self):
        """The patient takes the latest link into use. Until then the relays have an older one."""
        if (link := self.clinician.link) not in (None, self._phone.link):
            self.note("link opened")
            if self._phone.briefing.get("band"):
                self._old_briefings.append(self._phone.briefing)
            self._hub = Hub(link, self._internet, self._connect)
            self._phone.open(link)
            self._phone.visit_clinic()

    def _connect(self):
        return Wire(self._band, self._clock, self._faults)

    # What must hold

    def _check_claim(self):
        held, chart = self._band.plan(), self.clinician.chart
        if chart.plan and held != content_of(chart.plan):
            self._ward.events["page read while the band lacks the plan"] += 1
            is_claimed = self._ward.clinic.delivery(chart.id) == "delivered"
            assert not is_claimed, f"the page claims a plan: the band has {held}"

    def _check_totals(self):
        least = self._ward.clinic.least_total(self.clinician.chart.id)
        assert least >= 0, f"a total is negative: {least}"

    def settle(self):
        """All faults end, the clinic catches up, and the hub syncs once."""
        self.steps.append("\nThe end")
        self._faults.rate, clinician = 0, self.clinician
        clinician.catch_up()
        if clinician.chart.plan is not clinician.plan:  # a restore has undone it
            clinician.prescribe()
        self.open_link()
        self.let_late_uploads_through()
        self._hub.sync_once()
        self._see_clock()

        held, page, error_s = self._band.plan(), clinician.page(), self._band.clock_error_s
        assert held == content_of(clinician.plan), f"the last plan has not arrived: {held}"
        assert page["delivery"] == "delivered", f"the page denies a plan: {page['delivery']}"
        assert not page["band"]["missing_records"], f"records are missing: {page['band']}"
        assert abs(error_s) < RIGHT_CLOCK_S, f"the clock is still wrong: by {error_s} s"
        self._diary.check_sets(clinician.table("sets"))
        self._diary.check_days(clinician.table("days"))
        if any(entry.label in TAUGHT for entry in self._diary.entries):
            self._diary.check_repetitions(clinician.table("repetitions"), TAUGHT)
        for link in dict.fromkeys(clinician.revoked):
            self._check_clinic_refuses(link)
        for briefing in self._old_briefings:
            self._check_band_refuses(briefing)

    def _check_clinic_refuses(self, link):
        self.note("revoked link tried")
        bearer = {"Authorization": "Bearer " + link.partition("#")[2]}
        status = self._ward.clinic.browser.get("/api/link", headers=bearer).status_code
        assert status == 401, f"a revoked link works: the clinic answers {status}"

    def _check_band_refuses(self, briefing):
        self.note("revoked link tried on the band")
        with suppress(LinkError):
            status = client_for(briefing, self._connect()).status()
            raise AssertionError(f"a revoked link reaches the band: {status}")
