"""Level-pool routing: a flood through a reservoir whose surface stays level."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel import curves
from resmodel.errors import InputError
from resmodel.functions import Table
from resmodel.modelfile.flood import Flood, load_flood
from resmodel.optimize.result import FORMAT, public_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Butcher tableaus: what each stage takes of the slopes before it, and the weights of all slopes.
METHODS: dict[str, tuple[tuple[tuple[float, ...], ...], tuple[float, ...]]] = {
    "euler": (((),), (1,)),
    "modified_euler": (((), (1,)), (1 / 2, 1 / 2)),
    "rk3": (((), (1 / 3,), (0, 2 / 3)), (1 / 4, 0, 3 / 4)),
    "rk4": (((), (1 / 2,), (0, 1 / 2), (0, 0, 1)), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
}
ACCURACY = 0.01
"""The share of its range by which the level or the outflow may change when the step is halved."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Routing:
    """Flows are in m3/s, levels in m, and times in seconds from the start."""

    model: str
    method: str
    step: float
    peak_inflow: float
    peak_outflow: float
    peak_time: float
    peak_level: float
    warnings: list[str]
    synthetic: bool
    hydrograph: pd.DataFrame = field(repr=False)
    """`inflow`, `outflow` and `level` at each time."""

    def to_dict(self) -> dict[str, Any]:
        """Everything but the hydrograph, as `routing.json` holds it."""
        return {"format": FORMAT} | public_fields(self, but=("hydrograph",))

    def plot(self, *, units: str | None = None) -> "Figure":
        """The hydrographs and the level. `units` lists other units to draw in, such as "cfs,ft"."""
        from resmodel.report.plots.figures import routing_figure

        return routing_figure(self, units)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import routing_verdict

        return routing_verdict(self).for_notebook()


def route(
    flood: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    method: str | None = None,
    substeps: int | None = None,
) -> Routing:
    """Route the flood of a file, of a bundled name, or of a dict with that file's tables.

    `method` is "euler", "modified_euler", "rk3" or "rk4", and `substeps` cuts each step into parts.
    """
    chosen = {"routing.method": method, "routing.substeps": substeps}
    given = load_flood(flood, {**(overrides or {}), **{k: v for k, v in chosen.items() if v is not None}})
    table = _integrate(given, given.substeps)
    return Routing(
        model=given.name,
        method=given.method,
        step=float(np.diff(table.index).max()),
        peak_inflow=float(table["inflow"].max()),
        peak_outflow=float(table["outflow"].max()),
        peak_time=float(table["outflow"].idxmax()),
        peak_level=float(table["level"].max()),
        warnings=_step_warnings(given, table) + _table_warnings(given, table["level"]),
        synthetic=given.synthetic,
        hydrograph=table,
    )


def _integrate(flood: Flood, substeps: int) -> pd.DataFrame:
    """The state is the storage where there is a level curve, and otherwise the level itself."""
    knots = (flood.horizon.edges[:-1] - flood.horizon.edges[0]).astype(float)
    times = np.interp(np.arange((len(knots) - 1) * substeps + 1) / substeps, np.arange(len(knots)), knots)
    net, spans = flood.inflow - flood.release, np.diff(times)
    level_of: Any = flood.level or float

    def passed(level: float) -> float:
        return 0.0 if flood.outflow is None else max(flood.outflow(level), 0.0)

    def slope(state: float, gain: float) -> float:
        rate = (gain - passed(level_of(state))) / 1e6
        if flood.area is None:
            return rate
        if not (area := flood.area(state)) > 0:
            raise InputError(
                f"{flood.name}: routing.area: is {area:g} km2 at {state:g} m, where the level comes to be. "
                "Extend the curve, or raise substeps."
            )
        return rate / area

    stages, weights = METHODS[flood.method]
    gains = np.column_stack([np.interp(times[:-1] + sum(stage) * spans, knots, net) for stage in stages])
    states = [flood.initial if flood.level is None else curves.inverse(flood.level, flood.initial)]
    for span, row in zip(spans.tolist(), gains.tolist(), strict=True):
        slopes: list[float] = []
        for stage, gain in zip(stages, row, strict=True):
            slopes.append(slope(states[-1] + span * _dot(stage, slopes), gain))
        states.append(states[-1] + span * _dot(weights, slopes))
        if not abs(states[-1]) < 1e15:
            raise InputError(
                f"{flood.name}: the step is so long that the routing breaks down. Raise substeps."
            )
    levels = [level_of(state) for state in states]
    outflow = np.interp(times, knots, flood.release) + [passed(level) for level in levels]
    columns = {"inflow": np.interp(times, knots, flood.inflow), "outflow": outflow, "level": levels}
    table = pd.DataFrame(columns, pd.Index(times, name="time"))
    table.attrs["units"] = {"inflow": "m3/s", "outflow": "m3/s", "level": "m"}
    return table


def _dot(weights: tuple[float, ...], slopes: list[float]) -> float:
    return sum(weight * slope for weight, slope in zip(weights, slopes, strict=True))


def _step_warnings(flood: Flood, table: pd.DataFrame) -> list[str]:
    finer = _integrate(flood, 2 * flood.substeps).iloc[::2]
    for name, unit in (("outflow", "m3/s"), ("level", "m")):
        change = float(np.abs(finer[name].to_numpy() - table[name].to_numpy()).max())
        if change > ACCURACY * np.ptp(finer[name]) + 1e-9:
            return [
                f"The step is too long for {flood.method}: halving it changes the {name} by up to "
                f"{change:.3g} {unit}. Raise substeps."
            ]
    return []


def _table_warnings(flood: Flood, levels: pd.Series) -> list[str]:
    found, low, high = [], levels.min(), levels.max()
    for key, curve in (("level", flood.level), ("area", flood.area), ("outflow", flood.outflow)):
        if isinstance(curve, Table):
            covered = curve.y if key == "level" else curve.x
            # An outflow table that starts from no flow says that there is none below it.
            bottom = -np.inf if key == "outflow" and curve.y[0] == 0 else covered[0]
            if low < bottom - 1e-9 or high > covered[-1] + 1e-9:
                found.append(
                    f"The level runs from {low:.6g} to {high:.6g} m and leaves the table of routing.{key}, "
                    f"{covered[0]:.6g} to {covered[-1]:.6g} m, which was extended straight on. Add points."
                )
    return found
