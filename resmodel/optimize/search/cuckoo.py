"""Cuckoo search (Yang and Deb 2009)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import Scored, Task
from resmodel.optimize.search.mover import Mover
from resmodel.optimize.search.settings import NotNegative, Several

Exponent = Annotated[float, Field(ge=0.3, le=1.99)]


def levy(rng: np.random.Generator, exponent: float, shape: tuple[int, ...]) -> Floats:
    """Mantegna's steps, whose tails fall off with this exponent."""
    above = math.gamma(1 + exponent) * math.sin(math.pi * exponent / 2)
    below = math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2)
    u, v = rng.normal(size=(2, *shape))
    return (above / below) ** (1 / exponent) * u / np.abs(v) ** (1 / exponent)


class Cuckoo:
    """Few nests and many eggs. A flight is one local move of Lévy length; its egg goes to a random nest.

    The worst nest is abandoned every generation and built anew where the best one is. The share
    `discovery` of the eggs comes from a walk away from it.
    """

    def __init__(
        self,
        task: Task,
        *,
        nests: Several = 3,
        eggs: Several = 32,
        discovery: Annotated[float, Field(ge=0, le=0.9)] = 0.1,
        exponent: Exponent = 1.5,
    ) -> None:
        self._task, self._mover = task, Mover(task)
        self._size, self._eggs, self._walks, self._exponent = nests, eggs, round(discovery * eggs), exponent
        self._nests: Scored | None = None

    def ask(self) -> Floats:
        rng, nests, walks = self._task.rng, self._nests, self._walks
        if nests is None:
            return self._mover.first_candidates(max(self._size, 2 * self._eggs))
        cuckoos = np.arange(self._eggs) % len(nests)
        eggs, flying = nests.x[cuckoos], cuckoos[walks:]
        away = nests.x[0] - self._abandoned
        eggs[:walks] = self._task.clip(eggs[:walks] + rng.random((walks, 1)) * away)
        self._mover.move(eggs[walks:], nests.repaired[flying], levy(rng, self._exponent, flying.shape))
        self._before = nests.fitness[flying]
        return eggs

    def tell(self, scored: Scored) -> None:
        nests = self._nests
        if nests is None:
            self._nests = scored.best(self._size)
            self._abandoned: Floats = self._nests.x[-1].copy()
            return
        self._mover.learn(self._before, scored.fitness[self._walks :])
        promising = np.flatnonzero(scored.fitness <= nests.fitness.max())
        for egg, host in zip(
            promising, self._task.rng.integers(len(nests), size=len(promising)), strict=True
        ):
            if scored.fitness[egg] <= nests.fitness[host]:
                nests[host] = scored[egg]
        order = np.argsort(nests.fitness)
        self._abandoned = nests.x[order[-1]]
        self._nests = nests[np.concatenate([order[:1], order[:-1]])]


class ClassicCuckoo:
    """The parameter-free cuckoo search of Ara and Yasar (2022): flights and discoveries take turns.

    It stops when the best and the worst nest differ by less than `agreement`.
    """

    def __init__(
        self, task: Task, *, nests: Several = 25, exponent: Exponent = 1.5, agreement: NotNegative = 1e-9
    ) -> None:
        self._task, self._size, self._exponent, self._agreement = task, nests, exponent, agreement
        self._nests: Scored | None = None
        self._flying = False

    def ask(self) -> Floats | None:
        if self._nests is None:
            return self._task.sample(self._size)
        rng, x, fitness = self._task.rng, self._nests.x, self._nests.fitness
        if float(fitness.max()) - float(fitness.min()) < self._agreement:
            return None
        self._flying = not self._flying
        if self._flying:
            step = (0.1 + 0.9 * rng.random()) * levy(rng, self._exponent, x.shape) * (x - x[fitness.argmin()])
        else:
            discovered = rng.random(x.shape) < 0.1 + 0.2 * rng.random()
            step = discovered * rng.random() * (rng.permutation(x) - rng.permutation(x))
        return self._task.clip(x + step)

    def tell(self, scored: Scored) -> None:
        if self._nests is None:
            self._nests = scored
        else:
            better = scored.fitness < self._nests.fitness
            self._nests[better] = scored[better]
