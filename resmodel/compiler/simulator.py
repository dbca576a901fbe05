"""A problem's program on a backend: the evaluator, as the solvers use it."""

from typing import TYPE_CHECKING

import numpy as np

from resmodel.compiler.decoder.assembly import assemble
from resmodel.compiler.decoder.roles import Role
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.numpy_backend import NumpyMachine
from resmodel.compiler.problem import Problem

if TYPE_CHECKING:
    from resmodel.compiler.numba_backend import NumbaMachine


class Simulator:
    """`repair=False` leaves every decision as it is asked for; only the overflow is still worked out."""

    def __init__(
        self, problem: Problem, backend: str = "numba", *, repair: bool = True, threads: int | None = None
    ) -> None:
        self.problem, self._backend, self._threads = problem, backend, threads
        self._machine: NumpyMachine | NumbaMachine | None = None
        decoder = assemble(problem, repair)
        self.program, self.decisions = decoder.program, decoder.decisions
        relative = np.array([role.relative for role in decoder.roles], dtype=bool)
        self.early_spill = np.array([role is Role.EARLY_SPILL for role in decoder.roles], dtype=bool)
        self.lower = np.where(relative, 0.0 - self.early_spill, problem.lower[self.decisions])
        self.upper = np.where(relative, 1.0, problem.upper[self.decisions])
        self.signs = np.array([goal.sign for goal in problem.goals])
        self._offsets = np.array([goal.offset for goal in problem.goals])
        self._contradictions = len(problem.contradictions)
        self._totals_and_genes = np.r_[self.program.totals, self.program.genes]

    def __getstate__(self) -> dict[str, object]:
        """A Pyomo model's rules seldom pickle, and scoring needs only the program."""
        return {name: value for name, value in vars(self).items() if name != "problem"}

    def use(self, backend: str) -> None:
        """Get ready to run on a backend, which for numba means compiling."""
        if backend != self._backend or self._machine is None:
            self._backend = backend
            if backend == "numpy":
                self._machine = NumpyMachine(self.program)
            else:
                from resmodel.compiler.numba_backend import NumbaMachine

                self._machine = NumbaMachine(self.program, self._threads)

    def _run(self, genes: Floats, wanted: Indices, literal: bool) -> Floats:
        self.use(self._backend)
        assert self._machine is not None
        return self._machine.run(genes, wanted, literal)

    def score(self, genes: Floats, literal: bool = False) -> tuple[Floats, Floats]:
        """Objectives and violations. With `literal` the vectors hold the decisions' own values."""
        return self._scores(self._run(genes, self.program.totals, literal))

    def repair(self, genes: Floats, literal: bool = False) -> tuple[Floats, Floats, Floats]:
        """Objectives, violations, and the vectors that ask for just what was granted."""
        results = self._run(genes, self._totals_and_genes, literal)
        count = len(self.program.totals)
        return *self._scores(results[:, :count]), results[:, count:]

    def encode(self, values: Floats) -> Floats:
        """The vector for these values of the decisions."""
        *_, repaired = self.repair(self.within_bounds(values)[None, :], literal=True)
        return np.clip(repaired[0], self.lower, self.upper)

    def within_bounds(self, values: Floats) -> Floats:
        return np.clip(values, self.problem.lower[self.decisions], self.problem.upper[self.decisions])

    def point(self, genes: Floats, literal: bool = False) -> Floats:
        """The values of all the problem's variables for one vector."""
        return self._run(np.array([genes]), np.arange(len(self.problem.variables)), literal)[0]

    def _scores(self, totals: Floats) -> tuple[Floats, Floats]:
        objectives = totals[:, :-1] + self._offsets
        violation = totals[:, -1] + self._contradictions
        if not np.isfinite(totals).all():
            # Such as the root of a negative number: worse than any candidate that has a value.
            undefined = ~np.isfinite(totals).all(axis=1)
            objectives[undefined], violation[undefined] = self.signs * np.inf, np.inf
        return objectives, violation
