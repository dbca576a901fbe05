"""Time series and tables: the horizon, the ways to give a series, and one way in for every file."""

from resmodel.series.horizon import Horizon
from resmodel.series.reading import read_points, read_table
from resmodel.series.resolve import Resolved, resolve, unit_of
from resmodel.series.spec import PointsFile, SeriesSpec

__all__ = [
    "Horizon",
    "PointsFile",
    "Resolved",
    "SeriesSpec",
    "read_points",
    "read_table",
    "resolve",
    "unit_of",
]
