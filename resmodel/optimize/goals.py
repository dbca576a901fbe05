"""One objective out of several: the one that is named, or their weighted sum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resmodel.blocks.part import Part
from resmodel.compiler.graph import constant
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Goal, Problem
from resmodel.errors import InputError, suggest
from resmodel.hints import hints_of

SMALLEST_COST = 1e-3
"""A share of an objective that is nearer to 0 is taken of this."""


@dataclass(frozen=True)
class Blend(Goal):
    """A sum of objectives. `component` is the first of them."""

    parts: tuple[tuple[Any, float], ...] = ()
    """Each Pyomo objective with its factor."""


def weighted_parts(goal: Goal) -> tuple[tuple[Any, float], ...]:
    return goal.parts if isinstance(goal, Blend) else ((goal.component, 1.0),)


def name_of(goal: Goal) -> str:
    """The name of the block for an rm.Objective, and else the component's."""
    block = goal.component.parent_block()
    return str((block if isinstance(block, Part) and block.table == "objective" else goal.component).name)


def unit_of(goal: Goal) -> str:
    units = {hints_of(component.parent_component()).unit or "" for component, _ in weighted_parts(goal)}
    return units.pop() if len(units) == 1 else ""


def costs_at(problem: Problem, x: Floats) -> Floats:
    """Each objective, signed so that less is better."""
    sums = (
        sum(each.compute(each.shape, x, problem.pool).sum() for each in goal.terms) for goal in problem.goals
    )
    return np.array(
        [goal.sign * (goal.offset + total) for goal, total in zip(problem.goals, sums, strict=True)]
    )


def named(problem: Problem, name: str) -> Goal:
    for goal in problem.goals:
        if name in (name_of(goal), goal.component.name):
            return goal
    names = map(name_of, problem.goals)
    raise InputError(f'The model has no active objective "{name}". {suggest(str(name), names)}')


def blended(problem: Problem, weights: Sequence[float]) -> Problem:
    """The weighted sum. It is maximised if any part is, and a part of the other sense is subtracted."""
    sign = min(goal.sign for goal in problem.goals)
    factors = [weight * goal.sign * sign for goal, weight in zip(problem.goals, weights, strict=True)]
    used = [(place, goal) for place, goal in enumerate(problem.goals) if factors[place]]
    terms = [
        replace(
            family,
            shape=family.shape * constant(family.constants.shape[1]),
            constants=np.column_stack([family.constants, np.full(len(family), len(problem.pool) + place)]),
        )
        for place, goal in used
        for family in goal.terms
    ]
    offset = sum(factors[place] * goal.offset for place, goal in used)
    parts = tuple((goal.component, factors[place]) for place, goal in used)
    blend = Blend(parts[0][0], sign, offset, terms, parts)
    return replace(problem, pool=np.r_[problem.pool, factors], goals=[blend])


def one_objective(problem: Problem, name: str | None = None) -> Problem:
    if name is not None:
        return replace(problem, goals=[named(problem, name)])
    if len(problem.goals) == 1:
        return problem
    weights: dict[str, Any] = {
        name_of(goal): hints_of(goal.component.parent_component()).weight for goal in problem.goals
    }
    lacking = [name for name, weight in weights.items() if weight is None]
    if len(lacking) == len(weights):
        raise InputError(
            f"A solve takes one objective, and the model has {', '.join(lacking)}. Choose one with "
            f'--objective {lacking[0]} (in Python, objective="{lacking[0]}"), give each a weight, '
            "or see the trade-off with resmodel pareto."
        )
    if lacking:
        raise InputError(
            f"objective.{lacking[0]}.weight: other objectives have a weight and this has none. "
            "Give it one (0 leaves it out), or choose one objective with --objective."
        )
    if not any(weights.values()):
        raise InputError("Every objective has the weight 0. Give at least one a weight above 0.")
    return blended(problem, [float(weight) for weight in weights.values()])
