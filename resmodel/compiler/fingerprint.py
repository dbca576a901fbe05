"""A checksum of all that a solve depends on."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from resmodel.blocks import System
from resmodel.compiler.extract import extract
from resmodel.compiler.graph import Node, walk
from resmodel.compiler.problem import Family, Problem
from resmodel.compiler.starts import Starts
from resmodel.hints import hints_of


def fingerprint(model: Any) -> str:
    """A sha256 that is the same in every process for the same model, whether or not it has been solved.

    It reads the model as a solve does, so it takes as long as that and refuses the same models.
    """
    digest = hashlib.sha256()
    for fact in _facts(extract(model, absorb=False)):
        data = _as_bytes(fact)
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()


def _facts(problem: Problem) -> Iterator[Any]:
    model = problem.model
    if isinstance(model, System):
        yield from (model.horizon.edges, model.horizon.dated)
    yield from (problem.lower, problem.upper, problem.integer, Starts(problem).values)
    yield from (problem.series_of, problem.step, problem.contradictions)
    for series in problem.series:
        yield series.name, _hints(series.component)
    for owner in {id(each.parent_component()): each.parent_component() for each in problem.sources}.values():
        yield owner.name, _hints(owner)
    for family in problem.constraints:
        yield from _family(family, problem)
    for goal in problem.goals:
        yield goal.component.name, goal.sign, goal.offset
        for family in goal.terms:
            yield from _family(family, problem)


def _family(family: Family, problem: Problem) -> Iterator[Any]:
    yield from (family.variables, problem.pool[family.constants], family.sources, family.lower, family.upper)
    places: dict[Node, int] = {}
    for node in walk([family.shape]):
        places[node] = len(places)
        yield node.op, [places[arg] for arg in node.args]
        yield node.data[0].pieces if node.op == "table" else node.data


def _hints(component: Any) -> dict[str, Any]:
    """A hint that points to another component stands for it by name."""
    return {key: getattr(note, "name", note) for key, note in vars(hints_of(component)).items()}


def _as_bytes(fact: Any) -> bytes:
    if not isinstance(fact, np.ndarray):
        return repr(fact).encode()
    # One type and byte order for all machines, and one pattern of bits for zero and for NaN.
    numbers = np.where(np.isnan(fact), np.nan, fact + 0.0).astype("<f8")
    return repr(fact.shape).encode() + numbers.tobytes()
