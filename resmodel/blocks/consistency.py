"""The checks that need several blocks, and so wait until all of them are declared."""

from collections.abc import Mapping
from typing import Any

from resmodel.blocks.faults import Faults
from resmodel.blocks.inputs import check_covers
from resmodel.blocks.objective import KINDS, counts
from resmodel.blocks.part import Part
from resmodel.blocks.rule import given_values
from resmodel.errors import InputError, suggest

MOST_VARIABLES = 10_000_000
_REFERENCES = [
    ("reservoir", "downstream", "downstream", ("reservoir", "river")),
    ("plant", "backwater", "backwater", ("reservoir",)),
    ("demand", "returns_to", "return_flow.to", ("reservoir", "river")),
    *((table, "reservoir", "reservoir", ("reservoir",)) for table in ("plant", "outlet", "demand", "rule")),
]
"""The table, field and key of each name that one block has for another, and the tables that it may name."""
_NEEDS = {
    "capacity_shortfall": ("capacity", "the power against it"),
    "flood_excess": ("level", "floods by it"),
}
"""What a kind of objective needs of each block that it counts, and what for."""

Parts = Mapping[str, Part]


def check_size(steps: int, variables_per_step: int) -> None:
    if steps * variables_per_step > MOST_VARIABLES:
        raise InputError(
            f"{steps:,} steps make {steps * variables_per_step:,} variables, and the limit is "
            f"{MOST_VARIABLES:,}. Take fewer and longer steps, or a shorter horizon."
        )


def check_together(parts: Parts, faults: Faults) -> None:
    """Note what is wrong between blocks that have been read, whether or not they have been built."""
    _check_names(parts, faults)
    _check_loops(parts, faults)
    _check_backwater(parts, faults)
    _check_heads(parts, faults)
    _check_ratings(parts, faults)
    _check_demands(parts, faults)
    _check_rules(parts, faults)
    _check_objectives(parts, faults)


def _inputs(parts: Parts, table: str) -> dict[str, Any]:
    return {name: part.inputs for name, part in parts.items() if part.table == table}


def _check_names(parts: Parts, faults: Faults) -> None:
    if not _inputs(parts, "reservoir") and faults.spoilt("reservoir"):
        return
    for table, field, key, tables in _REFERENCES:
        for name, given in _inputs(parts, table).items():
            if getattr(given, field) is not None:
                _check_name(getattr(given, field), tables, parts, faults, table, name, key)


def _check_name(wanted: str, tables: tuple[str, ...], parts: Parts, faults: Faults, *key: str) -> None:
    known = [name for name, part in parts.items() if part.table in tables]
    if wanted not in known and not any(faults.spoilt(table, wanted) for table in tables):
        found = f"is a {parts[wanted].table}, not a {tables[0]}" if wanted in parts else f"is no {tables[0]}"
        faults.add(f'"{wanted}" {found}. {suggest(wanted, known)}', *key)


def _check_loops(parts: Parts, faults: Faults) -> None:
    unvisited = _inputs(parts, "reservoir")
    for name in list(unvisited):
        course = []
        while name in unvisited:
            course.append(name)
            name = unvisited.pop(name).downstream
        if name in course:
            loop = " -> ".join([*course[course.index(name) :], name])
            message = f"the water runs in a loop, {loop}. Remove downstream from the lowest reservoir."
            faults.add(message, "reservoir", course[-1], "downstream")


def _check_backwater(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    for name, plant in _inputs(parts, "plant").items():
        below = plant.backwater
        if below is not None and below == plant.reservoir:
            faults.add("is the plant's own reservoir. Name the one below it.", "plant", name, "backwater")
        elif below in lakes and lakes[below].level is None and not faults.spoilt("reservoir", below, "level"):
            faults.add(f'is missing. It backs up the plant "{name}".', "reservoir", below, "level")


def _check_heads(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    for name, plant in _inputs(parts, "plant").items():
        lake = lakes.get(plant.reservoir)
        if lake is None or plant.power_terms or faults.spoilt("reservoir", plant.reservoir, "level"):
            continue
        if lake.level is None:
            message = f'is missing. The plant "{name}" needs it for its head: a curve, or such as "150 m".'
            faults.add(message, "reservoir", plant.reservoir, "level")
        elif lake.most is not None and plant.tailwater is not None:
            highest, tailwater = lake.level(float(lake.most.max())), plant.tailwater(0.0)
            if tailwater >= highest:
                message = (
                    f"is {tailwater:g} m at no outflow, but {plant.reservoir} never rises above "
                    f"{highest:g} m, so there is no head. Measure both from the same datum."
                )
                faults.add(message, "plant", name, "tailwater")
            elif (plant.lost_head or 0) >= highest - tailwater:
                message = f"takes all of the head, which is {highest - tailwater:g} m at most. Lower it."
                faults.add(message, "plant", name, "head_loss")


def _check_ratings(parts: Parts, faults: Faults) -> None:
    """Tables must reach as far as the turbines do. A flood may go beyond, where they go straight on."""
    lakes = _inputs(parts, "reservoir")
    for name, plant in _inputs(parts, "plant").items():
        lake = lakes.get(plant.reservoir)
        if plant.tailwater is not None and plant.most is not None and plant.least is not None:
            with faults.at("plant", name, "tailwater"):
                running = min((unit.least for unit in plant.units), default=0.0)
                check_covers(
                    plant.tailwater, max(plant.least.min(), running), plant.most.max(), "flow", "m3/s"
                )
        known = lake and all(each is not None for each in (lake.level, lake.least, lake.most))
        if plant.power_per_flow and lake and known:
            with faults.at("plant", name, "power_per_flow"):
                least, most = map(lake.level, lake.storage_range)
                check_covers(plant.power_per_flow, least, most, "level", "m")


def _check_demands(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    for name, demand in _inputs(parts, "demand").items():
        course, place = [], demand.returns_to
        while place in lakes and place not in course:
            course.append(place)
            place = lakes[place].downstream
        if demand.reservoir in course:
            message = f"would run back into {demand.reservoir}. Name a place below it, or lower the target."
            faults.add(message, "demand", name, "return_flow.to")
        if demand.below_dam and demand.reservoir in lakes and (below := lakes[demand.reservoir].downstream):
            message = f"the outflow goes on to {below}. Take the water there, or set outflow.min instead."
            faults.add(message, "demand", name, "below_dam")


def _check_rules(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    ruled: dict[str, str] = {}
    for name, rule in _inputs(parts, "rule").items():
        lake = lakes.get(rule.reservoir)
        if lake is None or lake.least is None or lake.most is None:
            continue
        if rule.reservoir in ruled:
            message = f'{rule.reservoir} already has the rule "{ruled[rule.reservoir]}". Remove one.'
            faults.add(message, "rule", name, "reservoir")
        ruled[rule.reservoir] = name
        if lake.final is not None:
            message = f'the rule "{name}" does not know when the horizon ends. Remove the final storage.'
            faults.add(message, "reservoir", rule.reservoir, "storage", "final")
        for key in rule.given:
            with faults.at("rule", name, key):
                given_values(rule, key, lake)


def _check_objectives(parts: Parts, faults: Faults) -> None:
    for name, objective in _inputs(parts, "objective").items():
        if objective.kind is None or not parts[name].active:
            continue
        tables = KINDS[objective.kind].counts
        for wanted in objective.of or ():
            _check_name(
                wanted, tables, parts, faults, "objective", name, "benefit" if objective.benefit else "of"
            )
        counted = {other: part for other, part in parts.items() if counts(objective, other, part.table)}
        if not counted and not objective.of and not faults.spoilt(tables[0]):
            message = f"has nothing to count. Add a {tables[0]}, or choose another kind of objective."
            faults.add(message, "objective", name)
        key, use = _NEEDS.get(objective.kind, ("", ""))
        for other, part in counted.items() if key else ():
            if getattr(part.inputs, key) is None and not faults.spoilt(part.table, other, key):
                faults.add(f'is missing. The objective "{name}" measures {use}.', part.table, other, key)
