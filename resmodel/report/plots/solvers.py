"""The panels that set ways of solving a model against each other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from resmodel.analysis.judge import Judgement
from resmodel.analysis.sequential import Sequential
from resmodel.compiler.problem import BREACH
from resmodel.optimize.result import Result, snapshot_of
from resmodel.report.conversion import Units
from resmodel.report.plots.operation import Operation
from resmodel.report.plots.panels import Panel, bars
from resmodel.report.plots.style import BLACK, GREY, label, line_style, literal, thin


def objectives(results: Sequence[Result]) -> Panel:
    first = results[0]
    heading = f"Objective: {'higher' if first.maximise else 'lower'} is better"
    names, values = [each.solver for each in results], [each.objective for each in results]
    return bars(heading, names, values, label("objective", first.unit))


def convergence(results: Sequence[Result]) -> list[Panel]:
    """The searches' best feasible objective so far, against IPOPT's and any bound. Empty if none has one."""
    paths = [(each, path) for each in results if len(path := _progress(each))]
    first = results[0]
    by_ipopt = [
        attempt.objective
        for each in results
        for attempt in each.attempts
        if attempt.solver in ("ipopt", "cyipopt", "polish") and attempt.objective is not None
    ]
    bounds = [each.bound for each in results if each.bound is not None]

    def draw(axes: Axes) -> None:
        for place, (result, path) in enumerate(paths):
            x = np.append(path["evaluations"], result.evaluations)
            y = np.append(path["objective"], path["objective"].iloc[-1])
            axes.plot(
                *thin(x, y), drawstyle="steps-post", **line_style(place), label=literal(result.solver, 24)
            )
        if by_ipopt:
            best = max(by_ipopt) if first.maximise else min(by_ipopt)
            axes.axhline(best, color=BLACK, linestyle="--", linewidth=1, label="IPOPT's optimum")
        if bounds:
            axes.axhline(bounds[0], color=GREY, linestyle=":", label="proven bound")
        axes.set(xscale="log", xlabel="evaluations", ylabel=label("objective", first.unit))

    return [Panel("Best so far", draw)] if paths else []


def _progress(result: Result) -> pd.DataFrame:
    history = result.history
    if history.empty:
        return history
    return history[(history["violation"] <= BREACH) & (history["evaluations"] > 0)]


def sequential_panels(found: Sequential, units: Units) -> list[Panel]:
    joint, system, names = found.joint, snapshot_of(found.joint), ("joint", "dam by dam")
    panels = [bars("Objective", names, [joint.objective, found.objective], label("objective", joint.unit))]
    if system is not None and not joint.schedule.empty and not found.schedule.empty:
        operation = Operation(joint.schedule, system, units)
        panels += [
            operation.column(f"{lake}.storage", (*names, found.schedule)) for lake in operation.regulated
        ]
    return panels


def judgement_panels(found: Judgement) -> list[Panel]:
    rows, system = found.to_dict()["judgement"], snapshot_of(found.fit)
    units, panels = {} if system is None else system.objective_units, []
    for name in dict.fromkeys(name for row in rows for name in row["objectives"]):
        for period in dict.fromkeys(row["period"] for row in rows):
            own = [row for row in rows if row["period"] == period]
            names = [row["operation"] + ("" if row["feasible"] else " (fails)") for row in own]
            values = [row["objectives"].get(name) for row in own]
            heading = f"{period.capitalize()} period, from {own[0]['from']}"
            panels.append(bars(heading, names, values, label(name, units.get(name))))
    return panels
