"""Bands, relays and a clinic, through seeded random histories. docs/contributing.md has more."""

import os
import secrets
from collections import Counter
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from sqlalchemy import make_url, text

from armlet.clinic.database import open_database
from tests.armlet.system.ward import Ward
from tests.conftest import THOROUGH, need

POSTGRESQL = os.environ.get("ARMLET_TEST_POSTGRESQL")
SEED, _, PATIENT = os.environ.get("ARMLET_SEED", "").partition("-")
"""`7` runs that ward again, and `7-23` that history alone."""
PATIENTS = [int(PATIENT)] if PATIENT else range(42 if THOROUGH else 6)
SHARDS = [range(first, first + 4) for first in range(0, 24, 4)] if THOROUGH else [[0], [1]]
LEAST_OF_EACH = 4  # in a shard of the thorough mode
EVENTS = {
    *("trained plan", "taught plan", "trained set", "taught set", "counter changed its mind"),
    *("lost frame", "repeated frame", "late frame", "unanswered frame"),
    *("lost upload", "repeated upload", "late upload", "unanswered upload", "upload arrived late"),
    *("hub", "records kept on the phone", "step in the middle of a sync", "sync in a set"),
    *("power cut", "cut in a set", "cut in a write in a set"),
    *("clock unset", "clock in 2031", "clock behind", "clock set by a wrong computer"),
    *("set across midnight", "set on a change of summer time", "change of zone"),
    *("new link", "link revoked", "revoked link tried", "revoked link tried on the band"),
    *("enrolment again", "enrolment in a set", "file handed in"),
    *("backup", "restore", "revoked link restored", "page read while the band lacks the plan"),
}
_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


@contextmanager
def databases_for(seed, folder):
    """Every eighth ward is on PostgreSQL, and another moves to and fro at its restores."""
    kinds = {1: ("sqlite", "postgresql"), 5: ("postgresql",)}.get(seed % 8, ("sqlite",))
    numbers, made = count(), []

    def new_database():
        number = next(numbers)
        if kinds[number % len(kinds)] == "sqlite":
            return str(folder / f"clinic-{number}.db")
        made.append(name := f"armlet_{secrets.token_hex(6)}")
        on_server(f"CREATE DATABASE {name}")
        return make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)

    try:
        yield new_database
    finally:
        for name in made:
            on_server(f"DROP DATABASE {name} WITH (FORCE)")


def on_server(statement):
    need(POSTGRESQL, "ARMLET_TEST_POSTGRESQL names no server")
    engine = open_database(POSTGRESQL)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text(statement))
    engine.dispose()


@pytest.mark.usefixtures("micropython")
@pytest.mark.parametrize("seeds", [[int(SEED)]] if SEED else SHARDS, ids=lambda seeds: seeds[0])
def test_every_history_keeps_its_repetitions_and_tells_the_truth_of_its_plan(seeds):
    events = Counter()
    for seed in seeds:
        with TemporaryDirectory(dir=_MEMORY) as name, databases_for(seed, Path(name)) as new:
            ward = Ward(seed, Path(name), new)
            ward.run(PATIENTS)
        if ward.failures:
            shortest = min(ward.failures, key=len)
            others = [
                failure.partition("\n")[0] for failure in ward.failures if failure != shortest
            ]
            again = f"Run it again with ARMLET_SEED={seed}, in this same mode."
            pytest.fail("\n".join([shortest, "", *others, again]), pytrace=False)
        events += ward.events
    assert events["history"] == len(PATIENTS) * len(seeds)
    if THOROUGH and not SEED:
        assert not {event: events[event] for event in EVENTS if events[event] < LEAST_OF_EACH}
