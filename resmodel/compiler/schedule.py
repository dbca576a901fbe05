"""The model's values as a table with a row for each step, and the way back."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks import System
from resmodel.blocks.part import Part
from resmodel.compiler.components import components, room_to_work
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Problem
from resmodel.compiler.timeline import Timeline
from resmodel.compiler.values import Values
from resmodel.errors import InputError
from resmodel.hints import hints_of

if TYPE_CHECKING:
    import pandas as pd

FEW = 12
"""So many members of a variable that spans only a little of the horizon still get a column each."""


def _columns(model: Any) -> tuple[list[Any], dict[str, list[Any]]]:
    """The steps, and for each column its member in each step. What has no time stands in every row."""
    found = _series(model)
    spans = [sorted(step for step in members if step is not None) for members in found.values()]
    steps = list(model.t) if isinstance(model, System) else max([[], *spans], key=len) or [0]
    columns = {}
    for name, members in found.items():
        if None in members:
            columns[name] = [members[None]] * len(steps)
        elif all(step in members for step in steps):
            columns[name] = [members[step] for step in steps]
        elif len(members) <= min(FEW, len(steps) / 2):
            # Its integers count something other than steps, such as units or seasons.
            columns |= {
                each.name: [each] * len(steps) for each in members.values() if _is_lone_variable(each)
            }
    return steps, columns


def _is_lone_variable(member: Any) -> bool:
    """Not one that each of many blocks has, which would make columns without end."""
    is_variable = getattr(member, "ctype", None) is pyo.Var
    return is_variable and not member.parent_block().parent_component().is_indexed()


def _series(model: Any) -> dict[str, dict[int | None, Any]]:
    """The members by step of all variables, of what has a unit, and of users' own expressions."""
    found: dict[str, dict[int | None, Any]] = defaultdict(dict)
    timeline = Timeline(model)
    for component in components(model):
        hinted = hints_of(component).unit is not None and component.ctype in (pyo.Expression, pyo.Param)
        users = component.ctype is pyo.Expression and not isinstance(component.parent_block(), Part)
        if hinted or users or component.ctype is pyo.Var:
            place_of = timeline.places(component)
            if users and not hinted and not component.is_indexed() and place_of(None)[1] is None:
                continue  # A total, such as a part of the objective.
            for index, member in component.items():
                name, step = place_of(index)
                found[name][step] = member
    return found


def write_schedule(model: Any) -> "pd.DataFrame":
    """The present values. `attrs["units"]` has the unit of each column that has one."""
    import pandas as pd

    steps, columns = _columns(model)
    value = Values()
    with room_to_work():
        table = {name: np.array([value(member) for member in members]) for name, members in columns.items()}
    starts = model.horizon.starts if isinstance(model, System) else None
    index = pd.Index(steps if starts is None else starts, name="time")
    schedule = pd.DataFrame(
        {name: each + 0.0 for name, each in table.items() if np.isfinite(each).all()}, index
    )
    schedule.attrs["units"] = {name: unit for name in schedule if (unit := _unit(columns[name][0]))}
    return schedule


def _unit(member: Any) -> str | None:
    if not hasattr(member, "parent_component"):
        return None
    declared = member.get_units() if hasattr(member, "get_units") else None
    return hints_of(member.parent_component()).unit or (None if declared is None else str(declared))


def read_schedule(schedule: "pd.DataFrame", problem: Problem, wanted: Indices) -> Floats:
    """The values of some variables. One that spans only some steps has no column, and keeps its own value."""
    steps, columns = _columns(problem.model)
    if not hasattr(schedule, "columns") or len(schedule) != len(steps):
        raise InputError(f"A schedule must be a DataFrame with a row for each of the {len(steps)} steps.")
    headers = {str(header).partition(" [")[0]: header for header in schedule.columns}
    headers |= {str(header): header for header in schedule.columns}
    numbers = {id(problem.variables[number]): place for place, number in enumerate(wanted)}
    values = np.array([problem.variables[number].value for number in wanted], dtype=float)
    for name, members in columns.items():
        rows = [row for row, member in enumerate(members) if id(member) in numbers]
        if rows and name not in headers:
            raise InputError(f'The schedule has no column "{name}", which holds decisions.')
        if rows:
            places = [numbers[id(members[row])] for row in rows]
            values[places] = schedule[headers[name]].to_numpy(float)[rows]
    if not np.isfinite(values).all():
        raise InputError(
            f"The schedule has no number for {problem.name_of(wanted[~np.isfinite(values)][0])}."
        )
    return values
