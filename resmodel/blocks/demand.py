"""A demand for water, which leaves the river."""

from typing import Any

import pyomo.environ as pyo

from resmodel.blocks.inputs import DemandInputs, read_demand
from resmodel.blocks.keys import DemandKeys
from resmodel.blocks.part import Part, limits, parameter
from resmodel.blocks.reservoir import Reservoir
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

    def meet(self, other: Part) -> None:
        if isinstance(other, Reservoir) and other.local_name == self.inputs.reservoir:
            other.receive(-flow for flow in self.flow.values())
