"""Genetic algorithms on DEAP's toolbox.

DEAP's own operators take one individual at a time and draw from Python's global generator. Those
registered here take a whole population as an array, and draw from the run's own.
"""

import numpy as np
from deap import base

from resmodel.compiler.numeric import Floats, Indices
from resmodel.optimize.search.interface import Scored, Task
from resmodel.optimize.search.mover import Mover
from resmodel.optimize.search.settings import Count, Few, Several, Share


def by_tournament(fitness: Floats, count: int, size: int, rng: np.random.Generator) -> Indices:
    """DEAP's `selTournament`: each time the best of `size` drawn with replacement."""
    drawn = (rng.random((count, size)) * len(fitness)).astype(np.intp)
    return drawn[np.arange(count), fitness[drawn].argmin(axis=1)]


def blend(a: Floats, b: Floats, reach: float, rng: np.random.Generator) -> Floats:
    """The first child of DEAP's `cxBlend`: each gene between its parents', or up to `reach` beyond."""
    return a + rng.uniform(-reach, 1 + reach, a.shape) * (b - a)


def two_point(a: Floats, b: Floats, steps: Indices, rng: np.random.Generator) -> Floats:
    """Two-point crossover with the cuts in time, so that all series are cut at the same two steps."""
    cuts = rng.random((2, len(a), 1)) * (steps.max() + 2) - 1
    return np.where((steps > cuts[0]) != (steps > cuts[1]), b, a)


class Ga:
    """A small elitist population. The share `crossover` of its children is crossed, and the rest moved."""

    def __init__(
        self,
        task: Task,
        *,
        population: Count = 4,
        offspring: Count = 32,
        tournament: Few = 6,
        crossover: Share = 0.07,
    ) -> None:
        self._rng, self._mover = task.rng, Mover(task)
        self._size, self._offspring, self._crossed = population, offspring, round(crossover * offspring)
        self._population: Scored | None = None
        self._toolbox = base.Toolbox()
        self._toolbox.register("select", by_tournament, size=tournament, rng=task.rng)
        self._toolbox.register("mate", two_point, steps=task.steps, rng=task.rng)
        self._toolbox.register("mutate", self._mover.move)

    def ask(self) -> Floats:
        toolbox, population, crossed = self._toolbox, self._population, self._crossed
        if population is None:
            return self._mover.first_candidates(max(self._size, 2 * self._offspring))
        parents = toolbox.select(population.fitness, self._offspring)
        children, moved = population.x[parents], parents[crossed:]
        mates = (self._rng.random(crossed) * len(population)).astype(np.intp)
        children[:crossed] = toolbox.mate(children[:crossed], population.x[mates])
        toolbox.mutate(children[crossed:], population.repaired[moved], self._rng.normal(size=len(moved)))
        self._before = population.fitness[moved]
        return children

    def tell(self, scored: Scored) -> None:
        best = scored.best(self._size)
        if self._population is not None:
            self._mover.learn(self._before, scored.fitness[self._crossed :])
            best = (best + self._population).best(self._size)
        self._population = best


class ClassicGa:
    """The operators of Tiryakioglu's thesis, for one objective: the best of parents and children survive.

    The thesis only sketches its mutation. Here it is a step in a random direction, which grows fourfold
    after a generation that improves the best and shrinks fourfold after one that does not.
    """

    def __init__(
        self, task: Task, *, population: Several = 1000, tournament: Few = 2, crossover: Share = 0.8
    ) -> None:
        self._task, self._size, self._crossed = task, population, round(crossover * population)
        self._population: Scored | None = None
        self._step = 1.0
        self._toolbox = base.Toolbox()
        self._toolbox.register("select", by_tournament, size=tournament, rng=task.rng)
        self._toolbox.register("mate", blend, reach=0.0, rng=task.rng)
        self._toolbox.register("mutate", self._mutate)

    def _mutate(self, genes: Floats) -> Floats:
        direction = self._task.rng.normal(size=genes.shape)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        return genes + self._step * direction * (self._task.upper - self._task.lower)

    def ask(self) -> Floats:
        toolbox, population, crossed = self._toolbox, self._population, self._crossed
        if population is None:
            return self._task.sample(self._size)
        children, mates = (population.x[toolbox.select(population.fitness, n)] for n in (self._size, crossed))
        children[:crossed] = toolbox.mate(children[:crossed], mates)
        children[crossed:] = toolbox.mutate(children[crossed:])
        return self._task.clip(children)

    def tell(self, scored: Scored) -> None:
        if self._population is not None:
            improved = scored.fitness.min() < self._population.fitness.min()
            self._step = min(max(self._step * (4 if improved else 0.25), 1e-8), 1.0)
            scored = (self._population + scored).best(self._size)
        self._population = scored
