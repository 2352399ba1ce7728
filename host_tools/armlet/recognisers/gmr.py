"""Motion primitives as expected curves with a spread, after Bruno et al."""

from numbers import Real

import numpy as np
from scipy.ndimage import uniform_filter1d

from armlet.readers.signal import PER_G
from armlet.recognisers.alignment import align
from armlet.recognisers.base import Recogniser
from armlet.recognisers.mixture import fit_mixture, regress
from armlet_export.arithmetic import FLOAT, RATE_HZ, SCORE_ONE, ZERO_G_CODE, Array
from armlet_export.model import UNKNOWN, cut_windows
from armlet_export.stages.base import Stage, batches
from armlet_export.stages.curves import (
    LEAST_EFFORT,
    LEAST_VARIANCE,
    MAX_DISTANCE,
    STEPS_PER_DISTANCE,
    Curve,
    Curves,
)
from armlet_export.stages.gravity import DELAY_SAMPLES, STEPS_PER_CODE, ZEROS, Gravity
from armlet_export.stages.nearest import Nearest

MS2_PER_CODE = PER_G["m/s2"] / PER_G["code"]
_LEAST_CURVE_SAMPLES = RATE_HZ
_MOST_TRIALS = 32
_LONGEST_TRIAL_WINDOWS = 3
_PAPER_BETA = 1.5
_SPREAD_SAMPLES = 17
_WEARER_VARIANCE = 1  # in codes squared: a few people's trials vary less than everyone's


class GmrRecogniser(Recogniser):
    """One expected curve for each label, from Gaussian mixture regression.

    The nearest curve wins if it is within its threshold. If none is, the label is `unknown`. A
    curve is as long as its label's median trial, up to the window. It takes 38 bytes a point.

    Parameters
    ----------
    resolution : float
        The share of a curve's samples that is kept.
    rule : str
        Where spreads and thresholds come from. `calibrated` takes them from the training trials,
        and `paper` from the paper's equations 15 to 17.
    margin : float
        For `calibrated`: a label's threshold is at most this many times the distance within which
        nine in ten of its training trials lie.
    """

    method = "gmr"
    to_shrink = "train with a lower resolution, such as --set resolution=0.125"
    sizes = tuple({"resolution": resolution} for resolution in (0.25, 0.125))

    resolution: float = 0.25
    rule: str = "calibrated"
    margin: float = 2.0
    window_s: float = 8.0
    hop_s: float = 0.25

    def first_samples(self) -> int:
        return min(self.window_and_hop()[0], DELAY_SAMPLES + _LEAST_CURVE_SAMPLES)

    def _band(self) -> int:
        return 0

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        self._require("resolution", Real, 1 / 64, 1)
        self._require("margin", Real, 0.1, 100)
        self._require_choice("rule", ("calibrated", "paper"))
        rng, unknown = self._rng(), self._index_adding(UNKNOWN)
        trials = [
            self._trials(
                [signal for signal, t in zip(signals, targets, strict=True) if t == label], rng
            )
            for label in range(len(self.classes_))
        ]
        others = trials.pop(unknown)
        self.curves_ = [self._fit_curve(own) for own in trials]
        if self.rule == "paper":
            thresholds = [paper_threshold(curve, self._band()) for curve in self.curves_]
            offsets = np.zeros(len(trials))
        else:
            pairs = zip(self.curves_, trials, strict=True)
            thresholds = [self._threshold(curve, own, others) for curve, own in pairs]
            # With these, the nearest curve is the one under which the window is likeliest.
            offsets = np.array(
                [np.linalg.slogdet(c.covariances[:, 0])[1].mean() / 2 for c in self.curves_]
            )
        self.nearest_ = Nearest(_steps(thresholds), _steps(offsets - offsets.min()), unknown)
        curves = Curves.from_curves(self.curves_, self._band(), self.rule != "paper")
        return [Gravity(), curves, self.nearest_]

    def _trials(self, signals: list[Array], rng: np.random.Generator) -> list[Array]:
        """The filter's output for some of the signals, with a long one in several parts."""
        longest = _LONGEST_TRIAL_WINDOWS * self.window_and_hop()[0] + DELAY_SAMPLES
        parts = [p for s in signals for p in np.array_split(s, max(len(s) // longest, 1))]
        chosen = np.sort(rng.permutation(len(parts))[:_MOST_TRIALS])
        return [Gravity().run(parts[index]) for index in chosen]

    def _fit_curve(self, trials: list[Array]) -> Curve:
        window = self.window_and_hop()[0]
        length = int(
            np.clip(
                np.median([trial.shape[1] for trial in trials]) - DELAY_SAMPLES,
                _LEAST_CURVE_SAMPLES,
                window,
            )
        )
        # What comes out before the filter's delay has passed is used only if there is too little.
        settled = [
            _padded(t, length)[:, -max(t.shape[1] - DELAY_SAMPLES, length) :] for t in trials
        ]
        pieces = align([(t - ZEROS[:, None]) / STEPS_PER_CODE for t in settled], length)
        means, covariances = fit_parts(pieces, np.arange(length), self.random_state)
        points = max(round(self.resolution * length), 2)
        kept = np.rint(np.linspace(0, length - 1, points)).astype(int)
        instants = window - length + kept
        if self.rule == "paper":
            return Curve(instants, means[kept], covariances[kept] + LEAST_VARIANCE * np.eye(3))
        covariances = _spread(pieces, means)[kept] + _WEARER_VARIANCE * np.eye(3)
        _, body = Curve(instants, means[kept], covariances).parts(pieces[..., kept], self._band())
        covariances[:, 1] *= max(
            body.mean() / (1 - LEAST_EFFORT), LEAST_VARIANCE / _WEARER_VARIANCE
        )
        return Curve(instants, means[kept], covariances)

    def _threshold(self, curve: Curve, own: list[Array], others: list[Array]) -> float:
        """A margin beyond the label's own trials, narrowed if it would admit `other` trials."""
        known = self._best_distances(curve, own)
        widest = self.margin * max(float(np.quantile(known, 0.9)), 1)
        if not others:
            return widest
        other_distances = self._best_distances(curve, others)
        limits = np.linspace(widest, np.median(known) + 1 / STEPS_PER_DISTANCE, 64)[:, None]
        errors = (known >= limits).mean(axis=1) + (other_distances < limits).mean(axis=1)
        return float(np.median(limits[errors == errors.min()]))

    def _best_distances(self, curve: Curve, trials: list[Array]) -> Array:
        cut = [cut_windows(trial, *self.window_and_hop(), self.first_samples()) for trial in trials]
        found = self._distances(curve, np.concatenate(cut))
        return np.minimum.reduceat(found, np.cumsum([0, *map(len, cut[:-1])]))

    def _distances(self, curve: Curve, windows: Array) -> Array:
        how = self._band(), self.rule != "paper"
        return np.concatenate([curve.distances(part, *how) for part in batches(windows)])

    def _float_scores(self, codes: Array) -> Array:
        channels = Gravity().reference(codes)
        windows = cut_windows(channels, *self.window_and_hop(), self.first_samples())
        found = np.column_stack([self._distances(curve, windows) for curve in self.curves_])
        return self.nearest_.run(STEPS_PER_DISTANCE * found, FLOAT) / SCORE_ONE


class GmrDtwRecogniser(GmrRecogniser):
    """The curves of `GmrRecogniser`, compared with the window under dynamic time warping.

    Parameters
    ----------
    band_s : float
        How many seconds the warping may move an instant.
    """

    method = "gmr-dtw"

    band_s: float = 1.0

    def _band(self) -> int:
        self._require("band_s", Real, 0, 16)
        return min(round(self.band_s * RATE_HZ * self.resolution), self.window_and_hop()[0])


def fit_parts(pieces: Array, instants: Array, random_state: int | None = 0) -> tuple[Array, Array]:
    """A `Curve`'s means and covariances at `instants`, from aligned (trial, channel, time)."""
    parts = [
        regress(fit_mixture(MS2_PER_CODE * part.swapaxes(1, 2), random_state), instants)
        for part in np.split(pieces, 2, axis=1)
    ]
    means, covariances = (np.stack(values, axis=1) for values in zip(*parts, strict=True))
    return means / MS2_PER_CODE, covariances / MS2_PER_CODE**2


def _spread(pieces: Array, means: Array) -> Array:
    """The covariance of the trials about `means`, over half a second around each instant.

    The regression's own, under squared weights, is too small wherever two components meet.
    """
    errors = pieces.swapaxes(1, 2).reshape(len(pieces), *means.shape) - means
    products = np.einsum("ntpa,ntpb->tpab", errors, errors) / len(errors)
    return np.asarray(uniform_filter1d(products, _SPREAD_SAMPLES, axis=0))


def paper_threshold(curve: Curve, band: int) -> float:
    """The distance of the mean curve moved away from zero by 1.5 times the variance, in m/s2."""
    outward = np.sign(curve.means - [[ZERO_G_CODE], [0]])
    variances = np.diagonal(curve.covariances, axis1=-2, axis2=-1)
    farthest = curve.means + _PAPER_BETA * MS2_PER_CODE * outward * variances
    return float(curve.parts(farthest.reshape(-1, 6).T[None], band).mean())


def _padded(trial: Array, length: int) -> Array:
    return np.pad(trial, ((0, 0), (max(length - trial.shape[1], 0), 0)), "edge")


def _steps(distances: list[float] | Array) -> Array:
    steps = np.rint(STEPS_PER_DISTANCE * np.asarray(distances))
    return np.asarray(np.minimum(steps, MAX_DISTANCE), np.uint16)
