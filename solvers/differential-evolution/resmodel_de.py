"""An algorithm for resmodel. It needs nothing of resmodel but the task and the scores that it is handed."""

from typing import Any

import numpy as np


class DifferentialEvolution:
    """differential evolution, DE/rand/1/bin (Storn and Price 1997)

    That first line is what `resmodel list` shows. The keywords of the constructor are the settings.
    """

    def __init__(
        self, task: Any, *, population: int = 40, weight: float = 0.5, crossover: float = 0.9
    ) -> None:
        if population < 4:
            raise ValueError("population must be at least 4")
        self.task, self.size, self.weight, self.crossover = task, population, weight, crossover
        self.members: Any = None

    def ask(self) -> np.ndarray:
        if self.members is None:
            return self.task.sample(self.size)
        rng, x, rows = self.task.rng, self.members.x, np.arange(self.size)
        # For each member, three others that differ from it and from each other.
        offsets = 1 + rng.random((self.size, self.size - 1)).argsort(axis=1)[:, :3]
        a, b, c = x[(rows + offsets.T) % self.size]
        crossed = rng.random(x.shape) < self.crossover
        crossed[rows, rng.integers(x.shape[1], size=self.size)] = True
        return self.task.clip(np.where(crossed, a + self.weight * (b - c), x))

    def tell(self, scored: Any) -> None:
        if self.members is None:
            self.members = scored
        else:
            better = scored.fitness <= self.members.fitness
            self.members[better] = scored[better]
