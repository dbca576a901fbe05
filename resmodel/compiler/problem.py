"""A model as the compiler sees it: numbered variables, and expressions grouped by their shape."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from resmodel.compiler.calculus import derivative, is_affine
from resmodel.compiler.graph import Node, constant, variable
from resmodel.compiler.numeric import Flags, Floats, Indices, compute
from resmodel.hints import Hints

BREACH = 1e-4
"""What the audit allows, in the model's inner units. Limits that cross by less are no contradiction."""
ROUNDING = 1e-9
"""How far a bound may miss a whole number and still admit it."""
MOST_CONTRADICTIONS = 5


@dataclass(frozen=True, eq=False)
class Family:
    """Expressions of one shape. Member i is `shape` with row i of each table filled in."""

    shape: Node
    variables: Indices
    """For each `variable` of the shape, its number in the problem."""
    constants: Indices
    """For each `constant` of the shape, its place in the problem's pool."""
    sources: Indices
    """The Pyomo component of each member, as a place in the problem's `sources`."""
    lower: Floats
    upper: Floats
    defines_sums: bool = False
    """Each member is `variable(0) - rest = 0`, and defines a partial sum."""

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def symbols(self) -> list[Node]:
        return [variable(slot) for slot in range(self.variables.shape[1])]

    def alternatives(self, op: str | None) -> list[Node]:
        """The arguments of the shape if it is this kind of minimum or maximum, else the shape alone."""
        parts = [self.shape]
        while any(part.op == op for part in parts):
            parts = [arg for part in parts for arg in (part.args if part.op == op else [part])]
        return parts

    def select(self, members: Flags | Indices) -> Family:
        tables = ("variables", "constants", "sources", "lower", "upper")
        return replace(self, **{name: getattr(self, name)[members] for name in tables})

    def compute(self, expression: Node, x: Floats, pool: Floats) -> Floats:
        """The value for each member of an expression in the shape's symbols."""
        leaves = dict(zip(self.symbols, x[self.variables.T], strict=True))
        leaves.update({constant(slot): column for slot, column in enumerate(pool[self.constants.T])})
        return compute(expression, leaves, len(self))


@dataclass(frozen=True)
class Goal:
    """An objective: an offset plus the sum of all members of some families."""

    component: Any
    sign: float
    """1 to minimise, -1 to maximise."""
    offset: float
    terms: list[Family]


@dataclass(frozen=True)
class Series:
    """The variables of one Pyomo component that differ only in their time step."""

    name: str
    component: Any = None
    """None for the partial sums that stand in for a long sum."""
    hints: Hints = field(default_factory=Hints)


@dataclass(frozen=True, eq=False)
class Problem:
    model: Any
    variables: list[Any]
    """The Pyomo variables; None for a partial sum."""
    fixed: list[Any]
    """The fixed variables that were read as numbers."""
    lower: Floats
    upper: Floats
    integer: Flags
    given: Floats
    """The variables' values in the model; NaN where there is none."""
    series: list[Series]
    series_of: Indices
    step: Indices
    """Each variable's place in time; -1 if it has none."""
    pool: Floats
    sources: list[Any]
    constraints: list[Family]
    goals: list[Goal]
    contradictions: tuple[str, ...] = ()
    """Limits that no point can meet, found without solving."""

    def name_of(self, number: int) -> str:
        component = self.variables[number]
        return self.series[self.series_of[number]].name if component is None else str(component.name)

    @property
    def families(self) -> list[Family]:
        return self.constraints + [family for goal in self.goals for family in goal.terms]

    @property
    def bounded(self) -> Flags:
        """The variables that have both bounds."""
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @property
    def partial_sums(self) -> Flags:
        return np.array([series.component is None for series in self.series], dtype=bool)[self.series_of]

    @property
    def overflows(self) -> Flags:
        """The variables that take what a state cannot hold."""
        return np.array([each.hints.overflow_of is not None for each in self.series], bool)[self.series_of]

    @property
    def parameters(self) -> Flags:
        """The variables that hold for the whole horizon, as a rule's do."""
        return np.array([each.hints.parameter for each in self.series], dtype=bool)[self.series_of]

    @property
    def is_ruled(self) -> bool:
        """Whether the equalities leave nothing free but the parameters of rules."""
        free, parameter = self.lower < self.upper, self.parameters
        equalities = sum(int((family.lower == family.upper).sum()) for family in self.constraints)
        return bool((free & parameter).any() and (free & ~parameter).sum() <= equalities)

    def load(self, x: Floats) -> None:
        """Give the Pyomo variables these values."""
        for component, value in zip(self.variables, x.tolist(), strict=True):
            if component is not None:
                component.set_value(value, skip_validation=True)

    def start(self) -> Floats:
        """The model's own values, and the middle of the bounds where it has none."""
        with np.errstate(invalid="ignore"):
            middle = np.where(self.bounded, (self.lower + self.upper) / 2, 0.0)
        return np.clip(np.where(np.isnan(self.given), middle, self.given), self.lower, self.upper)

    def with_partial_sums(self, x: Floats) -> Floats:
        """The point with each partial sum set to what its terms add up to."""
        x = x.copy()
        links = [
            (number, family, member)
            for family in self.constraints
            if family.defines_sums
            for member, number in enumerate(family.variables[:, 0].tolist())
        ]
        for number, family, member in sorted(links, key=lambda link: link[0]):
            x[number] = family.select(np.array([member])).compute(family.shape.args[1], x, self.pool)[0]
        return np.nan_to_num(x)


def absorb_bounds(problem: Problem) -> Problem:
    """Turn each linear constraint on a single variable into that variable's bounds."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    origin = np.zeros(len(lower))
    kept, absorbed = [], []
    for family in problem.constraints:
        if len(family.symbols) != 1 or not is_affine(family.shape, family.symbols):
            kept.append(family)
            continue
        slope = family.compute(derivative(family.shape, variable(0)), origin, problem.pool)
        usable = np.isfinite(slope) & (slope != 0)
        if not usable.all():
            kept.append(family.select(~usable))
        family, slope = family.select(usable), slope[usable]
        offset = family.compute(family.shape, origin, problem.pool)
        ends = (family.lower - offset) / slope, (family.upper - offset) / slope
        np.maximum.at(lower, family.variables[:, 0], np.minimum(*ends))
        np.minimum.at(upper, family.variables[:, 0], np.maximum(*ends))
        absorbed.append(family)
    lower = np.where(problem.integer, np.ceil(lower - ROUNDING), lower)
    upper = np.where(problem.integer, np.floor(upper + ROUNDING), upper)
    contradictions = list(problem.contradictions)
    for number in np.flatnonzero(lower - upper > BREACH)[:MOST_CONTRADICTIONS]:
        rows = [source for each in absorbed for source in each.sources[each.variables[:, 0] == number]]
        blamed = ", ".join(problem.sources[row].name for row in rows)
        contradictions.append(
            f"{problem.name_of(number)} must be at least {lower[number]:g} and at most {upper[number]:g}"
            + (f" (see {blamed})" if blamed else "")
        )
    lower = np.minimum(lower, upper)
    return replace(problem, lower=lower, upper=upper, constraints=kept, contradictions=tuple(contradictions))
