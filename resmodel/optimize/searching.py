"""The pure searches, as solvers."""

from resmodel.compiler.simulator import Simulator
from resmodel.optimize.recipe import Recipe, maker
from resmodel.optimize.run import Run
from resmodel.optimize.search.loop import Search

STALL = 1e-4
"""A run that has long gained less than this share is started afresh."""
EXPLORING = 0.8
"""The share of the budget in which runs may start afresh. The rest goes to the best of them."""


def search(run: Run, name: str, recipe: Recipe, budget: float) -> None:
    if recipe.decoder:
        simulator = run.simulator()
    else:
        with run.watch.compiling():
            simulator = Simulator(run.problem, run.backend, repair=False)
    make = maker(recipe.algorithm, recipe.settings)
    searching = Search(simulator, budget, run.rng, run.watch, recipe.penalty)
    searching.warm_up(make)
    restarts = not recipe.algorithm.endswith("-classic") if recipe.restarts is None else recipe.restarts
    runs = 0
    while not runs or (restarts and len(simulator.lower) and not searching.over):
        if restarts and searching.done < EXPLORING:
            searching.run(name, make, stall=STALL, until=EXPLORING if runs else 1.0)
            runs += 1
        else:
            searching.run(name, make, start=searching.best and searching.best.genes[None, :])
            runs = runs or 1
    assert searching.best is not None
    run.evaluations, run.history = searching.evaluations, searching.history
    how = "converged after"
    if searching.over:
        how = "used its" if searching.evaluations >= budget else "was stopped after"
    message = f"the search {how} {searching.evaluations:,} evaluations" + (
        f", in {runs} runs" if runs > 1 else ""
    )
    run.record(name, run.judge(simulator.point(searching.best.genes)), message)
