"""A hydropower plant."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from resmodel.blocks.inputs import PlantInputs, read_plant
from resmodel.blocks.keys import PlantKeys
from resmodel.blocks.part import Part, limits, parameter
from resmodel.blocks.reservoir import Reservoir
from resmodel.functions import minimum
from resmodel.hints import hint

WATER_WEIGHT = 9.81e-3
"""In MN/m3, so that a flow in m3/s times a head in m gives MW."""


class Plant(Part):
    """Turbines fed by a reservoir, with the keys of a model file's `[plant.NAME]`.

    `flow` (m3/s) is the mean over a step, `head` (m) is net of losses, `power` (MW) is what the plant
    gives while it runs, and `energy` (MWh) is the step's total.
    """

    table = "plant"
    form = PlantKeys
    variables_per_step = 1
    read_inputs = read_plant
    inputs: PlantInputs

    def build(self, t: Any) -> None:
        given = self.inputs
        self.flow = pyo.Var(t, bounds=limits(given.least, given.most))
        self.head = pyo.Expression(t)
        self.power = pyo.Expression(t, rule=_power)
        self.energy = pyo.Expression(t, rule=_energy)
        hint(self.flow, unit="m3/s", control=True)
        hint(self.head, unit="m")
        hint(self.power, unit="MW")
        hint(self.energy, unit="MWh")
        if given.capacity is not None:
            self.capacity = parameter(t, given.capacity)
            self.capacity_limit = pyo.Constraint(t, rule=_capacity_limit)
            hint(self.capacity_limit, likes_full=True)
        for number, (low, high) in enumerate(given.forbidden, start=1):
            name = f"forbidden_{number}"
            self.add_component(f"{name}_from", parameter(t, low))
            self.add_component(f"{name}_to", parameter(t, high))
            self.add_component(name, pyo.Constraint(t, rule=partial(_outside, name)))

    def meet(self, other: Part) -> None:
        if isinstance(other, Reservoir) and other.local_name == self.inputs.reservoir:
            other.feed(self.flow.values())
            if other.inputs.level is not None:
                for t in self.flow:
                    self.head[t].set_value(self._net_head(other, t))

    def disconnect(self) -> None:
        for head in self.head.values():
            head.set_value(None)

    def _net_head(self, lake: Reservoir, t: int) -> Any:
        given = self.inputs
        gross = lake.during("level", given.head_at, t) - given.tailwater(lake.outflow[t])
        return (1 - given.lost_share) * gross - given.lost_head


def _power(b: Any, t: int) -> Any:
    """A plant that runs for a part of the step passes all of the step's water in that time."""
    return WATER_WEIGHT * b.inputs.efficiency / b.inputs.plant_factor * b.flow[t] * b.head[t]


def _energy(b: Any, t: int) -> Any:
    return b.inputs.plant_factor * b.parent_block().hours[t] * b.power[t]


def _capacity_limit(b: Any, t: int) -> Any:
    return b.power[t] <= b.capacity[t]


def _outside(zone: str, b: Any, t: int) -> Any:
    """The flow is at most the zone's lower end, or at least its upper end."""
    low, high = getattr(b, f"{zone}_from")[t], getattr(b, f"{zone}_to")[t]
    return minimum(b.flow[t] - low, high - b.flow[t]) <= 0
