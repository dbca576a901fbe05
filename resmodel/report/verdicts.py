"""What each kind of outcome comes to, in plain words: the head of its report, and its view in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from resmodel.analysis.front import Front
from resmodel.analysis.indicators import indicators
from resmodel.analysis.judge import Judgement
from resmodel.analysis.routing import Routing
from resmodel.analysis.sequential import Sequential
from resmodel.analysis.simulate import Simulation
from resmodel.compiler.problem import BREACH
from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result, Status, objective_units, snapshot_of
from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import INNER, Units, header, labelled, time_unit
from resmodel.report.page import Section, Tone, notebook_view, page
from resmodel.report.terminal import amount, data_note, number

NO_FRONT = "No schedule was found. To learn why, use resmodel solve with --objective."


@dataclass(frozen=True, eq=False)
class Verdict:
    title: str
    note: str
    words: str
    tone: Tone
    facts: dict[str, str] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The outcome's main table."""

    def for_notebook(self) -> str:
        return notebook_view(self.title, self.words, self.facts, [self.table], note=self.note)

    def as_page(self, sections: Sequence[Section]) -> bytes:
        return page(self.title, self.words, self.facts, sections, note=self.note, tone=self.tone)


def _about(outcome: Result | Simulation | Front) -> tuple[str, str]:
    return outcome.model, data_note(outcome.data_note, outcome.synthetic)


def _setting(outcome: Result | Simulation) -> dict[str, str]:
    facts, system = {"Data": "synthetic" if outcome.synthetic else "as given"}, snapshot_of(outcome)
    if system is not None:
        horizon = system.horizon
        unit, size = time_unit(4 * horizon.seconds.mean())
        span = f"{horizon.seconds.mean() / size:,.3g} {unit} each"
        name = f"Horizon of {horizon.steps:,} step{'s' * (horizon.steps > 1)}"
        facts[name] = f"{horizon.label(0)} to {horizon.label(-1)}" if horizon.dated else span
    return facts


def effort(result: Result) -> str:
    searched = f"{result.evaluations:,} evaluations with seed {result.seed}, " if result.evaluations else ""
    return f"{searched}{result.seconds:.1f} s after {result.compile_seconds:.1f} s of compiling"


def objective_amounts(outcome: Result | Simulation) -> dict[str, str]:
    units = objective_units(outcome)
    return {name: amount(value, units.get(name)) for name, value in outcome.objectives.items()}


def shortfalls(system: Snapshot, schedule: pd.DataFrame) -> tuple[dict[str, dict[str, float]], str]:
    """Each target's performance, the least reliable first. Least outflows that are kept get a sentence."""
    found = indicators(system, schedule)["performance"]
    kept = [name for name, each in found.items() if name not in system.places and each["reliability"] == 1]
    ranked = sorted((name for name in found if name not in kept), key=lambda name: found[name]["reliability"])
    lakes = kept[0].removesuffix(".outflow") if len(kept) == 1 else f"{len(kept)} reservoirs"
    return {name: found[name] for name in ranked}, f"The least outflow of {lakes} is always kept." * bool(
        kept
    )


def result_verdict(result: Result) -> Verdict:
    words, facts = result.message, {"Status": result.status.replace("_", " ")}
    if result.objective is not None:
        named = [name for name, value in result.objectives.items() if value == result.objective]
        value, sense = amount(result.objective, result.unit), "maximised" if result.maximise else "minimised"
        words = (
            f"The {sense} objective{f', {named[0]},' if len(named) == 1 else ''} comes to {value}. {words}"
        )
        if result.status is Status.LOCALLY_OPTIMAL:
            words += " That is a local optimum, not proven to be the best of all."
        facts["Objective"] = value
        facts["Gap to a proven bound"] = "no bound is known"
        if result.gap is not None:
            facts["Gap to a proven bound"] = (
                f"{100 * result.gap:.3g} %, to {amount(result.bound, result.unit)}"
            )
        facts["Largest breach of a limit"] = f"{result.violation:.1g} ({BREACH:g} passes)"
        if len(result.objectives) > 1:
            facts |= {f"Objective: {name}": each for name, each in objective_amounts(result).items()}
    tried = ", ".join(dict.fromkeys(attempt.solver for attempt in result.attempts))
    facts |= {"What was tried": tried or "no solver was needed", "Effort": effort(result)} | _setting(result)
    tone: Tone = (
        "bad" if not result.status.has_schedule else "fair" if result.status is Status.FEASIBLE else "good"
    )
    return Verdict(*_about(result), words, tone, facts, labelled(result.schedule))


def simulation_verdict(run: Simulation) -> Verdict:
    amounts = objective_amounts(run)
    gives = f", and gives {', '.join(f'{name} of {value}' for name, value in amounts.items())}" * bool(
        amounts
    )
    facts = {"Status": "feasible" if run.feasible else "a limit is broken"}
    facts |= {f"Objective: {name}": value for name, value in amounts.items()}
    facts |= {"Releases changed": f"{run.adjusted:,}"} | _setting(run)
    words = f"The system was run as it is given, with nothing optimised{gives}. {run.message}"
    tone: Tone = "bad" if not run.feasible else "fair" if run.adjusted else "good"
    return Verdict(*_about(run), words, tone, facts, labelled(run.schedule))


def comparison_verdict(comparison: Comparison) -> Verdict:
    best, first, results = comparison.best, comparison.results[0], comparison.results
    table = comparison.table.drop(columns=["feasible", "violation"]).astype({"objective": float})
    table["status"] = [each.status.replace("_", " ") for each in results]
    table["gap_to_best"] = (100 * table["gap_to_best"].astype(float)).round(3)
    names = {"objective": header("objective", first.unit), "gap_to_best": "gap to best [%]"}
    facts = {"What was tried": ", ".join(each.solver for each in results)} | _setting(first)
    table = table.round({"seconds": 2}).rename(columns=names)
    if best is None:
        telling = next((each for each in results if each.diagnosis), first)
        return Verdict(*_about(first), f"No solver found a schedule. {telling.message}", "bad", facts, table)
    value, found = amount(best.objective, best.unit), sum(each.status.has_schedule for each in results)
    better = "higher" if best.maximise else "lower"
    words = f"{best.solver} did best, with an objective of {value} ({better} is better)."
    if found > 1:
        words += f" The others are within {table['gap to best [%]'].max():.3g} % of that."
    if found < len(results):
        words += f" {len(results) - found} of the {len(results)} found no schedule."
    facts = {
        "Best solver": best.solver,
        "Its status": best.status.replace("_", " "),
        "Its objective": value,
    } | facts
    return Verdict(*_about(first), words, "good", facts, table)


def sequential_verdict(found: Sequential) -> Verdict:
    joint, unit = result_verdict(found.joint), found.joint.unit
    rows = [(name, each.status.replace("_", " "), each.objective) for name, each in found.dams.items()]
    table = pd.DataFrame(rows, columns=["dam on its own", "status", header("objective", unit)])
    words = found.message
    if found.gain is not None:
        share = f", or {100 * found.gain / abs(found.objective):.3f} %," if found.objective else ""
        words = f"Joint operation gains {amount(found.gain, unit, 6)}{share} on running each dam for itself."
    facts = joint.facts | {"Objective, dam by dam": amount(found.objective, unit)}
    return replace(joint, words=f"{words} {joint.words}", facts=facts, table=table)


def judgement_verdict(found: Judgement) -> Verdict:
    fit, units = result_verdict(found.fit), objective_units(found.fit)
    headers = {name: header(name, unit) for name, unit in units.items()}
    table = found.table.rename(columns=headers | {"final_storage": "final storage [hm3]"})
    later = {row["operation"]: row for row in found.to_dict()["judgement"] if row["period"] == "judged"}
    if not later:
        return replace(fit, words=f"No rule could be fitted. {fit.words}", table=table)
    ruled, sentences = later["fitted rule"], []
    for name in ruled["objectives"]:
        values = {key: amount(row["objectives"].get(name), units.get(name), 6) for key, row in later.items()}
        given = f"{values['given rule']} under the given rule and " if "given rule" in values else ""
        others = f"{given}{values['perfect foresight']} with perfect foresight"
        sentences.append(f"{name} is {values['fitted rule']} under the fitted rule, against {others}")
    words = f"From {ruled['from']} on, which the fit has not seen, {'; '.join(sentences)}."
    words += "" if ruled["feasible"] else " The fitted rule breaks a limit there."
    if later["perfect foresight"]["objectives"] == ruled["objectives"]:
        words += " The solve with foresight found nothing better in its time, so that figure is no bound."
    renamed = {"Status": "Status of the fit", "Objective": "Objective of the fit"}
    facts = {
        renamed.get(name, name.replace("Horizon of", "Fitted on")): fact for name, fact in fit.facts.items()
    }
    facts[f"Judged on {ruled['steps']:,} steps"] = f"from {ruled['from']}"
    return replace(fit, words=words, tone="good" if ruled["feasible"] else "bad", facts=facts, table=table)


def routing_facts(routing: Routing, units: Units) -> dict[str, str]:
    time = routing.peak_time
    when = f"{time / 60:g} min" if time < 36_000 else f"{time / 3600:g} h"
    return {
        "Method": f"{routing.method}, in steps of {routing.step:g} s",
        "Peak inflow": units.amount(routing.peak_inflow, "m3/s", 5),
        "Peak outflow": f"{units.amount(routing.peak_outflow, 'm3/s', 5)}, after {when}",
        "Peak level": units.amount(routing.peak_level, "m", 6),
    }


def routing_verdict(routing: Routing, units: Units = INNER) -> Verdict:
    facts = routing_facts(routing, units) | {"Data": "synthetic" if routing.synthetic else "as given"}
    words = (
        f"The flood comes in with a peak of {facts['Peak inflow']} and leaves with one of "
        f"{facts['Peak outflow']}. The highest level is {facts['Peak level']}."
    )
    tone: Tone = "fair" if routing.warnings else "good"
    note, table = (
        data_note("", routing.synthetic),
        labelled(routing.hydrograph, units).rename_axis("time [s]"),
    )
    return Verdict(routing.model, note, " ".join([words, *routing.warnings]), tone, facts, table)


def front_verdict(front: Front, weights: Mapping[str, float] | None = None) -> Verdict:
    facts = {
        "Objectives": ", ".join(
            f"{aim.name} ({'max' if aim.maximise else 'min'})" for aim in front.objectives
        ),
        "What was tried": ", ".join(each.method for each in front.efforts) or "no method was needed",
        "Effort": f"{sum(each.seconds for each in front.efforts):.1f} s with seed {front.seed}",
        "Data": "synthetic" if front.synthetic else "as given",
    }
    words = ["Interrupted."] * front.interrupted
    if front.knee is None:
        return Verdict(*_about(front), " ".join([*words, NO_FRONT]), "bad", facts)
    best = front.values[front.efficient]
    spans = [
        f"{aim.name} from {number(low, 6)} to {amount(high, aim.unit, 6)}"
        if number(low, 6) != number(high, 6)
        else f"{aim.name} of {amount(high, aim.unit, 6)}"
        for aim, low, high in zip(front.objectives, best.min(axis=0), best.max(axis=0), strict=True)
    ]
    found = f"{len(best):,} schedules were" if len(best) > 1 else "One schedule was"
    words += [f"{found} found that no other beats in every objective, with {'; '.join(spans)}."]
    words += [*exchange_rates(front), "Each point passes the audit; none is proven to be on the true front."]
    facts = {"Knee": f"point {front.knee}"} | facts
    if weights:
        facts = {"Compromise for the weights": f"point {front.compromise(weights)}"} | facts
    table = front.table.rename(columns={aim.name: header(aim.name, aim.unit) for aim in front.objectives})
    return Verdict(*_about(front), " ".join(words), "good", facts, table.drop(columns="violation"))


def exchange_rates(front: Front) -> list[str]:
    """A sentence for each objective whose cost at the knee is known."""
    first, rates, sentences = front.objectives[0], front.exchange.loc[front.knee].dropna(), []
    for aim in (aim for aim in front.objectives[1:] if aim.name in rates):
        rate, way = rates[aim.name], "more" if aim.maximise else "less"
        text = f"{amount(rate, first.unit, 4)} for each {aim.unit or 'unit'} {way} of {aim.name}"
        if aim.unit == "hm3" and front.duration:
            text += f", or {number(rate * front.duration / 1e6, 4)} for each m3/s throughout"
        sentences.append(f"At the knee, {first.name} loses {text}.")
    return sentences
