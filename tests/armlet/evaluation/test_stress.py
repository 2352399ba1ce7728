import numpy as np
import pytest

from armlet.evaluation import stress

TIMES = np.arange(32 * 8) / 32
WAVE = np.sin(np.pi * np.clip(TIMES - 2, 0, 4) / 4) ** 2


def turn(degrees):
    angles = np.radians(degrees) * WAVE
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


@pytest.mark.parametrize("share", [1 / 2, 1 / 3])
def test_gravity_turns_a_share_as_far(share):
    assert stress.at_range(turn(120), share, start=32) == pytest.approx(turn(120 * share), abs=0.02)


def test_half_pace_keeps_the_path_and_quarters_the_effort():
    slow = stress.at_pace(turn(90) * (1 + 0.4 * WAVE[:, None]), 1 / 2)
    assert slow[::2] == pytest.approx(turn(90) * (1 + 0.1 * WAVE[:, None]), abs=0.02)


def test_a_band_slips_about_x_and_turns_round_about_z():
    g = np.array([[0.5, 1, 0]])
    assert stress.slipped(g, 30)[0] == pytest.approx([0.5, np.sqrt(0.75), 0.5])
    assert stress.turned_round(np.array([[1, 2, 3]])).tolist() == [[-1, -2, 3]]


def test_tremor_of_one_severity_is_added_from_end_to_end(tmp_path):
    np.save(tmp_path / "severity1-0.npy", [[100, 0, 0], [0, 0, -100]])
    np.save(tmp_path / "severity2-0.npy", [[900, 900, 900]])
    tremors = stress.read_tremors(tmp_path, 1)
    shaken = stress.with_tremor(np.ones((3, 3)), tremors, np.random.default_rng(0))
    assert (len(tremors), shaken.tolist()) == (1, [[1.1, 1, 1], [1, 1, 0.9], [1.1, 1, 1]])
