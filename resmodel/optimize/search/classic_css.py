"""Standard and enhanced charged system search, after equations 1 to 9 of Asadieh and Afshar (2019).

Where the paper leaves a choice, it is made as in its first author's published script: a particle is
charged when it is scored, against the best and the worst fitness so far, and its velocity is its step
before stray entries are brought back. The script has no decoder; here a particle takes its repaired place.

The enhanced form asks for one candidate at a time, so a move is compiled as a whole.
"""

import numba
import numpy as np
from pydantic import Field

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import INFEASIBLE, Scored, Settings, Space


class ClassicCssSettings(Settings):
    particles: int = Field(40, ge=2, le=10_000)
    enhanced: bool = Field(False, description="Each particle's move is seen at once by the next.")
    alpha: float = Field(0.3, gt=0)
    beta: float = Field(0.3, ge=0)
    radius: float = Field(1e-9, gt=0)
    memory: int = Field(5, ge=1, le=1000)
    memory_rate: float = Field(0.95, ge=0, le=1)
    pitch_rate: float = Field(0.1, ge=0, le=1)
    bandwidth: float = Field(1e-4, ge=0, description="As a share of a decision's range.")


class ClassicCss:
    def __init__(self, space: Space, settings: ClassicCssSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._harmony = settings.memory_rate, settings.pitch_rate, settings.bandwidth
        self._next = 0

    def start(self) -> Floats:
        return self._space.sample(self._rng, self._settings.particles)

    def begin(self, first: Scored) -> None:
        self._x, self._rank, self._v = first.repaired, first.rank, np.zeros_like(first.genes)
        self._seen = np.array([np.inf, -np.inf, -np.inf])
        self._charge = _charges(first.rank, self._seen)
        self._memory = first.best(self._settings.memory)

    def ask(self, progress: float) -> Floats:
        settings, rng, space = self._settings, self._rng, self._space
        pull, keep = settings.alpha * (1 + progress), settings.beta * (1 - progress)
        draws = rng.random((1 if settings.enhanced else len(self._x), 2))
        moved, strays = _move(
            self._x,
            self._v,
            self._rank,
            self._charge,
            self._memory.rank[0],
            self._next,
            pull,
            keep,
            settings.radius,
            draws,
            space.lower,
            space.upper,
        )
        if strays:
            draws = rng.random((strays, 4))
            _bring_back(moved, self._memory.repaired, *self._harmony, draws, space.lower, space.upper)
        return moved

    def tell(self, scored: Scored) -> None:
        moved = slice(self._next, self._next + len(scored))
        self._x[moved], self._rank[moved] = scored.repaired, scored.rank
        self._charge[moved] = _charges(scored.rank, self._seen)
        self._next = moved.stop % len(self._x)
        best = scored.rank[scored.rank.argmin()]
        memory, size = self._memory, self._settings.memory
        if best < memory.rank[-1] or len(memory) < size:
            self._memory = (memory + scored).best(size)


@numba.njit(cache=True)
def _move(
    x: Floats,
    v: Floats,
    rank: Floats,
    charge: Floats,
    best: float,
    first: int,
    pull: float,
    keep: float,
    radius: float,
    draws: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, int]:
    """Equation 8 for a particle a row of `draws`, from `first` on; and how many entries left the box."""
    moved, strays = np.empty((len(draws), x.shape[1])), 0
    for row in range(len(draws)):
        j = first + row
        pulled = force(x, rank, charge, best, j, radius)
        for k in range(x.shape[1]):
            v[j, k] = draws[row, 0] * pull * pulled[k] + draws[row, 1] * keep * v[j, k]
            moved[row, k] = x[j, k] + v[j, k]
            strays += not lower[k] <= moved[row, k] <= upper[k]
    return moved, strays


@numba.njit(cache=True)
def _charges(rank: Floats, seen: Floats) -> Floats:
    """Equation 1. `seen` keeps the best and the worst fitness so far, and the worst feasible cost.

    An infeasible candidate's fitness is that cost plus its violation (Deb 2000).
    """
    fitness = rank.copy()
    for each in rank:
        if seen[2] < each < INFEASIBLE * 1e-20:
            seen[2] = each
    for i in range(len(rank)):
        if rank[i] > seen[2]:
            fitness[i] = (seen[2] if seen[2] > -np.inf else 0.0) + min(rank[i] / INFEASIBLE, 1e30)
        seen[0], seen[1] = min(seen[0], fitness[i]), max(seen[1], fitness[i])
    return (fitness - seen[1]) / (seen[0] - seen[1] or 1.0)


@numba.njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def force(x: Floats, rank: Floats, charge: Floats, best: float, j: int, radius: float) -> Floats:
    """The force on particle j, over its mass: equations 2 to 4."""
    here, total = x[j], np.zeros(x.shape[1])
    mirrored = 2 * x[rank.argmin()] - here
    for i in range(len(x)):
        # Equation 4 needs no random number: its ratio is negative for a worse particle, and infinite
        # for an equal one.
        if i == j or not (rank[i] < rank[j] or best < rank[i] == rank[j]):
            continue
        apart = from_best = 0.0
        for k in range(len(here)):
            apart += (x[i, k] - here[k]) ** 2
            from_best += (x[i, k] - mirrored[k]) ** 2
        distance = np.sqrt(apart) / (np.sqrt(from_best) / 2 + 1e-12)
        strength = charge[i] * (distance / radius**3 if distance < radius else 1 / distance**2)
        for k in range(len(here)):
            total[k] += strength * (x[i, k] - here[k])
    return total


@numba.njit(cache=True)
def _bring_back(
    moved: Floats,
    memory: Floats,
    memory_rate: float,
    pitch_rate: float,
    bandwidth: float,
    draws: Floats,
    lower: Floats,
    upper: Floats,
) -> None:
    """Harmony search for each entry that is out of bounds: from memory, perhaps adjusted, or anew."""
    stray = 0
    for row in range(len(moved)):
        for k in range(len(lower)):
            if lower[k] <= moved[row, k] <= upper[k]:
                continue
            span, share = upper[k] - lower[k], draws[stray, 3]
            value = lower[k] + share * span
            if draws[stray, 0] < memory_rate:
                value = memory[int(draws[stray, 1] * len(memory)), k]
                value += (draws[stray, 2] < pitch_rate) * (2 * share - 1) * bandwidth * span
            moved[row, k] = min(max(value, lower[k]), upper[k])
            stray += 1
