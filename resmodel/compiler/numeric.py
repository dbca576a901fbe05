"""The graph's operations on numpy arrays."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resmodel.compiler.graph import FUNCTIONS, Node, evaluate
from resmodel.functions import Table

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def cubic(offset: Any, c0: Any, c1: Any, c2: Any, c3: Any, order: int) -> Any:
    """A table's piece (order 0) or its slope (order 1)."""
    if order == 0:
        return c0 + offset * (c1 + offset * (c2 + offset * c3))
    return c1 + offset * (2 * c2 + offset * 3 * c3)


def piece_of(x: Any, pieces: Floats) -> Indices:
    return np.searchsorted(pieces[1:, 0], x, side="right")


def look_up(x: Any, pieces: Floats, order: int) -> Any:
    x0, c0, c1, c2, c3 = np.moveaxis(pieces[piece_of(x, pieces)], -1, 0)
    return cubic(x - x0, c0, c1, c2, c3, order)


def _table(x: Any, table: Table, order: int) -> Any:
    return look_up(x, table.pieces, order)


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in FUNCTIONS},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne")},
    "div": np.divide,
    "pow": np.power,
    "min": np.fmin,
    "max": np.fmax,
    "and": np.logical_and,
    "or": np.logical_or,
    "where": np.where,
    "table": _table,
    "held": lambda x: x,
}


def compute(root: Node, leaves: Mapping[Node, Any], count: int) -> Floats:
    """An expression's value in each of `count` cases; NaN where it has none."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(np.asarray(evaluate(root, leaves, OPERATIONS), dtype=float), (count,))
