"""Synthetic days and weeks: generated months, each with the course of a like month of the record.

A lag-one model of the days themselves forgets within weeks, and would leave out the dry years.
"""

from itertools import pairwise

import numpy as np

from resmodel.series.multisite import Sites


class Fragments:
    """The shares of one of the nearest months are scaled to the generated one (after Nowak et al. 2010)."""

    def __init__(self, record: np.ndarray, edges: np.ndarray) -> None:
        """`record` has a row for each step, and `edges` are the steps at which its whole months begin."""
        self._edges = edges
        self._months = [record[first:last] for first, last in pairwise(edges.tolist())]
        self._means = np.array([month.mean(axis=0) for month in self._months])
        self.sites = Sites(self._means, np.arange(len(self._months)) % 12)

    def generate(self, steps: int, random: np.random.RandomState) -> np.ndarray:
        """A row for each of the record's first steps."""
        # A month in which the steps end is made whole, and cut afterwards.
        lengths = np.diff(self._edges[: np.searchsorted(self._edges, steps) + 1])
        if steps > self._edges[-1]:
            lengths = np.append(lengths, max(lengths[-12], steps - self._edges[-1]))
        means = self.sites.generate(np.arange(len(lengths)) % 12, random)
        months = [self._shaped(means[k], k % 12, length, random) for k, length in enumerate(lengths.tolist())]
        return np.concatenate(months)[:steps]

    def _shaped(
        self, mean: np.ndarray, season: int, length: int, random: np.random.RandomState
    ) -> np.ndarray:
        """All sites take the same month of the record, so that their floods come together."""
        known = self._means[season::12]
        distances = (((known - mean) / (known.std(axis=0) + 1e-9)) ** 2).sum(axis=1)
        nearest = np.argsort(distances, kind="stable")[: round(len(known) ** 0.5)]
        weights = 1 / np.arange(1, len(nearest) + 1)
        month = self._months[season + 12 * random.choice(nearest, p=weights / weights.sum())][:length]
        month = np.pad(month, ((0, length - len(month)), (0, 0)), mode="symmetric")
        own = month.mean(axis=0)
        # A course that is dry or dips below zero has no shares to scale, and is moved instead.
        scales = (month.min(axis=0) >= 0) & (own > 0) & (mean >= 0)
        return np.where(scales, month * mean / np.where(scales, own, 1), month - own + mean)
