"""A model of the user's own to start from: a commented example, or a copy of another model."""

import os
import shutil
import uuid
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import tomlkit

from resmodel.errors import InputError
from resmodel.files import check_file_name, first_file, user_path
from resmodel.modelfile import bundle
from resmodel.modelfile.document import file_tables, read_document, read_source
from resmodel.modelfile.flood import FLOOD_FILE, find_flood
from resmodel.modelfile.loader import BundledModule, read_model
from resmodel.modelfile.schema import SCHEMA_FILE, schema_text
from resmodel.series.table import read_bytes

STARTER = Path(__file__).with_name("starter") / bundle.MODEL_FILE


class Written(NamedTuple):
    files: list[Path]
    """The model file comes last."""
    is_flood: bool
    synthetic: bool


class _Origin(NamedTuple):
    path: Path
    document: dict[str, Any]
    """What the copy must mean, which for a bundled model is not quite what its file says."""
    remark: str = ""


def write_model(name: str, source: str | None) -> Written:
    """Write the folder `name`, or the file if that ends in .toml. Nothing that exists is replaced."""
    target = user_path(name)
    if not name.strip():
        raise InputError("Give the new model a name, as in `resmodel new river`.")
    if not os.path.lexists(target):
        check_file_name(target.name)
    origin = _Origin(STARTER, read_document(STARTER)) if source is None else _find(source)
    is_flood = "routing" in origin.document
    if target.suffix.lower() == ".toml":
        model, prefix = target, f"{target.stem}-"
    else:
        model, prefix = target / (FLOOD_FILE if is_flood else bundle.MODEL_FILE), ""
    files = _take_files(origin, prefix, taken={model.name.casefold(), SCHEMA_FILE})
    if not os.path.lexists(model.with_name(SCHEMA_FILE)):
        files[SCHEMA_FILE] = schema_text().encode()
    files[model.name] = _text(origin).encode()
    _create(model.parent, files)
    return Written(
        [model.with_name(each) for each in files], is_flood, bool(origin.document.get("synthetic"))
    )


def _find(source: str) -> _Origin:
    if file := first_file(user_path(source) / bundle.MODEL_FILE) or find_flood(source):
        if file.suffix == ".py" or "time" not in (document := read_document(file)):
            raise InputError(f"{file}: this is not a model file, which is TOML with a table [time].")
        return _Origin(file, document)
    found = read_model(source, {})
    if isinstance(found, BundledModule):
        raise InputError(
            f"{source} is written in Python, so it has no model file to copy. Change what "
            f'rm.load("{source}") returns, or start from a copy of {bundle.modules()[source].__file__}.'
        )
    remark = f"A copy of {source}. resmodel's models/{found.path.parent.name}/README.md gives its source."
    note = "" if found.document.get("synthetic") else found.note
    return _Origin(found.path, found.document, f"{remark}\n{note}")


def _take_files(origin: _Origin, prefix: str, taken: set[str]) -> dict[str, bytes]:
    """Every file that the model reads, under a name of its own. The document is pointed at those names."""
    variants = origin.document.get("variants")
    places = [(table, "file") for table in file_tables(origin.document, depth=8)]
    for changes in variants.values() if isinstance(variants, dict) else ():
        if isinstance(changes, dict):
            places += [(changes, key) for key in changes if key.endswith(".file")]
    files: dict[str, bytes] = {}
    for table, key in places:
        try:
            content = read_bytes(str(table[key]), origin.path.parent)
        except InputError as error:
            raise InputError(f"{origin.path}: {error}") from None
        path = PureWindowsPath(str(table[key]))  # which splits at either kind of slash
        name, count = prefix + path.name, 1
        while name.casefold() in taken and files.get(name) != content:
            count += 1
            name = f"{prefix}{path.stem}-{count}{path.suffix}"
        taken.add(name.casefold())
        files[name] = content
        table[key] = name
    return files


def _text(origin: _Origin) -> str:
    source = read_source(origin.path)
    if source.startswith("#:schema"):
        source = source.partition("\n")[2]
    styled = tomlkit.parse(source)
    _bring_in_line(styled, read_document(origin.path), origin.document)
    remarks = "".join(f"# {line}\n" for line in origin.remark.strip().splitlines())
    return f"#:schema ./{SCHEMA_FILE}\n{remarks}{tomlkit.dumps(styled).rstrip()}\n"


def _bring_in_line(styled: Any, old: dict[str, Any], new: dict[str, Any], depth: int = 0) -> None:
    """Change only what differs, so that the comments and the layout of the rest stay."""
    for key in old.keys() - new.keys():
        del styled[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _bring_in_line(styled[key], old[key], value, depth + 1)
        elif repr(value) != repr(old.get(key)):
            styled[key] = _item(value, depth, inline=isinstance(styled, tomlkit.items.InlineTable))


def _item(value: Any, depth: int, inline: bool) -> Any:
    """Blocks, and tables that hold only tables, get a header. Anything smaller stays on its line."""
    if not isinstance(value, dict):
        return value
    holds_tables = all(isinstance(each, dict) for each in value.values())
    inline = inline or (
        depth >= 2 and not holds_tables and all(len(repr(each)) < 60 for each in value.values())
    )
    table = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=holds_tables)
    for key, each in value.items():
        table[key] = _item(each, depth + 1, inline)
    if isinstance(table, tomlkit.items.Table) and not holds_tables:
        table.add(tomlkit.nl())
    return table


def _create(folder: Path, files: dict[str, bytes]) -> None:
    """All of the files or none. The last comes last, so even a kill leaves no model without its series."""
    for name in reversed(files):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: this exists already, and is left as it is. Give another name."
            )
    fresh = not os.path.lexists(folder)
    draft = (folder.parent if fresh else folder) / f".resmodel-{uuid.uuid4().hex}.tmp"
    placed: list[Path] = []
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            (draft / name).write_bytes(content)
        if fresh:
            draft.rename(folder)
        else:
            placed.extend((draft / name).rename(folder / name) for name in files)
        placed.clear()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}. Give another name.") from None
    finally:
        for path in placed:
            path.unlink()
        shutil.rmtree(draft, ignore_errors=True)
