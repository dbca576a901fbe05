"""Reading a Pyomo expression as a shape and the variables and numbers that fill it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import native_types, value

from resmodel.compiler.graph import CONDITIONS, FUNCTIONS, Node, apply
from resmodel.compiler.numbering import Numbering
from resmodel.errors import UnsupportedError
from resmodel.functions import Table

Piece = tuple[int, tuple[int, ...]]
"""A shape's number and its leaves from left to right: a variable's number, or ~place in the pool."""

CONSTANT, VARIABLE = 0, 1
"""The shapes of the two kinds of leaf."""
LONG_SUM = 32
LONG_RUN = 8
"""A sum of more terms, or over so many steps of one series, becomes a chain of partial sums; and
likewise a minimum or a maximum.

That keeps every expression short, and lets the decoder treat a running total like a storage.
"""
MOST_LEAVES = 2000
"""A named expression with more becomes a variable of its own."""

_OPERATORS = (
    (numeric_expr.ProductExpression, "mul"),
    (numeric_expr.DivisionExpression, "div"),
    (numeric_expr.NegationExpression, "neg"),
    (relational_expr.EqualityExpression, "eq"),
    (relational_expr.NotEqualExpression, "ne"),
)
_FOLDS: tuple[tuple[type, str, Callable[[list[float]], float]], ...] = (
    (numeric_expr.SumExpression, "add", sum),
    (numeric_expr.MinExpression, "min", min),
    (numeric_expr.MaxExpression, "max", max),
)
_NO_LIMIT = {"min": math.inf, "max": -math.inf}


class ShapeReader:
    """Reads expressions; whatever holds no free variable comes back as a plain number."""

    def __init__(self, numbering: Numbering, define: Callable[[Piece], None]) -> None:
        self.pool: list[float] = []
        self.fixed: dict[int, Any] = {}
        self._numbering = numbering
        self._define = define
        self._shapes: list[tuple[Any, ...]] = [("constant",), ("variable",)]
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._readers: dict[type, Callable[[Any], Piece | float]] = {}
        self._reading: set[int] = set()
        self._named: dict[int, Piece | float] = {}

    def read(self, node: Any) -> Piece | float:
        kind = node.__class__
        if kind in native_types:
            return float(node)
        reader = self._readers.get(kind)
        if reader is None:
            reader = self._readers[kind] = self._reader_for(node)
        return reader(node)

    def terms(self, node: Any, weight: float = 1.0) -> Iterator[Piece | float]:
        """The terms of a sum of any length, with factors in front of it multiplied in."""
        if isinstance(node, numeric_expr.SumExpression):
            for term in node.args:
                yield from self.terms(term, weight)
        elif isinstance(node, numeric_expr.NegationExpression):
            yield from self.terms(node.args[0], -weight)
        elif isinstance(node, numeric_expr.DivisionExpression) and _is_number(node.args[1]):
            yield from self.terms(node.args[0], weight / self._number(node.args[1]))
        elif isinstance(node, numeric_expr.ProductExpression) and any(map(_is_number, node.args)):
            factor, rest = node.args if _is_number(node.args[0]) else reversed(node.args)
            yield from self.terms(rest, weight * self._number(factor))
        elif not _is_number(node) and node.is_named_expression_type() and id(node) not in self._named:
            yield from self.terms(node.expr, weight)
        else:
            term = self.read(node)
            yield weight * term if isinstance(term, float) else self.join("mul", weight, term)

    def join(self, op: str, *parts: Piece | float, data: Any = None) -> Piece:
        """An operation on some parts. Numbers among them go to the pool."""
        key: tuple[Any, ...] = (op, data)
        leaves: tuple[int, ...] = ()
        for part in parts:
            if isinstance(part, float):
                if not math.isfinite(part):
                    raise ValueError(f"it holds the number {part}")
                key += (CONSTANT,)
                leaves += (~len(self.pool),)
                self.pool.append(part)
            else:
                key += (part[0],)
                leaves += part[1]
        shape = self._numbers.get(key)
        if shape is None:
            shape = self._numbers[key] = len(self._shapes)
            self._shapes.append(key)
        return shape, leaves

    def graph(self, shape: int, leaves: Iterator[Node]) -> Node:
        """The shape as a graph, with these nodes for its leaves."""
        if shape in (CONSTANT, VARIABLE):
            return next(leaves)
        op, data, *parts = self._shapes[shape]
        args = [self.graph(part, leaves) for part in parts]
        if op == "pow" and data is not None:
            return reduce(Node.__mul__, args * data)
        if op in ("add", "min", "max"):
            return reduce(lambda a, b: apply(op, a, b), args)
        return apply(op, *args, data=data)

    def _number(self, node: Any) -> float:
        result = self.read(node)
        assert isinstance(result, float)
        return result

    def _reader_for(self, node: Any) -> Callable[[Any], Piece | float]:
        if not hasattr(node, "is_expression_type"):
            return float
        if node.is_variable_type() and node.is_numeric_type():
            return self._variable
        if node.is_named_expression_type():
            return self._named_expression
        if not node.is_expression_type() and not node.is_potentially_variable():
            return lambda leaf: float(leaf())
        for kind, op, fold in _FOLDS:
            if isinstance(node, kind):
                return partial(self._fold, op, fold)
        for kind, op in _OPERATORS:
            if isinstance(node, kind):
                return partial(self._operation, op=op)
        special: tuple[tuple[type, Callable[[Any], Piece | float]], ...] = (
            (numeric_expr.PowExpression, self._power),
            (numeric_expr.UnaryFunctionExpression, self._function),
            (numeric_expr.Expr_ifExpression, self._choice),
            (relational_expr.RangedExpression, self._range),
            (relational_expr.InequalityExpression, self._inequality),
        )
        return next((reader for kind, reader in special if isinstance(node, kind)), _unknown)

    def _variable(self, node: Any) -> Piece | float:
        if node.fixed:
            if node.value is None:
                raise ValueError(f"{node.name} is fixed but has no value")
            self.fixed[id(node)] = node
            return float(node.value)
        return VARIABLE, (self._numbering.number(node),)

    def _named_expression(self, node: Any) -> Piece | float:
        """One that builds on its own earlier steps is a state, and would grow without end if written out."""
        owner = id(node.parent_component())
        recursive = owner in self._reading
        piece = self._named.get(id(node))
        if piece is None:
            if node.expr is None:
                raise ValueError(f"{node.name} is empty")
            self._reading.add(owner)
            piece = self.read(node.expr)
            if not recursive:
                self._reading.remove(owner)
        if not isinstance(piece, float):
            shape, leaves = piece
            if shape != VARIABLE and (recursive or len(leaves) > MOST_LEAVES):
                piece = self._chain("add", [piece])
        self._named[id(node)] = piece
        return piece

    def _operation(self, node: Any, op: str, data: Any = None) -> Piece | float:
        parts = [self.read(arg) for arg in node.args]
        for part in parts:
            if part.__class__ is tuple:
                return self.join(op, *parts, data=data)
        return float(node._apply_operation(parts))

    def _fold(self, op: str, fold: Callable[[list[float]], float], node: Any) -> Piece | float:
        pieces, numbers = [], []
        for arg in node.args:
            part = self.read(arg)
            if isinstance(part, float):
                numbers.append(part)
            else:
                pieces.append(part)
        if not pieces:
            return float(fold(numbers))
        if numbers and fold(numbers) == _NO_LIMIT.get(op):
            numbers = []
        if len(pieces) > LONG_SUM or (len(pieces) >= LONG_RUN and self._spans_time(pieces)):
            pieces = [self._chain(op, pieces)]
        return self.join(op, *pieces, fold(numbers)) if numbers else self.join(op, *pieces)

    def _spans_time(self, pieces: list[Piece]) -> bool:
        numbers = {leaf for _, leaves in pieces for leaf in leaves if leaf >= 0}
        if len(numbers) < LONG_RUN:
            return False
        return max(Counter(self._numbering.series_of[each] for each in numbers).values()) >= LONG_RUN

    def _chain(self, op: str, pieces: list[Piece]) -> Piece:
        """The last of new variables, each defined as the one before it joined with one more piece."""
        total: Piece | None = None
        for piece, number in zip(pieces, self._numbering.partial_sums(len(pieces)), strict=True):
            added = piece if total is None else self.join(op, total, piece)
            total = (VARIABLE, (number,))
            self._define(self.join("sub", total, added))
        assert total is not None
        return total

    def _power(self, node: Any) -> Piece | float:
        base, exponent = node.args
        if exponent.__class__ in native_types and exponent in (2, 3, 4):
            piece = self.read(base)
            if not isinstance(piece, float):
                return self.join("pow", piece, data=int(exponent))
        return self._operation(node, "pow")

    def _function(self, node: Any) -> Piece | float:
        if isinstance(node._fcn, Table):
            return self._operation(node, "table", (node._fcn, 0))
        return self._operation(node, node.getname()) if node.getname() in FUNCTIONS else _unknown(node)

    def _inequality(self, node: Any) -> Piece | float:
        return self._operation(node, "lt" if node.strict else "le")

    def _range(self, node: Any) -> Piece | float:
        low, middle, high = node.args
        sides = [
            self.read(relational_expr.InequalityExpression(pair, strict))
            for pair, strict in zip(((low, middle), (middle, high)), node.strict, strict=True)
        ]
        if isinstance(sides[0], float):
            return sides[1] if sides[0] else 0.0
        if isinstance(sides[1], float):
            return sides[0] if sides[1] else 0.0
        return self.join("and", *sides)

    def _choice(self, node: Any) -> Piece | float:
        condition = self.read(node.args[0])
        if isinstance(condition, float):
            return self.read(node.args[1 if condition else 2])
        if self._shapes[condition[0]][0] not in CONDITIONS:
            condition = self.join("ne", condition, 0.0)
        return self.join("where", condition, self.read(node.args[1]), self.read(node.args[2]))


def _is_number(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def _unknown(node: Any) -> float:
    if node.is_fixed():
        return float(value(node))
    raise UnsupportedError(
        f"it uses {node.getname()} ({type(node).__name__}), which cannot be compiled. Use arithmetic, "
        "Pyomo's own functions, abs, Expr_if, rm.minimum, rm.maximum or a table curve."
    )
