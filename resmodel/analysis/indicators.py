"""How well a schedule serves its demands and its firm energy, and what it gives in a year.

Where a function takes a model, its snapshot will do.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resmodel.analysis.simulate import require_system
from resmodel.errors import InputError
from resmodel.optimize.snapshot import Snapshot, take_snapshot
from resmodel.series import Horizon

YEAR = 365.25 * 86_400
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


def indicators(model: Any, schedule: pd.DataFrame, *, exceedance: float = 95.0) -> dict[str, Any]:
    """The `performance` of each target, the mean `annual_energy` (MWh) and each `firm_volume` (hm3 a step).

    The firm volume is that of a reservoir's own inflow, less its losses and the demands on it.
    """
    system = _system(model, schedule)
    seconds, performances = system.horizon.seconds, {}
    for name, target in system.targets.items():
        weights = seconds if target.unit == "m3/s" else 1.0
        performances[name] = performance(
            schedule[target.columns].sum(axis=1) * weights, target.wanted * weights
        )
    span = years(system.horizon)
    return {
        "performance": performances,
        "annual_energy": {
            name: float(schedule[f"{name}.energy"].sum() / span) for name in system.names("plant")
        },
        "exceedance": exceedance,
        "firm_volume": {
            name: firm(each, exceedance) for name, each in _net_inflows(system, schedule).items()
        },
    }


def years(horizon: Horizon) -> float:
    return float(horizon.seconds.sum() / YEAR)


def _net_inflows(system: Snapshot, schedule: pd.DataFrame) -> dict[str, pd.Series]:
    hm3, found = system.horizon.seconds / 1e6, {}
    for name in system.names("reservoir"):
        if f"{name}.inflow" in schedule:
            taken = sum(schedule[f"{each}.flow"] for each in system.names("demand", at=name))
            rain, *losses = (schedule.get(f"{name}.{key}", 0) for key in ("rain", "evaporation", "seepage"))
            found[name] = (schedule[f"{name}.inflow"] - taken) * hm3 + rain - sum(losses)
    return found


def duration_curves(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """The duration curve of each inflow, outflow, river flow and power."""
    keys = {"reservoir": ("inflow", "outflow"), "river": ("flow",), "plant": ("power",)}
    places = _system(model, schedule).places
    names = [f"{name}.{key}" for name, place in places.items() for key in keys.get(place.table, ())]
    curves = pd.DataFrame({name: duration_curve(schedule[name]) for name in names if name in schedule})
    return curves.rename(
        columns={name: f"{name} [{unit}]" for name, unit in schedule.attrs.get("units", {}).items()}
    )


def annual_energy(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """Each plant's MWh in each year from the start, with the days that the year has in the horizon."""
    system = _system(model, schedule)
    horizon = system.horizon
    middles = (horizon.edges[:-1] + horizon.edges[1:]) / 2 - horizon.edges[0]
    year = pd.Index(1 + (middles // YEAR).astype(int), name="year")
    if horizon.starts is not None:
        first, times = horizon.starts[0], _middles(horizon)
        early = (times.month * 32 + times.day) < (first.month * 32 + first.day)
        year = pd.Index(times.year - early, name="year starting in")
    table = {"days": horizon.seconds / 86_400}
    table |= {f"{name}.energy [MWh]": schedule[f"{name}.energy"].to_numpy() for name in system.names("plant")}
    return pd.DataFrame(table, year).groupby(level=0).sum()


def guide_curves(model: Any, schedule: pd.DataFrame) -> pd.DataFrame:
    """For each calendar month the mean, lowest and highest level, or storage, at the end of its steps."""
    system = _system(model, schedule)
    if not system.horizon.dated:
        raise InputError("Guide curves need the calendar. Add a start to [time], such as 2001-10-01.")
    table: dict[str, pd.Series] = {}
    for name in system.names("reservoir"):
        column, unit = (f"{name}.level", "m") if f"{name}.level" in schedule else (f"{name}.storage", "hm3")
        months = by_month(system.horizon, schedule[column])
        table |= {f"{column} {how} [{unit}]": values for how, values in months.items()}
    return pd.DataFrame(table)


def by_month(horizon: Horizon, values: ArrayLike) -> pd.DataFrame:
    """The `mean`, `min` and `max` of a value for each step, by calendar month."""
    month = pd.Index(_middles(horizon).month, name="month")
    return pd.Series(np.asarray(values), month).groupby(level=0).agg(["mean", "min", "max"])


def _middles(horizon: Horizon) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(((horizon.edges[:-1] + horizon.edges[1:]) // 2).astype("datetime64[s]"))


def _system(model: Any, schedule: Any) -> Snapshot:
    if not isinstance(model, Snapshot):
        require_system(model, "This analysis")
        model.check()
        model = take_snapshot(model)
    wanted = {f"{name}.storage" for name in model.names("reservoir")}
    if (
        not isinstance(schedule, pd.DataFrame)
        or len(schedule) != model.horizon.steps
        or wanted - set(schedule)
    ):
        raise InputError("This analysis needs the schedule of a solve or a simulation of the same model.")
    return model
