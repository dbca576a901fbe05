"""The order in which decisions are taken and variables worked out.

A *stage* takes a few decisions, such as one reservoir's releases in one step, and works out all that
follows from them. A *sweep* is the stages of one state from the first step to the last. Upstream
sweeps come first, so a reservoir knows its whole inflow before it decides anything.
"""

from collections import defaultdict
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from resmodel.compiler.decoder.matching import Group
from resmodel.compiler.decoder.rows import Rows
from resmodel.compiler.decoder.states import states_in_order
from resmodel.compiler.numeric import Flags
from resmodel.compiler.problem import Problem

MOST_GROUPS = 12
"""Of equations in a stage, which keeps its kernel short. Further ones get stages of their own."""
MOST_SWITCHES = 4
"""The integers that are drawn into a stage with the decisions that they switch."""


@dataclass
class Stage:
    decisions: list[int]
    groups: list[Group]
    limits: list[int]
    """The rows that define nothing and have their last variable settled here."""

    @property
    def variables(self) -> list[int]:
        return self.decisions + [variable for group in self.groups for variable in group.variables]


def order(problem: Problem, rows: Rows, groups: list[Group]) -> tuple[list[list[Stage]], Flags]:
    """The sweeps, and for each variable whether it is a state. Pinned decisions are in no stage."""
    states = states_in_order(problem, rows, groups)
    is_state = np.isin(problem.series_of, states) | problem.partial_sums
    by_series = defaultdict(list)
    for variable in np.argsort(problem.step, kind="stable").tolist():
        by_series[int(problem.series_of[variable])].append(variable)
    planner = _Planner(problem, rows, groups, is_state)
    free_starts = [v for state in states for v in by_series[state] if v not in planner.group_of]
    parameters = np.flatnonzero(problem.parameters).tolist()
    rest = sorted(
        range(len(problem.variables)),
        key=lambda v: (v not in planner.group_of, planner.series[v].name, planner.step[v], v),
    )
    sweeps = [planner.take(parameters)]
    sweeps += [planner.sweep(targets) for targets in (free_starts, *(by_series[s] for s in states), rest)]
    return [sweep for sweep in sweeps if sweep], is_state


class _Planner:
    def __init__(self, problem: Problem, rows: Rows, groups: list[Group], is_state: Flags) -> None:
        self.rows, self.groups = rows, groups
        self.series = [problem.series[each] for each in problem.series_of.tolist()]
        self.step, self.integer = problem.step.tolist(), problem.integer.tolist()
        self.is_state = is_state.tolist()
        self.group_of = {variable: g for g, group in enumerate(groups) for variable in group.variables}
        self.known = (problem.lower == problem.upper).tolist()
        for variable in self.group_of:
            self.known[variable] = False
        self.inputs = [
            sorted({v for row in group.rows for v in rows.variables[row]}.difference(group.variables))
            for group in groups
        ]
        defining = {row for group in groups for row in group.rows}
        limits = {row: rows.variables[row] for row in range(len(rows.kind)) if row not in defining}
        self.group_users, self.group_waits = self._index(dict(enumerate(self.inputs)))
        self.limit_users, self.limit_waits = self._index(limits)
        self.needed: set[int] = set()
        self.ready_groups: list[tuple[bool, int, int]] = []
        self.ready_limits: list[int] = []
        for g, waits in self.group_waits.items():
            if not waits:
                self._group_is_ready(g)

    def _index(self, inputs: dict[int, list[int]]) -> tuple[dict[int, list[int]], dict[int, int]]:
        """Who uses each variable, and for how many each user still waits."""
        users, waits = defaultdict(list), {}
        for user, variables in inputs.items():
            unknown = [variable for variable in variables if not self.known[variable]]
            waits[user] = len(unknown)
            for variable in unknown:
                users[variable].append(user)
        return users, waits

    def take(self, parameters: list[int]) -> list[Stage]:
        """A parameter is taken as it is asked for: no single step may bend it."""
        return [self._stage([v], 0) for v in parameters if not self.known[v] and v not in self.group_of]

    def sweep(self, targets: list[int]) -> list[Stage]:
        stages = self._consequences()
        pending = targets[::-1]
        while pending:
            if self.known[pending[-1]]:
                pending.pop()
                continue
            decisions, earlier = self._needs(pending[-1])
            if earlier:
                pending += earlier
            else:
                stages.append(self._stage(self._with_switches(decisions), MOST_GROUPS))
                stages += self._consequences()
        return stages

    def _consequences(self) -> list[Stage]:
        stages = []
        while self.ready_groups:
            stages.append(self._stage([], 1))
        return stages

    def _needs(self, target: int) -> tuple[list[int], list[int]]:
        """The open decisions that a variable waits for, and what must be settled in a stage before."""
        decisions, earlier, seen, pending = [], [], {target}, [(target, 0)]
        self.needed = set()
        while pending:
            variable, depth = pending.pop()
            if variable not in self.group_of:
                decisions.append(variable)
            elif depth and (self.is_state[variable] or depth >= MOST_GROUPS // 2):
                earlier.append(variable)
            else:
                self.needed.add(self.group_of[variable])
                fresh = [
                    v for v in self.inputs[self.group_of[variable]] if not self.known[v] and v not in seen
                ]
                seen.update(fresh)
                pending += [(v, depth + 1) for v in fresh]
        return decisions, earlier

    def _with_switches(self, decisions: list[int]) -> list[int]:
        """Add the integers that share a limit with these decisions: on or off is settled before how much."""
        switches: set[int] = set()
        for decision in decisions:
            for row in () if self.integer[decision] else self.limit_users.get(decision, ()):
                others = [v for v in self.rows.variables[row] if not self.known[v] and v not in decisions]
                if all(self.integer[v] and self.step[v] <= self.step[decision] for v in others):
                    switches.update(others)
        return sorted(
            [*decisions, *sorted(switches)[:MOST_SWITCHES]],
            key=lambda v: (
                not self.integer[v],
                self.series[v].hints.overflow_of is not None,
                self.series[v].name,
                self.step[v],
            ),
        )

    def _stage(self, decisions: list[int], most_groups: int) -> Stage:
        self._settle(decisions)
        groups: list[Group] = []
        while self.ready_groups and len(groups) < most_groups:
            groups.append(self.groups[heappop(self.ready_groups)[-1]])
            self._settle(groups[-1].variables)
        limits, self.ready_limits = sorted(self.ready_limits), []
        return Stage(decisions, groups, limits)

    def _settle(self, variables: list[int]) -> None:
        for variable in variables:
            self.known[variable] = True
            for g in self.group_users.get(variable, ()):
                self.group_waits[g] -= 1
                if not self.group_waits[g]:
                    self._group_is_ready(g)
            for row in self.limit_users.get(variable, ()):
                self.limit_waits[row] -= 1
                if not self.limit_waits[row]:
                    self.ready_limits.append(row)

    def _group_is_ready(self, g: int) -> None:
        heappush(self.ready_groups, (g not in self.needed, self.groups[g].rows[0], g))
