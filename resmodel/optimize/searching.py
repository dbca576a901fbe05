"""The pure searches, as solvers."""

import numpy as np

from resmodel.compiler.simulator import Simulator
from resmodel.optimize.recipe import Recipe, maker
from resmodel.optimize.run import Run
from resmodel.optimize.search.loop import Search

STALL = 1e-4
"""A run that has long gained less than this share is started afresh."""
EXPLORING = 0.8
"""The share of the budget in which runs may start afresh. The rest goes to the best of them."""


def search(run: Run, name: str, recipe: Recipe, budget: float, reason: str = "") -> None:
    if recipe.decoder:
        simulator = run.simulator()
    else:
        with run.watch.compiling():
            simulator = Simulator(run.problem, run.backend, repair=False)
    make = maker(recipe.algorithm, recipe.settings)
    searching = Search(simulator, budget, run.rng, run.watch, recipe.penalty)
    searching.warm_up(make)
    restarts = not recipe.algorithm.endswith("-classic") if recipe.restarts is None else recipe.restarts
    given = run.problem.given[simulator.decisions]
    if run.problem.is_ruled and np.isfinite(given).all():
        # The rule as it stands is scored first, so that a fitted one is never worse.
        searching.run(name, make, evaluations=1, start=simulator.encode(given)[None, :])
    runs = 0
    while not searching.over and (not runs or (restarts and len(simulator.lower))):
        if restarts and searching.done < EXPLORING:
            searching.run(name, make, stall=STALL, until=EXPLORING if runs else 1.0)
            runs += 1
        else:
            best = searching.best if restarts else None
            searching.run(name, make, start=None if best is None else best.genes[None, :])
            runs = runs or 1
    assert searching.best is not None
    run.evaluations, run.history = searching.evaluations, searching.history
    how = "converged after"
    if searching.over:
        how = "used its" if searching.evaluations >= budget else "was stopped after"
    message = f"{reason}the search {how} {searching.evaluations:,} evaluations" + (
        f", in {runs} runs" if runs > 1 else ""
    )
    run.record(name, run.judge(simulator.point(searching.best.genes)), message)
