"""A problem's program on a backend: the evaluator, as the solvers use it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from resmodel.compiler.decoder.assembly import assemble
from resmodel.compiler.decoder.roles import Role
from resmodel.compiler.numeric import Floats
from resmodel.compiler.numpy_backend import NumpyMachine
from resmodel.compiler.problem import Problem

if TYPE_CHECKING:
    from resmodel.compiler.numba_backend import NumbaMachine


class Simulator:
    """`repair=False` leaves every decision as it is asked for; only the overflow is still worked out."""

    def __init__(
        self, problem: Problem, backend: str = "numba", *, repair: bool = True, threads: int | None = None
    ) -> None:
        self.problem, self.backend, self.threads = problem, backend, threads
        decoder = assemble(problem, repair)
        self.program, self.decisions = decoder.program, decoder.decisions
        relative = np.array([role.relative for role in decoder.roles], dtype=bool)
        self.early_spill = np.array([role is Role.EARLY_SPILL for role in decoder.roles], dtype=bool)
        self.lower = np.where(relative, 0.0 - self.early_spill, problem.lower[self.decisions])
        self.upper = np.where(relative, 1.0, problem.upper[self.decisions])
        self.signs = np.array([goal.sign for goal in problem.goals])
        self._offsets = np.array([goal.offset for goal in problem.goals])
        self._totals_and_genes = np.r_[self.program.totals, self.program.genes]

    @cached_property
    def machine(self) -> "NumpyMachine | NumbaMachine":
        if self.backend == "numpy":
            return NumpyMachine(self.program)
        from resmodel.compiler.numba_backend import NumbaMachine

        return NumbaMachine(self.program, self.threads)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """Objectives and violations."""
        return self._scores(self.machine.run(genes, self.program.totals))

    def repair(self, genes: Floats, literal: bool = False) -> tuple[Floats, Floats, Floats]:
        """Objectives, violations, and the vectors that ask for just what was granted.

        With `literal` the vectors hold the decisions' own values, whatever their roles.
        """
        results = self.machine.run(genes, self._totals_and_genes, literal)
        count = len(self.program.totals)
        return *self._scores(results[:, :count]), results[:, count:]

    def encode(self, values: Floats) -> Floats:
        """The vector for these values of the decisions."""
        return np.clip(self.repair(values[None, :], literal=True)[2][0], self.lower, self.upper)

    def point(self, genes: Floats, literal: bool = False) -> Floats:
        """The values of all the problem's variables for one vector."""
        return self.machine.run(np.array([genes]), np.arange(len(self.problem.variables)), literal)[0]

    def _scores(self, totals: Floats) -> tuple[Floats, Floats]:
        objectives, violation = totals[:, :-1] + self._offsets, totals[:, -1] + len(self.problem.contradictions)
        if not np.isfinite(totals).all():
            # Such as the root of a negative number: worse than any candidate that has a value.
            undefined = ~np.isfinite(totals).all(axis=1)
            objectives[undefined], violation[undefined] = self.signs * np.inf, np.inf
        return objectives, violation
