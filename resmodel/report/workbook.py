"""A result as an Excel workbook, in which text is always text."""

import io
from typing import Any

import pandas as pd

from resmodel.optimize.result import Result

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
"""What a sheet of Excel holds."""
FIRST_DATE = pd.Timestamp("1900-03-01")
"""Excel has no earlier dates, or has them wrong."""


def fits(schedule: pd.DataFrame) -> bool:
    return len(schedule) < MOST_ROWS and len(schedule.columns) < MOST_COLUMNS


def workbook(result: Result, schedule: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    table, summary = book.create_sheet("schedule"), book.create_sheet("summary")

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        text.data_type = "s"
        return text

    header = ["time", *schedule.columns]
    table.freeze_panes = "B2"
    for place, name in enumerate(header, start=1):
        table.column_dimensions[get_column_letter(place)].width = max(len(name) + 2, 20)
    table.append([cell(table, name) for name in header])
    for time, row in zip(_times(schedule.index), schedule.to_numpy().tolist(), strict=True):
        table.append([time, *row])
    summary.column_dimensions["A"].width, summary.column_dimensions["B"].width = 18, 80
    for key, value in result.to_dict().items():
        if not isinstance(value, list | dict) and value not in (None, ""):
            summary.append([key, cell(summary, value)])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _times(index: pd.Index) -> list[Any]:
    if not isinstance(index, pd.DatetimeIndex):
        return index.tolist()
    if index[0] < FIRST_DATE:
        return index.astype(str).tolist()
    return list(index.date if index.is_normalized else index.to_pydatetime())
