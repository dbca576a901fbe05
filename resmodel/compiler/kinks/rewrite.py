"""A problem that gains constants and constraints while its families are rewritten."""

from dataclasses import dataclass, field, replace

import numpy as np

from resmodel.compiler.graph import Node, constant, substitute, variable, walk
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem, absorb_bounds


@dataclass
class Rewrite:
    problem: Problem
    x: Floats
    """The point around which the stand-in is made."""
    pool: list[Floats] = field(default_factory=list)
    """The new constants, which follow the problem's own."""
    extra: list[Family] = field(default_factory=list)
    """The new constraints."""

    def with_constant(self, family: Family, values: Floats | Indices) -> tuple[Family, Node]:
        """The family with one more constant for each member, and that constant's symbol."""
        places = len(self.problem.pool) + sum(map(len, self.pool)) + np.arange(len(family))
        self.pool.append(np.broadcast_to(values, len(family)).astype(float))
        symbol = constant(family.constants.shape[1])
        return replace(family, constants=np.column_stack([family.constants, places])), symbol

    def value(self, family: Family, node: Node) -> Floats:
        """Each member's value at x, of a node of the shape as it was before it gained constants."""
        width = max((each.data + 1 for each in walk([node]) if each.op == "constant"), default=0)
        return replace(family, constants=family.constants[:, :width]).compute(node, self.x, self.problem.pool)

    def finish(self, constraints: list[Family], terms: list[list[Family]]) -> Problem:
        problem = self.problem
        return absorb_bounds(
            replace(
                problem,
                pool=np.concatenate([problem.pool, *self.pool]),
                constraints=[_trimmed(family) for family in constraints + self.extra if len(family)],
                goals=[replace(goal, terms=each) for goal, each in zip(problem.goals, terms, strict=True)],
                integer=np.zeros_like(problem.integer),
            )
        )


def _trimmed(family: Family) -> Family:
    """The family without the variables that its shape has lost."""
    present = set(walk([family.shape]))
    kept = [slot for slot, symbol in enumerate(family.symbols) if symbol in present] or [0]
    renumbered = {variable(slot): variable(new) for new, slot in enumerate(kept)}
    return replace(family, shape=substitute(family.shape, renumbered), variables=family.variables[:, kept])
