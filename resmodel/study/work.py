"""What a worker does with a job."""

import math
import time
from typing import Any

import numpy as np
import pandas as pd

from resmodel.analysis.indicators import guide_curves, indicators
from resmodel.analysis.pareto import pareto
from resmodel.analysis.sequential import sequential
from resmodel.analysis.simulate import simulate
from resmodel.blocks.system import parts_of
from resmodel.compiler.extract import extract
from resmodel.errors import ResmodelError
from resmodel.optimize.audit import audit
from resmodel.optimize.goals import one_objective, unit_of
from resmodel.optimize.result import Result, Status
from resmodel.optimize.solve import solve
from resmodel.study.job import Job, versions
from resmodel.study.saved import FAILED, Outcome, Points

HISTORY_RATIO = 1.05
"""A history keeps one entry for each such growth in evaluations, so that no run's file is large."""


def perform(job: Job) -> Outcome:
    """Whatever goes wrong in a run is that run's outcome."""
    try:
        task = {"solve": _solve, "sequential": _sequential, "simulate": _simulate, "front": _front}[job.task]
        return Outcome(versions=versions(), **task(job, job.parcel.build()))
    except (Exception, SystemExit) as error:
        return failure(error)


def failure(reason: BaseException | str) -> Outcome:
    is_worded = isinstance(reason, str | ResmodelError)
    message = str(reason) if is_worded else f"{type(reason).__name__}: {reason}"
    return Outcome(status=FAILED, message=message)


def _budget(job: Job) -> dict[str, Any]:
    return {"seed": job.seed, "evaluations": job.evaluations, "time_limit": job.time_limit, "progress": False}


def _solve(job: Job, model: Any) -> dict[str, Any]:
    assert job.recipe is not None
    result = solve(
        model, job.recipe, objective=job.objective, polish=job.polish, certify=job.certify, **_budget(job)
    )
    own = ("status", "message", "objective", "objectives", "bound", "evaluations", "seconds")
    found = {name: getattr(result, name) for name in own} | {"history": _thinned(result.history)}
    return found | _about(result) | _operation(job, model, result.schedule)


def _sequential(job: Job, model: Any) -> dict[str, Any]:
    assert job.recipe is not None
    alone = sequential(model, job.recipe, objective=job.objective, polish=job.polish, **_budget(job))
    found = {
        "status": _status(alone.objective is not None),
        "message": alone.message,
        "objective": alone.objective,
        "evaluations": sum(each.evaluations for each in alone.dams.values()),
        "seconds": sum(each.seconds for each in alone.dams.values()),
    }
    return found | _about(alone.joint) | _operation(job, model, alone.schedule) | {"parameters": {}}


def _simulate(job: Job, model: Any) -> dict[str, Any]:
    began = time.perf_counter()
    run = simulate(model)
    seconds, problem = time.perf_counter() - began, one_objective(extract(model), job.objective)
    found = {
        "status": _status(run.feasible),
        "message": run.message,
        "objective": audit(problem, problem.given).objective if run.feasible else None,
        "objectives": run.objectives,
        "unit": unit_of(problem.goals[0]),
        "maximise": problem.goals[0].sign < 0,
        "synthetic": run.synthetic,
        "data_note": run.data_note,
        "evaluations": 1,
        "seconds": seconds,
    }
    return found | (_operation(job, model, run.schedule) if run.feasible else {})


def _front(job: Job, model: Any) -> dict[str, Any]:
    options: dict[str, Any] = _budget(job) | ({} if job.points is None else {"points": job.points})
    front = pareto(model, job.recipe or "epsilon", objectives=job.objectives, **options)
    aims = front.objectives
    return {
        "status": _status(len(front) > 0),
        "message": f"The front has {len(front)} points that pass the audit.",
        "synthetic": front.synthetic,
        "data_note": front.data_note,
        "evaluations": sum(each.evaluations for each in front.efforts),
        "seconds": sum(each.seconds for each in front.efforts),
        "front": Points(
            names=[aim.name for aim in aims],
            units=[aim.unit for aim in aims],
            maximise=[aim.maximise for aim in aims],
            values=front.values.tolist(),
        ),
    }


def _status(feasible: bool) -> Status:
    return Status.FEASIBLE if feasible else Status.NO_SOLUTION


def _about(result: Result) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("unit", "maximise", "synthetic", "data_note")}


def _operation(job: Job, model: Any, schedule: pd.DataFrame) -> dict[str, Any]:
    if schedule.empty or not parts_of(model, "reservoir"):
        return {}
    energy = indicators(model, schedule)["annual_energy"]
    return {
        "annual_energy": sum(energy.values()) if energy else None,
        "parameters": {name: rule.parameters() for name, rule in parts_of(model, "rule").items()},
        "guide_curves": _guide_curves(model, schedule) if job.guide_curves else {},
    }


def _guide_curves(model: Any, schedule: pd.DataFrame) -> dict[str, list[float]]:
    return guide_curves(model, schedule).reset_index().to_dict("list") if model.horizon.dated else {}


def _thinned(history: pd.DataFrame) -> list[Any]:
    bins = np.log1p(history["evaluations"].to_numpy(float)) // math.log(HISTORY_RATIO)
    kept = history[np.diff(bins, append=math.inf) != 0]
    return list(kept[["evaluations", "seconds", "objective", "violation"]].itertuples(index=False, name=None))
