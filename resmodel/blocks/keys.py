"""Every key of every block, with its unit, default and meaning, for Python and the model file alike."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from resmodel import units
from resmodel.blocks.faults import Faults, Keys
from resmodel.errors import InputError, suggest
from resmodel.series import PointsFile, SeriesSpec


def _key(default: Any, unit: str | None, sentence: str) -> Any:
    """A key, with the unit that its value has inside the model. A default of `...` makes it required."""
    return Field(default, description=sentence, json_schema_extra={"unit": unit})


def unit_of_key(keys: Keys, key: str) -> str:
    """The unit that a key's value has inside the model."""
    notes: Any = type(keys).model_fields[key].json_schema_extra
    return notes["unit"]


def _quantity(given: Any) -> str:
    if not isinstance(given, str | Real):
        raise InputError(f"must be one number with its unit, in quotes, not {given!r:.60}.")
    return str(given)


def _share(given: Any) -> float:
    share = units.quantity(given, "%") / 100 if isinstance(given, str) and "%" in given else given
    if isinstance(share, bool) or not isinstance(share, int | float | np.integer | np.floating):
        raise InputError(f'must be a number such as 0.9, without quotes, or "90 %", not {given!r:.60}.')
    if not 0 < share <= 1:
        is_percentage = 1 < share <= 100 and not isinstance(given, str)
        meant = f' For {share:g} % write {share / 100:g} or "{share:g} %".' if is_percentage else ""
        raise InputError(f"must be above 0 and at most 1, not {given!s:.60}.{meant}")
    return float(share)


def _name(given: Any) -> str:
    name = given.local_name if hasattr(given, "parent_block") and given.parent_block() is not None else given
    if not isinstance(name, str):
        raise InputError(f"must be the name of one reservoir, in quotes, not {given!r:.60}.")
    return name


def _zones(given: Any) -> Any:
    is_list = isinstance(given, list | tuple)
    if not is_list or not all(isinstance(zone, list | tuple) and len(zone) == 2 for zone in given):
        raise InputError('must be a list of pairs of flows, such as [["0 m3/s", "45 m3/s"]].')
    return given


Quantity = Annotated[str, PlainValidator(_quantity)]
Share = Annotated[float, PlainValidator(_share)]
Name = Annotated[str, PlainValidator(_name)]
Moment = Literal["mean", "start", "end"]
Zones = Annotated[tuple[tuple[SeriesSpec, SeriesSpec], ...], BeforeValidator(_zones)]
Interpolation = Annotated[Literal["smooth", "linear"], Field(description="A monotone cubic, or lines.")]
_Number = Annotated[float, Field(strict=True)]


class PolynomialKeys(Keys):
    polynomial: list[_Number] = Field(min_length=1, max_length=16, description="c0, c1, ..., constant first.")
    units: tuple[str, str] = _key(..., None, 'The units of x and y, such as ["hm3", "m"].')


class PointsKeys(Keys):
    points: list[tuple[_Number, _Number]] = _key(..., None, "The [x, y] pairs that the curve goes through.")
    units: tuple[str, str] = _key(..., None, 'The units of x and y, such as ["hm3", "m"].')
    interpolate: Interpolation = "smooth"


class CurveFile(PointsFile):
    interpolate: Interpolation = "smooth"


def _curve(given: Any, info: Any) -> Any:
    """One key decides the form of a curve, so that only that form's faults are told."""
    if not isinstance(given, Mapping):
        return _quantity(given)
    if "file" in given:
        return CurveFile.model_validate(dict(given))
    forms: dict[str, type[Keys]] = {"polynomial": PolynomialKeys, "points": PointsKeys}
    for key, form in forms.items():
        if key in given:
            curve = form.parse(given, info.context)
            if None not in vars(curve).values():
                return curve
            info.context.excuse()
            return None
    stray = [str(key) for key in given if key not in PointsKeys.model_fields]
    advice = f' "{stray[0]}" is none of them. {suggest(stray[0], [*forms, "file"])}' if stray else ""
    raise InputError(f'a curve needs one of the keys "polynomial", "points" and "file".{advice}')


CurveSpec = Annotated[Any, PlainValidator(_curve)]


class TimeKeys(Keys):
    steps: Any = _key(..., None, "The number of steps, such as 12.")
    step: Any = _key(..., None, 'The length of a step: "month" for calendar months, or such as "1 h".')
    start: Any = _key(None, None, "When the first step starts. Needed only where the calendar matters.")


class StorageKeys(Keys):
    min: SeriesSpec = _key("0 hm3", "hm3", "The least storage at the end of a step.")
    max: SeriesSpec = _key(..., "hm3", 'The most storage at the end of a step, such as "90 hm3".')
    initial: Quantity = _key(..., "hm3", 'The storage before the first step, such as "50 hm3".')
    final: Quantity | None = _key(None, "hm3", 'The storage after the last step, or "initial".')


class OutflowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least flow in the river below, plants and spill together.")
    max: SeriesSpec | None = _key(None, "m3/s", "The most flow in the river below.")


class ReservoirKeys(Keys):
    storage: StorageKeys = _key(..., None, 'Give it as { min = "...", max = "...", initial = "..." }.')
    inflow: SeriesSpec | None = _key(None, "m3/s", "The local inflow, without what comes from upstream.")
    level: CurveSpec = _key(None, "m", "The water level, a curve of storage. A plant needs it.")
    area: CurveSpec = _key(None, "km2", "The surface area, a curve of storage or of level.")
    evaporation: SeriesSpec | None = _key(None, "mm", "The net depth that evaporates. It needs an area.")
    area_at: Moment = _key("mean", None, "When in a step the evaporating area is taken.")
    outflow: OutflowKeys = _key(OutflowKeys.model_construct(), None, "The limits of the outflow.")
    spill: Literal["gated", "overflow", "none"] = _key(
        "gated", None, "At any time, only when full, or never."
    )
    downstream: Name | None = _key(None, None, "The reservoir that receives the outflow.")
    delay: Quantity | None = _key(None, "s", "The travel time to the reservoir downstream.")
    outflow_before: Quantity | None = _key(None, "m3/s", "The outflow before the first step, for a delay.")


class PlantFlowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least flow through the turbines.")
    max: SeriesSpec = _key(..., "m3/s", 'The most flow through the turbines, such as "40 m3/s".')


class PlantKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that feeds the plant.")
    flow: PlantFlowKeys = _key(..., None, 'The limits of the turbines\' flow, such as { max = "40 m3/s" }.')
    capacity: SeriesSpec | None = _key(None, "MW", "The most power.")
    efficiency: Share = _key(..., None, "The share of the water's power that is delivered, such as 0.9.")
    tailwater: CurveSpec = _key(
        ..., "m", 'The level below the plant: such as "100 m", or a curve of outflow.'
    )
    head_loss: Quantity = _key("0 m", "m", "A length, or a percentage of the gross head.")
    head_at: Moment = _key("mean", None, "When in a step the reservoir's level is taken.")
    plant_factor: Share = _key(1.0, None, "The share of a step in which the plant runs.")
    forbidden: Zones = _key((), "m3/s", "Open intervals of flow in which the plant must not run.")


class DemandFlowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least supply.")
    max: SeriesSpec | None = _key(None, "m3/s", "The most supply; the target if left out.")


class DemandKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that the water is taken from.")
    target: SeriesSpec = _key(..., "m3/s", 'The supply that is wanted, such as "5 m3/s".')
    flow: DemandFlowKeys = _key(DemandFlowKeys.model_construct(), None, "The limits of the supply.")


Kind = Literal["energy", "revenue", "supply_deficit", "capacity_shortfall"]


class ObjectiveKeys(Keys):
    kind: Kind | None = _key(None, None, "What is counted; the objective's name if left out.")
    price: SeriesSpec | None = _key(None, None, "The price of energy, in any currency, for revenue.")


def checked(form: type[Keys], given: Mapping[str, Any], caller: str) -> Any:
    """The keywords of a call from Python, or an error with all of their faults."""
    faults = Faults()
    keys = form.parse(given, faults)
    faults.refuse(caller)
    return keys
