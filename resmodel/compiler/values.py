"""Values of Pyomo expressions by Pyomo's own operations, sharing the work of named expressions."""

import math
from typing import Any

from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.expr.numvalue import native_types


class Values:
    """Valid for as long as no variable or parameter changes."""

    def __init__(self) -> None:
        self._named: dict[int, Any] = {}

    def __call__(self, expression: Any) -> float:
        """The value, or NaN if there is none, as for the logarithm of a negative number."""
        try:
            return float(self._value(expression))
        except (ValueError, ArithmeticError, TypeError):
            return math.nan

    def _value(self, node: Any) -> Any:
        if node.__class__ in native_types:
            return node
        if not node.is_expression_type():
            return node(exception=False)
        if node.is_named_expression_type():
            if id(node) not in self._named:
                self._named[id(node)] = self._value(node.expr)
            return self._named[id(node)]
        if node.__class__ is Expr_ifExpression:
            return self._value(node.args[1 if self._value(node.args[0]) else 2])
        return node._apply_operation([self._value(arg) for arg in node.args])
