"""How a rule shares out the water of a step. Every flow is an explicit function of the state."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from resmodel.functions import choose, maximum, minimum
from resmodel.hints import hint


class Policy(NamedTuple):
    """What a rule wants of one step."""

    keep: Any = None
    """The storage above which water is released; if None, only what would overflow."""
    release: Any = None
    """A flow to the river that is wanted whatever the storage."""
    cutoff: Any = None
    """That release stops if there is water for less than this share of it."""
    ration: Any = 1
    """The share of the demands and of that release that is supplied."""


def allocate(block: Any, lake: Any, users: list[Any], policy: Callable[[int], Policy]) -> None:
    """Declare on `block` the equations of all that leaves a reservoir."""
    lake.submit()
    for user in users:
        user.waive(user.flow)
    steps = _Steps(lake, users)
    t = lake.storage.index_set()
    # No rule is handed to Pyomo, which would keep it, and with it this model, alive in every clone.
    by_flow = zip(*(steps.flows(step, policy(step)) for step in t), strict=True)
    for name, equations in zip(steps.names, by_flow, strict=True):
        constraint = pyo.Constraint(t)
        block.add_component(f"sets_{name}", constraint)
        for step, (flow, value) in enumerate(equations):
            constraint[step] = flow == value
        hint(constraint, defines=flow.parent_component())
    if steps.owed is not None:
        block.shortage = pyo.Expression(t)
        for step, owed in enumerate(steps.owed):
            block.shortage[step] = maximum(owed - lake.outflow[step], 0)
        hint(block.shortage, unit="m3/s")


class _Steps:
    """The least outflow comes first, then the demands by priority, and then what the policy releases."""

    def __init__(self, lake: Any, users: list[Any]) -> None:
        self.lake = lake
        demands = sorted((each for each in users if each.table == "demand"), key=lambda each: each.rank)
        self.taken = [each for each in demands if not each.inputs.below_dam]
        self.below = [each for each in demands if each.inputs.below_dam]
        self.ways = [each for table in ("plant", "outlet") for each in users if each.table == table]
        self.most = [
            (way.safe_flows(lake) if way.table == "plant" else way.inputs.most).tolist() for way in self.ways
        ]
        self.least = [way.inputs.least.tolist() if way.inputs.least.any() else None for way in self.ways]
        owed = np.maximum(lake.inputs.least_outflow, sum(way.inputs.least for way in self.ways))
        self.owed = owed.tolist() if owed.any() else None
        self.wanted = {
            each.local_name: each.target if each.inputs.most is None else each.wanted.tolist()
            for each in demands
        }
        self.names = [each.local_name for each in (*self.taken, *self.ways, *self.below)]
        self.names += [] if lake.inputs.spill == "ungated" else [lake.local_name]

    def flows(self, t: int, policy: Policy) -> list[tuple[Any, Any]]:
        """Each flow's variable and its value, in the order of `names`."""
        lake, given = self.lake, self.lake.inputs
        usable = maximum(lake.surplus(t, float(given.least[t])), 0)
        owed = None if self.owed is None else minimum(self.owed[t], usable)
        found = self._serve(self.taken, t, policy.ration, usable if owed is None else usable - owed)
        taken = sum(each.flow[t] for each in self.taken)
        left, overflow = usable - taken, lake.surplus(t, float(given.most[t])) - taken

        wanted = policy.ration * sum(self.wanted[each.local_name][t] for each in self.below)
        if owed is not None:
            wanted = maximum(wanted, owed)
        wishes = [wanted, overflow]
        if policy.keep is not None:
            wishes.append(lake.surplus(t, policy.keep) - taken)
        if policy.release is not None:
            release = policy.ration * policy.release
            wishes.append(
                release if policy.cutoff is None else choose(left >= policy.cutoff * release, release, 0)
            )
        most = [left] if given.most_outflow is None else [left, float(given.most_outflow[t])]
        found += self._pass(t, minimum(maximum(wishes), *most))
        found += self._serve(self.below, t, None, lake.outflow[t])

        if given.spill != "ungated":
            # Gates also let out what the river is owed and the turbines and outlets cannot pass.
            gates = given.spill == "gated" and (owed is not None or self.below)
            if gates and (given.may_spill is None or given.may_spill[t]):
                overflow = maximum(overflow, minimum(wanted, *most))
            found.append((lake.spill[t], maximum(overflow - lake.turbined[t], 0)))
        return found

    def _serve(self, demands: list[Any], t: int, ration: Any, water: Any) -> list[tuple[Any, Any]]:
        wanted = [self.wanted[each.local_name][t] for each in demands]
        if demands and ration is not None and not isinstance(ration, int):
            water = minimum(water, ration * sum(wanted))
        found = []
        for demand, want in zip(demands, wanted, strict=True):
            found.append((demand.flow[t], minimum(want, water)))
            water = water - demand.flow[t]
        return found

    def _pass(self, t: int, water: Any) -> list[tuple[Any, Any]]:
        """Plants fill up before outlets, and each leaves those after it their least flows."""
        found = []
        for place, way in enumerate(self.ways):
            reserved = [least[t] for least in self.least[place + 1 :] if least is not None]
            flow = minimum(maximum(water - sum(reserved), 0) if reserved else water, self.most[place][t])
            zones = [(float(low[t]), float(high[t])) for low, high in getattr(way.inputs, "forbidden", ())]
            for low, high in sorted(zones, reverse=True):
                flow = choose(flow < high, minimum(flow, low), flow)
            found.append((way.flow[t], flow))
            water = water - way.flow[t]
        return found
