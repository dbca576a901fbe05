"""What a schedule alone does not tell of its system, kept as plain numbers once the model is gone."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from resmodel.blocks.objective import counts
from resmodel.blocks.system import System, parts_of
from resmodel.compiler.components import room_to_work
from resmodel.compiler.numeric import Floats
from resmodel.compiler.values import Values
from resmodel.hints import hints_of
from resmodel.series import Horizon


@dataclass(frozen=True)
class Place:
    """Where a block stands in the system."""

    table: str
    reservoir: str | None = None
    """The one that it draws on, or that a rule operates."""
    flows_to: str | None = None
    """Where a reservoir's outflow or a demand's return flow goes."""
    delay: float = 0.0
    """Of that outflow, in seconds."""
    below_dam: bool = False


@dataclass(frozen=True, eq=False)
class Target:
    """What the sum of some columns of the schedule should reach in each step."""

    columns: list[str]
    wanted: Floats
    unit: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Numbers are in the model's inner units."""

    horizon: Horizon
    places: dict[str, Place] = field(default_factory=dict)
    least: dict[str, Floats] = field(default_factory=dict)
    most: dict[str, Floats] = field(default_factory=dict)
    """The limits of some columns of the schedule, in each step."""
    initial: dict[str, float] = field(default_factory=dict)
    """The storages and levels before the first step, by column."""
    arriving: dict[str, Floats] = field(default_factory=dict)
    """All that flows into each reservoir: its own inflow, and what other blocks send or add."""
    targets: dict[str, Target] = field(default_factory=dict)
    rules: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each rule's parameters, as the keys of a model file."""
    objective_units: dict[str, str] = field(default_factory=dict)

    def names(self, *tables: str, at: str | None = None) -> list[str]:
        """The blocks of some tables: all, or those at one reservoir."""
        places = self.places.items()
        return [name for name, place in places if place.table in tables and at in (None, place.reservoir)]

    def withdrawals(self, lake: str) -> list[str]:
        """The columns of the demands that take their water from the lake itself."""
        return [f"{name}.flow" for name in self.names("demand", at=lake) if not self.places[name].below_dam]


def take_snapshot(model: Any) -> Snapshot | None:
    """Of the model with the values that its variables have now; None for a plain Pyomo model."""
    if not isinstance(model, System):
        return None
    snapshot = Snapshot(model.horizon, {name: _place(part) for name, part in parts_of(model).items()})
    for name, part in parts_of(model, "demand").items():
        snapshot.targets[name] = Target([f"{name}.flow"], _values(part.target.values()), "m3/s")
    for name, part in parts_of(model, "reservoir").items():
        _note_reservoir(snapshot, name, part)
    for name, part in parts_of(model, "plant").items():
        if part.inputs.capacity is not None:
            snapshot.most[f"{name}.power"] = _values(part.capacity.values())
    for name, part in parts_of(model, "river").items():
        if part.inputs.least.any():
            snapshot.least[f"{name}.flow"] = part.inputs.least.copy()
        if part.inputs.most is not None:
            snapshot.most[f"{name}.flow"] = part.inputs.most.copy()
    for name, part in parts_of(model, "objective").items():
        snapshot.objective_units[name] = hints_of(part.total).unit or ""
        if part.inputs.kind == "firm_deficit":
            columns = [
                f"{each}.energy" for each in snapshot.names("plant") if counts(part.inputs, each, "plant")
            ]
            snapshot.targets[name] = Target(columns, _values(part.target.values()), "MWh")
    snapshot.rules.update({name: rule.parameters() for name, rule in parts_of(model, "rule").items()})
    return snapshot


def _place(part: Any) -> Place:
    given = part.inputs
    if part.table == "reservoir":
        return Place(part.table, flows_to=given.downstream, delay=given.delay)
    if part.table == "demand":
        return Place(part.table, given.reservoir, given.returns_to, below_dam=given.below_dam)
    return Place(part.table, getattr(given, "reservoir", None))


def _note_reservoir(snapshot: Snapshot, name: str, lake: Any) -> None:
    given, storage, level = lake.inputs, f"{name}.storage", f"{name}.level"
    # The bounds show what a user has changed. But a rule lifts the lower, and a final storage sets the last.
    least, most = np.array([each.bounds for each in lake.storage.values()], dtype=float).T
    if snapshot.names("rule", at=name):
        least = given.least.copy()
    if given.final is not None:
        least[-1], most[-1] = given.least[-1], given.most[-1]
    snapshot.least[storage], snapshot.most[storage] = least, most
    snapshot.initial[storage] = float(lake.initial_storage.value)
    if given.level is not None:
        snapshot.least[level], snapshot.most[level] = _levels(given.level, least), _levels(given.level, most)
        snapshot.initial[level] = float(given.level(snapshot.initial[storage]))
    snapshot.arriving[name] = _values(map(lake.arriving, lake.storage))
    if given.least_outflow.any():
        snapshot.targets[f"{name}.outflow"] = Target([f"{name}.outflow"], given.least_outflow.copy(), "m3/s")


def _levels(curve: Any, storages: Floats) -> Floats:
    distinct, places = np.unique(storages, return_inverse=True)
    return np.array([curve(each) if np.isfinite(each) else np.nan for each in distinct.tolist()])[places]


def _values(expressions: Iterable[Any]) -> Floats:
    # `Values` knows a named expression by its identity, so each has to outlive it.
    kept, value = list(expressions), Values()
    with room_to_work():
        return np.array([value(each) for each in kept])
