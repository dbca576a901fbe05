"""From the bytes of an xlsx workbook to the cells of its sheets."""

import contextlib
import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from resmodel.errors import InputError, suggest
from resmodel.files import MOST_BYTES
from resmodel.series.cells import Grid, fold, pack, plain

_MOST_ROWS = 1_048_576


def read_sheets(data: bytes, name: str, sheet: str | int | None) -> dict[str, Grid]:
    """The sheet that was asked for, or else every visible one, by title."""
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it drops, and only values are read here.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            with contextlib.closing(book):
                pages = _choose(book.worksheets, name, sheet)
                return {page.title: Grid(*pack(_rows(page), name), separator=None) for page in pages}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InputError(f"{name} is damaged ({error!s:.100}). Open it and save it again as xlsx.") from None


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    # zipfile never unpacks more than the size that a member declares.
    if (size := sum(member.file_size for member in members)) > MOST_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB. "
            "Keep only the sheets and rows that the model needs."
        )
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise InputError(f"{name} is an archive but no xlsx workbook. Unpack it, or save it as xlsx or CSV.")


def _choose(pages: list[Any], name: str, sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    named = [page for page in pages if page.title == str(sheet)]
    named = named or [page for page in pages if fold(page.title) == fold(str(sheet))]
    if isinstance(sheet, int) and 1 <= sheet <= len(pages):
        return [pages[sheet - 1]]
    if not named:
        raise InputError(f'{name} has no sheet "{sheet}". {suggest(str(sheet), [p.title for p in pages])}')
    return named


def _rows(page: Any) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # Some programs write a size that is too small, which would drop rows.
    for number, values in enumerate(page.iter_rows(values_only=True), start=1):
        if number > _MOST_ROWS:
            raise ValueError("it has more rows than a sheet can hold")
        row = ["" if value is None else _as_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        yield number, row


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent it cannot be taken for a number with a thousands mark.
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.16e}"
    if isinstance(value, dt.datetime):
        # A time that was filled down a column drifts by fractions of a second.
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(plain(str(value)).split())
