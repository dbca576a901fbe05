"""How each decision is written in the vector that a search sees."""

from enum import Enum

import numpy as np

from resmodel.compiler.numeric import Flags
from resmodel.compiler.problem import Problem
from resmodel.hints import hints_of


class Role(Enum):
    AMOUNT = "its own value"
    WHOLE = "its own value, rounded"
    SHARE = "from 0 to 1; the square is the share of the range that the constraints leave"
    EARLY_SPILL = "from -1 to 1; above 0, the square is the share of what could be let out early"
    OVERFLOW = "not in the vector: the least that the constraints allow"

    @property
    def relative(self) -> bool:
        return self in (Role.SHARE, Role.EARLY_SPILL)

    @property
    def spills(self) -> bool:
        return self in (Role.EARLY_SPILL, Role.OVERFLOW)


def roles(problem: Problem) -> list[Role]:
    """The role that each variable has if it is a decision."""
    bounded = np.isfinite(problem.upper - problem.lower)
    cases = {
        Role.EARLY_SPILL: _may_pay_early(problem),
        Role.OVERFLOW: problem.overflows,
        Role.WHOLE: problem.integer,
        Role.AMOUNT: bounded,
        Role.SHARE: ~bounded,
    }
    names = list(cases)
    return [names[index] for index in np.argmax(list(cases.values()), axis=0).tolist()]


def _may_pay_early(problem: Problem) -> Flags:
    """Spill is worth deciding where it, its outflow or its storage matters to anything but the balance."""
    count = len(problem.variables)
    uses, minded = np.zeros(count, dtype=int), np.zeros(count, dtype=bool)
    content = np.array([hints_of(source.parent_component()).likes_full for source in problem.sources])
    for family in problem.families:
        np.add.at(uses, family.variables, 1)
        minded[family.variables[~content[family.sources]]] = True
    limited = (problem.lower > 0) | np.isfinite(problem.upper)
    order = np.argsort(problem.series_of, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(problem.series_of))[:-1])
    members = {id(series.component): part for series, part in zip(problem.series, parts, strict=False)}
    early, nothing = np.zeros(count, dtype=bool), order[:0]
    for series in problem.series:
        if series.hints.overflow_of is None or not series.hints.gated:
            continue
        spill, outflow, state = (
            members.get(id(component), nothing)
            for component in (series.component, series.hints.leaves_by, series.hints.overflow_of)
        )
        # The block's own equations use the spill once, and the outflow twice.
        used = (uses[spill] > 1).any() or (uses[outflow] > 2).any() or minded[state].any()
        if used or limited[outflow].any() or limited[spill].any():
            early[spill] = (problem.lower[state] < problem.upper[state]).any()
    return early
