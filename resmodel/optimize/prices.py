"""IPOPT's multipliers, in the model's own units."""

from dataclasses import dataclass

import numpy as np

from resmodel.compiler.calculus import derivative
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Family, Problem
from resmodel.optimize.goals import SMALLEST_COST


@dataclass(frozen=True, eq=False)
class Prices:
    problem: Problem
    """The smooth problem that IPOPT solved. It has the variables and the sources of the real one."""
    x: Floats
    rows: list[tuple[Family, Floats]]
    """How much the cost falls for each unit by which a constraint's limits rise."""

    def weighted(self) -> list[tuple[Family, Floats]]:
        """The parts of the Lagrangian, each with its factors."""
        (goal,) = self.problem.goals
        return self.rows + [(family, np.full(len(family), goal.sign)) for family in goal.terms]

    def slopes(self, family: Family, factors: Floats) -> Floats:
        """The slopes of one part of the Lagrangian, laid out as the family's variables are."""
        pool = self.problem.pool
        each = [family.compute(derivative(family.shape, symbol), self.x, pool) for symbol in family.symbols]
        return np.nan_to_num(np.transpose(each) * factors[:, None], posinf=0.0, neginf=0.0)

    def at_stake(self) -> float:
        """The objective's size by its slopes, which unlike its value no offset can bring to nothing."""
        (goal,) = self.problem.goals
        sizes = np.maximum(np.abs(self.x), 1.0)
        parts = (self.slopes(each, np.ones(len(each))) * sizes[each.variables] for each in goal.terms)
        return max(sum(float(np.abs(part).sum()) for part in parts), SMALLEST_COST)

    def bounds(self) -> Floats:
        """How much the cost falls for each unit by which a variable's bounds rise."""
        total = np.zeros(len(self.x))
        for family, factors in self.weighted():
            np.add.at(total, family.variables, self.slopes(family, factors))
        return -total
