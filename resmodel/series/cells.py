"""The cells of a file or a sheet, and what each looks like.

A column has many cells but few shapes ("9999-99-99"), so patterns are matched once a shape, not once a cell.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from resmodel.errors import InputError

MOST_CELLS = 100_000_000
MOST_COLUMNS = 16_384
LONGEST_VALUE = 60
"""A longer cell is no number or date, and is never handed to a pattern."""

EMPTY, MISSING, NUMBER, DATE, CLOCK, WORD = range(6)

_NINES = bytes.maketrans(b"012345678", b"999999999")
_PLAIN = {
    **{zero + digit: str(digit) for zero in (0xFF10, 0x660, 0x6F0) for digit in range(10)},
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\ufeff"), ""),
    **dict(zip(map(ord, "−–－．٫，’"), "---..,'", strict=True)),
}
_ODD = re.compile(f"[{re.escape(''.join(map(chr, _PLAIN)))}]")
_MISSING = re.compile(
    r"[-—_.*?/:]+|#\S+[!?]|#?n[./]?[adv]\.?|-?nan|nat|<na>|null|none|missing|no ?data", re.I
)
_NUMBER = re.compile(r"[-+]?(?:9+(?:[ ',.]99+)*[.,]?9*|[.,]9+)(?:[eE][-+]?9+)?")
# Hours east of Greenwich. Names that several zones share, such as CST and IST, are left out.
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2}
ZONES |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
CLOCK_SHAPE = (
    r"(?P<hour>99?)[:h](?P<minute>99)(?::(?P<second>99)(?P<fraction>[.,]9+)?)? ?(?P<half>[AaPp]\.?[Mm]\.?)?"
    rf" ?\(?(?P<zone>{'|'.join(ZONES)}|(?:UTC|GMT)?[-+]99(?::?99)?)?\)?"
    r"(?: - [-9./ ]*9:99(?::99)?(?: \(?[A-Z]{3,4}\)?)?)?"  # The end of an interval adds nothing.
)
_CLOCK = re.compile(CLOCK_SHAPE)
_NAME = r"[^\W\d_]{3,12}"
_BETWEEN = r"(?:st|nd|rd|th)?(?: de |[-/.] ?|,? )"
_THEN_CLOCK = rf"\.?(?:(?:T|,? |_){CLOCK_SHAPE})?"
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"(?:{_NAME}\.?,? )?(?P<a>9999|99?)(?P<mark>[-/.] ?)(?P<b>99?)(?P=mark)(?P<c>9999|99?){_THEN_CLOCK}",
        rf"(?P<a>9999) (?P<b>99?) (?P<c>99?){_THEN_CLOCK}",
        rf"(?:{_NAME}\.?,? )?(?P<a>9999|99?){_BETWEEN}(?P<b>{_NAME}){_BETWEEN}(?P<c>9999|99?){_THEN_CLOCK}",
        rf"(?:{_NAME}\.?,? )?(?P<a>{_NAME}){_BETWEEN}(?P<b>99?){_BETWEEN}(?P<c>9999|99){_THEN_CLOCK}",
        rf"(?P<a>99?)(?P<b>{_NAME})(?P<c>9999|99)(?:[ :]{CLOCK_SHAPE})?",
        r"(?P<a>9999)(?P<b>99)(?P<c>99)[ T_:]"
        r"(?P<hour>99)(?::?(?P<minute>99)(?::?(?P<second>99))?)?(?P<zone>Z)?",
        r"(?P<a>9999)-(?P<b>99)-(?P<c>99)[ T](?P<hour>99)",
        r"(?P<a>9999)年(?P<b>99?)月(?:(?P<c>99?)日)?",
        rf"(?P<a>9999)(?:[-/M]|[-/ ](?={_NAME}))(?P<b>99?|{_NAME})",
        rf"(?P<a>99?(?=[-/]9999)|{_NAME})(?:{_BETWEEN})?(?P<b>9999|99)",
    )
]
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari ocak janner",
    "february februar fevrier febrero fevereiro febbraio februari subat",
    "march marz mars marzo marco maart mart mrz maerz",
    "april avril abril aprile nisan",
    "may mai mayo maio maggio mei mayis",
    "june juni juin junio junho giugno haziran",
    "july juli juillet julio julho luglio temmuz",
    "august aout agosto augustus agustos",
    "september septembre septiembre setembro settembre eylul",
    "october oktober octobre octubre outubro ottobre ekim",
    "november novembre noviembre novembro kasim",
    "december dezember decembre diciembre dezembro dicembre aralik",
)


@dataclass(frozen=True, eq=False)
class Grid:
    """Every row of a file or a sheet, as trimmed text, padded to one width."""

    cells: np.ndarray
    lines: np.ndarray
    """The line of the file, or the row of the sheet, on which each row starts."""
    widths: np.ndarray
    """How many fields each row had."""
    separator: str | None
    """None for a sheet, "" for a single column."""
    unplaced: set[int] = field(default_factory=set)
    """Lines of text in columns whose words could not be told to their columns."""
    comma_in_doubt: bool = False
    """Whether "8,5" may be one number as well as two."""

    def column(self, index: int) -> np.ndarray:
        return self.cells[:, index].astype(object)

    def row(self, index: int | np.integer) -> list[str]:
        return self.cells[index].tolist()

    @functools.cached_property
    def kinds(self) -> np.ndarray:
        found = np.empty(self.cells.shape, np.int8)
        for index in range(self.cells.shape[1]):
            found[:, index] = kinds(self.cells[:, index].tolist())
        return found


def pack(rows: Iterable[tuple[int, list[str]]], name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A grid's cells, lines and widths from numbered rows, a batch at a time to spare memory."""
    text = np.dtypes.StringDType()
    source = iter(rows)
    batches, lines, widths = [], [np.empty(0, int)], [np.empty(0, int)]
    count, widest = 0, 1
    while batch := list(itertools.islice(source, 500)):
        sizes = [len(row) for _, row in batch]
        width = max(*sizes, 1)
        count, widest = count + len(batch), max(widest, width)
        if widest > MOST_COLUMNS or count * widest > MOST_CELLS:
            raise InputError(
                f"{name} has more than {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells by line "
                f"{batch[-1][0]}. Keep only the rows and columns that the model needs."
            )
        padded = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in batch]
        batches.append(np.array(padded, dtype=text))
        lines.append(np.array([line for line, _ in batch]))
        widths.append(np.array(sizes))
    cells = np.zeros((count, widest), dtype=text)
    while batches:
        last = batches.pop()
        cells[count - len(last) : count, : last.shape[1]] = np.strings.strip(last)
        count -= len(last)
    return cells, np.concatenate(lines), np.concatenate(widths)


def plain(text: str) -> str:
    """Text with ordinary digits, signs and spaces, and without invisible marks."""
    return _ODD.sub(lambda match: _PLAIN[ord(match[0])], text)


def fold(text: str) -> str:
    """Text without case, accents, spaces, underscores or footnote marks, for comparing names."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return "".join(c for c in letters if not (c.isspace() or c in "_*^†" or unicodedata.combining(c)))


def shapes(cells: Sequence[str] | np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The distinct shapes, in which every digit is a 9, and for each cell the number of its own."""
    if not len(cells):
        return np.empty(0, int), []
    masked = "\n".join(cells).encode(errors="replace").translate(_NINES).decode().split("\n")
    codes, distinct = pd.factorize(np.array(masked, dtype=object))
    return codes, list(distinct)


def kinds(cells: Sequence[str] | np.ndarray) -> np.ndarray:
    codes, distinct = shapes(cells)
    return np.array([_kind_of_shape(shape) for shape in distinct], np.int8)[codes]


def kind(cell: str) -> int:
    return _kind_of_shape(cell.encode(errors="replace").translate(_NINES).decode())


def match_date(shape: str) -> re.Match[str] | None:
    """Where the fields a, b and perhaps c of a date are in a shape, and those of its time of day."""
    for pattern in _DATES:
        if match := pattern.fullmatch(shape):
            names = [text for key in "ab" if not (text := match[key]).isdigit()]
            if len(names) < 2 and all(map(month_number, names)):
                return match
    return None


@functools.lru_cache(maxsize=1024)
def month_number(name: str) -> int:
    """1 to 12 for a month's name, whole or cut short, in a Western language or Turkish; else 0."""
    word = fold(name).rstrip(".")
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and any(known.startswith(word) for known in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def _kind_of_shape(shape: str) -> int:
    return _kind_of_short_shape(shape) if len(shape) <= LONGEST_VALUE else WORD


@functools.lru_cache(maxsize=4096)
def _kind_of_short_shape(shape: str) -> int:
    if not shape:
        return EMPTY
    if _MISSING.fullmatch(shape.replace("9", "0")):
        return MISSING
    if "9" not in shape:
        return WORD
    if match_date(shape):
        return DATE
    if _NUMBER.fullmatch(shape):
        return NUMBER
    return CLOCK if _CLOCK.fullmatch(shape) else WORD
