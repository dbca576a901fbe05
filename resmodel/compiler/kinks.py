"""Smooth problems that stand in for one with kinks, jumps or whole numbers.

`relaxed` rounds the kinks off and forgets the either-ors. `frozen` keeps to one smooth piece of the
real problem: the zone, the side of each kink and the whole numbers that a point has.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from resmodel.compiler.graph import Node, apply, constant, rebuilt, variable, walk, where
from resmodel.compiler.numeric import Flags, Floats, Indices
from resmodel.compiler.problem import Family, Problem, absorb_bounds
from resmodel.functions import Table

MARGIN = 1e-7
"""How far inside a jump's edge a frozen piece ends."""
AT_EDGE = 1e-5

_CORNERS = ("abs", "min", "max")
_KINKS = {
    "abs": "abs",
    "min": "a minimum",
    "max": "a maximum",
    "where": "Expr_if",
    "floor": "floor",
    "ceil": "ceil",
    "table": "a table with straight pieces",
}

Sides = dict[tuple[int, Node], Floats]
"""The piece that each member keeps to, by family and kink."""


def _is_kink(node: Node) -> bool:
    return node.op in _KINKS and not (node.op == "table" and node.data[0].smooth)


def roughness(problem: Problem) -> list[str]:
    """What makes the problem non-smooth, a phrase for each component; empty if it is smooth."""
    whole = np.unique(problem.series_of[problem.integer & (problem.lower < problem.upper)])
    found = {f"{problem.series[series].name} is a whole number": None for series in whole}
    for family in problem.families:
        kinks = [node.op for node in walk([family.shape]) if _is_kink(node)]
        if kinks:
            what = "is an either-or" if _either_or(family).any() else f"uses {_KINKS[kinks[-1]]}"
            owners = {id(c): c for c in (problem.sources[each].parent_component() for each in family.sources)}
            found |= {f"{component.name} {what}": None for component in owners.values()}
    return list(found)


def _either_or(family: Family) -> Flags:
    """The members that hold as soon as one argument of their minimum, or maximum, does."""
    below, above = np.isfinite(family.upper), np.isfinite(family.lower)
    return {"min": below & ~above, "max": above & ~below}.get(family.shape.op, below & False)


@dataclass
class _Rewrite:
    """A problem that gains constants and constraints while its families are rewritten."""

    problem: Problem
    x: Floats
    pool: list[Floats] = field(default_factory=list)
    extra: list[Family] = field(default_factory=list)

    def with_constant(self, family: Family, values: Floats | Indices) -> tuple[Family, Node]:
        places = len(self.problem.pool) + sum(map(len, self.pool)) + np.arange(len(family))
        self.pool.append(np.broadcast_to(values, len(family)).astype(float))
        symbol = constant(family.constants.shape[1])
        return replace(family, constants=np.column_stack([family.constants, places])), symbol

    def value(self, family: Family, node: Node) -> Floats:
        width = max((each.data + 1 for each in walk([node]) if each.op == "constant"), default=0)
        return replace(family, constants=family.constants[:, :width]).compute(node, self.x, self.problem.pool)

    def finish(
        self, constraints: list[Family], terms: list[list[Family]], **changes: Floats | Flags
    ) -> Problem:
        problem = self.problem
        return absorb_bounds(
            replace(
                problem,
                pool=np.concatenate([problem.pool, *self.pool]),
                constraints=[_trimmed(family) for family in constraints + self.extra if len(family)],
                goals=[replace(goal, terms=each) for goal, each in zip(problem.goals, terms, strict=True)],
                integer=np.zeros_like(problem.integer),
                **changes,  # type: ignore[arg-type]
            )
        )


def _trimmed(family: Family) -> Family:
    """The family without the variables that its shape has lost."""
    present = set(walk([family.shape]))
    kept = [slot for slot, symbol in enumerate(family.symbols) if symbol in present] or [0]
    done = {variable(slot): variable(new) for new, slot in enumerate(kept)}
    for node in walk([family.shape]):
        if node.op != "variable":
            done[node] = rebuilt(node, done)
    return replace(family, shape=done[family.shape], variables=family.variables[:, kept])


def has_corners(problem: Problem) -> bool:
    """Whether `relaxed` has anything to round off."""
    shapes = (family.shape for family in problem.families if not _either_or(family).all())
    return any(node.op in _CORNERS for node in walk(shapes))


def relaxed(problem: Problem, x: Floats, roundness: float = 1e-3) -> Problem:
    """`roundness` is the width of a rounded corner, as a share of its argument's size at x."""
    rewrite = _Rewrite(problem, x)
    constraints = [
        _rounded(rewrite, family.select(~_either_or(family)), roundness) for family in problem.constraints
    ]
    return rewrite.finish(
        constraints, [[_rounded(rewrite, each, roundness) for each in goal.terms] for goal in problem.goals]
    )


def _rounded(rewrite: _Rewrite, family: Family, roundness: float) -> Family:
    done: dict[Node, Node] = {}
    for node in walk([family.shape]):
        new = rebuilt(node, done)
        if len(family) and node.op in _CORNERS:
            size = max(np.nan_to_num(np.abs(rewrite.value(family, arg))).max() for arg in node.args)
            family, width = rewrite.with_constant(family, np.array(roundness * (size or 1.0)))
            a, b = done[node.args[0]], done[node.args[-1]]
            gap = a if node.op == "abs" else a - b
            apart = apply("sqrt", gap * gap + width * width) - width
            new = {"abs": apart, "min": (a + b - apart) * 0.5, "max": (a + b + apart) * 0.5}[node.op]
        elif node.op == "table" and _is_kink(node):
            new = apply("table", *new.args, data=(Table(node.data[0].x, node.data[0].y, smooth=True), 0))
        elif node.op in ("floor", "ceil"):
            new = new.args[0] + (0.5 if node.op == "ceil" else -0.5)
        done[node] = new
    return replace(family, shape=done[family.shape])


def frozen(problem: Problem, x: Floats, before: Sides | None = None) -> tuple[Problem, Sides]:
    """The piece that x is on. Where x has come to an edge of the piece `before`, the one beyond it."""
    freezer = _Freezer(problem, x, before=before or {})
    constraints = [part for family in problem.constraints for part in freezer.constraint(family)]
    terms = [[freezer.family(family) for family in goal.terms] for goal in problem.goals]
    whole = np.clip(np.round(x), problem.lower, problem.upper)
    lower, upper = (np.where(problem.integer, whole, bound) for bound in (problem.lower, problem.upper))
    return freezer.finish(constraints, terms, lower=lower, upper=upper), freezer.sides


@dataclass
class _Freezer(_Rewrite):
    before: Sides = field(default_factory=dict)
    sides: Sides = field(default_factory=dict)
    count: int = 0

    def constraint(self, family: Family) -> list[Family]:
        """An either-or keeps only the alternative that is nearest to holding."""
        either = _either_or(family)
        if not either.any():
            return [self.family(family)]
        rest, family = self.family(family.select(~either)), family.select(either)
        options = family.alternatives(family.shape.op)
        sign, limit = (1, family.upper) if family.shape.op == "min" else (-1, family.lower)
        excess = np.array([sign * (self.value(family, option) - limit) for option in options])
        key = -self.count, family.shape
        previous = self.before.get(key)
        if previous is not None:
            excess[previous.astype(int), np.arange(len(family))] = AT_EDGE
        chosen = self.sides[key] = np.nan_to_num(excess, nan=np.inf).argmin(axis=0)
        return [rest] + [
            self.family(replace(family.select(chosen == index), shape=option), fresh=previous is not None)
            for index, option in enumerate(options)
        ]

    def family(self, family: Family, fresh: bool = False) -> Family:
        self.count += 1
        done: dict[Node, Node] = {}
        for node in walk([family.shape]):
            done[node] = rebuilt(node, done)
            if _is_kink(node):
                key = self.count, node
                family, done[node], self.sides[key] = self._piece(
                    family, node, done, None if fresh else self.before.get(key)
                )
        return replace(family, shape=done[family.shape])

    def _keep(self, family: Family, body: Node, lower: Floats | float, upper: Floats | float) -> None:
        ends = np.broadcast_to(lower, len(family)), np.broadcast_to(upper, len(family))
        side = replace(family, shape=body, lower=ends[0], upper=ends[1], defines_sums=False)
        self.extra.append(side.select(np.isfinite(ends[0]) | np.isfinite(ends[1])))

    def _interval(self, value: Floats, edges: Floats, before: Floats | None) -> Indices:
        """Which of the intervals between the edges each value is in."""
        index = np.searchsorted(edges, value, side="right")
        if before is None:
            return index
        ends, index = np.r_[-np.inf, edges, np.inf], before.astype(np.intp)
        return index + (value > ends[index + 1] - AT_EDGE) - (value < ends[index] + AT_EDGE)

    def _piece(
        self, family: Family, node: Node, done: dict[Node, Node], before: Floats | None
    ) -> tuple[Family, Node, Floats]:
        args = [done[arg] for arg in node.args]
        if node.op == "where":
            self._hold_condition(family, node.args[0], done)
            holds = self.value(family, node.args[0])
            family, flag = self.with_constant(family, holds)
            return family, where(flag > 0, *args[1:]), holds
        if node.op in ("floor", "ceil"):
            whole = self.value(family, node)
            below = whole - (node.op == "ceil")
            self._keep(family, args[0], below + MARGIN, below + 1 - MARGIN)
            return *self.with_constant(family, whole), whole
        two = node.op in ("min", "max")
        edges = node.data[0].pieces[1:, 0] if node.op == "table" else np.zeros(1)
        index = self._interval(
            self.value(family, node.args[0] - node.args[1] if two else node.args[0]), edges, before
        )
        ends = np.r_[-np.inf, edges, np.inf]
        self._keep(family, args[0] - args[1] if two else args[0], ends[index], ends[index + 1])
        if node.op == "table":
            x0, y0, slope = node.data[0].pieces[index, :3].T
            family, rise = self.with_constant(family, slope)
            family, offset = self.with_constant(family, y0 - slope * x0)
            return family, offset + rise * args[0], index.astype(float)
        family, flag = self.with_constant(family, index)
        positive, negative = {"abs": (args[0], -args[0]), "max": args, "min": args[::-1]}[node.op]
        return family, where(flag > 0, positive, negative), index.astype(float)

    def _hold_condition(self, family: Family, condition: Node, done: dict[Node, Node]) -> None:
        a, b = condition.args
        if condition.op == "and":
            self._hold_condition(family, a, done)
            self._hold_condition(family, b, done)
            return
        gap = self.value(family, a - b)
        if condition.op in ("eq", "ne"):
            lower, upper = (
                np.where(gap < 0, -np.inf, MARGIN * (gap > 0)),
                np.where(gap > 0, np.inf, -MARGIN * (gap < 0)),
            )
        else:
            holds = self.value(family, condition) > 0
            # The edge itself belongs to one side, and a point that is on it must be able to stay.
            margin = np.where(gap == 0, 0.0, MARGIN)
            lower, upper = np.where(holds, -np.inf, margin), np.where(holds, -margin, np.inf)
        self._keep(family, done[a] - done[b], lower, upper)
