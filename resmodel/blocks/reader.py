"""Keys become numbers in the model's units: quantities, series and curves."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from resmodel import curves, units
from resmodel.blocks.faults import Faults, Keys
from resmodel.blocks.keys import CurveFile, PointsKeys, PolynomialKeys, unit_of_key
from resmodel.errors import InputError
from resmodel.series import Horizon, Resolved, read_points, resolve, unit_of
from resmodel.series.years import seasons_of


class Reader:
    """Reads the keys of one block. A key that is absent, or has a fault, is read as None."""

    def __init__(self, horizon: Horizon, folder: Path | None, faults: Faults) -> None:
        self.horizon = horizon
        self.folder = folder
        self.faults = faults
        self.resolved: dict[str, Resolved] = {}

    def quantity(self, keys: Keys, key: str) -> Any:
        """A number that cannot be negative."""
        given, unit = _look_up(keys, key)
        if given is None:
            return None
        with self.faults.at(*key.split(".")):
            number = _finite(units.quantity(given, unit))
            if number < 0:
                raise InputError(f'"{given}" is negative. It must be 0 or more.')
            return number
        return None

    def series(self, keys: Keys, key: str, signed: bool = False, per_step: bool = False) -> Any:
        """An array with a value for each step."""
        given, unit = _look_up(keys, key)
        values = self.values(given, unit, key, signed, per_step)
        if _is_default(keys, key):
            self.resolved.pop(self.faults.key(key), None)
        return values

    def values(self, given: Any, unit: str, key: str, signed: bool = False, per_step: bool = False) -> Any:
        """The same for a series whose unit no key states."""
        if given is None:
            return None
        with self.faults.at(*key.split(".")), np.errstate(over="ignore"):
            resolved = resolve(given, self.horizon, unit, self.folder, per_step=per_step)
            values = _finite(resolved.values)
            if not signed and (values < 0).any():
                raise InputError(f"is negative{self.when(values < 0)}. It must be 0 or more.")
            self.resolved[self.faults.key()] = resolved
            return values
        return None

    def curve(self, keys: Keys, key: str, of: dict[str, str]) -> tuple[Any, str | None]:
        """A curve, and which of the variables in `of` (each with its unit) it is a curve of."""
        given, unit = _look_up(keys, key)
        if given is None:
            return None, None
        with self.faults.at(*key.split(".")):
            if isinstance(given, str):
                return curves.polynomial([_finite(units.quantity(given, unit))]), next(iter(of))
            advice = ""
            if isinstance(given, CurveFile):
                advice = " Name the file's columns in that order with columns = [x, y]."
                found = read_points(given, self.folder, y_like=unit)
                given = PointsKeys.model_construct(**found._asdict(), interpolate=given.interpolate)
            x_unit, y_unit = given.units
            variable = next((name for name, like in of.items() if units.measures(x_unit, like)), None)
            if variable is None or not units.measures(y_unit, unit):
                raise InputError(
                    f'the units ["{x_unit}", "{y_unit}"] do not fit. The {" or ".join(of)} comes first and '
                    f'the {key} second, in units such as ["{next(iter(of.values()))}", "{unit}"].{advice}'
                )
            scales = units.convert(1.0, x_unit, of[variable]), units.convert(1.0, y_unit, unit)
            if isinstance(given, PolynomialKeys):
                return curves.polynomial(given.polynomial, *scales), variable
            return curves.through(given.points, given.interpolate == "smooth", *scales), variable
        return None, None

    def storages(self, keys: Keys, key: str, level: Any, single: bool = False) -> Any:
        """A series of storages, or a `single` one, which may be given as levels."""
        given, _ = _look_up(keys, key)
        if given is None:
            return None
        level_is_spoilt = self.faults.spoilt("level")
        with self.faults.at(*key.split(".")):
            # A bare number is left to `quantity`, whose message suggests the unit.
            is_bare = single and not given.strip("+-0123456789. ")
            unit = "" if is_bare else unit_of(given, self.folder)
            if unit and units.measures(unit, "m"):
                if level is None and level_is_spoilt:
                    self.faults.excuse()
                    return None
                resolved = resolve(given, self.horizon, "m", self.folder)
                distinct, places = np.unique(resolved.values, return_inverse=True)
                found = np.array(storages_at(level, distinct.tolist()))[places]
                if not single:
                    self.resolved[self.faults.key()] = resolved
                return float(found[0]) if single else found
        if self.faults.spoilt(*key.split(".")):
            return None
        return self.quantity(keys, key) if single else self.series(keys, key)

    def months(self, key: str) -> Any:
        """The month of each step, from 1 to 12."""
        if self.horizon.starts is None:
            self.faults.add("needs the calendar. Add a start to [time], such as 2001-10-01.", *key.split("."))
            return None
        return seasons_of(self.horizon) + 1

    def require(self, keys: Keys, key: str, reason: str = "") -> None:
        """Note that a key is missing, where others make it needed."""
        holder, last = _holder(keys, key)
        if holder is not None and getattr(holder, last) is None and not self.faults.spoilt(*key.split(".")):
            self.faults.add(
                f"is missing. {reason or type(holder).model_fields[last].description}", *key.split(".")
            )

    def forbid(self, keys: Keys, names: Iterable[str], reason: str) -> None:
        """Note the keys that are given but mean nothing."""
        for name in names:
            if name in keys.model_fields_set and getattr(keys, name) is not None:
                self.faults.add(f"means nothing {reason}", name)

    def in_order(self, least: Any, most: Any, key: str, unit: str, upper: str = "max") -> bool:
        """Whether both limits were read and the least is nowhere above the most."""
        if least is None or most is None:
            return False
        crossed = above(least, most)
        if crossed.any():
            t = crossed.argmax()
            self.faults.add(
                f"min ({least[t]:g} {unit}) is above {upper} ({most[t]:g} {unit}){self.when(crossed)}. "
                "Lower the one or raise the other.",
                key,
            )
        return not crossed.any()

    def when(self, wrong: np.ndarray) -> str:
        """The first step at which something is wrong, as the end of a sentence; nothing if it always is."""
        return "" if wrong.all() else f" in {self.horizon.label(int(wrong.argmax()))}"


def above(one: Any, other: Any) -> Any:
    """Whether a value exceeds another by more than a change of units can account for."""
    return one > other + 1e-12 * np.abs(other)


def storages_at(level: curves.Curve | None, levels: list[float]) -> list[float]:
    """The storages at which a reservoir with this level curve has these levels."""
    if level is None:
        raise InputError("is a level, which needs the reservoir's level curve. Add that, or give a volume.")
    return [curves.inverse(level, each) for each in levels]


def _finite(values: Any) -> Any:
    if not np.isfinite(values).all():
        raise InputError("is too large a number. Check its exponent and its unit.")
    return values


def _holder(keys: Keys, dotted: str) -> tuple[Any, str]:
    table, _, key = dotted.rpartition(".")
    return getattr(keys, table) if table else keys, key


def _look_up(keys: Keys, dotted: str) -> tuple[Any, str]:
    holder, key = _holder(keys, dotted)
    return (None, "") if holder is None else (getattr(holder, key), unit_of_key(holder, key))


def _is_default(keys: Keys, dotted: str) -> bool:
    holder, key = _holder(keys, dotted)
    return holder is not None and key not in holder.model_fields_set
