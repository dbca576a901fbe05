"""The model: a horizon, the blocks on it, and the connections between them."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import Component

from resmodel.blocks.consistency import check_size, check_together
from resmodel.blocks.faults import Faults
from resmodel.blocks.keys import TimeKeys, checked
from resmodel.blocks.objective import Objective
from resmodel.blocks.part import Part, parameter
from resmodel.blocks.reservoir import Reservoir
from resmodel.blocks.water import AddedWater
from resmodel.errors import InputError, suggest
from resmodel.series import Horizon, Resolved

HM3_PER_CUMEC_HOUR = 3600 / 1e6

# What an instance holds besides its class's attributes: Pyomo's own first, then ours. Each of these, and
# each method, takes a name from users' blocks. So what only the package needs is a function below.
_ATTRIBUTES = {"config", "doc", "solutions", "statistics", "t", "hours", "horizon", "synthetic", "data_note"}


class System(pyo.ConcreteModel):
    """A Pyomo model that connects the reservoirs, plants, demands and objectives assigned to it.

    It takes the keys of a model file's `[time]`: `steps`, `step` and `start`. `t` is the set of steps,
    from 0, and `hours[t]` their lengths. `synthetic` says whether the series are generated rather than
    measured, and `data_note` where they come from.
    """

    def __init__(self, *, name: str = "reservoir system", **time: Any) -> None:
        keys = checked(TimeKeys, time, "System")
        horizon = Horizon.of(keys.start, keys.step, keys.steps)
        check_size(horizon.steps, Reservoir.variables_per_step)
        super().__init__(name=name)
        self.horizon = horizon
        self.synthetic = False
        self.data_note = ""
        self._parts: dict[str, Part] = {}
        self._added: list[AddedWater] = []
        super().add_component("t", pyo.RangeSet(0, horizon.steps - 1))
        super().add_component("hours", parameter(self.t, horizon.seconds / 3600))

    @property
    def series(self) -> dict[str, Resolved]:
        """What was understood of each series, by its dotted key."""
        return {key: series for part in self._parts.values() for key, series in part.resolved.items()}

    def volume(self, flow: Any, t: int) -> Any:
        """The hm3 that a flow in m3/s comes to over step `t`."""
        return HM3_PER_CUMEC_HOUR * self.hours[t] * flow

    def add_water(self, reservoir: str | Reservoir, flow: Any) -> None:
        """Put a flow in m3/s into a reservoir's balance: positive adds water and negative takes it.

        `flow` is a component indexed by `t`, or a function of the step. The reservoir may be declared later.
        """
        name = reservoir.local_name if isinstance(reservoir, Reservoir) else reservoir
        if not isinstance(name, str):
            raise InputError('add_water takes the reservoir\'s name first, as in m.add_water("lake", flow).')
        water = AddedWater.of(name, flow, self.horizon.steps)
        self._added.append(water)
        if isinstance(lake := self._parts.get(name), Reservoir):
            lake.receive(water.flows)
            if self._has_rule():
                self._reconnect(self._parts)

    def check(self) -> None:
        """Refuse what can be known only once every block is declared, such as a name that nothing has."""
        faults = Faults()
        check_together(self._parts, faults)
        for name, part in self._parts.items():
            if not part.active and not isinstance(part, Objective):
                has_flow = part.table in ("plant", "outlet", "demand")
                stop = f", or keep it active and m.{name}.flow.fix(0)" if has_flow else ""
                message = f"is deactivated, but its water would still flow. Use del m.{name}{stop}."
                faults.add(message, part.table, name)
        lakes = {name for name, part in self._parts.items() if isinstance(part, Reservoir)}
        for water in self._added:
            with faults.at("add_water"):
                if water.reservoir not in lakes:
                    raise InputError(
                        f'"{water.reservoir}" is no reservoir. {suggest(water.reservoir, lakes)}'
                    )
                water.check(self)
        faults.refuse()

    def __setattr__(self, name: str, value: Any) -> None:
        # Pyomo deletes the old holder of a name before it adds the new, so a refusal has to come sooner.
        if isinstance(value, Component) and value is not self.component(name):
            self._admit(name, value)
        super().__setattr__(name, value)

    def add_component(self, name: str, val: Any) -> None:
        """Add a component. One of our blocks is read, built and connected to those that are there."""
        if isinstance(val, Part) and name in vars(self) and not is_reserved(name):
            raise InputError(f"{val.table}.{name}: the name is taken. Choose another, or del m.{name} first.")
        self._admit(name, val)
        if not isinstance(val, Part):
            super().add_component(name, val)
            return
        with PauseGC():
            super().add_component(name, val)
            if val.table not in ("objective", "rule") and self._has_rule():
                self._reconnect(self._parts | {name: val})
            else:
                self._connect(name, val)
                val.settle(self._parts)

    def del_component(self, name_or_object: Any) -> None:
        """Delete a component, and with it any water that it moved."""
        unattached = [water for water in self._added if water.is_orphan(self)]
        super().del_component(name_or_object)
        parts = {name: part for name, part in self._parts.items() if part.parent_block() is self}
        added = [water for water in self._added if water in unattached or not water.is_orphan(self)]
        if len(parts) < len(self._parts) or len(added) < len(self._added):
            self._added = added
            self._reconnect(parts)

    def _has_rule(self) -> bool:
        return any(part.table == "rule" for part in self._parts.values())

    def _reconnect(self, parts: dict[str, Part]) -> None:
        self._parts = {}
        for part in parts.values():
            part.disconnect()
        for name, part in parts.items():
            self._connect(name, part)
        for part in parts.values():
            part.settle(parts)

    def _admit(self, name: str, component: Any) -> None:
        if not isinstance(component, Part):
            if is_reserved(name):
                raise InputError(f'The model itself uses the name "{name}". Choose another.')
            return
        faults = Faults()
        with faults.at(component.table, name):
            check_name(name)
            if component.is_constructed():
                raise InputError(f"this block has been in a model. Make a new {type(component).__name__}.")
            others = (part for other, part in self._parts.items() if other != name)
            check_size(self.horizon.steps, sum(part.variables_per_step for part in (component, *others)))
        if not faults and component.inputs is None:
            component.read(name, self.horizon, None, faults)
            if faults:
                component.inputs = None
        faults.refuse()

    def _connect(self, name: str, part: Part) -> None:
        for other in self._parts.values():
            part.meet(other)
            other.meet(part)
        self._parts[name] = part
        if isinstance(part, Reservoir):
            for water in self._added:
                if water.reservoir == name:
                    part.receive(water.flows)


def is_reserved(name: str) -> bool:
    return name in _ATTRIBUTES or hasattr(System, name)


def check_name(name: str) -> None:
    """A block's name is an attribute of the model, and a part of dotted keys and of column headers."""
    if "." in name:
        raise InputError(f'a name cannot have a dot. Write "{name.replace(".", "_")}".')
    if not name.strip() or name.startswith("_") or not name.isprintable():
        raise InputError("a name must be printable, not empty, and must not start with an underscore.")
    if is_reserved(name):
        raise InputError(f'the model itself uses the name "{name}". Choose another, such as "{name}_1".')


def parts_of(model: Any, *tables: str) -> dict[str, Any]:
    """A system's own blocks by name: all, or those of some tables such as "plant"."""
    parts = model._parts if isinstance(model, System) else {}
    return {name: part for name, part in parts.items() if not tables or part.table in tables}


def has_added_water(model: System) -> bool:
    """Whether `add_water` has put a user's flow into some balance."""
    return bool(model._added)
