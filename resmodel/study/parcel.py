"""A model with all that it reads, so that a worker needs no disk in common with the user."""

import copy
import json
import os
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
from pyomo.core.base.block import BlockData

from resmodel.blocks.system import parts_of
from resmodel.compiler.fingerprint import fingerprint
from resmodel.errors import InputError
from resmodel.files import checksum
from resmodel.modelfile import bundle
from resmodel.modelfile.document import file_tables
from resmodel.modelfile.loader import BundledModule, ModelFile, read_model
from resmodel.series.table import read_bytes


@dataclass(frozen=True)
class Parcel:
    content: ModelFile | BundledModule | bytes
    """Bytes are a pickled Pyomo model."""
    fingerprint: str
    """It changes with any key and any byte of data, but not with a comment, a title or a file's place."""
    checksums: dict[str, str]
    """The SHA-256 of each file, by its name."""
    has_rules: bool = False
    files: dict[str, bytes] = field(default_factory=dict, repr=False)

    def build(self) -> Any:
        """A model of its own for each run, so that no run starts from another's answer."""
        if isinstance(self.content, bytes):
            return cloudpickle.loads(self.content)
        if isinstance(self.content, BundledModule):
            return self.content.build()
        with tempfile.TemporaryDirectory() as folder:
            for name, content in self.files.items():
                Path(folder, name).write_bytes(content)
            return replace(self.content, path=Path(folder, self.content.path.name)).build()


class Packer:
    """Packs the models of one case. Those that read the same file share its bytes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._contents: dict[str, bytes] = {}

    def pack(self, model: Any, overrides: Mapping[str, Any]) -> Parcel:
        if isinstance(model, BlockData):
            return _of_pyomo(model, overrides)
        if not isinstance(model, str | os.PathLike):
            raise InputError(f"a model is a bundled name, a path or a Pyomo model, not {model!r:.60}.")
        found = read_model(os.fspath(model), overrides, self._folder)
        if isinstance(found, ModelFile):
            return self._of_file(found)
        source = checksum(Path(str(bundle.modules()[found.name].__file__)).read_text("utf-8").encode())
        return Parcel(found, digest([found.name, source]), {"model.py": source})

    def _of_file(self, found: ModelFile) -> Parcel:
        found.read()
        document, files = copy.deepcopy(found.document), {}
        checksums = {found.path.name: checksum(found.path.read_bytes())}
        for table in file_tables(document):
            content, name = read_bytes(str(table["file"]), found.path.parent), Path(table["file"])
            own = checksum(content)
            checksums[name.name if name.is_absolute() else name.as_posix()] = own
            table["file"] = own[:32] + name.suffix.lower()
            files[table["file"]] = self._contents.setdefault(own, content)
        packed = replace(found, document=document, path=Path(found.path.name))
        untitled = {key: value for key, value in document.items() if key != "name"}
        return Parcel(packed, digest(untitled), checksums, bool(document.get("rule")), files)


def _of_pyomo(model: Any, overrides: Mapping[str, Any]) -> Parcel:
    if overrides:
        raise InputError("a Pyomo model has no keys to set or sweep. List a model for each variant instead.")
    own = digest([fingerprint(model), getattr(model, "synthetic", False)])
    depth = sys.getrecursionlimit()
    try:
        # An expression that is built up step by step is nested as deep as the horizon is long.
        sys.setrecursionlimit(max(depth, 10_000))
        return Parcel(cloudpickle.dumps(model), own, {}, bool(parts_of(model, "rule")))
    except Exception as error:
        raise InputError(
            f"the model cannot be sent to a worker ({error}). Keep open files and the like out of it."
        ) from None
    finally:
        sys.setrecursionlimit(depth)


def digest(content: Any) -> str:
    return checksum(json.dumps(content, default=plain).encode())


def plain(value: Any) -> Any:
    """For JSON, what a case or a model may hold besides JSON's own types."""
    if isinstance(value, pd.Series):
        return {"name": value.name, "index": value.index.tolist(), "values": value.tolist()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
