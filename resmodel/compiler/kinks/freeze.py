"""One smooth piece of a problem: the zone, the side of each kink and the whole numbers that a point has."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from resmodel.compiler.graph import Node, rebuilt, walk, where
from resmodel.compiler.kinks.finding import either_or, is_kink
from resmodel.compiler.kinks.rewrite import Rewrite
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem

MARGIN = 1e-7
"""How far inside a jump's edge a frozen piece ends."""
AT_EDGE = 1e-5
"""How near to the edge of its piece a point must be to move on to the next."""

Sides = dict[tuple[int, Node], Floats]
"""The piece that each member keeps to, by family and kink."""


def frozen(problem: Problem, x: Floats, before: Sides | None = None) -> tuple[Problem, Sides]:
    """The piece that x is on. Where x has come to an edge of the piece `before`, the one beyond it."""
    whole = np.clip(np.round(x), problem.lower, problem.upper)
    lower, upper = (np.where(problem.integer, whole, bound) for bound in (problem.lower, problem.upper))
    freezer = _Freezer(replace(problem, lower=lower, upper=upper), x, before=before or {})
    constraints = [part for family in problem.constraints for part in freezer.constraint(family)]
    terms = [[freezer.family(family) for family in goal.terms] for goal in problem.goals]
    return freezer.finish(constraints, terms), freezer.sides


@dataclass
class _Freezer(Rewrite):
    before: Sides = field(default_factory=dict)
    sides: Sides = field(default_factory=dict)
    count: int = 0
    """Of the families so far. It tells them apart in `sides`, where an either-or has its negative."""

    def constraint(self, family: Family) -> list[Family]:
        """An either-or keeps only the alternative that is nearest to holding."""
        either = either_or(family)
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
        """The family with each kink replaced by one piece. If `fresh`, its members are not those before."""
        self.count += 1
        done: dict[Node, Node] = {}
        for node in walk([family.shape]):
            done[node] = rebuilt(node, done)
            if is_kink(node):
                key = self.count, node
                family, done[node], self.sides[key] = self._piece(
                    family, node, done, None if fresh else self.before.get(key)
                )
        return replace(family, shape=done[family.shape])

    def _keep(self, family: Family, body: Node, lower: Floats | float, upper: Floats | float) -> None:
        """Add the constraint that keeps each member on its piece."""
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
        """The family with the constants that the piece needs, the piece, and its number for each member."""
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
        edges = node.data[0].pieces[1:, 0] if node.op == "table" else np.zeros(1)
        index = self._interval(self.value(family, _switch(node.args)), edges, before)
        ends = np.r_[-np.inf, edges, np.inf]
        self._keep(family, _switch(args), ends[index], ends[index + 1])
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


def _switch(args: Sequence[Node]) -> Node:
    """What tells the piece: the one argument of a table or `abs`, or the difference of the two compared."""
    return args[0] - args[1] if len(args) == 2 else args[0]
