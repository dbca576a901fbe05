"""Whole searches against other libraries on Dez hydropower, 480 months, at 400,000 evaluations.

Each peer has its library's usual operators and the hand-written numpy model, called a population at a
time where the library allows. mealpy pins an old numpy, so it needs an environment of its own, with
numba: set MEALPY_PYTHON to that environment's python.
"""

import os
import random
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from common import dez, table, timed
from hand_written import MOST_FLOW, dez_numpy, series_of
from quality import SEARCHES, optimum_of

import resmodel as rm

EVALUATIONS, POPULATION, STEPS = 400_000, 100, 480
Score = Callable[[np.ndarray], np.ndarray]

# mealpy scores one candidate at a time, for which numba is far quicker than numpy.
MEALPY = """
import sys, time, numpy as np
from hand_written import MOST_FLOW, dez_numba
from mealpy import CSA, FloatVar
inflow, evaporation = np.load(sys.argv[1])
score = lambda x: dez_numba(x[None, :], inflow, evaporation)[0]
score(inflow)
box = FloatVar(lb=[0.0] * len(inflow), ub=[MOST_FLOW] * len(inflow))
problem = {"obj_func": score, "bounds": box, "minmax": "min", "log_to": None}
start = time.perf_counter()
search = CSA.OriginalCSA(epoch=100000, pop_size=100)
best = search.solve(problem, termination={"max_fe": int(sys.argv[2])}, seed=0)
print(best.target.fitness, time.perf_counter() - start)
"""


def pymoo_ga(score: Score) -> float:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Dez(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
            out["F"] = score(x)

    problem = Dez(n_var=STEPS, n_obj=1, xl=0.0, xu=MOST_FLOW)
    return float(minimize(problem, GA(pop_size=POPULATION), ("n_eval", EVALUATIONS), seed=0).F[0])


def deap_ga(score: Score) -> float:
    from deap import algorithms, base, creator, tools

    random.seed(0)
    creator.create("Least", base.Fitness, weights=(-1.0,))
    creator.create("Releases", list, fitness=creator.Least)
    toolbox, box = base.Toolbox(), {"eta": 20, "low": 0.0, "up": MOST_FLOW}
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / STEPS, **box)
    children = [
        creator.Releases(random.uniform(0, MOST_FLOW) for _ in range(STEPS)) for _ in range(POPULATION)
    ]
    population: list = []
    for _ in range(EVALUATIONS // POPULATION):
        for child, value in zip(children, score(np.array(children)), strict=True):
            child.fitness.values = (value,)
        population = tools.selBest(population + children, POPULATION)
        children = algorithms.varAnd(tools.selTournament(population, POPULATION, 2), toolbox, 0.9, 1.0)
    return population[0].fitness.values[0]


def scipy_evolution(score: Score) -> float:
    from scipy.optimize import differential_evolution

    first = np.random.default_rng(0).uniform(0, MOST_FLOW, (POPULATION, STEPS))
    found = differential_evolution(
        lambda x: score(x.T),
        [(0, MOST_FLOW)] * STEPS,
        **{"init": first, "maxiter": EVALUATIONS // POPULATION - 1, "tol": 0, "polish": False},
        **{"vectorized": True, "updating": "deferred", "seed": 0},
    )
    return float(found.fun)


def runs(model: rm.System) -> Iterator[tuple[str, float, float]]:
    series = series_of(model)
    for name, peer in (
        ("pymoo GA", pymoo_ga),
        ("DEAP GA", deap_ga),
        ("SciPy differential evolution", scipy_evolution),
    ):
        yield name, *timed(lambda peer=peer: peer(lambda x: dez_numpy(x, *series)))
    if python := os.environ.get("MEALPY_PYTHON"):
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder) / "series.npy", series)
            command = [python, "-c", MEALPY, str(path), str(EVALUATIONS)]
            printed = subprocess.check_output(command, cwd=Path(__file__).parent, text=True)
        yield "mealpy cuckoo", *map(float, printed.split())
    for solver in SEARCHES:
        rm.solve(model, solver, evaluations=100)
        result, seconds = timed(lambda solver=solver: rm.solve(model, solver, evaluations=EVALUATIONS))
        yield f"resmodel {solver}", result.objective, seconds


def main() -> None:
    model = dez("hydropower")
    optimum, found = optimum_of(model), list(runs(model))
    table(
        ("search", "gap in %", "seconds", "speed against pymoo"),
        (
            (name, f"{100 * (value / optimum - 1):.2f}", f"{time:.1f}", f"{found[0][2] / time:.1f} ×")
            for name, value, time in found
        ),
    )
