"""Cuts trials of one movement to one length, so that the movement falls at the same place."""

import numpy as np
from scipy.signal import fftconvolve

from armlet_export.arithmetic import Array

_ROUNDS = 4


def align(trials: list[Array], length: int) -> Array:
    """A piece (trial, channel, `length`) of each trial (channel, time), as alike as they get.

    The first reference is the middle of whichever trial the others match best. Each round then
    slides every trial to where it is nearest the mean of the last round's pieces.
    """
    middles = [trial[:, (trial.shape[1] - length) // 2 :][:, :length] for trial in trials]
    # The shortest trials have the least to spare, so their middles surely hold the movement.
    tight = np.argsort([trial.shape[1] for trial in trials], kind="stable")[: len(trials) // 4 + 1]
    reference = min(
        (middles[index] for index in tight),
        key=lambda middle: sum(np.sqrt(_mismatch(trial, middle).min()) for trial in trials),
    )
    for _ in range(_ROUNDS):
        starts = [int(_mismatch(trial, reference).argmin()) for trial in trials]
        pieces = np.array([t[:, at : at + length] for t, at in zip(trials, starts, strict=True)])
        reference = pieces.mean(axis=0)
    return pieces


def _mismatch(trial: Array, reference: Array) -> Array:
    """The squared distance to `reference` from each place in `trial`."""
    length = reference.shape[1]
    energy = np.cumsum(np.append(0, (trial**2).sum(axis=0)))
    products = fftconvolve(trial, reference[:, ::-1], "valid", axes=1).sum(axis=0)
    return np.maximum(energy[length:] - energy[:-length] - 2 * products + (reference**2).sum(), 0)
