"""A reservoir: its water balance, its surface, and the way of its outflow downstream."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks.inputs import ReservoirInputs, read_reservoir
from resmodel.blocks.keys import ReservoirKeys
from resmodel.blocks.part import Part, add_to, clear, limits, parameter
from resmodel.curves import is_flat
from resmodel.functions import maximum, minimum
from resmodel.hints import hint, set_hints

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
        self._arrivals: list[list[Any]] = []
        self._declare_variables(t)
        if given.inflow is not None:
            self.inflow = parameter(t, given.inflow)
            hint(self.inflow, unit="m3/s")
        if given.delay:
            self.outflow_before = pyo.Param(initialize=given.outflow_before, mutable=True, within=pyo.Reals)
        self._declare_surface(t)

        self.turbined = pyo.Expression(t, initialize=0, doc="The flow through plants and outlets, m3/s")
        self.exchange = pyo.Expression(t, initialize=0, doc="From upstream and users, less demands, m3/s")
        self.release = pyo.Constraint(t, rule=_release)
        self.balance = pyo.Constraint(t, rule=_balance)
        set_hints(self.balance, likes_full=True)
        if given.spill == "overflow":
            self.only_when_full = pyo.Constraint(t, rule=_only_when_full)
        if given.spillway is not None:
            self.spillway = pyo.Constraint(t, rule=_spillway)
            hint(self.spillway, defines=self.spill)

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
        for step in () if given.may_spill is None else np.flatnonzero(~given.may_spill).tolist():
            self.spill[step].setub(0)
        hint(self.storage, unit="hm3")
        hint(self.outflow, unit="m3/s")
        gated = given.spill == "gated"
        set_hints(self.spill, unit="m3/s", overflow_of=self.storage, leaves_by=self.outflow, gated=gated)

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
        if given.rain is not None:
            self.rain_depth = parameter(t, given.rain)
            self.rain = pyo.Expression(t, rule=_rain)
            hint(self.rain, unit="hm3")
        if given.seepage is not None:
            self.seepage = pyo.Expression(t, rule=_seepage)
            hint(self.seepage, unit="hm3")

    def during(self, name: str, moment: str, t: int, end: Any = None) -> Any:
        """The "storage", "level" or "area" at the "start" or the "end" of a step, or the "mean" of the two.

        With `end`, what it would be if the step ended with that storage.
        """
        series = getattr(self, name)
        if name != "storage" and is_flat(getattr(self.inputs, name)):
            return series[t]
        after = series[t] if end is None or moment == "start" else self.at_storage(name, end)
        if moment == "end":
            return after
        before = series[t - 1] if t else getattr(self, f"initial_{name}")
        return before if moment == "start" else 0.5 * (before + after)

    def at_storage(self, name: str, storage: Any) -> Any:
        """The "storage", "level" or "area" that goes with a storage."""
        given: Any = self.inputs
        if name == "area":
            return given.area(self.at_storage(given.area_of, storage))
        return given.level(storage) if name == "level" else storage

    def arriving(self, t: int) -> Any:
        """All that flows in during a step, in m3/s."""
        local = 0 if self.inputs.inflow is None else self.inflow[t]
        return sum((flows[t] for flows in self._arrivals), local)

    def storage_after(self, t: int, flow: Any, end: Any = None) -> Any:
        """The water balance: what was there, plus a net flow in m3/s, plus what the surface gains or loses.

        With `end`, the surface is that of a step which ends with that storage.
        """
        stored = self.during("storage", "start", t) + self.parent_block().volume(flow, t)
        for name, sign, rule in self._surface():
            volume = getattr(self, name)[t] if end is None else rule(self, t, end)
            stored = stored + volume if sign > 0 else stored - volume
        return stored

    def surplus(self, t: int, end: Any) -> Any:
        """The flow that must be released in a step, in all, for it to end with the storage `end`."""
        flow = self.arriving(t) + (self.storage_after(t, 0, end) - end) / self.parent_block().volume(1, t)
        return flow - _over_crest(self, t, end) if self.inputs.spill == "ungated" else flow

    def _surface(self) -> list[tuple[str, int, Any]]:
        """The name, sign and rule of each gain and loss that this reservoir has."""
        return [term for term in _SURFACE if getattr(self.inputs, term[0]) is not None]

    def submit(self) -> None:
        """Hand over to a rule. Losses may then take the lake below its least storage, until it is dry."""
        self.waive(self.outflow, keep_most=True)
        self.waive(self.storage, least=0, keep_most=True)
        set_hints(self.spill, gated=False)
        set_hints(self.release, defines=self.outflow)
        self._set_losses()

    def _set_losses(self) -> None:
        """Under a rule, nothing else keeps a loss from taking more water than there is."""
        losses = [(getattr(self, name), rule) for name, sign, rule in self._surface() if sign < 0]
        for t in self.storage if losses else ():
            left = self.during("storage", "start", t) + self.parent_block().volume(self.arriving(t), t)
            for loss, rule in losses:
                loss[t].set_value(minimum(rule(self, t), left) if self.is_ruled else rule(self, t))
                left = left - loss[t]

    def receive(self, flows: Iterable[Any]) -> None:
        """Add a flow for each step to the balance."""
        self._arrivals.append(list(flows))
        add_to(self.exchange, self._arrivals[-1])

    def supply(self, flows: Iterable[Any]) -> None:
        """Take a demand's flow for each step from the balance."""
        add_to(self.exchange, (-flow for flow in flows))

    def feed(self, flows: Iterable[Any]) -> None:
        """Add a plant's or an outlet's flow for each step to the outflow."""
        add_to(self.turbined, flows)

    def meet(self, other: Any) -> None:
        if other.table in ("reservoir", "river") and other.local_name == self.inputs.downstream:
            other.receive(self._delayed_outflow() if self.inputs.delay else self.outflow.values())

    def disconnect(self) -> None:
        was_ruled = self.is_ruled
        super().disconnect()
        self._arrivals = []
        clear(self.turbined)
        clear(self.exchange)
        if was_ruled:
            set_hints(self.spill, gated=self.inputs.spill == "gated")
            set_hints(self.release, defines=None)
            self._set_losses()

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


def _level(b: Any, t: int) -> Any:
    return b.inputs.level(b.storage[t])


def _area(b: Any, t: int) -> Any:
    return b.inputs.area(b.level[t] if b.inputs.area_of == "level" else b.storage[t])


def _evaporation(b: Any, t: int, end: Any = None) -> Any:
    return HM3_PER_MM_KM2 * b.evaporation_depth[t] * b.during("area", b.inputs.area_at, t, end)


def _rain(b: Any, t: int, end: Any = None) -> Any:
    return HM3_PER_MM_KM2 * b.rain_depth[t] * b.during("area", b.inputs.area_at, t, end)


def _seepage(b: Any, t: int, end: Any = None) -> Any:
    given = b.inputs
    return b.parent_block().volume(_flow_of(b, given.seepage, given.seepage_of, given.area_at, t, end), t)


_SURFACE = (("rain", 1, _rain), ("evaporation", -1, _evaporation), ("seepage", -1, _seepage))


def _flow_of(b: Any, curve: Any, of: str, moment: str, t: int, end: Any = None) -> Any:
    """A flow that is a curve of level or storage. It has a corner only if the curve would go below zero."""
    flow = curve(b.during(of, moment, t, end))
    return maximum(flow, 0) if curve(b.at_storage(of, 0.0)) < 0 else flow


def _over_crest(b: Any, t: int, end: Any = None) -> Any:
    given = b.inputs
    return _flow_of(b, given.spillway, given.spillway_of, given.spillway_at, t, end)


def _spillway(b: Any, t: int) -> Any:
    """Gates can hold back what the crest would pass."""
    passed = _over_crest(b, t)
    return b.spill[t] == passed if b.inputs.spill == "ungated" else b.spill[t] <= passed


def _release(b: Any, t: int) -> Any:
    """The river below gets what plants and outlets pass and what is spilled."""
    return b.outflow[t] == b.turbined[t] + b.spill[t]


def _balance(b: Any, t: int) -> Any:
    inflow = 0 if b.inputs.inflow is None else b.inflow[t]
    return b.storage[t] == b.storage_after(t, inflow + b.exchange[t] - b.outflow[t])


def _only_when_full(b: Any, t: int) -> Any:
    """Either nothing spills or no room is left."""
    return minimum(b.spill[t], b.max_storage[t] - b.storage[t]) <= 0
