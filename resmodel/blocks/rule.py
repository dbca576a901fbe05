"""Operating rules: a reservoir's releases follow from its state, and only the parameters are decided."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel import curves, units
from resmodel.blocks.allocation import Policy, allocate
from resmodel.blocks.keys import RuleKeys
from resmodel.blocks.part import Part, parameter
from resmodel.blocks.reader import Reader, above, storages_at
from resmodel.blocks.reservoir import Reservoir
from resmodel.errors import InputError, suggest
from resmodel.functions import maximum
from resmodel.hints import hint
from resmodel.series.spec import Monthly

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
PARAMETERS = {"curves": ("target",), "zones": ("firm", "upper", "cutoff"), "hedging": ("trigger", "cut")}
_MONTHLY = ("target", "trigger")
_UNITS = {"target": "hm3", "trigger": "hm3", "upper": "hm3", "firm": "m3/s"}
"""The other parameters are shares."""


@dataclass
class RuleInputs:
    reservoir: str
    kind: str
    given: dict[str, tuple[list[float], str]]
    """The values of each parameter that is given, and their unit."""
    fixed: list[str]
    release: np.ndarray | None
    months: np.ndarray | None


def read_rule(name: str, keys: RuleKeys, reader: Reader) -> RuleInputs:
    own = PARAMETERS.get(keys.kind, ())
    rule = RuleInputs(keys.reservoir, keys.kind, {}, keys.fixed or [], reader.series(keys, "release"), None)
    if not own:
        return rule
    others = [key for each in PARAMETERS.values() for key in each if key not in own]
    others += [] if keys.kind == "hedging" else ["release"]
    reader.forbid(keys, others, f'for the kind "{keys.kind}", which has {", ".join(own)}. Remove it.')
    if keys.kind == "curves" or (keys.kind == "hedging" and reader.horizon.dated):
        rule.months = reader.months("kind")
    for key in own:
        if getattr(keys, key) is not None:
            with reader.faults.at(key):
                rule.given[key] = _values(key, getattr(keys, key), rule.months is not None, reader)
    for key in rule.fixed:
        if key not in own:
            reader.faults.add(f'"{key}" is no parameter of this rule. {suggest(key, own)}', "fixed")
        else:
            reader.require(keys, key, "It is fixed, so it needs a value.")
    return rule


def _values(key: str, given: Any, dated: bool, reader: Reader) -> tuple[list[float], str]:
    if isinstance(given, float | int):
        return [float(given)], ""
    if key == "firm":
        return [units.quantity(given, "m3/s")], "m3/s"
    if isinstance(given, str):
        number, unit = units.split(given)
        numbers = [number] * (12 if dated and key in _MONTHLY else 1)
    elif isinstance(given, Monthly) and dated:
        numbers, unit = given.monthly.tolist(), given.unit
    else:
        raise InputError(
            'must be one level or storage or, with a start in [time], { monthly = [...], unit = "m" }.'
        )
    inner = "m" if units.measures(unit, "m") else "hm3"
    return units.convert(numbers, unit, inner).tolist(), inner


def given_values(rule: RuleInputs, key: str, lake: Any) -> list[float]:
    """A parameter's values in the model's units, for the inputs of its reservoir."""
    values, unit = rule.given[key]
    if unit == "m":
        values = storages_at(lake.level, values)
    least, most = lake.storage_range if _UNITS.get(key) == "hm3" else (0, np.inf)
    for value in values:
        if above(least, value + 1e-9) or above(value - 1e-9, most):
            unit = "hm3" if unit == "m" else unit
            raise InputError(f"{value:g} {unit} is outside the limits, {least:g} to {most:g}. Move it.")
    return np.clip(values, least, most).tolist()


class Rule(Part):
    """An operating rule, with the keys of a model file's `[rule.NAME]`.

    Its parameters are variables, with storages in hm3. It sets every flow that leaves its reservoir.
    """

    table = "rule"
    form = RuleKeys
    variables_per_step = 0
    read_inputs = read_rule
    inputs: RuleInputs

    def build(self, t: Any) -> None:
        given = self.inputs
        for key in PARAMETERS[given.kind]:
            # Months go by name, so that their index is never taken for the time.
            variable = pyo.Var(MONTHS) if key in _MONTHLY and given.months is not None else pyo.Var()
            self.add_component(key, variable)
            hint(variable, parameter=True, unit=_UNITS.get(key))
        if given.release is not None:
            self.release = parameter(t, given.release)

    def meet(self, other: Part) -> None:
        """A rule needs all of its reservoir's blocks at once, so its work waits for `settle`."""

    def disconnect(self) -> None:
        self.del_component("operation")

    def settle(self, parts: dict[str, Part]) -> None:
        lake = parts.get(self.inputs.reservoir)
        if not isinstance(lake, Reservoir) or self.component("operation") is not None:
            return
        users: list[Any] = [
            part
            for _, part in sorted(parts.items())
            if part.table in ("plant", "outlet", "demand") and part.inputs.reservoir == lake.local_name
        ]
        if lake.inputs.level is None and any(
            getattr(each.inputs, "capacity", None) is not None and not each.inputs.power_terms
            for each in users
        ):
            return  # `check` asks for the level.
        self._bound(lake, users)
        self.operation = pyo.Block()
        allocate(self.operation, lake, users, lambda t: self._policy(lake, t))

    def _bound(self, lake: Reservoir, users: list[Any]) -> None:
        """Give the parameters their ranges and, where they have none yet, their values."""
        for key in PARAMETERS[self.inputs.kind]:
            values = self._given(key, lake)
            span = lake.inputs.storage_range if _UNITS.get(key) == "hm3" else (0.0, 1.0)
            if key == "firm":
                passed = sum(float(each.inputs.most.max()) for each in users if each.table != "demand")
                span = (0.0, max([passed, *values]))
            for place, member in enumerate(self.component(key).values()):
                member.bounds = span
                if values and member.value is None:
                    member.set_value(values[place])
                    member.fixed = key in self.inputs.fixed

    def _given(self, key: str, lake: Reservoir) -> list[float]:
        try:
            return given_values(self.inputs, key, lake.inputs) if key in self.inputs.given else []
        except InputError:
            return []  # `check` tells it.

    def _policy(self, lake: Reservoir, t: int) -> Policy:
        given = self.inputs
        month = None if given.months is None else MONTHS[given.months[t] - 1]
        if given.kind == "curves":
            return Policy(keep=self.target[month])
        if given.kind == "zones":
            return Policy(keep=self.upper, release=self.firm, cutoff=self.cutoff)
        trigger, least = self.trigger[month], float(lake.inputs.least[t])
        emptiness = maximum(trigger - lake.during("storage", "start", t), 0) / maximum(trigger - least, 1e-9)
        ration = maximum(1 - self.cut * emptiness, 1 - self.cut)
        return Policy(release=None if given.release is None else self.release[t], ration=ration)

    def parameters(self) -> dict[str, Any]:
        """The present values as the keys of a model file, with levels where the reservoir has them."""
        level = self.parent_block().component(self.inputs.reservoir).inputs.level
        found: dict[str, Any] = {}
        for key in PARAMETERS[self.inputs.kind]:
            values, unit = [_settled(each) for each in self.component(key).values()], _UNITS.get(key)
            if unit == "hm3" and level is not None and all(_is_invertible(level, each) for each in values):
                values, unit = [level(each) for each in values], "m"
            if len(values) > 1:
                found[key] = {"monthly": values, "unit": unit}
            else:
                found[key] = f"{values[0]!r} {unit}" if unit else values[0]
        return found


def _settled(variable: Any) -> float:
    """A value within the bounds, also for a month that the horizon lacks and that is never decided."""
    least, most = variable.bounds
    return min(max(float(most if variable.value is None else variable.value), least), most)


def _is_invertible(level: curves.Curve, storage: float) -> bool:
    try:
        return abs(curves.inverse(level, level(storage)) - storage) < 1e-9
    except InputError:
        return False
