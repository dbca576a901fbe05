"""The figures of each solver on each instance, by themselves and against what has been published."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from resmodel.optimize.goals import SMALLEST_COST
from resmodel.study.case import FIGURES
from resmodel.study.keys import Measure
from resmodel.study.saved import FAILED, Claim, Published, Side
from resmodel.study.tally import Finished, Standing, Tally, gap_of

LEVEL = 1e-4
"""Medians that differ by a smaller share are level, and then the quicker solver wins."""


def figures(runs: Finished, maximise: bool, measure: Measure = "objective") -> dict[str, float]:
    """Over the runs that found a schedule; empty if none did. The deviation is the sample's."""
    values = np.array([value for _, each in runs if (value := getattr(each, measure)) is not None])
    if not len(values):
        return {}
    ends = (
        (values.max(), values.min()) if maximise or measure != "objective" else (values.min(), values.max())
    )
    found = {"best": ends[0], "median": np.median(values), "mean": values.mean(), "worst": ends[1]}
    found |= {"deviation": values.std(ddof=1)} if len(values) > 1 else {}
    return {name: float(value) for name, value in found.items()}


def effort(runs: Finished) -> dict[str, float]:
    """The median evaluations and seconds."""
    done = [each for _, each in runs if each.status != FAILED]
    names = ("evaluations", "seconds") if done else ()
    return {name: float(np.median([getattr(each, name) for each in done])) for name in names}


def summary_rows(standing: Standing) -> Iterator[dict[str, Any]]:
    stick = standing.yardstick
    for solver, runs in standing.single.items():
        found = figures(runs, standing.maximise)
        yield (
            standing.columns
            | {"solver": solver, "runs": len(runs), "failed": sum(each.status == FAILED for _, each in runs)}
            | {"feasible": sum(each.objective is not None for _, each in runs) / len(runs)}
            | found
            | {"best_gap": gap_of(standing, found.get("best")), "gap": gap_of(standing, found.get("median"))}
            | {"reference": stick and stick.value, "gap_to": stick and stick.kind}
            | effort(runs)
            | {"unit": standing.unit, "maximise": standing.maximise, "synthetic": standing.synthetic}
        )


def summary(tally: Tally) -> pd.DataFrame:
    rows = [row for standing in tally.standings() for row in summary_rows(standing)]
    gaps = ("best_gap", "gap", "reference", "gap_to")
    about = ("evaluations", "seconds", "unit", "maximise", "synthetic")
    return tally.table(rows, "solver", "runs", "failed", "feasible", *FIGURES, *gaps, *about)


def costs(runs: Finished, maximise: bool) -> np.ndarray:
    """Less is better, and a run with no schedule is behind all others. Failed runs are left out."""
    sign = -1 if maximise else 1
    done = [each.objective for _, each in runs if each.status != FAILED]
    return np.array([np.inf if objective is None else sign * objective for objective in done])


def winners(standing: Standing) -> list[str]:
    """The solvers whose median is level with the best, the quickest first."""
    samples = {solver: costs(runs, standing.maximise) for solver, runs in standing.single.items()}
    medians = {solver: np.median(each) for solver, each in samples.items() if len(each)}
    best = min(medians.values(), default=np.inf)
    if best == np.inf:
        return []
    level = [
        solver for solver, median in medians.items() if median - best <= LEVEL * max(abs(best), SMALLEST_COST)
    ]
    return sorted(level, key=lambda solver: effort(standing.runs[solver])["seconds"])


def published_for(tally: Tally, standing: Standing, measure: Measure) -> list[Published]:
    instance = standing.instance
    return [
        each
        for each in tally.design.published
        if each.measure == measure and each.model in (None, instance.model) and instance.is_at(each.where)
    ]


def published_rows(tally: Tally, standing: Standing, measure: Measure) -> list[dict[str, Any]]:
    """The published figures and then ours, or nothing. On other data, a published figure has no gap."""
    sources = [(each.name, True, each.figures) for each in published_for(tally, standing, measure)]
    if sources:
        sources += [
            (name, False, figures(runs, standing.maximise, measure)) for name, runs in standing.single.items()
        ]
    rows = []
    for name, is_published, found in sources:
        comparable = measure == "objective" and not (is_published and standing.synthetic)
        rows.append(
            standing.columns
            | {"measure": measure, "source": name, "published": is_published}
            | found
            | {"best_gap": gap_of(standing, found.get("best")) if comparable else None}
            | {"synthetic": standing.synthetic and not is_published}
        )
    return rows


def published(tally: Tally) -> pd.DataFrame:
    rows = [
        row
        for standing in tally.standings()
        for measure in ("objective", "annual_energy")
        for row in published_rows(tally, standing, measure)
    ]
    return tally.table(rows, "measure", "source", "published", *FIGURES, "best_gap", "synthetic")


def claims(tally: Tally) -> pd.DataFrame:
    """A row for each claim and each instance on which both of its sides have a figure."""
    standings = tally.standings()
    rows = [
        row
        for claim in tally.design.claims
        for one in standings
        if claim.this.model in (None, one.instance.model) and one.instance.is_at(claim.where)
        for other in standings
        if other.instance.model == (claim.that.model or one.instance.model)
        and all(other.instance.sweep.get(key, value) == value for key, value in one.instance.sweep.items())
        and (row := _tested(tally, claim, one, other))
    ]
    return tally.table(rows, "claim", "this", "that", "difference", "holds", "synthetic")


def _tested(tally: Tally, claim: Claim, one: Standing, other: Standing) -> dict[str, Any] | None:
    this, that = _side(tally, claim.this, one, claim.measure), _side(tally, claim.that, other, claim.measure)
    if this is None or that is None:
        return None
    difference, synthetic = (this - that) / (abs(that) or 1.0), one.synthetic or other.synthetic
    holds: bool | None = (claim.at_least is None or difference >= claim.at_least) and (
        claim.at_most is None or difference <= claim.at_most
    )
    # A figure from synthetic data can neither bear out nor refute one from a real record.
    if synthetic and (claim.this.solver in one.runs) != (claim.that.solver in other.runs):
        holds = None
    found = {"claim": claim.text, "this": this, "that": that, "difference": difference, "holds": holds}
    return one.columns | found | {"synthetic": synthetic}


def _side(tally: Tally, side: Side, standing: Standing, measure: Measure) -> float | None:
    known = {each.name: each.figures for each in published_for(tally, standing, measure)}
    if side.solver in standing.runs:
        return figures(standing.runs[side.solver], standing.maximise, measure).get(side.figure)
    return known.get(side.solver, {}).get(side.figure)
