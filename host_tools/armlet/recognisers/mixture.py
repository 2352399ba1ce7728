"""Gaussian mixtures over (time, x, y, z), and regression on time, as in Bruno et al."""

import warnings

import numpy as np
from scipy.special import softmax
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from armlet_export.arithmetic import Array

_LEAST_SILHOUETTE = 0.69
_MOST_COMPONENTS = 16  # silhouettes of a steady movement can stay high for ever


def fit_mixture(trials: Array, random_state: int | None = 0) -> GaussianMixture:
    """Fit aligned `trials` (trial, time, axis), in m/s2. Time is in samples."""
    count, length, _ = trials.shape
    points = np.column_stack([np.tile(np.arange(length), count), trials.reshape(-1, 3)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # an unfinished fit is still a fit
        centres = _choose_centres(points, length)
        return GaussianMixture(
            len(centres),
            means_init=centres,
            max_iter=60,
            reg_covar=1e-4,
            random_state=random_state,
        ).fit(points)


def regress(mixture: GaussianMixture, instants: Array) -> tuple[Array, Array]:
    """The mean (instant, 3) and covariance (instant, 3, 3) at any `instants`."""
    centres, covariances = mixture.means_, mixture.covariances_
    variances, slopes = covariances[:, 0, 0], covariances[:, 1:, 0] / covariances[:, :1, 0]
    since = np.asarray(instants, float)[:, None] - centres[:, 0]
    weights = softmax(np.log(mixture.weights_ / np.sqrt(variances)) - since**2 / variances / 2, 1)
    means = centres[:, 1:] + since[..., None] * slopes
    conditional = covariances[:, 1:, 1:] - slopes[:, :, None] * covariances[:, :1, 1:]
    return np.einsum("tk,tka->ta", weights, means), np.einsum(
        "tk,kab->tab", weights**2, conditional
    )


def _choose_centres(points: Array, length: int) -> Array:
    """K grows until the clusters' mean silhouette falls under the paper's limit."""
    for count in range(2, max(min(_MOST_COMPONENTS, length // 4), 2) + 1):
        start = np.tile(points.mean(axis=0), (count, 1))
        start[:, 0] = (np.arange(count) + 0.5) * length / count
        clusters = KMeans(count, init=start, n_init=1).fit(points)
        if mean_silhouette(points, clusters.labels_) < _LEAST_SILHOUETTE:
            break
    return np.asarray(clusters.cluster_centers_)


def mean_silhouette(points: Array, clusters: Array) -> float:
    """The mean, over the clusters, of their points' silhouettes under squared distance.

    The mean squared distance to a cluster's points is that to its centre plus its variance, so no
    pair of points need be looked at.
    """
    _, clusters, sizes = np.unique(clusters, return_inverse=True, return_counts=True)
    members = [points[clusters == cluster] for cluster in range(len(sizes))]
    apart = np.column_stack(
        [
            ((points - part.mean(axis=0)) ** 2).sum(axis=1) + part.var(axis=0).sum()
            for part in members
        ]
    )
    own, size = (np.arange(len(points)), clusters), sizes[clusters]
    within = apart[own] * size / np.maximum(size - 1, 1)  # a point is not its own neighbour
    apart[own] = np.inf
    between = apart.min(axis=1)
    silhouettes = (size > 1) * (between - within) / np.maximum(within, between)
    return float(np.mean(np.bincount(clusters, silhouettes) / sizes))
