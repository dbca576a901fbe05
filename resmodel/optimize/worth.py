"""What water and limits are worth at a schedule, from IPOPT's multipliers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr.visitor import identify_variables

from resmodel.blocks import Reservoir
from resmodel.blocks.part import Part
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import BREACH, Problem
from resmodel.hints import hints_of
from resmodel.optimize.goals import SMALLEST_COST
from resmodel.optimize.limits import bound_name, is_nature, is_physics, step_label
from resmodel.optimize.prices import Prices
from resmodel.optimize.result import CostlyLimit

MOST_LIMITS = 10
NOISE = 1e-6
"""A limit that costs less than this share of the objective is not worth naming."""
ABSURD, ABSURD_UNDER_A_RULE = 1e4, 1e2
"""No reservoir's outflow is worth this many times all that the objective has at stake."""


class _Priced(NamedTuple):
    """A limit in one step."""

    name: str
    unit: str
    price: float
    step: int
    size: float

    @property
    def worth(self) -> float:
        return abs(self.price) * max(abs(self.size), 1.0)


def water_values(problem: Problem, prices: Prices) -> dict[str, Floats]:
    """How much better the objective gets for one more hm3 of inflow, by reservoir and step."""
    values = _water_values(problem, prices)
    return {} if _absurd(values, prices) else {f"{lake.name}.water_value": each for lake, each in values}


def _water_values(problem: Problem, prices: Prices) -> list[tuple[Any, Floats]]:
    by_source = np.full(len(problem.sources), np.nan)
    for family, multipliers in prices.rows:
        if not family.defines_sums:
            equal = family.lower == family.upper
            by_source[family.sources[equal]] = multipliers[equal]
    value_of = dict(zip(map(id, problem.sources), by_source.tolist(), strict=True))
    values = [
        (block, np.array([value_of.get(id(row), np.nan) for row in block.balance.values()]))
        for block in problem.model.block_data_objects(active=True)
        if isinstance(block, Reservoir)
    ]
    # A balance in which nothing is free has no multiplier.
    return [(block, each) for block, each in values if np.isfinite(each).all()]


def _absurd(values: list[tuple[Any, Floats]], prices: Prices) -> bool:
    """Where limits say the same thing, as when a rule aims at a full lake, IPOPT may give them huge prices
    that cancel.
    """
    most = (ABSURD_UNDER_A_RULE if prices.problem.parameters.any() else ABSURD) * prices.at_stake()
    for lake, value in values:
        flows = np.array([flow.value or 0.0 for flow in lake.outflow.values()])
        if np.abs(value).max() * (flows @ lake.model().horizon.seconds) / 1e6 > most:
            return True
    return False


def costly_limits(problem: Problem, prices: Prices, objective: float) -> list[CostlyLimit]:
    """Those that cost most first. They are ranked by the gain from easing each by 1 % of its size."""
    if _absurd(_water_values(problem, prices), prices):
        return []
    groups: dict[tuple[str, str, str], list[_Priced]] = defaultdict(list)
    for each in (*_bounds(problem, prices), *_rows(problem, prices)):
        groups[each.name, "max" if each.price > 0 else "min", each.unit].append(each)
    worth = {key: sum(each.worth for each in members) for key, members in groups.items()}
    named = [key for key in groups if worth[key] > NOISE * max(abs(objective), SMALLEST_COST)]
    found = []
    for name, side, unit in sorted(named, key=lambda key: -worth[key])[:MOST_LIMITS]:
        gains = [(abs(each.price), each.step) for each in groups[name, side, unit]]
        top, step = max(gains)
        total, steps = sum(gain for gain, _ in gains), sum(gain > NOISE * top for gain, _ in gains)
        found.append(CostlyLimit(name, side, total, unit, steps, step_label(problem, step)))
    return found


def _bounds(problem: Problem, prices: Prices) -> Iterator[_Priced]:
    price = prices.bounds()
    limit = np.where(price > 0, problem.upper, problem.lower)
    absorbed = _absorbed(problem)
    for number in np.flatnonzero((np.abs(prices.x - limit) < BREACH) & (price != 0)).tolist():
        variable, series = problem.variables[number], problem.series[problem.series_of[number]]
        above, name = bool(price[number] > 0), bound_name(series, int(problem.step[number]))
        if variable is None:
            name = f"a sum (by {_summed_in(problem, number).parent_component().name})"
        elif limit[number] != variable.bounds[above]:
            rows = [row for row in absorbed[id(variable)] if abs(row.slack()) < 10 * BREACH]
            name = f"{name} (by {rows[0].parent_component().name})" if rows else name
        elif not above and is_nature(series, limit[number]):
            continue
        unit, step = series.hints.unit or "", int(problem.step[number])
        yield _Priced(name, unit, float(price[number]), step, limit[number])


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


def _is_ours(row: Any) -> bool:
    """Physics, or an equation by which a rule sets a release, which stands in a block within the rule's."""
    return is_physics(row) or (row.equality and isinstance(row.parent_block().parent_block(), Part))


def _rows(problem: Problem, prices: Prices) -> Iterator[_Priced]:
    for family, multipliers in prices.rows:
        if family.defines_sums:
            continue
        limit = np.where(multipliers > 0, family.upper, family.lower)
        tight = np.abs(family.compute(family.shape, prices.x, prices.problem.pool) - limit) < BREACH
        steps = problem.step[family.variables].max(axis=1).tolist()
        for member in np.flatnonzero(tight & (multipliers != 0)).tolist():
            row = problem.sources[family.sources[member]]
            # The edge of a smooth piece has the source of the constraint or objective with the kink.
            if hasattr(row, "slack") and not _is_ours(row) and abs(row.slack()) < 10 * BREACH:
                whole, price = row.parent_component(), float(multipliers[member])
                yield _Priced(whole.name, hints_of(whole).unit or "", price, steps[member], limit[member])
