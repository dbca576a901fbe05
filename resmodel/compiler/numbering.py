"""Numbers for a model's variables, with the series and the time step of each."""

import math
from collections.abc import Callable
from typing import Any

from resmodel.compiler.problem import Series
from resmodel.compiler.timeline import Place, Timeline
from resmodel.errors import UnsupportedError
from resmodel.hints import hints_of


class Numbering:
    """Gives each variable a number when it is first met, so that unused ones are left out."""

    def __init__(self, model: Any) -> None:
        self._model, self._timeline = model.model(), Timeline(model)
        self.variables: list[Any] = []
        self.bounds: list[tuple[float, float]] = []
        self.integer: list[bool] = []
        self.series: list[Series] = []
        self.series_of: list[int] = []
        self.step: list[int] = []
        self._numbers: dict[int, int] = {}
        self._components: dict[int, tuple[Callable[[Any], Place], int]] = {}
        self._series: dict[str, int] = {}

    def number(self, variable: Any) -> int:
        number = self._numbers.get(id(variable))
        if number is None:
            number = self._numbers[id(variable)] = len(self.variables)
            series, step = self._place(variable)
            self._add(variable, bounds_of(variable), _is_integer(variable), series, step)
        return number

    def partial_sums(self, count: int) -> range:
        """New free variables, a series of their own."""
        self.series.append(Series("a partial sum"))
        for _ in range(count):
            self._add(None, (-math.inf, math.inf), False, len(self.series) - 1, -1)
        return range(len(self.variables) - count, len(self.variables))

    def _add(self, variable: Any, bounds: tuple[float, float], integer: bool, series: int, step: int) -> None:
        self.variables.append(variable)
        self.bounds.append(bounds)
        self.integer.append(integer)
        self.series_of.append(series)
        self.step.append(step)

    def _place(self, variable: Any) -> tuple[int, int]:
        component = variable.parent_component()
        if id(component) not in self._components:
            self._components[id(component)] = self._meet(component)
        place_of, first = self._components[id(component)]
        name, step = place_of(variable.index())
        if name not in self._series:
            self._series[name] = len(self.series)
            self.series.append(Series(name, component, hints_of(component)))
        return self._series[name], -1 if step is None else step - first

    def _meet(self, component: Any) -> tuple[Callable[[Any], Place], int]:
        """The places of a component's members, and its first step if that is below 0."""
        if component is None or component.model() is not self._model:
            raise ValueError(
                "it uses a variable that is not in this model. If its block was deleted or replaced, "
                "write the expression again"
            )
        place_of = self._timeline.places(component)
        return place_of, min(0, *(place_of(index)[1] or 0 for index in component))


def bounds_of(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _is_integer(variable: Any) -> bool:
    if variable.is_continuous():
        return False
    if variable.is_integer():
        return True
    raise UnsupportedError(
        f"the domain of {variable.name} is neither an interval nor a run of whole numbers. "
        "Use Reals, Integers or Binary, with bounds."
    )
