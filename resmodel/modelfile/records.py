"""Real records, which cannot ship, and which take the place of a bundled synthetic series once fetched.

A bundled `series.csv` has a real counterpart if the `series.toml` beside it has a table `[record]`.
"""

import io
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from resmodel import files
from resmodel.errors import InputError, ResmodelError, suggest
from resmodel.modelfile import bundle
from resmodel.modelfile.document import file_tables, read_document

_TIMEOUT = 30


@dataclass(frozen=True)
class Record:
    name: str
    description: str
    url: str
    sha256: str
    arrays: dict[str, str] = field(default_factory=dict)
    """For a MATLAB file, the array that each column is made from. Any other file is kept as it is."""
    copies: list[str] = field(default_factory=list)
    """The checksums of other files that hold the same record, as a table that can be kept as it is."""
    time: dict[str, Any] = field(default_factory=dict)
    """The keys of `[time]` that span the record, where the synthetic series is shorter."""

    @property
    def path(self) -> Path:
        """Where it is kept. The checksum in the name retires a copy when the pin changes."""
        return files.data_folder().absolute() / f"{self.name}-{self.sha256[:12]}.csv"


def fetch(name: str, source: str | os.PathLike[str] | None = None) -> Path:
    """Download a real record, or take it from the local copy `source`, and say where it is kept.

    `name` is a record's, or that of a bundled model that uses it. Those models use the record from then on.
    """
    records = _records()
    if name not in records:
        if name in (*bundle.model_files(), *bundle.variants(), *bundle.modules()):
            raise InputError(f"{name} has no record to fetch. These have one: {', '.join(sorted(records))}.")
        raise InputError(f'There is no record "{name}". {suggest(name, records)}')
    record = records[name]
    if source is None and record.path.is_file():
        return record.path
    content = _download(record) if source is None else _read_copy(record, Path(source))
    if record.arrays and files.checksum(content) == record.sha256:
        content = _as_table(content, record.arrays).encode()
    try:
        files.write_atomically(record.path, content)
    except OSError as error:
        raise ResmodelError(
            f"{record.path}: cannot be written: {error.strerror}. Set RESMODEL_DATA to a folder of your own."
        ) from None
    return record.path


def use_records(document: dict[str, Any], folder: Path) -> str:
    """Point a bundled model at its record if that has been fetched. Returns a sentence on its series."""
    record, tables = _record_of(document, folder)
    if record is None:
        return ""
    if not record.path.is_file():
        return f"The series are synthetic; `resmodel fetch {record.name}` gets the real record."
    for table in tables:
        table["file"] = str(record.path)
    document["synthetic"] = False
    document["time"].update(record.time)
    return f"The series are the real record: {record.description}."


def _record_of(document: dict[str, Any], folder: Path) -> tuple[Record | None, list[dict[str, Any]]]:
    """A model's record, and the tables that read from its stand-in."""
    tables = list(file_tables(document))
    for file in dict.fromkeys(table["file"] for table in tables):
        notes = (folder / file).with_suffix(".toml")
        if notes.is_file() and (record := read_document(notes).get("record")):
            return Record(**record), [table for table in tables if table["file"] == file]
    return None, []


def _records() -> dict[str, Record]:
    records = {}
    for model, path in bundle.model_files().items():
        if record := _record_of(read_document(path), path.parent)[0]:
            records[model] = records[record.name] = record
            records |= {f"{model}-{key}": record for key in read_document(path).get("variants", {})}
    return records


def _download(record: Record) -> bytes:
    import pooch

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record"
        try:
            pooch.HTTPDownloader(timeout=_TIMEOUT)(record.url, str(path), None)
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            reason = f"the server answered {status}" if status else "the server could not be reached"
            raise ResmodelError(
                f"{record.url}: {reason}. Check the network, or download the file another way and run "
                f"`resmodel fetch {record.name} --from PATH`."
            ) from None
        return _verified(record, path, record.url)


def _read_copy(record: Record, path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Give a copy of {record.url}.")
        return _verified(record, path, str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _verified(record: Record, path: Path, origin: str) -> bytes:
    content = path.read_bytes() if path.stat().st_size <= files.MOST_BYTES else b""
    if files.checksum(content) not in (record.sha256, *record.copies):
        raise InputError(
            f'{origin}: this is not the record "{record.name}", whose sha256 checksum is {record.sha256}. '
            f"Nothing was stored. Get an unchanged copy of {record.url} and pass it with --from."
        )
    return content


def _as_table(content: bytes, arrays: dict[str, str]) -> str:
    import pandas as pd
    from scipy.io import loadmat

    matlab = loadmat(io.BytesIO(content))
    table = pd.DataFrame({column: matlab[array].ravel() for column, array in arrays.items()})
    return table.to_csv(index=False, lineterminator="\n")
