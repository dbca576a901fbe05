"""What the `plot` of each kind of outcome draws."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from resmodel.analysis.front import Front
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.errors import InputError, suggest
from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result, snapshot_of
from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import Units, wanted_units
from resmodel.report.plots.canvas import Canvas
from resmodel.report.plots.fronts import front_panels
from resmodel.report.plots.operation import Operation
from resmodel.report.plots.panels import Panel, together
from resmodel.report.plots.routing import routing_panels
from resmodel.report.plots.solvers import comparison_panels, judgement_panels, sequential_panels
from resmodel.report.plots.variables import other_panels, variable_panels

MOST_PANELS = 40


def schedule_figure(outcome: Result | Simulation, columns: Sequence[str] | None, units: str | None) -> Figure:
    schedule, system, wanted = outcome.schedule, snapshot_of(outcome), wanted_units(units)
    if schedule.empty:
        raise InputError(f"There is nothing to plot. {outcome.message}")
    if columns is None:
        panels = _overview(schedule, system, wanted)[:MOST_PANELS]
    else:
        panels = _chosen(schedule, system, wanted, [columns] if isinstance(columns, str) else list(columns))
    return together(panels, outcome.model, outcome.synthetic, stacked=len(panels) <= 4 and len(schedule) > 1)


def _overview(schedule: pd.DataFrame, system: Snapshot | None, units: Units) -> list[Panel]:
    panels = []
    if system is not None:
        operation = Operation(schedule, system, units)
        for lake in system.names("reservoir"):
            panels += [operation.column(f"{lake}.storage"), operation.flows(lake)]
        panels += [operation.power()] if system.names("plant") else []
        panels += map(operation.supply, system.names("demand"))
        panels += [operation.column(f"{name}.flow") for name in system.names("river")]
    return panels + other_panels(schedule, system, units)


def _chosen(schedule: pd.DataFrame, system: Snapshot | None, units: Units, columns: list[str]) -> list[Panel]:
    for column in columns or [""]:
        if column not in schedule:
            raise InputError(
                f'The schedule has no column "{column}". {suggest(str(column), schedule.columns)}'
            )
    if system is None:
        return [
            panel for column in columns for panel in variable_panels(Canvas(schedule, None, units), [column])
        ]
    return list(map(Operation(schedule, system, units).column, columns))


def comparison_figure(comparison: Comparison) -> Figure:
    results = comparison.results
    return together(comparison_panels(results), results[0].model, results[0].synthetic)


def front_figure(front: Front, weights: Mapping[str, float] | None) -> Figure:
    if not len(front):
        raise InputError("There is nothing to plot: the front has no points.")
    return together(front_panels(front, weights), front.model, front.synthetic)


def routing_figure(routing: Routing, units: str | None) -> Figure:
    return together(routing_panels(routing, wanted_units(units)), routing.model, routing.synthetic)


def sequential_figure(found: Sequential, units: str | None) -> Figure:
    panels = sequential_panels(found, wanted_units(units))[:MOST_PANELS]
    return together(panels, found.joint.model, found.joint.synthetic)


def judgement_figure(found: Judgement) -> Figure:
    if not (panels := judgement_panels(found)):
        raise InputError(f"There is nothing to plot. {found.fit.message}")
    return together(panels, found.fit.model, found.fit.synthetic)
