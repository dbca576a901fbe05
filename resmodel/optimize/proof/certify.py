"""A proven bound on the objective, and a proof that there is no schedule."""

import math
from dataclasses import replace

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.optimize.goals import SMALLEST_COST
from resmodel.optimize.ipopt import Ipopt
from resmodel.optimize.local import polish
from resmodel.optimize.prices import Prices
from resmodel.optimize.proof.highs import by_highs, is_linear
from resmodel.optimize.proof.intervals import ranges
from resmodel.optimize.proof.narrowing import narrow, widened
from resmodel.optimize.proof.outcome import CLOSE_ENOUGH, Outcome
from resmodel.optimize.proof.windows import by_windows, cuts
from resmodel.optimize.run import Run
from resmodel.optimize.watch import Watch

OPTIMAL = 1e-4
SWEEPS = 30
LONG = 36
"""A smooth model with more steps is also bounded window by window."""
WINDOW = 12
"""The steps in a window at first. It doubles for as long as there is time."""


def gap_between(cost: float, bound: float) -> float:
    """As a share of the objective."""
    return (cost - bound) / max(abs(cost), SMALLEST_COST)


def globally(problem: Problem, watch: Watch, start: Floats | None = None, enough: float = 0.0) -> Outcome:
    if is_linear(problem):
        return by_highs(problem, watch, start)
    from resmodel.optimize.proof.scip import by_scip

    problem = _narrowed(problem, watch)
    outcome, (goal,) = by_scip(problem, watch, start, enough), problem.goals
    ends = (ranges(each, problem.lower, problem.upper, problem.pool)[each.shape] for each in goal.terms)
    floor = goal.sign * (goal.offset + sum(float(end[goal.sign < 0].sum()) for end in ends))
    return outcome if not floor > outcome.bound else replace(outcome, by="interval arithmetic", bound=floor)


def _narrowed(problem: Problem, watch: Watch) -> Problem:
    found = narrow(widened(problem), SWEEPS, lambda: watch.over)
    if found.clash is not None:
        return problem
    lower, upper = (np.clip(end, problem.lower, problem.upper) for end in (found.lower, found.upper))
    return replace(problem, lower=lower, upper=upper)


def disprove(run: Run) -> str | None:
    """What proves that there is no schedule, if anything does."""
    if run.hopeless:
        return "interval arithmetic"
    if run.watch.over:
        return None
    problem = widened(run.problem)
    aimless = replace(problem, goals=[replace(problem.goals[0], terms=[])])
    outcome = globally(aimless, run.watch)
    return outcome.by if outcome.bound == math.inf else None


def prove_bound(run: Run, ipopt: Ipopt) -> float | None:
    """A cost that no schedule can beat. The run keeps any better schedule that turns up on the way."""
    problem, watch = run.problem, run.watch
    known = run.best if run.solved else None
    prices = None if known is None else ipopt.prices_at(known.x)
    long = prices is not None and not (run.roughness or is_linear(problem)) and problem.step.max() >= LONG
    with watch.within(0.2 if long else 0.98):
        outcome = globally(problem, watch, None if known is None else problem.with_partial_sums(known.x))
    found = None if outcome.x is None else run.judge(outcome.x)
    if found is not None and found.gains_on(known, CLOSE_ENOUGH):
        found = polish(run, ipopt, found)[0]
    elif known is not None:
        found = known
    bound, by = outcome.bound, outcome.by
    if found is not None and found.audit.passed:
        if gap_between(found.cost, bound) < -OPTIMAL:
            bound = -math.inf
        if long and prices is not None and gap_between(found.cost, bound) > OPTIMAL:
            bound, by = max((bound, by), _in_windows(problem, prices, found.cost, watch))
        bound = min(bound, found.cost)
    proven = math.isfinite(bound)
    said = f"proved the bound {problem.goals[0].sign * bound:.8g}" if proven else "proved no bound"
    run.record("bound", found, f"{by} {said}")
    return bound if proven else None


def _in_windows(problem: Problem, prices: Prices, cost: float, watch: Watch) -> tuple[float, str]:
    problem, best, length = _narrowed(problem, watch), (-math.inf, ""), WINDOW
    while not watch.over and len(ends := cuts(problem, prices, length)):
        enough = max(OPTIMAL / 2, min(gap_between(cost, best[0]), 0.02) / 10) * abs(cost) / (len(ends) + 1)

        def bound_of(part: Problem, x: Floats, enough: float = enough) -> float:
            return globally(part, watch, x, enough).bound

        bound = by_windows(problem, prices, ends, watch, bound_of)
        if gap_between(cost, bound) >= -OPTIMAL:
            best = max(best, (bound, f"SCIP, on {len(ends) + 1} windows priced by IPOPT's multipliers,"))
        if gap_between(cost, best[0]) <= OPTIMAL:
            break
        length *= 2
    return best
