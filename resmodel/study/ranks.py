"""Whether one solver beats another by more than the luck of the seeds."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from resmodel.optimize.goals import SMALLEST_COST
from resmodel.study.summary import costs
from resmodel.study.tally import Standing, Tally

SIGNIFICANT = 0.05
DIGITS = 9
"""Objectives that agree in so many digits are tied."""


def rank_tests(tally: Tally) -> pd.DataFrame:
    rows = [row for standing in tally.standings() for row in rank_rows(standing)]
    return tally.table(rows, "solver", "against", "test", "p", "p_holm", "effect", "better")


def rank_rows(standing: Standing) -> list[dict[str, Any]]:
    """Each pair of solvers. Holm's correction is over the pairs of this one instance."""
    rows = [standing.columns | row for row in _pairs(standing)]
    for row, p in zip(rows, holm([row["p"] for row in rows]), strict=True):
        better = row["solver"] if row["effect"] > 0.5 else row["against"]
        row |= {"p_holm": p, "better": better if p < SIGNIFICANT else None}
    return rows


def holm(p_values: list[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return list(np.minimum(adjusted, 1.0).tolist())


def _pairs(standing: Standing) -> Iterator[dict[str, Any]]:
    samples, exact = _samples(standing), set()
    for solver, sample in samples.items():
        # IPOPT under ten seeds is one answer, not a sample of ten.
        if all((each.evaluations or 0) <= 1 for _, each in standing.runs[solver]) and not np.ptp(sample):
            samples[solver] = sample[:1]
            exact.add(solver)
    for one, other in combinations(samples, 2):
        if len(samples[one]) > 1 or len(samples[other]) > 1:
            tested = compared(samples[one], samples[other], bool(exact & {one, other}))
            yield {"solver": one, "against": other} | tested


def _samples(standing: Standing) -> dict[str, np.ndarray]:
    """Costs on one scale, on which no schedule is a finite number far behind the rest."""
    samples = {solver: costs(runs, standing.maximise) for solver, runs in standing.single.items()}
    finite = [cost for sample in samples.values() for cost in sample if cost < np.inf] or [0.0]
    scale, behind = (
        max(abs(min(finite)), SMALLEST_COST),
        max(finite) + 2 * (np.ptp(finite) + abs(max(finite)) + 1),
    )
    return {
        solver: np.round(np.minimum(sample, behind) / scale, DIGITS)
        for solver, sample in samples.items()
        if len(sample)
    }


def compared(one: np.ndarray, other: np.ndarray, is_exact: bool) -> dict[str, Any]:
    """The two-sided p, and as the effect the chance that a run of `one` beats one of `other`.

    That is the A of Vargha and Delaney. If one side `is_exact`, the other is tested against its value.
    """
    from scipy import stats

    if is_exact:
        gains = other - one
        p = stats.wilcoxon(gains).pvalue if gains.any() else 1.0
        effect = (1 + np.sign(gains).mean()) / 2
        return {"test": "Wilcoxon signed-rank", "p": float(p), "effect": float(effect)}
    found = stats.mannwhitneyu(other, one)
    p = found.pvalue if np.ptp(np.r_[one, other]) else 1.0
    return {"test": "Mann-Whitney U", "p": float(p), "effect": float(found.statistic / len(one) / len(other))}
