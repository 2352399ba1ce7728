"""The firmware on a 32-bit MicroPython: every method as bytecode, and the ulab back end."""

import numpy as np
import pytest

import armlet
from armlet.build.firmware import Target, build
from armlet.recognisers.fitting import fit
from armlet.simulator.replay import differing_windows, replay
from tests import synthetic, tampering, webassembly
from tests.conftest import THOROUGH, fitted_on_synthetic, methods_but, need, real_dataset

SIGNALS = [synthetic.movement("curl", 6, seed=100), *synthetic.awkward_signals(samples=160)]
STREAM = """
import band, gc
recogniser = band.load("model.armlet", lambda label: print(recogniser.labels.index(label)))
def stream():
    for index in range(%d):
        recogniser.reset()
        with open("%%d.in" %% index, "rb") as file:
            while samples := file.read(3 * 4 * recogniser.hop_samples):
                recogniser.feed(samples)
                gc.collect()
                yield True
steps = stream()
"""


@pytest.fixture(scope="module")
def plain():
    need(webassembly.is_installed(), "`make test` installs the WebAssembly port if npm is there")
    return webassembly.WebAssembly(ulab=False)


@pytest.fixture(scope="module")
def with_ulab(plain):
    return webassembly.WebAssembly(ulab=True)


def test_the_build_follows_what_the_firmware_has(plain, with_ulab, micropython):
    builds = [Target.of(port.identity).description for port in (plain, with_ulab, micropython)]
    assert builds[:2] == ["plain bytecode", "bytecode with ulab"]
    assert builds[2].startswith("viper")
    assert plain.run("import sys\nprint(sys.maxsize)", {}).lines == [2**31 - 1]


def test_bytecode_equals_the_twin_in_32_bits(fitted, plain):
    signals = SIGNALS if THOROUGH else SIGNALS[::3]
    runs = replay(fitted.model_, signals, plain, trace=True)
    assert all(len(run.answers) for run in runs)
    assert not any(differing_windows(fitted.model_, *p) for p in zip(signals, runs, strict=True))


@methods_but("svm-dtw", "gmr-dtw")
def test_no_value_outgrows_a_32_bit_small_integer(fitted, plain):
    """One that did would be put on the heap, and on a board it might wrap in viper."""
    program = (
        "import band\nrecogniser = band.load('model.armlet')\n"
        "samples = open('0.in', 'rb').read()\n"
        "import micropython\nmicropython.heap_lock()\ncount = recogniser.feed(samples)\n"
        "micropython.heap_unlock()\nprint(count)"
    )
    files = build(fitted.model_, Target(None)) | {
        "0.in": np.concatenate([signal[:100] for signal in SIGNALS]).tobytes()
    }
    assert plain.run(program, files).lines[0] > 15


@pytest.mark.parametrize(
    ("method", "name", "step"),
    [
        ("svm-ovo", "shoulder", 1),
        pytest.param("svm-ova", "shoulder", 1, marks=pytest.mark.thorough),
        pytest.param("posture-svm", "posture-waist", 2, marks=pytest.mark.thorough),
        pytest.param("gmr", "wrist-adl-modelling", 1, marks=pytest.mark.thorough),
        pytest.param("gmr-dtw", "wrist-adl-modelling", 10, marks=pytest.mark.thorough),
    ],
)
def test_ulab_agrees_with_the_float_reference(with_ulab, method, name, step):
    data = real_dataset(name)
    data = data.with_labels(set(data.labels) - {"unknown"})  # the papers' classes
    fitted = fit(data.with_people(data.subjects[::2]), armlet.make_recogniser(method))
    signals = data.signals()[::step]
    files = build(fitted.model_, Target.of(with_ulab.identity))
    files |= {f"{index}.in": codes.tobytes() for index, codes in enumerate(signals)}
    answers = np.array(with_ulab.run(STREAM % len(signals), files).lines)
    expected = np.concatenate([fitted.float_scores(codes).argmax(axis=1) for codes in signals])
    assert len(answers) > 200
    assert np.mean(answers == expected) >= 0.999


@pytest.mark.parametrize("method", ["svm-ovo", "gmr"])
def test_an_ulab_build_uses_ulab_where_it_is_and_still_runs_where_not(method, plain, with_ulab):
    files = build(fitted_on_synthetic(method).model_, Target(None, ulab=True))
    program = (
        "import band, json\nstages = band.load('model.armlet').stages\n"
        "print(json.dumps(any(hasattr(stage, 'is_close') for stage in stages)))"
    )
    assert [port.run(program, files).lines for port in (with_ulab, plain)] == [[True], [False]]


def test_the_self_test_still_catches_wrong_tables(with_ulab):
    model = fitted_on_synthetic("svm-ovo").model_
    wrong = {"model.armlet": tampering.with_entry(model, "intercepts", 0, 1 << 20)}
    with pytest.raises(armlet.ArmletError, match="fails its self-test"):
        with_ulab.run(
            "import band\nband.load('model.armlet')", build(model, Target(None, ulab=True)) | wrong
        )
