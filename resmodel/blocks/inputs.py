"""What each block is built from, in the model's units, and the checks that need only that one block.

A field is None where its key was left out or had a fault. No block is built once there is a fault.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from resmodel.blocks.faults import Faults
from resmodel.blocks.keys import DemandKeys, OutletKeys, ReservoirKeys, RiverKeys
from resmodel.blocks.reader import Reader, above
from resmodel.curves import Curve
from resmodel.errors import InputError
from resmodel.functions import Table


@dataclass
class ReservoirInputs:
    least: np.ndarray
    most: np.ndarray
    initial: float
    final: float | None
    inflow: np.ndarray | None
    level: Curve | None
    area: Curve | None
    area_of: str | None
    area_at: str
    evaporation: np.ndarray | None
    least_outflow: np.ndarray
    most_outflow: np.ndarray | None
    spill: str
    downstream: str | None
    delay: float
    outflow_before: float | None
    rain: np.ndarray | None
    seepage: Curve | None
    seepage_of: str | None
    spillway: Curve | None
    spillway_of: str | None
    spillway_at: str
    may_spill: np.ndarray | None

    @property
    def storage_range(self) -> tuple[float, float]:
        """The least and the most storage of any step."""
        return float(self.least.min()), float(self.most.max())


@dataclass
class DemandInputs:
    reservoir: str
    target: np.ndarray
    least: np.ndarray
    most: np.ndarray | None
    priority: int | None
    returned: float
    returns_to: str | None
    below_dam: bool


@dataclass
class OutletInputs:
    reservoir: str
    least: np.ndarray
    most: np.ndarray


@dataclass
class RiverInputs:
    inflow: np.ndarray | None
    level: Curve | None
    least: np.ndarray
    most: np.ndarray | None


def read_reservoir(name: str, keys: ReservoirKeys, reader: Reader) -> ReservoirInputs:
    level = reader.curve(keys, "level", of={"storage": "hm3"})[0]
    initial = reader.storages(keys, "storage.initial", level, single=True)
    seepage, seepage_of = reader.curve(keys, "seepage", of={"storage": "hm3", "level": "m"})
    spillway, spillway_of = reader.curve(keys, "spillway.capacity", of={"storage": "hm3", "level": "m"})
    open_in = keys.spillway and keys.spillway.months
    months = None if open_in is None else reader.months("spillway.months")
    returns = keys.storage is not None and keys.storage.final == "initial"
    area, area_of = reader.curve(keys, "area", of={"storage": "hm3", "level": "m"})
    before = reader.series(keys, "outflow_before")
    lake = ReservoirInputs(
        least=reader.storages(keys, "storage.min", level),
        most=reader.storages(keys, "storage.max", level),
        initial=initial,
        final=initial if returns else reader.storages(keys, "storage.final", level, single=True),
        inflow=reader.series(keys, "inflow", signed=True),
        level=level,
        area=area,
        area_of=area_of,
        area_at=keys.area_at,
        evaporation=reader.series(keys, "evaporation", signed=True, per_step=True),
        least_outflow=reader.series(keys, "outflow.min"),
        most_outflow=reader.series(keys, "outflow.max"),
        spill=keys.spill,
        downstream=keys.downstream,
        delay=reader.quantity(keys, "delay") or 0.0,
        outflow_before=None if before is None else float(before[0]),
        rain=reader.series(keys, "rain", per_step=True),
        seepage=seepage,
        seepage_of=seepage_of,
        spillway=spillway,
        spillway_of=spillway_of,
        spillway_at=keys.spillway.at if keys.spillway else "end",
        may_spill=None if months is None else np.isin(months, open_in or []),
    )
    if lake.spill == "ungated":
        reader.require(keys, "spillway.capacity", "An ungated crest needs its flow as a curve of level.")
        if open_in is not None:
            reader.faults.add("an ungated crest cannot be shut. Remove the months.", "spillway", "months")
    reader.in_order(lake.least_outflow, lake.most_outflow, "outflow", "m3/s")
    _check_companions(lake, reader.faults)
    if reader.in_order(lake.least, lake.most, "storage", "hm3"):
        _check_ends(lake, returns, reader.faults)
        _check_curves(lake, reader.faults)
    return lake


def _check_companions(lake: ReservoirInputs, faults: Faults) -> None:
    """Some keys mean nothing without another."""
    needs = [
        (lake.evaporation is not None, "area", 'Evaporation needs it: a curve, or such as "5 km2".'),
        (lake.rain is not None, "area", 'Rain needs it: a curve, or such as "5 km2".'),
        (lake.seepage_of == "level", "level", "The seepage is a curve of it."),
        (lake.spillway_of == "level", "level", "The spillway's capacity is a curve of it."),
        (lake.area_of == "level", "level", "The area is a curve of it."),
        (lake.delay > 0, "downstream", "A delay is the travel time to the reservoir that it names."),
        (lake.delay > 0, "outflow_before", 'A delay needs the flow already on its way, such as "0 m3/s".'),
    ]
    for needed, key, reason in needs:
        if needed and getattr(lake, key) is None and not faults.spoilt(key):
            faults.add(f"is missing. {reason}", key)


def _check_ends(lake: ReservoirInputs, returns: bool, faults: Faults) -> None:
    # A limit holds at the end of a step, so a lake may start above the flood limit of its first step.
    ends = [
        ("initial", lake.initial, *lake.storage_range),
        ("final", lake.final, lake.least[-1], lake.most[-1]),
    ]
    for key, storage, least, most in ends:
        if storage is not None and (above(least, storage) or above(storage, most)):
            faults.add(
                f"{storage:g} hm3 is outside the limits, {least:g} to {most:g} hm3. Move it or the limits.",
                "storage",
                key,
            )
            if returns:
                break


def _check_curves(lake: ReservoirInputs, faults: Faults) -> None:
    storages = lake.storage_range
    levels = None
    if lake.level is not None:
        with faults.at("level"):
            check_rises(lake.level, *storages)
            check_covers(lake.level, *storages, "storage", "hm3")
            levels = lake.level(storages[0]), lake.level(storages[1])
    span, unit = (levels, "m") if lake.area_of == "level" else (storages, "hm3")
    if lake.area is not None and span is not None:
        with faults.at("area"):
            least, most = span
            check_covers(lake.area, least, most, str(lake.area_of), unit)
            smallest, x = min((lake.area(x), x) for x in np.linspace(least, most, 9).tolist())
            if smallest < -1e-9:
                raise InputError(f"is {smallest:g} km2 at {x:g} {unit}. Check its numbers and its units.")
    for key, curve, of in [
        ("seepage", lake.seepage, lake.seepage_of),
        ("spillway.capacity", lake.spillway, lake.spillway_of),
    ]:
        span, unit = (levels, "m") if of == "level" else (storages, "hm3")
        if isinstance(curve, Table) and span is not None:
            with faults.at(*key.split(".")):
                # A table that starts from no flow, as at a crest, says that there is none below it.
                least = curve.x[0] if curve.y[0] == 0 else span[0]
                check_covers(curve, least, span[1], str(of), unit)


def check_rises(level: Curve, least: float, most: float) -> None:
    """A fitted polynomial may waver, so only its ends are compared."""
    storages = level.x if isinstance(level, Table) else [least, most]
    levels = level.y if isinstance(level, Table) else [level(least), level(most)]
    for (storage, low), (next_storage, high) in pairwise(zip(storages, levels, strict=True)):
        if high < low:
            raise InputError(
                f"falls from {low:g} m at {storage:g} hm3 to {high:g} m at {next_storage:g} hm3. "
                "A level rises with storage: check the numbers and their order."
            )


def check_covers(curve: Curve, least: float, most: float, variable: str, unit: str) -> None:
    if isinstance(curve, Table) and (above(curve.x[0], least) or above(most, curve.x[-1])):
        raise InputError(
            f"the table covers {curve.x[0]:.10g} to {curve.x[-1]:.10g} {unit}, but the {variable} ranges "
            f"from {least:.10g} to {most:.10g} {unit}. Add points, or narrow the limits."
        )


def read_demand(name: str, keys: DemandKeys, reader: Reader) -> DemandInputs:
    demand = DemandInputs(
        reservoir=keys.reservoir,
        target=reader.series(keys, "target"),
        least=reader.series(keys, "flow.min"),
        most=reader.series(keys, "flow.max"),
        priority=keys.priority,
        returned=keys.return_flow.share if keys.return_flow else 0.0,
        returns_to=keys.return_flow.to if keys.return_flow else None,
        below_dam=keys.below_dam,
    )
    if demand.most is not None or reader.faults.spoilt("flow", "max"):
        reader.in_order(demand.least, demand.most, "flow", "m3/s")
    else:
        reader.in_order(demand.least, demand.target, "flow", "m3/s", upper="the target")
    return demand


def read_outlet(name: str, keys: OutletKeys, reader: Reader) -> OutletInputs:
    outlet = OutletInputs(keys.reservoir, reader.series(keys, "flow.min"), reader.series(keys, "flow.max"))
    reader.in_order(outlet.least, outlet.most, "flow", "m3/s")
    return outlet


def read_river(name: str, keys: RiverKeys, reader: Reader) -> RiverInputs:
    river = RiverInputs(
        inflow=reader.series(keys, "inflow", signed=True),
        level=reader.curve(keys, "level", of={"flow": "m3/s"})[0],
        least=reader.series(keys, "flow.min"),
        most=reader.series(keys, "flow.max"),
    )
    reader.in_order(river.least, river.most, "flow", "m3/s")
    if river.level is not None and river.inflow is not None:
        with reader.faults.at("level"):
            check_covers(river.level, max(river.inflow.min(), 0), river.inflow.max(), "inflow", "m3/s")
    return river
