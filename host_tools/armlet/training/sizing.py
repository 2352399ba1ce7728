"""Chooses the most accurate model that fits a board, or a number of bytes."""

import os
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Self

from sklearn.base import clone

from armlet.build.boards import Board, load_board
from armlet.build.budget import TooLargeError, require_fit
from armlet.build.exporting import target_of
from armlet.build.firmware import build
from armlet.datasets.dataset import Dataset
from armlet.evaluation.folds import make_folds, run_folds
from armlet.evaluation.scoring import window_score
from armlet.progress import Progress
from armlet.recognisers.base import Recogniser
from armlet.recognisers.registry import make_recogniser
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.modelfile import encode

_FINALISTS, _FOLDS = 3, 3
_LEAST_GAIN = 0.005  # a smaller one is noise, and not worth a larger model


@dataclass(frozen=True)
class Budget:
    board: Board | None
    max_bytes: int | None
    """For the model's file."""

    @classmethod
    def of(cls, board: str | os.PathLike[str] | None, max_bytes: int | None) -> Self:
        return cls(None if board is None else load_board(board), max_bytes)

    def admit(self, model: Model) -> Model:
        """`model`, with a shorter self-test if that makes it fit."""
        if self.max_bytes is not None:
            if len(encode(model)) > self.max_bytes:
                model = replace(model, test_windows=model.test_windows[-1:])
            if (size := len(encode(model))) > self.max_bytes:
                raise TooLargeError(f"no model fits {self.max_bytes} bytes; give at least {size}")
        if self.board:
            files = build(model, target_of(self.board), self.board.wiring, coach=False)
            require_fit(model, files, self.board)
        return model


def ladder(recogniser: Recogniser, *, any_method: bool) -> list[Recogniser]:
    """From the largest to the smallest. With `any_method`, a single tree comes last."""
    rungs = [clone(recogniser).set_params(**size) for size in recogniser.sizes]
    return rungs + ladder(make_recogniser("c45"), any_method=False) if any_method else rungs


def best_within(
    budget: Budget,
    rungs: Sequence[Recogniser],
    make: Callable[[Recogniser], Model],
    dataset: Dataset,
    progress: Progress,
) -> Model:
    """Cross-validate the three largest of `rungs` that fit, and `make` the best."""

    @cache
    def admitted(index: int) -> Model | TooLargeError:
        try:
            return budget.admit(make(rungs[index]))
        except TooLargeError as error:
            return error

    def fits(index: int) -> bool:
        return isinstance(admitted(index), Model)

    last = len(rungs) - 1
    first = 0 if fits(0) else bisect_left(range(last), True, key=fits)
    finalists = [index for index in range(first, last + 1)[:_FINALISTS] if fits(index)]
    accuracies: list[float] = []
    for index in finalists if len(finalists) > 1 else ():
        accuracies.append(_accuracy(dataset, rungs[index]))
        progress("Comparing sizes", len(accuracies), len(finalists))
    if any(accuracies):
        good = [accuracy >= max(accuracies) - _LEAST_GAIN for accuracy in accuracies]
        finalists = list(compress(finalists, good))[-1:]
    if isinstance(chosen := admitted(finalists[0] if finalists else last), TooLargeError):
        raise chosen
    return chosen


def _accuracy(dataset: Dataset, recogniser: Recogniser) -> float:
    """On people left out, or on recordings if there is one person; 0 if neither can be done."""
    try:
        folds = make_folds(dataset, "subject" if len(dataset.subjects) > 1 else "kfold", _FOLDS)
        tests = list(run_folds(folds, recogniser))
    except ArmletError:
        return 0
    return window_score([outcome for tested in tests for outcome in tested.outcomes]).accuracy
