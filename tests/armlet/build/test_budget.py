"""What a model that is too large is told to do."""

from dataclasses import replace

import pytest

from armlet.build.boards import load_board
from armlet.build.budget import TooLargeError, heap_needed, require_fit
from armlet.build.exporting import target_of
from armlet.build.firmware import build
from armlet.recognisers.fitting import fit
from tests import synthetic
from tests.conftest import quick

BOARD = load_board("pico-w")


@pytest.fixture(scope="module")
def networks():
    data = synthetic.dataset()
    models = [fit(data, quick("mlp", units=units, windows=500)).model_ for units in (32, 8)]
    return [(model, build(model, target_of(BOARD))) for model in models]


def refusal(network, heap_bytes):
    try:
        require_fit(*network, replace(BOARD, heap_bytes=heap_bytes))
    except TooLargeError as error:
        return str(error)
    return ""


def test_fewer_units_are_advised_only_where_they_fit(networks):
    wide, narrow = networks
    heaps = range(20_000, heap_needed(*wide), 100)
    advised = [heap for heap in heaps if "units=8" in refusal(wide, heap)]
    assert advised
    assert not any(refusal(narrow, heap) for heap in advised)
    assert "smaller settings cannot help" in refusal(wide, 20_000)


def test_advice_that_was_taken_is_not_given_again(networks):
    said = refusal(networks[1], heap_needed(*networks[1]) - 1)
    assert "units=8" not in said
    assert f"leaves {networks[1][0].table_bytes - 1} bytes for tables" in said
