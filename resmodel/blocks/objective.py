"""The objectives: each counts something over the steps, in all blocks of some kind."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import SumExpression

from resmodel import units
from resmodel.blocks.keys import ObjectiveKeys
from resmodel.blocks.part import Part, add_to, clear, parameter
from resmodel.blocks.reader import Reader
from resmodel.errors import InputError, suggest
from resmodel.functions import maximum, minimum
from resmodel.hints import hint, set_hints
from resmodel.series import unit_of


def _energy(b: Any, plant: Any) -> list[Any]:
    return list(plant.energy.values())


def _revenue(b: Any, plant: Any) -> list[Any]:
    return [b.price[t] * b.discounted(energy, t) for t, energy in plant.energy.items()]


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


def _volumes(b: Any, flow: Any) -> list[Any]:
    return [b.parent_block().volume(each, t) for t, each in flow.items()]


def _bypassed(b: Any, part: Any) -> list[Any]:
    """What reaches the river bed below the dam without passing a turbine."""
    return _volumes(b, part.spill if part.table == "reservoir" else part.flow)


def _flood_excess(b: Any, place: Any) -> list[Any]:
    if place.inputs.level is None:
        return []
    return [maximum(level - b.above[t], 0) for t, level in place.level.items()]


def _benefit(b: Any, part: Any) -> list[Any]:
    volumes = _volumes(b, part.outflow if part.table == "reservoir" else part.flow)
    return [b.benefit[part.local_name, t] * b.discounted(volume, t) for t, volume in enumerate(volumes)]


class _Kind(NamedTuple):
    counts: tuple[str, ...]
    terms: Callable[[Any, Any], list[Any]]
    sense: Any
    unit: str
    keys: tuple[str, ...] = ()
    """Its own keys, of which the first is required."""
    likes_full: bool = True


_RELEASES = ("reservoir", "plant", "outlet", "demand", "river")
KINDS = {
    "energy": _Kind(("plant",), _energy, pyo.maximize, "MWh"),
    "revenue": _Kind(("plant",), _revenue, pyo.maximize, "", ("price", "discount")),
    "supply_deficit": _Kind(("demand",), _supply_deficit, pyo.minimize, ""),
    "capacity_shortfall": _Kind(("plant",), _capacity_shortfall, pyo.minimize, ""),
    "firm_deficit": _Kind(("plant",), _energy, pyo.minimize, "MWh", ("target",)),
    "firm_energy": _Kind(("plant",), _energy, pyo.maximize, "MW"),
    "spill": _Kind(("reservoir",), _bypassed, pyo.minimize, "hm3"),
    "ecological_flow": _Kind(("reservoir", "outlet"), _bypassed, pyo.maximize, "hm3", (), False),
    "flood_excess": _Kind(("river", "reservoir"), _flood_excess, pyo.minimize, "m", ("above",), False),
    "benefit": _Kind(_RELEASES, _benefit, pyo.maximize, "", ("benefit", "discount"), False),
}
_FIRM = ("firm_deficit", "firm_energy")


@dataclass
class ObjectiveInputs:
    kind: str
    weight: float | None
    of: tuple[str, ...] | None
    discount: float | None
    target: np.ndarray | None
    above: np.ndarray | None
    price: np.ndarray | None = None
    benefit: dict[str, np.ndarray] | None = None
    currency: str | None = None


def read_objective(name: str, keys: ObjectiveKeys, reader: Reader) -> ObjectiveInputs:
    faults = reader.faults
    kind: Any = keys.kind or (name if name in KINDS else None)
    if kind is None and not faults.spoilt("kind"):
        faults.add(f'is missing, and the name "{name}" is no kind. {suggest(name, KINDS)}', "kind")
    if kind is not None:
        _check_keys(kind, keys, reader)
    objective = ObjectiveInputs(
        kind=kind,
        weight=keys.weight,
        of=keys.of,
        discount=reader.quantity(keys, "discount"),
        target=reader.series(keys, "target", per_step=True),
        above=reader.series(keys, "above", signed=True),
    )
    if keys.price is not None and not faults.spoilt("price"):
        objective.price = _worth(objective, keys.price, "price", "energy", "MWh", reader)
    if keys.benefit is not None and kind == "benefit":
        reader.forbid(keys, ["of"], "here, since benefit names the blocks. Remove it.")
        objective.of, objective.benefit = tuple(keys.benefit), {}
        for block, given in keys.benefit.items():
            objective.benefit[block] = _worth(objective, given, f"benefit.{block}", "water", "hm3", reader)
    return objective


def _check_keys(kind: str, keys: ObjectiveKeys, reader: Reader) -> None:
    own = KINDS[kind].keys
    for key in dict.fromkeys(key for each in KINDS.values() for key in each.keys if key not in own):
        fitting = next(other for other, each in KINDS.items() if key in each.keys)
        reader.forbid(keys, [key], f'for the kind "{kind}". Remove it, or set kind = "{fitting}".')
    if kind == "revenue":
        reader.require(keys, "price", 'Revenue needs a price of energy, such as "60 EUR/MWh".')
    elif own:
        reader.require(keys, own[0])


def _worth(objective: ObjectiveInputs, given: Any, key: str, what: str, per: str, reader: Reader) -> Any:
    """A series of prices. The first that an objective has sets its currency."""
    with reader.faults.at(*key.split(".")):
        unit = unit_of(given, reader.folder)
        if units.currency(unit) is None:
            raise InputError(f'"{unit}" is no price of {what}. Give a unit such as "EUR/{per}".')
        objective.currency = objective.currency or units.currency(unit)
    if reader.faults.spoilt(*key.split(".")):
        return None
    return reader.values(given, f"{objective.currency}/{per}", key, signed=True)


def counts(objective: ObjectiveInputs, name: str, table: str) -> bool:
    """Whether an objective counts a block. Flooding is counted at a reservoir only if that is named."""
    tables = KINDS[objective.kind].counts
    if objective.of is not None:
        return name in objective.of and table in tables
    return table in (tables[:1] if objective.kind == "flood_excess" else tables)


class Objective(Part):
    """What is sought, with the keys of a model file's `[objective.NAME]`. `total` is the Pyomo objective."""

    table = "objective"
    form = ObjectiveKeys
    variables_per_step = 0
    read_inputs = read_objective
    inputs: ObjectiveInputs

    def build(self, t: Any) -> None:
        given, kind, m = self.inputs, KINDS[self.inputs.kind], self.parent_block()
        for name in ("price", "target", "above"):
            if getattr(given, name) is not None:
                self.add_component(name, parameter(t, getattr(given, name)))
        if given.benefit is not None:
            worth = {(name, step): float(row[step]) for name, row in given.benefit.items() for step in t}
            self.benefit = pyo.Param(list(given.benefit), t, initialize=worth, mutable=True, within=pyo.Reals)
        if given.discount:
            years = units.convert(m.horizon.edges[:-1] - m.horizon.edges[0], "s", "year")
            self.present_worth = parameter(t, (1 + given.discount / 100) ** -years)
        if given.kind in _FIRM:
            self.generated = pyo.Expression(t, initialize=0, doc="By all plants together, MWh")
        self.total = pyo.Objective(expr=self._firm(t) if given.kind in _FIRM else 0, sense=kind.sense)
        unit = given.currency or kind.unit
        set_hints(self.total, unit=unit, likes_full=kind.likes_full, weight=given.weight)

    def _firm(self, t: Any) -> Any:
        if self.inputs.kind == "firm_deficit":
            return SumExpression([maximum(self.target[step] - self.generated[step], 0) for step in t])
        self.lowest = pyo.Var(t, doc="The lowest mean power of any step so far, MW")
        self.so_far = pyo.Constraint(t, rule=_so_far)
        hint(self.lowest, unit="MW")
        set_hints(self.so_far, likes_full=True)
        return self.lowest[t.last()]

    def discounted(self, amount: Any, t: int) -> Any:
        """What an amount at the start of step `t` is worth at the start of the first."""
        return self.present_worth[t] * amount if self.inputs.discount else amount

    def meet(self, other: Part) -> None:
        if not counts(self.inputs, other.local_name, other.table):
            return
        terms = KINDS[self.inputs.kind].terms(self, other)
        if self.inputs.kind in _FIRM:
            add_to(self.generated, terms)
        elif terms:
            # Pyomo adds a sum to a sum by extending one list: flat, and at the cost of the new terms only.
            self.total.set_value(self.total.expr + SumExpression(terms))

    def disconnect(self) -> None:
        clear(self.generated if self.inputs.kind in _FIRM else self.total)


def _so_far(b: Any, t: int) -> Any:
    power = b.generated[t] / b.parent_block().hours[t]
    return b.lowest[t] == (minimum(b.lowest[t - 1], power) if t else power)
