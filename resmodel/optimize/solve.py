"""The one way to solve a model."""

import math
import os
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from resmodel.compiler.evaluator import check_backend
from resmodel.compiler.extract import extract
from resmodel.compiler.problem import Problem
from resmodel.compiler.schedule import write_schedule
from resmodel.errors import InputError
from resmodel.optimize.audit import objective_values
from resmodel.optimize.auto import auto
from resmodel.optimize.goals import one_objective, unit_of
from resmodel.optimize.ipopt import Ipopt, require_cyipopt
from resmodel.optimize.local import polish as polish_answer
from resmodel.optimize.local import solve_locally
from resmodel.optimize.names import SOLVERS
from resmodel.optimize.recipe import Recipe, find_recipe
from resmodel.optimize.result import Result, Status, finite
from resmodel.optimize.run import Run
from resmodel.optimize.searching import search
from resmodel.optimize.spill import put_off_spill
from resmodel.optimize.starts import Starts
from resmodel.optimize.watch import Watch

EVALUATIONS = 100_000


def solve(
    model: Any,
    solver: str | os.PathLike[str] = "auto",
    *,
    objective: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    polish: bool = False,
    backend: str = "numba",
    progress: bool | None = None,
) -> Result:
    """Solve a Pyomo model. If there is a schedule, the model's variables hold it afterwards.

    `solver` is a solver's name, a recipe's name or a recipe file. A search takes `evaluations` (100,000,
    unless there is a `time_limit` in seconds), and with `polish` IPOPT then finishes its best. `progress`
    shows a bar on standard error; by default only if that is a terminal. Ctrl-C keeps the best so far.

    Of several objectives, `objective` names one. Without it they are added up by their weights.
    """
    _check_numbers(seed, evaluations, time_limit)
    recipe = find_recipe(solver)
    if recipe.algorithm == "cyipopt":
        require_cyipopt()
    name = str(solver) if str(solver) in SOLVERS else Path(solver).stem
    budget = evaluations or (math.inf if time_limit else recipe.evaluations or EVALUATIONS)
    watch = Watch(time_limit, progress)
    with watch.compiling():
        whole = extract(model)
        problem = one_objective(whole, objective)
    starts = Starts(problem)
    run = Run(replace(problem, given=starts.values), watch, int(seed), check_backend(backend))
    try:
        with watch.running():
            if not problem.contradictions:
                _dispatch(run, name, recipe, budget, polish or recipe.polish)
            if run.best is not None:
                run.best = put_off_spill(run, run.best)
    except BaseException:
        starts.restore()
        raise
    if run.best is not None and run.best.audit.passed:
        starts.load(run.best.x)
    else:
        starts.restore()
    return _result(run, whole, name, int(seed))


def _check_numbers(seed: Any, evaluations: Any, time_limit: Any) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    if evaluations is not None and not (
        isinstance(evaluations, Real) and evaluations % 1 == 0 and evaluations > 0
    ):
        raise InputError(f"The evaluations must be a whole number from 1 up, not {evaluations!r}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")


def _dispatch(run: Run, name: str, recipe: Recipe, budget: float, polish: bool) -> None:
    binding = "cyipopt" if recipe.algorithm == "cyipopt" else "ipopt"
    ipopt = Ipopt(binding, {} if recipe.is_search else recipe.settings, run.watch)
    if recipe.algorithm == "auto":
        auto(run, ipopt, budget)
    elif not recipe.is_search:
        run.record(binding, *solve_locally(run, ipopt, run.problem.start()))
    else:
        with run.watch.within(0.85 if polish else 1.0):
            search(run, name, recipe, budget)
        if polish and run.best is not None and not run.watch.interrupted:
            answer, _ = polish_answer(run, ipopt, run.best)
            run.record("polish", answer, "IPOPT finished the search's best, with its discrete choices frozen")


def _result(run: Run, whole: Problem, name: str, seed: int) -> Result:
    problem, best, watch, model = run.problem, run.best, run.watch, run.problem.model
    status = Status.INFEASIBLE if best is None else best.status
    goal = problem.goals[0]
    schedule = write_schedule(model) if status.has_schedule else pd.DataFrame()
    return Result(
        status=status,
        objective=best.audit.objective if best is not None and status.has_schedule else None,
        violation=None if best is None else finite(best.audit.violation),
        solver=name,
        seed=seed,
        evaluations=run.evaluations,
        seconds=watch.seconds,
        compile_seconds=watch.compile_seconds,
        message=_message(run, status),
        model=str(model.local_name),
        unit=unit_of(goal),
        maximise=goal.sign < 0,
        synthetic=getattr(model, "synthetic", False) is True,
        data_note=note if isinstance(note := getattr(model, "data_note", ""), str) else "",
        interrupted=watch.interrupted,
        objectives=objective_values(whole) if status.has_schedule else {},
        attempts=run.attempts,
        schedule=schedule,
        history=pd.DataFrame(run.history, columns=["evaluations", "seconds", "objective", "violation"]),
    )


def _message(run: Run, status: Status) -> str:
    if run.best is None:
        return f"There is no schedule: {'; '.join(run.problem.contradictions)}."
    verdict = {
        Status.LOCALLY_OPTIMAL: "IPOPT converged at this schedule, and it passes the audit.",
        Status.FEASIBLE: "This schedule passes the audit; a better one may exist.",
    }.get(status, f"No schedule was found. At the nearest point, {run.best.audit}.")
    if run.watch.interrupted:
        return f"Interrupted. {verdict}"
    return f"{verdict} The time limit was reached." if run.watch.over else verdict
