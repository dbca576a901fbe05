"""What a plant is built from, in the model's units, and the checks that need only the plant."""

import math
from dataclasses import dataclass

import numpy as np

from resmodel import curves, units
from resmodel.blocks.inputs import check_covers
from resmodel.blocks.keys import PlantKeys, UnitKeys, unit_of_key
from resmodel.blocks.reader import Reader, above
from resmodel.blocks.turbines import MOST_COMBINATIONS, Penstock, Unit
from resmodel.curves import Curve
from resmodel.errors import InputError


@dataclass
class PlantInputs:
    reservoir: str
    least: np.ndarray
    most: np.ndarray
    capacity: np.ndarray | None
    efficiency: float | None
    tailwater: Curve | None
    backwater: str | None
    lost_head: float
    lost_share: float
    head_at: str
    plant_factor: float
    forbidden: list[tuple[np.ndarray, np.ndarray]]
    units: list[Unit]
    dispatch: str
    power_per_flow: Curve | None
    power_terms: list[tuple[float, int, int]] | None


def read_plant(name: str, keys: PlantKeys, reader: Reader) -> PlantInputs:
    _check_form(keys, reader)
    lost_head, lost_share = _head_loss(keys, reader)
    plant = PlantInputs(
        reservoir=keys.reservoir,
        least=reader.series(keys, "flow.min"),
        most=reader.series(keys, "flow.max"),
        capacity=reader.series(keys, "capacity"),
        efficiency=keys.efficiency,
        tailwater=reader.curve(keys, "tailwater", of={"outflow": "m3/s"})[0],
        backwater=keys.backwater,
        lost_head=lost_head,
        lost_share=lost_share,
        head_at=keys.head_at,
        plant_factor=keys.plant_factor,
        forbidden=_zones(keys, reader),
        units=_units(keys, reader),
        dispatch=keys.dispatch,
        power_per_flow=reader.curve(keys, "power_per_flow", of={"level": "m"})[0],
        power_terms=_power_terms(keys, reader),
    )
    if plant.units and plant.plant_factor:
        total = plant.plant_factor * sum(unit.count * unit.most for unit in plant.units)
        plant.most = np.minimum(
            np.full(reader.horizon.steps, total), total if plant.most is None else plant.most
        )
    if reader.in_order(plant.least, plant.most, "flow", "m3/s"):
        _check_can_run(plant, reader)
    return plant


def _check_form(keys: PlantKeys, reader: Reader) -> None:
    """Power comes from the head, or from one of two fitted forms that already hold the head."""
    given = {
        key for key in ("power", "power_per_flow", "units") if getattr(keys, key) or reader.faults.spoilt(key)
    }
    of_head = ["efficiency", "tailwater", "backwater", "head_loss", "units"]
    if "power" in given:
        reader.forbid(keys, [*of_head, "power_per_flow"], "beside power, which gives all of it. Remove one.")
    elif "power_per_flow" in given:
        reader.forbid(keys, of_head, "beside power_per_flow, which includes it. Remove one.")
    else:
        reader.require(keys, "tailwater")
        if "units" not in given or any(unit.efficiency is None for unit in (keys.units or {}).values()):
            reader.require(keys, "efficiency")
    if "units" not in given:
        if not reader.faults.spoilt("flow"):
            reader.require(keys, "flow.max")
        reader.forbid(keys, ["dispatch"], "without units. Add them, or remove it.")


def _power_terms(keys: PlantKeys, reader: Reader) -> list[tuple[float, int, int]] | None:
    if keys.power is None or keys.power.terms is None or keys.power.units is None:
        return None
    with reader.faults.at("power", "units"):
        storage, flow, power = map(units.convert, [1.0] * 3, keys.power.units, ["hm3", "m3/s", "MW"])
        return [(power * factor / storage**i / flow**j, i, j) for factor, i, j in keys.power.terms]
    return None


def _units(keys: PlantKeys, reader: Reader) -> list[Unit]:
    """The kinds of unit, the smallest first."""
    found = []
    for name, unit in (keys.units or {}).items():
        with reader.faults.at("units", name):
            found.append(_unit(unit, keys.efficiency, reader))
    kinds = sorted(filter(None, found), key=lambda unit: unit.most)
    if keys.dispatch == "best" and math.prod(unit.count + 1 for unit in kinds) > MOST_COMBINATIONS:
        message = f'"best" weighs {MOST_COMBINATIONS} combinations of units at most. Choose "equal".'
        reader.faults.add(message, "dispatch")
    return kinds


def _unit(keys: UnitKeys, usual: float | None, reader: Reader) -> Unit | None:
    least, most = reader.quantity(keys, "flow.min"), reader.quantity(keys, "flow.max")
    sizes = [reader.quantity(keys, f"penstock.{key}") for key in ("length", "diameter", "roughness")]
    if isinstance(share := keys.efficiency or usual, float):
        percent = curves.polynomial([100 * share])
    else:
        percent = reader.curve(keys, "efficiency", of={"load": "%"})[0]
    if None in (least, most, percent, keys.count) or (keys.penstock and None in sizes):
        return None
    if most == 0 or least > most:
        raise InputError("flow: max must be above 0 and not below min. Raise it.")
    if keys.penstock and sizes[1] <= sizes[2]:
        raise InputError("penstock: the diameter must be above the roughness. Check their units.")
    with reader.faults.at("efficiency"):
        check_covers(percent, 100 * least / most, 100, "load", "%")
        values = [percent(load) for load in np.linspace(100 * least / most, 100, 21).tolist()]
        if min(values) < 0 or not 1 < max(values) <= 100:
            raise InputError(f"runs from {min(values):g} % to {max(values):g} %. Give percentages up to 100.")
    penstock = Penstock(sizes[0], sizes[1], sizes[2], keys.penstock.friction) if keys.penstock else None
    return Unit(keys.count, least, most, percent, penstock)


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
