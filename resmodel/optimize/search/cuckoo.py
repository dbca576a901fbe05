"""Cuckoo search (Yang and Deb 2009)."""

import math

import numpy as np
from pydantic import Field

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import Scored, Settings, Space
from resmodel.optimize.search.mover import Mover


def levy(rng: np.random.Generator, exponent: float, shape: tuple[int, ...]) -> Floats:
    """Mantegna's steps, whose tails fall off with this exponent."""
    above = math.gamma(1 + exponent) * math.sin(math.pi * exponent / 2)
    below = math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2)
    u, v = rng.normal(size=(2, *shape))
    return (above / below) ** (1 / exponent) * u / np.abs(v) ** (1 / exponent)


class CuckooSettings(Settings):
    nests: int = Field(3, ge=2, le=100_000)
    eggs: int = Field(32, ge=2, le=100_000, description="The candidates in a generation.")
    discovery: float = Field(0.1, ge=0, le=0.9, description="The share of them that come from a biased walk.")
    exponent: float = Field(1.5, ge=0.3, le=1.99)


class Cuckoo:
    """Few nests and many eggs. A flight is one local move of Lévy length; its egg goes to a random nest.

    The worst nest is abandoned every generation and built anew where the best one is.
    """

    def __init__(self, space: Space, settings: CuckooSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._mover = Mover(space, rng)
        self._walks = round(settings.discovery * settings.eggs)

    def start(self) -> Floats:
        return self._mover.first_candidates(max(self._settings.nests, 2 * self._settings.eggs))

    def begin(self, first: Scored) -> None:
        self._nests = first.best(self._settings.nests)
        self._abandoned = self._nests.genes[-1].copy()

    def ask(self, progress: float) -> Floats:
        rng, nests, walks = self._rng, self._nests, self._walks
        self._cuckoos = cuckoos = nests[np.arange(self._settings.eggs) % len(nests)]
        eggs = cuckoos.genes
        away = nests.genes[0] - self._abandoned
        eggs[:walks] = self._space.clip(eggs[:walks] + rng.random((walks, 1)) * away)
        flights = levy(rng, self._settings.exponent, (len(eggs) - walks,))
        self._mover.move(eggs[walks:], cuckoos.repaired[walks:], flights)
        return eggs

    def tell(self, scored: Scored) -> None:
        self._mover.learn(self._cuckoos.rank[self._walks :], scored.rank[self._walks :])
        nests, ranks = self._nests, self._nests.rank
        promising = np.flatnonzero(scored.rank <= ranks.max())
        for egg, host in zip(promising, self._rng.integers(len(nests), size=len(promising)), strict=True):
            if scored.rank[egg] <= ranks[host]:
                nests[host] = scored[egg]
        order = np.argsort(ranks)
        self._abandoned = nests.genes[order[-1]]
        self._nests = nests[np.concatenate([order[:1], order[:-1]])]


class ClassicCuckooSettings(Settings):
    nests: int = Field(25, ge=2, le=100_000)
    exponent: float = Field(1.5, ge=0.3, le=1.99)
    agreement: float = Field(1e-9, ge=0, description="It stops when best and worst differ by less.")


class ClassicCuckoo:
    """The parameter-free cuckoo search of Ara and Yasar (2022): flights and discoveries take turns."""

    def __init__(self, space: Space, settings: ClassicCuckooSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._flying = False

    def start(self) -> Floats:
        return self._space.sample(self._rng, self._settings.nests)

    def begin(self, first: Scored) -> None:
        self._nests = first

    def ask(self, progress: float) -> Floats | None:
        rng, x, rank = self._rng, self._nests.genes, self._nests.rank
        if float(rank.max()) - float(rank.min()) < self._settings.agreement:
            return None
        self._flying = not self._flying
        if self._flying:
            step = (
                (0.1 + 0.9 * rng.random())
                * levy(rng, self._settings.exponent, x.shape)
                * (x - x[rank.argmin()])
            )
        else:
            discovered = rng.random(x.shape) < 0.1 + 0.2 * rng.random()
            step = discovered * rng.random() * (rng.permutation(x) - rng.permutation(x))
        return self._space.clip(x + step)

    def tell(self, scored: Scored) -> None:
        better = scored.rank < self._nests.rank
        self._nests[better] = scored[better]
