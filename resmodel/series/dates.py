"""From a column of text to times. The format is decided from the whole column, never from one cell."""

import contextlib
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from resmodel.errors import InputError
from resmodel.series.cells import CLOCK_SHAPE, LONGEST_VALUE, ZONES, match_date, month_number, shapes
from resmodel.series.horizon import DAY, month_of, month_start, stamp

Place = Callable[[int], str]
Fields = dict[str, np.ndarray]

_EXCEL_1970 = 25_569
_COMPACT = re.compile(
    r"(?P<a>9999)(?P<b>99)(?:(?P<c>99)(?:(?P<hour>99)(?:(?P<minute>99)(?P<second>99)?)?)?)?"
)
_CLOCK = re.compile(CLOCK_SHAPE)
_FIELDS = ("a", "b", "c", "hour", "minute", "second")
_DIRECTIVES = {"d": "%d", "m": "%m", "y": "%Y"}


def parse_dates(cells: np.ndarray, place: Place, date_format: str | None, near: int | None) -> Fields:
    """`day` (its midnight) and `clock`, in seconds, and `zone`, which is NaN where there is none.

    A two-digit year takes the century that brings the record nearest to the year `near`.
    """
    order = _order_of(date_format) if date_format else None
    codes, distinct = shapes(cells)
    matches = [
        (match_date(shape) or _COMPACT.fullmatch(shape)) if len(shape) <= LONGEST_VALUE else None
        for shape in distinct
    ]
    if date_format and not (order and all(m and m.re is not _COMPACT and _orders(m) for m in matches)):
        return _by_format(cells, place, date_format)
    for row in np.flatnonzero(np.array([match is None for match in matches])[codes])[:1]:
        raise InputError(
            f'{place(row)}: "{cells[row][:40]}" is not a date that is understood. Write it like 2004-02-11, '
            'add a date_format such as "%d/%m/%Y", or add date_column = false to read a row a step.'
        )
    found = [match for match in matches if match]
    fields = _extract(cells, codes, found)
    _refuse_half_converted(cells, codes, found, fields, place)

    readings, faults = _readings(fields, codes, found, order, near)
    if not readings:
        row = max(faults)
        other = f'the date_format "{date_format}"' if order else "add a date_format"
        fix = f"Correct it, or {other}."
        raise InputError(f'{place(row)}: "{cells[row]}" is not a date in the column\'s format. {fix}')
    days = _most_regular(readings, cells, place)
    if not order and any(map(_may_lack_year, found)) and _fullness(days, monthly=True) < 0.5:
        raise InputError(
            f'{place(0)}: dates such as "{cells[0]}" seem to have no year. Write them like 2004-02-11, '
            'or add date_format = "%b-%y" if they are months.'
        )
    return {"day": days, "clock": _clock(fields, cells, place), "zone": fields["zone"]}


def parse_clocks(cells: np.ndarray, place: Place) -> Fields:
    """`clock` and `zone` of a column of times of day."""
    codes, distinct = shapes(cells)
    matches = [_CLOCK.fullmatch(shape[:LONGEST_VALUE]) for shape in distinct]
    for row in np.flatnonzero(np.array([match is None for match in matches])[codes])[:1]:
        raise InputError(f'{place(row)}: "{cells[row][:40]}" is not a time of day. Write it like 06:00.')
    fields = _extract(cells, codes, [match for match in matches if match])
    return {"clock": _clock(fields, cells, place), "zone": fields["zone"]}


def from_serials(serials: np.ndarray) -> np.ndarray:
    """Times from a spreadsheet's day numbers, to the minute, since few decimals are written."""
    return np.round((serials - _EXCEL_1970) * 1440).astype(np.int64) * 60


def from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The midnights, and which of them are real dates."""
    months = (year - 1970) * 12 + month - 1
    days = month_start(months) + (day - 1) * DAY
    in_range = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, in_range & (days < month_start(months + 1))


def with_century(years: np.ndarray, near: int | None) -> np.ndarray:
    """Two-digit years as one unbroken record, so that 62 to 20 is 1962 to 2020."""
    present = np.unique(years)
    before = np.diff(present, prepend=present[-1] - 100)
    first = int(present[before.argmax()] if before.max() > 1 else years[0])
    run = first + (years - first) % 100
    if near is None:
        return run + (2000 if run.max() < 50 else 1900)
    middle = (first + int(run.max())) / 2
    return run + 100 * int(np.clip(round((near - middle) / 100), 18, 20))


def _extract(cells: np.ndarray, codes: np.ndarray, matches: list[re.Match[str]]) -> Fields:
    """Each field as a number. All cells of one shape have their digits in the same places."""
    fields: Fields = {key: np.zeros(len(cells), np.int64) for key in _FIELDS}
    fields["zone"] = np.full(len(cells), np.nan)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for rows, match in zip(groups, matches, strict=True):
        digits = cells[rows].astype(f"U{len(match.string)}").view(np.int32).reshape(len(rows), -1) - ord("0")
        said = {key: text for key, text in match.groupdict().items() if text}
        for key in said.keys() & _FIELDS:
            named = not said[key].isdigit()
            fields[key][rows] = month_number(said[key]) if named else _number(digits, *match.span(key))
        if "fraction" in said:
            fields["second"][rows] += digits[:, match.start("fraction") + 1] >= 5
        if "half" in said:
            fields["hour"][rows] = fields["hour"][rows] % 12 + 12 * (said["half"][0] in "Pp")
        if "zone" in said:
            fields["zone"][rows] = 3600 * ZONES.get(said["zone"], 0)
            if sign := re.search("[-+]", said["zone"]):
                start, end = match.start("zone") + sign.end(), match.end("zone")
                minutes = 60 * _number(digits, start, start + 2)
                minutes += _number(digits, end - 2, end) if end - start > 2 else 0
                fields["zone"][rows] = minutes * (60 if sign[0] == "+" else -60)
    return fields


def _number(digits: np.ndarray, start: int, end: int) -> np.ndarray:
    return digits[:, start:end] @ 10 ** np.arange(end - start)[::-1]


def _clock(fields: Fields, cells: np.ndarray, place: Place) -> np.ndarray:
    clock = fields["hour"] * 3600 + fields["minute"] * 60 + fields["second"]
    for row in np.flatnonzero((clock > DAY) | (fields["minute"] > 59) | (fields["second"] > 60))[:1]:
        raise InputError(f'{place(row)}: "{cells[row]}" has no such time of day. Correct it.')
    return clock


def _texts(match: re.Match[str]) -> list[str]:
    return [text for key in "abc" if (text := match.groupdict().get(key))]


def _orders(match: re.Match[str]) -> list[str]:
    """The orders of day, month and year that a shape allows."""
    texts = _texts(match)
    allowed = {
        "d": lambda t: t in ("9", "99"),
        "m": lambda t: t != "9999",
        "y": lambda t: t in ("99", "9999"),
    }
    return [
        order
        for order in (["dmy", "mdy", "ymd"] if len(texts) == 3 else ["my", "ym"])
        if all(allowed[part](text) for part, text in zip(order, texts, strict=True))
        # "01-Jan-04" has its year last wherever it is written.
        and not (order == "ymd" and texts[0] == "99" and not texts[1].isdigit())
    ]


def _fit(match: re.Match[str], order: str, forced: bool) -> str:
    """How to read a shape when the column is in `order`: one that allows a single order keeps it."""
    own = _orders(match)
    if order in own:
        return order
    texts = _texts(match)
    if forced and len(texts) == len(order) and texts[order.index("y")] == "99" and "9999" not in texts:
        return order
    return own[0] if len(own) == 1 else ""


def _may_lack_year(match: re.Match[str]) -> bool:
    return len(_texts(match)) == 2 and "9999" not in _texts(match)


def _readings(
    fields: Fields, codes: np.ndarray, matches: list[re.Match[str]], order: str | None, near: int | None
) -> tuple[dict[str, np.ndarray], list[int]]:
    """The distinct readings that make every date real, by order; and the row at which each other fails."""
    readings: dict[str, np.ndarray] = {}
    faults = []
    for name in [order] if order else ["dmy", "mdy", "ymd"]:
        fitting = [_fit(match, name, forced=bool(order)) for match in matches]
        if not all(fitting):
            faults.append(int(np.array([not fit for fit in fitting])[codes].argmax()))
            continue
        days, valid = _reading(fields, codes, matches, fitting, near)
        if not valid.all():
            faults.append(int(valid.argmin()))
        elif not any(np.array_equal(days, other) for other in readings.values()):
            readings[name] = days
        if all(len(_orders(match)) == 1 for match in matches):
            break
    return readings, faults


def _reading(
    fields: Fields, codes: np.ndarray, matches: list[re.Match[str]], orders: list[str], near: int | None
) -> tuple[np.ndarray, np.ndarray]:
    # A part that an order lacks is found at -1, which picks the last choice: the first of the month.
    choices = [fields["a"], fields["b"], fields["c"], np.ones(len(codes), np.int64)]
    year, month, day = (
        np.choose(np.array([o.find(part) % 4 for o in orders])[codes], choices) for part in "ymd"
    )
    short = np.array([len(_texts(m)[o.index("y")]) == 2 for m, o in zip(matches, orders, strict=True)])[codes]
    if short.any():
        year[short] = with_century(year[short], near)
    return from_parts(year, month, day)


def _fullness(days: np.ndarray, monthly: bool = False) -> float:
    """The share of the steps between the first and the last date that have a row."""
    days = np.unique(days)
    months = month_of(days)
    if len(days) < 2:
        return 1.0
    steps = np.diff(months if np.diff(months).min() > 0 else days)
    return float((1 if monthly else np.gcd.reduce(steps)) / steps.mean())


def _most_regular(readings: dict[str, np.ndarray], cells: np.ndarray, place: Place) -> np.ndarray:
    """1/1, 1/2 ... 1/12 of each year is a monthly record, not twelve days of each January."""
    fullness = {order: _fullness(days) for order, days in readings.items()}
    left = [order for order in readings if fullness[order] > max(fullness.values()) / 2]
    if "dmy" in left and re.match(r"\d+\.", cells[0]):
        left = ["dmy"]  # Dotted dates have the day first in every country that writes them.
    if len(left) == 1:
        return readings[left[0]]
    row = int((readings[left[0]] != readings[left[1]]).argmax())
    mark = re.sub(r"\d", "", cells[row])[0]
    directives = _DIRECTIVES | ({} if re.search(r"\d{4}", cells[row]) else {"y": "%y"})
    formats = {order: mark.join(directives[part] for part in order) for order in left}
    options = [f'date_format = "{formats[order]}" for {stamp(readings[order][row], "D")}' for order in left]
    raise InputError(
        f'{place(row)}: "{cells[row]}" can be read in more than one way. Add {", or ".join(options)}.'
    )


def _refuse_half_converted(
    cells: np.ndarray, codes: np.ndarray, matches: list[re.Match[str]], fields: Fields, place: Place
) -> None:
    """A spreadsheet set to another country swaps day and month where it can, and leaves the rest as text."""
    converted = np.array([_orders(match) == ["ymd"] for match in matches])[codes]
    if converted.any() and not converted.all() and (fields["c"][converted] <= 12).all():
        numeric = np.array([len(_orders(match)) > 1 for match in matches])[codes]
        if numeric.any() and (np.maximum(fields["a"], fields["b"])[numeric] > 12).all():
            row = int(numeric.argmax())
            raise InputError(
                f'{place(row)}: "{cells[row]}" is text, while dates up to the 12th were converted, probably '
                "with day and month swapped. Import the original file again with the right date format."
            )


def _order_of(date_format: str) -> str | None:
    """ "dmy" for "%d/%m/%Y" or "DD/MM/YYYY". Only the order is taken, so that a time of day may follow."""
    if "%" in date_format:
        parts = "".join(re.findall("%([dmbBYyj])", date_format)).lower().replace("b", "m")
    else:
        parts = "".join(match[0] for match in re.findall("d+|m+|y+", date_format.lower())[:3])
    return parts if parts in ("dmy", "mdy", "ymd", "my", "ym") else None


def _by_format(cells: np.ndarray, place: Place, date_format: str) -> Fields:
    pattern = date_format
    if "%" not in pattern:
        for letters, directive in (("yyyy", "%Y"), ("yy", "%y"), ("mm", "%m"), ("dd", "%d")):
            pattern = re.sub(letters, directive, pattern, count=1, flags=re.I)
    times = None
    with contextlib.suppress(ValueError, re.error):
        if re.search("%[Yy]", pattern):
            times = pd.to_datetime(cells, format=pattern, errors="coerce").tz_localize(None)
    if times is None:
        raise InputError(f'{place(0)}: date_format "{date_format}" is not a format such as "%d/%m/%Y".')
    for row in np.flatnonzero(times.isna())[:1]:
        raise InputError(
            f'{place(row)}: "{cells[row][:40]}" does not fit date_format "{date_format}". Correct either.'
        )
    seconds = times.to_numpy().astype("datetime64[s]").astype(np.int64)
    return {"day": seconds - seconds % DAY, "clock": seconds % DAY, "zone": np.full(len(cells), np.nan)}
