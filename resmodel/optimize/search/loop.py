"""The loop that every search runs in. It owns the budget, the time limit, the history and the best so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.compiler.simulator import Simulator
from resmodel.optimize.search.interface import INFEASIBLE, Algorithm, Scored, Space
from resmodel.optimize.watch import Watch

Maker = Callable[[Space, np.random.Generator], Algorithm]


@dataclass(frozen=True)
class Best:
    genes: Floats
    rank: float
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
        penalty: float | None,
    ) -> None:
        self.simulator, self.space = simulator, space_of(simulator)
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

    def warm_up(self, make: Maker) -> None:
        """Have numba compile the model and the operators, off the clock. No candidate is scored."""
        with self.watch.compiling():
            self.simulator.repair(np.empty((0, len(self.space.lower))))
            if len(self.space.lower):
                algorithm = make(self.space, np.random.default_rng(0))
                genes = algorithm.start()
                algorithm.begin(Scored(genes, genes.copy(), np.arange(len(genes), dtype=float)))
                if (asked := algorithm.ask(0.0)) is not None:
                    algorithm.tell(Scored(asked, asked.copy(), np.zeros(len(asked))))

    def run(
        self,
        name: str,
        make: Maker,
        *,
        evaluations: float = math.inf,
        until: float = 1.0,
        stall: float | None = None,
        start: Floats | None = None,
    ) -> Best:
        """One run, from `start` or the algorithm's own first candidates. Gives that run's best.

        It ends with its evaluations, when the share `until` of the whole search is done, when the
        algorithm has converged, or when it has long gained less than the share `stall`.
        """
        first, end = self.evaluations, min(self.budget, self.evaluations + evaluations)
        size = len(self.space.lower)
        algorithm = make(self.space, self.rng) if size else None
        genes = np.empty((1, 0)) if algorithm is None else algorithm.start() if start is None else start
        scored, own = self._score(genes, end)
        mark, marked_at = own.rank, first
        if algorithm is None or self.evaluations >= end:
            return own
        algorithm.begin(scored)
        while not self.over and self.done < until:
            done = (self.evaluations - first) / (end - first) if end < math.inf else self.done
            if (asked := algorithm.ask(min(done, 1.0))) is None:
                break
            scored, leader = self._score(asked, end)
            own = leader if leader.rank < own.rank else own
            if stall is not None and own.rank + stall * abs(own.rank) < mark:
                mark, marked_at = own.rank, self.evaluations
            if self.evaluations >= end or (
                stall is not None and self.evaluations - marked_at > patience(size)
            ):
                break
            algorithm.tell(scored)
            best = self.best or own
            self.watch.show(name, self.evaluations / self.budget, None if best.violation else best.objective)
        return own

    def _score(self, genes: Floats, end: float) -> tuple[Scored, Best]:
        genes = np.ascontiguousarray(genes[: int(min(len(genes), end - self.evaluations))], dtype=float)
        objectives, violation, repaired = self.simulator.repair(genes)
        cost = self.simulator.signs[0] * objectives[:, 0]
        rank = np.where(violation > 0, INFEASIBLE * np.minimum(violation, 1e200), cost)
        row = rank.argmin()
        leader = Best(genes[row].copy(), rank[row], objectives[row, 0], violation[row])
        self.evaluations += len(genes)
        if self.best is None or leader.rank < self.best.rank:
            self.best = leader
            self.history.append((self.evaluations, self.watch.seconds, leader.objective, leader.violation))
        if self.penalty is not None:
            rank = np.minimum(cost + self.penalty * violation, 1e30)
        return Scored(genes, repaired, rank), leader
