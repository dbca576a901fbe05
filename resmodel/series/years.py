"""The whole years of a horizon, to the nearest step."""

import numpy as np

from resmodel.series.horizon import DAY, Horizon, add_months, month_of


def year_edges(horizon: Horizon) -> np.ndarray:
    """The step that starts nearest to each anniversary of the first, from 0 to the end of the last year.

    A year counts as whole if it lacks at most a leap day and half a step, as 52 weeks do.
    """
    edges = horizon.edges
    most = int(month_of(edges[-1]) - month_of(edges[0])) // 12 + 1
    anniversaries = add_months(int(edges[0]), 12 * np.arange(most + 1))
    anniversaries = anniversaries[anniversaries <= edges[-1] + DAY + horizon.seconds[-1] / 2]
    return np.searchsorted((edges[:-1] + edges[1:]) / 2, anniversaries)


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
