"""Numbers for a model's variables, with the series and the time step of each."""

import math
from typing import Any

from resmodel.compiler.components import place_in_time, time_axis
from resmodel.compiler.problem import Series
from resmodel.errors import UnsupportedError
from resmodel.hints import hints_of


class Numbering:
    """Gives each variable a number when it is first met, so that unused ones are left out."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.bounds: list[tuple[float, float]] = []
        self.integer: list[bool] = []
        self.series: list[Series] = []
        self.series_of: list[int] = []
        self.step: list[int] = []
        self._numbers: dict[int, int] = {}
        self._axes: dict[int, tuple[int | None, int]] = {}
        self._series: dict[tuple[int, str], int] = {}

    def number(self, variable: Any) -> int:
        number = self._numbers.get(id(variable))
        if number is None:
            number = self._numbers[id(variable)] = len(self.variables)
            self._add(variable, _bounds(variable), _is_integer(variable), *self._place(variable))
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
        if id(component) not in self._axes:
            axis = time_axis(component)
            steps = (place_in_time(index, axis)[1] or 0 for index in component)
            self._axes[id(component)] = axis, min(0, min(steps))
        axis, first = self._axes[id(component)]
        suffix, step = place_in_time(variable.index(), axis)
        series = self._series.get((id(component), suffix))
        if series is None:
            series = self._series[id(component), suffix] = len(self.series)
            self.series.append(Series(component.name + suffix, component, hints_of(component)))
        return series, -1 if step is None else step - first


def _bounds(variable: Any) -> tuple[float, float]:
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
