"""The problem as a scaled NLP with exact sparse first and second derivatives, from CasADi.

Each family is differentiated once and mapped over its members, so the work grows with the number of
shapes and not with the number of steps. Pinned variables, and constraints on those alone, are left out.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from resmodel.compiler.graph import FUNCTIONS, constant, evaluate
from resmodel.compiler.numeric import Floats, Indices, cubic
from resmodel.compiler.problem import Family, Problem
from resmodel.compiler.scaling import scales
from resmodel.functions import Table


def _table(x: Any, table: Table, order: int) -> Any:
    pieces = table.pieces.tolist()
    chosen = ca.SX(pieces[0])
    for piece in pieces[1:]:
        chosen = ca.if_else(x >= piece[0], ca.SX(piece), chosen)
    x0, c0, c1, c2, c3 = ca.vertsplit(chosen)
    return cubic(x - x0, c0, c1, c2, c3, order)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(ca, name) for name in FUNCTIONS - {"abs"}},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne", "pow")},
    "div": operator.truediv,
    "abs": ca.fabs,
    "min": ca.fmin,
    "max": ca.fmax,
    "and": ca.logic_and,
    "where": ca.if_else,
    "table": _table,
}


@dataclass(frozen=True)
class _Entries:
    """Terms that add up to a sparse matrix: a column of values, with the place and a factor of each."""

    values: Any
    rows: Indices
    columns: Indices
    factors: Floats


class Nlp:
    """Minimise `objective(z)` with `lower <= z <= upper` and `least <= constraints(z) <= most`.

    The functions take and give what CasADi's IPOPT interface expects; `p` is empty.
    """

    def __init__(self, problem: Problem, start: Floats) -> None:
        self._free = problem.lower < problem.upper
        self._base = np.where(self._free, 0.0, problem.lower)
        self._pool = problem.pool
        (goal,) = problem.goals
        constraints, terms = self._open(problem.constraints), self._open(goal.terms)
        self._scale, row_scales, weight = scales(problem, constraints, terms, start)
        self.lower, self.upper = self.scaled(problem.lower), self.scaled(problem.upper)
        self.row_scale = np.concatenate([np.empty(0), *row_scales])
        self.least = np.concatenate([np.empty(0), *(each.lower for each in constraints)]) * self.row_scale
        self.most = np.concatenate([np.empty(0), *(each.upper for each in constraints)]) * self.row_scale
        self._column = np.where(self._free, np.cumsum(self._free) - 1, -1)
        self._constraints, self._weight = constraints, weight
        self._build(constraints, terms, goal.sign * weight)

    def multipliers(self, scaled: Floats) -> list[tuple[Family, Floats]]:
        """For each constraint, how much the cost falls for each unit by which its limits rise."""
        edges = np.cumsum([len(family) for family in self._constraints])
        parts = np.split(scaled * self.row_scale / self._weight, edges)
        return list(zip(self._constraints, parts, strict=False))

    def scaled(self, x: Floats) -> Floats:
        return (x / self._scale)[self._free]

    def point(self, z: Floats) -> Floats:
        x = self._base.copy()
        x[self._free] = z * self._scale[self._free]
        return x

    def _open(self, families: list[Family]) -> list[Family]:
        chosen = (
            family.select(np.flatnonzero(self._free[family.variables].any(axis=1))) for family in families
        )
        return [family for family in chosen if len(family)]

    def _build(self, constraints: list[Family], terms: list[Family], weight: float) -> None:
        count, row_count = len(self.lower), len(self.least)
        z, p = ca.MX.sym("z", count), ca.MX.sym("p", 0)
        lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", row_count)
        # Pinned variables are read from behind the free ones.
        x = ca.vertcat(z * ca.DM(self._scale[self._free]), ca.DM(self._base[~self._free]))
        place = np.where(self._free, self._column, count + np.cumsum(~self._free) - 1)
        bodies, jacobian, gradient, hessian = [], [], [], []
        total, first = ca.MX(0), 0
        for family in constraints:
            rows = first + np.arange(len(family))
            factor = self.row_scale[rows]
            multipliers = lam_g[first : first + len(family)] * ca.DM(factor)
            body, slopes, curvature = self._differentiate(family, x, place, rows, factor, multipliers)
            bodies.append(body * ca.DM(factor))
            jacobian.append(slopes)
            hessian.append(curvature)
            first += len(family)
        for family in terms:
            rows, factor = np.zeros(len(family), dtype=np.intp), np.full(len(family), weight)
            body, slopes, curvature = self._differentiate(
                family, x, place, rows, factor, lam_f * ca.DM(factor)
            )
            total += weight * ca.sum1(body)
            gradient.append(slopes)
            hessian.append(curvature)
        g = ca.vertcat(ca.MX(0, 1), *bodies)
        self.values = ca.Function("values", [z, p], [total, g], ["x", "p"], ["f", "g"])
        self.gradient = ca.Function("gradient", [z, p], [total, ca.densify(_matrix(gradient, 1, count).T)])
        self.jacobian = ca.Function("jacobian", [z, p], [g, _matrix(jacobian, row_count, count)])
        self.hessian = ca.Function("hessian", [z, p, lam_f, lam_g], [_matrix(hessian, count, count)])

    def _differentiate(
        self, family: Family, x: Any, place: Indices, rows: Indices, factor: Floats, multipliers: Any
    ) -> tuple[Any, _Entries, _Entries]:
        """A family's values, their slopes, and the upper triangle of their weighted curvature."""
        members, width = family.variables.shape
        v, c, w = ca.SX.sym("v", width), ca.SX.sym("c", family.constants.shape[1]), ca.SX.sym("w")
        leaves = {symbol: v[slot] for slot, symbol in enumerate(family.symbols)}
        leaves |= {constant(slot): c[slot] for slot in range(c.numel())}
        body = ca.SX(evaluate(family.shape, leaves, _OPERATIONS))
        curvature, slopes = ca.hessian(body, v)
        curvature = ca.triu(curvature)
        inputs = [
            ca.reshape(x[place[family.variables].ravel().tolist()], width, members),
            ca.DM(self._pool[family.constants].T) if c.numel() else ca.DM(0, members),
            multipliers.T,
        ]

        def mapped(expression: Any, arguments: int = 2) -> Any:
            function = ca.Function("member", [v, c, w][:arguments], [expression], {"cse": True})
            return ca.vec(function.map(members)(*inputs[:arguments]))

        columns, scale = self._column[family.variables], self._scale[family.variables]
        first = _Entries(
            mapped(ca.densify(slopes)),
            np.repeat(rows, width),
            columns.ravel(),
            (scale * factor[:, None]).ravel(),
        )
        i, j = (np.array(part, dtype=np.intp) for part in curvature.sparsity().get_triplet())
        second = _Entries(
            mapped(w * ca.vertcat(*curvature.nonzeros()), 3) if len(i) else ca.MX(0, 1),
            np.minimum(columns[:, i], columns[:, j]).ravel(),
            np.maximum(columns[:, i], columns[:, j]).ravel(),
            (scale[:, i] * scale[:, j]).ravel(),
        )
        return mapped(ca.densify(body)), first, second


def _matrix(parts: list[_Entries], height: int, width: int) -> Any:
    if not parts:
        return ca.MX(height, width)
    rows, columns, factors = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("rows", "columns", "factors")
    )
    kept = (rows >= 0) & (columns >= 0)
    if not kept.any():
        return ca.MX(height, width)
    cells, target = np.unique(columns[kept] * height + rows[kept], return_inverse=True)
    starts = np.searchsorted(cells // height, np.arange(width + 1))
    pattern = ca.Sparsity(height, width, starts.tolist(), (cells % height).tolist())
    gather = ca.Sparsity(len(cells), len(kept), np.r_[0, np.cumsum(kept)].tolist(), target.tolist())
    values = ca.mtimes(ca.DM(gather, ca.DM(factors[kept])), ca.vertcat(*(part.values for part in parts)))
    return ca.MX(pattern, ca.densify(values))
