"""Real signals, written as random apps and devices would: each is read rightly, or refused."""

import pytest

from tests.armlet.readers.makers.verdicts import judge

LEAST_RIGHT_SHARE = 0.95


@pytest.mark.parametrize(
    "seeds",
    [
        pytest.param(range(150), id="some"),
        pytest.param(range(150, 650), id="many", marks=pytest.mark.thorough),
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
