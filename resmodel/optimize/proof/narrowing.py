"""Narrowing each variable's range by what the constraints allow. An empty range proves infeasibility."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resmodel.compiler.graph import Node
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import BREACH, Family, Problem
from resmodel.optimize.proof.intervals import WHOLE, Interval, outward, over, ranges

MOST_SWEEPS = 2000
NOTICEABLE = 1e-6
"""A range that shrinks by a smaller share is not passed on."""


@dataclass(frozen=True)
class Narrowed:
    lower: Floats
    upper: Floats
    clash: int | None = None
    """The source of the earliest constraint that cannot hold, if there is one."""


def widened(problem: Problem) -> Problem:
    """With the room that the audit allows, so that nothing proven impossible could pass it."""
    room = np.where(problem.integer, 0.0, BREACH)
    constraints = [
        each if each.defines_sums else replace(each, lower=each.lower - BREACH, upper=each.upper + BREACH)
        for each in problem.constraints
    ]
    return replace(problem, lower=problem.lower - room, upper=problem.upper + room, constraints=constraints)


def narrow(problem: Problem, sweeps: int, stop: Callable[[], bool] = lambda: False) -> Narrowed:
    """Each sweep carries what is known one constraint further. The ranges hold after any number."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    changed = np.ones(len(lower), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(sweeps):
            before = lower.copy(), upper.copy()
            for whole in problem.constraints:
                family = whole.select(np.flatnonzero(changed[whole.variables].any(axis=1)))
                if len(family) and len(failed := _narrow_by(family, lower, upper, problem.pool)):
                    first = problem.step[family.variables[failed]].max(axis=1).argmin()
                    return Narrowed(*before, int(family.sources[failed[first]]))
            least = NOTICEABLE * (1 + np.minimum(np.abs(lower), np.abs(upper)).clip(max=1e12))
            changed = (lower - before[0] > least) | (before[1] - upper > least)
            if not changed.any() or stop():
                break
    return Narrowed(lower, upper)


def first_clash(problem: Problem, stop: Callable[[], bool] = lambda: False) -> int | None:
    """The source of a constraint that is proven not to hold together with the rest."""
    return narrow(widened(problem), min(3 * int(problem.step.max(initial=0)) + 30, MOST_SWEEPS), stop).clash


def _narrow_by(family: Family, lower: Floats, upper: Floats, pool: Floats) -> np.ndarray:
    """Narrow the bounds in place, and give the members that cannot hold."""
    known = ranges(family, lower, upper, pool)
    needed: dict[Node, Interval] = {family.shape: (family.lower, family.upper)}
    failed = np.zeros(len(family), dtype=bool)
    for node in reversed(known):
        if node not in needed:
            continue
        low, high = _common(needed[node], known[node])
        failed |= low > high
        if node.op == "variable":
            np.maximum.at(lower, family.variables[:, node.data], low)
            np.minimum.at(upper, family.variables[:, node.data], high)
            failed |= (lower > upper)[family.variables[:, node.data]]
        for arg, allowed in zip(node.args, _undo(node, (low, high), known), strict=False):
            if arg.op not in ("constant", "number"):
                needed[arg] = _common(needed.get(arg, WHOLE), outward(allowed))
    return np.flatnonzero(failed)


def _common(a: Interval, b: Interval) -> Interval:
    return np.fmax(a[0], b[0]), np.fmin(a[1], b[1])


def _undo(node: Node, result: Interval, known: dict[Node, Interval]) -> list[Interval]:
    """What the arguments must lie in for this result. Nothing is concluded about a branch of Expr_if."""
    if not node.args:
        return []
    (low, high), a, b = result, known[node.args[0]], known[node.args[-1]]
    match node.op:
        case "add":
            return [(low - b[1], high - b[0]), (low - a[1], high - a[0])]
        case "sub":
            return [(low + b[0], high + b[1]), (a[0] - high, a[1] - low)]
        case "neg":
            return [(-high, -low)]
        case "mul":
            return [over(result, b), over(result, a)]
        case "div":
            return [over(result, over((1.0, 1.0), b))]
        case "abs":
            return [(-high, high)]
        case "min":
            return [(low, np.where(other[0] > high, high, np.inf)) for other in (b, a)]
        case "max":
            return [(np.where(other[1] < low, low, -np.inf), high) for other in (b, a)]
    return []
