"""The text of a model file, however it was saved, as nested tables."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from resmodel.errors import InputError
from resmodel.files import MOST_BYTES, marked_encoding

_DATA = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_PATH = re.compile(r'(\bfile[ \t]*=[ \t]*")([^"\n]*)')
_BEFORE_COMMENT = re.compile(r"""^(?:[^#"']+|"[^"]*"?|'[^']*'?)*""")
_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.S)


def read_document(path: Path) -> dict[str, Any]:
    """The tables of a TOML file. An error names the file and the line."""
    return _read(path)[1]


def read_source(path: Path) -> str:
    """The text of a TOML file, comments and all, mended so that any TOML reader takes it."""
    return _read(path)[0]


def _read(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        if not path.is_file():
            raise InputError(f"{path}: this is not a file. Give a TOML file, such as model.toml.")
        if path.suffix.lower() in _DATA:
            raise InputError(
                f"{path}: this is a file of data, where a TOML file is wanted. A model file names its data, "
                f'as in inflow = {{ file = "{path.name}" }}. `resmodel new NAME` writes one to start from.'
            )
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: such a file may have {MOST_BYTES // 10**6} MB at most.")
        text = _decode(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    try:
        return _mended(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explain(str(error), text)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is nested too deeply or has too many digits.") from None


def parse(text: str) -> dict[str, Any]:
    """TOML, in which a backslash in a `file` path is a separator and never an escape such as \\n."""
    return _mended(text)[1]


def _mended(text: str) -> tuple[str, dict[str, Any]]:
    text = _PATH.sub(lambda match: match[1] + _forward(match[2]), text)
    try:
        return text, tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text that is copied from a web page has no-break spaces, which nobody can see.
        text = text.replace("\xa0", " ")
        return text, tomllib.loads(text)


def _forward(path: str) -> str:
    # A writer that escapes its backslashes, or its letters as \u00e7, has written proper TOML.
    if re.fullmatch(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4})*", path):
        return path.replace("\\\\", "/")
    return path.replace("\\", "/")


def _decode(content: bytes, path: Path) -> str:
    encoding = marked_encoding(content) or "utf-8-sig"
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    text = re.sub(r"\r+\n?", "\n", content.decode(encoding, errors="replace"))
    # A code page cannot be told from a few letters, so letters in one are let pass only in comments.
    for number, line in enumerate(text.split("\n") if "\ufffd" in text else (), start=1):
        if "\ufffd" in _BEFORE_COMMENT.findall(line)[0]:
            raise InputError(f"{path}: line {number}: this is not UTF-8 text. Save the model file as UTF-8.")
    return text


def _explain(complaint: str, text: str) -> str:
    match, lines = _PLACE.fullmatch(complaint), text.rstrip("\n").split("\n")
    if match is None:
        return complaint
    number = min(int(match[2] or len(lines)), len(lines))
    line = lines[number - 1].strip()
    if "twice" in match[1] or "overwrite" in match[1]:
        fix = "Each key and each name can be given only once."
    elif re.search("[“”‘’]", line):
        fix = 'Use straight quotes, ".'
    elif re.search(r"=\s*[-+]?[\d.]+\s*[A-Za-z%]", line):
        fix = 'A quantity goes in quotes, as in "830 hm3".'
    elif re.search(r"=\s*[-+]?\d+,\d", line):
        fix = "Write numbers with a decimal point."
    else:
        fix = "Check the quotes, commas and brackets: text goes in quotes, and { ... } stays on one line."
    return f"line {number}: {match[1]}: {line[:100]}\n{fix}"


def file_tables(tables: Any, depth: int = 6) -> Iterator[dict[str, Any]]:
    """Every table that names a file."""
    if isinstance(tables, dict) and isinstance(tables.get("file"), str):
        yield tables
    elif isinstance(tables, dict) and depth:
        for value in tables.values():
            yield from file_tables(value, depth - 1)
