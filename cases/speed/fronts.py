"""Our NSGA-II against pymoo's on Punchiná (synthetic series), at equal evaluations of the same evaluator."""

import sys
from typing import Any

import moocore
import numpy as np
from common import table, timed

import resmodel as rm
from resmodel.compiler.extract import extract
from resmodel.compiler.simulator import Simulator
from resmodel.optimize.fronts.nsga2 import Nsga2, Nsga2Settings
from resmodel.optimize.search.loop import space_of

POPULATION, OFFSPRING, EVALUATIONS = 600, 60, 36_600


def ours(simulator: Simulator, evaluations: int, in_time: bool) -> Any:
    def score(genes: Any) -> Any:
        values, violation, repaired = simulator.repair(genes)
        return values * simulator.signs, violation, repaired

    settings = Nsga2Settings(
        population=POPULATION, offspring=OFFSPRING, crossover_index=40.0, in_time=in_time
    )
    search = Nsga2(space_of(simulator), settings, np.random.default_rng(1))
    return search.run(score, evaluations, lambda made: False)[0]


def theirs(simulator: Simulator, evaluations: int) -> Any:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize

    class Compiled(Problem):
        def _evaluate(self, genes: Any, out: Any, *args: Any, **options: Any) -> None:
            values, violation = simulator.score(np.ascontiguousarray(genes))
            out["F"], out["G"] = values * simulator.signs, violation

    sizes = {"n_var": len(simulator.lower), "n_obj": len(simulator.signs), "n_ieq_constr": 1}
    algorithm = NSGA2(POPULATION, n_offsprings=OFFSPRING, crossover=SBX(eta=40), mutation=PM(eta=20))
    problem = Compiled(xl=simulator.lower, xu=simulator.upper, **sizes)
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=1).pop.get("X")


def main(evaluations: int = EVALUATIONS) -> None:
    simulator = Simulator(extract(rm.load("punchina")), threads=1)
    runs = {
        "pymoo": lambda count: theirs(simulator, count),
        "resmodel, the same operators": lambda count: ours(simulator, count, in_time=False),
        "resmodel, with moves in time": lambda count: ours(simulator, count, in_time=True),
    }
    fronts, seconds = {}, {}
    for name, run in runs.items():
        run(POPULATION + OFFSPRING)
        genes, seconds[name] = timed(lambda run=run: run(evaluations))
        values, violation = simulator.score(np.ascontiguousarray(genes))
        fronts[name] = (values * simulator.signs)[violation == 0]
    best = moocore.filter_dominated(np.concatenate(list(fronts.values())))
    low, span = best.min(axis=0), 1.1 * np.maximum(np.ptp(best, axis=0), 1e-9)
    volume = {
        name: moocore.hypervolume((each - low) / span, ref=np.ones(len(low))) for name, each in fronts.items()
    }
    table(
        (f"NSGA-II, {evaluations:,} evaluations", "hypervolume", "seconds", "times as fast"),
        [(n, f"{volume[n]:.3f}", f"{seconds[n]:.1f}", f"{seconds['pymoo'] / seconds[n]:.1f}") for n in runs],
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
