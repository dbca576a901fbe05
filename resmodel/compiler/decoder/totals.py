"""The kernels that add up the objectives and the violation, from the settled variables alone."""

from collections.abc import Iterator

import numpy as np

from resmodel.compiler.decoder.frame import Sketch, given, load
from resmodel.compiler.decoder.kernels import TablePool, pack
from resmodel.compiler.decoder.matching import Group
from resmodel.compiler.decoder.rows import Rows
from resmodel.compiler.graph import Node, constant, greatest, least, substitute, variable, where
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem
from resmodel.compiler.program import Kernel

TOLERANCE, RELATIVE_TOLERANCE, MOST_TOLERANCE = 1e-8, 1e-11, 1e-5
"""A smaller breach is rounding. The audit allows 1e-4, so what is feasible here passes it."""


def total_kernels(
    problem: Problem, rows: Rows, groups: list[Group], slots: Indices, tables: TablePool
) -> Iterator[Kernel]:
    """`slots` take the objectives and, last, the violation."""
    for goal, slot in zip(problem.goals, slots, strict=False):
        for family in goal.terms:
            yield _kernel(family, family.shape, slot, f"Add up {goal.component.name}", problem.pool, tables)
    for family in _limits(rows, groups):
        name = problem.sources[family.sources[0]].parent_component().name
        yield _kernel(family, _breach(family.shape), slots[-1], f"Check {name}", problem.pool, tables)
    defined = np.array(sorted(variable for group in groups for variable in group.variables), dtype=np.intp)
    defined = defined[np.isfinite(problem.lower[defined]) | np.isfinite(problem.upper[defined])]
    if len(defined):
        none = np.empty((len(defined), 0), dtype=np.intp)
        bounds = Family(
            variable(0), defined[:, None], none, defined, problem.lower[defined], problem.upper[defined]
        )
        purpose = "Check the bounds of the variables that equations define"
        yield _kernel(bounds, _breach(bounds.shape), slots[-1], purpose, problem.pool, tables)


def _limits(rows: Rows, groups: list[Group]) -> list[Family]:
    """The constraints that define nothing."""
    defining = np.zeros(len(rows.kind), dtype=bool)
    defining[[row for group in groups for row in group.rows]] = True
    limits = (kind.family.select(~defining[kind.first :][: len(kind.family)]) for kind in rows.kinds)
    return [family for family in limits if len(family)]


def _breach(body: Node) -> Node:
    excess = greatest(given("least") - body, body - given("most"))
    return where(excess <= least(given("size") * RELATIVE_TOLERANCE + TOLERANCE, MOST_TOLERANCE), 0, excess)


def _kernel(family: Family, term: Node, total: int, purpose: str, pool: Floats, tables: TablePool) -> Kernel:
    loads = {symbol: load("value", symbol.data) for symbol in family.symbols}
    slots = {load("total"): np.array(total), **dict(zip(loads.values(), family.variables.T, strict=True))}
    limits = np.array([family.lower, family.upper])
    constants = {
        given("least"): family.lower,
        given("most"): family.upper,
        given("size"): np.abs(np.where(np.isfinite(limits), limits, 0)).max(axis=0),
        **{constant(slot): column for slot, column in enumerate(pool[family.constants.T])},
    }
    sketch = Sketch({load("total"): substitute(term, loads)}, adds=True)
    return pack(sketch, purpose, len(family), slots, constants, tables)
