"""From the bytes of a text file to its cells: the encoding, the line ends and the separator."""

import codecs
import contextlib
import csv
import re
from collections.abc import Iterator

from resmodel.errors import InputError
from resmodel.files import marked_encoding
from resmodel.series.aligned import split_aligned, words
from resmodel.series.cells import CLOCK, DATE, MOST_CELLS, NUMBER, WORD, Grid, kind, pack, plain
from resmodel.series.headers import unit_in_cell

_OTHER_PAGES = ("cp1252", "cp1254", "cp1250", "cp1251", "cp1253", "cp1256", "cp850", "cp857", "mac_roman")
_ASIAN_PAGES = ("gbk", "cp932", "cp949")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SEPARATORS = ("\t", ";", "|", ",", " ", "")
_LONGEST_LINE = 1_000_000


def read_text(data: bytes, name: str, encoding: str | None, decimal: str | None) -> Grid:
    text = plain(_decode(data, name, encoding))
    if re.search("[\x01-\x08\x0e-\x19]", text[:4096]):
        raise InputError(f"{name} is neither a text table nor an xlsx workbook. Save it as CSV or xlsx.")
    if re.match(r"\s*(<[!?]|<html|<table|\{\s*\"|\[\s*[{\[])", text[:200], re.I):
        raise InputError(f"{name} holds HTML, XML or JSON, not a table. Export the data as CSV or xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    if text.count("\n") > MOST_CELLS:
        raise InputError(f"{name} has more than {MOST_CELLS:,} lines. Keep only those that the model needs.")
    lines = text.split("\n")
    del text
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(f"{name} has a line of over {_LONGEST_LINE:,} characters. Give it a row a line.")
    if declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.I):
        lines[0], separator, in_doubt = "", declared[1], False
    else:
        separator, in_doubt = _find_separator(lines, decimal)
    if separator.strip(" ") and sum(line.count(separator) + 1 for line in lines) > MOST_CELLS:
        raise InputError(f"{name} has more than {MOST_CELLS:,} cells. Keep only those that the model needs.")
    if separator == " ":
        unplaced: set[int] = set()
        return Grid(*pack(split_aligned(lines, unplaced), name), separator, unplaced)
    return Grid(*pack(_split(lines, separator, name), name), separator, comma_in_doubt=in_doubt)


def spellings(word: str) -> set[str]:
    """What a word has become if its file's code page was not the one that was assumed.

    A code page cannot be told from a few letters, but the model file says which word to expect.
    """
    found = {word}
    for page in () if word.isascii() else (*_OTHER_PAGES, *_ASIAN_PAGES):
        with contextlib.suppress(UnicodeError):
            found |= {plain(_decode_bytewise(word.encode(page), assumed)) for assumed in _OTHER_PAGES[:2]}
    return found


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    encoding = marked_encoding(data) or encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if encoding is None and abs(even - odd) > len(head) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None or data.startswith(codecs.BOM_UTF8):
        # The two pages differ in six letters, which outside Turkish only Icelandic uses.
        turkish = not any(letter in data for letter in "áíóúæ".encode("cp1252"))
        return _decode_bytewise(data, "cp1254" if turkish else "cp1252")
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f'{name}: "{encoding}" is not an encoding. Write it like "cp1252".') from None
    except UnicodeError:
        raise InputError(f"{name} is cut short or is not in {encoding}. Save it again as UTF-8.") from None


def _decode_bytewise(data: bytes, page: str) -> str:
    """UTF-8, with any byte that is not taken from the code page: files edited twice hold both."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        letters = bytes(range(256)).decode(page, errors="replace")
        escaped = data.decode(errors="surrogateescape")
        return _STRAY_BYTE.sub(lambda match: letters[ord(match[0]) - 0xDC00], escaped)


def _find_separator(lines: list[str], decimal: str | None) -> tuple[str, bool]:
    """The separator that leaves most digits in whole numbers and dates, and whether a comma is in doubt."""
    picked = lines[:100] + lines[100 :: len(lines) // 100 + 1]
    sample = [line[:2000] for line in picked if line.strip() and not line.lstrip().startswith("#")]
    rows = {separator: [_fields(line, separator) for line in sample] for separator in _SEPARATORS}
    digits = {separator: sum(map(_digits, rows[separator])) for separator in _SEPARATORS}
    # Spaces are part of dates and notes, so they part the cells only if nothing else fits the header.
    headed = [separator for separator in _SEPARATORS[:4] if _header_over(rows[separator])]
    splitting = [s for s in _SEPARATORS if not s or (_mostly_split(rows[s]) and not (s == " " and headed))]
    best = [s for s in splitting if digits[s] >= 0.9 * max(digits[other] for other in splitting)]
    if best[0] not in (",", " ") or "" not in best or (best[0], decimal) == (",", "."):
        return best[0], False
    # Lines such as "8,5" or "1 234" are one number or two, and only a header can tell.
    separator = best[0]
    first = next((place for place, row in enumerate(rows[""]) if _digits(row)), 0)
    widths = {len(row) for row in rows[separator][first:] if _digits(row)}
    if len(widths) > 1 or decimal == separator or (first and not _header_over(rows[separator])):
        return "", False
    prose = not first or (", " in sample[first - 1] and ", " not in sample[first])
    return separator, separator == "," and prose


def _header_over(rows: list[list[str]]) -> bool:
    """Whether the first numbers have as many names over them, as in "step, flow" but not "flow, cfs"."""
    first = next((place for place, row in enumerate(rows) if _digits(row) and len(row) > 1), 0)
    for row in reversed(rows[max(first - 2, 0) : first]):
        if len(row) != len(rows[first]) or (row and row[-1][:1].isdigit()):
            return False
        if not unit_in_cell(row[-1]):
            return True
    return False


def _fields(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word for word, _, _ in words(line)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=separator or "\x1f", skipinitialspace=True))
    ]


def _digits(row: list[str]) -> int:
    return sum(sum(map(str.isdigit, cell)) for cell in row if kind(cell) in (NUMBER, DATE, CLOCK))


def _mostly_split(rows: list[list[str]]) -> bool:
    split = [len(row) > 1 for row in rows if _digits(row)]
    return 2 * sum(split) >= len(split) > 0


def _split(lines: list[str], separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    # A quotation mark in a comment opens nothing.
    source = (line.replace('"', "") + "\n" if line[:1] == "#" else line + "\n" for line in lines)
    reader = csv.reader(source, delimiter=separator or "\x1f", skipinitialspace=True)
    line = 1
    unclosed = "{}: line {} opens a quotation mark that it does not close. Remove or close it."
    try:
        for row in reader:
            if reader.line_num > line or (row and "\n" in row[-1]):
                if any(_holds_rows(cell, separator) for cell in row):
                    raise InputError(unclosed.format(name, line))
                row = [" ".join(cell.split()) for cell in row]
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(unclosed.format(name, line)) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines has swallowed rows of data, rather than holding a note."""
    rows = [_fields(line[:2000], separator) for line in cell.split("\n")[1:] if line.strip()]
    return any(
        _digits(row) and (len(row) > 1 or not separator) and sum(kind(c) == WORD for c in row) <= len(row) / 2
        for row in rows
    )
