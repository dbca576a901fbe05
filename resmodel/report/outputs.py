"""The files of an output folder."""

import json
from typing import Any

import pandas as pd

from resmodel.optimize.compare import Comparison
from resmodel.optimize.result import Result
from resmodel.report.conversion import labelled
from resmodel.report.workbook import fits, workbook

RESULT_FILES = ("schedule.csv", "schedule.xlsx", "history.csv", "result.json")
COMPARISON_FILES = ("comparison.csv", "comparison.json")


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def as_text(cell: Any) -> Any:
    """A spreadsheet would run a cell of a CSV file that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def csv_file(table: pd.DataFrame, index: bool) -> bytes:
    return table.rename(columns=as_text).to_csv(index=index, lineterminator="\n").encode()


def result_files(result: Result, units: dict[str, str] | None = None) -> dict[str, bytes]:
    """`result.json` is last, so that a folder that has it is whole."""
    files = {}
    if result.status.has_schedule:
        schedule = labelled(result.schedule, units or {})
        files["schedule.csv"] = csv_file(schedule, True)
        if fits(schedule):
            files["schedule.xlsx"] = workbook(result, schedule)
    if result.evaluations:
        files["history.csv"] = csv_file(result.history, False)
    return files | {"result.json": as_json(result.to_dict()).encode()}


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    return {
        "comparison.csv": csv_file(comparison.table.map(as_text), False),
        "comparison.json": as_json(comparison.to_dict()).encode(),
    }
