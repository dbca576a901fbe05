"""What an algorithm is given and what it must offer: the public interface, which our own searches use too.

An algorithm is a class, made once a run as `Algorithm(task, **settings)`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from resmodel.compiler.numeric import Floats, Indices

INFEASIBLE = 1e100
"""Times the violation, the fitness of an infeasible candidate: behind every cost, in order of violation."""


@dataclass(frozen=True, eq=False)
class Space:
    lower: Floats
    upper: Floats
    edges: Indices
    """Entries edges[i] up to edges[i + 1] of a vector are one series, in order of time."""
    steps: Indices
    """The time step of each entry."""


def level_series(space: Space, rng: np.random.Generator, count: int) -> Floats:
    """Candidates that hold each series at one random share of its range."""
    levels = np.repeat(rng.random((count, len(space.edges) - 1)), np.diff(space.edges), axis=1)
    return space.lower + levels * (space.upper - space.lower)


@dataclass(frozen=True, eq=False)
class Task(Space):
    """One run of an algorithm."""

    rng: np.random.Generator
    """The only source of chance, if a seed is to fix the run."""
    budget: float = math.inf
    """The evaluations that the run may make; infinite under a time limit alone."""
    start: Floats | None = None
    """Candidates to start from, if the run is to go on from an earlier one."""
    _progress: Callable[[], float] = field(default=lambda: 0.0, repr=False)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, or of the time if there is no budget."""
        return self._progress()

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def sample(self, count: int) -> Floats:
        """Candidates spread evenly over the box, with those of `start` in the first rows."""
        x = self.rng.uniform(self.lower, self.upper, (count, len(self.lower)))
        if self.start is not None:
            x[: len(self.start)] = self.start[:count]
        return x


@dataclass(eq=False)
class Scored:
    """Candidates with their scores, a row each."""

    x: Floats
    fitness: Floats
    """The number to minimise: the cost if feasible, and else INFEASIBLE times the violation."""
    cost: Floats
    """The objective, signed so that less is better."""
    violation: Floats
    repaired: Floats
    """The vectors that ask for just what the decoder granted."""

    def __len__(self) -> int:
        return len(self.fitness)

    def __getitem__(self, rows: Any) -> "Scored":
        return Scored(
            self.x[rows], self.fitness[rows], self.cost[rows], self.violation[rows], self.repaired[rows]
        )

    def __setitem__(self, rows: Any, other: "Scored") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def best(self, count: int) -> "Scored":
        """The fittest first; of equals, the earlier."""
        return self[self.fitness.argsort(kind="stable")[:count]]


class Algorithm(Protocol):
    def ask(self) -> ArrayLike | None:
        """The next candidates, a row each and within the bounds, or None if it has converged."""

    def tell(self, scored: Scored) -> None:
        """Take the scores of the candidates last asked for."""


Maker = Callable[[Task], Algorithm]
"""An algorithm with its settings."""
