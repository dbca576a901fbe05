"""The values of a model's variables before and after a solve."""

import numpy as np
import pyomo.environ as pyo

from resmodel.compiler.components import components
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Problem

_MEMO = "_resmodel_last_solve"


class Starts:
    """IPOPT starts from the values that the user gave, but not from an answer that a solve left behind.

    Solving twice therefore gives the same twice, and solvers that are compared all start alike.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.values = problem.given.copy()
        variables, started, ended = getattr(problem.model, _MEMO, ([], [], []))
        left = {id(variable): pair for variable, *pair in zip(variables, started, ended, strict=True)}
        for number, variable in enumerate(problem.variables):
            start, end = left.get(id(variable), (None, None))
            if end == self.values[number]:
                self.values[number] = start

    def restore(self) -> None:
        for variable, value in zip(self._problem.variables, self._problem.given.tolist(), strict=True):
            if variable is not None:
                variable.set_value(None if np.isnan(value) else value, skip_validation=True)

    def load(self, x: Floats) -> None:
        """Leave an answer in the model. A variable that nothing uses gets the value nearest to 0."""
        problem = self._problem
        problem.load(x)
        setattr(problem.model, _MEMO, (problem.variables, self.values, x))
        for component in components(problem.model):
            for variable in component.values() if component.ctype is pyo.Var else ():
                if variable.value is None:
                    variable.set_value(float(np.clip(0.0, *variable.bounds)), skip_validation=True)
