"""Genetic algorithms on DEAP's toolbox.

DEAP's own operators take one individual at a time and draw from Python's global generator. Those
registered here take a whole population as an array, and draw from the run's own.
"""

import numpy as np
from deap import base
from pydantic import Field

from resmodel.compiler.numeric import Floats, Indices
from resmodel.optimize.search.interface import Scored, Settings, Space
from resmodel.optimize.search.mover import Mover


def tournament(rank: Floats, count: int, size: int, rng: np.random.Generator) -> Indices:
    """DEAP's `selTournament`: each time the best of `size` drawn with replacement."""
    drawn = (rng.random((count, size)) * len(rank)).astype(np.intp)
    return drawn[np.arange(count), rank[drawn].argmin(axis=1)]


def blend(a: Floats, b: Floats, reach: float, rng: np.random.Generator) -> Floats:
    """The first child of DEAP's `cxBlend`: each gene between its parents', or up to `reach` beyond."""
    return a + rng.uniform(-reach, 1 + reach, a.shape) * (b - a)


def two_point(a: Floats, b: Floats, steps: Indices, rng: np.random.Generator) -> Floats:
    """Two-point crossover with the cuts in time, so that all series are cut at the same two steps."""
    cuts = rng.random((2, len(a), 1)) * (steps.max() + 2) - 1
    return np.where((steps > cuts[0]) != (steps > cuts[1]), b, a)


class GaSettings(Settings):
    population: int = Field(4, ge=1, le=100_000)
    offspring: int = Field(32, ge=1, le=100_000)
    tournament: int = Field(6, ge=1, le=1000)
    crossover: float = Field(0.07, ge=0, le=1, description="The share of children made by crossover.")


class Ga:
    """A small elitist population, whose children mostly come from one local move."""

    def __init__(self, space: Space, settings: GaSettings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._mover = Mover(space, rng)
        self._crossed = round(settings.crossover * settings.offspring)
        self._toolbox = base.Toolbox()
        self._toolbox.register("select", tournament, size=settings.tournament, rng=rng)
        self._toolbox.register("mate", two_point, steps=space.steps, rng=rng)
        self._toolbox.register("mutate", self._mover.move)

    def start(self) -> Floats:
        return self._mover.first_candidates(max(self._settings.population, 2 * self._settings.offspring))

    def begin(self, first: Scored) -> None:
        self._population = first.best(self._settings.population)

    def ask(self, progress: float) -> Floats:
        toolbox, population, crossed = self._toolbox, self._population, self._crossed
        self._parents = parents = population[toolbox.select(population.rank, self._settings.offspring)]
        children = parents.genes
        mates = (self._rng.random(crossed) * len(population)).astype(np.intp)
        children[:crossed] = toolbox.mate(children[:crossed], population.genes[mates])
        strides = self._rng.normal(size=len(children) - crossed)
        toolbox.mutate(children[crossed:], parents.repaired[crossed:], strides)
        return children

    def tell(self, scored: Scored) -> None:
        count = self._settings.population
        self._mover.learn(self._parents.rank[self._crossed :], scored.rank[self._crossed :])
        self._population = (scored.best(count) + self._population).best(count)


class ClassicGaSettings(Settings):
    population: int = Field(1000, ge=2, le=100_000)
    tournament: int = Field(2, ge=1, le=1000)
    crossover: float = Field(0.8, ge=0, le=1, description="The share of children made by crossover.")


class ClassicGa:
    """The operators of Tiryakioglu's thesis, for one objective: the best of parents and children survive.

    The thesis only sketches its mutation. Here it is a step in a random direction, which grows fourfold
    after a generation that improves the best and shrinks fourfold after one that does not.
    """

    def __init__(self, space: Space, settings: ClassicGaSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._step = 1.0
        self._toolbox = base.Toolbox()
        self._toolbox.register("select", tournament, size=settings.tournament, rng=rng)
        self._toolbox.register("mate", blend, reach=0.0, rng=rng)
        self._toolbox.register("mutate", self._mutate)

    def _mutate(self, genes: Floats) -> Floats:
        direction = self._rng.normal(size=genes.shape)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        return genes + self._step * direction * (self._space.upper - self._space.lower)

    def start(self) -> Floats:
        return self._space.sample(self._rng, self._settings.population)

    def begin(self, first: Scored) -> None:
        self._population = first

    def ask(self, progress: float) -> Floats:
        toolbox, population, count = self._toolbox, self._population, self._settings.population
        crossed = round(self._settings.crossover * count)
        children, mates = (population.genes[toolbox.select(population.rank, n)] for n in (count, crossed))
        children[:crossed] = toolbox.mate(children[:crossed], mates)
        children[crossed:] = toolbox.mutate(children[crossed:])
        return self._space.clip(children)

    def tell(self, scored: Scored) -> None:
        improved = scored.rank.min() < self._population.rank.min()
        self._step = min(max(self._step * (4 if improved else 0.25), 1e-8), 1.0)
        self._population = (self._population + scored).best(self._settings.population)
