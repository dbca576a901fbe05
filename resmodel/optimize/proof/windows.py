"""A bound for a long horizon from short windows of it, by Lagrangian decomposition.

Each window gets its own copy of the earlier variables that it uses, such as the storage that it starts
with, and buys them from their own window at IPOPT's prices. The payments cancel wherever the copies agree,
so the windows' least costs add up to a bound whatever the prices are; good prices make it tight.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from resmodel.compiler.graph import constant, variable
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem
from resmodel.optimize.prices import Prices
from resmodel.optimize.watch import Watch

Bounder = Callable[[Problem, Floats], float]


def cuts(problem: Problem, prices: Prices, length: int) -> Indices:
    """The last step of each window but the last. They are where a carried variable is held hardest
    against a bound, since a window then gains least by starting from somewhere else.
    """
    carried = np.zeros(len(problem.step), dtype=bool)
    for family in problem.families:
        steps = problem.step[family.variables]
        carried[family.variables[(steps >= 0) & (steps < steps.max(axis=1, keepdims=True))]] = True
    horizon = int(problem.step.max()) + 1
    held = np.zeros(horizon)
    span = np.nan_to_num(problem.upper - problem.lower, posinf=0.0)
    np.add.at(held, problem.step[carried], (np.abs(prices.bounds()) * span)[carried])
    found = [-1]
    while horizon - found[-1] > 1.5 * length:
        first = found[-1] + max(length // 2, 1)
        found.append(first + int(held[first : min(first + length, horizon - 1)].argmax()))
    return np.array(found[1:], dtype=np.intp)


def windows(problem: Problem, prices: Prices, ends: Indices) -> Iterator[tuple[Problem, Indices]]:
    """Each window's problem, whose costs add up to the whole's, and the numbers of its variables."""
    (goal,) = problem.goals
    home = np.searchsorted(ends, problem.step)
    payments = np.zeros((len(ends) + 1, len(home)))
    for family, factors in prices.weighted():
        window = home[family.variables].max(axis=1, keepdims=True) + 0 * family.variables
        borrowed = window != home[family.variables]
        numbers, slopes = family.variables[borrowed], prices.slopes(family, factors)[borrowed]
        np.add.at(payments, (window[borrowed], numbers), -slopes)
        np.add.at(payments, (home[numbers], numbers), slopes)
    for window, payment in enumerate(payments):
        rows, terms = (
            [
                part
                for each in families
                if len(part := each.select(home[each.variables].max(axis=1) == window))
            ]
            for families in (problem.constraints, goal.terms)
        )
        paid = np.flatnonzero(payment)
        places, nothing = len(problem.pool) + np.arange(len(paid)), np.zeros(len(paid))
        trade = Family(variable(0) * constant(0), paid[:, None], places[:, None], 0 * paid, nothing, nothing)
        priced = replace(
            problem,
            pool=np.r_[problem.pool, goal.sign * payment[paid]],
            constraints=rows,
            goals=[replace(goal, offset=0.0 if window else goal.offset, terms=[*terms, trade])],
        )
        yield only_used(priced)


def only_used(problem: Problem) -> tuple[Problem, Indices]:
    """The problem without the variables that nothing in it uses, and the numbers of those that stay."""
    used = np.unique(np.concatenate([np.empty(0, np.intp), *(f.variables.ravel() for f in problem.families)]))

    def renumbered(families: list[Family]) -> list[Family]:
        return [replace(f, variables=np.searchsorted(used, f.variables)) for f in families if len(f)]

    arrays = ("lower", "upper", "integer", "given", "series_of", "step")
    return replace(
        problem,
        variables=[problem.variables[number] for number in used],
        constraints=renumbered(problem.constraints),
        goals=[replace(goal, terms=renumbered(goal.terms)) for goal in problem.goals],
        **{name: getattr(problem, name)[used] for name in arrays},
    ), used


def by_windows(problem: Problem, prices: Prices, ends: Indices, watch: Watch, bound_of: Bounder) -> float:
    """Each window may use twice its share of the time that is left, since most need less."""
    total = 0.0
    for done, (part, used) in enumerate(windows(problem, prices, ends)):
        with watch.within(min(2 / (len(ends) + 2 - done), 1.0)):
            total += bound_of(part, prices.x[used])
        if not math.isfinite(total):
            return -math.inf
    return total
