"""The panels that set ways of solving a model against each other."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from resmodel.analysis.judge import Judgement
from resmodel.analysis.sequential import Sequential
from resmodel.compiler.problem import BREACH
from resmodel.optimize.result import Result, objective_units, snapshot_of
from resmodel.report.conversion import Units
from resmodel.report.plots.operation import Operation
from resmodel.report.plots.panels import Panel, bars
from resmodel.report.plots.style import BLACK, GREY, label, line_style, literal, thin


def comparison_panels(results: Sequence[Result]) -> list[Panel]:
    """Bars only where no distance from IPOPT's optimum tells the solvers apart."""
    first, panels = results[0], convergence(results)
    heading = f"Objective: {'higher' if first.maximise else 'lower'} is better"
    names, values = [each.solver for each in results], [each.objective for each in results]
    return [*panels, bars(heading, names, values, label("objective", first.unit))][:2]


def convergence(results: Sequence[Result]) -> list[Panel]:
    """Each search's best feasible objective so far and, if IPOPT has an optimum, its distance from that."""
    paths = [(each.solver, path) for each in results if len(path := _progress(each))]
    first, optimum = results[0], _by_ipopt(results)
    sign = -1 if first.maximise else 1

    def lines(axes: Axes, shown: Callable[[pd.Series], pd.Series]) -> None:
        for place, (solver, path) in enumerate(paths):
            x, y = thin(path.index, shown(path))
            axes.plot(x, y, drawstyle="steps-post", **line_style(place), label=literal(solver, 24))
        axes.set(xscale="log", xlabel="evaluations")

    def best(axes: Axes) -> None:
        lines(axes, lambda path: path)
        if optimum is not None:
            axes.axhline(optimum, color=BLACK, linestyle="--", linewidth=1, label="IPOPT's optimum")
        if first.bound is not None:
            axes.axhline(first.bound, color=GREY, linestyle=":", label="proven bound")
        axes.set_ylabel(label("objective", first.unit))

    def gap(optimum: float, axes: Axes) -> None:
        lines(axes, lambda path: 100 * sign * (path - optimum) / abs(optimum))
        axes.axhline(0, color=BLACK, linestyle="--", linewidth=1)
        axes.set_yscale("symlog", linthresh=0.01)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.set(
            ylabel="worse by [%]", ylim=(min(1.5 * axes.dataLim.y0, -0.002), 1.5 * max(axes.dataLim.y1, 0.01))
        )

    panels = [Panel("Best so far", best)]
    if optimum is not None and abs(optimum) > BREACH:
        panels.append(Panel("Distance from IPOPT's optimum", partial(gap, optimum)))
    return panels if paths else []


def _by_ipopt(results: Sequence[Result]) -> float | None:
    found = [
        attempt.objective
        for each in results
        for attempt in each.attempts
        if attempt.solver in ("ipopt", "cyipopt", "polish") and attempt.objective is not None
    ]
    return (max if results[0].maximise else min)(found, default=None)


def _progress(result: Result) -> pd.Series:
    """The objective by evaluations, up to the last."""
    history = result.history
    kept = history[(history["violation"] <= BREACH) & (history["evaluations"] > 0)]
    path = pd.Series(kept["objective"].to_numpy(float), kept["evaluations"].to_numpy(float))
    return pd.concat([path, path.tail(1).set_axis([float(result.evaluations)])]) if len(path) else path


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
    rows, units, panels = found.to_dict()["judgement"], objective_units(found.fit), []
    for name in dict.fromkeys(name for row in rows for name in row["objectives"]):
        for period in dict.fromkeys(row["period"] for row in rows):
            own = [row for row in rows if row["period"] == period]
            names = [row["operation"] + ("" if row["feasible"] else " (fails)") for row in own]
            values = [row["objectives"].get(name) for row in own]
            heading = f"{period.capitalize()} period, from {own[0]['from']}"
            panels.append(bars(heading, names, values, label(name, units.get(name))))
    return panels
