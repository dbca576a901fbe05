"""A front in the terminal and in an output folder."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from resmodel.analysis.front import Aim, Front
from resmodel.report.outputs import as_json, as_text, csv_file
from resmodel.report.terminal import columns

FRONT_FILES = ("front.csv", "schedules.csv", "front.json")
MOST_ROWS = 14


def _header(aim: Aim) -> str:
    return f"{aim.name} [{aim.unit}]" if aim.unit else aim.name


def front_facts(front: Front, weights: Mapping[str, float]) -> dict[str, Any]:
    return front.to_dict() | {"compromise": front.compromise(weights) if weights else None}


def front_files(front: Front, weights: Mapping[str, float]) -> dict[str, bytes]:
    files = {}
    if len(front):
        table = front.table.rename(columns={aim.name: _header(aim) for aim in front.objectives})
        rates = front.exchange.add_prefix(f"{front.objectives[0].name} lost per ")
        files["front.csv"] = csv_file(table.map(as_text).join(rates), True)
        schedules = [front.schedule(point) for point in range(len(front))]
        headers = {name: f"{name} [{unit}]" for name, unit in schedules[0].attrs["units"].items()}
        together = pd.concat(schedules, keys=range(len(front)), names=["point"])
        files["schedules.csv"] = csv_file(together.rename(columns=headers), True)
    return files | {"front.json": as_json(front_facts(front, weights)).encode()}


def front_summary(front: Front, weights: Mapping[str, float]) -> str:
    note = front.data_note or ("The series are synthetic." if front.synthetic else "")
    lines = [front.model, *([note] if note else []), *(["Interrupted."] if front.interrupted else []), ""]
    if not len(front):
        return "\n".join(
            [*lines, "No schedule was found. To learn why, use resmodel solve with --objective."]
        )
    efficient, volumes = front.efficient, front.hypervolume
    rows = [("method", "points", "unbeaten", "hypervolume", "evaluations", "seconds")]
    for each in front.efforts:
        own = np.array(front.methods) == each.method
        counts = str(own.sum()), str(efficient[own].sum()), f"{volumes[each.method]:.4f}"
        rows.append((each.method, *counts, f"{each.evaluations:,}", f"{each.seconds:.1f}"))
    lines += [columns(rows, right=range(1, 6)), "", _points(front, weights), ""]
    rates = front.exchange.loc[front.knee].dropna()
    lines += [_exchange(front, aim, rates[aim.name]) for aim in front.objectives[1:] if aim.name in rates]
    return "\n".join(lines).rstrip()


def _exchange(front: Front, aim: Aim, rate: float) -> str:
    first, way = front.objectives[0], "more" if aim.maximise else "less"
    lost = f"{rate:,.4g} {first.unit}".rstrip()
    text = f"At the knee, {first.name} loses {lost} for each {aim.unit or 'unit'} {way} of {aim.name}"
    if aim.unit == "hm3" and front.duration:
        text += f", or {rate * front.duration / 1e6:,.4g} for each m3/s throughout"
    return f"{text}."


def _points(front: Front, weights: Mapping[str, float]) -> str:
    """An even choice of the efficient points, with the knee and the compromise among them."""
    marks = {"knee": front.knee, "compromise": front.compromise(weights) if weights else None}
    ranked = sorted(np.flatnonzero(front.efficient).tolist(), key=lambda point: front.values[point, 0])
    shown = {ranked[round(place)] for place in np.linspace(0, len(ranked) - 1, MOST_ROWS)} | set(
        marks.values()
    )
    rows = [("point", "method", *map(_header, front.objectives), "")]
    for point in ranked[:: -1 if front.objectives[0].maximise else 1]:
        if point in shown:
            values = (
                f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.6g}" for value in front.values[point]
            )
            mark = ", ".join(name for name, marked in marks.items() if marked == point)
            rows.append((str(point), front.methods[point], *values, mark))
    return columns(rows, right=(0, *range(2, 2 + len(front.objectives))))
