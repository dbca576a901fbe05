"""Putting off needless spill. An optimum often leaves open when the surplus goes, and IPOPT picks anyhow."""

from itertools import compress

import numpy as np

from resmodel.compiler.numeric import Floats, Indices
from resmodel.compiler.simulator import Simulator
from resmodel.errors import UnsupportedError
from resmodel.optimize.run import Answer, Run
from resmodel.optimize.watch import Watch

NOTHING = 1e-6
NO_LOSS = 1e-10
HALVINGS = 22
BATCH = 128
MOST_WORK = 10**9
"""Trials times variables: some seconds."""
GRACE_SECONDS = 1.0
"""A solver may have used the whole time limit, and this much is allowed beyond it."""


def put_off_spill(run: Run, answer: Answer) -> Answer:
    """The same answer with each spill cut back as far as the decoder can at no loss of objective."""
    problem = run.problem
    if not answer.audit.passed or problem.is_ruled or not (answer.x[problem.overflows] > NOTHING).any():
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
        values = _Cutter(run.simulator(evaluations=2 * HALVINGS), values, run.watch).cut_back(early)
    tidy = run.judge(simulator.point(values, literal=True), answer.converged)
    return answer if answer.gains_on(tidy) else tidy


class _Cutter:
    """Cuts early spills back, many trials to a batch, for as long as its work and its time last."""

    def __init__(self, simulator: Simulator, values: Floats, watch: Watch) -> None:
        self.values = values
        self._simulator, self._watch = simulator, watch
        self._until = max(watch.limit, watch.seconds) + GRACE_SECONDS
        self._trials = MOST_WORK // len(simulator.problem.variables)
        objective, self._violation = simulator.score(values[None, :], literal=True)
        self._worst = simulator.signs[0] * objective[0, 0] + NO_LOSS * abs(objective[0, 0])

    def cut_back(self, early: Indices) -> Floats:
        """Whole spills go first, in ever smaller groups; then ever smaller parts of those that are left."""
        whole, size = self.values.copy(), 8 * len(early)
        while size > 1 and len(early):
            size = -(-size // 8)
            self._cut(whole, np.array_split(early, -(-len(early) // size)))
            early = early[self.values[early] > 0]
        # A spill that cannot lose a thousandth without harm pays, and is left as it is.
        singles = self._harmless(whole / 1000, list(early[:, None]))
        for halving in range(1, HALVINGS):
            self._cut(whole / 2**halving, singles)
        return self.values

    def _cut(self, cuts: Floats, groups: list[Indices]) -> None:
        """Make the cuts that do no harm alone, or as many of them as do none together."""
        groups = self._harmless(cuts, groups)
        counts = sorted({len(groups) >> halving for halving in range(len(groups).bit_length())})
        for places in self._harmless(cuts, [np.concatenate(groups[:count]) for count in counts])[-1:]:
            self.values[places] = np.maximum(self.values[places] - cuts[places], 0.0)

    def _harmless(self, cuts: Floats, groups: list[Indices]) -> list[Indices]:
        found: list[Indices] = []
        for first in range(0, len(groups), BATCH):
            if self._trials <= 0 or self._watch.seconds > self._until:
                break
            batch = groups[first : first + BATCH]
            trials = np.repeat(self.values[None, :], len(batch), axis=0)
            for trial, places in zip(trials, batch, strict=True):
                trial[places] = np.maximum(trial[places] - cuts[places], 0.0)
            objectives, violations = self._simulator.score(trials, literal=True)
            fine = (self._simulator.signs[0] * objectives[:, 0] <= self._worst) & (
                violations <= self._violation
            )
            found += compress(batch, fine)
            self._trials -= len(batch)
        return found
