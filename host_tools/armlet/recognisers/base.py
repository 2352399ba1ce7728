"""The scikit-learn face of every recogniser, and the steps that the feature-based ones share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from armlet.data.dataset import reported_label
from armlet_export.arithmetic import FLOAT, MAX_CODE, RATE_HZ, Array
from armlet_export.errors import ArmletError, ModelError
from armlet_export.model import MAX_LABELS, WINDOW_SAMPLES, Model, as_codes, cut_windows
from armlet_export.stages.base import Features, Filter, Stage
from armlet_export.stages.broad import Broad
from armlet_export.stages.codes import Codes
from armlet_export.stages.scale import Scale
from armlet_export.stages.smooth import Smooth
from armlet_export.stages.ten import Ten

FEATURE_SETS: dict[str, tuple[Filter, Features]] = {
    "broad": (Smooth(), Broad()),
    "ten": (Codes(), Ten()),
}


class Recogniser(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of recordings that predicts with the band's own arithmetic.

    `X` is a sequence of signals of any lengths, each (time, 3) in codes at 32 Hz, and `y` has one
    label for each. After `fit`, `model_` is the `Model` to save, export or simulate.
    """

    method: ClassVar[str]
    """The name for `--method`."""
    to_shrink: ClassVar[str]
    """What to change when the model is too large for a board."""

    window_s: float
    hop_s: float
    random_state: int | None

    @abstractmethod
    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        """Fit to signals of at least one window each, whose `targets` index `classes_`."""

    @abstractmethod
    def float_scores(self, codes: Array) -> Array:
        """`model_.scores` as probabilities from the same fit, with nothing quantised."""

    def fit(self, X: Iterable[Any], y: Sequence[Any] | Array) -> Self:
        """Fit and quantise. Signals shorter than a window are left out."""
        window, hop = self.window_and_hop()
        signals, labels = [as_codes(signal) for signal in X], np.asarray(y)
        if labels.shape != (len(signals),):
            raise ArmletError(f"{len(signals)} signals have {labels.size} labels; give one each")
        usable = np.array([len(signal) >= window for signal in signals], bool)
        classes, targets = np.unique(labels[usable], return_inverse=True)
        if not 2 <= len(classes) <= MAX_LABELS:
            raise ArmletError(
                f"training needs 2 to {MAX_LABELS} labels with a signal of {window / RATE_HZ:g} s, "
                f"but found {len(classes)}; add recordings, or shorten the window"
            )
        signals = [signal for signal, keep in zip(signals, usable, strict=True) if keep]
        self.classes_ = classes
        try:
            # One thread is as fast on matrices this small, and its sums are reproducible.
            with threadpool_limits(1):
                stages = self._fit_stages(signals, targets)
            self.model_ = Model(
                labels=tuple(reported_label(str(label)) for label in classes),
                window_samples=window,
                hop_samples=hop,
                stages=tuple(stages),
                test_windows=_test_windows(signals, targets, window),
                notes=self._notes(),
            )
        except ModelError as error:
            raise ModelError(f"the model is unusable, as {error}; {self.to_shrink}") from error
        return self

    def predict_proba(self, X: Iterable[Any]) -> Array:
        """Each label's probability, averaged over each signal's windows."""
        check_is_fitted(self, "model_")
        totals = np.array([self.model_.scores(signal).sum(axis=0) for signal in X], float)
        totals = totals.reshape(-1, len(self.classes_))
        if not totals.any(axis=1).all():
            raise ArmletError(
                f"a signal is shorter than the {self.model_.window_samples / RATE_HZ:g} s window; "
                "give a longer one"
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
        window = WINDOW_SAMPLES.step * round(self.window_s * RATE_HZ / WINDOW_SAMPLES.step)
        return window, min(round(self.hop_s * RATE_HZ), window)

    def _rng(self) -> np.random.Generator:
        if self.random_state is not None:
            self._require("random_state", Integral, 0, 2**32 - 1)
        return np.random.default_rng(self.random_state)

    def _require(self, name: str, kind: type, low: float, high: float) -> None:
        value: Any = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:  # type: ignore[operator]
            number = "a whole number" if kind is Integral else "a number"
            raise ArmletError(f"{name} is {value!r}; give {number} from {low:.10g} to {high:.10g}")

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


class FeatureRecogniser(Recogniser):
    """Filter, features, scaling, then a scikit-learn classifier, which is kept as `classifier_`."""

    features: str

    @abstractmethod
    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        """The band's features of the windows to learn from, and their targets."""

    @abstractmethod
    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        """Fit `classifier_` to the band's scaled bytes, and return it quantised."""

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        features, targets = self._training_features(signals, targets)
        self.scale_ = Scale.fit(features)
        classifier = self._fit_classifier(self.scale_.run(features), targets)
        return [*self._feature_set(), self.scale_, *classifier]

    def float_scores(self, codes: Array) -> Array:
        check_is_fitted(self, "model_")
        features = self._feature_set()[1].run(self._windows(as_codes(codes)), FLOAT)
        if not len(features):
            return np.empty((0, len(self.classes_)))
        return self._float_probabilities(self.scale_.standardise(features))

    def _float_probabilities(self, deviations: Array) -> Array:
        return np.asarray(self.classifier_.predict_proba(deviations))

    def _feature_set(self) -> tuple[Filter, Features]:
        if not isinstance(self.features, str) or self.features not in FEATURE_SETS:
            raise ArmletError(f"features is {self.features!r}; give {' or '.join(FEATURE_SETS)}")
        return FEATURE_SETS[self.features]

    def _windows(self, codes: Array) -> Array:
        return cut_windows(self._feature_set()[0].run(codes), *self.window_and_hop())


def _test_windows(signals: list[Array], targets: Array, window: int) -> Array:
    """The middle of a signal of the first and of the last label, and noise over the full range."""
    chosen = [signals[targets.argmin()], signals[targets.argmax()]]
    middles = [signal[(len(signal) - window) // 2 :][:window] for signal in chosen]
    noise = np.random.default_rng(0).integers(0, MAX_CODE + 1, (window, 3), np.uint8)
    return np.stack([*middles, noise])
