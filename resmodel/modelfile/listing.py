"""The list of the bundled models."""

from typing import Literal, NamedTuple

from resmodel.modelfile import bundle
from resmodel.modelfile.document import read_document
from resmodel.modelfile.records import use_records

Data = Literal["synthetic", "real record", "published constants"]


class Entry(NamedTuple):
    name: str
    description: str
    data: Data


def catalogue() -> list[Entry]:
    """Every bundled model, in the order of the names. None is built."""
    entries = [
        Entry(name, module.VARIANTS[name], getattr(module, "DATA", "published constants"))
        for name, module in bundle.modules().items()
    ]
    for name, path in bundle.model_files().items():
        document = read_document(path)
        data: Data = "real record" if use_records(document, path.parent) else "published constants"
        data = "synthetic" if document.get("synthetic") else data
        entries.append(Entry(name, document["name"], data))
        entries += [
            Entry(f"{name}-{key}", each["name"], data) for key, each in document.get("variants", {}).items()
        ]
    return sorted(entries)
