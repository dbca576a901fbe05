"""A rule fitted on the early years and judged on the later ones, beside perfect foresight."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel.analysis.copies import copy_values, declared, rebuilt, require_rules
from resmodel.analysis.simulate import simulate
from resmodel.blocks.rule import PARAMETERS
from resmodel.blocks.system import parts_of
from resmodel.compiler.extract import extract
from resmodel.errors import InputError
from resmodel.optimize.audit import audit
from resmodel.optimize.goals import one_objective
from resmodel.optimize.recipe import Solver
from resmodel.optimize.result import Result
from resmodel.optimize.solve import check_numbers, solve
from resmodel.series import Horizon

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORESIGHT_SECONDS = 30.0
"""The time for each solve with foresight, if no limit is given."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Judgement:
    """How the given rules, the fitted rules and perfect foresight do in each of two periods."""

    fit: Result
    """The solve on the early years."""
    parameters: dict[str, dict[str, Any]]
    """Each fitted rule's, as the keys of a model file; empty if the fit found none."""
    _rows: list[dict[str, Any]] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each period and way of operating, with its objectives and the water left at the end."""
        flat = [
            {key: value for key, value in row.items() if key != "objectives"} | row["objectives"]
            for row in self._rows
        ]
        return pd.DataFrame(flat)

    def to_dict(self) -> dict[str, Any]:
        """The fit's result, with `parameters` and the table's rows under `judgement`."""
        return self.fit.to_dict() | {"parameters": self.parameters, "judgement": self._rows}

    def plot(self) -> "Figure":
        """Each objective in each period, by the way of operating."""
        from resmodel.report.plots.figures import judgement_figure

        return judgement_figure(self)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import judgement_verdict

        return judgement_verdict(self).for_notebook()


def judge(
    model: Any,
    until: str | dt.date | int,
    solver: Solver = "auto",
    *,
    objective: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    polish: bool = False,
    backend: str = "numba",
    progress: bool | None = None,
) -> Judgement:
    """Fit the rules on the steps before `until`, a date or a number of steps, and run them on the rest.

    Each period is also run by the rules as given, and solved with no rules. Every run starts from the
    initial storage. The options are those of `rm.solve`, and a time limit is shared by the three solves.
    """
    check_numbers(seed, evaluations, time_limit)
    solved = partial(
        solve, seed=seed, evaluations=evaluations, polish=polish, backend=backend, progress=progress
    )
    inputs = declared(model, "Judging a rule")
    rules = parts_of(model, "rule")
    require_rules(model, "in the later years")
    split = _split(model.horizon, until)
    seconds = time_limit and time_limit / 3
    foresee = partial(solved, objective=objective, time_limit=seconds or FORESIGHT_SECONDS)
    all_given = all(set(PARAMETERS[rule.inputs.kind]) <= rule.inputs.given.keys() for rule in rules.values())
    rows: list[dict[str, Any]] = []
    fitted: Any = None
    fit: Any = None
    for period, steps in (("fitted", slice(0, split)), ("judged", slice(split, None))):
        system = rebuilt(model, inputs, steps)
        label = {"period": period, "from": model.horizon.label(steps.start), "steps": system.horizon.steps}
        if all_given:
            given = simulate(system)
            rows.append(label | _row("given rule", given.feasible, given, system))
        if fit is None:
            fit, fitted = solved(system, solver, objective=objective, time_limit=seconds), system
            if not fit.status.has_schedule:
                return Judgement(fit=fit, parameters={}, _rows=rows)
            rows.append(label | _row("fitted rule", True, fit, system))
        else:
            for name in rules:
                copy_values(fitted.component(name), system.component(name))
            run = simulate(system)
            rows.append(label | _row("fitted rule", run.feasible, run, system))
        free = rebuilt(model, _without_rules(inputs, rules), steps)
        rows.append(label | _foresight(free, system, rows[-1], objective, foresee))
    parameters = {name: fitted.component(name).parameters() for name in rules}
    return Judgement(fit=fit, parameters=parameters, _rows=rows)


def _foresight(
    free: Any, ruled: Any, row: dict[str, Any], objective: str | None, foresee: Callable[[Any], Result]
) -> dict[str, Any]:
    """The solve starts from the fitted rule's schedule, which stands if nothing better is found."""
    for name, part in parts_of(free).items():
        copy_values(ruled.component(name), part)
    problem = one_objective(extract(free), objective)
    start = audit(problem, problem.given)
    best = foresee(free)
    is_worse = best.objective is None or problem.goals[0].sign * (best.objective - start.objective) > 0
    if start.passed and is_worse:
        return {**row, "operation": "perfect foresight"}
    return _row("perfect foresight", best.status.has_schedule, best, free)


def _split(horizon: Horizon, until: Any) -> int:
    if isinstance(until, int) or (isinstance(until, str) and until.isdecimal()):
        split = int(until)
    elif not horizon.dated:
        raise InputError(f'The model has no dates, so "{until}" is nowhere in it. Give a number of steps.')
    else:
        try:
            split = int(np.searchsorted(horizon.edges, Horizon.of(until, "1 d", 1).edges[0]))
        except InputError:
            raise InputError(
                f'"{until}" is no date. Write it like 2010-10-01, or give a number of steps.'
            ) from None
    if not 0 < split < horizon.steps:
        raise InputError(
            f"Fitting until {until} leaves nothing to fit on or nothing to judge on. "
            f"The {horizon.steps:,} steps run from {horizon.label(0)} to {horizon.label(-1)}: "
            "give a date or a number of steps within them."
        )
    return split


def _without_rules(inputs: dict[str, Any], rules: dict[str, Any]) -> dict[str, Any]:
    """A rule may fall short of a least flow, so foresight may too, or it would be no upper bound."""
    free = {}
    for name, given in inputs.items():
        if hasattr(given, "least_outflow"):
            free[name] = replace(given, least_outflow=0 * given.least_outflow)
        elif name not in rules:
            is_release = hasattr(given, "reservoir")
            free[name] = replace(given, least=0 * given.least) if is_release else given
    return free


def _row(operation: str, feasible: bool, outcome: Any, system: Any) -> dict[str, Any]:
    storages = [f"{name}.storage" for name in parts_of(system, "reservoir")]
    left = float(outcome.schedule[storages].iloc[-1].sum()) if len(outcome.schedule) else None
    return {
        "operation": operation,
        "feasible": feasible,
        "final_storage": left,
        "objectives": outcome.objectives,
    }
