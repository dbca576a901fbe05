"""The kernels that add up the objectives and the violation, from the settled variables alone."""

from collections.abc import Iterator
from functools import cache
from itertools import compress

import numpy as np

from resmodel.compiler.calculus import is_affine
from resmodel.compiler.decoder.frame import Sketch, given, load
from resmodel.compiler.decoder.kernels import TablePool, pack
from resmodel.compiler.decoder.matching import Group
from resmodel.compiler.decoder.rows import Kind, Rows
from resmodel.compiler.graph import Node, constant, greatest, least, number, substitute, variable, where
from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.problem import Family, Problem
from resmodel.compiler.program import Kernel

TOLERANCE, RELATIVE_TOLERANCE, MOST_TOLERANCE = 1e-8, 1e-11, 1e-5
"""A smaller breach is rounding. The audit allows 1e-4, so what is feasible here passes it."""


def total_kernels(
    problem: Problem, rows: Rows, groups: list[Group], is_state: list[bool], slots: Indices, tables: TablePool
) -> Iterator[Kernel]:
    """`slots` take the objectives and, last, the violation."""
    for goal, slot in zip(problem.goals, slots, strict=False):
        for family in goal.terms:
            yield _kernel(family, family.shape, slot, f"Add up {goal.component.name}", problem.pool, tables)
    defining = {row for group in groups for row in group.rows}
    for family in _members(rows, [row for row in range(len(rows.kind)) if row not in defining]):
        name = problem.sources[family.sources[0]].parent_component().name
        yield _kernel(family, _breach(family.shape), slots[-1], f"Check {name}", problem.pool, tables)
    for family in _members(rows, _doubtful(rows, groups, is_state)):
        name = problem.sources[family.sources[0]].parent_component().name
        term = _breach(family.shape, number(MOST_TOLERANCE))
        yield _kernel(family, term, slots[-1], f"Check that {name} was solved", problem.pool, tables)
    defined = np.array(sorted(variable for group in groups for variable in group.variables), dtype=np.intp)
    defined = defined[np.isfinite(problem.lower[defined]) | np.isfinite(problem.upper[defined])]
    if len(defined):
        none = np.empty((len(defined), 0), dtype=np.intp)
        bounds = Family(
            variable(0), defined[:, None], none, defined, problem.lower[defined], problem.upper[defined]
        )
        purpose = "Check the bounds of the variables that equations define"
        yield _kernel(bounds, _breach(bounds.shape), slots[-1], purpose, problem.pool, tables)


def _members(rows: Rows, chosen: list[int]) -> list[Family]:
    flags = np.zeros(len(rows.kind), dtype=bool)
    flags[chosen] = True
    families = (kind.family.select(flags[kind.first :][: len(kind.family)]) for kind in rows.kinds)
    return [family for family in families if len(family)]


def _doubtful(rows: Rows, groups: list[Group], is_state: list[bool]) -> list[int]:
    """The equations at which Newton steps may have failed. A balance by itself is too nearly linear."""

    @cache
    def is_curved(kind: Kind, unknown: tuple[bool, ...]) -> bool:
        return not is_affine(kind.family.shape, list(compress(kind.family.symbols, unknown)))

    return [
        row
        for group in groups
        if len(group.rows) > 1 or not is_state[group.variables[0]]
        for row in group.rows
        if not rows.kind[row].linear
        and is_curved(rows.kind[row], tuple(v in group.variables for v in rows.variables[row]))
    ]


def _breach(body: Node, tolerance: Node | None = None) -> Node:
    excess = greatest(given("least") - body, body - given("most"))
    tolerance = tolerance or least(given("size") * RELATIVE_TOLERANCE + TOLERANCE, MOST_TOLERANCE)
    return where(excess <= tolerance, 0, excess)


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
