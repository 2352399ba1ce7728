"""A fully connected layer with 8-bit weights, and a fitted network as a chain of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.stages.base import Shape, Stage, WindowStage
from armlet_export.stages.scale import MIDDLE, STEPS_PER_DEVIATION
from armlet_export.stages.softmax import Softmax

MAX_UNIT = 4095
_MAX_WIDTH = 512  # so that 255 * MAX_UNIT * width and a bias add up to under 2^30
_BLOCK = 8
_ZERO_WEIGHT = 128
_ZERO_BIAS = 1 << 28
_HEADROOM = 2  # a new wearer may drive a unit this many times harder than training did


@dataclass(frozen=True, eq=False)
class Dense(WindowStage):
    """unit = (weights . inputs + bias) >> shift, limited to 0..4095, which is also the ReLU."""

    takes = ("bytes", "units")
    gives = "units"

    weights: Array
    """For each block of eight units, for each input, those eight's weights."""
    biases: Array
    shift: int

    def check(self, shape: Shape) -> int:
        self.require_number("shift", 0, 24)
        self.require_table("biases", "I")
        units = len(self.biases)
        self.require(units and max(units, shape.inputs) <= _MAX_WIDTH, "a width out of range")
        self.require_table("weights", "B", (units + -units % _BLOCK) * shape.inputs)
        self.require(self.biases.max() < 2 * _ZERO_BIAS, "a bias out of range")
        return units

    def run(self, inputs: Array) -> Array:
        return np.asarray(np.clip(self._sums(inputs) >> self.shift, 0, MAX_UNIT))

    def _sums(self, inputs: Array) -> Array:
        # Doubles hold these sums exactly, and multiply far faster than NumPy's integers.
        weights = np.hstack(list(self.weights.reshape(-1, inputs.shape[1], _BLOCK))).astype(float)
        products = (inputs @ (weights[:, : len(self.biases)] - _ZERO_WEIGHT)).astype(np.int64)
        return np.asarray(products + self.biases - _ZERO_BIAS)


def network_stages(
    coefs: Sequence[Array], intercepts: Sequence[Array], scaled: Array
) -> list[Stage]:
    """Quantise a ReLU network that was fitted on standard deviations. One layer is a linear model.

    Each layer has weights (input, unit) in `coefs` and biases in `intercepts`, as in
    `MLPClassifier`. `scaled` are the bytes of the training windows, which set the ranges.
    """
    layers = [
        (weights.astype(float), biases.astype(float))
        for weights, biases in zip(coefs, intercepts, strict=True)
    ]
    # An input's true value is (integer - zero) * step.
    inputs, zero, step = scaled, MIDDLE, np.full(scaled.shape[1], 1 / STEPS_PER_DEVIATION)
    stages: list[Stage] = []
    for index, (weights, biases) in enumerate(layers):
        last = index == len(layers) - 1
        if last and len(biases) == 1:  # two labels are fitted as one logistic unit
            weights, biases = weights * [-0.5, 0.5], biases * [-0.5, 0.5]
        layer, step = _quantise(weights * step[:, None], biases, inputs, zero, logits=last)
        stages.append(layer)
        inputs, zero = layer.run(inputs), 0
    return [*stages, Softmax.for_step(float(step[0]))]


def _quantise(
    weights: Array, biases: Array, inputs: Array, zero: int, *, logits: bool
) -> tuple[Dense, Array]:
    """A layer, and the true value of one step of each of its units.

    A hidden unit gets a scale of its own, which the next layer's weights take up. Logits are
    compared with one another, so they share one scale and are centred in the unsigned range.
    """
    largest = np.abs(weights).max(axis=0)
    floor = largest.max() * (1 if logits else 1 / 16)
    weight_step = np.maximum(largest, max(floor, 1e-9)) / 127
    whole = np.rint(weights / weight_step)
    offsets = biases / weight_step - zero * whole.sum(axis=0)
    sums = inputs @ whole + offsets
    reach = 2 * np.abs(sums).max() if logits else sums.max()
    shift = int(np.ceil(np.log2(max(_HEADROOM * reach / MAX_UNIT, 1))))
    offsets += (0.5 + (MAX_UNIT // 2 if logits else 0)) * 2**shift
    blocks = np.pad(whole, ((0, 0), (0, -len(biases) % _BLOCK))).reshape(len(whole), -1, _BLOCK)
    layer = Dense(
        weights=(blocks.swapaxes(0, 1) + _ZERO_WEIGHT).astype(np.uint8).ravel(),
        biases=np.clip(offsets + _ZERO_BIAS, 0, 2 * _ZERO_BIAS - 1).astype(np.uint32),
        shift=shift,
    )
    return layer, weight_step * 2**shift
