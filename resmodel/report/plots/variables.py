"""The panels for columns of which no more is known than a name and perhaps a unit."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import Units
from resmodel.report.plots.canvas import Canvas
from resmodel.report.plots.panels import Panel, bars
from resmodel.report.plots.style import label, line_style, literal

MOST_LINES, MOST_BARS = 5, 20


def other_panels(schedule: pd.DataFrame, system: Snapshot | None, units: Units) -> list[Panel]:
    """The columns that belong to none of our blocks, as all of a plain Pyomo model's do."""
    ours = {} if system is None else system.places
    columns = [column for column in schedule if column.partition(".")[0] not in ours]
    return variable_panels(Canvas(schedule, None if system is None else system.horizon, units), columns)


def variable_panels(canvas: Canvas, columns: Iterable[str]) -> list[Panel]:
    """Variables of one name and unit share a panel, as "upper.volume" and "lower.volume" do."""
    groups: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for column in columns:
        groups[_quantity(column), canvas.unit(column)].append(column)
    if len(canvas.schedule) == 1:
        return _value_panels(canvas, groups)
    return [
        Panel(quantity, partial(_lines, canvas, quantity, unit, some))
        for (quantity, unit), members in groups.items()
        for some in _shares(members, MOST_LINES)
    ]


def _quantity(column: str) -> str:
    name = column[: column.rindex("[")] if column.endswith("]") and "[" in column else column
    return name.rpartition(".")[2].replace("_", " ").strip() or column


def _shares(members: list[str], most: int) -> list[list[str]]:
    return [each.tolist() for each in np.array_split(members, -(-len(members) // most))]


def _lines(canvas: Canvas, quantity: str, unit: str | None, columns: list[str], axes: Axes) -> None:
    for place, column in enumerate(columns):
        name = column if column.endswith("]") else column.rpartition(".")[0]
        canvas.steps(axes, canvas.schedule[column], unit, **line_style(place), label=literal(name, 24))
    canvas.frame(axes, quantity, unit)


def _value_panels(canvas: Canvas, groups: dict[tuple[str, str | None], list[str]]) -> list[Panel]:
    """A model with no time has one value for each variable."""
    by_unit: dict[str | None, list[str]] = defaultdict(list)
    for (_, unit), members in groups.items():
        by_unit[unit] += members
    first, units = canvas.schedule.iloc[0], canvas.units
    return [
        bars("Variables", some, units.convert(first[some], unit).tolist(), label("value", units.of(unit)))
        for unit, members in by_unit.items()
        for some in _shares(members, MOST_BARS)
    ]
