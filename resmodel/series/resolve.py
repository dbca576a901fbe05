"""A series as the user gave it becomes a value for each step, in the unit that the model wants."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from resmodel import units
from resmodel.errors import InputError
from resmodel.series.align import Intervals, a_row_a_step, average, by_date, every_year
from resmodel.series.headers import unit_in_name
from resmodel.series.horizon import DAY, Horizon, month_of, month_start
from resmodel.series.numbers import without_codes
from resmodel.series.reading import agreed_unit, read_record
from resmodel.series.record import Record, Times
from resmodel.series.spec import File, Monthly, Values, as_spec

_EXAMPLE = 'unit = "m3/s"'
_ROW_LENGTHS = {"h": (3600, 3600), "d": (DAY, DAY), "week": (7 * DAY, 9 * DAY)}
_ROW_LENGTHS |= {"month": (28 * DAY, 31 * DAY), "year": (360 * DAY, 366 * DAY)}


@dataclass(frozen=True, eq=False)
class Resolved:
    """A series on the horizon, and what was understood of its source."""

    values: np.ndarray
    """One for each step, in the wanted unit."""
    source: str
    rows: int
    """How many the source has, also outside the horizon."""
    first: str | None
    last: str | None
    unit: str
    """As the source gave it."""
    inner_unit: str
    """That of the values."""
    filled: int = 0
    """How many missing values within the horizon were interpolated."""


def resolve(
    spec: Any, horizon: Horizon, unit: str, folder: Path | str | None = None, per_step: bool = False
) -> Resolved:
    """The value of a series in each step, in `unit`: its mean over the step or, with `per_step`, its sum.

    A volume where a flow is wanted, and any amount with `per_step`, is that of its row, month or step.
    """
    spec = as_spec(spec)
    if isinstance(spec, str):
        number, given = units.split(spec)
        intervals, source, rows = Intervals(horizon.edges, np.full(horizon.steps, number)), f'"{spec}"', 1
    elif isinstance(spec, Monthly):
        if not horizon.dated:
            raise InputError("monthly values need the calendar. Add a start to [time], such as 2001-10-01.")
        intervals, source, rows, given = every_year(spec.monthly, horizon), "the monthly list", 12, spec.unit
    else:
        near = int(month_of(horizon.edges[0])) // 12 + 1970 if horizon.dated else None
        record = read_record(spec, folder, near) if isinstance(spec, File) else _from_values(spec)
        source, rows = record.title, len(record.values)
        if isinstance(spec, Values):
            _check_years(spec.values, record.name, horizon)
        intervals = _place(record, spec, horizon)
        stated = spec.unit or (unit if isinstance(spec, Values) and not record.unit else None)
        given = agreed_unit(source, record.unit, stated, _EXAMPLE, _row_length(intervals.edges))
    values = _in_unit(intervals, given, horizon, unit, per_step, source)
    source = "constant" if isinstance(spec, str) else source
    return Resolved(values, source, rows, intervals.first, intervals.last, given, unit, intervals.filled)


def unit_of(spec: Any, folder: Path | str | None = None) -> str:
    """The unit in which a series is given; "" for a pandas Series that names none."""
    spec = as_spec(spec)
    if isinstance(spec, str):
        return units.split(spec)[1]
    if isinstance(spec, Monthly) or spec.unit:
        return spec.unit or ""
    if isinstance(spec, Values):
        return _from_values(spec).unit or ""
    record = read_record(spec, folder)
    return agreed_unit(record.title, record.unit, None, _EXAMPLE)


def _from_values(spec: Values) -> Record:
    series = spec.values
    if not isinstance(series, pd.Series):
        return Record("the list of values", series)
    name = "the pandas Series" + (f' "{series.name}"' if series.name is not None else "")
    if series.empty:
        raise InputError(f"{name} is empty.")
    numbers = (
        pd.to_numeric(series, errors="coerce") if series.dtype.kind not in "mM" else series.isna() * np.nan
    )
    values = numbers.to_numpy(float, na_value=np.nan)
    for row in np.flatnonzero(np.isnan(values) & series.notna().to_numpy())[:1]:
        raise InputError(f'{name} has "{series.iloc[row]}" at {series.index[row]}, which is not a number.')
    unit = series.attrs.get("unit") or (unit_in_name(series.name) if isinstance(series.name, str) else None)
    if not (unit or spec.unit) and isinstance(series.name, str) and series.name.endswith("]"):
        units.check(series.name.rpartition("[")[2][:-1])  # A misspelt unit must not pass for none.
    return Record(name, without_codes(values), unit and str(unit), _index_times(series.index, name))


def _check_years(values: Any, name: str, horizon: Horizon) -> None:
    """Whole numbers are no dates, and are read a row a step. On yearly steps that could shift the years."""
    if not isinstance(values, pd.Series) or horizon.starts is None or _row_length(horizon.edges) != "year":
        return
    years = values.index
    if years.dtype.kind in "iu" and years.min() >= 1800 and years[0] != horizon.starts[0].year:
        raise InputError(
            f"{name} seems to start in the year {years[0]}, but the horizon in {horizon.label(0)}. "
            "Give it dates, or use reset_index(drop=True) to read a row a step."
        )


def _index_times(index: Any, name: str) -> Times | None:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif isinstance(index, pd.MultiIndex):
        raise InputError(
            f"{name} has an index of several levels. Give it dates, or use reset_index(drop=True)."
        )
    elif not isinstance(index, pd.DatetimeIndex):
        if not isinstance(index[0], str | dt.date) or str(index[0])[:1].isalpha():
            return None
        try:
            index = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except (ValueError, TypeError):
            raise InputError(
                f'{name} has text such as "{index[0]}" for an index. Convert it with pandas.to_datetime.'
            ) from None
    if index.hasnans:
        raise InputError(f"{name} has a row without a date, at position {index.isna().argmax()}. Remove it.")
    wall = _seconds(index.tz_localize(None))
    return Times(wall, None if index.tz is None else wall - _seconds(index.tz_convert(None)))


def _seconds(index: Any) -> np.ndarray:
    return index.round("s").to_numpy().astype("datetime64[s]").astype(np.int64)


def _place(record: Record, spec: File | Values, horizon: Horizon) -> Intervals:
    interpolate = spec.gaps == "interpolate"
    if record.times is not None:
        return by_date(record, record.times, horizon, interpolate, spec.stamps)
    if record.months is None or not horizon.dated:
        return a_row_a_step(record, horizon, interpolate)
    months = record.months
    if sorted(months) == list(range(1, 13)):
        if record.months_may_count and month_of(horizon.edges[0]) % 12:
            raise InputError(
                f"{record.name}: month 1 may be January or the first step, {horizon.label(0)}. "
                "For January name its column with date_column; for the step add date_column = false."
            )
        for row in np.flatnonzero(np.isnan(record.values))[:1]:
            raise InputError(
                f"{record.name} has no value for month {months[row]}{record.at(row)}. Fill it in."
            )
        return every_year(record.values[np.argsort(months)], horizon)
    wanted = month_of(horizon.edges[:-1][: len(months)]) % 12 + 1
    for row in np.flatnonzero(months[: len(wanted)] != wanted)[:1]:
        raise InputError(
            f"{record.name} names months but no years, and month {months[row]}{record.at(row)} would be read "
            f"for {horizon.label(row)}. Add a column of years, or date_column = false to read a row a step."
        )
    return a_row_a_step(record, horizon, interpolate)


def _row_length(edges: np.ndarray) -> str | None:
    lengths = np.diff(edges)
    fitting = (
        name
        for name, (least, most) in _ROW_LENGTHS.items()
        if least <= lengths.min() <= lengths.max() <= most
    )
    return next(fitting, None)


def _in_unit(
    intervals: Intervals, given: str, horizon: Horizon, unit: str, per_step: bool, source: str
) -> np.ndarray:
    edges, values = intervals.edges, intervals.values
    rate = f"{unit}/s" if per_step else unit
    summed = per_step or units.measures(unit, "m3/s")
    period = units.calendar_period(given)
    if summed and units.measures(f"{given}/s", rate):
        if per_step and np.array_equal(edges, horizon.edges):
            return units.convert(values, given, unit)
        values = units.convert(values, f"{given}/s", rate) / np.diff(edges)
    elif units.measures(given, rate):
        values = units.convert(values, given, rate)
        if period and period != units.calendar_period(unit):
            values = values * _per_calendar(edges, period, horizon.dated)
    else:
        try:
            units.convert(1.0, given, unit)
        except InputError as error:
            raise InputError(
                str(error).replace(f'"{given}"', source if source[0] == '"' else f"{source}, in {given},", 1)
            ) from None
    means = average(edges, values, horizon.edges)
    return means * horizon.seconds if per_step else means


def _per_calendar(edges: np.ndarray, period: str, dated: bool) -> np.ndarray | float:
    """What corrects a rate per mean month or year to one per true month or year, in each interval."""
    mean, seconds = units.convert(1.0, period, "s"), np.diff(edges)
    if _row_length(edges) == period:
        return mean / seconds
    if not dated:
        return 1.0
    size = 12 if period == "year" else 1
    starts = month_start(size * np.arange(month_of(edges[0]) // size, month_of(edges[-1]) // size + 2))
    return average(starts, mean / np.diff(starts), edges)
