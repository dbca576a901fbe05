"""Tables with time along both sides: years by months, months by days, days by hours."""

import re

import numpy as np

from resmodel.errors import InputError
from resmodel.series.cells import month_number
from resmodel.series.dates import from_parts
from resmodel.series.headers import bare, unit_in_name
from resmodel.series.horizon import DAY, month_of
from resmodel.series.record import Record, Times
from resmodel.series.spec import File
from resmodel.series.table import Table
from resmodel.series.timing import as_times, calendar_years, read_parts, read_times, time_columns

_NUMBERED = re.compile(
    r"([^\W\d]{0,6})[ _]?(\d\d?)(?:[:h](\d\d)(?::00)?|h)?(?: ?- ?\d\d?(?::\d\d)?h?)?", re.I
)


def across(table: Table) -> tuple[str, dict[int, int]] | None:
    """What the header runs through, "month", "day" or "hour", and each column's own (hours in seconds)."""
    names = [bare(name) for name in table.names]
    months = {j: number for j, name in enumerate(names) if (number := month_number(name))}
    if sorted(months.values()) == list(range(1, 13)):
        return "month", months
    matches = {j: match for j, name in enumerate(names) if (match := _NUMBERED.fullmatch(name))}
    for prefix in {match[1].lower() for match in matches.values()}:
        numbers = {j: 60 * int(m[2]) + int(m[3] or 0) for j, m in matches.items() if m[1].lower() == prefix}
        minutes = sorted(numbers.values())
        step = 1440 // len(minutes)
        hourly = prefix in ("", "h", "he", "hr", "hour", "hora", "heure", "ora", "saat", "stunde")
        if hourly and step <= 60 and minutes in ([*range(0, 1440, step)], [*range(step, 1441, step)]):
            return "hour", {j: 60 * minute for j, minute in numbers.items()}
        whole = {j: minute // 60 for j, minute in numbers.items()}
        if minutes == [*range(60, 32 * 60, 60)]:
            return "day", whole
        if (
            minutes == [*range(60, 13 * 60, 60)]
            and prefix in ("", "m", "month")
            and "month" not in table.roles
        ):
            return "month", whole
    return None


def read_wide(table: Table, spec: File, near: int | None) -> Record | None:
    """The whole table as one record, or None if it is not of this kind."""
    found = across(table)
    if found is None:
        return None
    part, headings = found
    columns = time_columns(table, spec, list(headings))
    if part == "month" and not columns and len(table.rows) == 1:
        values = np.concatenate([table.numbers(j) for j in headings])
        months = np.array(list(headings.values()))
        return Record(
            table.name, values, _unit(table, headings), months=months, lines=np.repeat(table.lines, 12)
        )
    if not columns or (part == "month" and "year" not in columns):
        return None
    values = np.column_stack([table.numbers(j) for j in headings]).ravel()
    lines = np.repeat(table.lines, len(headings))
    each = np.tile(list(headings.values()), len(table.rows))
    if part == "month":
        parts = {key: np.repeat(down, 12) for key, down in read_parts(table, columns, near).items()}
        parts["month"] = each
        year = calendar_years(table, spec, columns["year"], parts, _first_month(table, columns, each[:12]))
        seconds, real = from_parts(year, each, parts.get("day", np.ones_like(each)))
        times = Times(seconds[real])
    else:
        down = np.repeat(read_times(table, spec, columns, near).seconds, len(headings))
        if part == "day":
            year, month = np.divmod(month_of(down), 12)
            seconds, real = from_parts(year + 1970, month + 1, each)
            times = Times(seconds[real])
        else:
            real = np.ones(len(each), bool)
            times = as_times({"day": down - down % DAY, "clock": each})
    for cell in np.flatnonzero(~real & ~np.isnan(values) & (values != 0))[:1]:
        title = table.title(list(headings)[cell % len(headings)])
        raise InputError(f"{table.name}, line {lines[cell]}, {title}: there is no such date. Empty the cell.")
    return Record(table.name, values[real], _unit(table, headings), times, lines=lines[real])


def _first_month(table: Table, columns: dict[str, int], months: np.ndarray) -> int:
    if (np.diff(months) % 12 == 1).all() and months[0] != 1:
        return int(months[0])
    if (np.diff(months) % 12 == 11).all() and months[-1] != 1:
        return int(months[-1])
    if table.roles[columns["year"]] == "water year":
        raise InputError(
            f"{table.name} has water years, but its months do not show where one begins. Put the columns in "
            'the water year\'s order, or name the column "Year" if these are calendar years.'
        )
    return 1


def _unit(table: Table, headings: dict[int, int]) -> str | None:
    """A unit in the months' names, or in the title over the table."""
    first = next(iter(headings))
    titles = (" ".join(table.grid.row(row))[:200] for row in range(min(table.layout.rows[0], 10)))
    in_titles = {unit for title in titles if re.search(r"[\[(]", title) and (unit := unit_in_name(title))}
    return table.unit(first) or (in_titles.pop() if len(in_titles) == 1 else None)
