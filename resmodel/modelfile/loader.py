"""From a path or a bundled name to a model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from resmodel.blocks import System
from resmodel.blocks.assembly import BLOCKS, assemble
from resmodel.blocks.faults import Faults
from resmodel.errors import InputError, suggest
from resmodel.modelfile import bundle
from resmodel.modelfile.document import file_tables, read_document
from resmodel.modelfile.flood import bundled_floods
from resmodel.modelfile.keys import FORMAT, FileKeys
from resmodel.modelfile.overrides import apply_overrides, choose_variant
from resmodel.modelfile.records import use_records


def load(model: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> System:
    """The model in a file, in a folder's `model.toml`, or bundled under a name.

    `overrides` changes the file's values by dotted key, as in `{"time.steps": 60}`; None removes a key.
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"load needs a path or the name of a bundled model, not {model!r:.60}.")
    if not isinstance(overrides, Mapping | None):
        raise InputError('overrides must map dotted keys to values, as in {"time.steps": 60}.')
    name = os.fspath(model)
    if path := _on_disk(name):
        return _from_file(path, str(path), overrides or {}, is_bundled=False)
    if path := bundle.model_files().get(name):
        return _from_file(path, name, overrides or {}, is_bundled=True)
    if found := bundle.variants().get(name):
        return _from_file(found.path, name, {"variant": found.key, **(overrides or {})}, is_bundled=True)
    if module := bundle.modules().get(name):
        if overrides:
            raise InputError(
                f"{name} is written in Python and has no keys to override. "
                "Load it with rm.load and change its components instead."
            )
        return module.build(name)
    if name in bundled_floods():
        raise InputError(f"{name}: this is a flood to route. Run it with `resmodel route {name}`.")
    advice = suggest(Path(name).stem, [*bundle.model_files(), *bundle.variants(), *bundle.modules()])
    raise InputError(f"{name}: there is no such file, and no bundled model of that name. {advice}")


def _on_disk(name: str) -> Path | None:
    """A folder counts only with a model file in it, so that a folder of results hides no bundled model."""
    try:
        path = Path(name).expanduser()
        path = path / bundle.MODEL_FILE if path.is_dir() else path
        return path if path.exists() else None
    except (OSError, RuntimeError):
        return None


def _from_file(path: Path, source: str, overrides: Mapping[str, Any], is_bundled: bool) -> System:
    if path.suffix == ".py":
        raise InputError(f"{source}: a model file is TOML, and is never run. Run a Python model with python.")
    document, faults = read_document(path), Faults()
    if "routing" in document:
        raise InputError(f"{source}: this file routes a flood. Run it with `resmodel route {source}`.")
    note = use_records(document, path.parent) if is_bundled else ""
    overrides = choose_variant(document, overrides, path.parent, faults)
    sources = repr(list(file_tables(document)))
    apply_overrides(document, overrides, path.parent, faults)
    if note and sources != repr(list(file_tables(document))):
        note = f"Apart from those overridden, {note[0].lower()}{note[1:]}"
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source}: format: the file has format {version}, but this resmodel reads up to {FORMAT}. "
            "Upgrade resmodel."
        )
    keys = FileKeys.parse(document, faults)
    if keys.reservoir == {}:
        faults.add("is empty. Add at least one table [reservoir.NAME].", "reservoir")
    tables = {table: getattr(keys, table) for table in BLOCKS}
    system = assemble(
        keys.name or path.stem, keys.time, tables, path.parent, faults, source, keys.inflow_factor
    )
    system.synthetic = keys.synthetic
    notes = [note or ("The series are synthetic." if keys.synthetic else "")]
    if keys.inflow_factor != 1:
        notes.append(f"Every inflow is multiplied by {keys.inflow_factor:g}.")
    for key, series in system.series.items():
        if series.filled:
            notes.append(f"Interpolation filled {series.filled:,} of the values of {key}.")
    system.data_note = " ".join(filter(None, notes))
    return system
