"""A study on one screen."""

import textwrap

import pandas as pd

from resmodel.report.terminal import HEIGHT, Listing, columns, screen
from resmodel.study.fronts import front_summary
from resmodel.study.outputs import numeric_columns
from resmodel.study.summary import claims
from resmodel.study.tally import Tally
from resmodel.study.wording import data_note, failures_table, standings_table, summary_passage, verdict


def study_summary(tally: Tally) -> str:
    """Every solver's figures if they fit, and else the winner on each model."""
    standings = tally.standings()
    solved = [each for each in standings if each.single]
    blocks: list[str | Listing] = [tally.design.name, *filter(None, [data_note(standings)]), ""]
    if sum(len(each.single) + 4 for each in solved) <= HEIGHT - 5:
        for passage in (summary_passage(each, data_note(standings)) for each in solved):
            table = passage.table.drop(columns=["mean", "deviation", "evaluations"])
            blocks += [passage.heading, _listing(table), passage.text, ""]
    else:
        blocks += [_listing(standings_table(solved).drop(columns="level with it")), ""]
    sentences = [verdict(tally)]
    if len(front_summary(tally)):
        sentences.append("The fronts are compared in fronts.csv.")
    if len(held := claims(tally)["holds"].dropna()):
        sentences.append(f"The case's claims hold in {sum(held)} of {len(held)} tests.")
    failures = failures_table(standings).head(2).itertuples(index=False)
    told = [f"{solver} failed on {model}: {textwrap.shorten(why, 300)}" for model, solver, _, why in failures]
    return screen(*blocks, " ".join(sentences), *told)


def _listing(table: pd.DataFrame) -> Listing:
    right = [place for place, numeric in enumerate(numeric_columns(table)) if numeric]
    return Listing(columns([list(table.columns), *table.to_numpy().tolist()], right).split("\n"))
