"""Charged system search (Kaveh and Talatahari 2010)."""

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.optimize.search.interface import Scored, Task
from resmodel.optimize.search.mover import Mover
from resmodel.optimize.search.settings import Count, Few, NotNegative, Positive


class Css:
    """Particles are drawn to the charged memory and swing past it, which follows a valley.

    The harmony search that the published method keeps for stray particles does most of the work here:
    each of the `adjustments` takes a member of the memory, by charge, and makes one local move.
    """

    def __init__(
        self,
        task: Task,
        *,
        particles: Count = 4,
        adjustments: Count = 28,
        memory: Few = 3,
        acceleration: Positive = 1.5,
        velocity: NotNegative = 0.5,
    ) -> None:
        self._task, self._mover = task, Mover(task)
        self._particles, self._adjustments, self._capacity = particles, adjustments, memory
        self._acceleration, self._velocity = acceleration, velocity
        self._memory: Scored | None = None
        self._v: Floats = np.zeros((particles, len(task.lower)))
        self._x: Floats = self._v.copy()

    def ask(self) -> Floats:
        rng, memory, count = self._task.rng, self._memory, self._particles
        if memory is None:
            return self._mover.first_candidates(2 * (count + self._adjustments))
        # Charge falls with the place in memory: differences of fitness vanish as a run converges.
        charge = 0.25 ** np.arange(len(memory))
        charge /= charge.sum()
        members = np.searchsorted(charge.cumsum()[:-1], rng.random(count + self._adjustments))
        asked, adjusted = memory.x[members], members[count:]
        asked[:count] = self._drawn_to(asked[:count])
        self._mover.move(asked[count:], memory.repaired[adjusted], rng.uniform(-2, 2, len(adjusted)))
        self._before = memory.fitness[adjusted]
        return asked

    def _drawn_to(self, members: Floats) -> Floats:
        """Move each particle towards its member of the memory."""
        progress = self._task.progress
        pull, keep = self._task.rng.random((2, len(members), 1))
        step = pull * self._acceleration * (1 + progress) * (members - self._x)
        step += keep * self._velocity * (1 - progress) * self._v
        moved = self._task.clip(self._x + step)
        self._x, self._v = moved, moved - self._x
        return moved

    def tell(self, scored: Scored) -> None:
        best = scored.best(self._capacity)
        if self._memory is None:
            self._x = scored.x[np.arange(self._particles) % len(scored)]
        else:
            self._mover.learn(self._before, scored.fitness[self._particles :])
            best = (best + self._memory).best(self._capacity)
        self._memory = best
