"""`band`'s public interface, as a maker's program uses it on real MicroPython."""

import pytest

from armlet.build.firmware import Target, build
from tests import synthetic

SETUP = """
import band, json, micropython, sys
heard = []
recogniser = band.load("model.armlet", heard.append)
samples = open("0.in", "rb").read()
"""
CURL = synthetic.movement("curl", seconds=10, seed=50)


@pytest.fixture
def run(micropython, model):
    def run(program, signal=CURL, native=True):
        files = build(model, Target.of(micropython.identity, native=native))
        return micropython.run(SETUP + program, files | {"0.in": signal.tobytes()}).lines

    return run


def test_feeding_counts_decisions_and_reports_each(run, model):
    (line,) = run(
        "before = recogniser.label, list(heard)\n"
        "count = recogniser.feed(samples)\n"
        "print(json.dumps([before, count, heard, recogniser.label, list(recogniser.scores)]))"
    )
    assert line == [[None, []], 4, ["curl"] * 4, "curl", model.scores(CURL)[-1].tolist()]


def test_reset_waits_for_a_whole_new_window(run):
    (line,) = run(
        "recogniser.feed(samples)\n"
        "recogniser.reset()\n"
        "print(json.dumps([recogniser.feed(samples, 127), recogniser.label,"
        " recogniser.feed(samples, 1)]))"
    )
    assert line == [0, None, 1]


@pytest.mark.parametrize("arguments", ["samples, 321", "samples, -2", "samples[:4]"])
def test_a_count_that_the_buffer_does_not_hold_is_refused(run, arguments):
    (line,) = run(
        f"try:\n    recogniser.feed({arguments})\n"
        "except ValueError as error:\n    print(json.dumps(str(error)))"
    )
    assert "three bytes" in line


def test_codes_above_63_count_as_63(run, model):
    wild = CURL.copy()
    wild[::5] = 255
    (scores,) = run("recogniser.feed(samples)\nprint(list(recogniser.scores))", wild)
    assert scores == model.scores(wild.clip(max=63))[-1].tolist()


@pytest.mark.parametrize("native", [True, False], ids=["viper", "bytecode"])
def test_it_runs_with_the_heap_locked(run, native):
    (count,) = run(
        "recogniser.on_label = count = None\n"
        "micropython.heap_lock()\n"
        "count = recogniser.feed(samples)\n"
        "micropython.heap_unlock()\n"
        "print(count)",
        native=native,
    )
    assert count == 4


def test_what_only_loading_needs_does_not_stay(run):
    (modules,) = run("print(json.dumps(list(sys.modules)))")
    assert "band.recogniser" in modules
    assert not [name for name in modules if name.startswith(("band.loading.", "band.kernels.spec"))]


def test_a_model_loads_after_one_that_was_missing(run):
    (same,) = run(
        "try:\n"
        "    band.load('missing.armlet')\n"
        "except OSError:\n"
        "    print(json.dumps(band.load('model.armlet').labels == recogniser.labels))"
    )
    assert same is True
