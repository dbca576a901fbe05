"""A hydropower plant."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks.keys import PlantKeys
from resmodel.blocks.part import Part, limits, parameter
from resmodel.blocks.plant_inputs import PlantInputs, read_plant
from resmodel.blocks.reservoir import Reservoir
from resmodel.blocks.turbines import WATER_WEIGHT, dispatch
from resmodel.functions import maximum, minimum
from resmodel.hints import hint, set_hints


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
        if given.tailwater is not None:
            self.head = pyo.Expression(t)
            hint(self.head, unit="m")
        self.power = pyo.Expression(t, rule=None if given.tailwater is None else _power)
        self.energy = pyo.Expression(t, rule=_energy)
        hint(self.flow, unit="m3/s", control=True)
        hint(self.power, unit="MW")
        hint(self.energy, unit="MWh")
        if given.capacity is not None:
            self.capacity = parameter(t, given.capacity)
            self.capacity_limit = pyo.Constraint(t, rule=_capacity_limit)
            set_hints(self.capacity_limit, unit="MW", likes_full=True)
        for number, (low, high) in enumerate(given.forbidden, start=1):
            name = f"forbidden_{number}"
            self.add_component(f"{name}_from", parameter(t, low))
            self.add_component(f"{name}_to", parameter(t, high))
            self.add_component(name, pyo.Constraint(t, rule=partial(_outside, name)))

    def meet(self, other: Part) -> None:
        given, m = self.inputs, self.parent_block()
        if not isinstance(other, Reservoir) or other.local_name not in (given.reservoir, given.backwater):
            return
        if other.local_name == given.reservoir:
            other.feed(self.flow.values())
        lake, below = m.component(given.reservoir), m.component(given.backwater or given.reservoir)
        if not (isinstance(lake, Reservoir) and isinstance(below, Reservoir)):
            return
        if given.power_terms is not None:
            for t, flow in self.flow.items():
                self.power[t].set_value(self._fitted(flow, lake.during("storage", given.head_at, t)))
        elif lake.inputs.level is not None and below.inputs.level is not None:
            for t, flow in self.flow.items():
                level = lake.during("level", given.head_at, t)
                if given.tailwater is None:
                    self.power[t].set_value(self._fitted(flow, level))
                    continue
                tailwater = given.tailwater(lake.outflow[t])
                if given.backwater:
                    tailwater = maximum(tailwater, below.during("level", given.head_at, t))
                self.head[t].set_value(self._net(level - tailwater))

    def disconnect(self) -> None:
        super().disconnect()
        for each in (self.power if self.inputs.tailwater is None else self.head).values():
            each.set_value(None)

    def safe_flows(self, lake: Reservoir) -> np.ndarray:
        """For each step the most flow, or less where that would exceed the capacity at a full reservoir."""
        given = self.inputs
        if given.capacity is None:
            return given.most
        flows = np.linspace(0, given.most.max(), 2001)
        full = float(lake.inputs.most.max())
        powers = np.maximum.accumulate([self._power_at(flow, full, lake) for flow in flows.tolist()])
        within = np.searchsorted(powers, given.capacity, side="right") - 1
        return np.minimum(given.most, flows[within.clip(0)])

    def _power_at(self, flow: float, storage: float, lake: Any) -> float:
        given = self.inputs
        if given.power_terms is not None:
            return self._fitted(flow, storage)
        level = lake.inputs.level(storage)
        if given.tailwater is None:
            return self._fitted(flow, level)
        # Where a rating curve dips, more outflow can lower the tailwater.
        beyond = [x for x in getattr(given.tailwater, "x", ()) if x > flow]
        return self.power_of(flow, self._net(level - min(map(given.tailwater, [flow, *beyond]))))

    def _net(self, gross: Any) -> Any:
        return (1 - self.inputs.lost_share) * gross - self.inputs.lost_head

    def power_of(self, flow: Any, head: Any) -> Any:
        """In MW. A plant that runs for a part of the step passes all of the step's water in that time."""
        given: Any = self.inputs
        if given.units:
            return dispatch(given.dispatch, given.units, flow / given.plant_factor, head)
        return WATER_WEIGHT * given.efficiency / given.plant_factor * flow * head

    def _fitted(self, flow: Any, state: Any) -> Any:
        """The power from the level, or for a polynomial from the storage."""
        given: Any = self.inputs
        running = flow / given.plant_factor
        if given.power_terms is None:
            return running * given.power_per_flow(state)
        return sum(factor * state**i * running**j for factor, i, j in given.power_terms)


def _power(b: Any, t: int) -> Any:
    return b.power_of(b.flow[t], b.head[t])


def _energy(b: Any, t: int) -> Any:
    return b.inputs.plant_factor * b.parent_block().hours[t] * b.power[t]


def _capacity_limit(b: Any, t: int) -> Any:
    return b.power[t] <= b.capacity[t]


def _outside(zone: str, b: Any, t: int) -> Any:
    """The flow is at most the zone's lower end, or at least its upper end."""
    low, high = getattr(b, f"{zone}_from")[t], getattr(b, f"{zone}_to")[t]
    return minimum(b.flow[t] - low, high - b.flow[t]) <= 0
