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


def key(default: Any, unit: str | None, sentence: str, absent: str | None = None) -> Any:
    """A key, with the unit that its value has inside the model. A default of `...` makes it required.

    `absent` says in words what stands in for a key that has no default. The errors, the JSON Schema and the
    manual's tables are all made from these: run `make docs` after a change.
    """
    return Field(default, description=sentence, json_schema_extra={"unit": unit, "absent": absent})


def unit_of_key(keys: Keys, name: str) -> str:
    """The unit that a key's value has inside the model."""
    notes: Any = type(keys).model_fields[name].json_schema_extra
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
Interpolation = Annotated[
    Literal["smooth", "linear"], Field(description="A monotone cubic, or straight lines.")
]
_Number = Annotated[float, Field(strict=True)]
_Count = Annotated[int, Field(strict=True, ge=1, le=100)]
_Month = Annotated[int, Field(strict=True, ge=1, le=12)]
_Power = Annotated[int, Field(strict=True, ge=0, le=8)]
_Flag = Annotated[bool, Field(strict=True)]
_Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]


class PolynomialKeys(Keys):
    polynomial: list[_Number] = Field(min_length=1, max_length=16, description="c0, c1, ..., constant first.")
    units: tuple[str, str] = key(..., None, 'The units of x and y, such as ["hm3", "m"].')


class PointsKeys(Keys):
    points: list[tuple[_Number, _Number]] = key(..., None, "The [x, y] pairs that the curve goes through.")
    units: tuple[str, str] = key(..., None, 'The units of x and y, such as ["hm3", "m"].')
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
    for marker, form in forms.items():
        if marker in given:
            curve = form.parse(given, info.context)
            if None not in vars(curve).values():
                return curve
            info.context.excuse()
            return None
    stray = [str(name) for name in given if name not in PointsKeys.model_fields]
    advice = f' "{stray[0]}" is none of them. {suggest(stray[0], [*forms, "file"])}' if stray else ""
    raise InputError(f'a curve needs one of the keys "polynomial", "points" and "file".{advice}')


def _efficiency(given: Any, info: Any) -> Any:
    return _curve(given, info) if isinstance(given, Mapping) else _share(given)


CurveSpec = Annotated[Any, PlainValidator(_curve)]
Efficiency = Annotated[Any, PlainValidator(_efficiency)]

# The horizon checks these three together, so they are only told apart here.
Steps = Annotated[Any, "steps"]
Step = Annotated[Any, "step"]
Start = Annotated[Any, "start"]


class TimeKeys(Keys):
    steps: Steps = key(..., None, "The number of steps, such as 12.")
    step: Step = key(
        ..., None, 'The length of a step: "month" for calendar months, or a duration such as "1 h".'
    )
    start: Start = key(None, None, "When the first step starts. Needed only where the calendar matters.")


class StorageKeys(Keys):
    min: SeriesSpec = key("0 hm3", "hm3", "The least storage at the end of a step.")
    max: SeriesSpec = key(..., "hm3", 'The most storage at the end of a step, such as "90 hm3".')
    initial: Quantity = key(..., "hm3", 'The storage before the first step, such as "50 hm3".')
    final: Quantity | None = key(None, "hm3", 'The storage after the last step, or "initial".', "free")


class OutflowKeys(Keys):
    min: SeriesSpec = key("0 m3/s", "m3/s", "The least flow in the river below: plants, outlets and spill.")
    max: SeriesSpec | None = key(None, "m3/s", "The most flow in the river below.")


class SpillwayKeys(Keys):
    capacity: CurveSpec = key(
        None,
        "m3/s",
        "What the spillway passes, a curve of level or of storage. It is the most spill, unless ungated.",
    )
    at: Moment = key(
        "end", None, 'When in a step that level is taken. "start" overshoots unless the steps are short.'
    )
    months: list[_Month] | None = key(None, None, "The months, from 1 to 12, in which it may spill.", "all")


class ReservoirKeys(Keys):
    storage: StorageKeys = key(..., None, 'Give it as { min = "...", max = "...", initial = "..." }.')
    inflow: SeriesSpec | None = key(
        None, "m3/s", "The local inflow, without what comes from upstream. It may be negative."
    )
    level: CurveSpec = key(None, "m", "The water level, a curve of storage. A plant needs it.")
    area: CurveSpec = key(
        None, "km2", "The surface area, a curve of storage or of level. The unit of x says which."
    )
    evaporation: SeriesSpec | None = key(None, "mm", "The net depth that evaporates. It needs an area.")
    rain: SeriesSpec | None = key(None, "mm", "The depth that falls on the lake. It needs an area.")
    seepage: CurveSpec = key(None, "m3/s", "What is lost to the ground, a curve of level or of storage.")
    area_at: Moment = key("mean", None, "When in a step the area and the seepage are taken.")
    outflow: OutflowKeys = key(OutflowKeys.model_construct(), None, "The limits of the outflow.")
    spill: Literal["gated", "overflow", "ungated", "none"] = key(
        "gated", None, "It spills at any time, only when full, all that the spillway passes, or never."
    )
    spillway: SpillwayKeys = key(SpillwayKeys.model_construct(), None, "The limits of the spill.")
    downstream: Name | None = key(None, None, "The reservoir or river point that receives the outflow.")
    delay: Quantity | None = key(None, "s", "The travel time to the reservoir downstream.")
    outflow_before: Quantity | None = key(
        None, "m3/s", "The outflow before the first step. A delay needs it."
    )


class PenstockKeys(Keys):
    length: Quantity = key(..., "m", 'The length of the pipe, such as "90 m".')
    diameter: Quantity = key(..., "m", 'Its inner diameter, such as "2.9 m".')
    roughness: Quantity = key(..., "m", 'Its absolute roughness, such as "0.5 mm".')
    friction: Literal["altshul", "haaland"] = key("haaland", None, "The formula for the friction factor.")


class UnitFlowKeys(Keys):
    min: Quantity = key("0 m3/s", "m3/s", "The least flow at which one unit runs.")
    max: Quantity = key(..., "m3/s", 'The most flow through one unit, such as "35 m3/s".')


class UnitKeys(Keys):
    count: _Count = key(1, None, "How many such units there are.")
    flow: UnitFlowKeys = key(..., None, 'The limits of one unit, such as { max = "35 m3/s" }.')
    efficiency: Efficiency = key(
        None, "%", 'A share, or a curve of load with units = ["%", "%"].', "the plant's"
    )
    penstock: PenstockKeys | None = key(None, None, "The pipe that each unit has to itself.")


class PowerKeys(Keys):
    terms: list[tuple[_Number, _Power, _Power]] = key(
        ..., None, "Each [c, i, j] adds c times storage to the i times flow to the j."
    )
    units: tuple[str, str, str] = key(..., None, 'Those of storage, flow and power: ["hm3", "m3/s", "MW"].')


Units = Annotated[Any, _each(UnitKeys.parse, '{ small = { flow = { max = "35 m3/s" } } }')]
Dispatch = Literal["small_first", "equal", "stop_and_go", "best"]


class PlantFlowKeys(Keys):
    min: SeriesSpec = key("0 m3/s", "m3/s", "The least flow through the turbines.")
    max: SeriesSpec | None = key(
        None, "m3/s", 'The most flow through the turbines, such as "40 m3/s".', "that of the units"
    )


class PlantKeys(Keys):
    reservoir: Name = key(..., None, "The name of the reservoir that feeds the plant.")
    flow: PlantFlowKeys = key(
        PlantFlowKeys.model_construct(),
        None,
        'The limits of the turbines\' flow, such as { max = "40 m3/s" }.',
    )
    capacity: SeriesSpec | None = key(None, "MW", "The most power.")
    efficiency: Share | None = key(
        None,
        None,
        "The share of the water's power that is delivered, such as 0.9.",
        "needed, unless the units have it or the power is fitted",
    )
    tailwater: CurveSpec = key(
        None,
        "m",
        'The level below the plant: such as "100 m", or a curve of outflow.',
        "needed, unless the power is fitted",
    )
    backwater: Name | None = key(None, None, "The reservoir below. The tailwater is never under its level.")
    head_loss: Quantity = key("0 m", "m", "A length, or a percentage of the gross head.")
    head_at: Moment = key("mean", None, "When in a step the reservoir's level is taken.")
    plant_factor: Share = key(1.0, None, "The share of a step in which the plant runs.")
    forbidden: Zones = key(
        (), "m3/s", 'Open intervals of flow in which the plant must not run: [["0 m3/s", "45 m3/s"]].'
    )
    units: Units = key(None, None, "The kinds of turbine unit, by name.")
    dispatch: Dispatch = key("best", None, "How the flow is shared among the units.")
    power_per_flow: CurveSpec = key(
        None,
        "MW/cumecs",
        "A fitted power: flow times this curve of level, which may be in kWh/m3.",
    )
    power: PowerKeys | None = key(None, None, "A fitted power: a polynomial of storage and flow.")


class OutletFlowKeys(Keys):
    min: SeriesSpec = key("0 m3/s", "m3/s", "The least flow through the outlet.")
    max: SeriesSpec = key(..., "m3/s", 'The most flow through the outlet, such as "30 m3/s".')


class OutletKeys(Keys):
    reservoir: Name = key(
        ..., None, "The name of the reservoir that it drains into the river, making no power."
    )
    flow: OutletFlowKeys = key(..., None, 'The limits of its flow, such as { max = "30 m3/s" }.')


class RiverFlowKeys(Keys):
    min: SeriesSpec = key("0 m3/s", "m3/s", "The least flow at this point.")
    max: SeriesSpec | None = key(None, "m3/s", "The most flow at this point.")


class RiverKeys(Keys):
    inflow: SeriesSpec | None = key(None, "m3/s", "What joins the river between the dams and this point.")
    level: CurveSpec = key(None, "m", "The rating curve: the level against the flow.")
    flow: RiverFlowKeys = key(RiverFlowKeys.model_construct(), None, "The limits of the flow.")


class ReturnKeys(Keys):
    share: Share = key(..., None, "The share of the supply that comes back, such as 0.3.")
    to: Name = key(..., None, "The reservoir or river point below that it comes back to, in the same step.")


class DemandFlowKeys(Keys):
    min: SeriesSpec = key("0 m3/s", "m3/s", "The least supply.")
    max: SeriesSpec | None = key(None, "m3/s", "The most supply.", "the target")


class DemandKeys(Keys):
    reservoir: Name = key(
        ..., None, "The name of the reservoir that the water is taken from. It leaves the river."
    )
    target: SeriesSpec = key(..., "m3/s", 'The supply that is wanted, such as "5 m3/s".')
    flow: DemandFlowKeys = key(DemandFlowKeys.model_construct(), None, "The limits of the supply.")
    priority: _Count | None = key(
        None, None, "Among a reservoir's demands, 1 is served in full before 2 gets more than its least."
    )
    return_flow: ReturnKeys | None = key(None, None, "What comes back after use.")
    below_dam: _Flag = key(
        False, None, "Take the water from the outflow, after the turbines. Only where there is no downstream."
    )


Kind = Literal[
    "energy", "revenue", "supply_deficit", "capacity_shortfall", "firm_deficit", "firm_energy", "spill",
    "ecological_flow", "flood_excess", "benefit",
]  # fmt: skip
Benefits = Annotated[Any, _each(lambda given, _: as_spec(given), '{ canal = "0.05 EUR/m3" }')]


class ObjectiveKeys(Keys):
    kind: Kind | None = key(None, None, "What is counted.", "its NAME")
    weight: Annotated[_Number, Field(ge=0)] | None = key(
        None, None, "Its weight where several are solved as one. 0 leaves it out."
    )
    of: Names | None = key(None, None, "The blocks that are counted.", "all that the kind counts")
    price: SeriesSpec | None = key(None, None, "The price of energy, in any currency per MWh, for revenue.")
    discount: Quantity | None = key(
        None, "%", 'The yearly discount rate of revenue or benefit, such as "8 %".'
    )
    target: SeriesSpec | None = key(
        None, "MWh", 'The firm energy of a step, or a power such as "45 MW", for firm_deficit.'
    )
    above: SeriesSpec | None = key(
        None, "m", 'The level at which flooding starts, such as "126 m", for flood_excess.'
    )
    benefit: Benefits = key(None, None, 'The worth of each block\'s release: { canal = "0.05 EUR/m3" }.')


class RuleKeys(Keys):
    reservoir: Name = key(..., None, "The name of the reservoir that the rule operates.")
    kind: Literal["curves", "zones", "hedging"] = key(..., None, 'One of "curves", "zones" and "hedging".')
    target: SeriesSpec | None = key(
        None, "hm3", "Curves: the level or storage to end the steps of each month at. One value, or monthly."
    )
    firm: Quantity | None = key(None, "m3/s", "Zones: the firm release.")
    upper: Quantity | None = key(None, "hm3", "Zones: the level or storage above which more is released.")
    cutoff: _Fraction | None = key(
        None, None, "Zones: the firm release stops if there is water for less than this share of it."
    )
    trigger: SeriesSpec | None = key(
        None, "hm3", "Hedging: the level or storage below which supply is rationed. One value, or monthly."
    )
    cut: _Fraction | None = key(None, None, "Hedging: the share by which supply is cut at the least storage.")
    release: SeriesSpec | None = key(
        None, "m3/s", "Hedging: a release to the river, rationed like the demands."
    )
    fixed: list[str] = key([], None, "The parameters that a solve leaves as they are given.")


def checked(form: type[Keys], given: Mapping[str, Any], caller: str) -> Any:
    """The keywords of a call from Python, or an error with all of their faults."""
    faults = Faults()
    keys = form.parse(given, faults)
    faults.refuse(caller)
    return keys
