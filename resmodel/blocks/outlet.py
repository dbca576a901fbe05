"""A bottom outlet, which passes water to the river without making power."""

from typing import Any

import pyomo.environ as pyo

from resmodel.blocks.inputs import OutletInputs, read_outlet
from resmodel.blocks.keys import OutletKeys
from resmodel.blocks.part import Part, limits
from resmodel.blocks.reservoir import Reservoir
from resmodel.hints import hint


class Outlet(Part):
    """An outlet of a reservoir, with the keys of a model file's `[outlet.NAME]`. `flow` is in m3/s."""

    table = "outlet"
    form = OutletKeys
    variables_per_step = 1
    read_inputs = read_outlet
    inputs: OutletInputs

    def build(self, t: Any) -> None:
        self.flow = pyo.Var(t, bounds=limits(self.inputs.least, self.inputs.most))
        hint(self.flow, unit="m3/s", control=True)

    def meet(self, other: Part) -> None:
        if isinstance(other, Reservoir) and other.local_name == self.inputs.reservoir:
            other.feed(self.flow.values())
