"""Expressions as a graph in which equal subexpressions are one node."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, ClassVar
from weakref import WeakValueDictionary

FUNCTIONS = frozenset(
    {"exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"}
    | {"asinh", "acosh", "atanh", "abs", "floor", "ceil"}
)
"""Pyomo's functions of one argument."""
CONDITIONS = frozenset({"lt", "le", "eq", "ne", "and", "or"})
"""The operations that give true or false."""


class Node:
    """An operation on other nodes. Leaves are a `number`, or a symbol such as `variable` or `constant`.

    `data` is a leaf's value or index; for a `table` it is the table and the order of the derivative.
    """

    __slots__ = ("__weakref__", "args", "data", "op")
    _known: ClassVar[WeakValueDictionary[Any, Node]] = WeakValueDictionary()
    op: str
    args: tuple[Node, ...]
    data: Any

    def __new__(cls, op: str, args: tuple[Node, ...] = (), data: Any = None) -> Node:
        # A key that held its nodes would keep a loop, whose state refers back to it, alive for ever.
        key = (op, tuple(map(id, args)), (id(data[0]), data[1]) if op == "state" else data)
        node = cls._known.get(key)
        if node is None:
            node = super().__new__(cls)
            node.op, node.args, node.data = op, args, data
            cls._known[key] = node
        return node

    def __add__(self, other: Operand) -> Node:
        return apply("add", self, other)

    def __sub__(self, other: Operand) -> Node:
        return apply("sub", self, other)

    def __mul__(self, other: Operand) -> Node:
        return apply("mul", self, other)

    def __truediv__(self, other: Operand) -> Node:
        return apply("div", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)

    def __abs__(self) -> Node:
        return apply("abs", self)

    def __lt__(self, other: Operand) -> Node:
        return apply("lt", self, other)

    def __le__(self, other: Operand) -> Node:
        return apply("le", self, other)

    def __gt__(self, other: Operand) -> Node:
        return apply("lt", other, self)

    def __ge__(self, other: Operand) -> Node:
        return apply("le", other, self)

    def __and__(self, other: Node) -> Node:
        return apply("and", self, other)

    def __or__(self, other: Node) -> Node:
        return apply("or", self, other)


Operand = Node | float


def number(value: Operand) -> Node:
    """A number that is written into the program, unlike a `constant`, which is read from its data."""
    return value if isinstance(value, Node) else Node("number", data=float(value) + 0.0)


ZERO, ONE = number(0), number(1)


def clip(value: Node, lower: Node | None, upper: Node | None) -> Node:
    """The value held within limits, of which either may be absent. The upper wins if they cross."""
    value = value if lower is None else greatest(value, lower)
    return value if upper is None else least(value, upper)


def variable(index: int) -> Node:
    return Node("variable", data=index)


def constant(index: int) -> Node:
    return Node("constant", data=index)


def where(condition: Node, then: Operand, otherwise: Operand) -> Node:
    return apply("where", condition, then, otherwise)


def least(candidate: Operand, fallback: Operand) -> Node:
    """The smaller of two. A candidate that is not a number loses."""
    return apply("min", candidate, fallback)


def greatest(candidate: Operand, fallback: Operand) -> Node:
    """The larger of two. A candidate that is not a number loses."""
    return apply("max", candidate, fallback)


_ARITHMETIC: dict[str, Callable[..., float]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "neg": lambda a: -a,
}


def apply(op: str, *operands: Operand, data: Any = None) -> Node:
    """The node for an operation, less the work that zeros, ones and signs make needless."""
    args = tuple(number(operand) for operand in operands)
    if op in _ARITHMETIC and all(arg.op == "number" for arg in args):
        return number(_ARITHMETIC[op](*(arg.data for arg in args)))
    return _shortcut(op, args) or Node(op, args, data)


def _shortcut(op: str, args: tuple[Node, ...]) -> Node | None:
    a, b = args[0], args[-1]
    match op:
        case "add" if a is ZERO:
            return b
        case "add" | "sub" if b is ZERO:
            return a
        case "add" if b.op == "neg":
            return a - b.args[0]
        case "sub" if b.op == "neg":
            return a + b.args[0]
        case "sub" if a is ZERO:
            return -b
        case "mul" | "div" if a is ZERO:
            return ZERO
        case "mul" if b is ZERO:
            return ZERO
        case "mul" | "div" | "pow" if b is ONE:
            return a
        case "mul" | "div" if b is number(-1):
            return -a
        case "mul" if a is ONE or a is number(-1):
            return b * a
        case "neg" if a.op == "neg":
            return a.args[0]
        case "pow" if b is ZERO:
            return ONE
        case "min" | "max" if a is b:
            return a
        case "where" if args[1] is b:
            return b
    return None


def walk(roots: Iterable[Node], children: Callable[[Node], Iterable[Node]] | None = None) -> list[Node]:
    """Every node under the roots once, each after those that it uses."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(tuple(children(node) if children else node.args)))
    return order


def rebuilt(node: Node, done: Mapping[Node, Node]) -> Node:
    """The same operation on what its arguments have become."""
    return apply(node.op, *(done[arg] for arg in node.args), data=node.data) if node.args else node


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    done: dict[Node, Node] = {}
    for node in walk([root]):
        done[node] = replacements.get(node) or rebuilt(node, done)
    return done[root]


@lru_cache(maxsize=1024)
def _order(root: Node) -> list[Node]:
    return walk([root])


def evaluate(root: Node, leaves: Mapping[Node, Any], operations: Mapping[str, Callable[..., Any]]) -> Any:
    """The value of an expression, in whatever arithmetic the operations and the leaves' values have."""
    values: dict[Node, Any] = {}
    for node in _order(root):
        if node.args:
            extra = node.data if node.op == "table" else ()
            values[node] = operations[node.op](*(values[arg] for arg in node.args), *extra)
        else:
            values[node] = node.data if node.op == "number" else leaves[node]
    return values[root]
