"""Finding the active parts of a Pyomo model."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent

from resmodel.errors import UnsupportedError

_BLOCKS_THAT_MEAN_MORE = ("Disjunct", "Complementarity")


@contextmanager
def room_to_work() -> Iterator[None]:
    """Expressions may be nested a level a step; and the collector would scan the model over and over."""
    limit, collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(limit, 200_000))
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collecting:
            gc.enable()


def components(block: Any) -> Iterator[Any]:
    """Every whole component in the active blocks, by name, so that the order of declaration is lost."""
    for component in sorted(block.component_objects(descend_into=False), key=lambda each: each.local_name):
        if isinstance(component, pyo.Block) and component.ctype.__name__ not in _BLOCKS_THAT_MEAN_MORE:
            for inner in component.values():
                if inner.active:
                    yield from components(inner)
        else:
            yield component


def active(model: Any, kind: type) -> Iterator[Any]:
    """Every active constraint, or objective, one index at a time. A Reference does not make it two."""
    seen = set()
    for component in components(model):
        if component.ctype is kind and component.active:
            for member in component.values():
                if member.active and id(member) not in seen:
                    seen.add(id(member))
                    yield member


def refuse_other_kinds(model: Any) -> None:
    """Leaving out a component that restricts the model would silently solve another model."""
    for component in components(model):
        kind = component.ctype
        restricts = isinstance(component, ActiveComponent) or kind.__name__ in ("DerivativeVar", "Integral")
        if restricts and component.active and kind not in (pyo.Constraint, pyo.Objective, pyo.Suffix):
            raise UnsupportedError(
                f"{component.name}: a {kind.__name__} cannot be compiled. Write it as ordinary constraints "
                "(a Pyomo transformation may do that), or deactivate it."
            )
