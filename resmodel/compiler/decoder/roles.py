"""How each decision is written in the vector that a search sees."""

from enum import Enum

import numpy as np

from resmodel.compiler.decoder.rows import sample_points, slope_signs
from resmodel.compiler.numeric import Flags
from resmodel.compiler.problem import Problem
from resmodel.hints import hints_of


class Role(Enum):
    AMOUNT = "its own value"
    WHOLE = "its own value, rounded"
    SHARE = "from 0 to 1; the square is the share of the range that the constraints leave"
    EARLY_SPILL = "from -1 to 1; above 0, the square is the share of what could be let out early"
    LEAST = "not in the vector: the least that the constraints allow, as for an overflow or a slack"

    @property
    def relative(self) -> bool:
        return self in (Role.SHARE, Role.EARLY_SPILL)

    @property
    def spills(self) -> bool:
        return self in (Role.EARLY_SPILL, Role.LEAST)


def roles(problem: Problem) -> list[Role]:
    """The role that each variable has if it is a decision."""
    bounded = problem.bounded
    cases = {
        Role.EARLY_SPILL: _may_pay_early(problem),
        Role.LEAST: problem.overflows | _slacks(problem),
        Role.WHOLE: problem.integer,
        Role.AMOUNT: bounded,
        Role.SHARE: ~bounded,
    }
    names = list(cases)
    return [names[index] for index in np.argmax(list(cases.values()), axis=0).tolist()]


def _slacks(problem: Problem) -> Flags:
    """What takes up the breach of one soft constraint: it has no upper bound, and more of it only costs."""
    uses = np.zeros(len(problem.variables), dtype=int)
    for family in problem.constraints:
        np.add.at(uses, family.variables, 1)
    slack = (uses == 1) & np.isfinite(problem.lower) & np.isinf(problem.upper) & ~problem.integer
    slack &= ~problem.overflows
    if not slack.any():
        return slack
    points = sample_points(problem)
    for goal in problem.goals:
        for family in goal.terms:
            signs = slope_signs(family, points, problem.pool)
            slack[family.variables[(signs != 0) & (signs != goal.sign)]] = False
    for family in problem.constraints:
        # In an equality it takes two, a shortfall and an excess. One alone would move something else.
        alone = (family.lower == family.upper) & (slack[family.variables].sum(axis=1) != 2)
        slack[family.variables[alone]] = False
    return slack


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
