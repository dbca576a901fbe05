"""Results in plain text, each short enough for one screen."""

from collections.abc import Sequence
from typing import Any

from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result


def columns(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Rows as aligned columns; those numbered in `right` are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 1e8 else f"{value:,.8g}"


def heading(name: str, note: str, synthetic: bool) -> list[str]:
    note = note or ("The series are synthetic." if synthetic else "")
    return [name, *([note] if note else []), ""]


def result_summary(result: Result) -> str:
    rows = [("status", str(result.status))]
    if result.objective is not None:
        sense = "maximised" if result.maximise else "minimised"
        rows += [("objective", " ".join(filter(None, (number(result.objective), result.unit, f"({sense})"))))]
        rows += [("violation", f"{result.violation:.1e}")]
    if len(result.objectives) > 1:
        rows += [(f"  {name}", number(value)) for name, value in result.objectives.items()]
    if result.bound is not None:
        gap = "" if result.gap is None else f", a gap of {100 * result.gap:.3g} %"
        rows += [("bound", number(result.bound) + gap)]
    for each in result.costly_limits[:3]:
        worth = f"{each.gain:,.4g} {result.unit}".strip()
        rows += [
            ("costly", f"{each.limit} ({each.side}): {worth} for each {each.unit or 'unit'} that it gives")
        ]
    times = f"{result.seconds:.1f} s after {result.compile_seconds:.1f} s of compiling"
    effort = f"{result.evaluations:,} evaluations with seed {result.seed}, " if result.evaluations else ""
    rows += [
        (
            "solver",
            f"{result.solver}: {effort}{times}",
        )
    ]
    rows += [("tried", f"{attempt.solver}: {attempt.message}") for attempt in result.attempts]
    top = heading(result.model, result.data_note, result.synthetic)
    return "\n".join([*top, columns(rows), "", result.message])


def comparison_summary(comparison: Comparison) -> str:
    first = comparison.results[0]
    objective = f"objective [{first.unit}]" if first.unit else "objective"
    rows = [("solver", "status", objective, "gap to best", "feasible", "evaluations", "seconds")]
    for row in comparison.to_dict()["results"]:
        gap = "-" if row["gap_to_best"] is None else f"{100 * row['gap_to_best']:.3f} %"
        verdict = (
            row["solver"],
            str(row["status"]),
            number(row["objective"]),
            gap,
            "yes" if row["feasible"] else "no",
        )
        rows.append((*verdict, f"{row['evaluations']:,}", f"{row['seconds']:.2f}"))
    top = heading(first.model, first.data_note, first.synthetic)
    sense = "Higher is better." if first.maximise else "Lower is better."
    return "\n".join([*top, columns(rows, right=(2, 3, 5, 6)), "", f"{sense} Times leave out compiling."])


def check_summary(facts: dict[str, Any]) -> str:
    sizes = (
        f"{facts[key]:,} {key}"
        for key in ("steps", "variables", "constraints", "decisions")
        if facts[key] is not None
    )
    lines = [*heading(facts["model"], facts["data_note"], facts["synthetic"]), ", ".join(sizes) + "."]
    lines += [f"Objectives: {', '.join(facts['objectives'])}."]
    lines += [f"Not smooth: {reason}." for reason in facts["not_smooth"]] or ["The model is smooth."]
    if facts["series"]:
        rows = [("series", "source", "rows", "dates", "given in", "mean", "filled")]
        for key, each in facts["series"].items():
            dates = f"{each['first']} to {each['last']}" if each["first"] else "-"
            mean = f"{each['mean']:.6g} {each['mean_unit']}"
            rows.append(
                (key, each["source"], f"{each['rows']:,}", dates, each["unit"], mean, str(each["filled"]))
            )
        lines += ["", columns(rows, right=(2, 6))]
    return "\n".join([*lines, "", *facts["warnings"], facts["message"]])
