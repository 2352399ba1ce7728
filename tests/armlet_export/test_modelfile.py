from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armlet
from armlet_export.modelfile import decode, encode, seal, unseal
from tests import synthetic, tampering
from tests.conftest import fitted_on_synthetic

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("format-*.armlet"))


@cache
def content():
    return encode(fitted_on_synthetic("mlp").model_)


@given(st.data())
def test_a_file_cut_anywhere_is_refused(data):
    with pytest.raises(armlet.ModelError, match="truncated"):
        decode(content()[: data.draw(st.integers(0, len(content()) - 1))])


@given(st.data())
def test_any_changed_byte_is_refused(data):
    changed = bytearray(content())
    changed[data.draw(st.integers(0, len(changed) - 1))] ^= data.draw(st.integers(1, 255))
    with pytest.raises(armlet.ModelError):
        decode(bytes(changed))


@given(st.binary(max_size=60), st.binary(max_size=60))
def test_rubbish_under_a_good_checksum_is_refused(header, body):
    with pytest.raises(armlet.ModelError):
        decode(seal(header, body))


def test_a_newer_file_asks_for_an_upgrade(tmp_path):
    (tmp_path / "new.armlet").write_bytes(seal(*unseal(content()), version=3))
    with pytest.raises(armlet.ModelError, match=r"new\.armlet: format 3 needs a newer Armlet"):
        armlet.load_model(tmp_path / "new.armlet")


def test_wrong_weights_fail_the_self_test(model):
    with pytest.raises(armlet.ModelError, match="self-test"):
        decode(tampering.with_entry(model, "gains", 0, 0))


def test_a_sum_that_could_overflow_a_board_is_refused():
    model = fitted_on_synthetic("svm-ovo").model_
    with pytest.raises(armlet.ModelError, match="overflow"):
        replace(model, stages=(*model.stages[:-1], replace(model.stages[-1], shift=0)))


def test_a_failed_save_leaves_the_old_file(model_file, model, monkeypatch):
    before = model_file.read_bytes()

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(armlet.ArmletError, match="No space left"):
        armlet.save_model(replace(model, hop_samples=2), model_file)
    assert model_file.read_bytes() == before
    assert list(model_file.parent.iterdir()) == [model_file]


def test_every_kind_of_stage_is_in_a_stored_file(fitted, tmp_path):
    stored = {stage.kind for path in FIXTURES for stage in armlet.load_model(path).stages}
    made = tmp_path / f"format-1-{fitted.method}.armlet"
    armlet.save_model(fitted.model_, made)
    new = {stage.kind for stage in fitted.model_.stages} - stored
    assert not new, f"no stored model has the stages {new}; copy {made} into tests/fixtures"


def test_the_first_counters_self_test_is_renewed_on_the_host(tmp_path):
    (old,) = (path for path in FIXTURES if path.stem == "format-1-mlp")
    armlet.save_model(armlet.load_model(old), tmp_path / "renewed.armlet")
    header, body = unseal((tmp_path / "renewed.armlet").read_bytes())
    old_header, old_body = unseal(old.read_bytes())
    assert header == old_header[:-1] + b',"counter":2}'
    assert body != old_body
    with pytest.raises(armlet.ModelError, match="fails its self-test"):
        decode(seal(header, old_body))


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_stored_files_still_open_and_run(path):
    signals = [synthetic.movement(label, seed=100) for label in synthetic.MOVEMENTS]
    assert [run.label for run in armlet.simulate(path, signals)] == list(synthetic.MOVEMENTS)
    assert np.array(armlet.load_model(path).test_windows).shape[0] == 3
