"""Tells a band that was put down from one that is worn and still, by how long it stays quiet."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import MAX_LABELS, SCORE_ONE, Array
from armlet_export.stages.base import Shape, Stage, Stream

BLOCK_SAMPLES = 128
MAX_BLOCKS = 21_600  # a day
_DRIFT = BLOCK_SAMPLES // 2  # half a code in a block's mean
_UNREST = 3 * BLOCK_SAMPLES * 3 // 2  # a mean step of 1.5 codes, which is more than sensor noise


@dataclass(frozen=True, eq=False)
class Idle(Stage):
    """Passes scores on, until `blocks` quiet blocks in a row give everything to `label`.

    A block is quiet if its samples step little, and its mean is that of the stretch's first block.
    `label` may be one past the inputs.
    """

    takes = ("scores",)
    gives = "scores"

    label: int
    blocks: int

    def check(self, shape: Shape) -> int:
        self.require_number("label", 0, min(shape.inputs, MAX_LABELS - 1))
        self.require_number("blocks", 1, MAX_BLOCKS)
        return max(shape.inputs, self.label + 1)

    def run_stream(self, inputs: Array, stream: Stream) -> Array:
        scores = np.pad(inputs, ((0, 0), (0, int(self.label == inputs.shape[1]))))
        idle = quiet_blocks(stream.codes)[stream.ends // BLOCK_SAMPLES] >= self.blocks
        scores[idle] = SCORE_ONE * (np.arange(scores.shape[1]) == self.label)
        return scores

    def evidence(self, scores: Array, window_samples: int, hop_samples: int) -> Array:
        """The wait that led up to `idle` was idle too."""
        alone = (scores[:, self.label] > 0) & (np.count_nonzero(scores, axis=1) == 1)
        wait = self.blocks * BLOCK_SAMPLES // hop_samples
        scores = scores.copy()
        for start in np.flatnonzero(alone[1:] & ~alone[:-1]) + 1:
            scores[max(start - wait, 0) : start] = scores[start]
        return scores


def quiet_blocks(codes: Array) -> Array:
    """The length of the quiet stretch after 0, 1, 2, ... whole blocks of a signal."""
    signal = codes[: len(codes) - len(codes) % BLOCK_SAMPLES].astype(np.int16)
    steps = np.abs(np.diff(signal, axis=0, prepend=signal[:1]))
    sums = signal.reshape(-1, BLOCK_SAMPLES, 3).sum(axis=1)
    restless = steps.reshape(-1, 3 * BLOCK_SAMPLES).sum(axis=1) > _UNREST
    lengths, anchor = [0], np.zeros(3)
    for block, moved in zip(sums, restless, strict=True):
        if moved:
            lengths.append(0)
        elif lengths[-1] and np.abs(block - anchor).max() <= _DRIFT:
            lengths.append(lengths[-1] + 1)
        else:
            lengths.append(1)
            anchor = block
    return np.array(lengths)
