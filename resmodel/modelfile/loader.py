"""From a path or a bundled name to a model."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from resmodel.blocks import System
from resmodel.blocks.assembly import BLOCKS, assemble, read_blocks
from resmodel.blocks.faults import Faults
from resmodel.blocks.part import Part
from resmodel.errors import InputError, suggest
from resmodel.files import check_format
from resmodel.modelfile import bundle
from resmodel.modelfile.document import file_tables, read_document
from resmodel.modelfile.flood import bundled_floods
from resmodel.modelfile.keys import FORMAT, FileKeys
from resmodel.modelfile.overrides import apply_overrides, choose_variant
from resmodel.modelfile.records import use_records


@dataclass(frozen=True)
class ModelFile:
    """A model file's tables, with its variant, the overrides and any fetched record in place."""

    document: dict[str, Any]
    path: Path
    source: str
    """What errors call it."""
    note: str
    faults: Faults = field(default_factory=Faults)
    """Those of the overrides, which are told together with the file's own."""

    def read(self) -> tuple[FileKeys, dict[str, Part]]:
        """Check every key and read every series, which is far less work than building."""
        keys = FileKeys.parse(self.document, self.faults)
        if keys.reservoir == {}:
            self.faults.add("is empty. Add at least one table [reservoir.NAME].", "reservoir")
        tables = {table: getattr(keys, table) for table in BLOCKS}
        return keys, read_blocks(keys.time, tables, self.path.parent, self.faults, self.source)

    def build(self) -> System:
        keys, parts = self.read()
        system = assemble(keys.name or self.path.stem, keys.time, parts, keys.inflow_factor)
        system.synthetic = keys.synthetic
        notes = [self.note or ("The series are synthetic." if keys.synthetic else "")]
        if keys.inflow_factor != 1:
            notes.append(f"Every inflow is multiplied by {keys.inflow_factor:g}.")
        for key, series in system.series.items():
            if series.filled:
                notes.append(f"Interpolation filled {series.filled:,} of the values of {key}.")
        system.data_note = " ".join(filter(None, notes))
        return system


@dataclass(frozen=True)
class BundledModule:
    """A bundled model that is written in Python."""

    name: str

    def build(self) -> Any:
        return bundle.modules()[self.name].build(self.name)


def load(model: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> System:
    """The model in a file, in a folder's `model.toml`, or bundled under a name.

    `overrides` changes the file's values by dotted key, as in `{"time.steps": 60}`; None removes a key.
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"load needs a path or the name of a bundled model, not {model!r:.60}.")
    if not isinstance(overrides, Mapping | None):
        raise InputError('overrides must map dotted keys to values, as in {"time.steps": 60}.')
    return read_model(os.fspath(model), overrides or {}).build()


def read_model(name: str, overrides: Mapping[str, Any], here: Path = Path()) -> ModelFile | BundledModule:
    """Find a model by its path from `here`, or by its name."""
    if path := _on_disk(name, here):
        return _from_file(path, str(path), overrides, here, is_bundled=False)
    if path := bundle.model_files().get(name):
        return _from_file(path, name, overrides, here, is_bundled=True)
    if found := bundle.variants().get(name):
        return _from_file(found.path, name, {"variant": found.key, **overrides}, here, is_bundled=True)
    if name in bundle.modules():
        if overrides:
            raise InputError(
                f"{name} is written in Python and has no keys to override. "
                "Load it with rm.load and change its components instead."
            )
        return BundledModule(name)
    if name in bundled_floods():
        raise InputError(f"{name}: this is a flood to route. Run it with `resmodel route {name}`.")
    advice = suggest(Path(name).stem, [*bundle.model_files(), *bundle.variants(), *bundle.modules()])
    if _on_disk(f"{name}.toml", here):
        advice = f'Did you mean "{name}.toml"?'
    elif not advice.startswith("Did"):
        advice = "`resmodel list` shows those."
    raise InputError(f"{name}: there is no such file, and no bundled model of that name. {advice}")


def _on_disk(name: str, here: Path) -> Path | None:
    """A folder counts only with a model file in it, so that a folder of results hides no bundled model."""
    try:
        path = here / Path(name).expanduser()
        path = path / bundle.MODEL_FILE if path.is_dir() else path
        return path if path.exists() else None
    except (OSError, RuntimeError):
        return None


def _from_file(
    path: Path, source: str, overrides: Mapping[str, Any], here: Path, is_bundled: bool
) -> ModelFile:
    if path.suffix == ".py":
        raise InputError(f"{source}: a model file is TOML, and is never run. Run a Python model with python.")
    document, faults = read_document(path), Faults()
    if "routing" in document:
        raise InputError(f"{source}: this file routes a flood. Run it with `resmodel route {source}`.")
    if "models" in document and "solvers" in document:
        raise InputError(f"{source}: this file is a case. Run it with `resmodel study {source} --out DIR`.")
    note = use_records(document, path.parent) if is_bundled else ""
    overrides = choose_variant(document, overrides, path.parent, faults)
    sources = repr(list(file_tables(document)))
    apply_overrides(document, overrides, path.parent, faults, here)
    if note and sources != repr(list(file_tables(document))):
        note = f"Apart from those overridden, {note[0].lower()}{note[1:]}"
    check_format(document, FORMAT, source)
    return ModelFile(document, path, source, note, faults)
