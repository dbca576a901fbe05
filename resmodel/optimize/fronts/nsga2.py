"""NSGA-II (Deb et al. 2002) on DEAP's toolbox, with operators that take whole populations as arrays."""

from collections.abc import Callable

import moocore
import numpy as np
from deap import base
from pydantic import Field

from resmodel.compiler.numeric import Floats, Indices
from resmodel.optimize.search.ga import blend, tournament
from resmodel.optimize.search.interface import Settings, Space

Scorer = Callable[[Floats], tuple[Floats, Floats]]
"""From vectors to their costs, of which less is better, and their violations."""


class Nsga2Settings(Settings):
    population: int = Field(100, ge=2, le=100_000)
    offspring: int = Field(100, ge=1, le=100_000)
    crossover: float = Field(0.9, ge=0, le=1, description="The share of children made by crossover.")
    crossover_index: float = Field(15.0, ge=0, description="Of simulated binary crossover.")
    mutation_index: float = Field(20.0, ge=0, description="Of polynomial mutation.")
    intermediate: bool = Field(False, description="Cross between the parents, and mutate only the rest.")
    pareto_fraction: float = Field(1.0, gt=0, le=1, description="The most places for the first front.")
    in_time: bool = Field(True, description="Start from level series too, and move stretches of time.")


def sort_fronts(costs: Floats, violation: Floats) -> Indices:
    """Each candidate's front, as by DEAP's `sortNondominated`. The infeasible follow by violation."""
    feasible, fronts = violation <= 0, np.empty(len(costs), dtype=np.intp)
    if feasible.any():
        ranks = moocore.pareto_rank(costs[feasible])
        fronts[feasible] = ranks - ranks.min()
    fronts[~feasible] = len(costs) + np.unique(violation[~feasible], return_inverse=True)[1]
    return fronts


def crowding(costs: Floats, fronts: Indices) -> Floats:
    """DEAP's `assignCrowdingDist` for all fronts at once."""
    distance = np.zeros(len(costs))
    for column in np.nan_to_num(costs, posinf=0.0, neginf=0.0).T:
        order = np.lexsort((column, fronts))
        values, first = column[order], np.flatnonzero(np.diff(fronts[order], prepend=-1))
        last = np.r_[first[1:], len(order)] - 1
        span = np.repeat(values[last] - values[first], last - first + 1)
        gaps = np.zeros(len(order))
        gaps[1:-1] = values[2:] - values[:-2]
        gaps /= np.where(span > 0, span, np.inf)
        gaps[first] = gaps[last] = np.inf
        distance[order] += gaps
    return distance / costs.shape[1]


def survivors(costs: Floats, violation: Floats, count: int, fraction: float) -> Indices:
    """The best candidates, best first. Twins of another, and a first front's excess, come last."""
    fronts = sort_fronts(costs, violation)
    order = np.lexsort((*costs.T, violation))
    twins = order[1:][(costs[order[1:]] == costs[order[:-1]]).all(axis=1)]
    fronts[twins[violation[twins] <= 0]] = len(costs) - 1
    order = np.lexsort((-crowding(costs, fronts), fronts))
    if fraction < 1:
        excess = (fronts[order] == 0) & (np.arange(len(order)) >= fraction * count)
        order = order[np.argsort(excess + 2 * (violation[order] > 0), kind="stable")]
    return order[:count]


def simulated_binary(a: Floats, b: Floats, index: float, rng: np.random.Generator) -> Floats:
    """One child of simulated binary crossover: half of its genes are spread about either parent's."""
    u = rng.random(a.shape, dtype=np.float32)
    spread = np.where(u <= 0.5, 2 * u, 0.5 / (1 - u)) ** np.float32(1 / (index + 1))
    coins = rng.integers(0, 4, a.shape, dtype=np.int8)
    return a + (coins >> 1) * (0.5 + spread * ((coins & 1) - np.float32(0.5))) * (b - a)


def polynomial(genes: Floats, space: Space, index: float, rng: np.random.Generator) -> None:
    """Mutate in place, one gene of each vector on average."""
    rows, columns = (rng.integers(size, size=len(genes)) for size in genes.shape)
    u = rng.uniform(-1, 1, len(genes))
    genes[rows, columns] += (
        np.sign(u) * (1 - np.abs(u) ** (1 / (index + 1))) * (space.upper - space.lower)[columns]
    )


def stretch(genes: Floats, space: Space, rng: np.random.Generator) -> None:
    """Raise or lower a stretch of one series in place, by a step of any size."""
    series = rng.integers(len(space.edges) - 1, size=len(genes))
    begin, size = space.edges[series], np.diff(space.edges)[series]
    length = (size ** rng.random(len(genes))).astype(np.intp)
    first = begin + rng.integers(size - length + 1)
    steps = rng.normal(size=len(genes)) * 10 ** rng.uniform(-2, 0, len(genes))
    places = np.arange(genes.shape[1])
    inside = (places >= first[:, None]) & (places < (first + length)[:, None])
    genes += inside * (steps * (space.upper - space.lower)[first])[:, None]


class Nsga2:
    def __init__(self, space: Space, settings: Nsga2Settings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        toolbox = self._toolbox = base.Toolbox()
        toolbox.register("select", tournament, size=2, rng=rng)
        toolbox.register("survive", survivors, count=settings.population, fraction=settings.pareto_fraction)
        toolbox.register("mutate", polynomial, space=space, index=settings.mutation_index, rng=rng)
        if settings.intermediate:
            toolbox.register("mate", blend, reach=0.0, rng=rng)
        else:
            toolbox.register("mate", simulated_binary, index=settings.crossover_index, rng=rng)

    def _first(self, count: int) -> Floats:
        space, rng = self._space, self._rng
        genes = space.sample(rng, count)
        if self._settings.in_time:
            levels = np.clip(rng.uniform(-0.2, 1.2, (count // 2, len(space.edges) - 1)), 0, 1)
            genes[: count // 2] = space.lower + np.repeat(levels, np.diff(space.edges), axis=1) * (
                space.upper - space.lower
            )
        return genes

    def _children(self, genes: Floats, ranked: Indices, count: int) -> Floats:
        toolbox, settings = self._toolbox, self._settings
        crossed = round(settings.crossover * count)
        parents = ranked[toolbox.select(np.arange(len(ranked)), count + crossed)]
        children = genes[parents[:count]]
        children[:crossed] = toolbox.mate(children[:crossed], genes[parents[count:]])
        toolbox.mutate(children[crossed if settings.intermediate else 0 :])
        if settings.in_time:
            stretch(children[2 * count // 3 :], self._space, self._rng)
        return self._space.clip(children)

    def run(self, score: Scorer, budget: float, stop: Callable[[int], bool]) -> tuple[Floats, int]:
        """The vectors of the last population's feasible first front, and the evaluations that were made."""
        settings = self._settings
        made = int(min(settings.population, budget))
        # Children take the rows of those that died, so that the survivors are never copied.
        genes = np.empty((made + settings.offspring, len(self._space.lower)))
        genes[:made] = self._first(made)
        first = score(genes[:made])
        costs, violation = np.empty((len(genes), first[0].shape[1])), np.empty(len(genes))
        costs[:made], violation[:made] = first
        ranked = self._toolbox.survive(*first)
        while made < budget and genes.shape[1] and not stop(made):
            free = np.delete(np.arange(len(genes)), ranked)[: int(min(settings.offspring, budget - made))]
            genes[free] = children = self._children(genes, ranked, len(free))
            costs[free], violation[free] = score(children)
            alive = np.r_[ranked, free]
            ranked = alive[self._toolbox.survive(costs[alive], violation[alive])]
            made += len(free)
        return genes[ranked[sort_fronts(costs[ranked], violation[ranked]) == 0]], made
