"""`evaluate` in whole sessions, in daily life and under stress."""

import json
from dataclasses import replace

import numpy as np
import pytest

import armlet
from armlet.datasets.dataset import Dataset, Example
from armlet.evaluation.event_scoring import Heard, count_score
from armlet.evaluation.real_life import Stress, score_daily_life
from tests import synthetic
from tests.conftest import quick

REST = armlet.to_codes(np.tile((0, 0, 1), (10 * 32, 1)), 32)
SET_S = 20


def session(person, seed):
    """A rest before each of a curl, a press and a twist."""
    sets = [synthetic.movement(label, SET_S, seed) for label in synthetic.MOVEMENTS]
    stream = np.concatenate([part for one in sets for part in (REST, one)] + [REST])
    starts = len(REST) + np.arange(3) * (len(REST) + SET_S * 32)
    return [
        Example(person, person, label, stream, start, start + SET_S * 32, round(SET_S * hz))
        for (label, (_, _, hz)), start in zip(
            synthetic.MOVEMENTS.items(), starts.tolist(), strict=True
        )
    ]


SESSIONS = Dataset("sessions", tuple(e for n in range(3) for e in session(f"p{n}", n)))


def life(*parts):
    examples = (Example("day", "n", "unknown", part, 0, len(part)) for part in parts)
    return Dataset("life", tuple(examples))


@pytest.fixture
def tremor(tmp_path):
    shake = np.sin(2 * np.pi * 5 * np.arange(320) / 32)[:, None] * np.ones(3)
    for severity in (1, 2):
        np.save(tmp_path / f"severity{severity}-0.npy", 20 * severity * shake)
    return tmp_path


def test_a_count_is_exact_only_under_the_right_name():
    spans = [replace(span, reps=10) for span in SESSIONS.examples[:3]]
    found = (10, 30, "curl", 10, 2), (40, 60, "press", 11, 2), (70, 90, "curl", 10, 2)
    score = count_score([Heard(spans, [armlet.Event(*fields) for fields in found])])
    assert (score.within_1, score.within_1_and_named, score.exact_and_named) == (1, 2 / 3, 1 / 3)
    assert score.in_sessions == 3


def test_false_sets_are_counted_across_short_recordings_and_averaged_over_models(model):
    scraps = np.split(synthetic.movement("curl", 30, seed=7), 10)
    found = score_daily_life([model, model], life(*scraps, REST.repeat(3, 0)), jobs=1)
    assert found.hours == pytest.approx(1 / 60)
    assert found.by_label == {"curl": pytest.approx(60)} == {"curl": found.false_sets_per_hour}


def test_half_pace_moves_the_spans_with_their_sets():
    spans = SESSIONS.examples[:3]
    slow = Stress("", pace=0.5).apply(spans, np.random.default_rng(0))
    assert [(s.start, s.end) for s in slow] == [(2 * s.start, 2 * s.end) for s in spans]
    assert len(slow[0].stream) == 2 * len(spans[0].stream)


def test_half_range_shrinks_the_sets_and_leaves_the_rest_of_the_session():
    curl = SESSIONS.examples[0]
    (small,) = Stress("", range_share=0.5).apply([curl], np.random.default_rng(0))
    assert small.signal()[:, 0].std() / curl.signal()[:, 0].std() == pytest.approx(0.5, abs=0.1)
    assert (small.stream[curl.end :] == curl.stream[curl.end :]).all()


def test_some_people_train_and_the_others_sessions_are_tested(tremor):
    result = armlet.evaluate(
        SESSIONS,
        quick("mlp"),
        labels=["curl", "press"],
        train_people=["P0"],
        daily_life=life(synthetic.movement("curl", 36, seed=7)),
        tremor=tremor,
        jobs=1,
    )
    assert (result.folds, list(result.subjects)) == (1, ["p1", "p2"])
    assert (result.reps.count, result.reps.in_sessions) == (4, 4)
    assert result.reps.within_1_and_named >= 0.5
    assert result.daily_life[0].false_sets_per_hour == pytest.approx(100)
    assert list(result.stress) == ["half_pace", "half_range", "tremor_1", "tremor_2"]
    assert {score.count for score in result.stress.values()} == {4}
    assert result.stress["tremor_1"].within_1_and_named >= 0.5


def test_the_command_reports_each_daily_life_and_each_stress(cli, tmp_path):
    folder = synthetic.write_dataset(tmp_path / "sets", people=2, takes=1)
    header, *rows = (folder / "recordings.csv").read_text().splitlines()
    (folder / "recordings.csv").write_text("\n".join([f"{header},reps", *(f"{r},6" for r in rows)]))
    day = synthetic.write_dataset(tmp_path / "day", 1, ["curl"], seconds=36, takes=1)
    command = ["evaluate", folder, "--set", "windows=1500", "--train-people", "p0", "--jobs", 1]
    command += ["--stress", "--daily-life", day, "--daily-life", folder]
    result = json.loads(cli(*command, "--json")[1])
    assert [one["dataset"] for one in result["daily_life"]] == [str(day), str(folder)]
    assert list(result["stress"]) == ["half_pace", "half_range"]
    out = cli(*command)[1]
    for words in ("tested on p1", "3 are cut out", "With half pace", "100.00 an hour"):
        assert words in out
    assert "--train-people takes one method" in cli(*command, "--method", "all")[2]


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"train_people": "p0,p1,p2"}, "nobody is left to test on"),
        ({"train_people": "p9"}, "has no person 'p9'"),
        ({"train_people": []}, "not two labels to train on"),
        ({"train_people": "p0", "folds": 2}, "leave out --split, --folds"),
        ({"stress": True}, "states no repetitions"),
        ({"tremor": "nowhere"}, "has no severity1"),
        ({"daily_life": life()}, "life: has no recordings"),
        ({"daily_life": life(REST), "method": "c45"}, "c45 counts no sets"),
    ],
)
def test_a_test_that_would_mean_nothing_is_refused(how, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        armlet.evaluate(synthetic.dataset(), **how)
