"""Standard and enhanced charged system search, after equations 1 to 9 of Asadieh and Afshar (2019).

Where the paper leaves a choice, it is made as in its first author's published script: a particle is
charged when it is scored, against the best and the worst fitness so far, and its velocity is its step
before stray entries are brought back. The script has no decoder; here a particle takes its repaired place.

The enhanced form asks for one candidate at a time, so a move is compiled as a whole.
"""

from typing import Annotated

import numba
import numpy as np
from pydantic import Field

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import INFEASIBLE, Scored, Task
from resmodel.optimize.search.settings import Few, NotNegative, Positive, Share


class ClassicCss:
    """If `enhanced`, each move is seen at once by the next. `bandwidth` is a share of a decision's range."""

    def __init__(
        self,
        task: Task,
        *,
        particles: Annotated[int, Field(ge=2, le=10_000)] = 40,
        enhanced: bool = False,
        alpha: Positive = 0.3,
        beta: NotNegative = 0.3,
        radius: Positive = 1e-9,
        memory: Few = 5,
        memory_rate: Share = 0.95,
        pitch_rate: Share = 0.1,
        bandwidth: NotNegative = 1e-4,
    ) -> None:
        self._task, self._box = task, np.array([task.lower, task.upper])
        self._particles, self._at_once, self._capacity = particles, 1 if enhanced else particles, memory
        self._alpha, self._beta, self._radius = alpha, beta, radius
        self._harmony = memory_rate, pitch_rate, bandwidth
        self._x, self._v = np.zeros((2, particles, len(task.lower)))
        self._fitness, self._charge = np.zeros((2, particles))
        self._seen = np.array([np.inf, -np.inf, -np.inf])
        self._memory: Scored | None = None
        self._next = 0

    def ask(self) -> Floats:
        rng, memory, progress = self._task.rng, self._memory, self._task.progress
        if memory is None:
            return self._task.sample(self._particles)
        swarm = self._x, self._v, self._fitness, self._charge, memory.fitness[0]
        pull, keep = self._alpha * (1 + progress), self._beta * (1 - progress)
        draws = rng.random((self._at_once, 2))
        moved, strays = _move(*swarm, self._next, pull, keep, self._radius, draws, self._box)
        if strays:
            _bring_back(moved, memory.repaired, *self._harmony, rng.random((strays, 4)), self._box)
        return moved

    def tell(self, scored: Scored) -> None:
        moved, memory = slice(self._next, self._next + len(scored)), self._memory
        self._x[moved], self._fitness[moved] = scored.repaired, scored.fitness
        self._charge[moved] = _charges(scored.fitness, self._seen)
        self._next = moved.stop % self._particles
        if memory is None:
            self._memory = scored.best(self._capacity)
        elif scored.fitness[scored.fitness.argmin()] < memory.fitness[-1] or len(memory) < self._capacity:
            self._memory = (memory + scored).best(self._capacity)


@numba.njit(cache=True)
def _move(
    x: Floats,
    v: Floats,
    fitness: Floats,
    charge: Floats,
    best: float,
    first: int,
    pull: float,
    keep: float,
    radius: float,
    draws: Floats,
    box: Floats,
) -> tuple[Floats, int]:
    """Equation 8 for a particle a row of `draws`, from `first` on; and how many entries left the box."""
    moved, strays = np.empty((len(draws), x.shape[1])), 0
    for row in range(len(draws)):
        j = first + row
        pulled = force(x, fitness, charge, best, j, radius)
        for k in range(x.shape[1]):
            v[j, k] = draws[row, 0] * pull * pulled[k] + draws[row, 1] * keep * v[j, k]
            moved[row, k] = x[j, k] + v[j, k]
            strays += not box[0, k] <= moved[row, k] <= box[1, k]
    return moved, strays


@numba.njit(cache=True)
def _charges(fitness: Floats, seen: Floats) -> Floats:
    """Equation 1. `seen` keeps the best and the worst merit so far, and the worst feasible cost.

    The merit of an infeasible candidate is that cost plus its violation (Deb 2000).
    """
    merit = fitness.copy()
    for each in fitness:
        if seen[2] < each < INFEASIBLE * 1e-20:
            seen[2] = each
    for i in range(len(merit)):
        if fitness[i] > seen[2]:
            merit[i] = (seen[2] if seen[2] > -np.inf else 0.0) + min(fitness[i] / INFEASIBLE, 1e30)
        seen[0], seen[1] = min(seen[0], merit[i]), max(seen[1], merit[i])
    return (merit - seen[1]) / (seen[0] - seen[1] or 1.0)


@numba.njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def force(x: Floats, fitness: Floats, charge: Floats, best: float, j: int, radius: float) -> Floats:
    """The force on particle j, over its mass: equations 2 to 4."""
    here, total = x[j], np.zeros(x.shape[1])
    mirrored = 2 * x[fitness.argmin()] - here
    for i in range(len(x)):
        # Equation 4 needs no random number: its ratio is negative for a worse particle, and infinite
        # for an equal one.
        if i == j or not (fitness[i] < fitness[j] or best < fitness[i] == fitness[j]):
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
    box: Floats,
) -> None:
    """Harmony search for each entry that is out of bounds: from memory, perhaps adjusted, or anew."""
    lower, upper, stray = box[0], box[1], 0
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
