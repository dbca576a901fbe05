"""Where the package keeps its own files, how a user's are found, and how any is written."""

import codecs
import hashlib
import os
import re
import time
import uuid
from pathlib import Path

import platformdirs

from resmodel.errors import InputError

MOST_BYTES = 500_000_000
"""Of any file that is read."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_ON_WINDOWS = re.compile(r'[<>:"\\|?*\x00-\x1f]|[ .]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.I)


def bundled(kind: str) -> Path:
    """The bundled `models`, `solvers` or `cases`: inside the wheel, or at the top of a checkout."""
    package = Path(__file__).parent
    installed = package / "bundled" / kind
    return installed if installed.is_dir() else package.parent / kind


def cache_folder() -> Path:
    """Where compiled programs are kept. It is safe to delete."""
    return Path(os.environ.get("RESMODEL_CACHE") or platformdirs.user_cache_dir("resmodel"))


def data_folder() -> Path:
    """Where fetched records are kept."""
    return Path(os.environ.get("RESMODEL_DATA") or platformdirs.user_data_dir("resmodel"))


def user_path(given: str | os.PathLike[str]) -> Path:
    """A path as the user typed it, with ~ for home. Unlike pathlib's own, this takes a name such as ~x."""
    return Path(os.path.expanduser(given))  # noqa: PTH111


def first_file(*paths: Path) -> Path | None:
    """The first that is a file. Unlike pathlib's test, this takes a name that no file could have."""
    return next(filter(os.path.isfile, paths), None)


def marked_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text starts with the byte order mark of one."""
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def check_format(content: object, latest: int, source: object) -> None:
    """Refuse a file from a later release, before any of its keys is taken for a mistake."""
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > latest:
        raise InputError(
            f"{source}: format: the file has format {version}, but this resmodel reads up to {latest}. "
            "Upgrade resmodel."
        )


def check_file_name(name: str) -> None:
    """Refuse a name for a new file or folder that some systems cannot hold, so that work can be shared."""
    if _NOT_ON_WINDOWS.search(name):
        raise InputError(f"{name!r} cannot name a file on Windows. Use letters, digits, spaces, - and _.")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that a reader, or a crash, finds the old content or the new and never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while another process reads the file, as a worker or a virus scanner does briefly."""
    for pause in (0.01, 0.1, 0.5):
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    draft.replace(path)
