"""Numbers in the units that their reader thinks in."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pydantic import BaseModel

from resmodel import units
from resmodel.analysis.indicators import YEAR
from resmodel.blocks.system import parts_of
from resmodel.errors import InputError
from resmodel.report import terminal

# The inner units that can be exchanged, and the keys of a model that show which unit its author prefers.
_SHOWN_BY = {
    "hm3": ("storage",),
    "m3/s": ("inflow", "outflow", "flow", "target"),
    "m": ("level", "tailwater"),
    "MW": ("capacity",),
    "MWh": (),
}
INNER_UNITS = tuple(_SHOWN_BY)
_TIME_UNITS = (("years", YEAR), ("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


@dataclass(frozen=True)
class Units:
    """For some inner units, the one to show instead."""

    wanted: dict[str, str] = field(default_factory=dict)

    def of(self, inner: str | None) -> str | None:
        """A water value stays in its objective's unit, for each unit of the wanted volume."""
        if inner is not None and inner.endswith("/hm3"):
            return inner.removesuffix("hm3") + self.wanted.get("hm3", "hm3")
        return self.wanted.get(inner or "", inner)

    def convert(self, values: Any, inner: str | None) -> Any:
        shown = self.of(inner)
        if inner is None or shown is None or shown == inner:
            return values
        if inner.endswith("/hm3"):
            return values / self.convert(1.0, "hm3")
        return units.convert(values, inner, shown)

    def amount(self, value: float, inner: str, digits: int) -> str:
        return terminal.amount(self.convert(value, inner), self.of(inner), digits)

    def for_energy(self, size: float) -> "Units":
        """With GWh for so many MWh, unless the reader has chosen."""
        return Units({"MWh": "GWh"} | self.wanted) if size >= 1e4 else self


INNER = Units()


def wanted_units(request: str | None, model: Any = None) -> Units:
    """The request lists units or, where there is a model, is "model" for its own."""
    wanted: dict[str, str] = {}
    for word in filter(None, map(str.strip, (request or "").split(","))):
        if word == "model" and model is not None:
            wanted = _models_own(model) | wanted
            continue
        inner = next((each for each in _SHOWN_BY if _fits(word, each)), None)
        if inner is None:
            raise InputError(
                f'Units: "{word}" is no fixed unit of volume, flow, length, power or energy. '
                f"""Give a list such as "TAF,cfs,ft,GWh"{"" if model is None else ', or "model"'}."""
            )
        wanted[inner] = word
    return Units(wanted)


def _fits(unit: str, inner: str) -> bool:
    """A rate by the month or the year is left out, since no one factor converts it."""
    return units.is_unit(unit) and units.measures(unit, inner) and units.calendar_period(unit) is None


def _models_own(model: Any) -> dict[str, str]:
    parts, own = parts_of(model).values(), {}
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


def time_unit(seconds: float) -> tuple[str, float]:
    """The name and the length of the unit that suits so long a time."""
    return next((each for each in _TIME_UNITS if seconds >= 4 * each[1]), _TIME_UNITS[-1])


def header(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def labelled(table: pd.DataFrame, wanted: Units = INNER) -> pd.DataFrame:
    """A table converted from the units in its `attrs`, with each column's unit in its header."""
    inner = table.attrs.get("units", {})
    columns = {
        header(name, wanted.of(inner.get(name))): wanted.convert(values.to_numpy(), inner.get(name))
        for name, values in table.items()
    }
    return pd.DataFrame(columns, index=table.index)
