"""The ε-constraint method: the first objective is optimised while each other is held to a level."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from resmodel.compiler.graph import ONE, Node, constant, substitute, variable
from resmodel.compiler.kinks import frozen, has_corners, relaxed, roughness
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Family, Goal, Problem
from resmodel.optimize.goals import blended, costs_at
from resmodel.optimize.ipopt import CAUTIOUS, Ipopt
from resmodel.optimize.limits import with_variables
from resmodel.optimize.local import ROUNDNESS, decoded
from resmodel.optimize.proof.intervals import ranges
from resmodel.optimize.run import Run

TIE_BREAK = 1e-3
"""The weight of the other objectives, so that none is left worse than it need be."""
OPTIONS = CAUTIOUS | {"max_iter": 600, "tol": 1e-8, "acceptable_tol": 1e-5}
"""A point at which IPOPT runs out of iterations is repaired by the decoder and may still be good."""
FLAT = 1e-6
_PART = "a part of an objective"


def _held(problem: Problem, goal: Goal, most: float, scale: float) -> Problem:
    """The problem with a goal's cost at most so high. A running total keeps the derivatives sparse."""
    count, first = sum(map(len, goal.terms)) + 1, len(problem.lower)
    links, done = [], first
    for family in goal.terms:
        moved = substitute(family.shape, {symbol: variable(symbol.data + 2) for symbol in family.symbols})
        totals, zeros = done + np.arange(len(family)), np.zeros(len(family))
        link = replace(
            family,
            shape=variable(0) - (variable(1) + moved * constant(family.constants.shape[1])),
            variables=np.column_stack([totals + 1, totals, family.variables]),
            constants=np.column_stack([family.constants, np.full(len(family), len(problem.pool))]),
        )
        links.append(replace(link, lower=zeros, upper=zeros, defines_sums=True))
        done += len(family)
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    upper[-1] = (most - goal.sign * goal.offset) / scale
    lower[0] = upper[0] = 0.0
    pool = np.r_[problem.pool, goal.sign / scale]
    return replace(
        with_variables(problem, _PART, lower, upper), pool=pool, constraints=problem.constraints + links
    )


def _options(problem: Problem, goal: Goal, family: Family) -> list[Node]:
    """The expressions of which a term is the worst; none if it is no such term."""
    factor, rest = family.shape.args if family.shape.op == "mul" else (ONE, family.shape)
    if factor.op not in ("constant", "number") or rest.op not in ("min", "max"):
        return []
    signs = goal.sign * family.compute(factor, problem.lower, problem.pool) * (1 if rest.op == "max" else -1)
    options = replace(family, shape=rest).alternatives(rest.op)
    return [factor * option for option in options] if (signs >= 0).all() else []


def _lifted(problem: Problem) -> Problem:
    """Each minimised maximum, such as a deficit, as a variable that is at least each of its arguments.

    That has the same optimum and no corner, so IPOPT needs far fewer iterations.
    """
    goals, rows = [], []
    for goal in problem.goals:
        terms = []
        for family in goal.terms:
            if options := _options(problem, goal, family):
                new = len(problem.lower) + np.arange(len(family))
                low, high = ranges(family, problem.lower, problem.upper, problem.pool)[family.shape]
                room = np.maximum(high - low, 1.0)
                problem = with_variables(problem, _PART, low - room, high + room)
                top, zeros = variable(family.variables.shape[1]), np.zeros(len(family))
                wider = replace(family, variables=np.column_stack([family.variables, new]), lower=zeros)
                rows += [replace(wider, shape=(top - option) * goal.sign) for option in options]
                family = replace(family, shape=variable(0), variables=new[:, None])
            terms.append(family)
        goals.append(replace(goal, terms=terms))
    return replace(problem, goals=goals, constraints=problem.constraints + rows)


def _lifted_values(problem: Problem, x: Floats, count: int) -> Floats:
    """The values at x of the variables that `_lifted` adds, and zeros for any further ones."""
    values = [
        family.compute(family.shape, x, problem.pool)
        for goal in problem.goals
        for family in goal.terms
        if _options(problem, goal, family)
    ]
    return np.concatenate([*values, np.zeros(count)])[:count]


def _solve(run: Run, ipopt: Ipopt, problem: Problem, start: Floats, warm: bool) -> Floats | None:
    """A point that passes the audit, if one is found."""
    count, rough = len(run.problem.lower), roughness(problem)
    x = np.r_[start, np.zeros(len(problem.lower) - count)]
    x[count:] = _lifted_values(run.problem, start, len(x) - count)
    x = problem.with_partial_sums(x)
    if rough:
        # The relaxed model need only find the right piece; IPOPT may circle for long near its optimum.
        loosely = Ipopt("ipopt", CAUTIOUS | {"max_iter": 60, "tol": 1e-6}, run.watch)
        for roundness in ROUNDNESS[1 + warm :] if has_corners(problem) else ROUNDNESS[-1:]:
            x, warm = loosely.run(relaxed(problem, x, roundness), x, nearby=warm).x, True
        problem = frozen(problem, x)[0]
    ending = ipopt.run(problem, x, nearby=warm)
    for point in (ending.x, x) if rough else (ending.x,):
        answer = run.judge(point[:count])
        if not answer.audit.passed:
            answer = decoded(run, answer.x)
        if answer.audit.passed:
            return answer.x
    return None


def epsilon_front(run: Run, points: int) -> Iterator[Floats]:
    """First each objective's own best, then about so many points in all, on a grid between those."""
    problem, watch, count = run.problem, run.watch, len(run.problem.goals)
    lifted = _lifted(problem)
    ipopt, start = Ipopt("ipopt", OPTIONS, watch), problem.start()
    alone = [_solve(run, ipopt, blended(lifted, own), start, False) for own in np.eye(count).tolist()]
    found = [x for x in alone if x is not None]
    yield from found
    if not found or watch.over:
        return
    scale = _spread(problem, found)[2]
    for own, x in zip(np.eye(count), alone, strict=True):
        weights = (np.maximum(own, TIE_BREAK) / scale).tolist()
        if watch.over:
            return
        better = _solve(run, ipopt, blended(lifted, weights), start if x is None else x, x is not None)
        if better is not None:
            found = [better, *(each for each in found if each is not x)]
            yield better
    yield from _between(run, ipopt, lifted, found, points)


def _between(run: Run, ipopt: Ipopt, lifted: Problem, found: list[Floats], points: int) -> Iterator[Floats]:
    """The points of the grid, each solved from the nearest that is found so far."""
    problem, watch, count = run.problem, run.watch, len(run.problem.goals)
    best, worst, scale = _spread(problem, found)
    held = [place for place in range(1, count) if worst[place] - best[place] >= scale[place]]
    if not held:
        return
    aim = blended(lifted, (np.maximum(np.eye(count)[0], TIE_BREAK) / scale).tolist())
    side = max(round((points - count) ** (1 / len(held))), 1)
    shares = np.linspace(1, 0, side + 2)[1:-1] if len(held) == 1 else np.linspace(1, 0, side + 1)[:-1]
    known = [costs_at(problem, x) for x in found]
    for done, share in enumerate(product(shares, repeat=len(held))):
        if watch.over:
            return
        watch.show("ε-constraint", done / side ** len(held))
        levels, part = best[held] + np.array(share) * scale[held], aim
        for place, level in zip(held, levels, strict=True):
            part = _held(part, lifted.goals[place], level, scale[place])
        nearest = np.linalg.norm((np.array(known)[:, held] - levels) / scale[held], axis=1).argmin()
        if (x := _solve(run, ipopt, part, found[nearest], warm=True)) is not None:
            found.append(x)
            known.append(costs_at(problem, x))
            yield x


def _spread(problem: Problem, found: list[Floats]) -> tuple[Floats, Floats, Floats]:
    """Each cost's best and worst, and a scale: their distance, unless the objective hardly varies."""
    costs = np.array([costs_at(problem, x) for x in found])
    best, worst = costs.min(axis=0), costs.max(axis=0)
    size = np.maximum(np.abs(best), 1.0)
    return best, worst, np.where(worst - best > FLAT * size, worst - best, size)
