"""Functions that Pyomo lacks, as nodes of its expressions: minimum, maximum, a choice and tables."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr.numeric_expr import Expr_if, MaxExpression, MinExpression, UnaryFunctionExpression
from pyomo.core.expr.numvalue import is_constant, value

from resmodel.errors import InputError


def minimum(*terms: Any) -> Any:
    """The least of some numbers or Pyomo expressions, given one by one or as one iterable."""
    return _extreme(terms, min, MinExpression)


def maximum(*terms: Any) -> Any:
    """The greatest of some numbers or Pyomo expressions, given one by one or as one iterable."""
    return _extreme(terms, max, MaxExpression)


def choose(condition: Any, then: Any, otherwise: Any) -> Any:
    """One of two values, by a condition that is known or is an expression."""
    if isinstance(condition, bool):
        return then if condition else otherwise
    return Expr_if(condition, then, otherwise)


def _extreme(terms: Sequence[Any], pick: Callable[..., Any], node: Any) -> Any:
    if len(terms) == 1 and not hasattr(terms[0], "is_expression_type") and np.iterable(terms[0]):
        terms = tuple(terms[0])
    if not terms or any(hasattr(term, "is_indexed") and term.is_indexed() for term in terms):
        raise InputError("minimum and maximum need single values, such as rm.minimum(flow[t], 40).")
    if all(is_constant(term) for term in terms):
        return pick(value(term) for term in terms)
    return terms[0] if len(terms) == 1 else node(tuple(terms))


class Table:
    """A function through points with rising x, which goes straight on beyond both ends.

    Between the points it is a monotone cubic (Fritsch and Butland 1984) or, if not `smooth`, straight.
    Each row of `pieces` is (x0, c0, c1, c2, c3), a polynomial in x - x0. Piece i applies from x[i - 1]
    to x[i], so the first and the last are the two extensions.
    """

    def __init__(self, x: Sequence[float], y: Sequence[float], smooth: bool) -> None:
        self.x = [float(each) for each in x]
        self.y = [float(each) for each in y]
        self.smooth = smooth or len(self.x) == 2
        self.pieces = _pieces(np.array(self.x), np.array(self.y), smooth)
        self._rows = self.pieces.tolist()

    def __call__(self, x: Any) -> Any:
        """The value at a number, or the Pyomo expression for the value at an expression."""
        if not is_constant(x):
            return UnaryFunctionExpression((x,), "table", self)
        x = value(x)
        x0, c0, c1, c2, c3 = self._rows[bisect_right(self.x, x)]
        offset = x - x0
        return c0 + offset * (c1 + offset * (c2 + offset * c3))


def _pieces(x: NDArray[np.float64], y: NDArray[np.float64], smooth: bool) -> NDArray[np.float64]:
    pieces = np.zeros((len(x) + 1, 5))
    pieces[1:, 0], pieces[1:, 1] = x, y
    if smooth and len(x) > 2:
        from scipy.interpolate import PchipInterpolator

        cubic = PchipInterpolator(x, y)
        pieces[1:-1, 1:] = cubic.c[::-1].T
        pieces[-1, 2] = cubic(x[-1], 1)
    else:
        pieces[1:-1, 2] = np.diff(y) / np.diff(x)
        pieces[-1, 2] = pieces[-2, 2]
    pieces[0, :3] = pieces[1, :3]
    return pieces
