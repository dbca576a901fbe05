"""The files of a study's folder, apart from the runs' own and the pictures."""

import re

import pandas as pd

from resmodel.report.outputs import as_text, csv_file
from resmodel.study import fronts, ranks, summary
from resmodel.study.saved import DESIGN_FILE
from resmodel.study.tally import Tally
from resmodel.study.wording import (
    Passage,
    data_note,
    detail_passages,
    leaders,
    overview_passages,
    summary_passage,
    verdict,
)

RUNS_FILE = "runs.csv"
_TABLES = {
    "summary.csv": summary.summary,
    "rank_tests.csv": ranks.rank_tests,
    "published.csv": summary.published,
    "claims.csv": summary.claims,
    "fronts.csv": fronts.front_summary,
    "front_points.csv": fronts.front_points,
    "guide_curves.csv": fronts.guide_curves,
}
FILES = (DESIGN_FILE, RUNS_FILE, "histories.csv", "summary.md", "summary.tex", *_TABLES)

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row these would be read as options of the line break before.
    "[": "{[}",
    "*": "{*}",
}


def opening_files(tally: Tally) -> dict[str, bytes]:
    """Those that a folder has from the start."""
    return {
        DESIGN_FILE: (tally.design.model_dump_json(indent=1) + "\n").encode(),
        RUNS_FILE: runs_file(tally),
    }


def runs_file(tally: Tally) -> bytes:
    return _csv(tally.runs())


def study_files(tally: Tally) -> dict[str, bytes]:
    files = opening_files(tally)
    for name, make in _TABLES.items():
        if not (table := make(tally)).empty or name == "summary.csv":
            files[name] = _csv(table)
    pieces = map(_csv, tally.history_tables())
    if histories := b"".join(each.partition(b"\n")[2] if n else each for n, each in enumerate(pieces)):
        files["histories.csv"] = histories
    return files | {"summary.md": _markdown(tally).encode(), "summary.tex": _latex(tally).encode()}


def _csv(table: pd.DataFrame) -> bytes:
    texts = table.select_dtypes(exclude=["number", "bool"])
    return csv_file(table.assign(**{name: texts[name].map(as_text) for name in texts}), False)


def _markdown(tally: Tally) -> str:
    standings, design = tally.standings(), tally.design
    blocks = [
        f"# {_md(design.name)}",
        *map(_md, (design.description, verdict(tally), leaders(standings), data_note(standings))),
    ]
    passages = [("##", passage) for passage in overview_passages(tally, standings)]
    for standing in standings:
        passages += [
            ("##", summary_passage(standing, data_note(standings))),
            *(("###", passage) for passage in detail_passages(tally, standing)),
        ]
    for mark, passage in passages:
        blocks += [f"{mark} {_md(passage.heading)}", _md(passage.text), markdown_table(passage.table)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def markdown_table(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    rule = "|" + "".join("--:|" if numeric else "---|" for numeric in numeric_columns(table))
    header, *rows = (f"| {' | '.join(map(_md, row))} |" for row in (table.columns, *table.to_numpy()))
    return "\n".join([header, rule, *rows])


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [all(re.fullmatch(r"[-+\d.,e %]+", cell) for cell in table[name]) for name in table]


def _md(text: str) -> str:
    return _MARKDOWN.sub(lambda found: f"\\{found[0]}", " ".join(text.split()))


def _latex(tally: Tally) -> str:
    blocks = ["% These tables need \\usepackage{booktabs}."]
    for standing in tally.standings():
        first = summary_passage(standing)
        details = [
            Passage(f"{first.heading}: {each.heading}", each.text, each.table)
            for each in detail_passages(tally, standing)
        ]
        blocks += [_latex_table(passage) for passage in (first, *details) if not passage.table.empty]
    return "\n\n".join(blocks) + "\n"


def _latex_table(passage: Passage) -> str:
    table = passage.table
    header, *rows = (" & ".join(map(_tex, row)) + r" \\" for row in (table.columns, *table.to_numpy()))
    sides = "".join("r" if numeric else "l" for numeric in numeric_columns(table))
    caption = _tex(f"{passage.heading}. {passage.text}")
    lines = [r"\begin{table}[htbp]", r"\centering\scriptsize", rf"\caption{{{caption}}}"]
    lines += [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}"])


def _tex(text: str) -> str:
    return " ".join(text.split()).translate(str.maketrans(_LATEX))
