"""Every key of every block, with its unit, default and meaning, for Python and the model file alike."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from resmodel import units
from resmodel.blocks.faults import Faults, Keys
from resmodel.errors import InputError, suggest
from resmodel.series import PointsFile, SeriesSpec
from resmodel.series.spec import as_spec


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


def _names(given: Any) -> tuple[str, ...]:
    return tuple(map(_name, given if isinstance(given, list | tuple) and given else [given]))


def _each(parse: Callable[[Any, Any], Any], example: str) -> PlainValidator:
    """A table whose keys are the user's own names."""

    def validate(given: Any, info: Any) -> dict[str, Any] | None:
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"must be a table of names, such as {example}.")
        parsed = {}
        for name, each in given.items():
            with info.context.at(str(name)):
                parsed[str(name)] = parse(each, info.context)
        if len(parsed) < len(given):
            info.context.excuse()
        return parsed if len(parsed) == len(given) else None

    return PlainValidator(validate)


def _zones(given: Any) -> Any:
    is_list = isinstance(given, list | tuple)
    if not is_list or not all(isinstance(zone, list | tuple) and len(zone) == 2 for zone in given):
        raise InputError('must be a list of pairs of flows, such as [["0 m3/s", "45 m3/s"]].')
    return given


Quantity = Annotated[str, PlainValidator(_quantity)]
Share = Annotated[float, PlainValidator(_share)]
Name = Annotated[str, PlainValidator(_name)]
Names = Annotated[tuple[str, ...], PlainValidator(_names)]
Moment = Literal["mean", "start", "end"]
Zones = Annotated[tuple[tuple[SeriesSpec, SeriesSpec], ...], BeforeValidator(_zones)]
Interpolation = Annotated[Literal["smooth", "linear"], Field(description="A monotone cubic, or lines.")]
_Number = Annotated[float, Field(strict=True)]
_Count = Annotated[int, Field(strict=True, ge=1, le=100)]
_Month = Annotated[int, Field(strict=True, ge=1, le=12)]
_Power = Annotated[int, Field(strict=True, ge=0, le=8)]
_Flag = Annotated[bool, Field(strict=True)]
_Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]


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


def _efficiency(given: Any, info: Any) -> Any:
    return _curve(given, info) if isinstance(given, Mapping) else _share(given)


CurveSpec = Annotated[Any, PlainValidator(_curve)]
Efficiency = Annotated[Any, PlainValidator(_efficiency)]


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


class SpillwayKeys(Keys):
    capacity: CurveSpec = _key(None, "m3/s", "What the spillway passes, a curve of level or of storage.")
    at: Moment = _key("end", None, "When in a step the level for that curve is taken.")
    months: list[_Month] | None = _key(None, None, "The months, from 1 to 12, in which it may spill.")


class ReservoirKeys(Keys):
    storage: StorageKeys = _key(..., None, 'Give it as { min = "...", max = "...", initial = "..." }.')
    inflow: SeriesSpec | None = _key(None, "m3/s", "The local inflow, without what comes from upstream.")
    level: CurveSpec = _key(None, "m", "The water level, a curve of storage. A plant needs it.")
    area: CurveSpec = _key(None, "km2", "The surface area, a curve of storage or of level.")
    evaporation: SeriesSpec | None = _key(None, "mm", "The net depth that evaporates. It needs an area.")
    rain: SeriesSpec | None = _key(None, "mm", "The depth that falls on the lake. It needs an area.")
    seepage: CurveSpec = _key(None, "m3/s", "What is lost to the ground, a curve of level or of storage.")
    area_at: Moment = _key("mean", None, "When in a step the evaporating area is taken.")
    outflow: OutflowKeys = _key(OutflowKeys.model_construct(), None, "The limits of the outflow.")
    spill: Literal["gated", "overflow", "ungated", "none"] = _key(
        "gated", None, "At any time, only when full, all that the spillway passes, or never."
    )
    spillway: SpillwayKeys = _key(SpillwayKeys.model_construct(), None, "The limits of the spill.")
    downstream: Name | None = _key(None, None, "The reservoir or river point that receives the outflow.")
    delay: Quantity | None = _key(None, "s", "The travel time to the reservoir downstream.")
    outflow_before: Quantity | None = _key(None, "m3/s", "The outflow before the first step, for a delay.")


class PenstockKeys(Keys):
    length: Quantity = _key(..., "m", 'The length of the pipe, such as "90 m".')
    diameter: Quantity = _key(..., "m", 'Its inner diameter, such as "2.9 m".')
    roughness: Quantity = _key(..., "m", 'Its absolute roughness, such as "0.5 mm".')
    friction: Literal["altshul", "haaland"] = _key("haaland", None, "The formula for the friction factor.")


class UnitFlowKeys(Keys):
    min: Quantity = _key("0 m3/s", "m3/s", "The least flow at which one unit runs.")
    max: Quantity = _key(..., "m3/s", 'The most flow through one unit, such as "35 m3/s".')


class UnitKeys(Keys):
    count: _Count = _key(1, None, "How many such units there are.")
    flow: UnitFlowKeys = _key(..., None, 'The limits of one unit, such as { max = "35 m3/s" }.')
    efficiency: Efficiency = _key(None, "%", "A share, or a curve of load; the plant's if left out.")
    penstock: PenstockKeys | None = _key(None, None, "The pipe that each unit has to itself.")


class PowerKeys(Keys):
    terms: list[tuple[_Number, _Power, _Power]] = _key(
        ..., None, "Each [c, i, j] adds c times storage to the i times flow to the j."
    )
    units: tuple[str, str, str] = _key(..., None, 'Those of storage, flow and power: ["hm3", "m3/s", "MW"].')


Units = Annotated[Any, _each(UnitKeys.parse, '{ small = { flow = { max = "35 m3/s" } } }')]
Dispatch = Literal["small_first", "equal", "stop_and_go", "best"]


class PlantFlowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least flow through the turbines.")
    max: SeriesSpec | None = _key(None, "m3/s", 'The most flow through the turbines, such as "40 m3/s".')


class PlantKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that feeds the plant.")
    flow: PlantFlowKeys = _key(
        PlantFlowKeys.model_construct(),
        None,
        'The limits of the turbines\' flow, such as { max = "40 m3/s" }.',
    )
    capacity: SeriesSpec | None = _key(None, "MW", "The most power.")
    efficiency: Share | None = _key(
        None, None, "The share of the water's power that is delivered, such as 0.9."
    )
    tailwater: CurveSpec = _key(
        None, "m", 'The level below the plant: such as "100 m", or a curve of outflow.'
    )
    backwater: Name | None = _key(None, None, "The reservoir below, whose level may back the tailwater up.")
    head_loss: Quantity = _key("0 m", "m", "A length, or a percentage of the gross head.")
    head_at: Moment = _key("mean", None, "When in a step the reservoir's level is taken.")
    plant_factor: Share = _key(1.0, None, "The share of a step in which the plant runs.")
    forbidden: Zones = _key((), "m3/s", "Open intervals of flow in which the plant must not run.")
    units: Units = _key(None, None, "The kinds of turbine unit, by name.")
    dispatch: Dispatch = _key("best", None, "How the flow is shared among the units.")
    power_per_flow: CurveSpec = _key(None, "MW/cumecs", "A curve of level, in place of efficiency and head.")
    power: PowerKeys | None = _key(None, None, "A polynomial of storage and flow, in place of the same.")


class OutletFlowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least flow through the outlet.")
    max: SeriesSpec = _key(..., "m3/s", 'The most flow through the outlet, such as "30 m3/s".')


class OutletKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that the outlet drains.")
    flow: OutletFlowKeys = _key(..., None, 'The limits of its flow, such as { max = "30 m3/s" }.')


class RiverKeys(Keys):
    inflow: SeriesSpec | None = _key(None, "m3/s", "What joins the river between the dams and this point.")
    level: CurveSpec = _key(None, "m", "The rating curve: the level against the flow.")
    flow: OutflowKeys = _key(OutflowKeys.model_construct(), None, "The limits of the flow.")


class ReturnKeys(Keys):
    share: Share = _key(..., None, "The share of the supply that comes back, such as 0.3.")
    to: Name = _key(..., None, "The reservoir or river point that it comes back to.")


class DemandFlowKeys(Keys):
    min: SeriesSpec = _key("0 m3/s", "m3/s", "The least supply.")
    max: SeriesSpec | None = _key(None, "m3/s", "The most supply; the target if left out.")


class DemandKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that the water is taken from.")
    target: SeriesSpec = _key(..., "m3/s", 'The supply that is wanted, such as "5 m3/s".')
    flow: DemandFlowKeys = _key(DemandFlowKeys.model_construct(), None, "The limits of the supply.")
    priority: _Count | None = _key(None, None, "1 is served in full before 2 gets more than its least.")
    return_flow: ReturnKeys | None = _key(None, None, "What comes back after use.")
    below_dam: _Flag = _key(False, None, "Whether the water is taken from the outflow, after the turbines.")


Kind = Literal[
    "energy", "revenue", "supply_deficit", "capacity_shortfall", "firm_deficit", "firm_energy", "spill",
    "ecological_flow", "flood_excess", "benefit",
]  # fmt: skip
Benefits = Annotated[Any, _each(lambda given, _: as_spec(given), '{ canal = "0.05 EUR/m3" }')]


class ObjectiveKeys(Keys):
    kind: Kind | None = _key(None, None, "What is counted; the objective's name if left out.")
    weight: Annotated[_Number, Field(ge=0)] | None = _key(None, None, "Its weight among several.")
    of: Names | None = _key(None, None, "The blocks that are counted; all that the kind counts if left out.")
    price: SeriesSpec | None = _key(None, None, "The price of energy, in any currency, for revenue.")
    discount: Quantity | None = _key(None, "%", 'The yearly discount rate, such as "8 %".')
    target: SeriesSpec | None = _key(None, "MWh", 'The firm energy of a step, or a power such as "45 MW".')
    above: SeriesSpec | None = _key(None, "m", 'The level at which flooding starts, such as "126 m".')
    benefit: Benefits = _key(None, None, 'The worth of each block\'s release: { canal = "0.05 EUR/m3" }.')


class RuleKeys(Keys):
    reservoir: Name = _key(..., None, "The name of the reservoir that the rule operates.")
    kind: Literal["curves", "zones", "hedging"] = _key(..., None, 'One of "curves", "zones" and "hedging".')
    target: SeriesSpec | None = _key(None, "hm3", "Curves: the level or storage to end each month at.")
    firm: Quantity | None = _key(None, "m3/s", "Zones: the firm release.")
    upper: Quantity | None = _key(None, "hm3", "Zones: the level or storage above which more is released.")
    cutoff: _Fraction | None = _key(None, None, "Zones: nothing is released below this share of the firm.")
    trigger: SeriesSpec | None = _key(None, "hm3", "Hedging: the level or storage where rationing starts.")
    cut: _Fraction | None = _key(
        None, None, "Hedging: the share by which supply is cut at the least storage."
    )
    release: SeriesSpec | None = _key(None, "m3/s", "Hedging: a release to the river, rationed alike.")
    fixed: list[str] = _key([], None, "The parameters that a solve leaves as they are given.")


def checked(form: type[Keys], given: Mapping[str, Any], caller: str) -> Any:
    """The keywords of a call from Python, or an error with all of their faults."""
    faults = Faults()
    keys = form.parse(given, faults)
    faults.refuse(caller)
    return keys
