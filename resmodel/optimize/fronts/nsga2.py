"""NSGA-II (Deb et al. 2002) on DEAP's toolbox, with operators that take whole populations as arrays."""

from collections.abc import Callable

import moocore
import numpy as np
from deap import base
from pydantic import BaseModel, ConfigDict, Field

from resmodel.compiler.numeric import Floats, Indices
from resmodel.optimize.search.ga import blend, by_tournament
from resmodel.optimize.search.interface import Space, Task
from resmodel.optimize.search.mover import Mover

Scorer = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From vectors to their costs, of which less is better, their violations, and the vectors repaired."""
BRED = 0.25
"""The share of children that come from crossover and mutation where there are moves too."""


class Nsga2Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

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


class Nsga2:
    """With `in_time`, most children come from one move that is local in time, as in the GA."""

    def __init__(self, space: Space, settings: Nsga2Settings, rng: np.random.Generator) -> None:
        self._task, self._settings = Task(**vars(space), rng=rng), settings
        self._mover = Mover(self._task) if settings.in_time and len(space.lower) else None
        toolbox = self._toolbox = base.Toolbox()
        toolbox.register("select", by_tournament, size=2, rng=rng)
        toolbox.register("survive", survivors, count=settings.population, fraction=settings.pareto_fraction)
        toolbox.register("mutate", polynomial, space=space, index=settings.mutation_index, rng=rng)
        if settings.intermediate:
            toolbox.register("mate", blend, reach=0.0, rng=rng)
        else:
            toolbox.register("mate", simulated_binary, index=settings.crossover_index, rng=rng)

    def _bred(self, genes: Floats, mates: Floats) -> Floats:
        crossed = round(self._settings.crossover * len(genes))
        genes[:crossed] = self._toolbox.mate(genes[:crossed], mates[:crossed])
        self._toolbox.mutate(genes[crossed if self._settings.intermediate else 0 :])
        return self._task.clip(genes)

    def run(self, score: Scorer, budget: float, stop: Callable[[int], bool]) -> tuple[Floats, int]:
        """The vectors of the last population's first front, and the evaluations that were made."""
        settings, toolbox, mover, rng = self._settings, self._toolbox, self._mover, self._task.rng
        made = int(min(settings.population, budget))
        first = mover.first_candidates(made) if mover else self._task.sample(made)
        # Children take the rows of those that died, so that the survivors are never copied.
        genes, costs, violation, repaired = (
            np.concatenate([each, np.empty((settings.offspring, *each.shape[1:]))])
            for each in (first, *score(first))
        )
        ranked = toolbox.survive(costs[:made], violation[:made])
        while made < budget and genes.shape[1] and not stop(made):
            free = np.delete(np.arange(len(genes)), ranked)[: int(min(settings.offspring, budget - made))]
            bred = int(BRED * len(free)) if mover else len(free)
            parents, mates = (ranked[toolbox.select(np.arange(len(ranked)), n)] for n in (len(free), bred))
            children, moved = genes[parents], parents[bred:]
            children[:bred] = self._bred(children[:bred], genes[mates])
            if mover:
                mover.move(children[bred:], repaired[moved], rng.normal(size=len(moved)))
            genes[free] = children
            costs[free], violation[free], repaired[free] = score(children)
            if mover:
                with np.errstate(invalid="ignore"):
                    gains = (costs[moved] - costs[free[bred:]]) / (np.ptp(costs[ranked], axis=0) + 1e-12)
                    lessened = violation[moved] - violation[free[bred:]]
                gain = np.where(lessened == 0, gains.sum(axis=1), lessened)
                mover.learn(np.nan_to_num(gain, posinf=0.0), np.zeros(len(moved)))
            alive = np.r_[ranked, free]
            ranked = alive[toolbox.survive(costs[alive], violation[alive])]
            made += len(free)
        return genes[ranked[sort_fronts(costs[ranked], violation[ranked]) == 0]], made
