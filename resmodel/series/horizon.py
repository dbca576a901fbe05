"""The steps of a model: how long each is and, where the calendar matters, when it starts."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from resmodel import units
from resmodel.errors import InputError

DAY = 86_400
MOST_STEPS = 10_000_000
_MONTHS = re.compile(r"(?:([1-9]\d{0,3}) *)?(month|year)(?:s|ly)?")
_LAST_MOMENT = int(np.datetime64("10000-01-01", "s").astype(np.int64))


@dataclass(frozen=True, eq=False)
class Horizon:
    """Consecutive steps. Build one with `Horizon.of`."""

    edges: np.ndarray
    """The start of each step and the end of the last, in seconds since 1970, or since 0 without dates."""
    dated: bool
    utc_offset: int | None = None
    """Seconds east of Greenwich, if the start was given with a time zone."""

    @classmethod
    def of(cls, start: str | dt.date | None, step: str | dt.timedelta, steps: int) -> "Horizon":
        """`step` is "month" for true calendar months, or a duration such as "1 h"."""
        if isinstance(steps, bool) or not isinstance(steps, Integral) or not 1 <= steps <= MOST_STEPS:
            raise InputError(f"steps must be a whole number from 1 to {MOST_STEPS:,}, not {steps!r}.")
        counts = np.arange(steps + 1)
        calendar = _MONTHS.fullmatch(step.strip().lower()) if isinstance(step, str) else None
        if start is None:
            if calendar:
                raise InputError(
                    f'step = "{step}" follows the calendar, so it needs a start, such as start = 2001-10-01. '
                    'For steps of equal length write step = "30 d".'
                )
            return cls(counts * _duration(step), dated=False)
        first, offset = _moment(start)
        if calendar:
            edges = add_months(first, counts * int(calendar[1] or 1) * (12 if calendar[2] == "year" else 1))
        else:
            edges = first + counts * _duration(step)
        if edges[-1] > _LAST_MOMENT:
            raise InputError(f'{steps} steps of "{step}" from {start} end after the year 9999. Take fewer.')
        return cls(edges, dated=True, utc_offset=offset)

    @property
    def steps(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def seconds(self) -> np.ndarray:
        """The length of each step."""
        return np.diff(self.edges).astype(float)

    @cached_property
    def starts(self) -> pd.DatetimeIndex | None:
        """When each step starts, if the horizon has dates."""
        return pd.DatetimeIndex(self.edges[:-1].astype("datetime64[s]")) if self.dated else None

    def label(self, t: int) -> str:
        """Step `t` for a reader: "2004-02", "2004-02-11", "2024-01-15 03:00", or "step 1" for t = 0."""
        t = range(self.steps)[t]
        return stamp(self.edges[t], self._precision) if self.dated else f"step {t + 1}"

    @cached_property
    def _precision(self) -> str:
        return precision(self.edges)


def month_of(times: np.ndarray) -> np.ndarray:
    """Months since January 1970."""
    return np.asarray(times).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def month_start(months: np.ndarray) -> np.ndarray:
    """The inverse of `month_of`."""
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def add_months(time: int, counts: np.ndarray) -> np.ndarray:
    """The same day and hour so many months on, or the last day of a month that is too short."""
    month = month_of(np.array(time))
    day, clock = divmod(time - int(month_start(month)), DAY)
    return np.minimum(month_start(month + counts) + day * DAY, month_start(month + counts + 1) - DAY) + clock


def precision(times: np.ndarray) -> str:
    """The coarsest of numpy's month, day, minute and second that shows all of the times."""
    if (times % DAY).any():
        return "s" if (times % 60).any() else "m"
    return "M" if (month_start(month_of(times)) == times).all() else "D"


def stamp(time: int, to: str) -> str:
    """A time in ISO form, to a `precision`."""
    return str(np.datetime64(int(time), "s").astype(f"datetime64[{to}]")).replace("T", " ")


def _moment(start: str | dt.date) -> tuple[int, int | None]:
    moment: object = start
    if isinstance(start, str):
        text = start.strip()
        try:
            moment = dt.datetime.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)
        except ValueError:
            moment = None
    if not isinstance(moment, dt.date) or pd.isna(moment):
        raise InputError(f'start "{start}" is not a date. Write it like 2001-10-01 or 2024-01-15 06:00.')
    offset = None
    if isinstance(moment, dt.datetime):
        offset, moment = moment.utcoffset(), moment.replace(tzinfo=None)
    seconds = int(np.datetime64(moment.isoformat()).astype("datetime64[s]").astype(np.int64))
    return seconds, None if offset is None else int(offset.total_seconds())


def _duration(step: str | dt.timedelta) -> int:
    if isinstance(step, dt.timedelta):
        seconds = step.total_seconds()
    else:
        word = str(step).strip().lower()
        try:
            seconds = units.quantity(f"1 {word}" if word in ("hour", "day", "week") else step, "s")
        except InputError as error:
            raise InputError(f'step must be "month" or a duration such as "1 d" or "6 h": {error}') from None
    if not 1 <= seconds <= 36_525 * DAY or abs(seconds - round(seconds)) > 1e-3:
        raise InputError(f'step "{step}" must be a whole number of seconds, from 1 s to 100 years.')
    return round(seconds)
