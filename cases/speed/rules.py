"""A hedging rule over Folsom's real days: the memory that optimising it takes, and the cost of a step.

It needs the record: run `resmodel fetch folsom` first.
"""

import resource
import sys

import numpy as np
from common import fastest, table, timed
from hand_written import MOST_FLOW, dez_numba, series_of

import resmodel as rm

EVALUATIONS = 20_000
POPULATION = 128


def main() -> None:
    model, loading = timed(lambda: rm.load("folsom"))
    if model.synthetic:
        sys.exit("This benchmark needs the real record. Run `resmodel fetch folsom` first.")
    result = rm.solve(model, "ga", seed=1, evaluations=EVALUATIONS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    rng, evaluate = np.random.default_rng(0), rm.evaluator(model, threads=1)
    rules = rng.uniform(evaluate.lower, evaluate.upper, (POPULATION, len(evaluate.lower)))
    inflow, evaporation = series_of(rm.load("dez-hydropower"))
    wishes = rng.uniform(0, MOST_FLOW, (10 * POPULATION, len(inflow)))
    ours, theirs = fastest([lambda: evaluate(rules), lambda: dez_numba(wishes, inflow, evaporation)])
    step, yardstick = 1e9 * ours / (POPULATION * len(model.t)), 1e9 * theirs / wishes.size
    table(
        (f"Folsom, {len(model.t):,} days", "measured"),
        [
            ("loading and compiling", f"{loading + result.compile_seconds:.1f} s"),
            (f"{result.evaluations:,} evaluations and the audit", f"{result.seconds:.1f} s"),
            ("peak memory", f"{peak / 1e9:.2f} GB"),
            ("supply deficit", f"{result.objective:.2f}"),
            ("a step of the rule", f"{step:.1f} ns"),
            ("a step of the hand-written Dez kernel", f"{yardstick:.1f} ns"),
            ("ratio", f"{step / yardstick:.2f}"),
        ],
    )


if __name__ == "__main__":
    main()
