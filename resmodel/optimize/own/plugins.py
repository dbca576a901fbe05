"""Algorithms that other packages offer through an entry point."""

import sys
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points

from resmodel.errors import InputError
from resmodel.optimize.names import taken_names
from resmodel.optimize.own.guard import check_algorithm, described

GROUP = "resmodel.algorithms"


def plugin_names() -> list[str]:
    """As installed at this moment. Nothing is imported."""
    _entries.cache_clear()
    return sorted({entry.name for entry in _entries(*sys.path)})


def load_plugin(name: str) -> type | None:
    """The algorithm of that name, if a package offers one. It may not take a name of ours."""
    ours = name in taken_names()
    if not ours and name not in plugin_names():
        return None
    entries = {entry.value: entry for entry in _entries(*sys.path) if entry.name == name}
    if not entries:
        return None
    packages = " and ".join(entry.dist.name if entry.dist else entry.value for entry in entries.values())
    if ours or len(entries) > 1:
        raise InputError(
            f'The name "{name}" is taken by {"resmodel and " * ours}{packages}. '
            f"Rename the entry point in the group {GROUP}, or uninstall its package."
        )
    (entry,) = entries.values()
    origin = f'The algorithm "{name}" of the package {packages} ({entry.value})'
    try:
        algorithm = entry.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"{origin} cannot be imported: {described(error)} Mend or reinstall it.") from error
    try:
        check_algorithm(algorithm)
    except InputError as error:
        raise InputError(f"{origin} cannot be used. {error}") from None
    return algorithm


@lru_cache(maxsize=1)
def _entries(*path: str) -> list[EntryPoint]:
    """Kept for each search path: looking through the packages takes as long as a small solve."""
    return list(entry_points(group=GROUP))
