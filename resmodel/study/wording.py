"""A study in words and in tables of text, the same for the terminal, Markdown, LaTeX and the page."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from resmodel.report.terminal import number
from resmodel.study.case import FIGURES
from resmodel.study.fronts import front_rows
from resmodel.study.ranks import SIGNIFICANT, rank_rows
from resmodel.study.saved import FAILED
from resmodel.study.summary import LEVEL, claims, published_rows, summary_rows, winners
from resmodel.study.tally import Standing, Tally

QUICK = "This is the quick form, a trial with few seeds and small budgets. Its figures prove nothing."


@dataclass(frozen=True)
class Passage:
    heading: str
    text: str
    table: pd.DataFrame


def verdict(tally: Tally) -> str:
    design = tally.design
    done = [tally.outcomes[slot.key] for slot in design.slots if slot.key in tally.outcomes]
    failed = sum(each.status == FAILED for each in done)
    found = sum(each.has_schedule for each in done)
    counts = {"found a schedule": found, "found none": len(done) - found - failed, "failed": failed}
    counts["are yet to be done"] = len(design.slots) - len(done)
    told = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    sentences = [f"Of {len(design.slots):,} run{'s' * (len(design.slots) > 1)}, {told}."]
    if len(releases := sorted({each.versions["resmodel"] for each in done if each.versions})) > 1:
        sentences.append(
            f"They mix resmodel {' and '.join(releases)}; a new folder gives runs of one version."
        )
    return " ".join([*sentences, *([QUICK] if design.quick else [])])


def leaders(standings: list[Standing]) -> str:
    contests = [winners(each) for each in standings if len(each.single) > 1]
    wins = Counter(solver for level in contests for solver in level).most_common()
    if not wins:
        return ""
    if len(standings) == 1:
        return f"By the median, the best {'is' if len(wins) == 1 else 'are'} {', '.join(contests[0])}."
    counts = ", ".join(f"{solver} on {count}" for solver, count in wins[:6])
    where = f"{len(contests):,} model{'s' * (len(contests) > 1)} with several solvers"
    return f"Best by the median, or level with the best, of {where}: {counts}."


def data_note(standings: list[Standing]) -> str:
    """What holds for the data of every instance."""
    notes = [each.data_note for each in standings]
    common = min(notes, key=len, default="")
    if common and all(common.lower() in note.lower() for note in notes):
        return common
    if not any(each.synthetic for each in standings):
        return ""
    return "The data is synthetic" + ("." if all(each.synthetic for each in standings) else " where marked.")


def name_of(standing: Standing) -> str:
    return standing.instance.label + " (synthetic)" * standing.synthetic


def figure(value: Any, digits: int = 7) -> str:
    return number(None if pd.isna(value) else value, digits)


def percent(share: Any) -> str:
    if pd.isna(share):
        return "-"
    return f"{100 * share:z,.{3 if abs(share) < 0.01 else 2 if abs(share) < 1 else 0}f} %"


def _gap(standing: Standing, gap: Any) -> str:
    return percent(gap) if standing.yardstick and standing.yardstick.is_relative else figure(gap, 3)


def _effort(row: dict[str, Any]) -> dict[str, str]:
    return {"evaluations": figure(row.get("evaluations")), "seconds": figure(row.get("seconds"), 3)}


def _figures(row: dict[str, Any]) -> dict[str, str]:
    return {name: figure(row.get(name), 3 if name == "deviation" else 7) for name in FIGURES}


def standings_table(standings: list[Standing]) -> pd.DataFrame:
    """Which solver wins where, and at what cost."""
    rows = []
    for standing in standings:
        if not standing.single:
            continue
        level, by_solver = winners(standing), {row["solver"]: row for row in summary_rows(standing)}
        best = by_solver[level[0]] if level else {}
        rows.append(
            {
                "model": name_of(standing),
                "best": best.get("solver", "none"),
                "median": figure(best.get("median")),
                "gap": _gap(standing, best.get("gap")),
                "seconds": figure(best.get("seconds"), 3),
                "level with it": ", ".join(level[1:]),
            }
        )
    return pd.DataFrame(rows)


def summary_passage(standing: Standing, said: str = "") -> Passage:
    """The note on its data is left out if it has been `said`."""
    rows = [
        {"solver": row["solver"], "runs": str(row["runs"]), "feasible": f"{100 * row['feasible']:.0f} %"}
        | _figures(row)
        | {"gap": _gap(standing, row["gap"])}
        | _effort(row)
        for row in summary_rows(standing)
    ]
    unit, stick = f", in {standing.unit}" if standing.unit else "", standing.yardstick
    text = f"{'Higher' if standing.maximise else 'Lower'} is better{unit}. " * bool(stick)
    if stick is not None:
        text += f"The gap is the median's, to the {stick.kind}: {figure(stick.value)}."
        if stick.kind == "NLP optimum" and any(
            (row["best_gap"] or 0) < -LEVEL for row in summary_rows(standing)
        ):
            text += " That optimum is local, and a run has beaten it."
    text += "" if standing.data_note == said else f" {standing.data_note}"
    return Passage(name_of(standing), text.strip(), pd.DataFrame(rows))


def detail_passages(tally: Tally, standing: Standing) -> list[Passage]:
    """What else there is to say of one instance."""
    caveat = "Ours come from synthetic data, so they are no reproduction." if standing.synthetic else ""
    passages = []
    for measure, heading in (("objective", "Published figures"), ("annual_energy", "Published MWh a year")):
        rows = [
            {"source": row["source"] + " (published)" * row["published"]}
            | _figures(row)
            | {"gap of the best": _gap(standing, row["best_gap"])}
            for row in published_rows(tally, standing, measure)  # type: ignore[arg-type]
        ]
        table = pd.DataFrame(rows)
        passages.append(Passage(heading, caveat, table.loc[:, (table != "-").any()]))
    rows = [
        {"method": row["solver"], "objectives": row["objectives"], "runs": str(row["runs"])}
        | {"points": figure(row["points"]), "hypervolume": f"{row['hypervolume']:.3f}"}
        | _effort(row)
        for row in front_rows(standing)
    ]
    passages.append(
        Passage("Fronts", "Medians over the seeds. A larger hypervolume is better.", pd.DataFrame(rows))
    )
    rows = [
        {"solver": row["solver"], "against": row["against"], "test": row["test"]}
        | {"p": f"{row['p_holm']:.2g}", "effect": f"{row['effect']:.2f}", "better": row["better"] or "-"}
        for row in rank_rows(standing)
    ]
    text = (
        f"With Holm's correction, one is better if p is below {SIGNIFICANT}. "
        "The effect is the chance that a run of the first beats one of the second."
    )
    passages.append(Passage("Rank tests", text, pd.DataFrame(rows)))
    return [passage for passage in passages if not passage.table.empty]


def claims_table(tally: Tally) -> pd.DataFrame:
    verdicts = {True: "yes", False: "no", None: "cannot tell"}
    rows = [
        {
            "claim": row["claim"],
            "on": ", ".join(str(row[key]) for key in ("model", *tally.swept) if pd.notna(row[key]))
            + " (synthetic)" * row["synthetic"],
            "this": figure(row["this"]),
            "that": figure(row["that"]),
            "difference": percent(row["difference"]),
            "holds": verdicts[None if pd.isna(row["holds"]) else bool(row["holds"])],
        }
        for row in claims(tally).to_dict("records")
    ]
    return pd.DataFrame(rows)


def failures_table(standings: list[Standing]) -> pd.DataFrame:
    counts = Counter(
        (standing.instance.label, solver, " ".join(outcome.message.split()))
        for standing in standings
        for solver, runs in standing.runs.items()
        for _, outcome in runs
        if outcome.status == FAILED
    )
    rows = [(model, solver, str(count), why) for (model, solver, why), count in counts.items()]
    return pd.DataFrame(rows, columns=["model", "solver", "runs", "why"])


def overview_passages(tally: Tally, standings: list[Standing]) -> list[Passage]:
    level = f"By the median. Of solvers within {100 * LEVEL:g} % of each other, the quickest is named first."
    passages = [
        Passage("Which solver wins where", level, standings_table(standings)),
        Passage(
            "Claims",
            "Each sets this figure against that, and holds if their difference is as claimed.",
            claims_table(tally),
        ),
        Passage("Failed runs", "The same command tries them again.", failures_table(standings)),
    ]
    return [passage for passage in passages if not passage.table.empty]
