"""The generated evaluator against kernels written by hand for Dez alone, on 480 months."""

from functools import partial

import numpy as np
from common import dez, fastest, table
from hand_written import dez_numba, dez_numpy, series_of

import resmodel as rm

POPULATION = 8192


def main() -> None:
    model = dez("hydropower")
    one, both, plain = rm.evaluator(model, threads=1), rm.evaluator(model), rm.evaluator(model, "numpy")
    wishes = np.random.default_rng(0).uniform(one.lower, one.upper, (POPULATION, len(one.lower)))
    works = {
        "numba by hand": partial(dez_numba, wishes, *series_of(model)),
        "resmodel, numba, one thread": lambda: one(wishes)[0][:, 0],
        "resmodel, numba, all cores": lambda: both(wishes)[0][:, 0],
        "numpy by hand": partial(dez_numpy, wishes, *series_of(model)),
        "resmodel, numpy": lambda: plain(wishes)[0][:, 0],
    }
    scores = [work() for work in works.values()]
    np.testing.assert_allclose(scores, [scores[0]] * len(scores), rtol=1e-7)
    times = fastest(list(works.values()), rounds=5)
    table(
        ("evaluator", "µs a schedule", "time against numba by hand"),
        (
            (name, f"{1e6 * each / POPULATION:.1f}", f"{each / times[0]:.2f}")
            for name, each in zip(works, times, strict=True)
        ),
    )
