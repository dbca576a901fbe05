"""Slopes of graph expressions, and equations solved with them."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce

from resmodel.compiler.graph import ONE, ZERO, Node, apply, number, substitute, walk, where

NEWTON_ROUNDS, CAREFUL_ROUNDS = 25, 200
LEAST_SHARE = 1e-10
"""A step that has been cut to this share is taken, whatever it gains."""
NEWTON_TOLERANCE = 1e-8
"""The last step, relative to the unknown. It is still taken, so the error left is about its square."""


@dataclass(eq=False)
class Loop:
    """State that starts at `first` and moves on to `following` for as long as a candidate is `busy`.

    After the loop, an expression in the state has the value of the last round.
    """

    first: Sequence[Node]
    rounds: int
    purpose: str
    following: Sequence[Node] = field(default_factory=list)
    busy: Node = ZERO

    @property
    def state(self) -> list[Node]:
        return [Node("state", data=(self, index)) for index in range(len(self.first))]


def _root(x: Node) -> Node:
    return apply("sqrt", x)


# The slope of each function, from its argument x and its value y.
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "neg": lambda x, y: -ONE,
    "exp": lambda x, y: y,
    "log": lambda x, y: ONE / x,
    "log10": lambda x, y: number(1 / math.log(10)) / x,
    "sqrt": lambda x, y: number(0.5) / y,
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "tan": lambda x, y: y * y + 1,
    "asin": lambda x, y: ONE / _root(ONE - x * x),
    "acos": lambda x, y: -ONE / _root(ONE - x * x),
    "atan": lambda x, y: ONE / (x * x + 1),
    "sinh": lambda x, y: apply("cosh", x),
    "cosh": lambda x, y: apply("sinh", x),
    "tanh": lambda x, y: ONE - y * y,
    "asinh": lambda x, y: ONE / _root(x * x + 1),
    "acosh": lambda x, y: ONE / _root(x * x - 1),
    "atanh": lambda x, y: ONE / (ONE - x * x),
    "abs": lambda x, y: where(x < 0, -1, 1),
}


@lru_cache(maxsize=1024)
def derivative(root: Node, of: Node) -> Node:
    """The slope of an expression with respect to any node in it."""
    slopes: dict[Node, Node] = {}
    for node in walk([root], lambda node: () if node is of else node.args):
        if node is of:
            slopes[node] = ONE
        elif all(slopes[arg] is ZERO for arg in node.args):
            slopes[node] = ZERO
        else:
            slopes[node] = _chain(node, [slopes[arg] for arg in node.args])
    return slopes[root]


def _chain(node: Node, slopes: list[Node]) -> Node:
    a, b, da, db = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.op:
        case "add" | "sub":
            return apply(node.op, da, db)
        case "mul":
            return da * b + a * db
        case "div":
            return (da - node * db) / b
        case "pow":
            return b * apply("pow", a, b - 1) * da + node * apply("log", a) * db
        case "min":
            return where(a < b, da, db)
        case "max":
            return where(a > b, da, db)
        case "where":
            return where(a, slopes[1], db)
        case "table":
            return apply("table", a, data=(node.data[0], 1)) * da
        case op if op in _SLOPES:
            return _SLOPES[op](a, node) * da
    return ZERO


def is_affine(root: Node, unknowns: Collection[Node]) -> bool:
    """Whether an expression is a linear function of the unknowns together, plus the rest."""
    degree: dict[Node, int] = {}
    for node in walk([root]):
        of = [degree[arg] for arg in node.args]
        if not any(of):
            degree[node] = int(node in unknowns)
        elif node.op == "mul":
            degree[node] = sum(of)
        elif node.op in ("add", "sub", "neg"):
            degree[node] = max(of)
        elif (node.op == "div" and not of[1]) or (node.op == "where" and not of[0]):
            degree[node] = max(of)  # The divisor, or the condition, is known.
        else:
            degree[node] = 2
    return degree[root] <= 1


def any_of(conditions: Sequence[Node]) -> Node:
    return reduce(Node.__or__, conditions)


def solve(
    residuals: Sequence[Node],
    unknowns: Sequence[Node],
    guesses: Sequence[Node],
    confine: Callable[[Node], Node] = lambda value: value,
) -> list[Node]:
    """The unknowns at which the residuals vanish: directly if they enter linearly, else by Newton steps."""
    jacobian = [[derivative(residual, unknown) for unknown in unknowns] for residual in residuals]
    if all(is_affine(residual, unknowns) for residual in residuals):
        at_zero = dict.fromkeys(unknowns, ZERO)
        values = _eliminate(jacobian, [-substitute(residual, at_zero) for residual in residuals])
        return [confine(value) for value in values]
    # A corner, or a table that ties equations together as a crest's does, can throw full steps to and fro.
    ops = {node.op for node in walk(residuals)}
    careful = not ops.isdisjoint(("min", "max", "where")) or ("table" in ops and len(unknowns) > 1)
    if careful:
        loop = Loop(
            [*guesses, *guesses, number(math.inf), ONE], CAREFUL_ROUNDS, "Newton steps, with retreats"
        )
    else:
        loop = Loop(guesses, NEWTON_ROUNDS, "Newton steps")
    state = loop.state[: len(unknowns)]
    at_state = dict(zip(unknowns, state, strict=True))
    misses = [substitute(residual, at_state) for residual in residuals]
    # With the Jacobian held, the slope of the last step is the slope of the solution itself.
    held = [[apply("held", substitute(entry, at_state)) for entry in row] for row in jacobian]
    values = [confine(now - step) for now, step in zip(state, _eliminate(held, misses), strict=True)]
    loop.following = _advance_or_retreat(loop.state, values, misses) if careful else values
    loop.busy = any_of(
        [abs(then - now) > (abs(now) + 1) * NEWTON_TOLERANCE for now, then in zip(state, values, strict=True)]
    )
    return values


def _advance_or_retreat(state: list[Node], values: list[Node], misses: list[Node]) -> list[Node]:
    """Armijo's rule: a step that has not brought the residuals down is halved, and else the next is taken.

    The state is the point, the point that its step began at, the residual there, and the share of the step.
    """
    count = len(values)
    point, origin, (miss_before, share) = state[:count], state[count : 2 * count], state[2 * count :]
    miss = sum(map(abs, misses), ZERO)
    gained = (miss <= (ONE - share * 0.25) * miss_before) | (share < LEAST_SHARE)
    advance = [*values, *point, miss, ONE]
    halfway = [(now + before) * 0.5 for now, before in zip(point, origin, strict=True)]
    retreat = [*halfway, *origin, miss_before, share * 0.5]
    return [where(gained, one, other) for one, other in zip(advance, retreat, strict=True)]


def _eliminate(matrix: list[list[Node]], right: list[Node]) -> list[Node]:
    """Gaussian elimination, in which each candidate picks its own pivots."""
    size = len(right)
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for i in range(size):
        for j in range(i + 1, size):
            swap = abs(rows[j][i]) > abs(rows[i][i])
            pivot = [where(swap, b, a) for a, b in zip(rows[i], rows[j], strict=True)]
            other = [where(swap, a, b) for a, b in zip(rows[i], rows[j], strict=True)]
            factor = where(abs(pivot[i]) > 0, other[i] / pivot[i], 0)
            rows[i], rows[j] = pivot, [b - factor * a for a, b in zip(pivot, other, strict=True)]
    values = [ZERO] * size
    for i in reversed(range(size)):
        known = sum((rows[i][j] * values[j] for j in range(i + 1, size)), ZERO)
        values[i] = (rows[i][size] - known) / rows[i][i]
    return values
