"""A small neural network."""

import warnings
from numbers import Integral, Real

from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from armlet.recognisers.base import estimator
from armlet.recognisers.variation import VariedRecogniser
from armlet_export.arithmetic import Array
from armlet_export.stages.base import Stage
from armlet_export.stages.dense import network_stages
from armlet_export.stages.scale import to_deviations

# Passes over the windows at each learning rate. The slow passes settle the weights.
_SCHEDULE = ((10, 3e-3), (4, 3e-4))


@estimator
class MlpRecogniser(VariedRecogniser):
    """One hidden layer of `units` ReLUs under a weight `penalty`; with no units, a linear model."""

    method = "mlp"
    to_shrink = "train with fewer units, such as --set units=32"

    units: int = 128
    penalty: float = 0.1
    windows: int = 60_000

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        self._require("units", Integral, 0, 512)
        self._require("penalty", Real, 0, 100)
        deviations = to_deviations(scaled)
        self.classifier_ = MLPClassifier(
            hidden_layer_sizes=(self.units,) if self.units else (),
            alpha=self.penalty,
            batch_size=256,
            warm_start=True,
            n_iter_no_change=sum(passes for passes, _ in _SCHEDULE),
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping on schedule is meant
            # scikit-learn turns Ctrl-C into this warning and hands back a half-trained network.
            warnings.filterwarnings("error", "Training interrupted")
            for passes, rate in _SCHEDULE:
                self.classifier_.set_params(max_iter=passes, learning_rate_init=rate)
                try:
                    self.classifier_.fit(deviations, targets)
                except UserWarning as warning:
                    raise warning.__context__ or warning from None
        return network_stages(self.classifier_, scaled)
