"""What can be said of a model without solving it."""

from typing import Any

from resmodel.blocks import System
from resmodel.compiler.extract import extract
from resmodel.compiler.kinks import roughness
from resmodel.compiler.problem import Problem
from resmodel.compiler.simulator import Simulator
from resmodel.errors import InputError, UnsupportedError
from resmodel.optimize.goals import one_objective
from resmodel.optimize.limits import cannot_hold
from resmodel.optimize.proof.narrowing import first_clash
from resmodel.optimize.result import FORMAT


def check(model: Any) -> dict[str, Any]:
    """The model's size, what makes it non-smooth, and what was understood of each series."""
    problem, ours = extract(model), isinstance(model, System)
    decisions, warnings = None, []
    try:
        decisions = len(Simulator(problem).lower)
    except UnsupportedError as error:
        warnings.append(f"Only IPOPT can solve it: {error}")
    try:
        one_objective(problem)
    except InputError as error:
        warnings.append(str(error))
    faults = "; ".join(problem.contradictions) or _clash(problem)
    return {
        "format": FORMAT,
        "model": str(model.local_name),
        "synthetic": ours and model.synthetic,
        "data_note": model.data_note if ours else "",
        "steps": len(model.t) if ours else None,
        "variables": int((~problem.partial_sums).sum()),
        "constraints": len(problem.sources) - len(problem.goals),
        "decisions": decisions,
        "objectives": [goal.component.name for goal in problem.goals],
        "not_smooth": roughness(problem),
        "series": {key: _understood(series) for key, series in model.series.items() if series.rows > 1}
        if ours
        else {},
        "warnings": warnings,
        "infeasible": bool(faults),
        "message": f"There is no schedule: {faults}." if faults else "No fault was found.",
    }


def _clash(problem: Problem) -> str:
    source = first_clash(problem)
    advice = "Solve the model to learn which limit fails first, and by how much"
    return "" if source is None else f"{cannot_hold(problem, source)}. {advice}"


def _understood(series: Any) -> dict[str, Any]:
    facts = {name: getattr(series, name) for name in ("source", "rows", "first", "last", "unit", "filled")}
    return facts | {"mean": float(series.values.mean()), "mean_unit": series.inner_unit}
