"""Seeded synthetic inflows, for systems whose real record cannot ship."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resmodel.errors import InputError


@dataclass(frozen=True, eq=False)
class Seasons:
    """The statistics of each season of a year, such as its months, starting with a series' first step."""

    mean: ArrayLike
    deviation: ArrayLike
    correlation: ArrayLike
    """With the season before."""

    @classmethod
    def of(cls, record: ArrayLike, seasons: int = 12) -> "Seasons":
        """The statistics of a record of three years or more."""
        flows = np.asarray(record, dtype=float)
        if flows.ndim != 1 or len(flows) < 3 * seasons or not np.isfinite(flows).all():
            raise InputError(
                f"seasonal statistics need a record of {3 * seasons} values or more, without gaps."
            )
        steps = [np.arange(season, len(flows), seasons) for season in range(seasons)]
        return cls(
            mean=np.array([flows[each].mean() for each in steps]),
            deviation=np.array([flows[each].std(ddof=1) for each in steps]),
            correlation=np.array([_correlation(flows, each[each > 0]) for each in steps]),
        )

    def generate(self, steps: int, seed: int, seasons: ArrayLike | None = None) -> np.ndarray:
        """A positive series with these statistics, the same for the same seed.

        `seasons` gives the season of each step, from 0, where one lasts several steps, as months do days.

        The logarithms follow a seasonal lag-one process (Thomas and Fiering). Their moments are chosen so
        that the flows themselves, and not their logarithms, have the given statistics (Matalas).
        """
        centre, spread, memory = self._of_logarithms()
        season = np.arange(steps) % len(centre) if seasons is None else np.asarray(seasons)
        # Unlike numpy's newer generators, this one is promised never to change its stream.
        noise = np.random.RandomState(seed).standard_normal(steps + 1).tolist()
        anomalies, anomaly = [], noise[0]
        for kept, shock in zip(memory[season].tolist(), noise[1:], strict=True):
            anomaly = kept * anomaly + (1 - kept**2) ** 0.5 * shock
            anomalies.append(anomaly)
        return np.exp(centre[season] + spread[season] * np.array(anomalies))

    def _of_logarithms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        mean, deviation, correlation = (np.asarray(each, dtype=float) for each in vars(self).values())
        if not (mean.ndim == 1 and mean.size and mean.shape == deviation.shape == correlation.shape):
            raise InputError("mean, deviation and correlation each need one value for every season.")
        if not ((mean > 0) & (deviation >= 0) & (abs(correlation) <= 1)).all():
            raise InputError("means must be above 0, deviations 0 or more, and correlations from -1 to 1.")
        variation = deviation / mean
        spread = np.sqrt(np.log1p(variation**2))
        covariance = np.log1p(np.maximum(correlation * variation * np.roll(variation, 1), -1 + 1e-12))
        both = spread * np.roll(spread, 1)
        memory = np.divide(covariance, both, out=np.zeros_like(both), where=both > 0)
        return np.log(mean) - spread**2 / 2, spread, memory.clip(-1, 1)


def generated(recipe: Mapping[str, Any]) -> pd.DataFrame:
    """The columns that the table `[generated]` of a bundled `series.toml` describes.

    With `first_day` the steps are days and the statistics those of January to December.
    """
    steps, first = recipe["steps"], recipe.get("first_day")
    days = None if first is None else pd.date_range(first, periods=steps, name="date")
    columns = {}
    for name, stated in recipe.items():
        if isinstance(stated, Mapping):
            mean = np.array(stated["mean"], dtype=float)
            deviation = stated["deviation"] if "deviation" in stated else stated["variation"] * mean
            seasons = Seasons(mean, deviation, np.broadcast_to(stated["correlation"], mean.shape))
            months = None if days is None else days.month - 1
            columns[name] = seasons.generate(steps, stated.get("seed", recipe["seed"]), months)
    return pd.DataFrame(columns, index=days)


def _correlation(flows: np.ndarray, steps: np.ndarray) -> float:
    now, before = flows[steps], flows[steps - 1]
    return float(np.corrcoef(now, before)[0, 1]) if np.ptp(now) and np.ptp(before) else 0.0
