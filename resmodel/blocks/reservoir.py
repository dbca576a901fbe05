"""A reservoir: its water balance, its surface, and the way of its outflow downstream."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks.inputs import ReservoirInputs, read_reservoir
from resmodel.blocks.keys import ReservoirKeys
from resmodel.blocks.part import Part, limits, parameter
from resmodel.curves import is_flat
from resmodel.functions import minimum
from resmodel.hints import hint

HM3_PER_MM_KM2 = 1e-3


class Reservoir(Part):
    """A store of water, with the keys of a model file's `[reservoir.NAME]`.

    `storage` (hm3), `level` (m) and `area` (km2) are at the end of a step. `inflow`, `outflow` and `spill`
    (m3/s) are means over it, and `evaporation` (hm3) is its total.
    """

    table = "reservoir"
    form = ReservoirKeys
    variables_per_step = 3
    read_inputs = read_reservoir
    inputs: ReservoirInputs

    def build(self, t: Any) -> None:
        given = self.inputs
        self._declare_variables(t)
        if given.inflow is not None:
            self.inflow = parameter(t, given.inflow)
            hint(self.inflow, unit="m3/s")
        if given.delay:
            self.outflow_before = pyo.Param(initialize=given.outflow_before, mutable=True, within=pyo.Reals)
        self._declare_surface(t)

        self.turbined = pyo.Expression(t, initialize=0, doc="The flow through all plants, m3/s")
        self.exchange = pyo.Expression(t, initialize=0, doc="From upstream and users, less demands, m3/s")
        self.release = pyo.Constraint(t, rule=_release)
        self.balance = pyo.Constraint(t, rule=_balance)
        hint(self.balance, likes_full=True)
        if given.spill == "overflow":
            self.only_when_full = pyo.Constraint(t, rule=_only_when_full)

    def _declare_variables(self, t: Any) -> None:
        given = self.inputs
        self.initial_storage = pyo.Param(initialize=given.initial, mutable=True, within=pyo.Reals)
        bounds: dict[int, Any] = limits(given.least, given.most)
        if given.final is not None:
            bounds[t.last()] = (given.final, given.final)
        start = {step: min(max(given.initial, low), high) for step, (low, high) in bounds.items()}
        if given.spill == "overflow":
            # One parameter is both the bound and the meaning of "full", so a change cannot part them.
            self.max_storage = parameter(t, given.most)
            for step in range(len(t) - (given.final is not None)):
                bounds[step] = (bounds[step][0], self.max_storage[step])

        self.storage = pyo.Var(t, bounds=bounds, initialize=start)
        self.outflow = pyo.Var(t, bounds=limits(given.least_outflow, given.most_outflow))
        self.spill = pyo.Var(t, bounds=(0, 0 if given.spill == "none" else None))
        hint(self.storage, unit="hm3")
        hint(self.outflow, unit="m3/s")
        gated = given.spill == "gated"
        hint(self.spill, unit="m3/s", overflow_of=self.storage, leaves_by=self.outflow, gated=gated)

    def _declare_surface(self, t: Any) -> None:
        given = self.inputs
        if given.level is not None:
            self.initial_level = pyo.Expression(expr=given.level(self.initial_storage))
            self.level = pyo.Expression(t, rule=_level)
            hint(self.level, unit="m")
        if given.area is not None:
            start = self.initial_level if given.area_of == "level" else self.initial_storage
            self.initial_area = pyo.Expression(expr=given.area(start))
            self.area = pyo.Expression(t, rule=_area)
        if given.evaporation is not None:
            self.evaporation_depth = parameter(t, given.evaporation)
            self.evaporation = pyo.Expression(t, rule=_evaporation)
            hint(self.evaporation, unit="hm3")

    def during(self, name: str, moment: str, t: int) -> Any:
        """The "level" or the "area" at the "start" or the "end" of a step, or the "mean" of the two."""
        at_end = getattr(self, name)
        if moment == "end" or is_flat(getattr(self.inputs, name)):
            return at_end[t]
        before = at_end[t - 1] if t else getattr(self, f"initial_{name}")
        return before if moment == "start" else 0.5 * (before + at_end[t])

    def receive(self, flows: Iterable[Any]) -> None:
        """Add a flow for each step to the balance."""
        _add_to(self.exchange, flows)

    def feed(self, flows: Iterable[Any]) -> None:
        """Add a plant's flow for each step to the outflow."""
        _add_to(self.turbined, flows)

    def meet(self, other: Part) -> None:
        if isinstance(other, Reservoir) and other.local_name == self.inputs.downstream:
            other.receive(self._delayed_outflow() if self.inputs.delay else self.outflow.values())

    def disconnect(self) -> None:
        for expression in (*self.turbined.values(), *self.exchange.values()):
            expression.set_value(0)

    def _delayed_outflow(self) -> Iterator[Any]:
        """What arrives in a step is the mean outflow over that same span, one delay earlier."""
        edges = np.append(0.0, np.cumsum(self.parent_block().horizon.seconds))
        shifted = edges - round(self.inputs.delay, 3)
        sources = (np.searchsorted(edges, shifted, side="right") - 1).tolist()
        starts, spans = edges.tolist(), shifted.tolist()
        for t in self.outflow:
            arriving = 0
            for source in range(sources[t], min(sources[t + 1], t) + 1):
                since = spans[t] if source < 0 else max(spans[t], starts[source])
                share = (min(spans[t + 1], starts[source + 1]) - since) / (spans[t + 1] - spans[t])
                if share > 0:
                    arriving += share * (self.outflow_before if source < 0 else self.outflow[source])
            yield arriving


def _add_to(total: Any, terms: Iterable[Any]) -> None:
    for member, term in zip(total.values(), terms, strict=True):
        member.set_value(member.arg(0) + term)


def _level(b: Any, t: int) -> Any:
    return b.inputs.level(b.storage[t])


def _area(b: Any, t: int) -> Any:
    return b.inputs.area(b.level[t] if b.inputs.area_of == "level" else b.storage[t])


def _evaporation(b: Any, t: int) -> Any:
    return HM3_PER_MM_KM2 * b.evaporation_depth[t] * b.during("area", b.inputs.area_at, t)


def _release(b: Any, t: int) -> Any:
    """The river below gets what the plants pass and what is spilled."""
    return b.outflow[t] == b.turbined[t] + b.spill[t]


def _balance(b: Any, t: int) -> Any:
    """What is stored is what was there, plus what came, less what left."""
    before = b.storage[t - 1] if t else b.initial_storage
    inflow = 0 if b.inputs.inflow is None else b.inflow[t]
    evaporation = 0 if b.inputs.evaporation is None else b.evaporation[t]
    gain = b.parent_block().volume(inflow + b.exchange[t] - b.outflow[t], t)
    return b.storage[t] == before + gain - evaporation


def _only_when_full(b: Any, t: int) -> Any:
    """Either nothing spills or no room is left."""
    return minimum(b.spill[t], b.max_storage[t] - b.storage[t]) <= 0
