"""Where a problem is not smooth."""

import numpy as np

from resmodel.compiler.graph import Node, walk
from resmodel.compiler.numeric import Flags
from resmodel.compiler.problem import Family, Problem

_KINKS = {
    "abs": "abs",
    "min": "a minimum",
    "max": "a maximum",
    "where": "Expr_if",
    "floor": "floor",
    "ceil": "ceil",
    "table": "a table with straight pieces",
}


def is_kink(node: Node) -> bool:
    return node.op in _KINKS and not (node.op == "table" and node.data[0].smooth)


def roughness(problem: Problem) -> list[str]:
    """What makes the problem non-smooth, a phrase for each component; empty if it is smooth."""
    whole = np.unique(problem.series_of[problem.integer & (problem.lower < problem.upper)])
    found = {f"{problem.series[series].name} is a whole number": None for series in whole}
    for family in problem.families:
        kinks = [node.op for node in walk([family.shape]) if is_kink(node)]
        if kinks:
            what = "is an either-or" if either_or(family).any() else f"uses {_KINKS[kinks[-1]]}"
            owners = {id(c): c for c in (problem.sources[each].parent_component() for each in family.sources)}
            found |= {f"{component.name} {what}": None for component in owners.values()}
    return list(found)


def either_or(family: Family) -> Flags:
    """The members that hold as soon as one argument of their minimum, or maximum, does."""
    below, above = np.isfinite(family.upper), np.isfinite(family.lower)
    return {"min": below & ~above, "max": above & ~below}.get(family.shape.op, below & False)
