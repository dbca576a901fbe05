"""Running a system as it is given: under its rules, or by a schedule of releases."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from resmodel import units
from resmodel.blocks.rule import PARAMETERS
from resmodel.blocks.system import System, parts_of
from resmodel.compiler.components import active
from resmodel.compiler.evaluator import check_backend
from resmodel.compiler.extract import extract
from resmodel.compiler.problem import BREACH, Problem
from resmodel.compiler.schedule import write_schedule
from resmodel.compiler.simulator import Simulator
from resmodel.errors import InputError, suggest
from resmodel.optimize.audit import audit, objective_values
from resmodel.optimize.result import FORMAT, finite, provenance, public_fields
from resmodel.optimize.run import FEW_CALLS
from resmodel.optimize.snapshot import Snapshot, take_snapshot
from resmodel.series import read_table, resolve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """The audited outcome of running a system as it is given."""

    feasible: bool
    """Whether the audit finds every limit kept. A shortage under a rule breaks none."""
    objectives: dict[str, float | None]
    violation: float | None
    adjusted: int
    """How many of the given releases had to be changed to keep to the limits."""
    message: str
    model: str
    synthetic: bool
    data_note: str
    schedule: pd.DataFrame = field(repr=False)
    _snapshot: Snapshot | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the schedule. `objective` is the value of the only one, if there is just one."""
        values = list(self.objectives.values())
        plain = public_fields(self, but=("schedule",))
        return {"format": FORMAT, "objective": values[0] if len(values) == 1 else None, **plain}

    def plot(self, *, columns: Sequence[str] | None = None, units: str | None = None) -> "Figure":
        """Like a result's `plot`."""
        from resmodel.report.plots.figures import schedule_figure

        return schedule_figure(self, columns, units)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import simulation_verdict

        return simulation_verdict(self).for_notebook()


def simulate(
    model: Any, schedule: pd.DataFrame | str | os.PathLike[str] | None = None, *, backend: str | None = None
) -> Simulation:
    """Run a system by the present parameters of its rules and, for other releases, by `schedule`.

    `schedule` is a table or a file with a column "BLOCK.flow" for each plant, outlet and demand that no
    rule operates. Without a column "RESERVOIR.spill" only the overflow is spilled. A release that the
    limits do not allow is changed to the nearest that they do. The model's variables keep the outcome.
    """
    require_system(model, "simulate")
    model.check()
    for name, rule in parts_of(model, "rule").items():
        for key in PARAMETERS[rule.inputs.kind]:
            if any(member.value is None for member in rule.component(key).values()):
                raise InputError(
                    f"rule.{name}.{key}: is missing. Give it, or let `resmodel solve` find it and pass "
                    "its parameters.toml with --parameters."
                )
    with _some_objective(model) as has_own:
        problem = extract(model)
        simulator = Simulator(problem, "numpy")
        simulator.use(
            check_backend(backend or ("numba" if len(simulator.program.calls) > FEW_CALLS else "numpy"))
        )
        wishes, given = _wishes(problem, simulator.decisions, schedule)
        x = simulator.point(simulator.within_bounds(wishes), literal=True)
        verdict = audit(problem, x)
        objectives = objective_values(problem) if has_own else {}
    changed = simulator.decisions[given & (np.abs(x[simulator.decisions] - wishes) > BREACH)]
    message = "Every limit is kept." if verdict.passed else f"A limit is broken: {verdict}."
    if len(changed):
        first = problem.name_of(changed[problem.step[changed].argmin()])
        message += (
            f" To keep to the limits, {len(changed):,} of the given values were changed, first {first}."
        )
    return Simulation(
        feasible=verdict.passed,
        objectives=objectives,
        violation=finite(verdict.violation),
        adjusted=len(changed),
        message=message,
        **provenance(model),
        schedule=write_schedule(model),
        _snapshot=take_snapshot(model),
    )


def require_system(model: Any, caller: str) -> None:
    if not isinstance(model, System):
        raise InputError(f"{caller} needs a system of reservoirs, from a model file, rm.load or rm.System.")


@contextmanager
def _some_objective(model: Any) -> Iterator[bool]:
    """The compiler wants an objective, and a simulation needs none."""
    if next(active(model, pyo.Objective), None) is not None:
        yield True
        return
    model.add_component("_nothing", pyo.Objective(expr=0))
    try:
        yield False
    finally:
        model.del_component("_nothing")


def _wishes(problem: Problem, decisions: np.ndarray, schedule: Any) -> tuple[np.ndarray, np.ndarray]:
    """A value for each decision, and whether it comes from the schedule."""
    columns = {} if schedule is None else _columns(schedule)
    wishes, given = np.zeros(len(decisions)), np.zeros(len(decisions), dtype=bool)
    for number in np.unique(problem.series_of[decisions]).tolist():
        series, places = problem.series[number], np.flatnonzero(problem.series_of[decisions] == number)
        members = decisions[places]
        if series.hints.parameter:
            wishes[places] = problem.start()[members]
        elif series.name in columns:
            values = _on_horizon(
                series.name, *columns[series.name], series.hints.unit, problem.model, schedule
            )
            wishes[places], given[places] = values[problem.step[members].clip(0)], True
        elif schedule is None and series.hints.overflow_of is None:
            raise InputError(
                f"Nothing sets {series.name}. Add a [rule.NAME] for its reservoir, or give a schedule with "
                "that column (--schedule FILE)."
            )
        elif series.hints.overflow_of is None:
            raise InputError(f'The schedule has no column "{series.name}". {suggest(series.name, columns)}')
    return wishes, given


def _columns(schedule: Any) -> Mapping[str, tuple[pd.Series, str | None]]:
    """Each column with its unit, by its name without that."""
    if isinstance(schedule, str | os.PathLike):
        schedule = read_table(Path(schedule))
    if not isinstance(schedule, pd.DataFrame):
        raise InputError("A schedule must be a DataFrame or the path of a file.")
    found = {}
    for header in schedule:
        name, _, unit = str(header).partition(" [")
        found[name] = schedule[header], unit.rstrip("]") or schedule.attrs.get("units", {}).get(header)
    return found


def _on_horizon(
    name: str, column: pd.Series, unit: str | None, inner: str | None, model: Any, source: Any
) -> Any:
    horizon, where = model.horizon, "The schedule" if isinstance(source, pd.DataFrame) else str(source)
    try:
        if inner is None or not units.is_unit(inner):
            unit = inner = "m"  # A user's own variable, which is taken as it stands.
        elif unit is None and not isinstance(source, pd.DataFrame):
            raise InputError(f'the column has no unit. Head it "{name} [{inner}]".')
        index = column.index if horizon.dated else None
        if len(column) == horizon.steps and horizon.dated and column.index.equals(horizon.starts):
            index = None
        spec = {"values": pd.Series(column.to_numpy(), index), "unit": unit or inner}
        return resolve(spec, horizon, inner).values
    except InputError as error:
        raise InputError(
            f"{where}: {name}: {str(error).replace('the pandas Series', 'the column')}"
        ) from None
