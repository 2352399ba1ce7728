"""A small neural network."""

import warnings
from itertools import compress
from numbers import Integral, Real

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from armlet.recognisers.daily_life import draw_daily_life
from armlet.recognisers.label_kinds import is_brief
from armlet.recognisers.phasing import advance_of, split_into_phases
from armlet.recognisers.unknowns import find_apart, make_unknown_windows
from armlet.recognisers.variation import VariedRecogniser
from armlet_export.arithmetic import MAX_LABELS, SCORE_ONE, Array
from armlet_export.model import UNKNOWN
from armlet_export.stages.base import Stage
from armlet_export.stages.dense import network_stages
from armlet_export.stages.phases import Phases
from armlet_export.stages.scale import to_deviations
from armlet_export.stages.softmax import Softmax
from armlet_export.stages.steady import Steady

# Passes over the windows at each learning rate. The slow passes settle the weights.
_SCHEDULE = ((10, 3e-3), (4, 3e-4))
_DAILY_LIFE_FOR_EACH_MADE_UP = 1.5
# An unknown window is dropped if it is as near to a real one as this share of real neighbours are.
# Weakened windows lie farther apart, so with exercises the share is less.
_NEAR_SHARE, _NEAR_EXERCISES_SHARE = 0.7, 0.5


class MlpRecogniser(VariedRecogniser):
    """A neural network with one hidden layer. This is the default method.

    Parameters
    ----------
    units : int
        How many ReLUs the hidden layer has. With 0, the model is linear.
    penalty : float
        The strength of the L2 penalty on the weights; scikit-learn's `alpha`.
    strangers : float
        How many made-up windows to add for each real one. They are none of the movements, and teach
        the network to answer `unknown`. A model with exercises also gets half as many again
        from a model of daily life. 0 adds none.
    steady : bool
        Whether a window's scores are combined with those before it, so that the label flickers
        less, and so that the order of a movement's phases counts.
    """

    method = "mlp"
    to_shrink = "train with fewer units, such as --set units=8"
    sizes = (
        *({"units": units} for units in (64, 48, 32, 24, 16, 8)),
        {"units": 16, "features": "ten"},
        {"units": 8, "features": "ten"},
    )

    units: int = 32
    penalty: float = 0.3
    windows: int = 60_000
    strangers: float = 0.2
    steady: bool = True
    counting: bool = True

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        self._require_choice("steady", (True, False))
        self._require("units", Integral, 0, 512)
        self._require("penalty", Real, 0, 100)
        self._advances = self._learn_advances(signals, targets)
        stages = super()._fit_stages(signals, targets)
        brief = [
            label != UNKNOWN and is_brief(list(compress(signals, targets == index)))
            for index, label in enumerate(self._labels)
        ]
        wanted = self.steady and brief.count(False) > 1
        return [*stages, Steady(np.array(brief, np.uint8))] if wanted else stages

    def _learn_advances(self, signals: list[Array], targets: Array) -> Array:
        """Each label's pace through its phases. Exercises and `unknown` have none, and get 0."""
        advances = np.zeros(MAX_LABELS, np.uint8)
        for index, label in enumerate(self._labels):
            own = targets == index
            if self.steady and label != UNKNOWN and not self._exercises[own].any():
                advances[index] = advance_of(list(compress(signals, own)), *self.window_and_hop())
        return advances

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        self._require("strangers", Real, 0, 1)
        features, drawn = super()._training_features(signals, targets)
        count = round(self.strangers * self.windows)
        if not count:
            return features, drawn
        known = np.array(self._labels)[drawn] != UNKNOWN
        made_up = self._unknown_features(signals, targets, count, features[known], drawn[known])
        if len(made_up) == 0 or (UNKNOWN not in self._labels and len(self._labels) == MAX_LABELS):
            return features, drawn
        unknown = np.full(len(made_up), self._index_adding(UNKNOWN))
        return np.concatenate([features, made_up]), np.concatenate([drawn, unknown])

    def _unknown_features(
        self, signals: list[Array], targets: Array, count: int, real: Array, real_targets: Array
    ) -> Array:
        """Made-up windows, and draws from daily life, that are apart from the `real` ones."""
        rng, exercises = self._rng().spawn(1)[0], bool(self._exercises.any())
        sources = rng.permutation(self._choose_sources(signals, targets, count, rng))
        near_share = _NEAR_EXERCISES_SHARE if exercises else _NEAR_SHARE
        gait, rest = not self._has_gait, not self._has_rest
        made_up = self._features_of(
            make_unknown_windows(batch, rng, gait=gait, rest=rest, exercises=exercises)
            for batch in self._draw(sources, rng.random(len(sources)), rng)
        )
        made_up = made_up[find_apart(made_up, real, near_share, rng)[0]]
        if not exercises or self.features != "broad":
            return made_up
        # Daily life is there to guard the exercises. Near another label, it may well be that label.
        life = draw_daily_life(round(_DAILY_LIFE_FOR_EACH_MADE_UP * count), rng)
        apart, nearest = find_apart(life, real, near_share, rng)
        guards = np.isin(real_targets[nearest], targets[self._exercises])
        return np.concatenate([made_up, life[apart & guards]])

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        deviations = to_deviations(scaled)
        places = np.pad(self._places, (0, len(targets) - len(self._places)))  # made-up ones follow
        phases, counts = split_into_phases(targets, places, self._advances)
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
                    self.classifier_.fit(deviations, phases)
                except UserWarning as warning:
                    raise warning.__context__ or warning from None
        *layers, last = network_stages(
            self.classifier_.coefs_, self.classifier_.intercepts_, scaled
        )
        assert isinstance(last, Softmax)
        phased = counts.max() > 1
        self._phases = Phases(last.gain, counts, self._advances[: len(counts)]) if phased else None
        return [*layers, self._phases or last]

    def _float_probabilities(self, deviations: Array) -> Array:
        chances = super()._float_probabilities(deviations)
        return self._phases.follow(chances * SCORE_ONE) / SCORE_ONE if self._phases else chances
