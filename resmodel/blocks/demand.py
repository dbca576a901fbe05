"""A demand for water, which leaves the river."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks.inputs import DemandInputs, read_demand
from resmodel.blocks.keys import DemandKeys
from resmodel.blocks.part import Part, add_to, clear, limits, parameter
from resmodel.blocks.reservoir import Reservoir
from resmodel.functions import minimum
from resmodel.hints import hint


class Demand(Part):
    """A withdrawal from a reservoir, with the keys of a model file's `[demand.NAME]`.

    `flow` is what is supplied and `target` what is wanted, both in m3/s.
    """

    table = "demand"
    form = DemandKeys
    variables_per_step = 1
    read_inputs = read_demand
    inputs: DemandInputs

    def build(self, t: Any) -> None:
        given = self.inputs
        self.target = parameter(t, given.target)
        bounds = limits(given.least, given.target if given.most is None else given.most)
        if given.most is None:
            bounds = {step: (low, self.target[step]) for step, (low, _) in bounds.items()}
        self.flow = pyo.Var(t, bounds=bounds)
        hint(self.flow, unit="m3/s", control=True)
        if given.below_dam:
            self.passing = pyo.Expression(t, initialize=0, doc="The outflow that other demands leave, m3/s")
            self.from_river = pyo.Constraint(t, rule=_from_river)

    def meet(self, other: Any) -> None:
        given = self.inputs
        if isinstance(other, Reservoir) and other.local_name == given.reservoir:
            if given.below_dam:
                add_to(self.passing, other.outflow.values())
            else:
                other.supply(self.flow.values())
        elif other.table in ("reservoir", "river") and other.local_name == given.returns_to:
            other.receive(given.returned * flow for flow in self.flow.values())
        elif isinstance(other, Demand):
            self._share_with(other)

    def _share_with(self, other: "Demand") -> None:
        mine, theirs = self.inputs, other.inputs
        if (theirs.reservoir, theirs.below_dam) != (mine.reservoir, mine.below_dam):
            return
        if mine.below_dam and other.rank < self.rank:
            add_to(self.passing, (-flow for flow in other.flow.values()))
        if mine.priority and theirs.priority and theirs.priority < mine.priority:
            self._yield_to(other)

    @property
    def rank(self) -> tuple[float, str]:
        """The order in which demands are served: by priority, and then by name."""
        return self.inputs.priority or math.inf, self.local_name

    @property
    def wanted(self) -> np.ndarray:
        """The target, as far as it can be supplied."""
        given = self.inputs
        return given.target if given.most is None else np.minimum(given.target, given.most)

    def _yield_to(self, first: "Demand") -> None:
        """Either the one before has all that it wants, or this one has no more than its least."""
        if self.component("after") is None:
            self.after = pyo.Constraint(pyo.Any)
        least, wanted = self.inputs.least.tolist(), first.wanted.tolist()
        for t, flow in self.flow.items():
            full = first.target[t] if first.inputs.most is None else wanted[t]
            self.after[first.local_name, t] = minimum(full - first.flow[t], flow - least[t]) <= 0

    def disconnect(self) -> None:
        super().disconnect()
        self.del_component("after")
        if self.inputs.below_dam:
            clear(self.passing)


def _from_river(b: Any, t: int) -> Any:
    return b.flow[t] <= b.passing[t]
