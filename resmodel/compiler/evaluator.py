"""The model as a black box: decision vectors in, objectives and violations out."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from resmodel.compiler.extract import extract
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem
from resmodel.compiler.schedule import read_schedule
from resmodel.compiler.simulator import Simulator
from resmodel.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

BACKENDS = ("numba", "numpy")


class Evaluator:
    """Scores populations of decision vectors, for the model as it was when `rm.evaluator` made this."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self.lower: Floats = simulator.lower.copy()
        self.upper: Floats = simulator.upper.copy()

    def __call__(self, candidates: ArrayLike) -> tuple[Floats, Floats]:
        """Objectives (n, k) in their own units and sense, and violations (n,), which are 0 if feasible."""
        return self._simulator.score(self._checked(candidates))

    @property
    def names(self) -> list[str]:
        """The variable behind each entry of a decision vector."""
        return [self._problem.name_of(decision) for decision in self._simulator.decisions]

    @property
    def maximise(self) -> list[bool]:
        """The sense of each objective."""
        return [bool(sign < 0) for sign in self._simulator.signs]

    @property
    def source(self) -> str:
        """The generated program, which both backends run."""
        return str(self._simulator.program)

    def encode(self, schedule: "pd.DataFrame") -> Floats:
        """The decision vector for a result's schedule."""
        simulator = self._simulator
        return simulator.encode(read_schedule(schedule, self._problem, simulator.decisions))

    def decode(self, vector: ArrayLike) -> None:
        """Give the model's variables the values that one decision vector leads to."""
        candidates = self._checked(vector)
        if len(candidates) != 1:
            raise InputError(f"decode takes one decision vector, not {len(candidates)}.")
        self._problem.load(self._simulator.point(candidates[0]))

    @property
    def _problem(self) -> Problem:
        if not hasattr(self._simulator, "problem"):
            raise InputError(
                "A pickled evaluator has no model, and can only score. Use the original for this."
            )
        return self._simulator.problem

    def _checked(self, candidates: ArrayLike) -> Floats:
        try:
            genes = np.array(candidates, dtype=float, order="C", ndmin=2, copy=None)
        except (TypeError, ValueError) as error:
            raise InputError(f"Decision vectors must be an array of numbers: {error}") from None
        if genes.ndim != 2 or genes.shape[1] != len(self.lower):
            raise InputError(
                f"Decision vectors must have the shape (n, {len(self.lower)}), not {genes.shape}."
            )
        if not np.isfinite(genes.sum()):
            raise InputError("A decision vector holds NaN or infinity. Keep it within lower and upper.")
        return genes


def check_backend(backend: str) -> str:
    if backend not in BACKENDS:
        raise InputError(f'There is no backend "{backend}". {suggest(str(backend), BACKENDS)}')
    return backend


def evaluator(model: Any, backend: str = "numba", *, threads: int | None = None) -> Evaluator:
    """Compile a Pyomo model into a function of decision vectors.

    `backend` is "numba" or "numpy". Numba spreads a large population over `threads` cores, by default all.
    """
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}.")
    return Evaluator(Simulator(extract(model), check_backend(backend), threads=threads))
