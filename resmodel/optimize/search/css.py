"""Charged system search (Kaveh and Talatahari 2010)."""

import numba
import numpy as np
from pydantic import Field

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import Scored, Settings, Space
from resmodel.optimize.search.mover import Mover


class CssSettings(Settings):
    particles: int = Field(4, ge=1, le=100_000, description="Those that move under the forces.")
    adjustments: int = Field(28, ge=1, le=100_000, description="The candidates taken from memory and moved.")
    memory: int = Field(3, ge=1, le=1000)
    acceleration: float = Field(1.5, gt=0)
    velocity: float = Field(0.5, ge=0)


class Css:
    """Particles are drawn to the charged memory and swing past it, which follows a valley.

    The harmony search that the published method keeps for stray particles does most of the work here:
    it takes a member of the memory, by charge, and adjusts it with one local move.
    """

    def __init__(self, space: Space, settings: CssSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._mover = Mover(space, rng)

    def start(self) -> Floats:
        return self._mover.first_candidates(2 * (self._settings.particles + self._settings.adjustments))

    def begin(self, first: Scored) -> None:
        self._memory = first.best(self._settings.memory)
        self._x = first.genes[np.arange(self._settings.particles) % len(first)]
        self._v = np.zeros_like(self._x)

    def ask(self, progress: float) -> Floats:
        settings, rng, memory, count = self._settings, self._rng, self._memory, len(self._x)
        # Charge falls with the place in memory: differences of fitness vanish as a run converges.
        charge = 0.25 ** np.arange(len(memory))
        charge /= charge.sum()
        draws = rng.random(count + settings.adjustments)
        self._asked = asked = memory[np.searchsorted(charge.cumsum()[:-1], draws)]
        pull, keep = rng.random((2, count, 1))
        force = asked.genes[:count] - self._x
        step = pull * settings.acceleration * (1 + progress) * force
        step += keep * settings.velocity * (1 - progress) * self._v
        moved = self._space.clip(self._x + step)
        self._x, self._v = moved, moved - self._x
        asked.genes[:count] = moved
        self._mover.move(
            asked.genes[count:], asked.repaired[count:], rng.uniform(-2, 2, settings.adjustments)
        )
        return asked.genes

    def tell(self, scored: Scored) -> None:
        count, size = len(self._x), self._settings.memory
        self._mover.learn(self._asked.rank[count:], scored.rank[count:])
        self._memory = (scored.best(size) + self._memory).best(size)


class ClassicCssSettings(Settings):
    particles: int = Field(40, ge=2, le=10_000)
    enhanced: bool = Field(False, description="Each particle's move is seen at once by the next.")
    alpha: float = Field(0.3, gt=0)
    beta: float = Field(0.3, ge=0)
    radius: float = Field(1e-9, gt=0)
    memory: int = Field(5, ge=1, le=1000)
    memory_rate: float = Field(0.95, ge=0, le=1)
    pitch_rate: float = Field(0.1, ge=0, le=1)
    bandwidth: float = Field(0.1, ge=0, description="As a share of a decision's range.")


class ClassicCss:
    """Standard and enhanced CSS, after equations 1 to 9 of Asadieh and Afshar (2019)."""

    def __init__(self, space: Space, settings: ClassicCssSettings, rng: np.random.Generator) -> None:
        self._space, self._settings, self._rng = space, settings, rng
        self._turn = 0

    def start(self) -> Floats:
        return self._space.sample(self._rng, self._settings.particles)

    def begin(self, first: Scored) -> None:
        self._particles, self._memory = first, first.best(self._settings.memory)
        self._v = np.zeros_like(first.genes)

    def ask(self, progress: float) -> Floats:
        settings, rng, x = self._settings, self._rng, self._particles.genes
        self._moving = moving = np.array([self._turn % len(x)]) if settings.enhanced else np.arange(len(x))
        self._turn += 1
        force = forces(x, self._particles.fitness, moving, rng.random((len(moving), len(x))), settings.radius)
        pull, keep = rng.random((2, len(moving), 1))
        step = (
            pull * settings.alpha * (1 + progress) * force
            + keep * settings.beta * (1 - progress) * self._v[moving]
        )
        return self._brought_back(x[moving] + step)

    def _brought_back(self, x: Floats) -> Floats:
        """Harmony search for each entry that is out of bounds: from memory, perhaps adjusted, or anew."""
        settings, rng, space = self._settings, self._rng, self._space
        rows, columns = np.nonzero(~((x >= space.lower) & (x <= space.upper)))
        lower, span = space.lower[columns], (space.upper - space.lower)[columns]
        remembers, adjusts, pitch, anew = rng.random((4, len(rows)))
        kept = self._memory.genes[rng.integers(len(self._memory), size=len(rows)), columns]
        kept += (adjusts < settings.pitch_rate) * (2 * pitch - 1) * settings.bandwidth * span
        x[rows, columns] = np.where(remembers < settings.memory_rate, kept, lower + anew * span)
        return space.clip(x)

    def tell(self, scored: Scored) -> None:
        self._v[self._moving] = scored.genes - self._particles.genes[self._moving]
        self._particles[self._moving] = scored
        self._memory = (self._memory + scored.best(self._settings.memory)).best(self._settings.memory)


@numba.njit(cache=True, fastmath={"reassoc"}, error_model="numpy")
def forces(x: Floats, fitness: Floats, moving: np.ndarray, draws: Floats, radius: float) -> Floats:
    """The force on each moving particle, over its mass."""
    leader = fitness.argmin()
    best, worst = fitness[leader], fitness.max()
    total = np.zeros((len(moving), x.shape[1]))
    for row, j in enumerate(moving):
        for i in range(len(x) if worst > best else 0):
            attracts = (
                fitness[j] > fitness[i] or (fitness[i] - best) / (fitness[j] - fitness[i]) > draws[row, i]
            )
            if i == j or not attracts:
                continue
            apart = from_best = 0.0
            for k in range(x.shape[1]):
                apart += (x[i, k] - x[j, k]) ** 2
                from_best += ((x[i, k] + x[j, k]) / 2 - x[leader, k]) ** 2
            distance = np.sqrt(apart) / (np.sqrt(from_best) + 1e-12)
            charge = (fitness[i] - worst) / (best - worst)
            strength = charge * distance / radius**3 if distance < radius else charge / distance**2
            for k in range(x.shape[1]):
                total[row, k] += strength * (x[i, k] - x[j, k])
    return total
