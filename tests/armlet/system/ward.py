"""Many patients' histories, which share one clock, one clinic, and its backups and restores."""

import gc
import heapq
import os
import traceback
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cache
from random import Random
from unittest.mock import patch

import time_machine
from argon2 import PasswordHasher
from argon2.profiles import CHEAPEST

from armlet_export.modelfile import decode
from tests.armlet.system.bands import Band, micropython_in
from tests.armlet.system.clinic import Clinic
from tests.armlet.system.clinician import Chart
from tests.armlet.system.clock import DAY_S, Clock
from tests.armlet.system.history import History

_STEPS, _SPAN_S = 14, 3 * DAY_S
# Two days before some of the zones go to summer time, or leave it.
_STARTS = ((3, 12), (3, 26), (4, 2), (9, 3), (10, 29), (11, 5))
_KEEPING = (
    ("back_up", "restore"),
    ("back_up", "back_up", "restore"),
    ("back_up", "restore", "restore"),
    ("back_up", "restore", "back_up", "restore"),
    ("back_up", "restore_elsewhere"),
)


class Ward:
    """`new_database` makes an empty one. `failures` has a text for each history that failed."""

    def __init__(self, seed, folder, new_database):
        self.seed, self.folder, self._new_database = seed, folder, new_database
        self._random, self._backups, self._has_ledger = Random(seed), [], True
        self.events, self.failures = Counter(), []

    def run(self, patients):
        """`patients` are numbers. Each has steps of their own, whoever else is there."""
        start = datetime(2027, *self._random.choice(_STARTS), tzinfo=UTC)
        with (
            micropython_in(self.folder / "firmware") as process,
            patch.dict(os.environ, ARMLET_SECRETS=str(self.folder / "secrets")),
            _simulated(start) as self.clock,
        ):
            self.clinic = Clinic(self._new_database())
            try:
                names = [f"{self.seed}-{number}" for number in patients]
                self._histories = [
                    History(name, self, Band(process, self.folder / f"band-{name}", self.clock))
                    for name in names
                ]
                self._interleave()
                for history in list(self._histories):
                    with self._watching(history):
                        history.settle()
                        self.events["history"] += 1
            finally:
                self.clinic.shut_down()

    def _interleave(self):
        """Each life says when its next step is due, and the earliest goes first."""
        lives = [(one, one.live(_STEPS, _SPAN_S)) for one in self._histories]
        lives.append((None, self._keep()))
        due = sorted((next(life), place) for place, (_, life) in enumerate(lives))
        while due:
            time_s, place = heapq.heappop(due)
            history, life = lives[place]
            if history and history not in self._histories:
                continue
            self.clock.wait_until(time_s)
            with self._watching(history):
                if next_s := next(life, None):
                    heapq.heappush(due, (next_s, place))

    def _keep(self):
        for step in _KEEPING[self.seed % len(_KEEPING)]:
            yield self.clock.now_s + self._random.uniform(0.15, 0.45) * _SPAN_S
            getattr(self, step)()

    def back_up(self):
        path = self.folder / f"backup-{len(self._backups)}"
        self.clinic.back_up(path)
        self._backups.append((path, {one: one.clinician.chart for one in self._histories}))
        for history in self._histories:
            history.note("backup", path.name)

    def restore(self):
        path, charts = self._random.choice(self._backups)
        self.clinic.restore(path, self._new_database())
        for history in list(self._histories):
            history.note("restore", path.name)
            with self._watching(history):
                history.go_back_to(charts.get(history, Chart()), self._has_ledger)

    def restore_elsewhere(self):
        """On another machine, which has the secret but not the ledger of withdrawals."""
        for ledger in (self.folder / "secrets").glob("*.withdrawals"):
            ledger.unlink()
        self._has_ledger = False
        self.restore()

    @contextmanager
    def _watching(self, history):
        """A history ends at its first failure, and the others go on."""
        try:
            yield
        except Exception as error:
            if not history:
                raise
            is_check = isinstance(error, AssertionError) and error.args
            cause = str(error) if is_check else traceback.format_exc()
            self.failures.append("\n".join([f"History {history.name}: {cause}", *history.steps]))
            self._histories.remove(history)


@contextmanager
def _simulated(start):
    """Gives the clock. The rest only saves time: no threads, no slow hashes, no new sign-ins."""

    async def call_here(function, *arguments, **_):
        return function(*arguments)

    with ExitStack() as stack:
        clock = Clock(
            stack.enter_context(time_machine.travel(start, tick=False)), start.timestamp()
        )
        for name, stand_in in {
            "time.monotonic": lambda: clock.now_s,
            "anyio.to_thread.run_sync": call_here,
            "armlet.clinic.accounts._HASHER": PasswordHasher.from_parameters(CHEAPEST),
            "armlet.clinic.accounts.SIGN_IN_S": 1000 * DAY_S,
            "armlet.clinic.routes.clinician_api.qr_svg": lambda link: "",
            "armlet.link.enrolment.decode": cache(decode),
        }.items():
            stack.enter_context(patch(name, stand_in))
        gc.freeze()
        stack.callback(gc.unfreeze)
        yield clock
