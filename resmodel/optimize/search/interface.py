"""What a search is given and what it must offer. A new algorithm needs nothing else."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from pydantic import BaseModel, ConfigDict

from resmodel.compiler.numeric import Floats, Indices

INFEASIBLE = 1e100
"""Times the violation, the rank of an infeasible candidate: behind every cost, and in order of violation."""


@dataclass(frozen=True, eq=False)
class Space:
    lower: Floats
    upper: Floats
    edges: Indices
    """Entries edges[i] to edges[i + 1] of a vector are one series, in order of time."""
    steps: Indices
    """The time step of each entry."""

    def clip(self, genes: Floats) -> Floats:
        return np.minimum(np.maximum(genes, self.lower), self.upper)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.uniform(self.lower, self.upper, (count, len(self.lower)))


@dataclass(eq=False)
class Scored:
    """Candidates with their scores, a row each."""

    genes: Floats
    repaired: Floats
    """The vectors that ask for just what the decoder granted."""
    rank: Floats
    """Lower is better: the cost if feasible, and else INFEASIBLE times the violation."""

    def __len__(self) -> int:
        return len(self.rank)

    def __getitem__(self, rows: Any) -> "Scored":
        return Scored(self.genes[rows], self.repaired[rows], self.rank[rows])

    def __setitem__(self, rows: Any, other: "Scored") -> None:
        self.genes[rows], self.repaired[rows], self.rank[rows] = other.genes, other.repaired, other.rank

    def __add__(self, other: "Scored") -> "Scored":
        return Scored(
            *(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def best(self, count: int) -> "Scored":
        return self[np.argsort(self.rank, kind="stable")[:count]]


class Settings(BaseModel):
    """The base of each algorithm's settings, which a recipe may give."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Algorithm(Protocol):
    """Made as `Algorithm(space, settings, rng)`. All its randomness comes from `rng`."""

    def start(self) -> Floats:
        """The first candidates."""

    def begin(self, first: Scored) -> None:
        """Take the first candidates' scores."""

    def ask(self, progress: float) -> Floats | None:
        """The next candidates, within the bounds, or None if it has converged. Progress runs from 0 to 1."""

    def tell(self, scored: Scored) -> None:
        """Take the scores of the candidates last asked for."""
