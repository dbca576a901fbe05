"""The loop that every search runs in. It owns the budget, the time limit, the history and the best so far."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.compiler.simulator import Simulator
from resmodel.optimize.search.interface import INFEASIBLE, Maker, Scored, Space, Task
from resmodel.optimize.watch import Watch

STALL = 1e-4
"""A run that has long gained less than this share has stalled."""


@dataclass(frozen=True)
class Best:
    genes: Floats
    fitness: float
    """Feasible first, also where the algorithm sees a penalty."""
    objective: float
    violation: float


def patience(size: int) -> int:
    """The evaluations without gain after which a run on so many decisions counts as stalled."""
    return 1000 + 50 * size


def space_of(simulator: Simulator) -> Space:
    """Decisions that have no time are put in one series with their neighbours in the vector."""
    steps = simulator.problem.step[simulator.decisions]
    series = np.where(steps < 0, -1, simulator.problem.series_of[simulator.decisions])
    edges = np.r_[np.flatnonzero(np.diff(series, prepend=-2)), len(series)]
    return Space(simulator.lower, simulator.upper, edges, np.where(steps < 0, np.arange(len(steps)), steps))


class Search:
    """One budget of evaluations, which several runs may share."""

    def __init__(
        self,
        simulator: Simulator,
        budget: float,
        rng: np.random.Generator,
        watch: Watch,
        penalty: float | None = None,
    ) -> None:
        self.simulator, self.space = simulator, space_of(simulator)
        self.size = len(self.space.lower)
        self.budget, self.rng, self.watch, self.penalty = budget, rng, watch, penalty
        self.evaluations = 0
        self.best: Best | None = None
        self.history: list[tuple[int, float, float, float]] = []
        """Evaluations, seconds, objective and violation, each time the best improved."""

    @property
    def over(self) -> bool:
        return self.evaluations >= self.budget or (self.watch.over and self.best is not None)

    @property
    def done(self) -> float:
        """With a budget the clock must not steer the search, or a seed would not fix the run."""
        return self.evaluations / self.budget if self.budget < math.inf else self.watch.done

    def warm_up(self, makers: Iterable[Maker]) -> None:
        """Have numba compile the model and these algorithms, off the clock. They are told made-up scores."""
        with self.watch.compiling():
            self.simulator.repair(np.empty((0, self.size)))
            for make in makers if self.size else ():
                algorithm = make(Task(**vars(self.space), rng=np.random.default_rng(0)))
                for _ in range(2):
                    x = np.asarray(algorithm.ask())
                    cost = np.arange(len(x), dtype=float)
                    algorithm.tell(Scored(x, cost, cost.copy(), np.zeros(len(x)), x.copy()))

    def run(
        self,
        name: str,
        make: Maker,
        *,
        evaluations: float = math.inf,
        until: float = 1.0,
        until_stalled: bool = False,
        start: Floats | None = None,
    ) -> Best:
        """One run of an algorithm. Gives that run's best.

        It ends with its evaluations, when the share `until` of the whole search is done, when the
        algorithm has converged, or, if so asked, when it has stalled.
        """
        if not self.size:
            return self.score(np.empty((1, 0)))[1]
        marked_at, end = self.evaluations, min(self.budget, self.evaluations + evaluations)
        algorithm = make(self._task(end - self.evaluations, start))
        own, mark = None, math.inf
        while (asked := algorithm.ask()) is not None:
            genes = np.ascontiguousarray(asked, dtype=float)
            if self.evaluations + len(genes) > end:
                genes = genes[: int(end - self.evaluations)]
            begun = own is not None
            scored, own = self.score(genes, own)
            if not begun:
                mark = own.fitness
            elif own.fitness + STALL * abs(own.fitness) < mark:
                mark, marked_at = own.fitness, self.evaluations
            elif until_stalled and self.evaluations - marked_at > patience(self.size):
                break
            if self.evaluations >= end:
                break
            algorithm.tell(scored)
            best = self.best or own
            self.watch.show(name, self.evaluations / self.budget, None if best.violation else best.objective)
            if self.over or self.done >= until:
                break
        assert own is not None
        return own

    def score(self, genes: Floats, to_beat: Best | None = None) -> tuple[Scored, Best]:
        """The candidates' scores, and the best of them and `to_beat`."""
        objectives, violation, repaired = self.simulator.repair(genes)
        self.evaluations += len(genes)
        cost = self.simulator.signs[0] * objectives[:, 0]
        fitness = cost.copy()
        if np.count_nonzero(violation):
            fitness = np.where(violation > 0, INFEASIBLE * np.minimum(violation, 1e200), cost)
        row, leader = fitness.argmin(), to_beat
        if leader is None or fitness[row] < leader.fitness:
            leader = Best(genes[row].copy(), fitness[row], objectives[row, 0], violation[row])
        if self.best is None or leader.fitness < self.best.fitness:
            self.best = leader
            self.history.append((self.evaluations, self.watch.seconds, leader.objective, leader.violation))
        if self.penalty is not None:
            fitness = np.minimum(cost + self.penalty * violation, 1e30)
        return Scored(genes, fitness, cost, violation, repaired), leader

    def _task(self, budget: float, start: Floats | None) -> Task:
        first = self.evaluations

        def progress() -> float:
            return min((self.evaluations - first) / budget if budget < math.inf else self.done, 1.0)

        return Task(**vars(self.space), rng=self.rng, budget=budget, start=start, _progress=progress)
