"""What each command prints."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from resmodel.analysis.front import Front
from resmodel.analysis.indicators import years
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result, objective_units, snapshot_of
from resmodel.report.conversion import INNER, Units, header
from resmodel.report.terminal import HEIGHT, Listing, amount, columns, heading, number, pairs, screen
from resmodel.report.verdicts import (
    NO_FRONT,
    effort,
    exchange_rates,
    objective_amounts,
    routing_facts,
    shortfalls,
)

Blocks = list[str | Listing]
MOST_POINTS = 14


def _table(rows: Sequence[Sequence[str]], right: Sequence[int]) -> Listing:
    return Listing(columns(rows, right).split("\n"), 3)


def result_summary(result: Result) -> str:
    return screen(*_result(result), "", *_operation(result))


def _result(result: Result) -> Blocks:
    rows = [("status", str(result.status))]
    if result.objective is not None:
        sense = "maximised" if result.maximise else "minimised"
        rows += [("objective", f"{amount(result.objective, result.unit)} ({sense})")]
        rows += [("violation", f"{result.violation:.1e}")]
    if result.bound is not None:
        gap = "" if result.gap is None else f", a gap of {100 * result.gap:.3g} %"
        rows += [("bound", number(result.bound) + gap)]
    rows += [("solver", f"{result.solver}: {effort(result)}")]
    always = len(rows)
    if len(result.objectives) > 1:
        rows += [("of which", f"{name}: {value}") for name, value in objective_amounts(result).items()]
    rows += [("tried", f"{attempt.solver}: {attempt.message}") for attempt in result.attempts]
    for each in result.costly_limits[:3]:
        worth = f"{amount(each.gain, result.unit, 4)} for each {each.unit or 'unit'} that it gives"
        rows += [("costly", f"{each.limit} ({each.side}): {worth}")]
    top = heading(result.model, result.data_note, result.synthetic)
    return [*top, Listing(pairs(rows), always, "--json"), "", result.message]


def _operation(outcome: Result | Simulation) -> Blocks:
    system = snapshot_of(outcome)
    if system is None or outcome.schedule.empty:
        return []
    blocks: Blocks = []
    if (plants := system.names("plant")) and (span := years(system.horizon)) > 0.98:
        energy = outcome.schedule[[f"{name}.energy" for name in plants]].to_numpy().sum()
        blocks += [f"Mean energy: {energy / span / 1000:,.2f} GWh a year."]
    found, kept = shortfalls(system, outcome.schedule)
    blocks += [kept, ""]
    if found:
        rows = [(name, *(f"{100 * x:.1f} %" for x in each.values())) for name, each in found.items()]
        names = "target", "reliability", "by volume", "resilience", "vulnerability"
        blocks += [Listing(columns([names, *rows], range(1, 5)).split("\n")), ""]
    return [*blocks, parameters_listing(system.rules)]


def parameters_listing(rules: Mapping[str, Mapping[str, Any]]) -> Listing:
    items = []
    for name, parameters in rules.items():
        for key, value in parameters.items():
            if isinstance(value, dict):
                months = " ".join(f"{each:.5g}" for each in value["monthly"])
                items.append(f"{name}.{key}, {value['unit']} from January:\n  {months}")
            else:
                size, _, unit = str(value).partition(" ")
                items.append(f"{name}.{key}: {amount(float(size), unit, 5)}")
    return Listing(items, 1, "parameters.toml, with --out")


def comparison_summary(comparison: Comparison) -> str:
    first = comparison.results[0]
    rows = [
        (
            "solver",
            "status",
            header("objective", first.unit),
            "gap to best",
            "feasible",
            "evaluations",
            "seconds",
        )
    ]
    for row in comparison.to_dict()["results"]:
        gap = "-" if row["gap_to_best"] is None else f"{100 * row['gap_to_best']:.3f} %"
        outcome = str(row["status"]), number(row["objective"]), gap, "yes" if row["feasible"] else "no"
        rows.append((row["solver"], *outcome, f"{row['evaluations']:,}", f"{row['seconds']:.2f}"))
    top = heading(first.model, first.data_note, first.synthetic)
    sense = "Higher is better." if first.maximise else "Lower is better."
    return screen(*top, _table(rows, (2, 3, 5, 6)), "", f"{sense} Times leave out compiling.")


def check_summary(facts: dict[str, Any]) -> str:
    sizes = [
        f"{facts[key]:,} {key}"
        for key in ("steps", "variables", "constraints", "decisions")
        if facts[key] is not None
    ]
    blocks: Blocks = [
        *heading(facts["model"], facts["data_note"], facts["synthetic"]),
        ", ".join(sizes) + ".",
    ]
    blocks += [f"Objectives: {', '.join(name.removesuffix('.total') for name in facts['objectives'])}."]
    blocks += [
        Listing([f"Not smooth: {reason}." for reason in facts["not_smooth"]] or ["The model is smooth."])
    ]
    blocks += ["", _series(facts["series"]), "", *facts["warnings"], facts["message"]]
    return screen(*blocks)


def _series(understood: dict[str, dict[str, Any]]) -> Listing:
    """Those with filled gaps come first, so that they are not left out."""
    rows = []
    for key, each in sorted(understood.items(), key=lambda series: not series[1]["filled"]):
        dates = f", {each['first']} to {each['last']}" if each["first"] else ""
        filled = f", {each['filled']:,} filled" if each["filled"] else ""
        given = f"{each['rows']:,} rows of {each['unit']}{dates}{filled}, from {each['source']}"
        rows.append((key, f"mean {amount(each['mean'], each['mean_unit'], 6)}; {given}"))
    return Listing(pairs(rows), rest_in="--json")


def simulation_summary(run: Simulation) -> str:
    rows = [("feasible", "yes" if run.feasible else "no"), *objective_amounts(run).items()]
    top = heading(run.model, run.data_note, run.synthetic)
    return screen(*top, Listing(pairs(rows)), "", *_operation(run), "", run.message)


def sequential_summary(found: Sequential) -> str:
    rows = [("joint", number(found.joint.objective)), ("sequential", number(found.objective))]
    if found.gain is not None and found.objective:
        rows += [("gain", f"{100 * found.gain / abs(found.objective):.3f} %")]
    rows += [(f"{name} alone", number(each.objective)) for name, each in found.dams.items()]
    ending = found.message if found.objective is None else ""
    return screen(*_result(found.joint), "", _table(rows, (1,)), "", ending)


def judgement_summary(found: Judgement) -> str:
    judged, units = found.to_dict()["judgement"], objective_units(found.fit)
    names = list(dict.fromkeys(name for row in judged for name in row["objectives"]))
    rows = [
        (
            "period",
            "from",
            "operation",
            "feasible",
            *(header(name, units.get(name)) for name in names),
            "left [hm3]",
        )
    ]
    for row in judged:
        numbers = [
            *map(row["objectives"].get, names),
            row["final_storage"] and round(row["final_storage"], 2),
        ]
        verdict = "yes" if row["feasible"] else "no"
        rows.append((row["period"], row["from"], row["operation"], verdict, *map(number, numbers)))
    table = Listing(columns(rows, range(4, len(rows[0]))).split("\n"), len(rows))
    top = heading(found.fit.model, found.fit.data_note, found.fit.synthetic)
    return screen(
        *top, table, "", parameters_listing(found.parameters) if found.parameters else found.fit.message
    )


def routing_summary(routing: Routing, units: Units = INNER) -> str:
    rows = [(name.lower(), value) for name, value in routing_facts(routing, units).items()]
    return screen(*heading(routing.model, "", routing.synthetic), Listing(pairs(rows)))


def front_summary(front: Front, weights: Mapping[str, float]) -> str:
    top = [*heading(front.model, front.data_note, front.synthetic), "Interrupted." * front.interrupted]
    if not len(front):
        return screen(*top, NO_FRONT)
    efficient, volumes = front.efficient, front.hypervolume
    rows = [("method", "points", "unbeaten", "hypervolume", "evaluations", "seconds")]
    for each in front.efforts:
        own = np.array(front.methods) == each.method
        counts = str(own.sum()), str(efficient[own].sum()), f"{volumes[each.method]:.4f}"
        rows.append((each.method, *counts, f"{each.evaluations:,}", f"{each.seconds:.1f}"))
    for count in range(MOST_POINTS, 1, -1):
        points = columns(_points(front, weights, count), (0, *range(2, 2 + len(front.objectives))))
        listing = Listing(points.split("\n"), count + 3)
        text = screen(
            *top, Listing(columns(rows, range(1, 6)).split("\n"), 4), "", listing, "", *exchange_rates(front)
        )
        if text.count("\n") < HEIGHT:
            break
    return text


def _points(front: Front, weights: Mapping[str, float], count: int) -> list[tuple[str, ...]]:
    """An even choice of the efficient points, with the knee and the compromise added."""
    marks = {"knee": front.knee, "compromise": front.compromise(weights) if weights else None}
    ranked = sorted(np.flatnonzero(front.efficient).tolist(), key=lambda point: front.values[point, 0])
    shown = {*(ranked[round(place)] for place in np.linspace(0, len(ranked) - 1, count)), *marks.values()}
    rows = [("point", "method", *(header(aim.name, aim.unit) for aim in front.objectives), "")]
    for point in ranked[:: -1 if front.objectives[0].maximise else 1]:
        if point in shown:
            mark = ", ".join(name for name, marked in marks.items() if marked == point)
            rows.append(
                (str(point), front.methods[point], *(number(x, 6) for x in front.values[point]), mark)
            )
    return rows
