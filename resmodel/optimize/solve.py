"""The one way to solve a model."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import pandas as pd

from resmodel.compiler.evaluator import check_backend
from resmodel.compiler.extract import extract
from resmodel.compiler.problem import Problem
from resmodel.compiler.schedule import write_schedule
from resmodel.compiler.starts import Starts
from resmodel.errors import InputError
from resmodel.optimize.audit import objective_values
from resmodel.optimize.auto import auto
from resmodel.optimize.dp.sweep import dynamic_programme
from resmodel.optimize.goals import one_objective, unit_of
from resmodel.optimize.ipopt import Ipopt, require_cyipopt
from resmodel.optimize.limits import cannot_hold
from resmodel.optimize.local import polish as polish_answer
from resmodel.optimize.local import solve_locally
from resmodel.optimize.prices import Prices
from resmodel.optimize.proof.certify import OPTIMAL, disprove, gap_between, prove_bound
from resmodel.optimize.recipe import Recipe, Solver, find_recipe, solver_name
from resmodel.optimize.result import Diagnosis, Result, Status, finite, provenance
from resmodel.optimize.run import Run
from resmodel.optimize.searching import search
from resmodel.optimize.snapshot import take_snapshot
from resmodel.optimize.spill import put_off_spill
from resmodel.optimize.watch import Watch
from resmodel.optimize.why import diagnose, explain
from resmodel.optimize.worth import costly_limits, water_values

EVALUATIONS = 100_000
CERTIFY_SECONDS = 60.0
INQUIRY_SECONDS = 20.0
"""The most that is spent on why there is no schedule."""


def solve(
    model: Any,
    solver: Solver = "auto",
    *,
    objective: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    polish: bool = False,
    certify: bool = False,
    backend: str = "numba",
    progress: bool | None = None,
) -> Result:
    """Solve a Pyomo model. If there is a schedule, the model's variables hold it afterwards.

    `solver` is a name, a recipe file, a `Recipe` or a class with `ask` and `tell`. A search takes
    `evaluations` (100,000, unless there is a `time_limit` in seconds), and with `polish` IPOPT then finishes
    its best. `progress` shows a bar on standard error; by default only if that is a terminal. Ctrl-C keeps
    the best so far.

    Of several objectives, `objective` names one. Without it they are added up by their weights.
    `certify` spends at least half of the time (60 s by default) on a proven `bound` and `gap`.
    """
    check_numbers(seed, evaluations, time_limit)
    recipe, name = find_recipe(solver), solver_name(solver)
    if recipe.algorithm == "nsga2":
        raise InputError(f"{name} finds a front, not one schedule. Use it with resmodel pareto --method.")
    if recipe.algorithm == "cyipopt":
        require_cyipopt()
    budget = budget_of(recipe, evaluations, time_limit)
    watch = Watch(time_limit or (CERTIFY_SECONDS if certify else None), progress)
    with watch.compiling():
        whole = extract(model)
        problem = one_objective(whole, objective)
    starts = Starts(problem)
    run = Run(replace(problem, given=starts.values), watch, int(seed), check_backend(backend))
    try:
        with watch.running():
            findings = _work(run, name, recipe, budget, polish or recipe.polish, certify)
    except BaseException:
        starts.restore()
        raise
    if run.best is not None and run.best.audit.passed:
        starts.load(run.best.x)
    else:
        starts.restore()
    return _result(run, findings, whole, name, int(seed))


def budget_of(recipe: Recipe, evaluations: int | None, time_limit: float | None) -> float:
    """The evaluations that a search may make. A time limit alone lifts the recipe's own number."""
    return evaluations or (math.inf if time_limit else recipe.evaluations or EVALUATIONS)


def check_numbers(seed: Any, evaluations: Any, time_limit: Any) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    if evaluations is not None and not (
        isinstance(evaluations, Real) and evaluations % 1 == 0 and float(evaluations) > 0
    ):
        raise InputError(f"The evaluations must be a whole number from 1 up, not {evaluations!r}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")


@dataclass
class _Findings:
    """What is known besides the best answer."""

    bound: float | None = None
    """On the cost."""
    prices: Prices | None = None
    disproved: bool = False
    diagnosis: Diagnosis | None = None


def _work(run: Run, name: str, recipe: Recipe, budget: float, polish: bool, certify: bool) -> _Findings:
    if run.problem.contradictions:
        return _Findings(disproved=True)
    watch, findings = run.watch, _Findings()
    binding = "cyipopt" if recipe.algorithm == "cyipopt" else "ipopt"
    ipopt = Ipopt(binding, {} if recipe.is_search else recipe.settings, watch)
    # A search would use up its whole time on a hopeless model, and leave none to say why.
    if not (budget == math.inf and not recipe.is_ipopt and run.hopeless):
        # The audit of a long model takes a while too: about half as long as reading the model did.
        for_audit = min(0.4, max(watch.compile_seconds / 2 - 0.1, 0.0) / watch.limit)
        with watch.within(0.5 if certify else 1.0 - for_audit):
            _dispatch(run, ipopt, name, recipe, budget, polish)
    if certify and not watch.over and (run.solved or not run.hopeless):
        findings.bound = prove_bound(run, ipopt)
    if run.best is not None and run.solved:
        findings.prices = ipopt.prices_at(run.best.x)
        run.best = put_off_spill(run, run.best)
    # That a pure search found nothing is no reason to suspect the model.
    elif not watch.interrupted and (certify or not recipe.is_search or run.hopeless):
        with watch.within(1.0):
            watch.limit = min(watch.limit, watch.seconds + INQUIRY_SECONDS)
            findings = _inquire(run)
    return findings


def _inquire(run: Run) -> _Findings:
    with run.watch.within(0.4):
        by = disprove(run)
    if by is not None:
        run.record("proof", None, f"{by} proved that there is no schedule")
        run.attempts[-1] = replace(run.attempts[-1], status=Status.INFEASIBLE)
    return _Findings(disproved=by is not None, diagnosis=diagnose(run.problem, run.watch, run.clash))


def _dispatch(run: Run, ipopt: Ipopt, name: str, recipe: Recipe, budget: float, polish: bool) -> None:
    if recipe.algorithm == "auto":
        auto(run, ipopt, budget)
    elif recipe.is_ipopt:
        run.record(ipopt.binding, *solve_locally(run, ipopt, run.problem.start()))
    else:
        with run.watch.within(0.85 if polish else 1.0):
            if recipe.algorithm == "dp":
                dynamic_programme(run)
            else:
                search(run, name, recipe, budget)
        if polish and run.best is not None and not run.watch.interrupted:
            answer, _ = polish_answer(run, ipopt, run.best)
            run.record("polish", answer, "IPOPT finished the search's best, with its discrete choices frozen")


def _result(run: Run, findings: _Findings, whole: Problem, name: str, seed: int) -> Result:
    problem, best, watch, model = run.problem, run.best, run.watch, run.problem.model
    status = Status.INFEASIBLE if findings.disproved else Status.NO_SOLUTION if best is None else best.status
    goal, bound, gap = problem.goals[0], findings.bound, None
    schedule, limits = pd.DataFrame(), []
    if best is not None and status.has_schedule:
        schedule = write_schedule(model)
        if bound is not None:
            bound = min(bound, best.cost)
            gap = gap_between(best.cost, bound)
            status = Status.OPTIMAL if gap <= OPTIMAL else status
        if findings.prices is not None:
            limits = costly_limits(problem, findings.prices, best.cost)
            for column, values in water_values(problem, findings.prices).items():
                schedule.insert(len(schedule.columns), column, values, allow_duplicates=True)
                schedule.attrs["units"][column] = f"{unit_of(goal) or 1}/hm3"
    return Result(
        status=status,
        objective=best.audit.objective if best is not None and status.has_schedule else None,
        violation=None if best is None else finite(best.audit.violation),
        solver=name,
        seed=seed,
        evaluations=run.evaluations,
        seconds=watch.seconds,
        compile_seconds=watch.compile_seconds,
        message=_message(run, status, findings.diagnosis),
        bound=None if bound is None else goal.sign * bound + 0.0,
        gap=gap,
        costly_limits=limits,
        diagnosis=findings.diagnosis,
        unit=unit_of(goal),
        maximise=goal.sign < 0,
        **provenance(model),
        interrupted=watch.interrupted,
        objectives=objective_values(whole) if status.has_schedule else {},
        attempts=run.attempts,
        schedule=schedule,
        history=pd.DataFrame(run.history, columns=["evaluations", "seconds", "objective", "violation"]),
        _snapshot=take_snapshot(model),
    )


def _message(run: Run, status: Status, diagnosis: Diagnosis | None) -> str:
    if run.problem.contradictions:
        return f"There is no schedule: {'; '.join(run.problem.contradictions)}."
    verdict = {
        Status.OPTIMAL: "This schedule passes the audit, and is proven to be within 0.01 % of the best.",
        Status.LOCALLY_OPTIMAL: "IPOPT converged at this schedule, and it passes the audit.",
        Status.FEASIBLE: "This schedule passes the audit; a better one may exist.",
        Status.INFEASIBLE: "There is no schedule.",
        Status.NO_SOLUTION: "No schedule was found.",
    }[status]
    if diagnosis is not None:
        doubt = "" if status is Status.INFEASIBLE else " What follows is likely, but not proven."
        verdict += f"{doubt} {explain(diagnosis)}"
    elif status is Status.INFEASIBLE and run.clash is not None:
        verdict += f" {cannot_hold(run.problem, run.clash)}."
    elif run.best is not None and not status.has_schedule:
        verdict += f" At the nearest point, {run.best.audit}."
    if run.watch.interrupted:
        return f"Interrupted. {verdict}"
    return f"{verdict} The time limit was reached." if run.watch.over else verdict
