"""One solve: its problem, its clock, what has been tried, and the best audited answer so far."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resmodel.compiler.kinks import roughness
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.compiler.simulator import Simulator
from resmodel.optimize.audit import Audit, audit
from resmodel.optimize.goals import SMALLEST_COST
from resmodel.optimize.proof.narrowing import first_clash
from resmodel.optimize.result import Attempt, Status
from resmodel.optimize.watch import Watch

SAME = 1e-8
"""Objectives that differ by a smaller share are equally good."""
FEW_CALLS = 12_000
"""So many kernel calls take numpy about as long as it takes to load numba."""


@dataclass(frozen=True)
class Answer:
    x: Floats
    audit: Audit
    cost: float
    """The objective, signed so that less is better."""
    converged: bool

    @property
    def status(self) -> Status:
        if not self.audit.passed:
            return Status.NO_SOLUTION
        return Status.LOCALLY_OPTIMAL if self.converged else Status.FEASIBLE

    def gains_on(self, other: "Answer | None", share: float = SAME) -> bool:
        if other is None or self.audit.passed != other.audit.passed:
            return other is None or self.audit.passed
        if not self.audit.passed:
            return self.audit.violation < other.audit.violation
        return self.cost < other.cost - share * max(abs(other.cost), SMALLEST_COST)

    def or_better(self, other: "Answer | None") -> "Answer":
        """Between equals, the one at which IPOPT converged."""
        if other is None or self.gains_on(other):
            return self
        return self if self.converged and not other.converged and not other.gains_on(self) else other


class Run:
    def __init__(self, problem: Problem, watch: Watch, seed: int, backend: str) -> None:
        self.problem, self.watch, self.backend = problem, watch, backend
        self.rng = np.random.default_rng(seed)
        self.attempts: list[Attempt] = []
        self.best: Answer | None = None
        self.evaluations = 0
        self.history: list[tuple[int, float, float, float]] = []
        self._recorded = 0, 0.0

    @property
    def solved(self) -> bool:
        return self.best is not None and self.best.audit.passed

    @cached_property
    def roughness(self) -> list[str]:
        return roughness(self.problem)

    @property
    def hopeless(self) -> bool:
        """Whether interval arithmetic proves that there is no schedule."""
        return self.clash is not None

    @cached_property
    def clash(self) -> int | None:
        with self.watch.within(0.1):
            return first_clash(self.problem, lambda: self.watch.over)

    @cached_property
    def _simulator(self) -> Simulator:
        with self.watch.compiling():
            return Simulator(self.problem, "numpy")

    def simulator(self, evaluations: float = math.inf) -> Simulator:
        """The simulator, ready to run, on the backend that suits about so many runs."""
        simulator = self._simulator
        if evaluations * len(simulator.program.calls) > FEW_CALLS:
            with self.watch.compiling():
                simulator.use(self.backend)
        return simulator

    def judge(self, x: Floats, converged: bool = False) -> Answer:
        verdict = audit(self.problem, x)
        return Answer(x, verdict, self.problem.goals[0].sign * verdict.objective, converged)

    def keep(self, answer: Answer) -> bool:
        """Keep an answer if it is the best so far, and say whether it was a gain."""
        gained = answer.gains_on(self.best)
        self.best = answer.or_better(self.best)
        if gained and answer.audit.passed:
            self.history.append((self.evaluations, self.watch.seconds, answer.audit.objective, 0.0))
        return gained

    def record(self, solver: str, answer: Answer | None, message: str, less: float = 0.0) -> None:
        """Close an attempt. It is charged with the evaluations and the time since the one before,
        `less` the seconds that went to the next.
        """
        status, objective = Status.NO_SOLUTION, None
        if answer is not None:
            self.keep(answer)
            status, objective = answer.status, answer.audit.objective if answer.audit.passed else None
            message += "" if answer.audit.passed else f"; the audit rejects the point: {answer.audit}"
        before, self._recorded = self._recorded, (self.evaluations, self.watch.seconds - less)
        spent = self._recorded[0] - before[0], self._recorded[1] - before[1]
        self.attempts.append(Attempt(solver, status, objective, *spent, message))
