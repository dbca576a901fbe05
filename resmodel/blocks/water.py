"""Water that users' own blocks add to a reservoir or take from it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pyomo.core.base.component import ComponentBase
from pyomo.core.expr.visitor import identify_variables

from resmodel.errors import InputError


@dataclass(eq=False)
class AddedWater:
    reservoir: str
    flows: list[Any]
    """A number or an expression for each step, in m3/s."""
    variables: list[Any]
    components: list[Any]
    """The variables' own components, which they refer to only weakly and which a user may delete."""

    @classmethod
    def of(cls, reservoir: str, flow: Any, steps: int) -> "AddedWater":
        """Evaluate `flow` for every step at once, so that it cannot change behind the model's back."""
        if isinstance(flow, ComponentBase):
            if not flow.is_indexed() or not all(t in flow.index_set() for t in range(steps)):
                raise InputError(
                    f"add_water: {flow.name} is not indexed by m.t. Pass a function of t instead."
                )
            flows = [flow[t] for t in range(steps)]
        elif callable(flow) and not hasattr(flow, "is_expression_type"):
            flows = [flow(t) for t in range(steps)]
        else:
            raise InputError(
                "add_water needs a component indexed by m.t, or a function of t such as "
                "lambda t: -m.pump.flow[t], in m3/s."
            )
        for t, term in enumerate(flows):
            if not _is_flow(term):
                raise InputError(f"add_water: the flow at t = {t} is no number or expression: {term!s:.60}")
        variables = {id(each): each for term in flows for each in identify_variables(term)}
        components = {id(each.parent_component()): each.parent_component() for each in variables.values()}
        return cls(reservoir, flows, list(variables.values()), list(components.values()))

    def is_orphan(self, model: Any) -> bool:
        """Whether it has variables, and none of them is in the model."""
        return bool(self.components) and all(each.model() is not model for each in self.components)

    def check(self, model: Any) -> None:
        """A variable that has lost its block's constraints would be water for nothing."""
        free = {id(each.parent_component()): each for each in self.variables if not each.fixed}
        for variable in free.values():
            if variable.model() is not model:
                raise InputError(
                    f'the water added to "{self.reservoir}" uses a variable that is not in the model. '
                    "Assign its block to the model or, if you deleted it, build the model again."
                )
            name, block = variable.parent_component().name, variable.parent_block()
            while block is not None and block.active:
                block = block.parent_block()
            if block is not None:
                raise InputError(
                    f'{block.name} is deactivated, but {name} still moves water at "{self.reservoir}". '
                    f"Remove the block with del m.{block.name}, or stop it with m.{name}.fix(0)."
                )


def _is_flow(term: Any) -> bool:
    if isinstance(term, Real):
        return math.isfinite(term)
    indexed = isinstance(term, ComponentBase) and term.is_indexed()
    return hasattr(term, "is_numeric_type") and term.is_numeric_type() and not indexed
