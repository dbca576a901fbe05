"""A problem cut into steps, each a function of the state before it, the state after it and its controls."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from resmodel.compiler.calculus import derivative, is_affine, solve
from resmodel.compiler.graph import (
    ZERO,
    Node,
    constant,
    evaluate,
    greatest,
    least,
    substitute,
    variable,
    walk,
    where,
)
from resmodel.compiler.numeric import OPERATIONS, Floats, Indices
from resmodel.compiler.problem import Problem
from resmodel.errors import UnsupportedError

BEFORE = variable(-1)
"""The state before the step. Any other variable is numbered by its series."""
MOST_CONTROLS = 3


def refuse(reason: str) -> NoReturn:
    raise UnsupportedError(
        f"dp takes a model whose only state is one reservoir's storage, and here {reason}. "
        "Use the solver auto."
    )


@dataclass(frozen=True, eq=False)
class Stages:
    """Steps that have the same expressions, and differ only in their numbers."""

    steps: Indices
    constants: Floats
    """A row for each step."""
    state: Node
    controls: list[Node]
    values: dict[int, Node]
    """Each variable of the step by its series. A control's symbol stands for a share of its range."""
    score: Node
    """A pair: the cost, and the sum of all breaches."""

    def compute(self, root: Node, rows: Any, before: Floats, after: Floats, shares: Floats) -> Any:
        """The arrays broadcast to (steps, cases, trials); `shares` has the controls on a further axis."""
        leaves = {constant(slot): column[:, None, None] for slot, column in enumerate(self.constants[rows].T)}
        leaves |= {BEFORE: before, self.state: after}
        leaves |= {control: shares[..., place] for place, control in enumerate(self.controls)}
        with np.errstate(all="ignore"):
            return evaluate(root, leaves, OPERATIONS | {"pair": lambda *both: both})


def state_of(problem: Problem) -> int:
    """The one series that carries anything from a step to the next."""
    if problem.partial_sums.any():
        refuse("a constraint adds up many steps")
    for number in np.flatnonzero(problem.step < 0)[:1]:
        refuse(f"{problem.name_of(number)} belongs to no step")
    for number in np.flatnonzero(problem.integer)[:1]:
        refuse(f"{problem.name_of(number)} is a whole number")
    carried: set[int] = set()
    for family in problem.families:
        lags = problem.step[family.variables].max(axis=1, keepdims=True) - problem.step[family.variables]
        for member in np.flatnonzero(lags.max(axis=1) > 1)[:1]:
            refuse(f"{problem.sources[family.sources[member]].name} looks back more than a step")
        carried.update(problem.series_of[family.variables[lags > 0]].tolist())
    stores = [each.hints.overflow_of for each in problem.series]
    carried |= {n for n, each in enumerate(problem.series) if any(each.component is s for s in stores)}
    if len(carried) != 1:
        names = " and ".join(problem.series[series].name for series in sorted(carried)[:4])
        refuse(f"{names or 'nothing'} must be carried from step to step")
    (state,) = carried
    own = problem.series_of == state
    if own.sum() != problem.step.max() + 1 or not np.isfinite((problem.upper - problem.lower)[own]).all():
        refuse(f"{problem.series[state].name} lacks a minimum or a maximum in some step")
    return state


def cut(problem: Problem, state: int, numbers: Indices) -> list[Stages]:
    """`numbers` has the variable of each step and series, or -1."""
    families = problem.families
    parts: list[list[tuple[int, tuple[int, ...], int]]] = [[] for _ in numbers]
    for place, family in enumerate(families):
        steps = problem.step[family.variables]
        roles = np.where(steps < steps.max(axis=1, keepdims=True), -1, problem.series_of[family.variables])
        for member, step in enumerate(steps.max(axis=1).tolist()):
            parts[step].append((place, tuple(roles[member].tolist()), member))
    alike = defaultdict(list)
    pinned = problem.lower == problem.upper
    for step, own in enumerate(parts):
        equal = [families[f].lower[m] == families[f].upper[m] for f, _, m in own]
        present = numbers[step] >= 0
        kinds = tuple(present), tuple(pinned[numbers[step]] & present)
        alike[tuple(part[:2] for part in own), tuple(equal), kinds].append(step)
    return [_stages(problem, state, numbers[steps], steps, parts) for steps in alike.values()]


def _stages(problem: Problem, state: int, numbers: Indices, steps: list[int], parts: list[Any]) -> Stages:
    columns: list[Floats] = []

    def data(values: Floats) -> Node:
        columns.append(values)
        return constant(len(columns) - 1)

    series = [place for place in np.flatnonzero(numbers[0] >= 0).tolist() if place != state]
    ends = {variable(s): (problem.lower[numbers[:, s]], problem.upper[numbers[:, s]]) for s in series}
    known = {symbol: data(low) for symbol, (low, high) in ends.items() if low[0] == high[0]}
    bounds = {symbol: (data(low), data(high)) for symbol, (low, high) in ends.items() if symbol not in known}
    cost, equations, limits = ZERO, [], []
    for index, (place, roles, _) in enumerate(parts[steps[0]]):
        family = problem.families[place].select(np.array([parts[step][index][2] for step in steps]))
        leaves = {
            variable(slot): known.get(variable(role), variable(role)) for slot, role in enumerate(roles)
        }
        leaves |= {constant(slot): data(problem.pool[each]) for slot, each in enumerate(family.constants.T)}
        body = substitute(family.shape, leaves)
        if place >= len(problem.constraints):
            cost += body * problem.goals[0].sign
        elif family.lower[0] == family.upper[0]:
            if not is_affine(body, bounds):
                refuse(f"{problem.sources[family.sources[0]].name} is not linear in the step's flows")
            equations.append(body - data(family.lower))
        else:
            limits.append((body, data(family.lower), data(family.upper)))
    defined = _matched(equations, sorted(bounds, key=lambda each: problem.series[each.data].hints.control))
    controls = [symbol for symbol in bounds if symbol not in defined]
    _check_controls(problem, {control: ends[control][0] for control in controls})
    solved = dict(
        zip(defined, solve([equations[e] for e in defined.values()], list(defined), []), strict=True)
    )
    values = _by_shares(controls, solved, bounds)
    limits += [(symbol, *bounds[symbol]) for symbol in bounds]
    limits += [(each, ZERO, ZERO) for place, each in enumerate(equations) if place not in defined.values()]
    breach = sum((greatest(ZERO, greatest(low - body, body - high)) for body, low, high in limits), ZERO)
    score = Node("pair", (substitute(cost, values), substitute(breach, values)))
    every = {symbol.data: value for symbol, value in (values | known).items()}
    return Stages(np.array(steps), np.transpose([*columns, steps]), variable(state), controls, every, score)


def _check_controls(problem: Problem, minima: dict[Node, Floats]) -> None:
    if len(minima) > MOST_CONTROLS:
        refuse(f"a step has {len(minima)} free flows, which is more than {MOST_CONTROLS}")
    for control, minimum in minima.items():
        if not np.isfinite(minimum).all():
            refuse(f"{problem.series[control.data].name} has no minimum")


def _matched(equations: list[Node], unknowns: list[Node]) -> dict[Node, int]:
    """The equation that defines each unknown. Those early in the list are the first to get one."""
    owner: dict[int, Node] = {}
    uses = [set(walk([equation])) for equation in equations]

    def place(unknown: Node, tried: set[int]) -> bool:
        for row, used in enumerate(uses):
            if unknown in used and row not in tried:
                tried.add(row)
                if row not in owner or place(owner[row], tried):
                    owner[row] = unknown
                    return True
        return False

    for unknown in unknowns:
        place(unknown, set())
    return {unknown: row for row, unknown in owner.items()}


def _by_shares(
    controls: list[Node], solved: dict[Node, Node], bounds: dict[Node, tuple[Node, Node]]
) -> dict[Node, Node]:
    """Each control in turn takes a share of what the bounds leave it, so that a grid of shares has the
    corners, such as no spill, exactly.
    """
    chosen: dict[Node, Node] = {}
    for control in controls:
        low, high = bounds[control]
        for symbol, value in solved.items():
            if (slope := derivative(value, control)) is ZERO:
                continue
            rest = substitute(value, dict.fromkeys(controls, ZERO) | chosen)
            room = [bounds[symbol][0] - rest, bounds[symbol][1] - rest]
            for later in controls[len(chosen) + 1 :]:
                reach = [derivative(value, later) * end for end in bounds[later]]
                room = [room[0] - greatest(*reach), room[1] - least(*reach)]
            ends = room[0] / slope, room[1] / slope
            low = greatest(where(abs(slope) > 0, least(*ends), low), low)
            high = least(where(abs(slope) > 0, greatest(*ends), high), high)
        low = least(low, bounds[control][1])
        chosen[control] = low + control * greatest(high - low, 0)
    return chosen | {symbol: substitute(value, chosen) for symbol, value in solved.items()}
