"""Series against a schedule's time, in the units that the reader asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from resmodel.report.conversion import INNER_UNITS, Units, time_unit
from resmodel.report.plots.style import MOST_POINTS, label, thin
from resmodel.series import Horizon

_PERIODS = (("daily", 1), ("weekly", 7), ("30-day", 30), ("yearly", 365.25))


@dataclass(frozen=True, eq=False)
class Canvas:
    schedule: pd.DataFrame
    horizon: Horizon | None
    """Without one, the schedule's own index is the time."""
    units: Units

    def unit(self, column: str) -> str | None:
        """The inner unit of a column."""
        return self.schedule.attrs.get("units", {}).get(column)

    @cached_property
    def _time(self) -> tuple[np.ndarray, str | None]:
        """The edges of the steps, and the name of the axis unless they are dates."""
        index = self.schedule.index
        if self.horizon is not None and self.horizon.dated:
            return dates.date2num(self.horizon.edges.astype("datetime64[s]")), None
        if self.horizon is not None:
            unit, size = time_unit(self.horizon.edges[-1])
            return self.horizon.edges / size, f"time [{unit}]"
        dated = isinstance(index, pd.DatetimeIndex)
        starts = dates.date2num(index.to_numpy()) if dated else index.to_numpy(float)
        last = starts[-1] - starts[-2] if len(starts) > 1 else 1.0
        edges = np.append(starts, starts[-1] + last)
        return (edges, None) if dated else (edges - last / 2, "step")

    def frame(self, axes: Axes, quantity: str, unit: str | None) -> None:
        """Label both axes. Call it when all is drawn."""
        edges, name = self._time
        if name is None:
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            axes.xaxis.get_offset_text().set_fontsize(9)
        else:
            axes.set_xlabel("; ".join(filter(None, (name, axes.get_xlabel()))))
            if name == "step":
                axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.set_xlim(edges[0], edges[-1])
        axes.set_ylabel(label(quantity, self.units.of(unit)))
        # A solver's last digits would otherwise fill the axes.
        low, high = axes.get_ylim()
        if high - low < (least := max(1e-4 * abs(high), 1e-3 if unit in INNER_UNITS else 1e-9)):
            axes.set_ylim(low - least, high + least)

    def steps(self, axes: Axes, values: ArrayLike, unit: str | None, **style: Any) -> None:
        """What holds through each step, such as a flow. Where steps run together, their means stand out."""
        x, y = self._stairs(values, unit)
        if self._periods is None or len(x) < MOST_POINTS / 2:
            axes.plot(x, y, **self._weight | style)
            return
        axes.plot(x, y, color=style["color"], linewidth=0.5, alpha=0.3)
        means = pd.Series(np.asarray(values, dtype=float)).groupby(self._periods[1]).transform("mean")
        style["linewidth"] = 1.3
        axes.plot(*self._stairs(means, unit), **style)
        axes.set_xlabel(f"pale: each step; bold: {self._periods[0]} mean", fontsize=9)

    @cached_property
    def _periods(self) -> tuple[str, np.ndarray] | None:
        """What a crowded time axis is averaged by, and the number of each step's period."""
        if self.horizon is None or self.horizon.steps <= 4 * MOST_POINTS:
            return None
        days = (self.horizon.edges[:-1] - self.horizon.edges[0]) / 86_400
        fitting = ((name, days // size) for name, size in _PERIODS if 20 < days[-1] / size <= 400)
        return next(fitting, None)

    def area(self, axes: Axes, values: ArrayLike, unit: str | None, **style: Any) -> None:
        """The same, filled from zero."""
        style.setdefault("linewidth", 0.5)
        axes.fill_between(*self._stairs(values, unit), **style)

    def states(self, axes: Axes, values: ArrayLike, initial: float, unit: str | None, **style: Any) -> None:
        """What is reached at the end of each step, such as a storage."""
        y = self.units.convert(np.append(initial, np.asarray(values, dtype=float)), unit)
        axes.plot(*thin(self._time[0], y), **self._weight | style)

    @property
    def _weight(self) -> dict[str, Any]:
        count = len(self.schedule)
        return {"linewidth": 1.6 if count <= 150 else 1.1 if count <= MOST_POINTS else 0.7}

    def _stairs(self, values: ArrayLike, unit: str | None) -> tuple[np.ndarray, np.ndarray]:
        edges, y = self._time[0], self.units.convert(np.asarray(values, dtype=float), unit)
        changes = np.flatnonzero(np.r_[True, y[1:] != y[:-1]])
        if len(changes) > MOST_POINTS:
            return thin((edges[:-1] + edges[1:]) / 2, y)
        return np.repeat(np.append(edges[changes], edges[-1]), 2)[1:-1], np.repeat(y[changes], 2)
