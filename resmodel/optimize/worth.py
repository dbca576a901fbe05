"""What water and limits are worth at a schedule, from IPOPT's multipliers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core.expr.visitor import identify_variables

from resmodel.blocks import Reservoir
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import BREACH, Problem
from resmodel.hints import hints_of
from resmodel.optimize.limits import is_nature, is_physics, step_label
from resmodel.optimize.prices import Prices
from resmodel.optimize.result import CostlyLimit

MOST_LIMITS = 10
NOISE = 1e-6
"""A limit that costs less than this share of the objective is not worth naming."""


def water_values(problem: Problem, prices: Prices) -> dict[str, Floats]:
    """How much better the objective gets for one more hm3 of inflow, by reservoir and step."""
    by_source = np.full(len(problem.sources), np.nan)
    for family, multipliers in prices.rows:
        if not family.defines_sums:
            equal = family.lower == family.upper
            by_source[family.sources[equal]] = multipliers[equal]
    value_of = dict(zip(map(id, problem.sources), by_source.tolist(), strict=True))
    values = {
        f"{block.name}.water_value": np.array(
            [value_of.get(id(row), np.nan) for row in block.balance.values()]
        )
        for block in problem.model.block_data_objects(active=True)
        if isinstance(block, Reservoir)
    }
    # A balance in which nothing is free has no multiplier.
    return {name: each for name, each in values.items() if np.isfinite(each).all()}


def costly_limits(problem: Problem, prices: Prices, objective: float) -> list[CostlyLimit]:
    """Those that cost most first. They are ranked by the gain from easing each by 1 % of its size."""
    groups: dict[tuple[str, str, str], list[tuple[float, int, float]]] = defaultdict(list)
    for name, unit, price, step, size in (*_bounds(problem, prices), *_rows(problem, prices)):
        groups[name, "max" if price > 0 else "min", unit].append((abs(price), step, abs(price) * size))
    ranked = sorted(groups.items(), key=lambda group: -sum(member[2] for member in group[1]))
    found = []
    for (name, side, unit), members in ranked[:MOST_LIMITS]:
        if sum(member[2] for member in members) > NOISE * max(abs(objective), 1e-3):
            top, step, _ = max(members)
            steps = sum(member[0] > NOISE * top for member in members)
            gain = sum(member[0] for member in members)
            found.append(CostlyLimit(name, side, gain, unit, steps, step_label(problem, step)))
    return found


Priced = tuple[str, str, float, int, float]
"""A limit's name, unit, price, step and size."""


def _bounds(problem: Problem, prices: Prices) -> Iterator[Priced]:
    price = prices.bounds()
    limit = np.where(price > 0, problem.upper, problem.lower)
    absorbed = _absorbed(problem)
    for number in np.flatnonzero((np.abs(prices.x - limit) < BREACH) & (price != 0)).tolist():
        variable, series = problem.variables[number], problem.series[problem.series_of[number]]
        above, name = bool(price[number] > 0), series.name
        if variable is None:
            name = f"a sum (by {_summed_in(problem, number).parent_component().name})"
        elif limit[number] != variable.bounds[above]:
            rows = [row for row in absorbed[id(variable)] if abs(row.slack()) < 10 * BREACH]
            name = f"{name} (by {rows[0].parent_component().name})" if rows else name
        elif not above and is_nature(series, limit[number]):
            continue
        size = max(abs(limit[number]), 1.0)
        yield name, series.hints.unit or "", float(price[number]), int(problem.step[number]), size


def _summed_in(problem: Problem, number: int) -> Any:
    """The constraint that a partial sum comes from."""
    links = (family for family in problem.constraints if family.defines_sums)
    return next(
        problem.sources[s] for family in links for s in family.sources[family.variables[:, 0] == number]
    )


def _absorbed(problem: Problem) -> dict[int, list[Any]]:
    """The constraints that the compiler has made into bounds, by the identity of their variable."""
    left = np.ones(len(problem.sources), dtype=bool)
    for family in problem.constraints:
        left[family.sources] = False
    found = defaultdict(list)
    for row in (problem.sources[source] for source in np.flatnonzero(left)):
        if hasattr(row, "slack"):
            for variable in identify_variables(row.body, include_fixed=False):
                found[id(variable)].append(row)
    return found


def _rows(problem: Problem, prices: Prices) -> Iterator[Priced]:
    for family, multipliers in prices.rows:
        if family.defines_sums:
            continue
        limit = np.where(multipliers > 0, family.upper, family.lower)
        tight = np.abs(family.compute(family.shape, prices.x, prices.problem.pool) - limit) < BREACH
        steps = problem.step[family.variables].max(axis=1).tolist()
        for member in np.flatnonzero(tight & (multipliers != 0)).tolist():
            row = problem.sources[family.sources[member]]
            # The edge of a smooth piece has the source of the constraint or objective with the kink.
            if hasattr(row, "slack") and not is_physics(row) and abs(row.slack()) < 10 * BREACH:
                whole, size = row.parent_component(), max(abs(limit[member]), 1.0)
                yield whole.name, hints_of(whole).unit or "", float(multipliers[member]), steps[member], size
