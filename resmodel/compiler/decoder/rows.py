"""The constraints one at a time, each with the direction in which its variables move it."""

from dataclasses import dataclass

import numpy as np

from resmodel.compiler.calculus import derivative, is_affine
from resmodel.compiler.graph import Node
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem

MIXED = 2
"""The sign of a slope that is positive in some places and negative in others."""
SAMPLES = 6


@dataclass(frozen=True, eq=False)
class Kind:
    """Constraints that the same code can repair: one shape, the same signs, the same sides limited."""

    number: int
    family: Family
    signs: tuple[int, ...]
    has_lower: bool
    has_upper: bool
    equality: bool
    linear: bool
    first: int
    """The number of its first row; the others follow."""

    @property
    def alternatives(self) -> list[Node]:
        """For `minimum(a, b) <= limit` and its mirror image, the parts of which one must hold."""
        op = {(False, True): "min", (True, False): "max"}.get((self.has_lower, self.has_upper))
        return self.family.alternatives(op)


class Rows:
    """Row r has the kind `kind[r]` and the variables `variables[r]`."""

    def __init__(self, problem: Problem) -> None:
        self.kinds: list[Kind] = []
        self.kind: list[Kind] = []
        self.variables: list[list[int]] = []
        points = sample_points(problem)
        for family in problem.constraints:
            sides = np.isfinite(family.lower), np.isfinite(family.upper), family.lower == family.upper
            traits = np.column_stack([*sides, slope_signs(family, points, problem.pool)])
            linear = is_affine(family.shape, family.symbols)
            distinct, which = np.unique(traits, axis=0, return_inverse=True)
            for index, (lower, upper, equality, *signs) in enumerate(distinct.tolist()):
                members = family.select(which.ravel() == index)
                flags = bool(lower), bool(upper), bool(equality), linear
                kind = Kind(len(self.kinds), members, tuple(signs), *flags, first=len(self.kind))
                self.kinds.append(kind)
                self.kind += [kind] * len(members)
                self.variables += members.variables.tolist()


def sample_points(problem: Problem) -> list[Floats]:
    start = problem.start()
    reach = np.maximum(np.abs(start), 10.0)
    lower = np.where(np.isfinite(problem.lower), problem.lower, start - reach)
    upper = np.where(np.isfinite(problem.upper), problem.upper, start + reach)
    # Each variable visits both ends and the points between, out of step with its neighbours.
    phase = np.random.default_rng(0).integers(SAMPLES, size=len(start))
    shares = [(phase + turn) % SAMPLES / (SAMPLES - 1) for turn in range(SAMPLES)]
    return [lower, upper, *(lower + share * (upper - lower) for share in shares)]


def slope_signs(family: Family, points: list[Floats], pool: Floats) -> Indices:
    """For each member and variable 1, -1, 0 or `MIXED`.

    Signs are sampled, since interval arithmetic proves nothing of polynomials that nearly cancel.

    A wrong sign can only spoil a repair: violations are measured apart from the repairs.
    """
    columns = []
    for symbol in family.symbols:
        slope = derivative(family.shape, symbol)
        slopes = np.array([family.compute(slope, point, pool) for point in points])
        rises, falls = (slopes > 0).any(axis=0), (slopes < 0).any(axis=0)
        if not is_affine(family.shape, [symbol]):
            # A slope seen to be zero throughout says nothing of a step or a narrow bump.
            flat = ~rises & ~falls
            rises, falls = rises | flat, falls | flat
        columns.append(np.where(rises & falls, MIXED, rises.astype(int) - falls))
    return np.column_stack(columns)
