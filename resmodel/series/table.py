"""The one way in for every file: a table whose columns are found by name and read as numbers."""

import dataclasses
import functools
import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from resmodel.errors import InputError, suggest
from resmodel.files import MOST_BYTES
from resmodel.series.cells import DATE, EMPTY, MISSING, NUMBER, Grid, fold
from resmodel.series.headers import bare, role, split_name, unit_in_cell, unit_in_name
from resmodel.series.layout import Layout, find_layout
from resmodel.series.numbers import decimal_marks, parse_numbers, without_codes
from resmodel.series.spec import TableFile
from resmodel.series.text import read_text, spellings
from resmodel.series.workbook import read_sheets

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old xls workbook, or has a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed. Unpack it",
    b"%PDF": "is a PDF. Copy its table into a CSV file or a workbook",
}
_UNIT_NOTE = re.compile(r"[#\s]*(?:units?(?: of measure(?:ment)?)?|einheit|birim)\s*[:=\s]\s*(.+)", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a file, as text. Columns count from 0 here, and from 1 for the user."""

    name: str
    grid: Grid
    layout: Layout
    rows: np.ndarray
    decimal: str | None = None
    missing: Sequence[float | str] = ()
    memo: dict[object, object] = dataclasses.field(default_factory=dict)
    """What has been worked out from these rows, kept for the file's other columns."""

    @property
    def names(self) -> list[str]:
        return self.layout.names

    @functools.cached_property
    def lines(self) -> np.ndarray:
        return self.grid.lines[self.rows]

    @functools.cached_property
    def sorts(self) -> list[int]:
        """The kind of most of the filled cells in each column."""
        counts = (np.bincount(column, minlength=6) for column in self.grid.kinds[self.rows].T)
        return [int(count[NUMBER:].argmax()) + NUMBER if count[NUMBER:].any() else EMPTY for count in counts]

    @functools.cached_property
    def roles(self) -> list[str | None]:
        return [role(name) for name in self.names]

    @functools.cached_property
    def measured(self) -> list[int]:
        """The columns of numbers, without those that count or date the rows."""
        return [j for j, sort in enumerate(self.sorts) if sort == NUMBER and not self.roles[j]]

    def cells(self, column: int) -> np.ndarray:
        return self.grid.column(column)[self.rows]

    def filled(self, column: int) -> np.ndarray:
        return self.grid.kinds[self.rows, column] > MISSING

    def title(self, column: int) -> str:
        return f'column "{self.names[column]}"' if self.names[column] else f"column {column + 1}"

    def place(self, column: int) -> Callable[[int], str]:
        return lambda row: f"{self.name}, line {self.lines[row]}, {self.title(column)}"

    def find(self, wanted: str | int) -> int:
        """The column with this name, or with this number from 1."""
        if isinstance(wanted, int):
            # A sheet's table may begin further right than column A.
            used = np.flatnonzero(
                (self.grid.kinds[self.rows] != EMPTY).any(axis=0) | np.array(self.names, bool)
            )
            first = int(used[0]) if self.grid.separator is None else 0
            if not 1 <= wanted <= used[-1] + 1 - first:
                hint = f' For the column named so, write "{wanted}".' if str(wanted) in self.names else ""
                raise InputError(
                    f"{self.name} has no column {wanted}: they count from 1 to {used[-1] + 1 - first}.{hint}"
                )
            return first + wanted - 1
        found = self.matches(wanted)
        if len(found) > 1:
            listed = " and ".join(f'{j + 1} ("{self.names[j]}")' for j in found[:4])
            raise InputError(
                f'{self.name}: "{wanted}" fits columns {listed}. Give the full name or the number.'
            )
        if found:
            return found[0]
        if not any(self.names):
            raise InputError(
                f'{self.name} has no header that fits its columns, so "{wanted}" is not found. '
                "Give the column by its number from 1, such as column = 2."
            )
        raise InputError(f'{self.name} has no column "{wanted}". {suggest(wanted, filter(None, self.names))}')

    def matches(self, wanted: str) -> list[int]:
        """The columns that fit a name best: exactly, but for case and spaces, or but for a unit too."""
        words = {fold(word) for word in spellings(wanted)} - {""}
        tests: list[Callable[[str], bool]] = [
            lambda name: name == wanted,
            lambda name: bare(name) == wanted,
            lambda name: fold(name) in words,
            lambda name: fold(bare(name)) in words,
            lambda name: fold(split_name(name)[0]) in words,
        ]
        rows = [self.names, *self.layout.below, *self._grouped()]
        rows += [
            row
            for row in self.layout.above
            if sum(map(bool, row)) > 1 and row.count("") <= self.names.count("")
        ]
        if self.layout.below:
            rows.append([f"{name} [{self.unit(j)}]" for j, name in enumerate(self.names)])
        for row in rows:
            for test in tests:
                if found := [j for j, name in enumerate(row) if name and test(name)]:
                    return found
        return []

    def unit(self, column: int) -> str | None:
        """The unit that the file gives: in the name, under it, in a column of units or in a note above."""
        under = (unit_in_cell(row[column]) for row in self.layout.below)
        if unit := unit_in_name(self.names[column]) or next(filter(None, under), None):
            return unit
        numeric = self.measured
        if "unit" in self.roles and (
            numeric == [column] or fold(self.names[column]) in ("value", "wert", "valor")
        ):
            given = [text for text in pd.unique(self.cells(self.roles.index("unit"))) if text]
            if len(given) > 1:
                raise InputError(
                    f"{self.name} mixes the units {' and '.join(given[:3])}. Pick the rows of one, as in "
                    f'where = {{ {self.names[self.roles.index("unit")]} = "{given[0]}" }}.'
                )
            return unit_in_cell(given[0]) if given else None
        for row in range(min(self.layout.rows[0], 200) if numeric == [column] else 0):
            if match := _UNIT_NOTE.fullmatch(" ".join(self.grid.row(row)).strip()[:200]):
                return unit_in_cell(match[1])
        return None

    def numbers(self, column: int) -> np.ndarray:
        """A column's values, with NaN for an empty cell or a code for no value."""
        if self.grid.comma_in_doubt and column == 0:
            line = ",".join(self.grid.row(self.rows[0]))
            raise InputError(
                f'{self.name}, line {self.lines[0]}: "{line}" may be one number or two. '
                'Add decimal = "," for one, or decimal = "." for two.'
            )
        cells, place = self.cells(column), self.place(column)
        return without_codes(parse_numbers(cells, place, self.decimal, self._customary_mark, self.missing))

    def _customary_mark(self, cells: np.ndarray) -> str | None:
        """The decimal mark of a column like 1.234, from the rest of the file or else from its dialect."""
        if "marks" not in self.memo:
            columns = (self.grid.column(j)[self.layout.rows] for j in self.measured)
            self.memo["marks"] = "".join({mark for column in columns for mark in decimal_marks(column)})
        proven = str(self.memo["marks"])
        cells = cells[["e" not in cell.lower() for cell in cells]]
        own = "." if any("." in cell for cell in cells) else ","
        always = all(own in cell for cell in cells)
        dotted = any("." in self.cells(j)[0][:6] for j, sort in enumerate(self.sorts) if sort == DATE)
        if self.grid.separator == ";":
            customary = own == "," and always
        else:
            customary = own == "." and (self.grid.separator == "," or (always and not dotted))
        if proven == own or (not proven and (customary or all(cell.endswith(".000") for cell in cells))):
            return own
        return proven if len(proven) == 1 and not (customary and self.grid.separator in (";", ",")) else None

    def _grouped(self) -> list[list[str]]:
        """The names with that of their group in front, which a merged cell holds only on its left."""
        if not self.layout.above:
            return []
        groups = pd.Series([name or None for name in self.layout.above[-1]], dtype=object).ffill().fillna("")
        return [[f"{group} {name}" if name else "" for group, name in zip(groups, self.names, strict=True)]]

    def where(self, key: str, wanted: str | float) -> "Table":
        """Only the rows with this value in a column."""
        column = self.find(int(key) if key.isdecimal() and not self.matches(key) else key)
        codes, distinct = pd.factorize(self.cells(column))
        words = {fold(word) for word in spellings(str(wanted))}
        chosen = np.array([text == str(wanted) for text in distinct])
        if not chosen.any():
            chosen = np.array([fold(text) in words for text in distinct])
        if not chosen.any():
            # A spreadsheet drops the zeros in front of a station's number.
            number = pd.to_numeric(wanted, errors="coerce")
            chosen = np.asarray(pd.to_numeric(distinct, errors="coerce") == number)
        if not chosen.any():
            raise InputError(
                f'{self.name} has no row with "{wanted}" in {self.title(column)}. '
                f"{suggest(str(wanted), distinct[:1000])}"
            )
        return dataclasses.replace(self, rows=self.rows[chosen[codes]], memo={})


_recent: dict[tuple[object, ...], list[Table | InputError]] = {}


def open_table(spec: TableFile, folder: Path | str | None, column: str | int | None = None) -> Table:
    """The table that a spec names. `column` helps to tell which sheet of a workbook is meant."""
    name = str(spec.file)
    data = read_bytes(name, folder)
    # The content is the key, since a file can change twice within one tick of its clock.
    key = (hashlib.sha256(data).digest(), name, spec.sheet, spec.encoding, spec.decimal, tuple(spec.missing))
    parsed = _recent.pop(key, None) or _parse(data, name, spec)
    _recent[key] = parsed
    while len(_recent) > 8 or (len(_recent) > 1 and _cells_kept() > 10_000_000):
        del _recent[next(iter(_recent))]
    table = _choose_sheet(parsed, name, column)
    for heading, wanted in spec.where.items():
        table = table.where(heading, wanted)
    return table


def _cells_kept() -> int:
    return sum(
        table.grid.cells.size for tables in _recent.values() for table in tables if isinstance(table, Table)
    )


def read_bytes(name: str, folder: Path | str | None) -> bytes:
    """The content of the file that a model names, from the model's folder."""
    try:
        path = Path(folder or ".") / Path(name).expanduser()
        if not path.exists():
            path = Path(folder or ".") / Path(name.replace("\\", "/")).expanduser()
        if not path.exists():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggest(path.name, beside)
            hint = hint if hint.startswith("Did") else "A path is relative to the model file."
            raise InputError(f"{name} is not found in {path.parent}. {hint}")
        if not path.is_file():
            raise InputError(f"{name} is not a file. Name a CSV, text or xlsx file.")
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{name} has {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB. "
                "Keep only the rows and columns that the model needs."
            )
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}.") from None


def _parse(data: bytes, name: str, spec: TableFile) -> list[Table | InputError]:
    """Each table in a file. A sheet's fault is kept, as it matters only if no other sheet serves."""
    for mark, advice in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{name} {advice}.")
    if is_workbook := data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = read_sheets(data, name, spec.sheet)
        grids = {f'{name} (sheet "{title}")': grid for title, grid in sheets.items()}
    elif spec.sheet is not None:
        raise InputError(f"{name} is a text file, so it has no sheets. Remove the key sheet.")
    else:
        grids = {name: read_text(data, name, spec.encoding, spec.decimal)}
    tables: list[Table | InputError] = []
    for title, grid in grids.items():
        try:
            if layout := find_layout(grid, title):
                tables.append(Table(title, grid, layout, layout.rows, spec.decimal, tuple(spec.missing)))
        except InputError as error:
            tables.append(error.with_traceback(None))
    if not tables:
        advice = "If it has formulas, open it and save it again." if is_workbook else "Export it again."
        raise InputError(f"{name} {'has no rows of numbers' if data.strip() else 'is empty'}. {advice}")
    return tables


def _choose_sheet(parsed: list[Table | InputError], name: str, column: str | int | None) -> Table:
    tables = [table for table in parsed if isinstance(table, Table)]
    faults = [str(fault) for fault in parsed if isinstance(fault, InputError)]
    if isinstance(column, str):
        fitting = [table for table in tables if table.matches(column)]
    else:
        fitting = [table for table in tables if len(table.rows) > 2]
    if faults and not fitting:
        raise InputError(faults[0])
    if not fitting and isinstance(column, str):
        return max(tables, key=lambda table: len(table.rows))
    fitting = fitting or tables
    if len(fitting) > 1:
        titles = [table.name.removeprefix(f"{name} (sheet ")[:-1] for table in fitting]
        raise InputError(f"{name} has such a table in {' and '.join(titles[:6])}. Add sheet = {titles[0]}.")
    return fitting[0]
