"""A model's limits, as opposed to its physics, and the problem in which some of them may be broken."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resmodel.blocks import Reservoir, System
from resmodel.blocks.part import Part
from resmodel.compiler.graph import constant, variable
from resmodel.compiler.numeric import Flags, Floats, Indices
from resmodel.compiler.problem import Family, Goal, Problem, Series
from resmodel.hints import hints_of


def step_label(problem: Problem, step: int) -> str | None:
    if step < 0:
        return None
    dated = isinstance(problem.model, System) and step < len(problem.model.t)
    return str(problem.model.horizon.label(step)) if dated else f"step {step}"


def step_of(problem: Problem, source: int) -> int:
    """The step of a constraint; -1 if it has none."""
    steps = (latest_steps(problem, each.select(each.sources == source)) for each in problem.constraints)
    return int(max(each.max(initial=-1) for each in steps))


def cannot_hold(problem: Problem, source: int) -> str:
    when = step_label(problem, step_of(problem, source))
    return f"{problem.sources[source].name} cannot hold within the limits{f' in {when}' if when else ''}"


def is_physics(row: Any) -> bool:
    """An equation of one of our blocks, which nobody can ease."""
    return bool(row.equality) and isinstance(row.parent_block(), Part)


def is_nature(series: Series, lower: Any) -> Any:
    """Whether a lower bound only says that water does not flow backwards."""
    ours = series.component is not None and isinstance(series.component.parent_block(), Part)
    return (lower == 0) & (ours and series.hints.unit == "m3/s")


def bound_name(series: Series, step: int) -> str:
    """The last bounds of a storage may be those of the key `final`, which is then the one to change."""
    lake = None if series.component is None else series.component.parent_block()
    if isinstance(lake, Reservoir) and series.component is lake.storage and step == len(lake.storage) - 1:
        final, least = lake.inputs.final, lake.inputs.least[-1]
        # A final storage at the minimum cannot be lowered without the minimum.
        if final is not None and final > least:
            return f"{series.name}.final"
    return series.name


@dataclass(frozen=True, eq=False)
class Limit:
    """One side of a variable's bounds, or of a constraint, over all the steps that share its shape."""

    name: str
    unit: str
    above: bool
    """It is a maximum."""
    is_bound: bool
    family: Family
    steps: Indices

    @property
    def key(self) -> tuple[str, bool]:
        return self.name, self.above

    @property
    def values(self) -> Floats:
        return self.family.upper if self.above else self.family.lower

    def select(self, members: Flags) -> "Limit":
        return replace(self, family=self.family.select(members), steps=self.steps[members])


def latest_steps(problem: Problem, family: Family) -> Indices:
    """The step by which each member is decided. A long sum is decided only at the end."""
    return np.where(problem.partial_sums, problem.step.max(), problem.step)[family.variables].max(axis=1)


def split(problem: Problem) -> tuple[Problem, list[Limit]]:
    """The problem with only its physics, and the limits that were taken out of it."""
    lower, upper, physics = problem.lower.copy(), problem.upper.copy(), []
    limits: list[Limit] = []
    for place, series in enumerate(problem.series):
        numbers = np.flatnonzero((problem.series_of == place) & ~problem.integer)
        least = np.where(is_nature(series, lower[numbers]), -np.inf, lower[numbers])
        none = np.empty((len(numbers), 0), np.intp)
        family = Family(variable(0), numbers[:, None], none, 0 * numbers, least, upper[numbers])
        steps = problem.step[numbers]
        name = bound_name(series, int(steps.max(initial=-1)))
        apart = (steps == steps.max(initial=-1)) & (name != series.name)
        for own, members in ((series.name, ~apart), (name, apart)):
            limits += _sides(problem, own, series.hints.unit, family.select(members), is_bound=True)
        # A least flow can be eased to nothing, but no further.
        lower[numbers] = np.where(is_nature(series, 0.0) & (lower[numbers] >= 0), 0.0, -np.inf)
        upper[numbers] = np.inf
    for family in problem.constraints:
        owners = defaultdict(list)
        for member, row in enumerate(problem.sources[source] for source in family.sources):
            owners[None if family.defines_sums or is_physics(row) else row.parent_component()].append(member)
        for owner, members in owners.items():
            part = family.select(np.array(members))
            if owner is None:
                physics.append(part)
            else:
                limits += _sides(problem, owner.name, hints_of(owner).unit, part, is_bound=False)
    start = problem.with_partial_sums(problem.start())
    return replace(problem, lower=lower, upper=upper, given=start, constraints=physics), limits


def _sides(problem: Problem, name: str, unit: str | None, family: Family, is_bound: bool) -> Iterator[Limit]:
    endless = np.full(len(family), np.inf)
    for above, side in ((False, replace(family, upper=endless)), (True, replace(family, lower=-endless))):
        limit = Limit(name, unit or "", above, is_bound, side, latest_steps(problem, side))
        if (finite := np.isfinite(limit.values)).any():
            yield limit.select(finite)


def elastic(
    physics: Problem, firm: Sequence[Limit], eased: Sequence[Limit], until: int, alike: bool = False
) -> Problem:
    """The problem of breaking the `eased` limits least, up to a step. The breaches are its last variables.

    With `alike` there is one breach for all. An eased row has its place in `eased`, less their number,
    as its source.
    """
    rows = [each.select(latest_steps(physics, each) <= until) for each in physics.constraints]
    rows += [limit.family.select(limit.steps <= until) for limit in firm]
    first, weights = len(physics.lower), [np.ones(int(alike))]
    for place, limit in enumerate(eased, start=-len(eased)):
        family = limit.family.select(limit.steps <= until)
        breaches = np.full(len(family), first)
        if not alike:
            breaches += sum(map(len, weights)) + np.arange(len(family))
            weights.append(np.full(len(family), 1 / max(np.abs(limit.values).max(), 1.0)))
        breach = variable(family.variables.shape[1])
        shape = family.shape - breach if limit.above else family.shape + breach
        numbers = np.column_stack([family.variables, breaches])
        rows.append(replace(family, shape=shape, variables=numbers, sources=np.full(len(family), place)))
    weight = np.concatenate(weights)
    new, zeros = np.arange(len(weight)), np.zeros(len(weight))
    places = first + new[:, None], len(physics.pool) + new[:, None]
    total = Family(variable(0) * constant(0), *places, 0 * new, zeros, zeros)
    grown = with_variables(physics, "a breach", zeros, zeros + np.inf)
    used = np.zeros(len(grown.lower), dtype=bool)
    for family in rows:
        used[family.variables] = True
    return replace(
        grown,
        lower=np.where(used, grown.lower, grown.given),
        upper=np.where(used, grown.upper, grown.given),
        integer=grown.integer & used,
        pool=np.r_[physics.pool, weight],
        constraints=[family for family in rows if len(family)],
        goals=[Goal(None, 1.0, 0.0, [total] if len(new) else [])],
    )


def with_variables(problem: Problem, name: str, lower: Floats, upper: Floats) -> Problem:
    """With a further series of variables at the end, which start at 0 and belong to no step."""
    count = len(lower)
    return replace(
        problem,
        variables=problem.variables + [None] * count,
        lower=np.r_[problem.lower, lower],
        upper=np.r_[problem.upper, upper],
        integer=np.r_[problem.integer, np.zeros(count, dtype=bool)],
        given=np.r_[problem.given, np.zeros(count)],
        series=[*problem.series, Series(name)],
        series_of=np.r_[problem.series_of, np.full(count, len(problem.series))],
        step=np.r_[problem.step, np.full(count, -1)],
    )
