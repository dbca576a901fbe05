"""Curves of one variable, such as level against storage. They take numbers and Pyomo expressions alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from resmodel.errors import InputError
from resmodel.functions import Table


@dataclass(frozen=True)
class Polynomial:
    """c0 + c1 x + c2 x² + ..., evaluated in Horner's form."""

    coefficients: tuple[float, ...]

    def __call__(self, x: Any) -> Any:
        total: Any = self.coefficients[-1]
        for coefficient in self.coefficients[-2::-1]:
            total = coefficient + total * x
        return total


Curve = Polynomial | Table


def polynomial(coefficients: Sequence[float], x_scale: float = 1.0, y_scale: float = 1.0) -> Polynomial:
    """The polynomial for x and y in new units. A scale is the size of the old unit in the new one."""
    scaled = [y_scale * coefficient / x_scale**power for power, coefficient in enumerate(coefficients)]
    while len(scaled) > 1 and scaled[-1] == 0:
        scaled.pop()
    return Polynomial(tuple(scaled))


def through(
    points: Sequence[Sequence[float]], smooth: bool, x_scale: float = 1.0, y_scale: float = 1.0
) -> Table:
    """The table through (x, y) points in any order, with the scales of `polynomial`."""
    ordered = sorted({(float(x), float(y)) for x, y in points})
    for (x, y), (next_x, next_y) in pairwise(ordered):
        if x == next_x:
            raise InputError(f"there are two values at {x:g}: {y:g} and {next_y:g}. Keep one of them.")
    if len(ordered) < 2:
        raise InputError('a table needs two points or more. For a constant write a quantity, as in "150 m".')
    return Table([x * x_scale for x, _ in ordered], [y * y_scale for _, y in ordered], smooth)


def is_flat(curve: Curve) -> bool:
    """Whether a curve is a constant."""
    return isinstance(curve, Polynomial) and len(curve.coefficients) == 1


def inverse(curve: Curve, y: float) -> float:
    """The least x from 0 up at which a rising curve reaches y."""
    low, high = (curve.x[0], curve.x[-1]) if isinstance(curve, Table) else (0.0, 1e-6)
    slack = 1e-12 * abs(y)
    if isinstance(curve, Polynomial):
        while curve(high) < y and high < 1e8:
            high *= 1.25
    if is_flat(curve) or not curve(low) - slack <= y <= curve(high) + slack:
        span = f", which covers {curve(low):g} to {curve(high):g} m" if isinstance(curve, Table) else ""
        raise InputError(f"{y:g} m is not on the level curve{span}. Extend the curve, or give a volume.")
    if isinstance(curve, Table) and y in curve.y:
        return curve.x[curve.y.index(y)]
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if curve(middle) < y else (low, middle)
    return high
