"""Why there is no schedule: the step at which the limits first clash, by how much, and what would mend it."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from resmodel.compiler.extract import extract
from resmodel.compiler.kinks import frozen, relaxed, roughness
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import BREACH, Problem, absorb_bounds
from resmodel.optimize.goals import costs_at
from resmodel.optimize.ipopt import Ipopt
from resmodel.optimize.limits import Limit, elastic, split, step_label, step_of
from resmodel.optimize.prices import Prices
from resmodel.optimize.proof.certify import gap_between, globally
from resmodel.optimize.proof.outcome import Outcome
from resmodel.optimize.result import Diagnosis, Easing
from resmodel.optimize.watch import Watch

MOST_SUSPECTS = 6
SMALL = 300
"""A non-smooth model with no more variables is first looked into as it is, not relaxed."""
Key = tuple[str, bool]


@dataclass
class _Inquiry:
    physics: Problem
    limits: list[Limit]
    watch: Watch
    exact: bool
    """Whether kinks and whole numbers count. If not, IPOPT solves the model with them relaxed."""

    def least(self, problem: Problem) -> tuple[Floats | None, Prices | None]:
        """The point with the least breach, if one is found."""
        if self.watch.over:
            return None, None
        if self.exact:
            with self.watch.within(0.25):
                outcome = globally(absorb_bounds(problem), self.watch)
            return (outcome.x if _is_least(problem, outcome) else None), None
        ipopt = Ipopt("ipopt", {"max_iter": 100, "tol": 1e-8}, self.watch)
        ending = ipopt.run(relaxed(problem, problem.given), problem.given)
        if not ending.converged and not problem.integer.any():
            ending = ipopt.run(frozen(problem, ending.x)[0], ending.x)
        return (ending.x if ending.converged else None), ipopt.prices_at(ending.x)

    def suspects(self, until: int) -> list[Key]:
        """The limits that clash by this step, those that are broken first; none if all can be kept."""
        problem = elastic(self.physics, [], self.limits, until)
        x, prices = self.least(problem)
        if x is None or not (x[len(self.physics.lower) :] > BREACH).any():
            return []
        blame = np.zeros(len(self.limits))
        for place, limit in enumerate(self.limits):
            due = limit.select(limit.steps <= until)
            excess = due.family.compute(due.family.shape, x, problem.pool) - due.values
            excess = excess if due.above else -excess
            blame[place] = 2 * (excess > BREACH).any() + (prices is None and (excess > -BREACH).any())
        for family, multipliers in prices.rows if prices else ():
            for place in np.unique(family.sources[family.sources < 0]):
                size = max(np.abs(self.limits[place].values).max(), 1.0)
                blame[place] += min(np.abs(multipliers[family.sources == place]).max() * size, 1.0)
        ranked = [
            self.limits[place].key for place in np.argsort(-blame, kind="stable") if blame[place] > 1e-5
        ]
        return list(dict.fromkeys(ranked))[:MOST_SUSPECTS]

    def easing(self, key: Key, since: int, until: int) -> Easing | None:
        """The least by which this limit alone must give, in the steps from `since` to `until`."""
        own = [limit for limit in self.limits if limit.key == key]
        firm = [limit for limit in self.limits if limit.key != key]
        firm += [limit.select(limit.steps < since) for limit in own]
        eased = [limit.select((limit.steps >= since) & (limit.steps <= until)) for limit in own]
        values = np.concatenate([limit.values for limit in eased])
        x = self.least(elastic(self.physics, firm, eased, until, alike=True))[0] if len(values) else None
        if x is None or x[-1] <= BREACH:
            return None
        value = float(values[0]) if own[0].is_bound and (values == values[0]).all() else None
        return Easing(key[0], "max" if key[1] else "min", float(x[-1]), own[0].unit, value)


def _is_least(problem: Problem, outcome: Outcome) -> bool:
    """The best point so far would overstate what is lacking, and a relaxation's would understate it."""
    if (x := outcome.x) is None:
        return False
    for family in problem.constraints:
        body = family.compute(family.shape, x, problem.pool)
        if not (np.maximum(family.lower - body, body - family.upper) <= 10 * BREACH).all():
            return False
    return gap_between(costs_at(problem, x)[0], outcome.bound) < 1e-3


def _fenced(physics: Problem, problem: Problem) -> Problem:
    """A bound may be broken by ten times its size at most, since SCIP needs finite ranges at a kink."""
    room = 10 * np.abs(np.nan_to_num([problem.lower, problem.upper], posinf=0, neginf=0)).max(axis=0) + 10
    lower, upper = (
        np.maximum(physics.lower, problem.lower - room),
        np.minimum(physics.upper, problem.upper + room),
    )
    return replace(physics, lower=lower, upper=upper)


def diagnose(problem: Problem, watch: Watch, clash: int | None = None) -> Diagnosis | None:
    """None if nothing is found in time. `clash` is a constraint that is known not to hold."""
    if watch.over:
        return None
    physics, limits = split(extract(problem.model, absorb=False))
    last = int(physics.step.max(initial=-1))
    # A relaxed either-or would clash wherever IPOPT happens to start on its wrong side.
    smooth = [limit for limit in limits if limit.family.shape.op != ("min" if limit.above else "max")]
    inquiries = [_Inquiry(physics, smooth, watch, exact=False)]
    if roughness(problem):
        inquiries.insert(
            int(len(problem.lower) > SMALL), _Inquiry(_fenced(physics, problem), limits, watch, exact=True)
        )
    ends = [last] if clash is None else dict.fromkeys([step_of(problem, clash), last])
    for inquiry, end in product(inquiries, ends):
        if inquiry.suspects(end):
            break
    else:
        return None
    steps = np.unique(np.concatenate([[end], *(limit.steps[limit.steps < end] for limit in limits)])).tolist()
    step = steps[bisect_left(steps[:-1], True, key=lambda until: bool(inquiry.suspects(until)))]
    suspects = inquiry.suspects(step)
    if not suspects:
        return None
    lacking = [easing for key in suspects if (easing := inquiry.easing(key, step, step))]
    culprits = list(dict.fromkeys(suspects + inquiry.suspects(last)))[:MOST_SUSPECTS]
    remedies = [easing for key in culprits if (easing := inquiry.easing(key, -1, last))]
    names = [f"{name} ({'max' if above else 'min'})" for name, above in suspects]
    return Diagnosis(step_label(problem, step), names, lacking, remedies)


def explain(diagnosis: Diagnosis) -> str:
    when = f"first clash in {diagnosis.when}" if diagnosis.when else "clash"
    sentences = [f"These limits {when}: {', '.join(diagnosis.limits)}."]
    if diagnosis.lacking:
        sentences.append(f"There, {', or '.join(map(_breach, diagnosis.lacking))}.")
    if diagnosis.remedies:
        sentences.append(f"To mend it, {', or '.join(map(_remedy, diagnosis.remedies))}.")
    return " ".join(sentences)


def _quantity(value: float, unit: str) -> str:
    return f"{value:.6g} {unit}".rstrip()


def _breach(easing: Easing) -> str:
    amount = _quantity(easing.amount, easing.unit)
    how = f"is {amount} above its maximum" if easing.side == "max" else f"falls {amount} short of its minimum"
    return f"{easing.limit} {how}" + (
        "" if easing.value is None else f" of {_quantity(easing.value, easing.unit)}"
    )


def _remedy(easing: Easing) -> str:
    verb, sign = ("raise the maximum", 1) if easing.side == "max" else ("lower the minimum", -1)
    to = "" if easing.value is None else f" to {_quantity(easing.value + sign * easing.amount, easing.unit)}"
    return f"{verb} of {easing.limit} by {_quantity(easing.amount, easing.unit)}{to}"
