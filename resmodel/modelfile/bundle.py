"""The models that come with the package: a folder each, with a model file or a module of our own."""

import importlib.util
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from resmodel import files
from resmodel.modelfile.document import read_document

MODEL_FILE = "model.toml"


def model_files() -> dict[str, Path]:
    """The bundled model files, by name."""
    return {path.parent.name: path for path in sorted(files.bundled("models").glob(f"*/{MODEL_FILE}"))}


class Variant(NamedTuple):
    path: Path
    key: str
    description: str


def variants() -> dict[str, Variant]:
    """The variants in the bundled model files, each under the name MODEL-VARIANT."""
    return {
        f"{name}-{key}": Variant(path, key, changes["name"])
        for name, path in model_files().items()
        for key, changes in read_document(path).get("variants", {}).items()
    }


def modules() -> dict[str, ModuleType]:
    """For each bundled model that is written in Python, the module whose `build(name)` makes it.

    Only the package's own folder is searched. No name or path from a user ever chooses a file to run.
    """
    found = map(_imported, sorted(files.bundled("models").glob("*/model.py")))
    return {name: module for module in found for name in module.VARIANTS}


@cache
def _imported(path: Path) -> ModuleType:
    """Kept out of `sys.modules`, so that its classes are pickled whole and not by a name that others lack."""
    spec = importlib.util.spec_from_file_location(path.parent.name.replace("-", "_") + "_model", path)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
