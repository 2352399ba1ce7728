import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

import armlet
from armlet.cli import main
from armlet.recognisers.fitting import fit
from armlet.recognisers.registry import METHODS
from armlet.runtime.desktop import desktop
from tests import synthetic
from tests.sharing import made_once, share

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

FIXTURES = Path(__file__).parent / "fixtures"
SHARED = Path(os.environ.get("ARMLET_DATA", Path(__file__).parents[2] / "shared" / "data"))
THOROUGH = bool(os.environ.get("ARMLET_THOROUGH"))
"""Whether the long sweeps are run in full, and not on a sample."""
QUICK = {
    "mlp": {"windows": 3000, "units": 24},
    "forest": {"windows": 2000, "trees": 6},
    "posture-svm": {"search_windows": 60},
    "svm-dtw": {"templates": 2},
}
if not THOROUGH:  # these skip the slowest parts of training, which also have tests of their own
    QUICK["posture-svm"]["C"] = 8.0
    QUICK["svm-dtw"]["template"] = "medoid"
    QUICK["gmr"] = QUICK["gmr-dtw"] = {"window_s": 4.0, "hop_s": 0.5}
ON_SYNTHETIC = {"svm-dtw": {"families": "curl+press"}}  # or it would find no use for DTW


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        run = ExitStack()
        run.enter_context(share())
        os.environ["ARMLET_SECRETS"] = run.enter_context(tempfile.TemporaryDirectory())
        config.add_cleanup(run.close)


def pytest_collection_modifyitems(config, items):
    left_out = [] if THOROUGH else [item for item in items if item.get_closest_marker("thorough")]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return os.cpu_count() + 1  # many tests wait on a virtual band


def need(found, reason):
    """Skip for want of something, except in CI, where nothing may be missing."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def methods_but(*slow):
    """Runs a test for each method, but for the `slow` ones only in the thorough mode."""
    cases = [pytest.param(name, marks=[pytest.mark.thorough] * (name in slow)) for name in METHODS]
    return pytest.mark.parametrize("method", cases, indirect=True)


def quick(method, **changes):
    return armlet.make_recogniser(method, **{**QUICK.get(method, {}), **changes})


@made_once
def fitted_on_synthetic(method):
    return fit(synthetic.dataset(), quick(method, **ON_SYNTHETIC.get(method, {})))


@made_once
def real_dataset(name):
    need(name == "shoulder" or SHARED.is_dir(), f"the real recordings are not in {SHARED}")
    return armlet.load_dataset(name if name == "shoulder" else SHARED / name)


@made_once
def trained_on(name):
    """The default method's model of a whole real set."""
    return armlet.train(real_dataset(name))


@pytest.fixture
def default_model():
    return trained_on("shoulder")


@pytest.fixture(scope="session")
def shared():
    need(SHARED.is_dir(), f"the real recordings are not in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def micropython():
    need(desktop().identity.is_micropython, "there is no MicroPython on this computer")
    return desktop()


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def fitted(method):
    return fitted_on_synthetic(method)


@pytest.fixture
def model():
    return fitted_on_synthetic("mlp").model_


@pytest.fixture
def model_file(model, tmp_path):
    armlet.save_model(model, tmp_path / "made.armlet")
    return tmp_path / "made.armlet"


@pytest.fixture
def cli(capsys):
    """Runs a command, and gives its exit status, stdout and stderr."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run
