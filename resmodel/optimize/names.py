"""The names by which solvers are called."""

from pathlib import Path

from resmodel.files import bundled

SOLVERS = {
    "auto": "IPOPT first; where that is not enough, searches that IPOPT then polishes",
    "ipopt": "IPOPT from CasADi's wheel",
    "cyipopt": "your own IPOPT, through the extra resmodel[cyipopt]",
    "ga": "genetic algorithm, on DEAP",
    "cuckoo": "cuckoo search",
    "css": "charged system search",
    "dp": "dynamic programming, for one reservoir whose storage is the only state",
}

# The module in search/ and the class of each search.
SEARCHES = {
    "ga": ("ga", "Ga"),
    "css": ("css", "Css"),
    "cuckoo": ("cuckoo", "Cuckoo"),
    "ga-classic": ("ga", "ClassicGa"),
    "css-classic": ("classic_css", "ClassicCss"),
    "cuckoo-classic": ("cuckoo", "ClassicCuckoo"),
}
DEFAULT_SEARCHES = tuple(name for name in SEARCHES if name in SOLVERS)
ALGORITHMS = {*SOLVERS, *SEARCHES, "nsga2"}
"""What a recipe's `algorithm` may be, besides the installed ones."""


def taken_names() -> set[str]:
    """With the two that mean something to a front or a study."""
    return {*ALGORITHMS, *bundled_recipes(), "epsilon", "simulate"}


def bundled_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("solvers").glob("*.toml"))}
