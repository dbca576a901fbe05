"""Ensembles and the rules fitted to them: as files, for the terminal, as a page and in a notebook."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from resmodel.analysis.ensemble_result import ENSEMBLE, EnsembleFit
from resmodel.analysis.ensembles import Ensemble
from resmodel.blocks.rule import MONTHS
from resmodel.report.outputs import as_json, as_text, csv_file, parameters_file
from resmodel.report.page import Chart, Section, Tone, notebook_view, page
from resmodel.report.summaries import parameters_listing
from resmodel.report.terminal import Listing, columns, heading, number, pairs, screen

ENSEMBLE_FILES = ("members.csv", "summary.csv", "inflows.csv", "parameters.toml", "ensemble.json")
_OBJECTIVES = ("objective", "mean", "worst", "best")
_RULES = (
    'The rule "given" is the model\'s, "one series" is fitted to the model\'s own inflows, and "ensemble" to '
    "the fitted members. A shortage breaks no limit. Water that is left at the end counts for nothing in the "
    "objective, so compare the final storage too."
)


def fit_files(fit: EnsembleFit) -> dict[str, bytes]:
    """`ensemble.json` is last, so that a folder that has it is whole."""
    note = fit.data_note if fit.status.has_schedule else f"These break a limit in a member. {fit.data_note}"
    tables = {"members.csv": fit.members, "summary.csv": fit.table}
    files = {
        name: csv_file(_with_units(table, fit).map(as_text).assign(synthetic=fit.synthetic), False)
        for name, table in tables.items()
    }
    members = {as_text(name): frame for name, frame in fit.ensemble.members.items()}
    inflows = pd.concat(members, names=["member"]).add_suffix(".inflow [m3/s]")
    return files | {
        "inflows.csv": csv_file(inflows.assign(synthetic=fit.ensemble.synthetic), True),
        "parameters.toml": parameters_file(fit.parameters, note),
        "ensemble.json": as_json(fit.to_dict()).encode(),
    }


def _with_units(table: pd.DataFrame, fit: EnsembleFit) -> pd.DataFrame:
    headers = {name: f"{name} [{fit.unit}]" for name in _OBJECTIVES if fit.unit}
    return table.rename(columns=headers | {"final_storage": "final_storage [hm3]"})


def _readable(table: pd.DataFrame, fit: EnsembleFit) -> pd.DataFrame:
    if "share_feasible" in table:
        table = table.assign(share_feasible=table["share_feasible"].map(_percent))
    headers = {"share_feasible": "keep every limit", "final_storage [hm3]": "final storage [hm3]"}
    return _with_units(table, fit).rename(columns=headers)


def _percent(share: float) -> str:
    """Only all are 100 %, and only none are 0 %."""
    return f"{100 * share:.0f} %" if share in (0, 1) else f"{min(max(100 * share, 1), 99):.0f} %"


def _facts(fit: EnsembleFit) -> dict[str, str]:
    members, horizon = fit.members.drop_duplicates("member")["group"], fit.ensemble._horizon
    fitted, unseen = ((members == group).sum() for group in ("fitted", "unseen"))
    sense = "maximised" if fit.maximise else "minimised"
    value = " ".join(filter(None, (number(fit.objective), fit.unit))) if fit.objective is not None else "-"
    return {
        "status": str(fit.status),
        "objective": f"{value} ({fit.aim} of the fitted members, {sense})",
        "members": f"{fitted:,} fitted and {unseen:,} unseen, of {horizon.steps:,} steps each",
        "solver": f"{fit.solver}: {fit.evaluations:,} evaluations with seed {fit.seed}, "
        f"{fit.seconds:.1f} s after {fit.compile_seconds:.1f} s of compiling",
    }


def fit_summary(fit: EnsembleFit) -> str:
    table = fit.table
    size = max(np.abs(np.nan_to_num(table[["mean", "worst"]].to_numpy(), posinf=0, neginf=0)).max(), 1e-3)
    places = max(6 - math.floor(math.log10(size)), 0)
    rows: list[tuple[str, ...]] = [("members", "rule", "mean", "worst", "keep limits", "left [hm3]")]
    for row in table.to_dict("records"):
        values = (f"{row[name]:z,.{places}f}" for name in ("mean", "worst"))
        left = f"{row['final_storage']:z,.2f}"
        rows.append((row["group"], row["rule"], *values, _percent(row["share_feasible"]), left))
    top = heading(fit.model, fit.data_note, fit.synthetic)
    lines = [*pairs(list(_facts(fit).items())), "", *columns(rows, right=(2, 3, 4, 5)).split("\n")]
    parameters = replace(parameters_listing(fit.parameters), least=0)
    return screen(*top, Listing(lines, len(lines)), "", fit.message, "", parameters)


def fit_page(fit: EnsembleFit) -> bytes:
    from resmodel.report.plots.ensembles import inflow_figure, objective_figure, storage_figure

    ranked = [
        Chart(objective_figure(fit, group), f"The objective of each {group} member under each rule")
        for group in fit.members["group"].unique()
    ]
    sections = [
        Section("The rules side by side", [_readable(fit.table, fit), _RULES, *ranked]),
        Section(
            "Inflow and storage",
            [
                Chart(inflow_figure(fit.ensemble), "The range of the members' inflow over time"),
                Chart(storage_figure(fit), "The range of the members' storage under the fitted rule"),
            ],
        ),
        Section("The fitted parameters", _parameters(fit)),
        Section("Each member", [_by_member(fit)]),
    ]
    is_sound = fit.members[fit.members["rule"] == ENSEMBLE]["feasible"].all()
    tone: Tone = "good" if is_sound and not fit.interrupted else "fair" if fit.status.has_schedule else "bad"
    return page(fit.model, fit.message, _facts(fit), sections, note=fit.data_note, tone=tone)


def _parameters(fit: EnsembleFit) -> list[pd.DataFrame]:
    monthly, single = {}, []
    for rule, parameters in fit.parameters.items():
        for key, value in parameters.items():
            if isinstance(value, dict):
                monthly[f"{rule}.{key} [{value['unit']}]"] = value["monthly"]
            else:
                amount, _, unit = str(value).partition(" ")
                single.append({"parameter": f"{rule}.{key}", "value": float(amount), "unit": unit})
    months = pd.Index([each.capitalize() for each in MONTHS], name="month")
    return [table for table in (pd.DataFrame(monthly, months), pd.DataFrame(single)) if not table.empty]


def _by_member(fit: EnsembleFit) -> pd.DataFrame:
    """Each rule's objective, and any limit that the fitted rule breaks."""
    runs = {str(rule): each.set_index("member") for rule, each in fit.members.groupby("rule", sort=False)}
    unit = f" [{fit.unit}]" if fit.unit else ""
    objectives = {f"{rule}{unit}": each["objective"] for rule, each in runs.items()}
    table = runs[ENSEMBLE][["group"]].assign(**objectives)
    return table if runs[ENSEMBLE]["feasible"].all() else table.assign(broken=runs[ENSEMBLE]["broken"])


def fit_view(fit: EnsembleFit) -> str:
    return notebook_view(fit.model, fit.message, _facts(fit), [_readable(fit.table, fit)], note=fit.data_note)


def ensemble_view(ensemble: Ensemble) -> str:
    verdict = f"{len(ensemble):,} members of {ensemble._horizon.steps:,} steps, with these mean inflows."
    means = ensemble.table.add_suffix(" [m3/s]")
    return notebook_view(ensemble.model, verdict, {}, [means], note=ensemble.data_note)
