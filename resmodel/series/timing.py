"""Where a table keeps its times: in a column of dates, in columns of years, months and days, or nowhere."""

import re

import numpy as np
import pandas as pd

from resmodel.errors import InputError
from resmodel.series.cells import CLOCK, DATE, EMPTY, NUMBER, WORD, fold, month_number
from resmodel.series.dates import Fields, from_parts, from_serials, parse_clocks, parse_dates, with_century
from resmodel.series.horizon import DAY
from resmodel.series.record import Times
from resmodel.series.spec import File
from resmodel.series.table import Table

_PARTS = ("year", "water year", "month", "day", "day of year", "hour", "minute")
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[-/] ?(\d\d|\d{4})")
_HAS_YEAR = re.compile(r"(?<![\d.,])(?:18|19|20)\d\d(?!\d)")
_DAY_AND_MONTH = re.compile(r"\d\d?[-/. ]\w+\.?")
_ALL_DIGITS = re.compile(
    r"(18|19|20|21)\d\d(0[1-9]|1[012])([0-3]\d(\d\d){0,3})?|(0?[1-9]|1[012])\.(18|19|20)\d\d"
)


def time_columns(table: Table, spec: File, values: list[int]) -> dict[str, int]:
    """The columns that date those of `values`: "date" and perhaps "time", or "year", "month" and so on."""
    if spec.date_column is False:
        return {}
    others = [j for j, sort in enumerate(table.sorts) if j not in values and sort != EMPTY]
    named = {role: j for j in reversed(others) if (role := table.roles[j])}
    date = (
        table.find(spec.date_column) if spec.date_column is not None else _date_column(table, others, values)
    )
    if date is not None and table.roles[date] == "month" and len(set(table.cells(date))) == 12:
        date = date if table.sorts[date] == DATE else None
    if date is not None and table.roles[date] not in ("year", "water year"):
        return _date_and_time(table, date, others, named)
    parts = {role: named[role] for role in _PARTS if role in named} or _unnamed_parts(table, others)
    if "water year" in parts:
        parts.setdefault("year", parts["water year"])
    if "year" in parts and _counts_years(table, parts["year"]):
        return {}
    clocks = [j for j in others if table.sorts[j] == CLOCK and table.roles[j] in ("hour", "time")]
    if "year" in parts and (clocks or "hour" in parts):
        parts["time"] = clocks[0] if clocks else parts["hour"]
    if "year" in parts:
        return parts
    if spec.date_format and others:
        return {"date": named.get("date", named.get("time", named.get("month", others[0])))}
    # A column that is named for dates goes before one that only looks like them.
    for j in sorted(others, key=lambda j: table.roles[j] != "date"):
        if _looks_dated(table, j, first=j == others[0]):
            return {"date": j}
    return {}


def _date_and_time(table: Table, date: int, others: list[int], named: dict[str, int]) -> dict[str, int]:
    """A column of dates, with those of the time of day that go with it."""
    clocks = [j for j in others if table.sorts[j] == CLOCK]
    clocks += [j for j in others if table.roles[j] in ("hour", "time") and table.sorts[j] == NUMBER]
    # Of "date, flow, time of the peak" only the date is the row's.
    clocks = [j for j in clocks if j != date and (abs(j - date) == 1 or table.roles[j] in ("hour", "time"))]
    if not clocks:
        return {"date": date}
    return {"date": date, "time": clocks[0]} | ({"minute": named["minute"]} if "minute" in named else {})


def read_times(table: Table, spec: File, columns: dict[str, int], near: int | None) -> Times:
    key = ("times", *columns.items(), spec.date_format, spec.water_year, near)
    if key not in table.memo:
        if "date" in columns:
            fields = read_dates(table, columns["date"], spec.date_format, near)
        else:
            parts = read_parts(table, columns, near)
            fields = {
                "day": _from_columns(table, spec, columns, parts),
                "clock": np.zeros(len(table.rows), int),
            }
        if "time" in columns and not fields["clock"].any():
            fields |= _read_clocks(table, columns)
        table.memo[key] = as_times(fields)
    times = table.memo[key]
    assert isinstance(times, Times)
    return times


def as_times(fields: Fields) -> Times:
    zones, clock = fields.get("zone"), fields["clock"]
    zoned = zones is not None and not np.isnan(zones).any()
    if zones is not None and zoned and np.ptp(zones) > 0:
        # In "01:00-02:00" what looks like a zone is the end of the hour.
        zoned = bool(np.ptp((clock + zones) % DAY) > 0)
    ending = bool((clock == DAY).any() and not (clock == 0).any())
    return Times(
        fields["day"] + clock, zones.astype(np.int64) if zones is not None and zoned else None, ending
    )


def read_dates(table: Table, column: int, date_format: str | None, near: int | None) -> Fields:
    cells = table.cells(column)
    if table.sorts[column] == NUMBER and not date_format:
        numbers = _loose_numbers(cells)
        least, most = numbers.min(), numbers.max()
        times = None
        if all(re.fullmatch(r"\d\d?\.\d{4}|\d{4}\.\d\d", cell) for cell in cells):
            cells = np.array([cell.replace(".", "/") for cell in cells], dtype=object)
        elif least >= 1800 and most <= 2200:
            cells = np.array([f"{cell}-01" if cell.isdigit() else cell for cell in cells], dtype=object)
        elif least > 60 and most < 150_000 and not cells[0].startswith("0"):
            times = from_serials(numbers)
        elif least > 1e8 and most < 1.9e9 and not (numbers % 60).any():
            times = numbers.astype(np.int64)  # Seconds since 1970.
        if times is not None:
            return {"day": times - times % DAY, "clock": times % DAY}
    return parse_dates(cells, table.place(column), date_format, near)


def read_parts(table: Table, columns: dict[str, int], near: int | None) -> Fields:
    """The columns of years, months and days as whole numbers. A year "2003/04" is given as 2004."""
    parts: Fields = {
        role: _whole_numbers(table, columns[role], role)
        for role in ("year", "month", "day", "day of year")
        if role in columns
    }
    if "year" in parts and parts["year"].max() < 100:
        parts["year"] = with_century(parts["year"], near)
    return parts


def calendar_years(table: Table, spec: File, column: int, parts: Fields, first_month: int) -> np.ndarray:
    """The true years, where those in the table run from `first_month` on."""
    if first_month == 1:
        return parts["year"]
    said = table.roles[column] == "water year" or _SPLIT_YEAR.fullmatch(table.cells(column)[0])
    if spec.water_year is None and not said:
        year = parts["year"][0]
        raise InputError(
            f"{table.name}: the years in {table.title(column)} begin with month {first_month}. "
            f'Add water_year = "ends" if {year} begins in {year - 1}, '
            f'or water_year = "starts" if it begins in {year}.'
        )
    starts = spec.water_year == "starts" and not _SPLIT_YEAR.fullmatch(table.cells(column)[0])
    return parts["year"] - (parts["month"] >= first_month) + starts


def months_without_years(table: Table, spec: File, values: list[int]) -> tuple[np.ndarray | None, bool]:
    """The months of a table that names no years, and whether they may as well be a count of the steps."""
    for column, sort in enumerate(table.sorts):
        if column in values:
            continue
        if sort == WORD and all(map(month_number, table.cells(column))):
            return _whole_numbers(table, column, "month"), False
        if sort == NUMBER and table.roles[column] == "month":
            months = table.numbers(column)
            if set(months) == set(range(1, 13)):
                return months.astype(int), months[0] == 1 and spec.date_column is None
    return None, False


def check_undated(table: Table, values: list[int]) -> None:
    """Without dates, a row too many or too few shifts all that follow. Other columns may show it."""
    for j in (j for j, role in enumerate(table.roles) if role == "station" and j not in values):
        counts = pd.Series(table.cells(j)).value_counts()
        if len(counts) > 1 and counts.min() > 1:
            raise InputError(
                f"{table.name} has rows for {counts.index[0]} and {counts.index[1]}. "
                f'Pick one with where = {{ "{table.names[j]}" = "{counts.index[0]}" }}.'
            )
    counters = [
        j
        for j, role in enumerate(table.roles)
        if role in ("step", "time", "date", "hour", "day", "month")
        and table.sorts[j] == NUMBER
        and j not in values
    ]
    if len(counters) != 1 or len(table.rows) < 3:
        return
    column = counters[0]
    counts = table.numbers(column)
    steps = np.diff(counts)
    usual = pd.Series(steps[steps > 0]).round(6).mode().min()
    cyclic = table.roles[column] in ("hour", "day", "month") or fold(table.names[column]) == "week"
    restarts = (counts[1:] == np.nanmin(counts)) & (counts[:-1] >= 0.9 * np.nanmax(counts))
    restarts &= cyclic or "year" in table.roles
    for row in np.flatnonzero(~np.isclose(steps, usual, rtol=0.05) & ~restarts)[:1]:
        before, after = table.cells(column)[row : row + 2]
        raise InputError(
            f'{table.place(column)(row + 1)}: "{after}" follows "{before}", so rows are missing or out of '
            "order. Mend them, pick rows with where, or add date_column = false to read a row a step."
        )


def _date_column(table: Table, others: list[int], values: list[int]) -> int | None:
    """The first column of dates, or that of the values' own table where several stand side by side."""
    dates = [j for j in others if table.sorts[j] == DATE]
    stems = [re.sub(r"[\d\W]", "", fold(name)) for name in table.names]
    for j in reversed(dates[1:]):
        apart = table.sorts[j - 1] == EMPTY or (table.sorts[j - 1] != DATE and stems[j] == stems[dates[0]])
        if values and j < values[0] and apart:
            return j
    if dates and table.roles[dates[0]] != "date":
        # A time of export that is the same in every row dates none of them.
        dates = [j for j in dates if len(pd.unique(table.cells(j))) > 1] or dates
    if dates and "year" in table.roles and len(table.rows) > 1 and len(pd.unique(table.cells(dates[0]))) == 1:
        return None
    return dates[0] if dates else None


def _looks_dated(table: Table, column: int, first: bool) -> bool:
    """Whether a column of numbers or words holds dates. To miss that would misplace every row."""
    cells = [cell[:60] for cell in table.cells(column)[:400] if cell]
    role = table.roles[column]
    named = role in ("date", "time", "month", "day", "step")
    if not cells or (len(set(cells)) == 1 and not named):
        return False
    if table.sorts[column] != NUMBER:
        if role == "date" and any(map(str.isdigit, cells[0])) and "step" not in cells[0]:
            return True
        if named and all(map(_DAY_AND_MONTH.fullmatch, cells)):
            return True
        return (named or 2 * len(set(cells)) > len(cells)) and all(map(_HAS_YEAR.search, cells))
    if all(map(_ALL_DIGITS.fullmatch, cells)) and (named or first or len(cells[0]) >= 8):
        return True
    numbers = _loose_numbers(cells)
    numbers = np.unique(numbers[np.isfinite(numbers)])
    if role == "date":
        return bool(len(numbers) and numbers[0] > 366)
    if len(numbers) < 3 or not (named or first):
        return False
    steps = np.diff(numbers)
    usual = float(np.median(steps))
    if np.isclose(steps, usual, rtol=0.2).mean() < 0.8:
        return False
    years = numbers[0] >= 1800 and numbers[-1] <= 2200 and usual <= 1 and len(numbers) == len(cells)
    days = usual in (1, 7) or abs(usual * 24 - 1) < 0.01 or (steps.min() >= 28 and 30 <= usual <= 31)
    return bool(
        years or (days and numbers[0] >= 3000 and numbers[-1] < 80_000) or (named and numbers[0] > 1e8)
    )


def _loose_numbers(cells: np.ndarray | list[str]) -> np.ndarray:
    """Numbers that may be dates, and so have no thousands marks; NaN for anything else."""
    return pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").to_numpy(float)


def _unnamed_parts(table: Table, others: list[int]) -> dict[str, int]:
    """Year, month and perhaps day in the first columns, known by their values alone."""
    columns = [j for j in others if table.sorts[j] == NUMBER][:3]
    numbers = [pd.to_numeric(table.cells(j), errors="coerce") for j in columns]
    parts: dict[str, int] = {}
    ranges = {"year": (1800, 2200), "month": (1, 12), "day": (1, 31)}
    for (role, (least, most)), j, column in zip(ranges.items(), columns, numbers, strict=False):
        if not np.isin(column, range(least, most + 1)).all() or j != columns[0] + len(parts):
            break
        parts[role] = j
    steady = len(parts) > 1 and (np.abs(np.diff(numbers[0])) <= 1).all() and len(np.unique(numbers[1])) > 1
    return parts if steady or (len(parts) == 3 and len(np.unique(numbers[2])) > 1) else {}


def _counts_years(table: Table, column: int) -> bool:
    """Years 1, 2, 3 of a generated record are no dates."""
    return table.cells(column)[0] in ("0", "1")


def _whole_numbers(table: Table, column: int, role: str) -> np.ndarray:
    cells = table.cells(column)
    if role == "year" and "month" in table.roles:
        # A year is often written once, or merged, beside its months.
        cells = cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
    codes, distinct = pd.factorize(cells)
    numbers = np.zeros(len(distinct), np.int64)
    for code, text in enumerate(distinct):
        if match := re.fullmatch(r"(?:WY ?)?([0-9]{1,4})(?:[.,]0*)?\*?", text):
            numbers[code] = int(match[1])
        elif role == "year" and (match := _SPLIT_YEAR.fullmatch(text)):
            numbers[code] = int(match[1]) + 1
        elif role == "month" and month_number(text):
            numbers[code] = month_number(text)
        else:
            row = int((codes == code).argmax())
            raise InputError(
                f'{table.place(column)(row)}: "{text[:40]}" is not a {role}. Give one in every row.'
            )
    return numbers[codes]


def _from_columns(table: Table, spec: File, columns: dict[str, int], parts: Fields) -> np.ndarray:
    year, ones = parts["year"], np.ones(len(table.rows), np.int64)
    water = table.roles[columns["year"]] == "water year" or bool(
        _SPLIT_YEAR.fullmatch(table.cells(columns["year"])[0])
    )
    if "month" not in parts:
        if water:
            raise InputError(
                f"{table.name} has water years but no months, so its rows have no dates. "
                "Add a column of dates, or date_column = false to read a row a step."
            )
        count = parts.get("day of year", parts.get("day", ones))
        days, valid = from_parts(year, ones, ones)
        days = days + (count - 1) * DAY
        valid &= (count >= 1) & (days < from_parts(year + 1, ones, ones)[0])
    else:
        first = _first_month(year, parts["month"], water or spec.water_year is not None)
        year = calendar_years(table, spec, columns["year"], parts, first)
        days, valid = from_parts(year, parts["month"], parts.get("day", ones))
    for row in np.flatnonzero(~valid)[:1]:
        given = ", ".join(f"{role} {numbers[row]}" for role, numbers in parts.items())
        raise InputError(
            f"{table.name}, line {table.lines[row]}: there is no such date as {given}. Correct it."
        )
    return days


def _first_month(year: np.ndarray, month: np.ndarray, water: bool) -> int:
    """The month with which the number of the year goes up, from the order of the rows."""
    if year[0] > year[-1]:
        year, month = year[::-1], month[::-1]
    turns = np.flatnonzero(np.diff(year) != 0) + 1
    follows = np.diff(month) % 12 <= 1
    if len(turns) and follows.mean() > 0.9 and (np.diff(year) >= 0).all():
        first = int(pd.Series(month[turns]).mode().iloc[0])
    elif not len(turns) and follows.all():
        first = int(month[0])
    else:
        first = 1
    # Only a December that is followed by the January of the "same" year proves a water year.
    wraps = ((np.diff(month) == -11) & (np.diff(year) == 0)).any()
    return first if wraps and first != 1 else 10 if water else 1


def _read_clocks(table: Table, columns: dict[str, int]) -> Fields:
    column = columns["time"]
    if table.sorts[column] != NUMBER:
        return parse_clocks(table.cells(column), table.place(column))
    hours = table.numbers(column)
    if np.nanmax(hours) >= 100:
        hours = hours // 100 + hours % 100 / 60
    elif np.nanmax(hours) < 1:
        hours = hours * 24
    if "minute" in columns:
        hours = hours + table.numbers(columns["minute"]) / 60
    for row in np.flatnonzero(~((hours >= 0) & (hours <= 24)))[:1]:
        raise InputError(
            f'{table.place(column)(row)}: "{table.cells(column)[row]}" is not an hour from 0 to 24.'
        )
    return {"clock": np.round(hours * 60).astype(np.int64) * 60}
