"""The trade-off between the objectives of one model."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from resmodel.analysis.front import Aim, Effort, Front
from resmodel.blocks import System
from resmodel.compiler.evaluator import check_backend
from resmodel.compiler.extract import extract
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.compiler.schedule import write_schedule
from resmodel.compiler.simulator import Simulator
from resmodel.compiler.starts import Starts
from resmodel.errors import InputError, suggest
from resmodel.files import first_file
from resmodel.optimize.audit import audit, objective_values
from resmodel.optimize.fronts.epsilon import epsilon_front
from resmodel.optimize.goals import name_of, named, unit_of
from resmodel.optimize.names import bundled_recipes
from resmodel.optimize.recipe import Recipe, find_recipe, nsga2_settings, solver_name
from resmodel.optimize.result import provenance
from resmodel.optimize.run import Run
from resmodel.optimize.search.loop import space_of
from resmodel.optimize.solve import budget_of, check_numbers
from resmodel.optimize.watch import Watch

METHODS = ("epsilon", "nsga2")
Method = str | os.PathLike[str] | Recipe
Point = tuple[Floats, list[float], float]
"""The variables, the objectives and the violation."""


def pareto(
    model: Any,
    methods: Method | Sequence[Method] = METHODS,
    *,
    objectives: Sequence[str] | None = None,
    points: int = 12,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    backend: str = "numba",
    progress: bool | None = None,
) -> Front:
    """Trace the front of a model's objectives, or of those named. Their weights play no part.

    A method is "epsilon" (IPOPT, at about so many `points`), "nsga2" (for `evaluations`) or a recipe for
    NSGA-II. The methods share the `time_limit`. Ctrl-C keeps the points so far.
    """
    check_numbers(seed, evaluations, time_limit)
    if not isinstance(points, Integral) or not 2 <= points <= 10_000:
        raise InputError(f"The points must be a whole number from 2 to 10,000, not {points!r}.")
    given = [methods] if isinstance(methods, str | os.PathLike | Recipe) else methods
    recipes = {solver_name(method): _recipe(method) for method in given}
    if not recipes or len(recipes) < len(given):
        raise InputError(f"Give one or more methods of different names, such as {' and '.join(METHODS)}.")
    watch = Watch(time_limit, progress)
    with watch.compiling():
        problem = _chosen(extract(model), objectives)
    starts = Starts(problem)
    run = Run(replace(problem, given=starts.values), watch, int(seed), check_backend(backend))
    found: list[tuple[str, Point]] = []
    efforts = []
    try:
        with watch.running():
            for done, (name, recipe) in enumerate(() if problem.contradictions else recipes.items()):
                began, run.evaluations = watch.seconds, 0
                with watch.within(1 / (len(recipes) - done)):
                    if recipe is None:
                        xs: Iterable[Floats] = epsilon_front(run, int(points))
                    else:
                        xs = _evolved(run, recipe, budget_of(recipe, evaluations, time_limit))
                    found += [(name, point) for point in _unbeaten(problem, xs)]
                efforts.append(Effort(name, run.evaluations, watch.seconds - began))
                if watch.interrupted:
                    break
    finally:
        starts.restore()

    def schedule(point: int) -> pd.DataFrame:
        starts.load(found[point][1][0])
        return write_schedule(model)

    return Front(
        **provenance(model),
        seed=int(seed),
        interrupted=watch.interrupted,
        duration=float(model.horizon.seconds.sum()) if isinstance(model, System) else None,
        objectives=[Aim(name_of(goal), unit_of(goal), goal.sign < 0) for goal in problem.goals],
        efforts=efforts,
        methods=[name for name, _ in found],
        values=np.array([point[1] for _, point in found]).reshape(-1, len(problem.goals)),
        violations=np.array([point[2] for _, point in found]),
        _schedule=schedule,
    )


def objective_names(model: Any, objectives: Sequence[str] | None) -> list[str]:
    return [name_of(goal) for goal in _chosen(extract(model), objectives).goals]


def _recipe(method: Method) -> Recipe | None:
    if method in METHODS:
        return None if method == "epsilon" else Recipe(algorithm="nsga2")
    known = [*METHODS, *(name for name in bundled_recipes() if name.startswith("nsga2"))]
    findable = isinstance(method, Recipe) or method in known or first_file(Path(str(method)))
    recipe = find_recipe(method) if findable else None
    if recipe is None or recipe.algorithm != "nsga2":
        name = method.name if isinstance(method, Recipe) else str(method)
        raise InputError(f'"{name}" is no method for a front. {suggest(name, known)}')
    return recipe


def _chosen(problem: Problem, names: Sequence[str] | None) -> Problem:
    """The objectives in the order in which they are named, or else declared."""
    if names is None:
        order = {
            id(each): place for place, each in enumerate(problem.model.component_data_objects(pyo.Objective))
        }
        goals = sorted(problem.goals, key=lambda goal: order[id(goal.component)])
    else:
        goals = [named(problem, name) for name in ([names] if isinstance(names, str) else names)]
    if len({name_of(goal) for goal in goals}) < max(len(goals), 2):
        raise InputError(
            "A front needs two or more different objectives, and there is only "
            f"{', '.join(map(name_of, goals)) or 'none'}. Add another, or use resmodel solve."
        )
    return replace(problem, goals=goals)


def _evolved(run: Run, recipe: Recipe, budget: float) -> Iterator[Floats]:
    from resmodel.optimize.fronts.nsga2 import Nsga2

    watch = run.watch
    with watch.compiling():
        simulator = run.simulator() if recipe.decoder else Simulator(run.problem, run.backend, repair=False)
        simulator.score(np.empty((0, len(simulator.lower))))

    def score(genes: Floats) -> tuple[Floats, Floats, Floats]:
        values, violation, repaired = simulator.repair(genes)
        return values * simulator.signs, violation, repaired

    def stop(made: int) -> bool:
        watch.show("NSGA-II", made / budget)
        return watch.over

    # The rest of the time is for the audit.
    with watch.within(0.7):
        search = Nsga2(space_of(simulator), nsga2_settings(recipe), run.rng)
        genes, run.evaluations = search.run(score, budget, stop)
    for done, vector in enumerate(genes):
        if done >= 2 * len(simulator.signs) and watch.seconds >= watch.limit:
            return
        yield simulator.point(vector)


def _unbeaten(problem: Problem, xs: Iterable[Floats]) -> list[Point]:
    """Those that pass the audit and that no other beats, the best in the first objective first."""
    import moocore

    passed: list[Any] = []
    for x in xs:
        verdict, values = audit(problem, x), list(objective_values(problem).values())
        if verdict.passed and None not in values:
            passed.append((x, values, verdict.violation))
    if not passed:
        return []
    costs = np.array([point[1] for point in passed]) * [goal.sign for goal in problem.goals]
    # A solver's last digits are no reason to keep a point.
    costs = np.round(costs / np.maximum(np.abs(costs).max(axis=0), 1e-3), 7)
    kept = np.flatnonzero(moocore.is_nondominated(costs))
    return [passed[place] for place in kept[np.argsort(costs[kept, 0], kind="stable")]]
