"""A schedule in the units that its reader thinks in."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd
from pydantic import BaseModel

from resmodel import units
from resmodel.blocks import System
from resmodel.blocks.part import Part
from resmodel.errors import InputError

# The inner units that can be exchanged, and the keys of a model that show which unit its author prefers.
_SHOWN_BY = {
    "hm3": ("storage",),
    "m3/s": ("inflow", "outflow", "flow", "target"),
    "m": ("level", "tailwater"),
    "MW": ("capacity",),
    "MWh": (),
}


def wanted_units(request: str | None, model: Any) -> dict[str, str]:
    """For each inner unit, the one to write. The request lists units, or is "model" for the model's own."""
    wanted: dict[str, str] = {}
    for word in filter(None, map(str.strip, (request or "").split(","))):
        if word == "model":
            wanted = _models_own(model) | wanted
            continue
        inner = next((each for each in _SHOWN_BY if _fits(word, each)), None)
        if inner is None:
            raise InputError(
                f'--units: "{word}" is no fixed unit of volume, flow, length, power or energy. '
                'Give a list such as "TAF,cfs,ft,GWh", or "model".'
            )
        wanted[inner] = word
    return wanted


def _fits(unit: str, inner: str) -> bool:
    """A rate by the month or the year is left out, since no one factor converts it."""
    return units.is_unit(unit) and units.measures(unit, inner) and units.calendar_period(unit) is None


def _models_own(model: Any) -> dict[str, str]:
    parts = (
        [each for each in model.block_data_objects() if isinstance(each, Part)]
        if isinstance(model, System)
        else []
    )
    own = {}
    for inner, keys in _SHOWN_BY.items():
        given = [
            unit for part in parts for key in keys for unit in _units_in(getattr(part.declared, key, None))
        ]
        given += [
            each.unit for part in parts for key, each in part.resolved.items() if key.split(".")[2] in keys
        ]
        if fitting := [unit for unit in given if _fits(unit, inner)]:
            own[inner] = Counter(fitting).most_common(1)[0][0]
    return own


def _units_in(given: Any) -> Iterator[str]:
    if isinstance(given, BaseModel):
        yield from getattr(given, "units", None) or ()
        for value in vars(given).values():
            yield from _units_in(value)
    elif isinstance(given, str):
        with suppress(InputError):
            yield units.split(given)[1]


def labelled(schedule: pd.DataFrame, wanted: dict[str, str]) -> pd.DataFrame:
    """The schedule converted, with each column's unit in its header."""
    columns = {}
    for name, values in schedule.items():
        inner = schedule.attrs["units"].get(name)
        unit = wanted.get(inner, inner)
        columns[f"{name} [{unit}]" if unit else name] = (
            values if unit == inner else units.convert(values, inner, unit)
        )
    return pd.DataFrame(columns, index=schedule.index)
