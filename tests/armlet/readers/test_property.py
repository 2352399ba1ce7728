"""Real signals, written as random apps and devices would: each is read rightly, or refused."""

import pytest

from tests.armlet.readers.makers.verdicts import judge

LEAST_RIGHT_SHARE = 0.95
ONCE_WRONG = {
    1260: "gravity was added to a total that held it",
    1667: "gx, gy and gz were read as g",
    2135: "a file called Linear Acceleration was read as g",
    2847: "the same, with g in its header",
    2387: "gx, gy and gz were preferred to linear acceleration and gravity",
    1133: "a gyroscope that mostly rests was read as g",
    6556: "nameless columns without gravity leaned one way, and passed for it",
    6563: "the same, named x, y and z",
    9836: "gx, gy and gz in LSB were read as counts of acceleration",
    6501: "two seconds of hard movement in counts were read at half their size",
    10158: "a nameless gyroscope beside a magnetometer was read as g",
    8202: "a gyroscope's z and a magnetometer's x and y were read as one sensor",
    13912: "a still axis was taken for a flag, and the next sensor's x for the z",
    23822: "three still axes were taken for flags, and the magnetometer for the acceleration",
    23376: "a temperature was taken for the clock of a log at 1 Hz",
    30790: "a repeated event was taken for a sensor's heading, and the lines before it left out",
    43796: "two still axes were taken for flags",
    43713: "a constant axis was taken for an idle column",
}


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param(range(120), id="some"),
        pytest.param(range(120, 620), id="many", marks=pytest.mark.thorough),
    ],
)
def test_a_file_is_read_rightly_or_refused_and_seldom_refused_without_need(seeds, shared, tmp_path):
    verdicts = [judge(seed, shared, tmp_path) for seed in seeds]
    wrong = [str(verdict) for verdict in verdicts if verdict.outcome == "wrong"]
    assert not wrong, "\n".join(wrong)
    clear = [verdict for verdict in verdicts if verdict.case.kind == "unambiguous"]
    refused = [str(verdict) for verdict in clear if verdict.outcome == "refused"]
    assert len(clear) > len(seeds) / 2
    assert 1 - len(refused) / len(clear) >= LEAST_RIGHT_SHARE, "\n".join(refused)


@pytest.mark.parametrize("seed", ONCE_WRONG)
def test_a_rare_file_that_was_once_misread_is_not(seed, shared, tmp_path):
    verdict = judge(seed, shared, tmp_path)
    assert not verdict.is_fault, f"{ONCE_WRONG[seed]}: {verdict}"
