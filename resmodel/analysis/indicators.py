"""How well a schedule serves its demands and its firm energy, and what it gives in a year."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resmodel import units
from resmodel.analysis.simulate import require_system
from resmodel.blocks.objective import counts
from resmodel.blocks.system import parts_of
from resmodel.errors import InputError

SHORT = 1e-4
"""A step fails if it lacks more than this share of its target, which leaves out a solver's rounding."""


def performance(supplied: ArrayLike, target: ArrayLike) -> dict[str, float]:
    """Reliability, resilience and vulnerability (Hashimoto, Stedinger and Loucks), for amounts per step.

    Resilience is the number of failures over the steps that they last, and vulnerability the mean of each
    failure's worst shortfall, as a share of its target.
    """
    got, wanted = np.broadcast_arrays(np.asarray(supplied, dtype=float), np.asarray(target, dtype=float))
    lack = np.maximum(wanted - got, 0) * (wanted > 0)
    share = np.divide(lack, wanted, out=np.zeros(len(lack)), where=wanted > 0)
    failed = share > SHORT
    starts = np.flatnonzero(failed & ~np.r_[False, failed[:-1]])
    return {
        "reliability": float(1 - failed.mean()),
        "volume_reliability": float(1 - lack.sum() / wanted.sum()) if wanted.any() else 1.0,
        "resilience": float(len(starts) / failed.sum()) if len(starts) else 1.0,
        "vulnerability": float(np.maximum.reduceat(share, starts).mean()) if len(starts) else 0.0,
    }


def duration_curve(values: ArrayLike) -> pd.Series:
    """The values from the largest down, indexed by the percentage of steps that reach each."""
    ordered = np.sort(np.asarray(values, dtype=float))[::-1]
    exceedance = 100 * np.arange(1, len(ordered) + 1) / len(ordered)
    return pd.Series(ordered, pd.Index(exceedance, name="exceedance [%]"))


def firm(values: ArrayLike, exceedance: float = 95.0) -> float:
    """The largest value that is reached in at least this percentage of the steps."""
    curve = duration_curve(values)
    if not 0 < exceedance <= 100 or curve.empty:
        raise InputError(
            f"A firm value needs values and a percentage above 0 and up to 100, not {exceedance}."
        )
    return float(curve.iloc[np.searchsorted(curve.index, exceedance - 1e-9)])


def indicators(model: Any, schedule: pd.DataFrame, exceedance: float = 95.0) -> dict[str, Any]:
    """The `performance` of each target, the mean `annual_energy` (MWh) and each `firm_volume` (hm3 a step).

    The firm volume is that of a reservoir's own inflow, less its losses and the demands on it.
    """
    _check(model, schedule)
    seconds, plants = model.horizon.seconds, parts_of(model, "plant")
    targets = {}
    for name, demand in parts_of(model, "demand").items():
        wanted = np.array([each.value for each in demand.target.values()])
        targets[name] = performance(schedule[f"{name}.flow"] * seconds, wanted * seconds)
    for name, lake in parts_of(model, "reservoir").items():
        if lake.inputs.least_outflow.any():
            owed = lake.inputs.least_outflow * seconds
            targets[f"{name}.outflow"] = performance(schedule[f"{name}.outflow"] * seconds, owed)
    for name, objective in parts_of(model, "objective").items():
        if objective.inputs.kind == "firm_deficit":
            columns = [f"{each}.energy" for each in plants if counts(objective.inputs, each, "plant")]
            wanted = np.array([each.value for each in objective.target.values()])
            targets[name] = performance(schedule[columns].sum(axis=1), wanted)
    years = units.convert(seconds.sum(), "s", "year")
    return {
        "performance": targets,
        "annual_energy": {name: float(schedule[f"{name}.energy"].sum() / years) for name in plants},
        "exceedance": exceedance,
        "firm_volume": {name: firm(each, exceedance) for name, each in _net_inflows(model, schedule).items()},
    }


def _net_inflows(model: Any, schedule: pd.DataFrame) -> dict[str, pd.Series]:
    hm3, found = model.horizon.seconds / 1e6, {}
    for name in parts_of(model, "reservoir"):
        if f"{name}.inflow" in schedule:
            demands = [
                each for each, part in parts_of(model, "demand").items() if part.inputs.reservoir == name
            ]
            flow = schedule[f"{name}.inflow"] - sum(schedule[f"{each}.flow"] for each in demands)
            rain, *losses = (schedule.get(f"{name}.{key}", 0) for key in ("rain", "evaporation", "seepage"))
            found[name] = flow * hm3 + rain - sum(losses)
    return found


def duration_curves(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """The duration curve of each inflow, outflow, river flow and power."""
    _check(model, schedule)
    keys = {"reservoir": ("inflow", "outflow"), "river": ("flow",), "plant": ("power",)}
    names = [f"{name}.{key}" for name, part in parts_of(model, *keys).items() for key in keys[part.table]]
    return _with_units({name: duration_curve(schedule[name]) for name in names if name in schedule}, schedule)


def annual_energy(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """Each plant's MWh in each year from the start, with the days that the year has in the horizon."""
    _check(model, schedule)
    horizon = model.horizon
    middles = (horizon.edges[:-1] + horizon.edges[1:]) / 2 - horizon.edges[0]
    year = pd.Index(1 + (middles // units.convert(1.0, "year", "s")).astype(int), name="year")
    if horizon.dated:
        first, times = horizon.starts[0], pd.to_datetime(middles + horizon.edges[0], unit="s")
        early = (times.month * 32 + times.day) < (first.month * 32 + first.day)
        year = pd.Index(times.year - early, name="year starting in")
    table = {"days": horizon.seconds / 86_400}
    table |= {
        f"{name}.energy [MWh]": schedule[f"{name}.energy"].to_numpy() for name in parts_of(model, "plant")
    }
    return pd.DataFrame(table, year).groupby(level=0).sum()


def guide_curves(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """For each calendar month the mean, lowest and highest level, or storage, at the end of its steps."""
    _check(model, schedule)
    if not model.horizon.dated:
        raise InputError("Guide curves need the calendar. Add a start to [time], such as 2001-10-01.")
    edges = model.horizon.edges
    month = pd.Index(pd.to_datetime((edges[:-1] + edges[1:]) // 2, unit="s").month, name="month")
    table: dict[str, pd.Series] = {}
    for name in parts_of(model, "reservoir"):
        column, unit = (f"{name}.level", "m") if f"{name}.level" in schedule else (f"{name}.storage", "hm3")
        grouped = pd.Series(schedule[column].to_numpy(), month).groupby(level=0)
        table |= {f"{column} {how} [{unit}]": grouped.agg(how) for how in ("mean", "min", "max")}
    return pd.DataFrame(table)


def _with_units(columns: dict[str, pd.Series], schedule: pd.DataFrame) -> pd.DataFrame:
    known = schedule.attrs.get("units", {})
    return pd.DataFrame(
        {f"{name} [{known[name]}]" if name in known else name: each for name, each in columns.items()}
    )


def _check(model: Any, schedule: Any) -> None:
    require_system(model, "This analysis")
    wanted = [f"{name}.storage" for name in parts_of(model, "reservoir")]
    if not isinstance(schedule, pd.DataFrame) or len(schedule) != len(model.t) or set(wanted) - set(schedule):
        raise InputError("This analysis needs the schedule of a solve or a simulation of the same model.")
