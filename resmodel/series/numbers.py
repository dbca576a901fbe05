"""From a column of text to numbers: the decimal mark, thousands marks and codes for no value."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from resmodel.errors import InputError
from resmodel.series.cells import EMPTY, LONGEST_VALUE, MISSING, kind, shapes

_EXPONENT = r"(?:[eE][-+]?9+)?"
_STYLES = {
    ".": re.compile(rf"[-+]?(?:(?:9+|9{{1,3}}(?:[ ',]999)+|99?(?:,99)+,999)(?:\.9*)?|\.9+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:9+|9{{1,3}}(?:[ '.]999)+)(?:,9*)?|,9+){_EXPONENT}"),
}
_SCIENTIFIC = re.compile(r"[-+]?9*[.,]9*[eE][-+]?9+")
# Agencies' words for no value. They count only among numbers, since some are also names or units.
_WORDS = {"m", "x", "ice", "eqp", "ssn", "bkw", "dis", "mnt", "rat", "brt", "art", "s/d", "yok", "lücke"}
_SURE_CODES = [-999, -9999, -99999, -999999, -999.9, -999.99, -999.999, -9999.9, -9999.99, -32768]
_LIKELY_CODES = [-99, -99.9, -99.99, -777, -888, -7777, -8888, -9998, 999.9, 9999, 9999.9, 99999, 999999]


def decimal_marks(cells: np.ndarray) -> dict[str, int]:
    """The marks that some cell proves to be decimal, each with the first such cell."""
    codes, distinct = shapes(cells)
    proven: dict[str, int] = {}
    for code, shape in enumerate(distinct):
        fitting = [mark for mark, style in _STYLES.items() if _fits(style, shape)]
        if len(fitting) == 1 and fitting[0] not in proven and not _fits(_SCIENTIFIC, shape):
            proven[fitting[0]] = int((codes == code).argmax())
    joined = "\n".join(cells)
    for mark in _STYLES.keys() - proven.keys():
        # No thousands mark follows a lone zero.
        if match := re.search(rf"^[-+]?0\{mark}\d+$", joined, re.M):
            proven[mark] = joined.count("\n", 0, match.start())
    return proven


def parse_numbers(
    cells: np.ndarray,
    place: Callable[[int], str],
    decimal: str | None,
    custom: Callable[[np.ndarray], str | None],
    missing: Sequence[float | str] = (),
) -> np.ndarray:
    """The numbers in a column, with NaN where there is none.

    `place` names a cell in a message. `custom` is asked for the decimal mark when the column leaves it open.
    """
    if texts := [str(code) for code in missing if isinstance(code, str)]:
        cells = np.where(np.isin(cells, np.array(texts, dtype=object)), "", cells)
    codes, distinct = shapes(cells)
    absent = np.array(
        [kind(shape) in (EMPTY, MISSING) or shape.lower() in _WORDS for shape in distinct], bool
    )
    scientific = np.array([_fits(_SCIENTIFIC, shape) for shape in distinct], bool)
    fits = {
        mark: scientific | np.array([_fits(style, shape) for shape in distinct], bool)
        for mark, style in _STYLES.items()
    }
    for row in np.flatnonzero(~(absent | fits["."] | fits[","])[codes])[:1]:
        text = cells[row][:40]
        raise InputError(
            f'{place(row)}: "{text}" is not a number. '
            f'Correct it or, if it means no value, add missing = ["{text}"].'
        )
    marked = np.array([bool(re.search("[.,]", shape)) for shape in distinct], bool) & ~absent & ~scientific
    mark = decimal or _decide(cells, marked[codes], place, lambda: custom(cells[~absent[codes]]))
    for row in np.flatnonzero(~(absent | fits[mark])[codes])[:1]:
        raise InputError(
            f'{place(row)}: "{cells[row]}" does not fit decimal = "{mark}". Correct one of them.'
        )

    values = np.full(len(cells), np.nan)
    for chosen, point in ((scientific, ","), (~absent & ~scientific, mark)):
        if (rows := chosen[codes]).any():
            thousands = " '" if chosen is scientific else " '.,".replace(mark, "")
            text = "\n".join(cells[rows]).translate(str.maketrans(point, ".", thousands))
            values[rows] = np.fromiter(map(float, text.split("\n")), float)
    values[np.isin(values, [code for code in missing if not isinstance(code, str)])] = np.nan
    return values


def without_codes(values: np.ndarray) -> np.ndarray:
    """The values with NaN for codes such as -999. One like -99 is a code only far from all real values."""
    values = np.where(np.isin(values, _SURE_CODES) | (np.abs(values) >= 1e20), np.nan, values)
    likely = np.isin(values, _LIKELY_CODES)
    others = values[~likely & ~np.isnan(values)]
    if likely.any() and len(others):
        far = np.where(values < 0, values < 10 * others.min(initial=0), values > 10 * others.max(initial=0))
        values[likely & far & (others.max() > 0)] = np.nan
    return values


def _fits(pattern: re.Pattern[str], shape: str) -> bool:
    return len(shape) <= LONGEST_VALUE and bool(pattern.fullmatch(shape))


def _decide(
    cells: np.ndarray, marked: np.ndarray, place: Callable[[int], str], custom: Callable[[], str | None]
) -> str:
    if not marked.any():
        return "."
    proven = decimal_marks(cells)
    if len(proven) == 2:
        first, second = sorted(proven.values())
        raise InputError(
            f'{place(second)}: "{cells[second]}" has another decimal mark than "{cells[first]}" above it. '
            "Use one mark throughout."
        )
    if mark := next(iter(proven), None) or custom():
        return mark
    row = int(marked.argmax())
    text = cells[row]
    own = "." if "." in text else ","
    raise InputError(
        f'{place(row)}: "{text}" may be {text.replace(",", ".")} or {text.replace(own, "")}. '
        f'Add decimal = "{own}" for the first, or decimal = "{".,".replace(own, "")}" for the second.'
    )
