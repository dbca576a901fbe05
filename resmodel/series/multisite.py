"""Synthetic inflows at several sites together, with the statistics of a record."""

from dataclasses import dataclass

import numpy as np

ROUNDING = 1e-9
PROJECTIONS = 200


@dataclass(frozen=True, eq=False)
class _Season:
    """At each site, flow = floor + exp(centre + spread * anomaly), and the anomalies are normal."""

    mean: np.ndarray
    deviation: np.ndarray
    variation: np.ndarray
    """The deviation as a share of the mean's height above the floor."""
    spread: np.ndarray
    mixing: np.ndarray
    """Turns independent normal numbers into anomalies with the correlation between the sites."""

    @classmethod
    def of(cls, flows: np.ndarray) -> "_Season":
        mean, least, deviation = flows.mean(axis=0), flows.min(axis=0), flows.std(axis=0, ddof=1)
        deviation[deviation <= ROUNDING * np.abs(flows).max(axis=0)] = 0.0
        # A local inflow that has been negative in this season may be so again, and somewhat more.
        floor = np.where(least < 0, least - deviation, 0.0)
        variation = _ratio(deviation, mean - floor)
        spread, scores = np.sqrt(np.log1p(variation**2)), _ratio(flows - mean, deviation)
        together = scores.T @ scores / (len(flows) - 1)
        between = _of_logarithms(together, np.outer(variation, variation), np.outer(spread, spread))
        np.fill_diagonal(between, 1.0)
        root = _root(between)
        return cls(mean, deviation, variation, spread, root / np.linalg.norm(root, axis=1)[:, None])

    def flows(self, states: np.ndarray) -> np.ndarray:
        factors = np.exp(self.spread * (states @ self.mixing.T) - self.spread**2 / 2)
        return self.mean + _ratio(self.deviation, self.variation) * (factors - 1)


class Sites:
    """A seasonal lag-one model of the logarithms of all sites' flows (Matalas 1967).

    It keeps each site's mean, deviation and correlation with the step before, and the correlation between
    sites, in every season. It does not fit the lagged correlations between sites: they would use up a
    record with fewer years than twice the sites, and the series would only repeat it.
    """

    def __init__(self, record: np.ndarray, seasons: np.ndarray) -> None:
        """`record` has a row for each step and a column for each site. Each season needs three steps."""
        self._seasons = {each: _Season.of(record[seasons == each]) for each in np.unique(seasons).tolist()}
        self._memory = {}
        scores = np.empty_like(record)
        for each, season in self._seasons.items():
            scores[seasons == each] = _ratio(record[seasons == each] - season.mean, season.deviation)
        for each in self._seasons:
            steps = np.flatnonzero(seasons[1:] == each) + 1
            now, before = (part - part.mean(axis=0) for part in (scores[steps], scores[steps - 1]))
            sizes = np.linalg.norm(now, axis=0) * np.linalg.norm(before, axis=0)
            self._memory[each] = _ratio((now * before).sum(axis=0), sizes)
        self._links: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

    @property
    def vary(self) -> bool:
        """Whether any site differs from year to year."""
        return any(season.deviation.any() for season in self._seasons.values())

    def generate(self, seasons: np.ndarray, random: np.random.RandomState) -> np.ndarray:
        """A row for each of the steps whose seasons are given."""
        order = seasons.tolist()
        states = random.standard_normal((len(order), len(self._memory[order[0]])))
        for t in range(1, len(order)):
            kept, shock = self._link(order[t - 1], order[t])
            states[t] = kept @ states[t - 1] + shock @ states[t]
        for each, season in self._seasons.items():
            states[seasons == each] = season.flows(states[seasons == each])
        return states

    def _link(self, earlier: int, later: int) -> tuple[np.ndarray, np.ndarray]:
        """What a step takes from the state before it and from chance, so that the state stays standard."""
        if (earlier, later) not in self._links:
            before, now = self._seasons[earlier], self._seasons[later]
            wanted = _of_logarithms(
                self._memory[later], now.variation * before.variation, now.spread * before.spread
            )
            kept = _carried(wanted, now.mixing, before.mixing)
            self._links[earlier, later] = kept, _root(np.eye(len(kept)) - kept @ kept.T)
        return self._links[earlier, later]


def _carried(memory: np.ndarray, now: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A matrix R that stretches nothing, for which `now R before'` has each site's memory on its diagonal.

    Both conditions are convex, so projecting on each in turn finds one, or else the nearest there is.
    """
    kept = _inverse(now) @ (memory[:, None] * before)
    mending = _inverse((now @ now.T) * (before @ before.T))
    for _ in range(PROJECTIONS):
        lacking = memory - np.einsum("ij,jk,ik->i", now, kept, before)
        left, stretches, right = np.linalg.svd(kept + now.T @ ((mending @ lacking)[:, None] * before))
        kept = (left * np.minimum(stretches, 1)) @ right
        if stretches[0] <= 1:
            break
    return kept


def _of_logarithms(correlation: np.ndarray, variations: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """The correlation of two logarithms that gives the flows theirs, from the products of their moments."""
    return _ratio(np.log1p(np.maximum(correlation * variations, ROUNDING - 1)), spreads).clip(-1, 1)


def _root(matrix: np.ndarray) -> np.ndarray:
    """The symmetric root of the nearest matrix that has one."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values > ROUNDING, values, 0.0))) @ vectors.T


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix, rcond=1e-6)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
