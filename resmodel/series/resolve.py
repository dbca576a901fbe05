"""A series as the user gave it becomes a value for each step."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resmodel import units
from resmodel.errors import InputError
from resmodel.series.align import average
from resmodel.series.horizon import Horizon, add_months, month_of, month_start
from resmodel.series.spec import File, Monthly, Values, as_spec


@dataclass(frozen=True, eq=False)
class Resolved:
    values: np.ndarray
    source: str
    rows: int
    first: str | None
    last: str | None
    unit: str
    filled: int = 0


def _column(spec: File, folder: Path | str | None) -> tuple[pd.DataFrame, str, str]:
    frame = pd.read_csv(Path(folder or ".") / spec.file)
    name = next(c for c in frame if c.split(" [")[0] == spec.column)
    return frame, name, spec.unit or re.findall(r"\[(.*)\]", name)[0]


def unit_of(spec: Any, folder: Path | str | None = None) -> str:
    spec = as_spec(spec)
    if isinstance(spec, str):
        return units.split(spec)[1]
    return _column(spec, folder)[2] if isinstance(spec, File) else spec.unit or ""


def resolve(
    spec: Any, horizon: Horizon, unit: str, folder: Path | str | None = None, per_step: bool = False
) -> Resolved:
    spec, edges, given = as_spec(spec), horizon.edges, unit_of(spec, folder) or unit
    if isinstance(spec, str):
        values = np.full(horizon.steps, units.split(spec)[0])
    elif isinstance(spec, Values):
        values = np.asarray(spec.values, dtype=float)[: horizon.steps]
    elif isinstance(spec, Monthly):
        months = np.arange(month_of(edges[0]), month_of(edges[-1]) + 2)
        edges, values = month_start(months), spec.monthly[months[:-1] % 12]
    else:
        frame, name, _ = _column(spec, folder)
        values = frame[name].to_numpy(float)
        if "date" in frame:
            times = frame["date"].to_numpy(str).astype("datetime64[s]").astype(np.int64)
            step = times[1] - times[0]
            edges = np.append(times, add_months(times[-1], np.array(1)) if step > 2e6 else times[-1] + step)
        else:
            values = values[: horizon.steps]
    if len(values) != len(edges) - 1:
        raise InputError(f"has {len(values)} values for {horizon.steps} steps.")
    if per_step:
        rates = units.convert(values, given, unit) / np.diff(edges)
        result = average(edges, rates, horizon.edges) * horizon.seconds
    elif units.measures(unit, "m3/s") and units.measures(given, "hm3"):
        result = average(edges, units.convert(values / np.diff(edges), f"{given}/s", unit), horizon.edges)
    else:
        result = average(edges, units.convert(values, given, unit), horizon.edges)
    return Resolved(result, "series", len(values), None, None, given)
