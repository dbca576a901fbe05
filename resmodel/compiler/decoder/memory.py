"""The slots of a candidate's memory, and what is known so far of each variable's range."""

import numpy as np

from resmodel.compiler.calculus import derivative
from resmodel.compiler.decoder.frame import Place, Side
from resmodel.compiler.decoder.matching import Group
from resmodel.compiler.decoder.rows import Rows
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem


class Memory:
    """The variables have the first slots. Genes, limits and totals get theirs as they are met."""

    def __init__(self, problem: Problem, rows: Rows, groups: list[Group], is_state: list[bool]) -> None:
        self.lower, self.upper = _implied_bounds(problem, rows, groups, is_state)
        self.guess = _guesses(problem)
        self.contents: list[float] = self.guess.tolist()
        self.varying: set[int] = set()
        """The slots of limits that differ from candidate to candidate."""
        self._bounds = self.lower.tolist(), self.upper.tolist()
        self._finite = np.isfinite(self.lower).tolist(), np.isfinite(self.upper).tolist()
        self._stored: tuple[dict[int, int], dict[int, int]] = {}, {}

    def new_slot(self, content: float = 0.0) -> int:
        self.contents.append(content)
        return len(self.contents) - 1

    def narrow(self, variable: int, side: int, same_for_all: bool) -> int:
        """The slot that holds a variable's floor (side 0) or ceiling (side 1) from now on."""
        slot = self._stored[side][variable] = self.new_slot()
        if not same_for_all:
            self.varying.add(slot)
        return slot

    def slots(self, variable: int) -> tuple[int, int]:
        return self._stored[0].get(variable, -1), self._stored[1].get(variable, -1)

    def place(self, variable: int, stored: bool = False) -> Place:
        """With `stored`, plain bounds go into slots too, so that the last step needs no code of its own."""
        sides = []
        for slots, finite, bounds in zip(self._stored, self._finite, self._bounds, strict=True):
            if stored and finite[variable] and variable not in slots:
                slots[variable] = self.new_slot(bounds[variable])
            sides.append(Side.STORED if variable in slots else Side.GIVEN if finite[variable] else Side.OPEN)
        return Place(sides[0], sides[1], self._finite[0][variable], self._finite[1][variable])


def _guesses(problem: Problem) -> Floats:
    """Where Newton steps start. The values of an earlier solve play no part, so a seed fixes a run."""
    with np.errstate(invalid="ignore"):
        middle = (problem.lower + problem.upper) / 2
    off_the_bound = np.where(np.isfinite(problem.lower), problem.lower + 1, np.minimum(problem.upper - 1, 1))
    return np.where(np.isfinite(middle), middle, off_the_bound)


def _implied_bounds(
    problem: Problem, rows: Rows, groups: list[Group], is_state: list[bool]
) -> tuple[Floats, Floats]:
    """The bounds, tightened for a plain sum such as an outflow by those of its parts."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    defines = np.full(len(rows.kind), -1)
    for group in groups:
        if len(group.rows) == 1 and not is_state[group.variables[0]]:
            defines[group.rows[0]] = group.variables[0]
    origin = np.zeros(len(lower))
    for kind in rows.kinds:
        if not (kind.equality and kind.linear):
            continue
        target = defines[kind.first :][: len(kind.family)]
        family, target = kind.family.select(target >= 0), target[target >= 0]
        slopes = np.column_stack(
            [family.compute(derivative(family.shape, each), origin, problem.pool) for each in family.symbols]
        )
        own = family.variables == target[:, None]
        weights = np.where(own, 0, -slopes / slopes[own][:, None])
        offset = (family.upper - family.compute(family.shape, origin, problem.pool)) / slopes[own]
        with np.errstate(invalid="ignore"):
            ends = np.where(weights == 0, 0, weights * np.array([lower, upper])[:, family.variables])
        least, most = offset + ends.min(axis=0).sum(axis=1), offset + ends.max(axis=0).sum(axis=1)
        lower[target], upper[target] = np.clip([least, most], lower[target], upper[target])
    return lower, upper
