"""Charged system search (Kaveh and Talatahari 2010)."""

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
