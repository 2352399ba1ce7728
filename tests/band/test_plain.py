"""The benchmark's rivals compute the same features as the kernels, so the race is a fair one."""

import runpy

import numpy as np
import pytest

from armlet.build.bundle import FIRMWARE
from armlet.recognisers.features import FEATURE_SETS
from armlet_export.arithmetic import FLOAT
from tests import synthetic


@pytest.mark.parametrize("name", ["ten", "broad"])
def test_plain_floats_equal_the_float_reference(name):
    plain = runpy.run_path(str(FIRMWARE / "band/probes/plain.py"))[name]
    first, features = FEATURE_SETS[name]
    for signal in synthetic.awkward_signals(samples=128):
        window = first.run(signal)
        expected = features.run(window[None], FLOAT)[0]
        np.testing.assert_allclose(plain(window.astype(float).tolist()), expected, atol=1e-6)
