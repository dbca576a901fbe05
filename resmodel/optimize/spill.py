"""Putting off needless spill. An optimum often leaves open when the surplus goes, and IPOPT picks anyhow."""

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.compiler.simulator import Simulator
from resmodel.errors import UnsupportedError
from resmodel.optimize.run import Answer, Run

NOTHING = 1e-6
NO_LOSS = 1e-10
HALVINGS = 22
BATCH = 256


def put_off_spill(run: Run, answer: Answer) -> Answer:
    """The same answer with each spill cut back as far as the decoder can at no loss of objective."""
    problem = run.problem
    spills = np.array([series.hints.overflow_of is not None for series in problem.series], dtype=bool)
    if (
        not answer.audit.passed
        or problem.is_ruled
        or not (answer.x[spills[problem.series_of]] > NOTHING).any()
    ):
        return answer
    try:
        simulator = run.simulator(evaluations=2)
    except UnsupportedError:
        return answer
    values = simulator.within_bounds(answer.x[simulator.decisions])
    values[simulator.early_spill & (values < NOTHING)] = 0.0
    shares = simulator.repair(values[None, :], literal=True)[2][0]
    early = np.flatnonzero(simulator.early_spill & (shares > 0))
    if len(early):
        values = _cut_back(run.simulator(evaluations=2 * HALVINGS), values, early)
    tidy = run.judge(simulator.point(values, literal=True), answer.converged)
    return answer if answer.gains_on(tidy) else tidy


def _cut_back(simulator: Simulator, values: Floats, early: np.ndarray) -> Floats:
    objective, violation = simulator.repair(values[None, :], literal=True)[:2]
    worst = simulator.signs[0] * objective[0, 0] + NO_LOSS * abs(objective[0, 0])

    def harmless(cuts: Floats, places: np.ndarray, together: bool) -> np.ndarray:
        """For each place: whether its cut does no harm, alone or together with all those before it."""
        verdicts = []
        for first in range(0, len(places), BATCH):
            rows = np.arange(first, min(first + BATCH, len(places)))[:, None]
            trials = np.repeat(values[None, :], len(rows), axis=0)
            made = np.arange(len(places)) <= rows if together else np.arange(len(places)) == rows
            trials[:, places] = np.maximum(values[places] - made * cuts[places], 0.0)
            objectives, violations = simulator.score(trials, literal=True)
            verdicts.append((simulator.signs[0] * objectives[:, 0] <= worst) & (violations <= violation[0]))
        return np.concatenate([np.zeros(0, dtype=bool), *verdicts])

    original = values.copy()
    # A spill that cannot lose a thousandth without harm pays, and is left as it is.
    early = early[harmless(original / 1000, early, together=False) | harmless(original, early, together=True)]
    if harmless(original, early, together=True)[-1:].all():
        values[early] = 0.0
        return values
    for halving in range(HALVINGS):
        cuts = original / 2**halving
        places = early[values[early] > 0]
        places = places[harmless(cuts, places, together=False)]
        safe = np.flatnonzero(harmless(cuts, places, together=True))
        places = places[: safe[-1] + 1 if len(safe) else 0]
        values[places] = np.maximum(values[places] - cuts[places], 0.0)
    return values
