"""Running a program with numpy, each operation over the whole population."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any

import numpy as np

from resmodel.compiler.graph import FUNCTIONS
from resmodel.compiler.numeric import Floats, Indices, look_up
from resmodel.compiler.program import Program

MOST_NUMBERS = 2**24
"""Larger populations are run in parts, which keeps the memory near 130 MB."""


def _table(tables: Floats, offsets: Any, x: Floats, order: int) -> Any:
    offset = np.ravel(offsets)[0]
    return look_up(x, tables[offset + 1 :][: 5 * int(tables[offset])].reshape(-1, 5), order)


def _add(memory: Floats, slots: Indices, terms: Any) -> None:
    memory[slots[0]] += np.broadcast_to(terms, (len(slots), memory.shape[1])).sum(axis=0)


VOCABULARY: dict[str, Any] = {
    **{name: getattr(np, name) for name in (*FUNCTIONS, "absolute", "power", "where", "inf", "nan")},
    "minimum": np.fmin,
    "maximum": np.fmax,
    "some": methodcaller("any"),
    "spread": np.asarray,
    "table": _table,
    "add": _add,
}


def _compiled(source: str) -> Callable[..., None]:
    namespace = dict(VOCABULARY)
    exec(source, namespace)
    return namespace["kernel"]


class NumpyMachine:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._functions = [_compiled(kernel.source) for kernel in program.kernels]
        self._memory = program.memory[:, None].copy()
        with np.errstate(all="ignore"):
            self._call(program.setup, self._memory)

    def run(self, genes: Floats, wanted: Indices, literal: bool = False) -> Floats:
        """What the wanted slots hold after each candidate's run."""
        program = self._program
        results = np.empty((len(genes), len(wanted)))
        part = max(1, MOST_NUMBERS // len(self._memory))
        for first in range(0, len(genes), part):
            candidates = genes[first : first + part]
            memory = np.repeat(self._memory, len(candidates), axis=1)
            memory[program.genes], memory[program.literal] = candidates.T, literal
            with np.errstate(all="ignore"):
                self._call(program.calls, memory)
                for kernel, function in zip(program.kernels, self._functions, strict=True):
                    if kernel.adds:
                        function(memory, kernel.indices.T, kernel.constants.T[:, :, None], program.tables)
            results[first : first + part] = memory[wanted].T
        return results

    def _call(self, calls: Indices, memory: Floats) -> None:
        kernels, tables = self._program.kernels, self._program.tables
        for number, row in calls.tolist():
            kernel = kernels[number]
            self._functions[number](memory, kernel.indices[row], kernel.constants[row], tables)
