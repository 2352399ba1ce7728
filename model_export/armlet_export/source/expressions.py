"""A classifier's tables as m2cgen expressions.

A model file holds no scikit-learn object, and m2cgen cannot assemble a one-against-all SVM from
one. So the expressions are built here, in pieces that suit Java's limit on a method's size and
MicroPython's on a board's stack.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from m2cgen import ast

from armlet_export.arithmetic import DECAY_ONE, DECAY_STEPS, Array
from armlet_export.stages.forest import Forest
from armlet_export.stages.scale import FINE_STEPS_PER_DEVIATION, to_deviations
from armlet_export.stages.svm import ZERO_INTERCEPT, Svm

Expression: TypeAlias = Any

_KERNELS_AT_ONCE = 20
_TERMS_AT_ONCE = 400
_ADD, _MULTIPLY, _SUBTRACT = ast.BinNumOpType.ADD, ast.BinNumOpType.MUL, ast.BinNumOpType.SUB


def trees(forest: Forest) -> list[Expression]:
    """For each tree, the label shares at the leaf that standardised features reach."""
    votes, splits = forest.votes.reshape(-1, forest.labels), len(forest.features)

    def node(number: int) -> Expression:
        if number >= splits:
            return ast.VectorVal([_number(share / 255) for share in votes[number - splits]])
        # The band rounds a feature before it compares, which moves the threshold by half a step.
        threshold = ast.NumVal(float(to_deviations(forest.thresholds[number] + 0.5)))
        test = ast.CompExpr(ast.FeatureRef(forest.features[number]), threshold, ast.CompOpType.LT)
        return ast.IfExpr(test, *(node(int(c)) for c in forest.children[2 * number :][:2]))

    return [node(int(root)) for root in forest.roots]


def kernels(svm: Svm, width: int) -> list[Expression]:
    """Runs of two or more support vectors' kernels, from standardised features."""
    gamma = svm.gain * FINE_STEPS_PER_DEVIATION**2 / DECAY_STEPS / 2**28
    vectors = to_deviations(svm.vectors.reshape(-1, width))

    def kernel(vector: Array) -> Expression:
        differences = [
            ast.BinNumExpr(ast.FeatureRef(index), ast.NumVal(float(value)), _SUBTRACT)
            for index, value in enumerate(vector)
        ]
        squares = _sum([ast.PowExpr(difference, ast.NumVal(2)) for difference in differences])
        return ast.ExpExpr(ast.BinNumExpr(_number(-gamma), squares, _MULTIPLY))

    parts = np.array_split(vectors, len(vectors) // _KERNELS_AT_ONCE + 1)
    return [ast.VectorVal([kernel(vector) for vector in part]) for part in parts]


def logits(svm: Svm) -> list[list[Expression]]:
    """For each machine, parts that add up to the log-odds of its winner, from all the kernels."""
    machines = []
    for (members, weights), intercept, divisor in zip(
        svm.machines, svm.intercepts, svm.divisors, strict=True
    ):
        per_logit = float(divisor) * DECAY_STEPS
        terms = [_number((int(intercept) - ZERO_INTERCEPT - len(members) / 2) / per_logit)]
        terms += [
            ast.BinNumExpr(_number(weight), ast.FeatureRef(member), _MULTIPLY)
            for member, weight in zip(
                members, weights * DECAY_ONE / 2**svm.shift / per_logit, strict=True
            )
        ]
        starts = range(0, len(terms), _TERMS_AT_ONCE)
        machines.append([_sum(terms[start : start + _TERMS_AT_ONCE]) for start in starts])
    return machines


def _number(value: float) -> Expression:
    return ast.NumVal(float(f"{value:.7g}"))


def _sum(terms: Sequence[Expression]) -> Expression:
    """Added in halves, so that the nesting stays shallow."""
    half = len(terms) // 2
    return ast.BinNumExpr(_sum(terms[:half]), _sum(terms[half:]), _ADD) if half else terms[0]
