"""That the benchmark measures. How fast things are is for its own output to say, not for a test."""

import json

import numpy as np
import pytest

import armlet
from armlet.benchmark.measure import Measure
from armlet.benchmark.races import Track, race_classifier
from armlet.simulator.replay import differing_windows, replay
from tests import synthetic
from tests.conftest import fitted_on_synthetic
from tests.serial_line import serial_port

CURL = synthetic.movement("curl", seed=50)
RELEASED_MEASURES = (
    *("train_s", "hour_s", "table_bytes", "heap_peak_bytes", "differing_windows"),
    *("allocated_bytes", "decision_us", "broad_speedup", "ten_speedup", "svm_speedup"),
    *("svm_shrink", "forest_speedup", "dtw_speedup"),
)


@pytest.mark.thorough
def test_it_measures_a_board_through_mpremote(cli, micropython, tmp_path):
    with serial_port([*micropython.command, "-X", "heapsize=300k"], tmp_path) as port:
        status, out, _ = cli("bench", "--port", port, "--json")
    measures = json.loads(out)["measures"]
    assert status == 0
    assert measures.keys() >= set(RELEASED_MEASURES)
    assert all(measure["value"] is not None for measure in measures.values()), measures
    assert measures["differing_windows"]["value"] == measures["allocated_bytes"]["value"] == 0
    assert measures["loop_allocated_bytes"]["value"] == 0
    assert list(tmp_path.iterdir()) == []


def test_a_port_with_nothing_behind_it_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("armlet.device.port._REPLY_TIMEOUT_S", 0.2)
    with pytest.raises(armlet.ArmletError, match="no MicroPython answers"):
        armlet.bench(str(tmp_path / "no-such-port"))
    with (
        serial_port(["sleep", "30"], tmp_path) as port,
        pytest.raises(armlet.ArmletError, match="no MicroPython answers"),
    ):
        armlet.bench(port)


def test_a_rival_that_computes_something_else_is_not_timed(micropython, monkeypatch):
    wrong = "def score(input):\n    return [9.0, 9.0, 9.0]"
    monkeypatch.setattr("armlet.benchmark.races.python_source", lambda classifier: wrong)
    with pytest.raises(armlet.ArmletError, match="computes something else"):
        race_classifier(Track(micropython, CURL, 2), fitted_on_synthetic("svm-ovo"), "SVM", 50)


def test_the_comparison_with_the_twin_notices_one_wrong_number(model, micropython):
    (run,) = replay(model, [CURL], micropython, trace=True)
    run.outputs[0][1, 7] += 1
    assert differing_windows(model, CURL, run) == 1
    assert differing_windows(model, np.tile(CURL, (2, 1)), run) > 1


@pytest.mark.parametrize(
    ("value", "target", "met"),
    [(3, {"at_least": 4}, False), (0, {"at_most": 0}, True), (None, {"at_most": 0}, None)],
)
def test_a_measure_is_held_to_its_target(value, target, met):
    assert Measure("", value, "", **target).met is met
