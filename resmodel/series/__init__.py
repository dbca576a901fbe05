"""Time series and tables: the horizon, the ways to give a series, and one way in for every file."""

from resmodel.series.horizon import Horizon
from resmodel.series.resolve import Resolved, resolve, unit_of
from resmodel.series.spec import SeriesSpec

__all__ = ["Horizon", "Resolved", "SeriesSpec", "resolve", "unit_of"]
