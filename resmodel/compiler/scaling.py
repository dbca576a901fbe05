"""Scales that bring variables, constraints and the objective's slopes near 1."""

import numpy as np

from resmodel.compiler.calculus import derivative
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Family, Problem

LOOSE = 1e7
"""A range wider than this is taken for "no limit" and says nothing of a variable's size."""


def scales(
    problem: Problem, constraints: list[Family], terms: list[Family], start: Floats
) -> tuple[Floats, list[Floats], float]:
    """Each variable's size, the factors for each family's constraints, and the objective's factor."""
    span = problem.upper - problem.lower
    sized = span < LOOSE
    size = np.where(sized, span, 0.0)
    # Slopes are also taken off the start, where a product or a square may happen to be flat.
    aside = np.clip(start + 0.1 * np.where(sized, span, 1.0), problem.lower, problem.upper)

    def slopes(family: Family) -> Floats:
        each = [derivative(family.shape, symbol) for symbol in family.symbols]
        found = [[family.compute(slope, x, problem.pool) for slope in each] for x in (start, aside)]
        return np.nan_to_num(np.abs(found), posinf=0.0).max(axis=0).T

    steepness = [slopes(family) for family in constraints]
    # An unbounded variable is as large as the rest of an equation that it is in, and the least such counts.
    for _ in range(3):
        guess = np.full(len(size), np.inf)
        for family, slope in zip(constraints, steepness, strict=True):
            rest = (slope * size[family.variables]).max(axis=1, keepdims=True)
            usable = (slope > 0) & (rest > 0) & (family.lower == family.upper)[:, None]
            np.minimum.at(guess, family.variables[usable], (rest / np.where(usable, slope, 1.0))[usable])
        size = np.where(~sized & (size == 0) & np.isfinite(guess), guess, size)
    size = np.where(size > 0, size, np.maximum(np.abs(start), 1.0))
    moves = np.where(span > 0, size, 0.0)
    rows = [
        _inverse((slope * moves[each.variables]).max(axis=1))
        for each, slope in zip(constraints, steepness, strict=True)
    ]
    gradient = np.zeros(len(size))
    for family in terms:
        np.add.at(gradient, family.variables, slopes(family) * moves[family.variables])
    return size, rows, float(_inverse(gradient[gradient > 0].mean() if gradient.any() else gradient.sum()))


def _inverse(sizes: Floats) -> Floats:
    return 1 / np.where(sizes > 0, np.clip(sizes, 1e-8, 1e12), 1.0)
