"""Running a program with numpy, each operation over the whole population."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from resmodel.compiler.graph import FUNCTIONS
from resmodel.compiler.numeric import Floats, Indices, look_up
from resmodel.compiler.program import Program

MOST_NUMBERS = 2**24
"""Larger populations are run in parts, which keeps the memory near 130 MB."""
CACHED_NUMBERS, FEWEST_CANDIDATES = 2**14, 16
"""The totals are added up in arrays of about that size, but never for fewer candidates at a time."""


def _table(tables: Floats, offsets: Any, x: Floats, order: int) -> Any:
    offset = np.ravel(offsets)[0]
    return look_up(x, tables[offset + 1 :][: 5 * int(tables[offset])].reshape(-1, 5), order)


def _add(memory: Floats, slots: Indices, terms: Any) -> None:
    memory[slots[0]] += np.broadcast_to(terms, (len(slots), memory.shape[1])).sum(axis=0)


VOCABULARY: dict[str, Any] = {
    **{name: getattr(np, name) for name in (*FUNCTIONS, "absolute", "power", "where", "inf", "nan")},
    "minimum": np.fmin,
    "maximum": np.fmax,
    "some": np.count_nonzero,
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
        parts = max(1, math.ceil(len(genes) * len(self._memory) / MOST_NUMBERS))
        size = max(1, math.ceil(len(genes) / parts))
        # A run writes each slot before it reads it, totals apart, so one memory serves all parts.
        whole = np.repeat(self._memory, size, axis=1)
        for first in range(0, len(genes), size):
            candidates = genes[first : first + size]
            memory = whole[:, : len(candidates)]
            memory[program.genes], memory[program.literal], memory[program.totals] = candidates.T, literal, 0
            with np.errstate(all="ignore"):
                self._call(program.calls, memory)
                self._add_up(memory)
            results[first : first + size] = memory[wanted].T
        return results

    def _add_up(self, memory: Floats) -> None:
        """All calls of a kernel that adds are made at once, for so few candidates as fit in the cache."""
        for kernel, function in zip(self._program.kernels, self._functions, strict=True):
            if kernel.adds:
                indices, constants = kernel.indices.T, kernel.constants.T[:, :, None]
                parts = memory.shape[1] // max(CACHED_NUMBERS // len(kernel.indices), FEWEST_CANDIDATES)
                for part in np.array_split(memory, max(parts, 1), axis=1):
                    function(part, indices, constants, self._program.tables)

    def _call(self, calls: Indices, memory: Floats) -> None:
        kernels, tables = self._program.kernels, self._program.tables
        for number, row in calls.tolist():
            kernel = kernels[number]
            # A list is quicker to index than an array, and a kernel does that for each operation.
            indices, constants = kernel.indices[row].tolist(), kernel.constants[row].tolist()
            self._functions[number](memory, indices, constants, tables)
