"""A point on the river below the dams, such as a gauge or a town."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from resmodel.blocks.inputs import RiverInputs, read_river
from resmodel.blocks.keys import RiverKeys
from resmodel.blocks.part import Part, add_to, limits, parameter
from resmodel.hints import hint


class River(Part):
    """A river point, with the keys of a model file's `[river.NAME]`.

    `flow` (m3/s) is its own inflow and all that is sent to it, and `level` (m) follows by the rating curve.
    """

    table = "river"
    form = RiverKeys
    variables_per_step = 0
    read_inputs = read_river
    inputs: RiverInputs

    def build(self, t: Any) -> None:
        given = self.inputs
        if given.inflow is not None:
            self.inflow = parameter(t, given.inflow)
            hint(self.inflow, unit="m3/s")
        self.flow = pyo.Expression(t, rule=_own)
        hint(self.flow, unit="m3/s")
        if given.level is not None:
            self.level = pyo.Expression(t, rule=_level)
            hint(self.level, unit="m")
        if given.least.any() or given.most is not None:
            self.flow_limit = pyo.Constraint(t)
            hint(self.flow_limit, unit="m3/s")
            for step, (least, most) in limits(given.least, given.most).items():
                self.flow_limit[step] = (least, self.flow[step], most)

    def receive(self, flows: Iterable[Any]) -> None:
        """Add a flow for each step."""
        add_to(self.flow, flows)

    def meet(self, other: Part) -> None:
        """Those that send water here make the connection."""

    def disconnect(self) -> None:
        for t, flow in self.flow.items():
            flow.set_value(_own(self, t))


def _own(b: Any, t: int) -> Any:
    return 0 if b.inputs.inflow is None else b.inflow[t]


def _level(b: Any, t: int) -> Any:
    return b.inputs.level(b.flow[t])
