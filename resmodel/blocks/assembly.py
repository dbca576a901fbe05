"""A whole system from nested tables. Nothing is built until everything has been read and checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.common.gc_manager import PauseGC

from resmodel.blocks.consistency import check_size, check_together
from resmodel.blocks.demand import Demand
from resmodel.blocks.faults import Faults
from resmodel.blocks.keys import TimeKeys
from resmodel.blocks.objective import Objective
from resmodel.blocks.outlet import Outlet
from resmodel.blocks.part import Part
from resmodel.blocks.plant import Plant
from resmodel.blocks.reservoir import Reservoir
from resmodel.blocks.river import River
from resmodel.blocks.rule import Rule
from resmodel.blocks.system import System, check_name
from resmodel.errors import InputError
from resmodel.series import Horizon

BLOCKS: dict[str, type[Part]] = {
    block.table: block for block in (Reservoir, Plant, Outlet, Demand, River, Rule, Objective)
}


def read_blocks(
    time: TimeKeys | None, tables: Mapping[str, Any], folder: Path, faults: Faults, source: str
) -> dict[str, Part]:
    """The blocks of `tables[table][name]`, or an error with all faults, those already noted among them."""
    parts = _declare(tables, faults)
    horizon = _horizon(time, parts, faults)
    if horizon is None:
        raise faults.error(source)
    for block, part in parts.items():
        part.read(block, horizon, folder, faults)
    check_together(parts, faults)
    faults.refuse(source)
    return parts


def assemble(name: str, time: TimeKeys, parts: dict[str, Part], inflow_factor: float) -> System:
    """The system of blocks that have been read."""
    with PauseGC():
        system = System(name=name, **vars(time))
        for block, part in parts.items():
            if getattr(part.inputs, "inflow", None) is not None:
                part.inputs.inflow = inflow_factor * part.inputs.inflow
            system.add_component(block, part)
    return system


def _declare(tables: Mapping[str, Any], faults: Faults) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    for table, block in BLOCKS.items():
        for name, given in (tables.get(table) or {}).items():
            with faults.at(table, name):
                check_name(name)
                if name in parts:
                    raise InputError(f"the name is taken by {parts[name].table}.{name}. Rename one of them.")
                parts[name] = block(block.form.parse(given, faults))
            if faults.spoilt(table, name):
                faults.excuse(table)
    return parts


def _horizon(time: TimeKeys | None, parts: dict[str, Part], faults: Faults) -> Horizon | None:
    if time is None or time.steps is None or time.step is None or faults.spoilt("time", "start"):
        return None
    with faults.at("time"):
        if isinstance(time.steps, int):
            per_step = sum(part.variables_per_step for part in parts.values())
            check_size(time.steps, max(per_step, Reservoir.variables_per_step))
        return Horizon.of(time.start, time.step, time.steps)
    return None
