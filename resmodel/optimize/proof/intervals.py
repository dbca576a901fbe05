"""Interval arithmetic on the graph. An interval holds every value that its expression can take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from resmodel.compiler.graph import Node, walk
from resmodel.compiler.numeric import Floats, cubic
from resmodel.compiler.problem import Family
from resmodel.functions import Table

Interval = tuple[Any, Any]
WHOLE: Interval = (-np.inf, np.inf)
ROUNDING = 1e-14
"""Each result is widened by this share, which is more than an operation's rounding error."""

_RISING = {
    **dict.fromkeys(("exp", "atan", "sinh", "tanh", "asinh", "floor", "ceil"), WHOLE),
    **dict.fromkeys(("log", "log10", "sqrt"), (0.0, np.inf)),
    **dict.fromkeys(("asin", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, np.inf),
}
"""Functions that never fall, with their domains."""


def outward(interval: Interval) -> Interval:
    """A little wider; an end that is not a number says nothing."""
    low, high = interval
    return np.fmax(low - ROUNDING * np.abs(low), -np.inf), np.fmin(high + ROUNDING * np.abs(high), np.inf)


def times(a: Interval, b: Interval) -> Interval:
    corners = np.array(np.broadcast_arrays(*(x * y for x in a for y in b)))
    corners[np.isnan(corners)] = 0.0
    return corners.min(axis=0), corners.max(axis=0)


def over(a: Interval, b: Interval) -> Interval:
    low, high = times(a, (np.divide(1.0, b[1]), np.divide(1.0, b[0])))
    apart = (b[0] > 0) | (b[1] < 0)
    return np.where(apart, low, -np.inf), np.where(apart, high, np.inf)


def _size(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _power(a: Interval, b: Interval) -> Interval:
    whole = (b[0] == b[1]) & (b[0] % 1 == 0)
    even, odd = whole & (b[0] % 2 == 0), whole & (b[0] % 2 == 1)
    base = [np.where(even, size, end) for size, end in zip(_size(a), a, strict=True)]
    base[0] = np.where((b[0] == b[1]) & ~whole, np.maximum(base[0], 0.0), base[0])
    corners = np.array(np.broadcast_arrays(*(np.power(x + 0.0, y) for x in base for y in b)))
    monotone = (base[0] >= 0) | (odd & ((b[0] > 0) | (base[1] < 0)))
    return np.where(monotone, corners.min(axis=0), -np.inf), np.where(monotone, corners.max(axis=0), np.inf)


def _table(a: Interval, table: Table) -> Interval:
    """Each piece is monotone, so the extremes are at the ends or at the table's own points."""
    ends: list[Any] = []
    for x in a:
        x0, *c = np.moveaxis(table.pieces[np.searchsorted(table.x, x, side="right")], -1, 0)
        ends.append(np.where(np.isinf(x), np.where(c[1] == 0, c[0], c[1] * x), cubic(x - x0, *c, 0)))  # type: ignore[call-arg]
    inside = (np.asarray(a[0])[..., None] <= table.x) & (np.asarray(a[1])[..., None] >= table.x)
    slack = 100 * ROUNDING * np.abs(table.y).max()
    return (
        np.minimum(np.minimum(*ends), np.where(inside, table.y, np.inf).min(axis=-1)) - slack,
        np.maximum(np.maximum(*ends), np.where(inside, table.y, -np.inf).max(axis=-1)) + slack,
    )


def _choice(condition: Interval, a: Interval, b: Interval) -> Interval:
    never, always = condition[1] < 0.5, condition[0] > 0.5
    return (
        np.where(never, b[0], np.where(always, a[0], np.minimum(a[0], b[0]))),
        np.where(never, b[1], np.where(always, a[1], np.maximum(a[1], b[1]))),
    )


_RULES: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "sub": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "neg": lambda a: (-a[1], -a[0]),
    "mul": times,
    "div": over,
    "pow": _power,
    "abs": _size,
    "min": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "max": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "lt": lambda a, b: (1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])),
    "le": lambda a, b: (1.0 * (a[1] <= b[0]), 1.0 * (a[0] <= b[1])),
    "and": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "eq": lambda a, b: (0.0, 1.0),
    "ne": lambda a, b: (0.0, 1.0),
    "where": _choice,
    "sin": lambda a: (-1.0, 1.0),
    "cos": lambda a: (-1.0, 1.0),
    "acos": lambda a: (0.0, np.pi),
    "cosh": lambda a: (np.cosh(_size(a)[0]), np.cosh(_size(a)[1])),
}


def _apply(node: Node, args: list[Interval]) -> Interval:
    if node.op == "table" and node.data[1] == 0:
        return _table(args[0], node.data[0])
    if node.op in _RISING:
        low, high = (getattr(np, node.op)(np.clip(end, *_RISING[node.op])) for end in args[0])
        return low, high
    if node.op == "mul" and node.args[0] is node.args[1]:
        return times(_size(args[0]), _size(args[0]))
    return _RULES[node.op](*args) if node.op in _RULES else WHOLE


def ranges(family: Family, lower: Floats, upper: Floats, pool: Floats) -> dict[Node, Interval]:
    """The interval of each node of the shape, for each member. Nodes come after those that they use."""
    found: dict[Node, Interval] = {}
    with np.errstate(all="ignore"):
        for node in walk([family.shape]):
            if node.op == "variable":
                found[node] = lower[family.variables[:, node.data]], upper[family.variables[:, node.data]]
            elif node.op in ("constant", "number"):
                value = pool[family.constants[:, node.data]] if node.op == "constant" else node.data
                found[node] = (np.broadcast_to(value, len(family)),) * 2
            else:
                low, high = outward(_apply(node, [found[arg] for arg in node.args]))
                found[node] = np.broadcast_to(low, len(family)), np.broadcast_to(high, len(family))
    return found
