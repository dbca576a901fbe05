"""The exceptions, named after whose fault it is, and the wording that their messages share."""

import difflib
from collections.abc import Iterable


class ResmodelError(Exception):
    """Something that the user can mend. The message says where and how; the command line exits with 2."""


class InputError(ResmodelError, ValueError):
    """A model, a data file, a recipe or an argument is wrong."""


class UnsupportedError(ResmodelError):
    """The model is valid Pyomo, but the compiler or the chosen solver cannot take it."""


class MissingDependencyError(ResmodelError, ImportError):
    """An optional library is needed and is not installed."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words, or else lists them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    if not choices:
        return "There is none to choose from."
    return f"Choose from: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."
