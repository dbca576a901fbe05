"""Which equality defines which variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from resmodel.compiler.calculus import is_affine
from resmodel.compiler.decoder.rows import MIXED, Kind, Rows
from resmodel.compiler.numeric import Flags, Floats, Indices
from resmodel.compiler.problem import Problem
from resmodel.hints import hints_of

LARGEST_GROUP = 6
"""A larger ring of equations is cut: one variable becomes a decision, and its equation a limit."""

WINDOW, OVERLAP = 4000, 1000
"""Rows that are matched at a time, and those after them that are heard but not yet settled."""

# The cost of letting an equation define a variable. Each step down outweighs those below it.
UNMATCHED = 5000  # The equation stays a limit.
MEANT = -10_000  # A block's own state, or what a hint names.
PARAMETER = 3000  # One variable for many steps, as a rule's parameter is.
FREE = -2000  # Without bounds it could not be a decision.
CONTROL, OVERFLOW = 1000, 900
PINNED = 700
PAST = 300  # From an earlier step than the equation's latest.
ADVANCES = -300  # Some equation has two steps of its series.
NONLINEAR = 200
HALF_FREE = -100
ALONE = -50  # It is one side of the equation.


@dataclass(frozen=True)
class Group:
    """Equations that are solved together for as many variables."""

    rows: list[int]
    variables: list[int]


def hinted_states(problem: Problem) -> Flags:
    """For each series, whether a block has named it as the state behind an overflow."""
    states = {
        id(series.hints.overflow_of) for series in problem.series if series.hints.overflow_of is not None
    }
    return np.array([id(series.component) in states for series in problem.series], dtype=bool)


def match(problem: Problem, rows: Rows) -> list[Group]:
    """Groups of equations, in no particular order. An equality that is in none stays a limit."""
    equalities = [kind for kind in rows.kinds if kind.equality]
    if not equalities:
        return []
    costs = _Costs(problem, equalities)
    row, variable, cost = (np.concatenate(part) for part in zip(*map(costs.of, equalities), strict=True))
    usable = cost < UNMATCHED
    defined = _in_windows(row[usable], variable[usable], cost[usable], problem.step)
    while True:
        groups = _rings(defined, row, variable, len(problem.variables))
        large = [group for group in groups if len(group.rows) > LARGEST_GROUP]
        if not large:
            return groups
        bounded = problem.bounded
        for group in large:
            del defined[min(group.rows, key=lambda r: (not bounded[defined[r]], problem.step[defined[r]]))]


class _Costs:
    def __init__(self, problem: Problem, equalities: list[Kind]) -> None:
        self.problem = problem
        self.bounded, self.parameters = problem.bounded, problem.parameters
        self.by_variable = _cost_by_variable(problem, equalities)
        # Pyomo's objects are compared by their ids, which numpy can hold.
        series, states = problem.series, hinted_states(problem)
        wholes = [id(each if each.component is None else each.component) for each in series]
        self.component = np.array(wholes)[problem.series_of]
        homes = [
            id(each.component.parent_block()) if state else 0
            for each, state in zip(series, states, strict=True)
        ]
        self.home = np.array(homes)[problem.series_of]
        self.shared: dict[int, Indices] = {}
        """For each Pyomo constraint, the variables that many of its members have in common."""
        for kind in equalities:
            variables, uses = np.unique(kind.family.variables, return_counts=True)
            common = variables[uses > max(len(kind.signs), 2)]
            for owner in {id(each) for each in self._owners(kind)} if len(common) else ():
                self.shared[owner] = np.union1d(self.shared.get(owner, common), common)

    def _owners(self, kind: Kind) -> list[Any]:
        return [self.problem.sources[source].parent_component() for source in kind.family.sources]

    def of(self, kind: Kind) -> tuple[Indices, Indices, Floats]:
        """Row, variable and cost of each possible pairing."""
        family, owners = kind.family, self._owners(kind)
        variables = family.variables
        steps = self.problem.step[variables]
        past = (steps >= 0) & (steps < steps.max(axis=1, keepdims=True))
        blocks = np.array([[id(owner.parent_block())] for owner in owners])
        named = np.array([[id(hints_of(owner).defines)] for owner in owners])
        shared = [self.shared[owner] for owner in self.shared.keys() & map(id, owners)]
        cost = self.by_variable[variables] + PAST * past
        cost += PARAMETER * (self.parameters[variables] | np.isin(variables, np.concatenate([[], *shared])))
        cost += MEANT * ((self.home[variables] == blocks) & ~past)
        cost += MEANT * ((self.component[variables] == named) & ~past)
        sides = [arg.args[0] if arg.op == "neg" else arg for arg in family.shape.args]
        for slot, symbol in enumerate(family.symbols):
            nonlinear = not is_affine(family.shape, [symbol])
            cost[:, slot] += ALONE * (symbol in sides) + NONLINEAR * nonlinear
            cost[:, slot] += np.inf if kind.signs[slot] == 0 else 0
            if nonlinear and kind.signs[slot] == MIXED:
                # There may be several roots. As a decision it is moved to the nearest, so all can be found.
                cost[:, slot] += 2 * UNMATCHED * self.bounded[variables[:, slot]]
        if family.defines_sums:
            cost[:, 0], cost[:, 1:] = MEANT, np.inf
        numbers = kind.first + np.arange(len(family))
        return np.repeat(numbers, cost.shape[1]), variables.ravel(), cost.ravel()


def _cost_by_variable(problem: Problem, equalities: list[Kind]) -> Floats:
    """The part of the cost that is the same whichever equation defines the variable."""
    advances = np.zeros(len(problem.series), dtype=bool)
    for kind in equalities:
        ordered = np.sort(problem.series_of[kind.family.variables], axis=1)
        advances[ordered[:, 1:][ordered[:, 1:] == ordered[:, :-1]]] = True
    advances = advances[problem.series_of]
    controls = np.array([each.hints.control for each in problem.series])[problem.series_of]
    open_sides = np.isinf(problem.lower).astype(int) + np.isinf(problem.upper)
    return (
        ADVANCES * advances
        + CONTROL * controls
        + OVERFLOW * problem.overflows
        + np.array([0, HALF_FREE, FREE])[open_sides]
        + PINNED * ((problem.lower == problem.upper) & ~advances)
        + np.where(problem.integer | problem.partial_sums, np.inf, 0)
    )


def _in_windows(row: Indices, variable: Indices, cost: Floats, step: Indices) -> dict[int, int]:
    """The variable for each row, from the first step on: at once, the work would grow with their square."""
    latest = np.full(row.max(initial=0) + 1, -1)
    np.maximum.at(latest, row, step[variable])
    rows = np.unique(row)
    turn = np.zeros_like(latest)
    turn[rows[np.argsort(latest[rows], kind="stable")]] = np.arange(len(rows))
    order = np.argsort(turn[row], kind="stable")
    turns = turn[row][order]
    defined: dict[int, int] = {}
    taken = np.zeros(len(step), dtype=bool)
    for first in range(0, len(rows), WINDOW):
        is_last = first + WINDOW + OVERLAP >= len(rows)
        part = order[slice(*np.searchsorted(turns, [first, first + WINDOW + OVERLAP]))]
        part = np.sort(part[~taken[variable[part]]])
        found = _cheapest(row[part], variable[part], cost[part], len(step))
        settled = {r: v for r, v in found.items() if is_last or turn[r] < first + WINDOW}
        taken[list(settled.values())] = True
        defined |= settled
        if is_last:
            break
    return dict(sorted(defined.items()))


def _cheapest(row: Indices, variable: Indices, cost: Floats, count: int) -> dict[int, int]:
    """The variable for each row, at the least total cost."""
    order = np.lexsort((cost, row))
    rows, first, compact = np.unique(row[order], return_index=True, return_inverse=True)
    chosen = variable[order][first]
    if len(np.unique(chosen)) < len(chosen):
        # Each row has a spare column of its own, which stands for staying unmatched.
        spare = np.arange(len(rows))
        columns, column = np.unique(np.r_[variable[order], count + spare], return_inverse=True)
        weights = np.r_[cost[order], np.full(len(rows), UNMATCHED)] - min(cost.min(), 0) + 1
        places = np.r_[compact, spare].astype(np.int32), column.astype(np.int32)
        chosen = columns[min_weight_full_bipartite_matching(csr_array((weights, places)))[1]]
    return {r: v for r, v in zip(rows.tolist(), chosen.tolist(), strict=True) if v < count}


def _rings(defined: dict[int, int], row: Indices, variable: Indices, count: int) -> list[Group]:
    """The matched equations, with those that need each other's variables in one group."""
    target = np.full(row.max() + 1, -1)
    target[list(defined)] = list(defined.values())
    matched = target[row] >= 0
    edges = csr_array((np.ones(matched.sum()), (target[row][matched], variable[matched])), (count, count))
    labels = connected_components(edges, connection="strong")[1].tolist()
    groups: dict[int, Group] = {}
    for number, unknown in defined.items():
        group = groups.setdefault(labels[unknown], Group([], []))
        group.rows.append(number)
        group.variables.append(unknown)
    return list(groups.values())
