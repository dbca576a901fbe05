"""How near the pure searches come to the optimum."""

from collections.abc import Iterator
from typing import Any

import cascades
import numpy as np
from common import dez, example, gap, table

import resmodel as rm

SEARCHES = ("ga", "cuckoo", "css")
RECIPES = ("ga-tiryakioglu", "cuckoo-ara", "css-asadieh", "ga-penalty")
SEEDS = 10
PEAKING_BEST_KNOWN = 267_307


def gaps(model: Any, solver: str, optimum: float, evaluations: int, seeds: int) -> list[float]:
    return [
        gap(rm.solve(model, solver, seed=seed, evaluations=evaluations), optimum) for seed in range(seeds)
    ]


def median_and_worst(values: list[float], form: str = ".3f") -> str:
    return f"{np.median(values):{form}} ({max(values):{form}})"


def optimum_of(model: Any) -> float:
    result = rm.solve(model, "ipopt")
    assert result.status == "locally_optimal" and result.objective is not None
    return result.objective


def reservoirs() -> Iterator[list[str]]:
    models = [cascades.model(*cascades.draw(seed, 3, 72)) for seed in range(100, 110)]
    found = ([gaps(each, solver, optimum_of(each), 400_000, 1)[0] for each in models] for solver in SEARCHES)
    yield ["10 synthetic cascades, 3 dams, 72 h", "400,000", *map(median_and_worst, found)]
    model = rm.load(example("peaking"))
    found = (gaps(model, solver, PEAKING_BEST_KNOWN, 100_000, SEEDS) for solver in SEARCHES)
    yield ["peaking, against the best known", "100,000", *map(median_and_worst, found)]


def recipes() -> Iterator[list[str]]:
    for problem in ("hydropower", "supply"):
        model = dez(problem)
        found = (gaps(model, recipe, optimum_of(model), 400_000, 3) for recipe in RECIPES)
        yield [f"Dez {problem}, 480 months", *(median_and_worst(each, ".1f") for each in found)]


def main() -> None:
    table(("gap in %: median (worst)", "evaluations", *SEARCHES), reservoirs())
    table(("gap in %: median (worst)", *RECIPES), recipes())
