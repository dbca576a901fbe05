"""The fronts of a study's runs, and its guide curves."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from resmodel.analysis.front import hypervolumes
from resmodel.study.saved import Points
from resmodel.study.summary import effort
from resmodel.study.tally import Standing, Tally

Traced = dict[str, list[tuple[int, Points]]]
"""For each solver, the front of each seed."""


def fronts_of(standing: Standing) -> list[Traced]:
    """Only fronts between the same objectives can be compared, so they are grouped by those."""
    groups: dict[tuple[str, ...], Traced] = defaultdict(lambda: defaultdict(list))
    for solver, runs in standing.runs.items():
        for slot, outcome in runs:
            if outcome.front is not None:
                groups[tuple(outcome.front.names)][solver].append((slot.seed, outcome.front))
    return list(groups.values())


def front_rows(standing: Standing) -> list[dict[str, Any]]:
    """Medians over the seeds. All hypervolumes between the same objectives are on one scale."""
    rows = []
    for traced in fronts_of(standing):
        fronts = {f"{seed} {solver}": front for solver, own in traced.items() for seed, front in own}
        first = next(iter(fronts.values()))
        values = np.array([point for front in fronts.values() for point in front.values])
        owners = [name for name, front in fronts.items() for _ in front.values]
        volumes = hypervolumes(values * np.where(first.maximise, -1, 1), owners) if owners else {}
        for solver, own in traced.items():
            row = {"solver": solver, "objectives": ", ".join(first.names), "runs": len(own)}
            row["points"] = np.median([len(front.values) for _, front in own])
            row["hypervolume"] = np.median([volumes.get(f"{seed} {solver}", 0.0) for seed, _ in own])
            rows.append(
                standing.columns | row | effort(standing.runs[solver]) | {"synthetic": standing.synthetic}
            )
    return rows


def front_summary(tally: Tally) -> pd.DataFrame:
    rows = [row for standing in tally.standings() for row in front_rows(standing)]
    about = ("evaluations", "seconds", "synthetic")
    return tally.table(rows, "solver", "objectives", "runs", "points", "hypervolume", *about)


def front_points(tally: Tally) -> pd.DataFrame:
    rows = []
    for standing in tally.standings():
        for traced in fronts_of(standing):
            for solver, own in traced.items():
                for seed, front in own:
                    names = [
                        f"{name} [{unit or 1}]" for name, unit in zip(front.names, front.units, strict=True)
                    ]
                    about = standing.columns | {
                        "solver": solver,
                        "seed": seed,
                        "synthetic": standing.synthetic,
                    }
                    rows += [about | dict(zip(names, point, strict=True)) for point in front.values]
    return pd.DataFrame(rows)


def guide_curves_of(standing: Standing) -> pd.DataFrame:
    """Those of the best run that has any."""
    runs = [run for own in standing.runs.values() for run in own if run[1].guide_curves]
    if not runs:
        return pd.DataFrame()
    slot, best = (max if standing.maximise else min)(runs, key=lambda run: run[1].objective or 0.0)
    about = standing.columns | {"solver": slot.solver, "seed": slot.seed, "synthetic": standing.synthetic}
    return pd.DataFrame(about | best.guide_curves)


def guide_curves(tally: Tally) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(), *map(guide_curves_of, tally.standings())], ignore_index=True)
