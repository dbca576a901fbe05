"""The checks that need several blocks, and so wait until all of them are declared."""

from collections.abc import Iterator, Mapping
from typing import Any

from resmodel.blocks.faults import Faults
from resmodel.blocks.objective import KINDS
from resmodel.blocks.part import Part
from resmodel.errors import InputError, suggest

MOST_VARIABLES = 10_000_000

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
    _check_heads(parts, faults)
    _check_objectives(parts, faults)


def _inputs(parts: Parts, table: str) -> dict[str, Any]:
    return {name: part.inputs for name, part in parts.items() if part.table == table}


def _references(parts: Parts) -> Iterator[tuple[str, str, str, str]]:
    for table, key in [("reservoir", "downstream"), ("plant", "reservoir"), ("demand", "reservoir")]:
        for name, given in _inputs(parts, table).items():
            if getattr(given, key) is not None:
                yield table, name, key, getattr(given, key)


def _check_names(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    if not lakes and faults.spoilt("reservoir"):
        return
    for table, name, key, wanted in _references(parts):
        if wanted not in lakes and not faults.spoilt("reservoir", wanted):
            found = f"is a {parts[wanted].table}, not a reservoir" if wanted in parts else "is no reservoir"
            faults.add(f'"{wanted}" {found}. {suggest(wanted, lakes)}', table, name, key)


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


def _check_heads(parts: Parts, faults: Faults) -> None:
    lakes = _inputs(parts, "reservoir")
    for name, plant in _inputs(parts, "plant").items():
        lake = lakes.get(plant.reservoir)
        if lake is None or faults.spoilt("reservoir", plant.reservoir, "level"):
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


def _check_objectives(parts: Parts, faults: Faults) -> None:
    for name, objective in _inputs(parts, "objective").items():
        if objective.kind is None or not parts[name].active:
            continue
        table = KINDS[objective.kind].counts
        counted = _inputs(parts, table)
        if not counted and not faults.spoilt(table):
            message = f"has nothing to count. Add a {table}, or choose another kind of objective."
            faults.add(message, "objective", name)
        if objective.kind == "capacity_shortfall":
            for plant, given in counted.items():
                if given.capacity is None and not faults.spoilt("plant", plant, "capacity"):
                    message = f'is missing. The objective "{name}" measures the power against it.'
                    faults.add(message, "plant", plant, "capacity")
