"""Model files, the bundled models, and their real records."""

from resmodel.modelfile.listing import Entry, catalogue
from resmodel.modelfile.loader import load
from resmodel.modelfile.overrides import parse_override, read_parameters
from resmodel.modelfile.records import fetch

__all__ = ["Entry", "catalogue", "fetch", "load", "parse_override", "read_parameters"]
