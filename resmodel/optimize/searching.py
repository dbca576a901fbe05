"""The pure searches, as solvers."""

import numpy as np

from resmodel.compiler.simulator import Simulator
from resmodel.optimize.names import DEFAULT_SEARCHES
from resmodel.optimize.recipe import Recipe, maker
from resmodel.optimize.run import Run
from resmodel.optimize.search.interface import Maker
from resmodel.optimize.search.loop import Search

EXPLORING = 0.8
"""The share of the budget in which runs may start afresh. The rest goes to the best of them."""


def search(run: Run, name: str, recipe: Recipe, budget: float, reason: str = "") -> None:
    if recipe.decoder:
        simulator = run.simulator()
    else:
        with run.watch.compiling():
            simulator = Simulator(run.problem, run.backend, repair=False)
    make = maker(recipe)
    searching = Search(simulator, budget, run.rng, run.watch, recipe.penalty)
    # A user's algorithm is never told a made-up score.
    searching.warm_up([make] if isinstance(recipe.algorithm, str) else [])
    given = run.problem.given[simulator.decisions]
    if run.problem.is_ruled and np.isfinite(given).all():
        # The rule as it stands is scored first, so that a fitted one is never worse.
        searching.score(simulator.encode(given)[None, :])
    runs = 1
    restarts = recipe.algorithm in DEFAULT_SEARCHES if recipe.restarts is None else recipe.restarts
    if restarts and searching.size:
        runs = _with_restarts(searching, name, make)
    elif not searching.over:
        searching.run(name, make)
    assert searching.best is not None
    run.evaluations, run.history = searching.evaluations, searching.history
    how = "converged after"
    if searching.over:
        how = "used its" if searching.evaluations >= budget else "was stopped after"
    message = f"{reason}the search {how} {searching.evaluations:,} evaluations"
    message += f", in {runs} runs" if runs > 1 else ""
    run.record(name, run.judge(simulator.point(searching.best.genes)), message)


def _with_restarts(searching: Search, name: str, make: Maker) -> int:
    """Gives the number of runs that started afresh."""
    runs = 0
    while not searching.over:
        if searching.best is None or searching.done < EXPLORING:
            searching.run(name, make, until_stalled=True, until=EXPLORING if runs else 1.0)
            runs += 1
        else:
            searching.run(name, make, start=searching.best.genes[None, :])
    return runs
