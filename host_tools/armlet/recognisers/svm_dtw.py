"""The combination that Bisio et al. propose: the SVM picks the family, DTW the direction."""

from itertools import combinations
from numbers import Integral

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.svm import SVC

from armlet.recognisers.dtw import TemplateRecogniser, float_shares
from armlet.recognisers.features import FEATURE_SETS
from armlet.recognisers.sampling import deal_folds, draw_rows
from armlet.recognisers.svm import SvmOvoRecogniser
from armlet_export.arithmetic import FLOAT, SCORE_ONE, Array
from armlet_export.errors import ArmletError
from armlet_export.stages.base import Features, Filter, Stage
from armlet_export.stages.direction import Direction
from armlet_export.stages.dtw import Dtw
from armlet_export.stages.scale import Scale, to_deviations
from armlet_export.stages.templates import distances

_DOUBTFUL, _HOPELESS = 0.1, 0.4  # shares of windows that the SVM gets wrong
_FOLDS = 4
_PAIR_WINDOWS = 400


class SvmDtwRecogniser(TemplateRecogniser, SvmOvoRecogniser):
    """A one-against-one SVM over families of labels, and templates within each family.

    Parameters
    ----------
    families : str
        Groups of labels that differ only in direction, as in `sit+stand,left+right`. `auto` groups
        the labels that the SVM mixes up in the training recordings.
    features : str
        Only `ten` is allowed, as the templates share the window of raw codes that those features
        use.
    windows : int
        The most windows that the SVM learns from. The model grows with this.
    """

    method = "svm-dtw"
    to_shrink = "train with less, such as --set windows=500 --set templates=2"
    sizes = tuple(
        {"windows": 250 * templates, "templates": templates} for templates in (6, 4, 2, 1)
    )

    families: str = "auto"
    templates: int = 6
    template: str = "barycentre"
    centred: bool = True

    def _feature_set(self, signals: list[Array]) -> tuple[Filter, Features]:
        self._require_choice("features", ["ten"])  # DTW shares their window of codes
        return FEATURE_SETS[self.features]

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        self.filter_, self.features_ = self._feature_set(signals)
        links = self._confusions(signals, targets) if self.families == "auto" else self._named()
        count, self.families_ = connected_components(links, directed=False)
        shared = np.flatnonzero(np.bincount(self.families_)[self.families_] > 1)
        if count == 1:
            return [self.filter_, Dtw(**self._fit_templates(signals, targets, shared))]
        stages = super()._fit_stages(signals, self.families_[targets])
        if shared.size:
            templates = self._fit_templates(signals, targets, shared)
            stages.append(Direction(**templates, families=self.families_.astype(np.uint8)))
        return stages

    def _named(self) -> Array:
        known = [label.casefold() for label in self._labels]
        links = np.zeros((len(known), len(known)), bool)
        for family in str(self.families).split(","):
            names = [name.strip() for name in family.split("+") if name.strip()]
            for name in (name for name in names if name.casefold() not in known):
                raise ArmletError(
                    f"families has {name!r}, which is not a label; "
                    f"join some of {', '.join(self._labels)} with +"
                )
            members = [known.index(name.casefold()) for name in names]
            links[np.ix_(members, members)] = True
        return links

    def _confusions(self, signals: list[Array], targets: Array) -> Array:
        """Which pairs of labels an SVM mixes up in new recordings, unless DTW does so as well."""
        features, labels = self._training_features(signals, targets)
        deviations = to_deviations(Scale.fit(features).run(features))
        links = np.zeros((len(self.classes_),) * 2, bool)
        for pair in combinations(range(len(self.classes_)), 2):
            rows = np.flatnonzero(np.isin(labels, pair))
            rows = rows[draw_rows(labels[rows], _PAIR_WINDOWS, self._rng())]
            svc = self._untrained(deviations, labels).set_params(class_weight="balanced")
            error = _error(svc, deviations[rows], labels[rows], self._sources[rows])
            if error > _DOUBTFUL:
                both = [
                    [s for s, t in zip(signals, targets, strict=True) if t == own] for own in pair
                ]
                links[pair] = error > _HOPELESS or self._dtw_error(both) <= error
        return links

    def _dtw_error(self, both: list[list[Array]]) -> float:
        """How often a window's nearest, from another recording, has the other of two labels."""
        self._require("band", Integral, 0, 512)
        drawn = [self._candidates(signals, self._rng()) for signals in both]
        windows = np.concatenate([windows for windows, _ in drawn])
        sources = np.concatenate([2 * own + side for side, (_, own) in enumerate(drawn)])
        apart = distances(windows.swapaxes(1, 2), windows, self.band).astype(float)
        apart[sources[:, None] == sources] = np.inf
        return float(np.mean(sources[apart.argmin(axis=1)] % 2 != sources % 2))

    def _float_scores(self, codes: Array) -> Array:
        if not self.families_.any():
            return float_shares(self.model_, codes)
        scores = SCORE_ONE * super()._float_scores(codes)
        for stage in self.model_.stages:
            if isinstance(stage, Direction):
                scores = stage.run_stream(scores, self.model_.stream(codes), FLOAT)
        return scores / SCORE_ONE


def _error(svc: SVC, deviations: Array, targets: Array, sources: Array) -> float:
    """The mean of two labels' cross-validated error rates."""
    folds, wrong = deal_folds(targets, sources, _FOLDS), np.zeros(len(targets))
    for fold in np.unique(folds):
        train, test = folds != fold, folds == fold
        if len(np.unique(targets[train])) == 2:
            answers = svc.fit(deviations[train], targets[train]).predict(deviations[test])
            wrong[test] = answers != targets[test]
    return float(np.mean([wrong[targets == target].mean() for target in np.unique(targets)]))
