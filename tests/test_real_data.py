"""The promises that are made about real recordings."""

import pytest

import armlet
from armlet.device.replay import differing_windows, replay
from armlet.training import fit
from tests.conftest import quick, real_dataset, trained_on

SETS = {
    # recordings, people, labels
    "shoulder": (140, 10, 7),
    "wrist-adl": (839, 16, 14),
    "wrist-adl-modelling": (140, None, 7),
    "activity-arm": (None, 8, 5),
    "activity-leg": (None, 8, 5),
    "posture-waist": (None, 20, 5),
}


@pytest.mark.parametrize("name", SETS)
def test_a_set_is_read_whole(name):
    data = real_dataset(name)
    found = len(data.examples), len(data.subjects), len(data.labels)
    assert all(wanted in (None, got) for wanted, got in zip(SETS[name], found, strict=True)), found


def test_modelling_trials_belong_to_the_people_of_the_full_set():
    assert set(real_dataset("wrist-adl-modelling").subjects) <= set(
        real_dataset("wrist-adl").subjects
    )


@pytest.mark.parametrize("name", SETS)
def test_the_band_equals_its_twin_on_every_window(name, method, micropython):
    data = real_dataset(name)
    streams = list({id(example.stream): example.stream for example in data.examples}.values())
    if method not in ("mlp", "forest", "svm-ovo"):  # the slower ones get a part of each set
        data, streams = data.with_examples(data.examples[::9]), [data.excerpt()]
    model = fit(data, quick(method)).model_
    runs = replay(model, streams, micropython, trace=True)
    assert sum(len(run.answers) for run in runs) > 50
    assert sum(differing_windows(model, *pair) for pair in zip(streams, runs, strict=True)) == 0


@pytest.mark.parametrize("name", ["shoulder", "wrist-adl"])
def test_the_default_model_is_small_and_runs_in_48k(name, micropython):
    model, signals = trained_on(name), real_dataset(name).signals()
    assert model.table_bytes <= 24_000
    runs = replay(model, signals, micropython, trace=True, heap_bytes=48 * 1024)
    assert sum(differing_windows(model, *pair) for pair in zip(signals, runs, strict=True)) == 0


@pytest.mark.parametrize(("method", "floor"), [("mlp", 0.83), ("forest", 0.83), ("svm-ovo", 0.75)])
def test_accuracy_on_new_people_survives_quantising(method, floor):
    result = armlet.evaluate(real_dataset("shoulder"), method, folds=3, jobs=1)
    assert result.window.accuracy >= floor
    assert result.float_reference.accuracy - result.window.accuracy <= 0.01


# Samples, rate, and mean x, y, z in g.
EXPORTS = {
    "phyphox_comma.csv": (399, 100, (-0.090, 0.006, 0.921)),
    "phyphox_semicolon.csv": (399, 406, (0.066, -0.220, 0.974)),
    "sensorlogger_totalacceleration.csv": (399, 100, (-0.015, 0.492, 0.870)),
    "metawear.csv": (210, 12.5, (0.327, 0.520, 0.768)),
    "edge_impulse.csv": (150, 100, (-0.223, 0.195, 0.695)),
}


def test_files_from_apps_are_read_rightly_or_refused(shared):
    read = 0
    for path in sorted((shared / "exports").iterdir()):
        try:
            facts = armlet.inspect(path)
        except armlet.ArmletError:
            continue
        samples, rate_hz, mean_g = EXPORTS[path.name]
        assert facts["samples"] == samples
        assert facts["rate_hz"] == pytest.approx(rate_hz, rel=0.02)
        assert facts["mean_g"] == pytest.approx(mean_g, abs=0.005)
        read += 1
    assert read >= 3
