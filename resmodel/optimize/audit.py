"""No solver is believed: an answer is loaded into the Pyomo model and everything is recomputed there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from resmodel.compiler.components import active, room_to_work
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import BREACH, Problem
from resmodel.compiler.values import Values
from resmodel.optimize.goals import name_of, weighted_parts
from resmodel.optimize.result import finite


@dataclass(frozen=True)
class Audit:
    objective: float
    violation: float
    """The largest breach; infinite if something has no value."""
    worst: Any
    """The constraint or variable with that breach."""

    @property
    def passed(self) -> bool:
        return self.violation <= BREACH

    def __str__(self) -> str:
        if math.isinf(self.violation):
            return f"{self.worst.name} has no value"
        return f"{self.worst.name} is {self.violation:.4g} beyond its limit"


def audit(problem: Problem, x: Floats) -> Audit:
    """Judge a point. The model's variables keep it."""
    problem.load(x)
    value, goal = Values(), problem.goals[0].component
    with room_to_work():
        objective = sum(factor * value(part.expr) for part, factor in weighted_parts(problem.goals[0]))
        violation, worst = (0.0 if math.isfinite(objective) else math.inf), goal
        for component, breach in _breaches(problem, value):
            if not breach <= violation:
                violation, worst = (math.inf if math.isnan(breach) else breach), component
    return Audit(objective, violation, worst)


def objective_values(problem: Problem) -> dict[str, float | None]:
    """Each objective at the values that the model's variables have now."""
    value = Values()
    with room_to_work():
        return {name_of(goal): finite(value(goal.component.expr)) for goal in problem.goals}


def _breaches(problem: Problem, value: Values) -> Iterator[tuple[Any, float]]:
    for constraint in active(problem.model, pyo.Constraint):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        yield constraint, _outside(value(body), lower, upper)
    for variable in (*problem.variables, *problem.fixed):
        if variable is not None:
            now = variable.value
            yield variable, _outside(now, *variable.bounds)
            if not variable.is_continuous() and math.isfinite(now):
                yield variable, abs(now - round(now))


def _outside(now: float, lower: float | None, upper: float | None) -> float:
    if not math.isfinite(now):
        return math.inf
    return max(0.0 if lower is None else lower - now, 0.0 if upper is None else now - upper)
