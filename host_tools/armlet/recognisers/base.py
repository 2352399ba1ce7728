"""What every recogniser shares: scikit-learn's interface, and the making of a `Model`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import compress
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from armlet.datasets.dataset import reported_label
from armlet.recognisers.label_kinds import Nature, learn_nature, listed_kind, stated_kinds
from armlet.recognisers.motion import Motion
from armlet.recognisers.settings import HasSettings
from armlet_export.arithmetic import MAX_CODE, MAX_LABELS, RATE_HZ, SCORE_ONE, Array
from armlet_export.errors import ArmletError, ModelError
from armlet_export.events import NONE, REPEATED
from armlet_export.model import IDLE, WINDOW_SAMPLES, Model, as_codes
from armlet_export.stages.base import Stage
from armlet_export.stages.idle import BLOCK_SAMPLES, MAX_BLOCKS, Idle
from armlet_export.stages.steady import Steady

_TRUST = 11  # in sixteenths: the least share of the scores that exercises need to make a set
_IDLE_S = 360  # longer than the activity sets' recordings of people keeping still


class Recogniser(HasSettings, ClassifierMixin, BaseEstimator, ABC):
    """A classifier of recordings that predicts with the band's own arithmetic.

    `X` is a sequence of signals of any lengths, each (time, 3) in codes at 32 Hz, and `y` has one
    label for each. After `fit`, `model_` is the `Model` to save, export or simulate. `classes_`
    ends with `unknown` or `idle` if the model adds them; among numbers, they are negative.

    Parameters
    ----------
    window_s : float
        The seconds of signal that one decision looks at.
    hop_s : float
        The seconds from one decision to the next.
    idle_s : float or None
        How long the band must lie quiet before the label is `idle`; 0 for never. None means six
        minutes if one of the labels is `still` or `idle`, and otherwise never.
    kinds : str
        Says which labels are exercises, one-off movements or states, as in
        `curl:repeated,sip:once,wash:sustained`. It overrules the dataset and the signals.
    counting : bool
        Whether to count the repetitions of exercises. It takes effect only with the `broad`
        features, whose filter the counter shares.
    random_state : int or None
        Seeds every random choice in training. With None, each fit differs.
    """

    method: ClassVar[str]
    """The name for `--method`."""
    to_shrink: ClassVar[str] = "train with fewer labels or smaller settings, or use --method mlp"
    """The advice that a user gets when the model is too large for a board."""
    sizes: ClassVar[Sequence[dict[str, Any]]] = ({},)
    """The settings that `train --board` chooses from, from the largest model to the smallest."""
    personal: ClassVar[bool] = False
    """Whether it can favour one wearer's signals."""

    window_s: float = 4.0
    hop_s: float = 2.0
    idle_s: float | None = None
    kinds: str = ""
    counting: bool = False
    random_state: int | None = 0

    @abstractmethod
    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        """Fit to signals that are long enough for a decision, whose `targets` index `classes_`."""

    @abstractmethod
    def _float_scores(self, codes: Array) -> Array:
        """The fitted stages' scores in 0..1, for a signal that is long enough for a decision."""

    def fit(
        self,
        X: Iterable[Any],
        y: Sequence[Any] | Array,
        *,
        surrounded: Sequence[Array] | None = None,
        own: Sequence[bool] | None = None,
        groups: Sequence[Any] | Array | None = None,
        kinds: Sequence[str] | None = None,
        reps: Sequence[int | None] | None = None,
    ) -> Self:
        """Fit and quantise. Signals that are too short for a decision are left out.

        `surrounded` has each signal with up to half a window of what came before and after it.
        `own` marks the signals of the wearer whom the model is for. `groups` names each signal's
        person, so that one who recorded far more than the others does not drown them. `kinds`
        and `reps` are what is stated of each signal, or "" and None; they settle its label's kind.
        """
        (window, hop), first = self.window_and_hop(), self.first_samples()
        signals, labels = [as_codes(signal) for signal in X], np.asarray(y)
        if labels.shape != (len(signals),):
            raise ArmletError(f"{len(signals)} signals have {labels.size} labels; give one each")
        people = np.zeros(len(signals)) if groups is None else np.asarray(groups)
        if people.shape != labels.shape:
            raise ArmletError(f"{len(signals)} signals have {people.size} groups; give one each")
        kinds = [""] * len(signals) if kinds is None else kinds
        reps = [None] * len(signals) if reps is None else reps
        if not len(kinds) == len(reps) == len(signals):
            raise ArmletError(f"{len(signals)} signals need as many kinds and reps; give one each")
        usable = np.array([len(signal) >= first for signal in signals], bool)
        classes, targets = np.unique(labels[usable], return_inverse=True)
        if not 2 <= len(classes) <= MAX_LABELS:
            raise ArmletError(
                f"training needs 2 to {MAX_LABELS} labels with a signal of {first / RATE_HZ:g} s, "
                f"but found {len(classes)}; add recordings, or shorten the window"
            )
        if own is not None and not self.personal:
            raise ArmletError(f"{self.method} cannot adapt to a wearer; use the default method")
        self._own = np.asarray(np.zeros(len(signals)) if own is None else own, bool)[usable]
        self._people = np.unique(people[usable], return_inverse=True)[1]
        self._surrounded = list(compress(surrounded or signals, usable))
        signals = list(compress(signals, usable))
        self.classes_ = classes
        self._labels = [reported_label(str(label)) for label in classes]
        idle_blocks = self._idle_blocks()
        natures = self._learn_natures(signals, targets, labels, kinds, reps)
        kind_of = {label: nature.kind for label, nature in natures.items()}
        motions = {nature.motion for nature in natures.values()}
        unsure = [label for label, nature in natures.items() if not nature.is_sure]
        self._exercises = np.array([kind_of[label] == REPEATED for label in self._labels])[targets]
        self._has_gait, self._has_rest = Motion.GAIT in motions, Motion.REST in motions
        try:
            # One thread is as fast on matrices this small, and its sums are reproducible.
            with threadpool_limits(1):
                stages = self._fit_stages(signals, targets)
            if idle_blocks:
                stages.append(Idle(self._index_adding(IDLE), idle_blocks))
            counts = self.counting and stages[0].gives == "smooth"
            self.model_ = Model(
                labels=tuple(self._labels),
                window_samples=window,
                hop_samples=hop,
                first_samples=first,
                stages=tuple(stages),
                test_windows=_test_windows(signals, targets, window),
                notes=self._notes() | ({"unsure_kinds": unsure} if unsure else {}),
                kinds=tuple(kind_of.get(label, NONE) for label in self._labels),
                trust=_TRUST if counts and REPEATED in kind_of.values() else 0,
            )
        except ModelError as error:
            raise ModelError(f"the model is unusable, as {error}; {self.to_shrink}") from error
        finally:
            self._surrounded = []
        return self

    def float_scores(self, codes: Array) -> Array:
        """`model_.scores` in 0..1, from the same fit with no feature or weight quantised."""
        check_is_fitted(self, "model_")
        codes, model = as_codes(codes), self.model_
        if len(codes) < model.first_samples:
            return np.empty((0, len(self.classes_)))
        scores = SCORE_ONE * self._float_scores(codes)
        for stage in model.stages:
            if isinstance(stage, Steady | Idle):
                scores = stage.run_stream(scores, model.stream(codes))
        return scores / SCORE_ONE

    def predict_proba(self, X: Iterable[Any]) -> Array:
        """Each label's share of the scores, over each signal's windows."""
        check_is_fitted(self, "model_")
        totals = np.array([self.model_.pool(self.model_.scores(signal)) for signal in X], float)
        totals = totals.reshape(-1, len(self.classes_))
        if not totals.any(axis=1).all():
            raise ArmletError(
                f"a signal is shorter than the {self.model_.first_samples / RATE_HZ:g} s that a "
                "decision needs; give a longer one"
            )
        return np.asarray(totals / totals.sum(axis=1, keepdims=True))

    def predict(self, X: Iterable[Any]) -> Array:
        """The most probable label of each signal."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def window_and_hop(self) -> tuple[int, int]:
        """`window_s` and `hop_s` in samples."""
        self._require("window_s", Real, WINDOW_SAMPLES[0] / RATE_HZ, WINDOW_SAMPLES[-1] / RATE_HZ)
        self._require("hop_s", Real, 1 / RATE_HZ, self.window_s)
        stride = self._stride()
        step = WINDOW_SAMPLES.step * stride
        window = step * round(self.window_s * RATE_HZ / step)
        return window, min(stride * max(round(self.hop_s * RATE_HZ / stride), 1), window)

    def first_samples(self) -> int:
        """How many samples the first decision needs."""
        return self.window_and_hop()[0]

    def _stride(self) -> int:
        """How many samples its filter takes in for each one that it gives out."""
        return 1

    def _index_adding(self, label: str) -> int:
        """The index of `unknown` or `idle`, which is added to the classes if `y` lacked it."""
        known = [name.casefold() for name in self._labels]
        if label not in known:
            numeric = self.classes_.dtype.kind in "biuf"
            added = min(int(self.classes_.min()), 0) - 1 if numeric else label
            self.classes_ = np.append(self.classes_, added)
            self._labels.append(label)
            known.append(label)
        return known.index(label)

    def _learn_natures(
        self,
        signals: list[Array],
        targets: Array,
        y: Array,
        kinds: Sequence[str],
        reps: Sequence[int | None],
    ) -> dict[str, Nature]:
        """`y`, `kinds` and `reps` cover the signals that were too short, too."""
        self._require_choice("counting", (True, False))
        stated, natures = stated_kinds(self.kinds, self._labels), {}
        for index, label in enumerate(self._labels):
            rows = y == self.classes_[index]
            natures[label] = learn_nature(
                label,
                list(compress(signals, targets == index)),
                stated.get(label) or listed_kind(label, list(compress(kinds, rows))),
                [count for count in compress(reps, rows) if count is not None],
            )
        return natures

    def _idle_blocks(self) -> int:
        if self.idle_s is None:
            wanted = {"still", IDLE} & {label.casefold() for label in self._labels}
            return _IDLE_S * RATE_HZ // BLOCK_SAMPLES if wanted else 0
        self._require("idle_s", Real, 0, MAX_BLOCKS * BLOCK_SAMPLES / RATE_HZ)
        return int(np.ceil(self.idle_s * RATE_HZ / BLOCK_SAMPLES))

    def _rng(self) -> np.random.Generator:
        if self.random_state is not None:
            self._require("random_state", Integral, 0, 2**32 - 1)
        return np.random.default_rng(self.random_state)

    def _require(self, name: str, kind: type, low: float, high: float) -> None:
        value: Any = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:  # type: ignore[operator]
            number = "a whole number" if kind is Integral else "a number"
            raise ArmletError(f"{name} is {value!r}; give {number} from {low:.10g} to {high:.10g}")

    def _require_choice(self, name: str, choices: Iterable[object]) -> None:
        value, choices = getattr(self, name), list(choices)
        if not isinstance(value, str | bool) or value not in choices:
            raise ArmletError(f"{name} is {value!r}; give {' or '.join(map(str, choices))}")

    def _notes(self) -> dict[str, Any]:
        settings = {name: np.asarray(value).tolist() for name, value in self.get_params().items()}
        return {"method": self.method, "settings": settings, "to_shrink": self.to_shrink}

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def _test_windows(signals: list[Array], targets: Array, window: int) -> Array:
    """The middle of a signal of the first and of the last label, and noise over the full range."""
    chosen = [signals[targets.argmin()], signals[targets.argmax()]]
    middles = [signal[max(len(signal) - window, 0) // 2 :][:window] for signal in chosen]
    middles = [np.pad(codes, ((window - len(codes), 0), (0, 0)), "edge") for codes in middles]
    noise = np.random.default_rng(0).integers(0, MAX_CODE + 1, (window, 3), np.uint8)
    return np.stack([*middles, noise])
