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


def bundled_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("solvers").glob("*.toml"))}
