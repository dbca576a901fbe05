"""Collecting the calls of each kernel, and packing their numbers into tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from resmodel.compiler.decoder.emit import reachable, write_kernel
from resmodel.compiler.decoder.frame import Sketch
from resmodel.compiler.graph import Node
from resmodel.compiler.numeric import Floats, Indices, compute
from resmodel.compiler.program import Kernel
from resmodel.functions import Table


class TablePool:
    """All tables end to end, each as its number of pieces and then the pieces."""

    def __init__(self) -> None:
        self.numbers: list[float] = []
        self._offsets: dict[Table, int] = {}

    def offset(self, table: Table) -> int:
        if table not in self._offsets:
            self._offsets[table] = len(self.numbers)
            self.numbers += [len(table.pieces), *table.pieces.ravel().tolist()]
        return self._offsets[table]


@dataclass
class Calls:
    """One sketch, and for each call the variables, rows and slots that its frame stands for."""

    number: int
    sketch: Sketch
    purpose: str
    variables: list[Sequence[int]] = field(default_factory=list)
    rows: list[Sequence[int]] = field(default_factory=list)
    slots: list[Sequence[int]] = field(default_factory=list)

    def add(
        self, variables: Sequence[int], rows: Sequence[int], slots: Sequence[int], tape: list[tuple[int, int]]
    ) -> None:
        """One more call, at the end of a tape."""
        tape.append((self.number, len(self.variables)))
        self.variables.append(variables)
        self.rows.append(rows)
        self.slots.append(slots)


def pack(
    sketch: Sketch,
    purpose: str,
    count: int,
    slots: dict[Node, Indices],
    constants: dict[Node, Floats],
    tables: TablePool,
) -> Kernel:
    """Write the kernel. What does not depend on the candidate is worked out here, once."""
    nodes = reachable(sketch.stores.values())
    settled: set[Node] = set()
    for node in nodes:
        if node.op in ("number", "constant") or (node.args and settled.issuperset(node.args)):
            settled.add(node)
    index_columns: list[Any] = []
    value_columns: list[Floats] = []
    known: dict[Any, str] = {}

    def index(key: Any, column: Any) -> str:
        if key not in known:
            known[key] = f"I[{len(index_columns)}]"
            index_columns.append(np.broadcast_to(column, count))
        return known[key]

    def leaf(node: Node) -> str:
        if node.op == "load":
            return index(node, slots[node])
        if node in settled:
            value_columns.append(compute(node, constants, count))
            return f"C[{len(value_columns) - 1}]"
        return index(node.data[0], tables.offset(node.data[0]))

    source = write_kernel(sketch, settled, leaf)
    return Kernel(
        source=source,
        purpose=purpose,
        adds=sketch.adds,
        indices=np.array(index_columns, dtype=np.int64).reshape(-1, count).T,
        constants=np.array(value_columns, dtype=float).reshape(-1, count).T,
    )
