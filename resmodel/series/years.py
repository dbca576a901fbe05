"""The whole years and months of a horizon, to the nearest step."""

import numpy as np

from resmodel.series.horizon import DAY, Horizon, add_months, month_of


def month_edges(horizon: Horizon) -> np.ndarray:
    """The step that starts nearest to each whole month after the first does, from 0 to the last one's end.

    The last counts as whole if it lacks at most a leap day and half a step. So 52 weeks are twelve months.
    """
    edges = horizon.edges
    most = int(month_of(edges[-1]) - month_of(edges[0])) + 12
    starts = add_months(int(edges[0]), np.arange(most + 1))
    starts = starts[starts <= edges[-1] + DAY + horizon.seconds[-1] / 2]
    return np.searchsorted((edges[:-1] + edges[1:]) / 2, starts)


def year_edges(horizon: Horizon) -> np.ndarray:
    """The same for each anniversary."""
    return month_edges(horizon)[::12]


def windows(horizon: Horizon, years: int) -> list[slice]:
    """Consecutive stretches of so many years, each with as many steps as the first.

    Steps are taken as they are, so that no flood is smoothed. Where leap days or a 53rd week make years
    unequal, a stretch leaves out a step at its end, or shares one with its neighbour.
    """
    edges = year_edges(horizon).tolist()
    length = edges[years]
    firsts = [min(first, horizon.steps - length) for first in edges[:-years:years]]
    return [slice(first, first + length) for first in firsts]


def seasons_of(horizon: Horizon) -> np.ndarray:
    """The calendar month, from 0, in which the middle of each step lies."""
    return month_of((horizon.edges[:-1] + horizon.edges[1:]) // 2) % 12
