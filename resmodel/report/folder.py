"""Output folders, which are never left half written and never lose a file that is not ours."""

import json
import shutil
import tempfile
import uuid
from collections.abc import Iterable
from pathlib import Path

from resmodel.errors import InputError
from resmodel.files import checksum, write_atomically

REPORT = "report.html"
MANIFEST = ".resmodel.json"
"""The checksums of the files that we wrote. One that has been edited since is the user's."""


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot take these files. Call it before the work, so that none is lost."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: this is a file, so it cannot hold the output. Give a folder.")
        tempfile.TemporaryFile(dir=nearest).close()
        ours = _ours(folder)
        for name in names:
            if (folder / name).exists() and name not in ours:
                raise InputError(
                    f"{folder / name}: this file was not written by resmodel, or has been edited since. "
                    "Move it, or give another folder."
                )
            if name in ours:
                _check_closed(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _check_closed(path: Path) -> None:
    """Windows lets nobody replace or delete a file that a spreadsheet has open."""
    try:
        path.open("r+b").close()
    except PermissionError:
        raise InputError(
            f"{path}: cannot be replaced. Close it in the program that has it open, or give another folder."
        ) from None


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    """Write the files, and remove those of an earlier run that they do not replace."""
    check_folder(folder, files)
    checksums = {name: [checksum(content)] for name, content in files.items()}
    fresh = not folder.exists()
    draft = (folder.parent if fresh else folder) / f".resmodel-{uuid.uuid4().hex}.tmp"
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            (draft / name).write_bytes(content)
        if fresh:
            _write_manifest(draft, checksums)
            draft.rename(folder)
            return
        before = _ours(folder)
        for name in before:
            _check_closed(folder / name)
        _write_manifest(folder, {n: before.get(n, []) + checksums.get(n, []) for n in before | checksums})
        # The old go before the new come, so that not even a kill in between leaves a mixture of two runs.
        for name in reversed(before):
            (folder / name).unlink()
        for name in files:
            (draft / name).replace(folder / name)
        _write_manifest(folder, checksums)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def update_file(folder: Path, name: str, content: bytes) -> None:
    """Add or replace one file, which is never missing meanwhile, and leave the others."""
    check_folder(folder, [name])
    try:
        before, new = _ours(folder), checksum(content)
        _write_manifest(folder, before | {name: [*before.get(name, []), new]})
        write_atomically(folder / name, content)
        _write_manifest(folder, before | {name: [new]})
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be written: {error.strerror}. Give another folder.")


def _write_manifest(folder: Path, checksums: dict[str, list[str]]) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format": 1, "files": checksums}, indent=2))


def _ours(folder: Path) -> dict[str, list[str]]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    present = {path.name for path in folder.iterdir() if path.is_file()}
    return {
        name: sums
        for name, sums in listed.items()
        if name in present and isinstance(sums, list) and checksum((folder / name).read_bytes()) in sums
    }
