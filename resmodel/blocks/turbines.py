"""Turbine units, their penstocks, and how a flow is shared among them. All take numbers or expressions."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.curves import Curve, is_flat
from resmodel.functions import choose, maximum, minimum

GRAVITY = 9.81
WATER_WEIGHT = 9.81e-3
"""In MN/m3, so that a flow in m3/s times a head in m gives MW."""
VISCOSITY = 1e-6
"""Of water at 20 degrees, in m2/s."""
MOST_COMBINATIONS = 36
TRICKLE = 1e-3
"""The least load at which friction is worked out, since its formulas have no value at rest."""


@dataclass(frozen=True)
class Penstock:
    length: float
    diameter: float
    roughness: float
    friction: str

    def loss(self, flow: Any) -> Any:
        """The head in m that friction takes (Darcy and Weisbach)."""
        section, relative = math.pi * self.diameter**2 / 4, self.roughness / self.diameter
        flow_per_reynolds = VISCOSITY * section / self.diameter
        if self.friction == "altshul":
            factor = 0.11 * pyo.sqrt(pyo.sqrt(68 * flow_per_reynolds / flow + relative))
        else:
            factor = 1 / 1.8**2 / pyo.log10((relative / 3.7) ** 1.11 + 6.9 * flow_per_reynolds / flow) ** 2
        return self.length / self.diameter / (2 * GRAVITY * section**2) * factor * flow**2


@dataclass(frozen=True)
class Unit:
    count: int
    least: float
    most: float
    efficiency: Curve
    """In percent, against the load in percent."""
    penstock: Penstock | None

    @cached_property
    def best_flow(self) -> float:
        """The flow of the highest efficiency; the lowest such."""
        flows = np.linspace(self.least, self.most, 1001).tolist()
        return max(flows, key=lambda flow: self.efficiency(100 * flow / self.most))

    def power(self, flow: Any, head: Any, least: float = 0.0) -> Any:
        """The mean MW of one unit. Given less than its least flow, it runs at that for a part of the time."""
        if self.penstock is None and is_flat(self.efficiency):
            return WATER_WEIGHT / 100 * self.efficiency(0.0) * flow * head
        running = maximum(flow, max(least, self.least, TRICKLE * self.most))
        net = head if self.penstock is None else head - self.penstock.loss(running)
        return WATER_WEIGHT / 100 * self.efficiency(100 / self.most * running) * flow * net


def dispatch(way: str, units: list[Unit], flow: Any, head: Any) -> Any:
    """The MW of a plant whose units, the smallest first, share a flow."""
    return _WAYS[way](units, flow, head)


def _small_first(units: list[Unit], flow: Any, head: Any) -> Any:
    total, taken = 0, 0.0
    for unit in [kind for kind in units for _ in range(kind.count)]:
        total += unit.power(minimum(maximum(flow - taken, 0), unit.most), head)
        taken += unit.most
    return total


def _equal(units: list[Unit], flow: Any, head: Any) -> Any:
    """As few units as can take the flow, all at the same load."""
    counts = [unit.count for unit in units]
    total = _together(units, counts, flow, head)
    while sum(counts) > 1:
        counts[max(place for place, count in enumerate(counts) if count)] -= 1
        total = choose(flow <= _room(units, counts), _together(units, counts, flow, head), total)
    return total


def _stop_and_go(units: list[Unit], flow: Any, head: Any) -> Any:
    """All units run at their best efficiency, for as long as the water lasts."""
    room = _room(units, [unit.count for unit in units])
    return sum(unit.count * unit.power(unit.most / room * flow, head, unit.best_flow) for unit in units)


def _best(units: list[Unit], flow: Any, head: Any) -> Any:
    every = tuple(unit.count for unit in units)
    options = [_small_first(units, flow, head)]
    for counts in filter(any, product(*(range(count + 1) for count in every))):
        power = _together(units, counts, flow, head)
        options.append(power if counts == every else choose(flow <= _room(units, counts), power, 0))
    return maximum(options)


def _room(units: list[Unit], counts: Any) -> float:
    return sum(count * unit.most for unit, count in zip(units, counts, strict=True))


def _together(units: list[Unit], counts: Any, flow: Any, head: Any) -> Any:
    room = _room(units, counts)
    running = ((unit, count) for unit, count in zip(units, counts, strict=True) if count)
    return sum(count * unit.power(unit.most / room * flow, head) for unit, count in running)


_WAYS = {"small_first": _small_first, "equal": _equal, "stop_and_go": _stop_and_go, "best": _best}
