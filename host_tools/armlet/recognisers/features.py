"""What the recognisers that classify a window's features have in common."""

from abc import abstractmethod
from numbers import Integral

import numpy as np

from armlet.recognisers.base import Recogniser
from armlet.recognisers.sampling import draw_rows
from armlet_export.arithmetic import FLOAT, Array
from armlet_export.model import cut_windows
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


class FeatureRecogniser(Recogniser):
    """A recogniser that gives the scaled features of each window to a scikit-learn classifier.

    A subclass names its `method` and writes `_fit_classifier`.

    Parameters
    ----------
    features : str
        What is measured in each window: the `broad` set of features, or the papers' `ten`.
    windows : int
        The most windows to learn from.
    """

    features: str = "ten"
    windows: int = 20_000

    @abstractmethod
    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        """Fit a classifier, keep it as `self.classifier_`, and return it as integer stages.

        `scaled` has a row of bytes for each window, as the band computes them. Fit on
        `to_deviations(scaled)`, because the float reference calls `classifier_.predict_proba` with
        standard deviations. `targets` index `classes_`.
        """

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        self.filter_, self.features_ = self._feature_set(signals)
        features, targets = self._training_features(signals, targets)
        self.scale_ = Scale.fit(features)
        classifier = self._fit_classifier(self.scale_.run(features), targets)
        return [self.filter_, self.features_, self.scale_.giving(classifier[0].takes), *classifier]

    def _feature_set(self, signals: list[Array]) -> tuple[Filter, Features]:
        self._require_choice("features", FEATURE_SETS)
        return FEATURE_SETS[self.features]

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        """The band's features of the windows to learn from, and their targets."""
        self._require("windows", Integral, len(self.classes_), 1_000_000)
        cut = [self._cut(self.filter_.run(signal), self._training_hop()) for signal in signals]
        counts = [len(windows) for windows in cut]
        sources = np.repeat(range(len(cut)), counts)
        kept = np.zeros(len(sources), bool)
        kept[draw_rows(targets[sources], self.windows, self._rng())] = True
        self._sources = sources[kept]  # each window's signal
        chosen = zip(cut, np.split(kept, np.cumsum(counts)[:-1]), strict=True)
        features = [self.features_.run(windows[own]) for windows, own in chosen]
        return np.concatenate(features), targets[self._sources]

    def _stride(self) -> int:
        return Smooth.stride if self.features == "broad" else 1

    def _cut(self, channels: Array, hop: int) -> Array:
        stride = self.filter_.stride
        return cut_windows(channels, self.window_and_hop()[0] // stride, hop // stride)

    def _training_hop(self) -> int:
        return self.window_and_hop()[1]

    def _float_scores(self, codes: Array) -> Array:
        windows = self._cut(self.filter_.reference(codes), self.window_and_hop()[1])
        return self._float_probabilities(
            self.scale_.standardise(self.features_.run(windows, FLOAT))
        )

    def _float_probabilities(self, deviations: Array) -> Array:
        return np.asarray(self.classifier_.predict_proba(deviations))
