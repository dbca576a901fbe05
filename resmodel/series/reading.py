"""What is read from files: a record, the points of a curve, or a whole table."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from resmodel import units
from resmodel.errors import InputError
from resmodel.series.cells import DATE, EMPTY, NUMBER, WORD
from resmodel.series.headers import bare
from resmodel.series.record import Record
from resmodel.series.spec import File, PointsFile
from resmodel.series.table import Table, open_table
from resmodel.series.timing import check_undated, months_without_years, read_times, time_columns
from resmodel.series.wide import across, read_wide


class Points(NamedTuple):
    points: list[tuple[float, float]]
    """In rising order of x."""
    units: tuple[str, str]


def read_record(spec: File, folder: Path | str | None, near: int | None = None) -> Record:
    """A column of a file as it stands. `near` is a year of the horizon, which settles two-digit years."""
    table = open_table(spec, folder, spec.column)
    if spec.column is None and (wide := read_wide(table, spec, near)):
        return wide
    column = _value_column(table, spec)
    columns = time_columns(table, spec, [column])
    if "date" in columns and not (used := table.filled(columns["date"]) | table.filled(column)).all():
        if not used.any():
            raise InputError(f"{table.name} has no values in {table.title(column)}. Choose another column.")
        # Of two tables side by side, one is the shorter.
        table = dataclasses.replace(table, rows=table.rows[used], memo={})
    record = Record(
        table.name, table.numbers(column), table.unit(column), lines=table.lines, column=table.title(column)
    )
    if columns:
        times = read_times(table, spec, columns, near)
        return dataclasses.replace(
            record, times=times, advise=lambda *rows: _tell_apart(table, columns, *rows)
        )
    if spec.date_column is False:
        return record
    months, may_count = months_without_years(table, spec, [column])
    if months is None:
        check_undated(table, [column])
    return dataclasses.replace(record, months=months, months_may_count=may_count)


def read_points(
    spec: PointsFile | Mapping[str, Any], folder: Path | str | None = None, *, y_like: str | None = None
) -> Points:
    """A curve from two columns, given as `{file, columns = [x, y], units = [x, y]}`.

    If they are not named, and only the first has a unit that measures `y_like`, that one is y.
    """
    spec = PointsFile.model_validate(spec)
    table = open_table(spec, folder, spec.columns[1] if spec.columns else None)
    first, second = map(table.find, spec.columns) if spec.columns else _two_columns(table, y_like)
    x, y = table.numbers(first), table.numbers(second)
    given = spec.units or (None, None)
    x_unit, y_unit = (
        agreed_unit(f"{table.name}, {table.title(j)}", table.unit(j), unit, 'units = ["hm3", "m"]')
        for j, unit in zip((first, second), given, strict=True)
    )
    for row in np.flatnonzero(np.isnan(x) != np.isnan(y))[:1]:
        place = table.place(first if np.isnan(x[row]) else second)(row)
        raise InputError(f"{place}: the point has no value. Fill it in, or remove the line.")
    rows = np.flatnonzero(~np.isnan(x))
    rows = rows[np.argsort(x[rows], kind="stable")]
    repeated = np.diff(x[rows]) == 0
    for clash in np.flatnonzero(repeated & (np.diff(y[rows]) != 0))[:1]:
        one, other = rows[clash : clash + 2]
        raise InputError(
            f"{table.name}: {x[one]:g} {x_unit} is in lines {table.lines[one]} and {table.lines[other]}, "
            f"with {y[one]:g} and {y[other]:g} {y_unit}. Keep one of them."
        )
    if (~repeated).sum() < 1:
        raise InputError(f"{table.name} has fewer than two points, which make no curve.")
    rows = rows[np.append(True, ~repeated)]
    return Points(list(zip(x[rows].tolist(), y[rows].tolist(), strict=True)), (x_unit, y_unit))


def _two_columns(table: Table, y_like: str | None) -> list[int]:
    numeric = [j for j, sort in enumerate(table.sorts) if sort == NUMBER]
    if len(numeric) != 2:
        raise InputError(f"{table.name} has {_listed(table, numeric)}. Name two with columns = [x, y].")
    # A survey nearly always has the level before the volume.
    first, second = map(table.unit, numeric)
    if y_like and first and second and units.measures(first, y_like) and not units.measures(second, y_like):
        return numeric[::-1]
    return numeric


def read_table(file: str | Path | Mapping[str, Any], folder: Path | str | None = None) -> pd.DataFrame:
    """Every column of numbers in a file, in the file's order of rows, with NaN for no value.

    The names are without their units, which are in `attrs["units"]`. The index holds the dates, if there
    are any. In place of a path, the keys of a series from a file may be given.
    """
    spec = File.model_validate(file if isinstance(file, Mapping) else {"file": file})
    table = open_table(spec, folder)
    columns = time_columns(table, spec, [])
    chosen = [
        j
        for j, sort in enumerate(table.sorts)
        if j not in columns.values() and (sort == NUMBER or (sort == EMPTY and table.names[j]))
    ]
    short = [bare(table.names[j]) if table.unit(j) else table.names[j] for j in chosen]
    uses = Counter(short)
    names = [
        name if name and uses[name] == 1 else table.names[j] or str(j + 1)
        for j, name in zip(chosen, short, strict=True)
    ]
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise InputError(f'{table.name} has more than one column "{name}". Give each a name of its own.')
    index = None
    if columns:
        seconds = read_times(table, spec, columns, None).seconds
        index = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name="time")
    frame = pd.DataFrame({name: table.numbers(j) for j, name in zip(chosen, names, strict=True)}, index=index)
    frame.attrs["units"] = {name: table.unit(j) for j, name in zip(chosen, names, strict=True)}
    return frame


def agreed_unit(name: str, found: str | None, given: str | None, example: str, row: str | None = None) -> str:
    """The unit that the data and the model agree on. With a `row` of "d", "mm" and "mm/d" are the same."""
    if given is None or found is None:
        if unit := given or found:
            return unit
        raise InputError(f"{name} does not give its unit. Add it, such as {example}.")
    # "$" is the sign of many currencies.
    code = units.currency(given)
    said = found.replace("$", code) if code and units.currency(found) == "$" else found
    if _same(said, given) or (row and (_same(f"{said}/{row}", given) or _same(said, f"{given}/{row}"))):
        return given
    raise InputError(
        f'{name} is in {found}, but the model says "{given}". '
        "Remove the unit from the model, or correct one of them."
    )


def _same(one: str, other: str) -> bool:
    return units.measures(one, other) and abs(units.convert(1.0, one, other) - 1) < 1e-9


def _value_column(table: Table, spec: File) -> int:
    if spec.column is None:
        dating = time_columns(table, spec, []).values()
        numeric = [j for j, sort in enumerate(table.sorts) if sort == NUMBER and j not in dating]
        numeric = [j for j in numeric if table.roles[j] in (None, "unit")] or numeric
        if len(numeric) != 1:
            raise InputError(f"{table.name} has {_listed(table, numeric)}. Name one with column.")
        return numeric[0]
    if isinstance(spec.column, str) and not table.matches(spec.column) and (wide := across(table)):
        raise InputError(
            f'{table.name} has no column "{spec.column}", but one for each {wide[0]}. '
            "Leave out column to read them all as one series."
        )
    column = table.find(spec.column)
    if table.sorts[column] == DATE:
        hint = f'For the column named so, write "{spec.column}".' if str(spec.column) in table.names else ""
        hint = hint if isinstance(spec.column, int) and hint else "Choose a column of numbers."
        raise InputError(f"{table.name}: {table.title(column)} holds dates. {hint}")
    return column


def _listed(table: Table, columns: list[int]) -> str:
    names = ", ".join(f'"{table.names[j]}"' if table.names[j] else str(j + 1) for j in columns[:12])
    return f"{len(columns)} columns of numbers ({names}{', ...' if len(columns) > 12 else ''})"


def _tell_apart(table: Table, dating: dict[str, int], one: int, other: int) -> str:
    """Advice on two rows with the same time: in a long table, some label tells them apart."""
    if dating.keys() == {"year"}:
        return "Add a column of dates or months, or date_column = false to read a row a step."
    first, second = table.grid.row(table.rows[one]), table.grid.row(table.rows[other])
    labels = [j for j, cell in enumerate(first) if cell != second[j] and j not in dating.values()]
    for j in sorted(labels, key=lambda j: table.sorts[j] != WORD):
        if table.sorts[j] == DATE:
            return f'If the dates are in another column, add date_column = "{table.names[j]}".'
        counts = pd.Series(table.cells(j)).value_counts()
        if counts.min() > 1 and counts.max() <= 10 * counts.min():
            key = table.names[j] or str(j + 1)
            key = key if key.isascii() and key.replace("_", "").isalnum() else f'"{key}"'
            return f'Pick the rows of one series, as in where = {{ {key} = "{first[j]}" }}.'
    return "Keep one of them."
