"""Where in a grid the table is: which rows are its header, which its data, and which neither."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from resmodel.errors import InputError
from resmodel.series.cells import DATE, EMPTY, MISSING, NUMBER, WORD, Grid, fold
from resmodel.series.headers import role, unit_in_cell

_SUMMARY = re.compile(
    r"(grand|sub|annual|yearly|monthly)?(totals?|totale|sum|summe|suma|soma|mean|average|avg|median|min|max"
    r"|minimum|maximum|mittel|mittelwert|gesamt|media|promedio|moyenne|toplam|ortalama|count|std)\W*[\d-]*"
)
_FORMAT = re.compile(r"\d+[sdn]|[\[(].*[\])]|-+|(?:yy|mm|dd|hh)[-ymdhs/.: ]*", re.I)
_NEARLY_A_NUMBER = re.compile(
    r"(?:[<>~≈*]|ca\.?|approx\.?|about|est\.?) ?-?[\d.,]+|-?\d[\d.,]* ?\D{1,3}", re.I
)


@dataclass(frozen=True, eq=False)
class Layout:
    rows: np.ndarray
    """The rows of the grid that hold data."""
    names: list[str]
    above: list[list[str]]
    """Rows of group names over the names."""
    below: list[list[str]]
    """Rows of units or formats under the names."""


def find_layout(grid: Grid, name: str) -> Layout | None:
    """The table in a grid, or None if there is no row of numbers."""
    kinds = grid.kinds
    comment = np.strings.startswith(grid.cells[:, 0], "#") & (kinds[:, 0] != MISSING)
    comment |= np.strings.startswith(grid.cells[:, 0], "//")
    rule = ((kinds == EMPTY) | (kinds == MISSING)).all(axis=1) & ((kinds != EMPTY).sum(axis=1) > 1)
    spoken = (kinds != EMPTY).any(axis=1) & ~comment
    usual = _usual_row(kinds[spoken])
    if usual is None:
        return None
    valued = (usual == NUMBER) | (usual == DATE)
    dated = (kinds[:, usual == DATE] == DATE).any(axis=1) & spoken
    numbered = (kinds[:, valued] == NUMBER).any(axis=1) & spoken
    wordy = kinds[:, valued] == WORD
    sound = (dated if DATE in usual else numbered) & ~wordy.any(axis=1)
    if DATE in usual and NUMBER in usual:
        sound &= numbered
    # A row of names has a word over every column of values.
    naming = wordy.all(axis=1) & spoken
    start = _first_sound_row(sound, naming, wide=(usual != EMPTY).sum() > 1)

    # Rows over the first sound one may be data too, with a flaw.
    earlier = np.flatnonzero(spoken[:start]).tolist()
    while earlier and (dated[earlier[-1]] if DATE in usual else _is_damaged_data(grid, earlier[-1], valued)):
        start = earlier.pop()
    if not earlier and _is_default_header(grid, start):
        earlier.append(start)
        start += 1
    before = earlier[-20:]
    before = [row for row in before if not rule[row] and not set("".join(grid.row(row))) <= set("-=+_ :`")]
    block = _header_rows(grid, before, np.flatnonzero(comment[:start]), valued, usual)

    spoken[:start] = False
    headings = [grid.row(row) for row in before[-6:]]
    if DATE in usual:
        rows = _dated_rows(grid, name, spoken, dated, numbered, naming, headings)
    else:
        rows = _undated_rows(grid, spoken, comment, sound, valued, headings)
    if not len(rows):
        return None
    layout = _name_columns(grid, rows, block)
    _check_widths(grid, layout, name)
    return layout


def _usual_row(kinds: np.ndarray) -> np.ndarray | None:
    """The kinds of the cells in the sort of row that holds most of the dates and numbers."""
    weights: Counter[bytes] = Counter()
    kinds = kinds[((kinds == NUMBER) | (kinds == DATE)).any(axis=1)]
    for row in kinds[:: len(kinds) // 1000 + 1]:
        weights[row.tobytes()] += int((row == NUMBER).sum() + 3 * (row == DATE).sum())
    if not weights or not (kinds == NUMBER).any():
        return None
    # Of two sorts that weigh the same the later is the data: a header of numbers comes first.
    return np.frombuffer(max(reversed(weights), key=weights.__getitem__), np.int8)


def _first_sound_row(sound: np.ndarray, naming: np.ndarray, wide: bool) -> int:
    start = int(sound.argmax())
    if wide and not naming[:start].any():
        # What came first was a line such as "Station, 1234", if the names follow it.
        for row in start + np.flatnonzero(naming[start : start + 30])[:1]:
            if sound[row:].sum() > sound[:row].sum():
                return int(row + sound[row:].argmax())
    return start


def _is_damaged_data(grid: Grid, row: int, valued: np.ndarray) -> bool:
    """Whether an undated row is data despite its words. Dropping it would shift every step."""
    cells = [cell for cell, counts in zip(grid.row(row), valued, strict=True) if counts]
    found = grid.kinds[row, valued]
    if WORD not in found and NUMBER not in found:
        # Over steps 1, 2 a row of dashes stands for units, not for a step.
        counted = len(cells) > 1 and grid.cells[row + 1 : row + 3, valued.argmax()].tolist() == ["1", "2"]
        return not counted and any(cell and not re.fullmatch("-{4,}", cell) for cell in cells)
    return found[0] in (NUMBER, DATE) or bool(_NEARLY_A_NUMBER.fullmatch(cells[0][:60]))


def _is_default_header(grid: Grid, row: int) -> bool:
    """pandas heads unnamed columns with ",0,1,2"."""
    cells = grid.row(row)
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _header_rows(
    grid: Grid, before: list[int], comments: np.ndarray, valued: np.ndarray, usual: np.ndarray
) -> list[int]:
    """The rows, from the top, that say something over the columns of values."""
    over = valued & (usual != DATE) if NUMBER in usual else valued
    block: list[int] = []
    for row in reversed(before[-4:]):
        filled = grid.kinds[row] != EMPTY
        title = filled.sum() == 1 and filled[0] and (usual != EMPTY).sum() > 1
        if block and (title or not filled[over].any() or grid.lines[block[0]] - grid.lines[row] > 2):
            break
        if filled[over].any() and not title:
            block.insert(0, row)
    if not block:
        # numpy and gnuplot write the header as a comment.
        block = [int(row) for row in comments[-2:] if (grid.kinds[row] != EMPTY)[valued].all()]
        block = [row for row in block if grid.lines[row] not in grid.unplaced]
    return block


def _name_columns(grid: Grid, rows: np.ndarray, block: list[int]) -> Layout:
    header = [grid.row(row) for row in block if grid.lines[row] not in grid.unplaced]
    if not header or (
        grid.lines[block[-1]] in grid.unplaced and not _is_units_row(grid.row(block[-1]), header[-1])
    ):
        return Layout(rows, [""] * grid.cells.shape[1], [], [])
    for row in header:
        row[0] = row[0].lstrip("#/ ")
    place = len(header) - 1
    while place and _is_units_row(header[place], header[place - 1]):
        place -= 1
    # A name that is merged down over two rows is only in the upper.
    upper = header[place - 1] if place else header[place]
    names = [name or (over if role(over) else "") for name, over in zip(header[place], upper, strict=True)]
    if grid.separator not in (None, " ") and _lacks_first_name(grid, rows, names):
        names = ["", *names[:-1]]
    return Layout(rows, names, header[:place], header[place + 1 :])


def _is_units_row(cells: list[str], above: list[str]) -> bool:
    said = [cell for cell in cells if cell]
    timing = [cell for cell in said if role(cell) not in (None, "unit") and not _FORMAT.fullmatch(cell)]
    if timing and not any(map(role, above)):
        return False
    formats = sum(bool(_FORMAT.fullmatch(cell)) for cell in said)
    return any(map(unit_in_cell, said)) or 2 * formats >= len(said)


def _lacks_first_name(grid: Grid, rows: np.ndarray, names: list[str]) -> bool:
    """R writes no name over its row labels, so every name stands a column too far left."""
    if names[-1] or not all(names[:-1]) or (grid.kinds[rows, -1] == EMPTY).any():
        return False
    if role(names[0]):
        return role(names[0]) == "date" and grid.kinds[rows[0], :2].tolist() == [NUMBER, DATE]
    counted = grid.column(0)[rows[:50]].tolist() == [str(n + 1) for n in range(len(rows[:50]))]
    return counted and grid.separator != ","


def _dated_rows(
    grid: Grid,
    name: str,
    spoken: np.ndarray,
    dated: np.ndarray,
    numbered: np.ndarray,
    naming: np.ndarray,
    headings: list[list[str]],
) -> np.ndarray:
    """The rows with a date. One that is left out shows as a gap, unless it changes the columns' meaning."""
    rows = np.flatnonzero(spoken & dated)
    for row in np.flatnonzero(spoken & ~dated & (numbered | naming)):
        cells = grid.row(row)
        if cells in headings or _is_summary(cells) or not len(rows):
            continue
        if row < rows[-1] and naming[row] and grid.lines[row] not in grid.unplaced:
            raise InputError(
                f"{name}: line {grid.lines[row]} starts a second table, with other names. "
                "Keep one table in a file or a sheet."
            )
        if numbered[row] and (row < rows[-1] or re.match(r"\d+[-/.]\w+[-/.]", cells[0])):
            raise InputError(
                f'{name}: line {grid.lines[row]} has values but no readable date ("{_quote(cells)}"). '
                "Write its date like the others, or remove the line."
            )
    return rows


def _undated_rows(
    grid: Grid,
    spoken: np.ndarray,
    comment: np.ndarray,
    sound: np.ndarray,
    valued: np.ndarray,
    headings: list[list[str]],
) -> np.ndarray:
    """Every row down to the last with numbers. A row's place is its time, so none in doubt is dropped."""
    kinds = grid.kinds
    kept = spoken.copy()
    worded = np.flatnonzero(spoken & (kinds == WORD).any(axis=1))
    kept[worded] = [grid.row(row) not in headings for row in worded]
    summaries = [row for row in worded if _is_summary(grid.row(row))]
    # Where every row is labelled "mean", that is what the data are.
    if len(summaries) < spoken.sum():
        kept[summaries] = False
    ending = kept & (sound | (kinds[:, valued] == NUMBER).any(axis=1) & (kinds[:, valued][:, -1] != WORD))
    if valued.sum() > 1:
        ending &= sound | ((kinds != EMPTY).sum(axis=1) > 1)
    if not ending.any():
        return np.empty(0, int)
    kept[np.flatnonzero(ending)[-1] + 1 :] = False
    rows = np.flatnonzero(kept)
    if (kinds[rows] != EMPTY).any(axis=0).sum() == 1 and not (len(rows) > 2 and (np.diff(rows) == 2).all()):
        # In a single column an empty line is an empty cell.
        inside = np.arange(rows[0], rows[-1] + 1)
        return inside[kept[inside] | ~(spoken | comment)[inside]]
    return rows


def _is_summary(cells: list[str]) -> bool:
    label = next((cell for cell in cells if cell), "")
    return bool(_SUMMARY.fullmatch(fold(label[:40])))


def _check_widths(grid: Grid, layout: Layout, name: str) -> None:
    """Refuse rows whose cells may stand under the wrong names."""
    rows = layout.rows
    for row in rows[np.isin(grid.lines[rows], list(grid.unplaced))][:1]:
        raise InputError(
            f"{name}: line {grid.lines[row]} has more or fewer values than the others, and they are not "
            "lined up, so their columns are unknown. Write NA for a missing value."
        )
    if grid.separator in (None, " ", ""):
        return
    kinds, widths = grid.kinds[rows], grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    named = max(
        (j + 1 for row in [layout.names, *layout.above] for j, cell in enumerate(row) if cell), default=0
    )
    named = named or int(widths[widths > 1].min(initial=usual))
    beyond = (kinds[:, named:] == NUMBER).any(axis=1)
    if grid.separator != ",":
        # A nameless column in every row may be at either end, unless the first is plainly the time.
        may_be_shifted = beyond.all() and any(layout.names) and role(layout.names[0]) is None
        suspect = beyond & may_be_shifted & (kinds[:, 0] != DATE)
    else:
        # A comma inside a number pushes the rest of the row to the right.
        fits = (kinds[:, named:] == EMPTY).all(axis=1) & (widths <= max(usual, named))
        ends_in_number = (kinds[fits, named - 1] == NUMBER).any()
        suspect = beyond | (~fits & (kinds[:, named - 1] == NUMBER) & (not ends_in_number))
        suspect |= ~fits & (kinds[:, named - 1] == WORD) & ends_in_number
    for row in rows[suspect]:
        cells = grid.row(row)
        if grid.separator != "," or re.search(r"(^|,)[-+]?\d+,\d+(\.\d+)?(,|$)", ",".join(cells)):
            raise InputError(
                f"{name}: line {grid.lines[row]} has {grid.widths[row]} fields where {named} are expected "
                f'("{_quote(cells)}"). Name every column, and put a number that holds a comma in quotes.'
            )


def _quote(cells: list[str]) -> str:
    return " | ".join(cells).rstrip(" |")[:60]
