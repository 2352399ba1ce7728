"""The promises that are made about real recordings."""

import pytest
from scipy.ndimage import uniform_filter1d

import armlet
from armlet.readers.gravity import possible_units
from armlet.readers.pull import stretches
from armlet.recognisers.fitting import fit
from armlet.recognisers.registry import METHODS
from armlet.simulator.replay import differing_windows, replay
from tests.conftest import THOROUGH, quick, real_dataset, trained_on

SETS = {
    # recordings, people, labels
    "shoulder": (140, 10, 7),
    "wrist-adl": (839, 16, 14),
    "wrist-adl-modelling": (140, None, 7),
    "activity-arm": (None, 8, 5),
    "activity-leg": (None, 8, 5),
    "posture-waist": (None, 20, 5),
}

# The methods that are made for a set's kind of movement.
ALSO_ON = {"activity-leg": ("svm-ovo", "c45"), "posture-waist": ("posture-svm",)}


@pytest.mark.parametrize("name", SETS)
def test_a_set_is_read_whole(name):
    data = real_dataset(name)
    found = len(data.examples), len(data.subjects), len(data.labels)
    assert all(wanted in (None, got) for wanted, got in zip(SETS[name], found, strict=True)), found


def test_modelling_trials_belong_to_the_people_of_the_full_set():
    assert set(real_dataset("wrist-adl-modelling").subjects) <= set(
        real_dataset("wrist-adl").subjects
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        (name, method)
        for name in SETS
        for method in METHODS
        if name == "wrist-adl-modelling"
        or (THOROUGH and (name == "shoulder" or method in ALSO_ON.get(name, ()) or method == "mlp"))
    ],
)
def test_the_band_equals_its_twin_on_every_window(name, method, micropython):
    data = real_dataset(name)
    streams = list({id(example.stream): example.stream for example in data.examples}.values())
    if method not in ("mlp", *("forest", "svm-ovo") * THOROUGH):  # the others get a part
        data, streams = data.with_examples(data.examples[::9]), [data.excerpt()]
    family = {"families": "+".join(data.labels[:2])} if method == "svm-dtw" else {}
    model = fit(data, quick(method, **family)).model_
    runs = replay(model, streams, micropython, trace=True)
    assert sum(len(run.answers) for run in runs) > 50
    assert sum(differing_windows(model, *pair) for pair in zip(streams, runs, strict=True)) == 0


@pytest.mark.parametrize(
    "name", ["shoulder", pytest.param("wrist-adl", marks=pytest.mark.thorough)]
)
def test_the_default_model_is_small_and_runs_in_48k(name, micropython):
    model, signals = trained_on(name), real_dataset(name).signals()
    assert model.table_bytes <= 24_000
    runs = replay(model, signals, micropython, trace=True, heap_bytes=48 * 1024)
    assert sum(differing_windows(model, *pair) for pair in zip(signals, runs, strict=True)) == 0


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("posture-svm", {"C": 8.0, "sigma2": 2.0}),
        pytest.param("gmr", {}, marks=pytest.mark.thorough),
    ],
)
def test_the_largest_models_that_fit_48k_still_do(method, settings, micropython):
    data = real_dataset("shoulder")
    model = fit(data, armlet.make_recogniser(method, **settings)).model_
    (run,) = replay(model, data.signals()[:1], micropython, heap_bytes=48 * 1024)
    assert len(run.answers) > 0


@pytest.mark.parametrize(
    ("method", "folds", "floor"),
    [
        ("svm-ovo", 3, 0.75),
        pytest.param("mlp", 2, 0.88, marks=pytest.mark.thorough),
        pytest.param("forest", 3, 0.83, marks=pytest.mark.thorough),
    ],
)
def test_accuracy_on_new_people_survives_quantising(method, folds, floor):
    result = armlet.evaluate(real_dataset("shoulder"), method, folds=folds, jobs=1)
    assert result.window.accuracy >= floor
    assert result.float_reference.accuracy - result.window.accuracy <= 0.01


# Samples, rate, unit, and mean x, y, z in g.
EXPORTS = {
    "phyphox_comma.csv": (399, 100, "m/s2", (-0.090, 0.006, 0.921)),
    "phyphox_semicolon.csv": (399, 406, "m/s2", (0.066, -0.220, 0.974)),
    "sensorlogger_totalacceleration.csv": (399, 100, "m/s2", (-0.015, 0.492, 0.870)),
    "metawear.csv": (210, 12.5, "g", (0.327, 0.520, 0.768)),
    "actigraph_raw.csv": (389, 40, "g", (-0.005, -0.052, -0.985)),
    "axivity_ax3_unix.csv": (210, 100, "g", (0.826, -0.340, -0.545)),
    "empatica_e4.csv": (398, 32, "1/64 g", (-0.554, -0.377, 0.588)),
    "edge_impulse.csv": (150, 100, "g", (-0.223, 0.195, 0.695)),
    "edge_impulse.json": (625, 62.5, "m/s2", (0.147, -0.212, 0.988)),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_file_from_an_app_is_read(shared, name):
    facts, (samples, rate_hz, unit, mean_g) = (
        armlet.inspect(shared / "exports" / name),
        EXPORTS[name],
    )
    assert (facts["samples"], facts["unit"]) == (samples, unit)
    assert facts["rate_hz"] == pytest.approx(rate_hz, rel=0.005)
    assert facts["mean_g"] == pytest.approx(mean_g, abs=0.001)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("phyphox_tab_linear.csv", "gravity has been removed.*export with gravity"),
        ("sensorlogger_accelerometer.csv", "gravity has been removed.*total"),
        ("actigraph_counts_not_raw.csv", "counts for each epoch"),
        ("microbit_strength_only.csv", "magnitude, and not three axes"),
    ],
)
def test_a_file_that_is_not_raw_acceleration_is_refused(shared, name, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        armlet.inspect(shared / "exports" / name)


@pytest.mark.parametrize("name", ["shoulder", "activity-arm", "activity-leg", "wrist-adl"])
def test_gravity_shows_the_unit_of_every_real_recording_and_of_none_without_it(name):
    for example in real_dataset(name).examples[:: 1 if THOROUGH else 10]:
        g = example.stream / 21 - 1.5
        moving = g - uniform_filter1d(g, 64, axis=0)
        for unit, scale in (("g", 1), ("m/s2", 9.81), ("mg", 1000)):
            assert possible_units(stretches(scale * g, 32)) == [unit], example.name
            assert possible_units(stretches(scale * moving, 32)) == [], example.name
