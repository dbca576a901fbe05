"""The generated program: a few kernels, and the order in which they are called."""

import textwrap
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resmodel.compiler.numeric import Floats, Indices

_LEGEND = """\
# V is the memory: a slot for each variable, limit and total, holding a value for every candidate.
# Each call of a kernel has its own I (slot numbers) and C (constants). T holds the table curves.
"""


@dataclass(frozen=True)
class Kernel:
    source: str
    purpose: str
    adds: bool
    """It only adds to totals, so all its calls can be made at once."""
    indices: NDArray[np.int64]
    constants: Floats
    """I and C: a row for each call."""


@dataclass(frozen=True, eq=False)
class Program:
    kernels: list[Kernel]
    setup: Indices
    """Calls, as (kernel, row), whose outcome is the same for every candidate."""
    calls: Indices
    """The calls for each candidate. Those of the kernels that add follow, and are not listed."""
    tables: Floats
    memory: Floats
    """What each slot holds at first. The variables come first, under their own numbers."""
    genes: Indices
    """The slots that take the decision vector, and hold it repaired afterwards."""
    totals: Indices
    """The slots of the objectives and, last, of the violation."""
    literal: int
    """The slot that, if positive, says that the genes are the variables' own values."""

    def __str__(self) -> str:
        parts = [_LEGEND]
        for number, kernel in enumerate(self.kernels):
            calls = len(kernel.indices)
            note = f"{kernel.purpose}. {calls} call{'s' * (calls != 1)}."
            heading = textwrap.fill(note, 110, initial_indent="# ", subsequent_indent="# ")
            parts.append(f"{heading}\n{kernel.source.replace('kernel', f'kernel_{number}', 1)}")
        totals = [(k, len(kernel.indices)) for k, kernel in enumerate(self.kernels) if kernel.adds]
        parts.append(
            "# The order of the calls, as (kernel, calls in a row).\n"
            f"ONCE = {_runs(self.setup)}\nFOR_EACH_CANDIDATE = {_runs(self.calls) + totals}\n"
        )
        return "\n\n".join(parts)


def _runs(calls: Indices) -> list[tuple[int, int]]:
    starts = np.flatnonzero(np.diff(calls[:, 0], prepend=-1))
    return list(zip(calls[starts, 0].tolist(), np.diff(starts, append=len(calls)).tolist(), strict=True))
