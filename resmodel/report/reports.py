"""The `report.html` of each command."""

from collections.abc import Mapping

import pandas as pd

from resmodel.analysis.front import Front
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Easing, Result, snapshot_of
from resmodel.optimize.snapshot import take_snapshot
from resmodel.report import verdicts
from resmodel.report.conversion import INNER, Units, header
from resmodel.report.page import Item, Section
from resmodel.report.plots.fronts import front_panels
from resmodel.report.plots.panels import chart
from resmodel.report.plots.routing import routing_panels
from resmodel.report.plots.solvers import comparison_panels, convergence, judgement_panels, sequential_panels
from resmodel.report.sections import charts, schedule_sections
from resmodel.report.terminal import amount


def result_report(result: Result, units: Units = INNER) -> bytes:
    return verdicts.result_verdict(result).as_page(_solved(result, units))


def _solved(result: Result, units: Units) -> list[Section]:
    return [
        Section("Why there is no schedule", _diagnosis(result)),
        *schedule_sections(result.schedule, snapshot_of(result), units),
        Section("Limits that cost most", _costly_limits(result)),
        Section("What was tried", [*_attempts(result), *charts(convergence([result]))]),
    ]


def _diagnosis(result: Result) -> list[Item]:
    if (found := result.diagnosis) is None:
        return []
    when = f"first clash in {found.when}" if found.when else "clash"
    items: list[Item] = [f"These limits {when}: {', '.join(found.limits)}."]
    if found.lacking:
        items += ["Any one of these changes, in that step alone, gets through it:", _easings(found.lacking)]
    if found.remedies:
        items += [
            "Any one of these, in every step, gets through the whole horizon:",
            _easings(found.remedies),
        ]
    return items


def _easings(easings: list[Easing]) -> pd.DataFrame:
    rows = [
        (
            each.limit,
            "raise the maximum" if each.side == "max" else "lower the minimum",
            amount(each.amount, each.unit, 6),
            "varies" if each.value is None else amount(each.value, each.unit, 6),
        )
        for each in easings
    ]
    return pd.DataFrame(rows, columns=["limit", "change", "by", "it is now"])


def _costly_limits(result: Result) -> list[Item]:
    rows = [
        (
            each.limit,
            each.side,
            f"{amount(each.gain, result.unit, 4)} for each {each.unit or 'unit'}",
            each.steps,
            each.dearest,
        )
        for each in result.costly_limits
    ]
    table = pd.DataFrame(rows, columns=["limit", "side", "gain", "binding steps", "dearest step"])
    return ["What the objective gains if a limit is eased a little in every step.", table] if rows else []


def _attempts(result: Result) -> list[Item]:
    rows = [
        (
            each.solver,
            each.status.replace("_", " "),
            each.objective,
            each.evaluations,
            round(each.seconds, 2),
            each.message,
        )
        for each in result.attempts
    ]
    names = ["solver", "status", header("objective", result.unit), "evaluations", "seconds", "how it went"]
    words = (
        "No solver is believed: an audit works out every limit and the objective again, in the model itself."
    )
    return [pd.DataFrame(rows, columns=names), words] if rows else []


def simulation_report(run: Simulation, units: Units = INNER) -> bytes:
    return verdicts.simulation_verdict(run).as_page(schedule_sections(run.schedule, snapshot_of(run), units))


def comparison_report(comparison: Comparison, units: Units = INNER) -> bytes:
    verdict, results, best = verdicts.comparison_verdict(comparison), comparison.results, comparison.best
    items: list[Item] = [verdict.table]
    if best is not None:
        items += charts(comparison_panels(results))
        items += [f"The rest of this page shows the schedule of {best.solver}."]
    shown = best or next((each for each in results if each.diagnosis), results[0])
    why = Section("Why there is no schedule", _diagnosis(shown))
    return verdict.as_page(
        [Section("Solvers", items), why, *schedule_sections(shown.schedule, snapshot_of(shown), units)]
    )


def sequential_report(found: Sequential, units: Units = INNER) -> bytes:
    verdict = verdicts.sequential_verdict(found)
    items = [
        *charts(sequential_panels(found, units)),
        verdict.table,
        "The rest of this page shows the joint solve.",
    ]
    return verdict.as_page([Section("Jointly and dam by dam", items), *_solved(found.joint, units)])


def judgement_report(found: Judgement, units: Units = INNER) -> bytes:
    verdict = verdicts.judgement_verdict(found)
    items = [
        *charts(judgement_panels(found)),
        verdict.table,
        "The rest of this page shows the fitted period.",
    ]
    return verdict.as_page(
        [Section("Fitted and judged", items if found.parameters else []), *_solved(found.fit, units)]
    )


def routing_report(routing: Routing, units: Units = INNER) -> bytes:
    section = Section("The flood", charts(routing_panels(routing, units), long=True))
    return verdicts.routing_verdict(routing, units).as_page([section])


def front_report(front: Front, model: object, weights: Mapping[str, float], units: Units = INNER) -> bytes:
    """The model's variables then hold the schedule that is shown: the compromise, or else the knee."""
    verdict, point = (
        verdicts.front_verdict(front, weights),
        front.compromise(weights) if weights else front.knee,
    )
    if point is None:
        return verdict.as_page(schedule_sections(pd.DataFrame(), take_snapshot(model), units))
    schedule, volumes = front.schedule(point), front.hypervolume
    rows = [
        (
            each.method,
            front.methods.count(each.method),
            round(volumes[each.method], 4),
            each.evaluations,
            round(each.seconds, 1),
        )
        for each in front.efforts
    ]
    items: list[Item] = [
        *(chart(panel, wide=len(front.objectives) == 2) for panel in front_panels(front, weights)),
        pd.DataFrame(rows, columns=["method", "points", "hypervolume", "evaluations", "seconds"]),
        f"Below is the schedule of point {point}, the {'compromise' if weights else 'knee'}.",
    ]
    points = verdict.table[front.efficient].drop(columns="efficient")
    shown = schedule_sections(schedule, take_snapshot(model), units)
    return verdict.as_page(
        [Section("The trade-off", items), *shown, Section("The points that no other beats", [points])]
    )
