"""The objectives: each is a sum over the steps and over all plants, or all demands."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import SumExpression

from resmodel.blocks.inputs import ObjectiveInputs, read_objective
from resmodel.blocks.keys import ObjectiveKeys
from resmodel.blocks.part import Part, parameter
from resmodel.hints import hint


def _energy(b: Any, plant: Any) -> list[Any]:
    return list(plant.energy.values())


def _revenue(b: Any, plant: Any) -> list[Any]:
    return [b.price[t] * energy for t, energy in plant.energy.items()]


def _supply_deficit(b: Any, demand: Any) -> list[Any]:
    """Each deficit is a share of that demand's largest target, both as volumes."""
    m = b.parent_block()
    largest = float((demand.inputs.target * m.horizon.seconds).max()) / 1e6 or 1.0
    return [(m.volume(demand.target[t] - demand.flow[t], t) / largest) ** 2 for t in m.t]


def _capacity_shortfall(b: Any, plant: Any) -> list[Any]:
    """A step with no capacity, as in an outage, has nothing to fall short of."""
    if plant.inputs.capacity is None:
        return []
    return [1 - plant.power[t] / capacity for t, capacity in plant.capacity.items() if capacity.value > 0]


class _Kind(NamedTuple):
    counts: str
    terms: Callable[[Any, Any], list[Any]]
    sense: Any
    unit: str


KINDS = {
    "energy": _Kind("plant", _energy, pyo.maximize, "MWh"),
    "revenue": _Kind("plant", _revenue, pyo.maximize, ""),
    "supply_deficit": _Kind("demand", _supply_deficit, pyo.minimize, ""),
    "capacity_shortfall": _Kind("plant", _capacity_shortfall, pyo.minimize, ""),
}


class Objective(Part):
    """What is sought, with the keys of a model file's `[objective.NAME]`. `total` is the Pyomo objective."""

    table = "objective"
    form = ObjectiveKeys
    variables_per_step = 0
    read_inputs = read_objective
    inputs: ObjectiveInputs

    def build(self, t: Any) -> None:
        given, kind = self.inputs, KINDS[self.inputs.kind]
        if given.price is not None:
            self.price = parameter(t, given.price)
        self.total = pyo.Objective(expr=0, sense=kind.sense)
        hint(self.total, unit=given.currency or kind.unit, likes_full=True)

    def meet(self, other: Part) -> None:
        kind = KINDS[self.inputs.kind]
        if other.table == kind.counts and (terms := kind.terms(self, other)):
            # Pyomo adds a sum to a sum by extending one list: flat, and at the cost of the new terms only.
            self.total.set_value(self.total.expr + SumExpression(terms))

    def disconnect(self) -> None:
        self.total.set_value(0)
