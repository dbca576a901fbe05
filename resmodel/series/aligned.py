"""Text in columns, where only spaces part the cells and an empty cell leaves no trace but its place."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median_low

from resmodel.series.cells import DATE, WORD, kind
from resmodel.series.headers import role, unit_in_cell

Word = tuple[str, int, int]

_TIME = r"(?: {1,2}\d\d?:\d\d\S*(?: [AP]M\b)?)?"
_NAME = r"[^\W\d]{3,9}\.?"
_MONTH = rf"{_NAME} (?:18|19|20)\d\d"
_DAY = rf"(?:\d\d? {_NAME} \d{{4}}|{_NAME} \d\d?, \d{{4}}){_TIME}"
_OTHERS = rf'"[^"]{{0,200}}"|\d{{1,4}}[-/.]\w{{1,9}}[-/.]\d{{1,4}}{_TIME}(?!\S)|[\[(][^\])]{{0,40}}[\])]|\S+'
_WORD = re.compile(rf"(?P<date>{_DAY})(?!\S)|{_OTHERS}")
_WORD_OR_MONTH = re.compile(rf"(?P<date>{_DAY}|{_MONTH})(?!\S)|{_OTHERS}")


def words(line: str, pattern: re.Pattern[str] = _WORD) -> list[Word]:
    """Each word with its start and end. A date and its time, or a quoted text, is one word."""
    found = []
    for match in pattern.finditer(line.expandtabs()):
        if match["date"] and kind(match[0]) != DATE:
            parts = re.finditer(r"\S+", match[0])
            found += [(part[0], match.start() + part.start(), match.start() + part.end()) for part in parts]
        else:
            found.append((match[0].strip('"').replace("  ", " "), *match.span()))
    return found


def split_aligned(lines: list[str], unplaced: set[int]) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows of cells. The lines whose words cannot be told to columns are added to `unplaced`."""
    picked = lines[:200] + lines[200 :: len(lines) // 2000 + 1]
    sample = [line for line in picked if line.strip() and not line.lstrip().startswith("#")]
    monthly = 2 * sum(map(_has_month_and_year, sample)) > len(sample)
    pattern = _WORD_OR_MONTH if monthly else _WORD
    spans, valued, opening = _columns([words(line, pattern) for line in sample])
    for number, line in enumerate(lines, start=1):
        comment = line.lstrip().startswith("#")
        row = words(line.replace("#", " ", 1) if comment else line, pattern)
        cells: list[str] | None = [word for word, _, _ in row]
        end = _values_end(row)
        if row and (not end or kind(row[0][0]) == WORD != opening):
            cells = _heading(row, spans, valued)
        elif len(row) > 1 and end != valued and not _only_garbled(row, spans):
            cells = _by_place(row, spans)
        if cells is None:
            unplaced.add(number)
            cells = [word for word, _, _ in row]
        yield number, ["#" + "".join(cells[:1]), *cells[1:]] if comment else cells


def _has_month_and_year(line: str) -> bool:
    """Whether "Jan 1950" is a date here. Alone, or after a year, it is a month and its flow."""
    row = [word for word, _, _ in words(line, _WORD_OR_MONTH)]
    place = next((j for j, word in enumerate(row) if re.fullmatch(_MONTH, word)), None)
    return place is not None and len(row) > 1 and not (place == 1 and re.fullmatch(r"\d{4}", row[0]))


def _values_end(row: list[Word]) -> int:
    """How many words there are up to the last value. Flags and remarks may follow."""
    return next((place for place in range(len(row), 0, -1) if kind(row[place - 1][0]) != WORD), 0)


def _only_garbled(row: list[Word], spans: list[tuple[int, int]]) -> bool:
    """A full row with a cell such as "8.5e": it is for the reader of that column to refuse."""
    return len(row) == len(spans) and any(c.isdigit() for c in row[-1][0]) and kind(row[-1][0]) == WORD


def _columns(rows: list[list[Word]]) -> tuple[list[tuple[int, int]], int, int]:
    """Where the fullest rows' columns lie, how many reach to the last value, and the kind of the first."""
    rows = [row for row in rows if _values_end(row)]
    if not rows:
        return [], 0, WORD
    openings = Counter(kind(row[0][0]) for row in rows)
    usual = max(openings, key=lambda sort: (openings[sort], sort != WORD))
    rows = [row for row in rows if kind(row[0][0]) == usual]
    # A title that ends in a number has more words before it than a row of data has flags.
    wordiness = [sum(kind(word[0]) == WORD for word in row[: _values_end(row)]) for row in rows]
    most = median_low(wordiness) + 1
    rows = [row for row, count in zip(rows, wordiness, strict=True) if count <= most]
    valued = max(map(_values_end, rows))
    rows = [row for row in rows if _values_end(row) == valued]
    spans = [
        (min(row[j][1] for row in rows if j < len(row)), max(row[j][2] for row in rows if j < len(row)))
        for j in range(min(max(map(len, rows)), valued + 1))
    ]
    return spans, valued, usual


def _by_place(row: list[Word], spans: list[tuple[int, int]]) -> list[str] | None:
    """The cells of a row in which each word lies under one column, and no two under the same."""
    cells = [""] * len(spans)
    place = 0
    for word, start, end in row:
        while place < len(spans) and spans[place][1] <= start:
            place += 1
        under = [j for j in (place, place + 1) if j < len(spans) and spans[j][0] < end]
        if len(under) != 1 or cells[place]:
            return None
        cells[place] = word
    # With single spaces the columns are not lined up, and a word lies under one by chance.
    return cells if any(b[1] - a[2] > 1 for a, b in pairwise(row)) or row[0][1] else None


def _heading(row: list[Word], spans: list[tuple[int, int]], valued: int) -> list[str] | None:
    """The names in a header, which may hold spaces themselves."""
    if _values_end(row) and len(row) in (valued, len(spans)):
        return [word for word, _, _ in row]
    if all(unit_in_cell(word) or word[:1] in "[(" for word, _, _ in row):
        return [word for word, _, _ in row] if valued <= len(row) <= len(spans) else _by_place(row, spans)
    ways = (
        lambda before, word: word[0][:1] in ("[", "("),
        lambda before, word: (
            word[0][:1] in ("[", "(") or bool(unit_in_cell(word[0])) or _continues(before[0], word[0])
        ),
        lambda before, word: word[1] - before[2] == 1,
    )
    joined: list[list[Word]] = []
    for belongs in ways:
        names = row[:1]
        for word in row[1:]:
            if belongs(names[-1], word):
                names[-1] = (f"{names[-1][0]} {word[0]}", names[-1][1], word[2])
            else:
                names.append(word)
        joined.append(names)
    spaced = joined[-1]
    if len(spaced) > 1 and (cells := _by_place(spaced, spans)) and all(cells[1:valued]):
        return cells
    fitting = [names for names in (spaced, *joined[:-1]) if valued <= len(names) <= len(spans)]
    if fitting:
        return [name for name, _, _ in fitting[0]]
    # Columns that are empty throughout have a name but no values.
    if len(spaced) > len(spans) and (cells := _by_place(spaced[: len(spans)], spans)):
        return cells
    return None


def _continues(before: str, word: str) -> bool:
    """Whether two names head the one cell that a date and its time, or its parts, have become."""
    return role(word) == "time" or (role(word) in ("month", "year") and bool(role(before.rpartition(" ")[2])))
