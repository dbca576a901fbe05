"""A problem in SCIP's terms. What SCIP cannot state becomes a variable that is free within its interval.

So every point of the problem is a point of SCIP's model, and a bound on that is a bound on the problem.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt as scip

from resmodel.compiler.calculus import is_affine
from resmodel.compiler.graph import Node
from resmodel.compiler.numeric import OPERATIONS, Floats, cubic
from resmodel.compiler.problem import Family, Problem
from resmodel.functions import Table
from resmodel.optimize.proof.intervals import ranges

HUGE = 1e12
"""A bound beyond this is left out."""
LARGEST_SWITCH = 1e7
"""A binary that multiplies more than this is no longer told from 0 reliably."""
TINY = 1e-8
"""SCIP drops coefficients below 1e-9, whatever the size of what they multiply."""


class Untranslatable(Exception):
    """SCIP would solve some other problem."""


@dataclass(frozen=True)
class Term:
    """A number or a polynomial in SCIP's variables, with its interval and its value at the start."""

    form: Any
    low: float
    high: float
    value: float

    @property
    def is_number(self) -> bool:
        return isinstance(self.form, float)

    def __sub__(self, other: "Term") -> "Term":
        return Term(
            self.form - other.form, self.low - other.high, self.high - other.low, self.value - other.value
        )


class Translation:
    def __init__(self, problem: Problem, start: Floats) -> None:
        self.model, self._problem, self._x = scip.Model(), problem, start
        self.model.hideOutput()
        self.start: list[tuple[Any, float]] = []
        self._named: dict[Any, Any] = {}
        self.variables = [
            self._scaled(low, high, value) if not whole else self._new(low, high, value, "I")
            for low, high, value, whole in zip(
                problem.lower.tolist(), problem.upper.tolist(), start.tolist(), problem.integer, strict=True
            )
        ]
        self._forms = list(self.variables)
        self._spell_out_outflows()

    def _spell_out_outflows(self) -> None:
        """Write an outflow as its parts. A flow times its own tailwater is then a square, which SCIP
        bounds far better than a product of two variables.
        """
        problem = self._problem
        exits = [series.hints.leaves_by for series in problem.series]
        is_exit = np.array(
            [any(each.component is one for one in exits if one is not None) for each in problem.series]
        )
        is_spill = np.array([each is not None for each in exits])
        for family in problem.constraints:
            series = problem.series_of[family.variables]
            fitting = (
                (family.lower == family.upper)
                & (is_exit[series].sum(axis=1) == 1)
                & is_spill[series].any(axis=1)
            )
            if not fitting.any() or not is_affine(family.shape, family.symbols):
                continue
            family = family.select(fitting)
            members = zip(list(self.members(family)), family.variables, family.lower.tolist(), strict=True)
            for term, numbers, level in members:
                self._spell_out(numbers[is_exit[problem.series_of[numbers]]][0], term, level)

    def _spell_out(self, number: int, term: Term, level: float) -> None:
        """From now on, write a variable as what the linear equation `term` = `level` makes it."""
        own = self._forms[number]
        if own is not self.variables[number] or isinstance(own, float) or term.is_number:
            return
        ((part, size),) = own.terms.items()
        if slope := term.form.terms.get(part):
            self.require(term.form, level, level)
            rest = (term.form - level).terms.items()
            self._forms[number] = scip.Expr(
                {key: -size * factor / slope for key, factor in rest if key != part}
            )

    def _new(self, low: float, high: float, value: float, kind: str = "C") -> Any:
        new = self.model.addVar(
            vtype=kind, lb=low if abs(low) < HUGE else None, ub=high if abs(high) < HUGE else None
        )
        self.start.append((new, value))
        return new

    def _scaled(self, low: float, high: float, value: float) -> Any:
        """A variable of size 1 times a factor, which keeps the coefficients of a curve from vanishing."""
        if low == high:
            return float(low)
        size = max(abs(low), abs(high))
        size = 2.0 ** round(math.log2(size)) if 1 < size < LARGEST_SWITCH else 1.0
        return size * self._new(low / size, high / size, value / size)

    def require(self, form: Any, low: float, high: float) -> None:
        form = scip.Expr() + form
        for term, coefficient in form.terms.items() if isinstance(form, scip.Expr) else ():
            if not math.isfinite(coefficient):
                raise Untranslatable
            if 0 < abs(coefficient) < TINY and len(term):
                sizes = (max(-each.getLbOriginal(), each.getUbOriginal()) for each in term.vartuple)
                if abs(coefficient) * math.prod(sizes) > 10 * TINY:
                    raise Untranslatable
        ends = {"lhs": low if low > -math.inf else None, "rhs": high if high < math.inf else None}
        if ends != {"lhs": None, "rhs": None}:
            self.model.addCons(scip.scip.ExprCons(form, **ends))

    def members(self, family: Family) -> Iterator[Term]:
        problem = self._problem
        intervals = ranges(family, problem.lower, problem.upper, problem.pool)
        ends = {node: (low.tolist(), high.tolist()) for node, (low, high) in intervals.items()}
        branches = any(node.op == "where" for node in ends)
        values = {node: family.compute(node, self._x, problem.pool).tolist() for node in ends}
        for member, numbers in enumerate(family.variables.tolist()):
            terms: dict[Node, Term] = {}
            for node, (low, high) in ends.items():
                this = Term(None, low[member], high[member], values[node][member])
                args = [terms[arg] for arg in node.args]
                if node.op == "variable":
                    form = self._forms[numbers[node.data]]
                elif all(arg.is_number for arg in args) and math.isfinite(this.value):
                    form = this.value
                else:
                    form = self._operation(node, args, this, branches)
                terms[node] = Term(form, this.low, this.high, this.value)
            yield terms[family.shape]

    def named(self, term: Term) -> Any:
        """One variable for a polynomial; the same one wherever that polynomial comes up."""
        if term.is_number or (term.form.degree() <= 1 and len(term.form.terms) == 1):
            return term.form
        key = frozenset(
            (tuple(each.ptr() for each in part.vartuple), factor) for part, factor in term.form.terms.items()
        )
        if key not in self._named:
            self._named[key] = self._equal_to(term.form, term)
        return self._named[key]

    def at_most(self, term: Term, sign: float) -> Any:
        """A variable that is no better than a term of the objective, which keeps a convex one convex."""
        new = self._free(term)
        self.require(sign * (term.form - new), -math.inf, 0.0)
        return new

    def _free(self, this: Term) -> Any:
        return self._scaled(this.low, this.high, this.value)

    def _equal_to(self, form: Any, this: Term) -> Any:
        new = self._free(this)
        self.require(form - new, 0.0, 0.0)
        return new

    def _operation(self, node: Node, args: list[Term], this: Term, branches: bool) -> Any:
        a, b = args[0], args[-1]
        # In a branch that is not taken an expression may have no value, and SCIP would rule that point out.
        safe = not branches or a.low > 0
        match node.op:
            case "add" | "sub" | "neg":
                return OPERATIONS[node.op](*(arg.form for arg in args))
            case "mul":
                return self._product(a, b)
            case "div" if b.is_number and b.form:
                return a.form * (1 / b.form)
            case "div" if b.low > 0 or b.high < 0:
                new = self._free(this)
                self.require(new * self.named(b) - a.form, 0.0, 0.0)
                return new
            case "pow" if b.is_number and b.form in (2, 3, 4, 5, 6):
                return self.named(a) ** int(b.form)
            case "pow" if b.is_number and (a.low > 0 or (safe and b.form > 0)):
                return self._equal_to(scip.scip.buildGenExprObj(self.named(a)) ** b.form, this)
            case "pow" if a.is_number and a.form > 0:
                return self._equal_to(scip.exp(math.log(a.form) * self.named(b)), this)
            case "exp" | "sin" | "cos":
                return self._equal_to(getattr(scip, node.op)(self.named(a)), this)
            case "sqrt" | "log" if a.low > TINY or (safe and node.op == "sqrt"):
                return self._equal_to(getattr(scip, node.op)(self.named(a)), this)
            case "abs":
                return self._extreme(1, a, Term(-a.form, -a.high, -a.low, -a.value), this)
            case "max" | "min":
                return self._extreme(1 if node.op == "max" else -1, a, b, this)
            case "floor" | "ceil":
                new = self._new(this.low, this.high, this.value, "I")
                self.require(a.form - new, *((0.0, 1.0) if node.op == "floor" else (-1.0, 0.0)))
                return new
            case "lt" | "le":
                holds, gap = self._new(0, 1, this.value, "B"), a - b
                self._if(holds, gap, above=False)
                self._if(1 - holds, gap, below=False)
                return holds
            case "and":
                return self._product(a, b)
            case "where" if a.is_number:
                return args[1 if a.form else 2].form
            case "where":
                new = Term(self._free(this), this.low, this.high, this.value)
                self._if(a.form, new - args[1])
                self._if(1 - a.form, new - b)
                return new.form
            case "table" if max(-a.low, a.high) < LARGEST_SWITCH and node.data[1] == 0:
                return self._table(node.data[0], a, this)
        return self._free(this)

    def _product(self, a: Term, b: Term) -> Any:
        """A quadratic, or a curve of one variable, is multiplied out. SCIP bounds those well."""
        if a.is_number or b.is_number or a.form.degree() + b.form.degree() <= 2:
            return a.form * b.form
        used = {each.ptr() for term in (a, b) for part in term.form.terms for each in part.vartuple}
        return a.form * b.form if len(used) == 1 else self.named(a) * self.named(b)

    def _if(self, switch: Any, gap: Term, above: bool = True, below: bool = True) -> None:
        """Where the switch is 1, hold the gap at or `above` 0, and at or `below` it."""
        if below and abs(gap.high) < LARGEST_SWITCH:
            self.require(gap.form - max(gap.high, 1e-3) * (1 - switch), -math.inf, 0.0)
        if above and abs(gap.low) < LARGEST_SWITCH:
            self.require(gap.form - min(gap.low, -1e-3) * (1 - switch), 0.0, math.inf)

    def _extreme(self, sign: int, a: Term, b: Term, this: Term) -> Any:
        """The larger of two, or with the sign -1 the smaller."""
        if (a - b).low >= 0 or (a - b).high <= 0:
            return (a if ((a - b).low >= 0) == (sign > 0) else b).form
        new = Term(self._free(this), this.low, this.high, this.value)
        first = self._new(0, 1, float(sign * a.value >= sign * b.value), "B")
        for switch, option in ((first, a), (1 - first, b)):
            gap = new - option if sign > 0 else option - new
            self.require(gap.form, 0.0, math.inf)
            self._if(switch, gap, above=False)
        return new.form

    def _table(self, table: Table, a: Term, this: Term) -> Any:
        """One piece is switched on, and has a share from 0 to 1 of its width."""
        edges = [a.low, *(x for x in table.x if a.low < x < a.high), a.high]
        active = int(np.searchsorted(edges[1:-1], a.value, side="right"))
        count, x, y = scip.Expr(), scip.Expr(), scip.Expr()
        for piece, (left, right) in enumerate(pairwise(edges)):
            x0, *c = table.pieces[np.searchsorted(table.x, left, side="right")].tolist()
            width, offset = right - left, left - x0
            on = self._new(0, 1, float(piece == active), "B")
            share = self._new(0, 1, (a.value - left) / width if piece == active and width else 0.0)
            self.require(share - on, -math.inf, 0.0)
            height, slope = (cubic(offset, c[0], c[1], c[2], c[3], order) for order in (0, 1))
            count, x, y = count + on, x + left * on + width * share, y + height * on + slope * width * share
            if c[2] or c[3]:
                y += (c[2] + 3 * c[3] * offset) * width**2 * share**2 + c[3] * width**3 * share**3
        self.require(count, 1.0, 1.0)
        self.require(x - a.form, 0.0, 0.0)
        return self._equal_to(y, this)
