"""The default solver: IPOPT first, and where that is not enough, searches that IPOPT polishes."""

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.errors import UnsupportedError
from resmodel.optimize.ipopt import Ipopt
from resmodel.optimize.local import decoded, describe, polish, solve_locally
from resmodel.optimize.names import DEFAULT_SEARCHES
from resmodel.optimize.recipe import Recipe, maker
from resmodel.optimize.run import Answer, Run
from resmodel.optimize.search.interface import Space, level_series
from resmodel.optimize.search.loop import Search, patience
from resmodel.optimize.searching import search

FURTHER_STARTS = 4
SMALL = 2500
"""A smooth model with no more variables is solved from further starts, to see if it has other optima."""
DIFFERENT = 1e-4


def auto(run: Run, ipopt: Ipopt, budget: float) -> None:
    if run.roughness and run.problem.is_ruled:
        search(run, "ga", Recipe("ga"), budget, "the decisions are a rule's parameters, so ")
        return
    # The rest of the time is kept for a rescue, in case IPOPT gets nowhere.
    with run.watch.within(0.85):
        answer, message = solve_locally(run, ipopt, run.problem.start())
        reason = None
        if run.roughness:
            reason = f"the model is not smooth ({describe(run.roughness)})"
        elif not answer.converged:
            reason = "IPOPT did not converge"
        elif not answer.audit.passed:
            reason = "the audit rejected IPOPT's answer"
        elif len(run.problem.variables) <= SMALL:
            answer, reason, remark = _multistart(run, ipopt, answer)
            message += remark
    run.record(ipopt.binding, answer, message)
    if reason is None or (not answer.audit.passed and run.hopeless):
        return
    if not answer.audit.passed and not run.roughness:
        run.keep(decoded(run, answer.x))
    if not run.watch.over:
        _rescue(run, ipopt, budget, reason)
    elif run.best is not answer:
        run.record("decoder", run.best, "the decoder repaired the point at which IPOPT was stopped")


def _multistart(run: Run, ipopt: Ipopt, first: Answer) -> tuple[Answer, str | None, str]:
    """The best answer, the reason for a search if the starts disagree, and a remark for the attempt."""
    problem, best, agreeing = run.problem, first, 0
    bounded = problem.bounded
    for _ in range(FURTHER_STARTS):
        if run.watch.over:
            break
        start = problem.start()
        start[bounded] = run.rng.uniform(problem.lower[bounded], problem.upper[bounded])
        other, _ = solve_locally(run, ipopt, start)
        if other.converged and other.audit.passed:
            best = other if other.gains_on(best, DIFFERENT / 100) else best
            if other.gains_on(first, DIFFERENT) or first.gains_on(other, DIFFERENT):
                return (
                    best,
                    "the model has several local optima",
                    "; a further start ended at another optimum",
                )
            agreeing += 1
    return best, None, f"; {agreeing} further starts agreed" if agreeing else ""


def _rescue(run: Run, ipopt: Ipopt, budget: float, reason: str) -> None:
    """The searches take turns in short runs. They need only find the right piece: IPOPT polishes it."""
    try:
        simulator = run.simulator()
    except UnsupportedError as error:
        run.record("search", None, f"{reason}, but no search can run: {error}")
        return
    searching = Search(simulator, budget, run.rng, run.watch)
    makers = [maker(Recipe(name)) for name in DEFAULT_SEARCHES]
    searching.warm_up(makers)
    found: Answer | None = None
    polished: Answer | None = None
    runs, polishing, seen = 0, 0.0, set()
    while not runs or (searching.size and not searching.over):
        start = _start(run, searching, runs)
        with run.watch.within(0.85):
            most = 4 * patience(searching.size)
            best = searching.run(
                "search", makers[runs % len(makers)], evaluations=most, until_stalled=True, start=start
            )
        runs, run.evaluations = runs + 1, searching.evaluations
        answer = run.judge(simulator.point(best.genes))
        found = answer.or_better(found)
        run.keep(answer)
        if best.fitness not in seen:
            seen.add(best.fitness)
            began = run.watch.seconds
            polished = polish(run, ipopt, answer)[0].or_better(polished)
            polishing += run.watch.seconds - began
            run.keep(polished)
    run.record(
        "search",
        found,
        f"{reason}, so {', '.join(DEFAULT_SEARCHES[:runs])} searched in {runs} run{'s' * (runs > 1)}",
        polishing,
    )
    run.record("polish", polished, "IPOPT finished each search's best, with its discrete choices frozen")


def _start(run: Run, searching: Search, runs: int) -> Floats | None:
    """One run in four starts from nothing, the others from the best answer with a stretch drawn anew."""
    if run.best is None or runs % 4 == 1:
        return None
    simulator = searching.simulator
    genes = np.nan_to_num(simulator.encode(np.nan_to_num(run.best.x[simulator.decisions])))
    return _shaken(genes, searching.space, run.rng) if runs and run.solved else genes[None, :]


def _shaken(genes: Floats, space: Space, rng: np.random.Generator) -> Floats:
    """Copies of a vector, in which each series is set to a random level over one stretch of time."""
    horizon = space.steps.max() + 1
    length = max(1, int(horizon * rng.uniform(0.1, 0.5)))
    first = rng.integers(-(length // 2), horizon - length // 2)
    anew = level_series(space, rng, 8)
    return np.where((space.steps >= first) & (space.steps < first + length), anew, genes)
