import numpy as np
import pytest

from armlet.readers.recording import Piece
from armlet.report.demo_coaching import SHOULDER_LABEL, coach_set
from armlet.report.repetition_plot import trace_repetitions
from tests.conftest import real_dataset


def test_three_repetitions_teach_and_the_rest_are_drawn_as_they_were_measured(micropython):
    example = real_dataset("shoulder").with_labels([SHOULDER_LABEL]).examples[0]
    coached = coach_set(example)
    assert coached.shown_reps == 3
    assert coached.reps == pytest.approx(example.reps - 3, abs=1)
    assert coached.picture_png.startswith(b"\x89PNG")
    traces = trace_repetitions(coached.model, [Piece(0, coached.rest)], coached.repetitions)
    drawn = np.array([trace.reach.max() / trace.repetition.range_degrees for trace in traces])
    assert np.median(drawn) == pytest.approx(1, abs=0.1)
