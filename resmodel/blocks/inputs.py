"""What each block is built from, in the model's units, and the checks that need only that one block.

A field is None where its key was left out or had a fault. No block is built once there is a fault.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from resmodel import units
from resmodel.blocks.faults import Faults
from resmodel.blocks.keys import DemandKeys, Kind, ObjectiveKeys, PlantKeys, ReservoirKeys, unit_of_key
from resmodel.blocks.reader import Reader, above
from resmodel.curves import Curve
from resmodel.errors import InputError, suggest
from resmodel.functions import Table
from resmodel.series import unit_of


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


@dataclass
class PlantInputs:
    reservoir: str
    least: np.ndarray
    most: np.ndarray
    capacity: np.ndarray | None
    efficiency: float
    tailwater: Curve
    lost_head: float
    lost_share: float
    head_at: str
    plant_factor: float
    forbidden: list[tuple[np.ndarray, np.ndarray]]


@dataclass
class DemandInputs:
    reservoir: str
    target: np.ndarray
    least: np.ndarray
    most: np.ndarray | None


@dataclass
class ObjectiveInputs:
    kind: str
    price: np.ndarray | None
    currency: str | None


def read_reservoir(name: str, keys: ReservoirKeys, reader: Reader) -> ReservoirInputs:
    initial = reader.quantity(keys, "storage.initial")
    returns = keys.storage is not None and keys.storage.final == "initial"
    area, area_of = reader.curve(keys, "area", of={"storage": "hm3", "level": "m"})
    before = reader.series(keys, "outflow_before")
    lake = ReservoirInputs(
        least=reader.series(keys, "storage.min"),
        most=reader.series(keys, "storage.max"),
        initial=initial,
        final=initial if returns else reader.quantity(keys, "storage.final"),
        inflow=reader.series(keys, "inflow", signed=True),
        level=reader.curve(keys, "level", of={"storage": "hm3"})[0],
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
    )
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
        ("initial", lake.initial, lake.least.min(), lake.most.max()),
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
    storages = float(lake.least.min()), float(lake.most.max())
    levels = None
    if lake.level is not None:
        with faults.at("level"):
            _check_rises(lake.level, *storages)
            _check_covers(lake.level, *storages, "storage", "hm3")
            levels = lake.level(storages[0]), lake.level(storages[1])
    span, unit = (levels, "m") if lake.area_of == "level" else (storages, "hm3")
    if lake.area is not None and span is not None:
        with faults.at("area"):
            least, most = span
            _check_covers(lake.area, least, most, str(lake.area_of), unit)
            smallest, x = min((lake.area(x), x) for x in np.linspace(least, most, 9).tolist())
            if smallest < -1e-9:
                raise InputError(f"is {smallest:g} km2 at {x:g} {unit}. Check its numbers and its units.")


def _check_rises(level: Curve, least: float, most: float) -> None:
    """A fitted polynomial may waver, so only its ends are compared."""
    storages = level.x if isinstance(level, Table) else [least, most]
    levels = level.y if isinstance(level, Table) else [level(least), level(most)]
    for (storage, low), (next_storage, high) in pairwise(zip(storages, levels, strict=True)):
        if high < low:
            raise InputError(
                f"falls from {low:g} m at {storage:g} hm3 to {high:g} m at {next_storage:g} hm3. "
                "A level rises with storage: check the numbers and their order."
            )


def _check_covers(curve: Curve, least: float, most: float, variable: str, unit: str) -> None:
    if isinstance(curve, Table) and (above(curve.x[0], least) or above(most, curve.x[-1])):
        raise InputError(
            f"the table covers {curve.x[0]:.10g} to {curve.x[-1]:.10g} {unit}, but the {variable} ranges "
            f"from {least:.10g} to {most:.10g} {unit}. Add points, or narrow the storage limits."
        )


def read_plant(name: str, keys: PlantKeys, reader: Reader) -> PlantInputs:
    lost_head, lost_share = _head_loss(keys, reader)
    plant = PlantInputs(
        reservoir=keys.reservoir,
        least=reader.series(keys, "flow.min"),
        most=reader.series(keys, "flow.max"),
        capacity=reader.series(keys, "capacity"),
        efficiency=keys.efficiency,
        tailwater=reader.curve(keys, "tailwater", of={"outflow": "m3/s"})[0],
        lost_head=lost_head,
        lost_share=lost_share,
        head_at=keys.head_at,
        plant_factor=keys.plant_factor,
        forbidden=_zones(keys, reader),
    )
    if reader.in_order(plant.least, plant.most, "flow", "m3/s"):
        _check_can_run(plant, reader)
    return plant


def _head_loss(keys: PlantKeys, reader: Reader) -> tuple[float, float]:
    """The loss as a length and as a share, of which one is zero."""
    with reader.faults.at("head_loss"):
        if keys.head_loss is not None and units.measures(units.split(keys.head_loss)[1], "%"):
            share = units.quantity(keys.head_loss, "%") / 100
            if not 0 <= share < 1:
                raise InputError(f'"{keys.head_loss}" must be at least 0 % and below 100 %.')
            return 0.0, share
    return (0.0 if reader.faults.spoilt("head_loss") else reader.quantity(keys, "head_loss")), 0.0


def _zones(keys: PlantKeys, reader: Reader) -> list[tuple[np.ndarray, np.ndarray]]:
    zones = []
    for number, zone in enumerate(keys.forbidden or (), start=1):
        low, high = (
            reader.values(end, unit_of_key(keys, "forbidden"), f"forbidden.{number}.{side}")
            for end, side in zip(zone, ("from", "to"), strict=True)
        )
        if low is None or high is None:
            continue
        if (low > high).any():
            message = (
                f"zone {number} ends before it starts{reader.when(low > high)}. Put the lower flow first."
            )
            reader.faults.add(message, "forbidden")
        zones.append((low, high))
    return zones


def _check_can_run(plant: PlantInputs, reader: Reader) -> None:
    """If any flow is allowed, the lowest such is the least flow or the upper end of a zone."""
    stuck = np.ones(len(plant.least), dtype=bool)
    for flow in [plant.least, *(high for _, high in plant.forbidden)]:
        barred = (flow < plant.least) | above(flow, plant.most)
        for low, high in plant.forbidden:
            barred |= (low < flow) & (flow < high)
        stuck &= barred
    if stuck.any():
        message = f"leaves no flow between min and max{reader.when(stuck)}. Narrow the zones."
        reader.faults.add(message, "forbidden")


def read_demand(name: str, keys: DemandKeys, reader: Reader) -> DemandInputs:
    demand = DemandInputs(
        reservoir=keys.reservoir,
        target=reader.series(keys, "target"),
        least=reader.series(keys, "flow.min"),
        most=reader.series(keys, "flow.max"),
    )
    if demand.most is not None or reader.faults.spoilt("flow", "max"):
        reader.in_order(demand.least, demand.most, "flow", "m3/s")
    else:
        reader.in_order(demand.least, demand.target, "flow", "m3/s", upper="the target")
    return demand


def read_objective(name: str, keys: ObjectiveKeys, reader: Reader) -> ObjectiveInputs:
    faults, kinds = reader.faults, get_args(Kind)
    kind: Any = keys.kind or (name if name in kinds else None)
    objective = ObjectiveInputs(kind, price=None, currency=None)
    if kind is None and not faults.spoilt("kind"):
        faults.add(f'is missing, and the name "{name}" is no kind. {suggest(name, kinds)}', "kind")
    with faults.at("price"):
        if keys.price is None:
            if kind == "revenue" and not faults.spoilt():
                raise InputError('is missing. Revenue needs a price of energy, such as "60 EUR/MWh".')
        elif kind not in ("revenue", None):
            raise InputError(f'means nothing for the kind "{kind}". Remove it, or set kind = "revenue".')
        else:
            unit = unit_of(keys.price, reader.folder)
            objective.currency = units.currency(unit)
            if objective.currency is None:
                raise InputError(f'"{unit}" is no price of energy. Give a unit such as "EUR/MWh".')
    if objective.currency:
        objective.price = reader.values(keys.price, f"{objective.currency}/MWh", "price", signed=True)
    return objective
