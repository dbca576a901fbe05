"""The way back from an output folder to the result that it holds."""

import datetime as dt
import io
import json
import math
import os
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from resmodel import units
from resmodel.errors import InputError
from resmodel.files import check_format, checksum, first_file, user_path
from resmodel.optimize.result import FORMAT, Result
from resmodel.report.folder import MANIFEST
from resmodel.report.outputs import as_text

_HISTORY = {"evaluations": int, "seconds": float, "objective": float, "violation": float}
_REMEDY = "Restore the file, or solve again."


def read_result(folder: str | os.PathLike[str]) -> Result:
    """The result that `resmodel solve --out` saved in a folder, with its schedule in the inner units."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"read_result needs the path of a folder, not {folder!r:.60}.")
    given = user_path(folder)
    path = given if given.name == "result.json" else given / "result.json"
    if not first_file(path):
        raise InputError(f"{path}: there is no such file. Give the folder of `resmodel solve --out`.")
    saved = _read_json(path)
    values = {
        field.name: _typed(saved, field.name, field.type, path)
        for field in fields(Result)
        if field.name not in ("schedule", "history") and not field.name.startswith("_")
        if field.name in saved or field.default is field.default_factory is MISSING
    }
    schedule, history = pd.DataFrame(), pd.DataFrame(columns=list(_HISTORY))
    if values["status"].has_schedule:
        columns = _typed(saved, "columns", dict[str, str | None], path)
        schedule = _schedule(path.with_name("schedule.csv"), columns, _typed(saved, "steps", int, path))
    if values["evaluations"] or values["status"].has_schedule:
        history = _history(path.with_name("history.csv"))
    return Result(**values, schedule=schedule, history=history)


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. {_REMEDY}") from None


def _read_json(path: Path) -> dict[str, Any]:
    content = _content(path)
    try:
        saved = json.loads(content)
        json.dumps(saved, allow_nan=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not whole JSON: {error}. {_REMEDY}") from None
    version = saved.get("format") if isinstance(saved, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format: is missing or no version, so this is no result of resmodel.")
    check_format(saved, FORMAT, path)
    return saved


def _typed(saved: dict[str, Any], key: str, kind: Any, path: Path) -> Any:
    if key not in saved:
        raise InputError(f"{path}: {key}: is missing. {_REMEDY}")
    try:
        return TypeAdapter(kind).validate_json(json.dumps(saved[key]), strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, (key, *fault["loc"])))
        raise InputError(f"{path}: {place}: {fault['msg']}. {_REMEDY}") from None


def _table(path: Path) -> pd.DataFrame:
    content = _content(path)
    if _edited(path, content):
        raise InputError(
            f"{path}: this file has been changed since it was written, so the result's verdict may not hold "
            f"for it. Restore it, or delete {MANIFEST} beside it to read it as it is."
        )
    try:
        return pd.read_csv(io.BytesIO(content), dtype=object, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"{path}: this is no whole table: {str(error).strip()}. {_REMEDY}") from None


def _edited(path: Path, content: bytes) -> bool:
    """A copy may have lost the hidden checksums, and git may have changed its line ends. Neither counts."""
    try:
        known = list(json.loads(path.with_name(MANIFEST).read_bytes())["files"][path.name])
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return all(checksum(each) not in known for each in (content, content.replace(b"\r", b"")))


def _numbers(cells: pd.Series, path: Path, kind: type = float, gaps: bool = False) -> np.ndarray:
    """Read by Python itself, which gives back every bit. With `gaps`, not all need be finite."""
    numbers = []
    for line, cell in enumerate(cells.tolist(), start=2):
        try:
            numbers.append(kind(cell or "nan"))
            if not (gaps or math.isfinite(numbers[-1])):
                raise ValueError(cell)
        except (ValueError, OverflowError):
            raise InputError(f'{path}: line {line}: "{cells.name}" has no number. {_REMEDY}') from None
    return np.array(numbers)


def _history(path: Path) -> pd.DataFrame:
    table = _table(path)
    if list(table) != list(_HISTORY):
        raise InputError(f"{path}: line 1: the columns must be {', '.join(_HISTORY)}. {_REMEDY}")
    return pd.DataFrame(
        {name: _numbers(table[name], path, kind, gaps=True) for name, kind in _HISTORY.items()}
    )


def _schedule(path: Path, columns: dict[str, str | None], steps: int) -> pd.DataFrame:
    table = _table(path)
    if table.shape != (steps, 1 + len(columns)):
        raise InputError(
            f"{path}: has {len(table):,} rows of {table.shape[1]} columns, "
            f"where the result has {steps:,} of {1 + len(columns)}. {_REMEDY}"
        )
    unread, values = {as_text(name): name for name in columns}, {}
    for header in table.columns[1:]:
        start, _, rest = (header, "", "") if header in unread else header.rpartition(" [")
        if start not in unread:
            raise InputError(f'{path}: line 1: "{header}" is no column of this result. {_REMEDY}')
        name = unread.pop(start)
        values[name] = _in_unit(table[header], rest.removesuffix("]") or None, columns[name], path)
    schedule = pd.DataFrame(values, index=_times(table.iloc[:, 0], path))
    schedule.attrs["units"] = {name: unit for name, unit in columns.items() if unit}
    return schedule


def _in_unit(cells: pd.Series, written: str | None, inner: str | None, path: Path) -> np.ndarray:
    numbers = _numbers(cells, path)
    if written == inner:
        return numbers
    try:
        if written is None or inner is None:
            raise InputError(f"must have {f'a unit such as [{inner}]' if inner else 'no unit'}.")
        return units.convert(numbers, written, inner)
    except InputError as error:
        raise InputError(f'{path}: line 1: "{cells.name}": {error} {_REMEDY}') from None


def _times(cells: pd.Series, path: Path) -> pd.Index:
    """The starts of the steps, or their numbers."""
    if cells.str.fullmatch(r"-?\d+").any():
        return pd.Index(_numbers(cells, path, int), name="time")
    starts = []
    for line, cell in enumerate(cells.tolist(), start=2):
        try:
            starts.append(dt.datetime.fromisoformat(cell))
        except (ValueError, TypeError):
            raise InputError(
                f'{path}: line {line}: "{cell}" is no date such as 2004-02-01. {_REMEDY}'
            ) from None
    return pd.DatetimeIndex(np.array(starts, "datetime64[s]"), name="time")
