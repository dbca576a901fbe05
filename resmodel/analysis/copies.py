"""New systems from the blocks of another: over a part of its horizon, or with some blocks changed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from resmodel.analysis.simulate import require_system
from resmodel.blocks.system import System, has_added_water, parts_of
from resmodel.errors import InputError, UnsupportedError


def declared(model: Any, caller: str) -> dict[str, Any]:
    """The inputs of each active block. What was added in plain Pyomo cannot be taken apart."""
    require_system(model, caller)
    model.check()
    parts = parts_of(model)
    for component in model.component_objects(descend_into=False):
        if component.local_name not in (*parts, "t", "hours") and component.ctype not in (pyo.Set, pyo.Param):
            raise UnsupportedError(
                f"{caller} builds the system anew from its blocks, which would lose {component.name}. "
                "Remove that, or build and solve the smaller systems yourself."
            )
    if has_added_water(model):
        raise UnsupportedError(f"{caller} would lose the water of add_water. Give it as inflow instead.")
    return {name: _as_it_is_now(part) for name, part in parts.items() if part.active}


def require_rules(model: Any, elsewhere: str) -> None:
    """A schedule suits one series only, so only rules can run a system `elsewhere`."""
    ruled = {rule.inputs.reservoir for rule in parts_of(model, "rule").values()}
    if not ruled:
        raise InputError("There is no rule to fit, and a schedule suits one series only. Add a [rule.NAME].")
    for name in sorted(parts_of(model, "reservoir").keys() - ruled):
        raise InputError(f"reservoir.{name}: has no rule, so nothing runs it {elsewhere}. Add one.")


def _as_it_is_now(part: Any) -> Any:
    """The inputs, with what has since been changed through the block's parameters and bounds."""
    changes: dict[str, Any] = {}
    names = {"evaporation": "evaporation_depth", "rain": "rain_depth"}
    for key in vars(part.inputs):
        component = part.component(names.get(key, key))
        if isinstance(component, pyo.Param) and isinstance(getattr(part.inputs, key), np.ndarray):
            changes[key] = np.array([each.value for each in component.values()])
    if part.table == "reservoir":
        changes["initial"] = part.initial_storage.value
    elif part.table in ("plant", "outlet") and not part.is_ruled:
        spans = [(each.value,) * 2 if each.fixed else each.bounds for each in part.flow.values()]
        changes["least"], changes["most"] = np.array(spans, dtype=float).T
    return replace(part.inputs, **changes)


def rebuilt(
    model: Any,
    inputs: Mapping[str, Any],
    steps: slice = slice(None),
    before_rules: Callable[[System], None] | None = None,
) -> System:
    """The system of the blocks that `inputs` names, over some of the steps.

    `before_rules` may add water to it, which afterwards would have every rule written out again.
    """
    first, last, _ = steps.indices(model.horizon.steps)
    system = System(name=model.local_name, step="1 d", steps=last - first)
    system.horizon = replace(model.horizon, edges=model.horizon.edges[first : last + 1])
    system.hours.store_values(dict(enumerate((system.horizon.seconds / 3600).tolist())))
    system.synthetic, system.data_note = model.synthetic, model.data_note
    with PauseGC():
        for name, part in parts_of(model).items():
            if name in inputs and part.table not in ("rule", "objective"):
                system.add_component(name, part.rebuilt(_cut(inputs[name], steps)))
        if before_rules is not None:
            before_rules(system)
        for name, part in parts_of(model, "rule", "objective").items():
            if name in inputs:
                system.add_component(name, part.rebuilt(_cut(inputs[name], steps)))
    return system


def _cut(inputs: Any, steps: slice) -> Any:
    return replace(inputs, **{key: _slice(value, steps) for key, value in vars(inputs).items()})


def _slice(value: Any, steps: slice) -> Any:
    if isinstance(value, np.ndarray):
        return value[steps]
    if isinstance(value, dict):
        return {key: _slice(each, steps) for key, each in value.items()}
    return type(value)(_slice(each, steps) for each in value) if isinstance(value, list | tuple) else value


def copy_values(source: Any, target: Any) -> None:
    """Give the variables of a block the values that they have in its copy."""
    for variable in source.component_objects(pyo.Var):
        twin = target.component(variable.local_name)
        for index, member in variable.items():
            twin[index].set_value(member.value, skip_validation=True)
