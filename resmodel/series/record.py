"""A record: values as they were given, with their times and where each came from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Times:
    """When each row is, by the clock on the wall."""

    seconds: np.ndarray
    zones: np.ndarray | None = None
    """Seconds east of Greenwich, if the rows say."""
    ending: bool = False
    """Whether the hours run from 1 to 24, which makes each the end of its interval."""


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    values: np.ndarray
    """NaN where there is no value."""
    unit: str | None = None
    times: Times | None = None
    months: np.ndarray | None = None
    """1 to 12 for each row, if the rows name a month but no year."""
    months_may_count: bool = False
    """Whether the months 1, 2, 3 may be those of the plan rather than of the calendar."""
    lines: np.ndarray | None = None
    advise: Callable[[int, int], str] | None = None
    """How to tell apart two rows that have the same time."""
    column: str = ""

    @property
    def title(self) -> str:
        """Its name and, if it has one, its column."""
        return f"{self.name}, {self.column}" if self.column else self.name

    def at(self, *rows: int) -> str:
        """ " (line 7)" or " (lines 7-9)", for a record from a file."""
        if self.lines is None or not rows:
            return ""
        first, last = min(self.lines[list(rows)]), max(self.lines[list(rows)])
        return f" (line {first})" if first == last else f" (lines {first}-{last})"
