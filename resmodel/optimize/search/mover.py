"""Choosing moves by what they have lately gained, which is also what shrinks the step as a run goes on."""

import numba
import numpy as np

from resmodel.compiler.numeric import Floats, Indices
from resmodel.optimize.search import moves
from resmodel.optimize.search.interface import Task, level_series

SIZES = 32
"""Step sizes, each half the one before, from a decision's whole range down."""
MEMORY = 6000.0
"""The number of moves over which an option's record fades."""
CURIOSITY = 0.15
"""The share of each menu's choices that is spread evenly, whatever the record."""
LARGEST_REWARD = 30.0


class Mover:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._box = np.array([task.lower, task.upper])
        # Copies are writeable. Processes that fill numba's cache at once can mix up two signatures.
        self._edges, self._steps = task.edges.copy(), task.steps.copy()
        doublings = int(np.diff(task.edges).max()).bit_length()
        self._options = np.array(
            [moves.KINDS, SIZES, doublings + 1, doublings, len(task.edges) - 1, moves.WISH_OPTIONS]
        )
        self._tried = np.ones((moves.MENUS, self._options.max()))
        self._earned = np.ones_like(self._tried)
        self._earned[moves.SIZE, :SIZES] = 0.5 ** np.arange(SIZES)
        self._typical_gain = np.zeros(1)
        self._choices = np.empty((0, moves.MENUS), dtype=np.intp)

    def first_candidates(self, count: int) -> Floats:
        """Most hold each series at one level, which is far nearer to a usable schedule than noise is."""
        task = self._task
        if task.start is not None:
            return task.start
        genes, levels = task.sample(count), level_series(task, task.rng, count)
        steady = task.rng.random(count) < 0.75 * (len(task.lower) > 8)
        genes[steady] = levels[steady]
        return genes

    def move(self, genes: Floats, repaired: Floats, strides: Floats) -> None:
        """Move each row of `genes` in place. `strides` multiply the step sizes, and give their signs."""
        draws = self._task.rng.random((len(genes), moves.DRAWS + moves.MENUS))
        self._choices = _choose(self._earned, self._tried, self._options, draws)
        moves.move(genes, repaired, self._choices, strides, draws, self._box, self._edges, self._steps)

    def learn(self, before: Floats, after: Floats) -> None:
        """Take the fitness of the rows last moved, before and after."""
        _learn(self._earned, self._tried, self._typical_gain, self._choices, before, after)


@numba.njit(cache=True)
def _choose(earned: Floats, tried: Floats, options: Indices, draws: Floats) -> Indices:
    choices = np.empty((len(draws), len(options)), dtype=np.intp)
    odds = np.empty(earned.shape[1])
    for menu in range(len(options)):
        count, total = options[menu], 0.0
        for option in range(count):
            odds[option] = earned[menu, option] / tried[menu, option] + 1e-12
            total += odds[option]
        for option in range(count):
            odds[option] = (1 - CURIOSITY) * odds[option] / total + CURIOSITY / count
        for row in range(len(draws)):
            left, option = draws[row, -1 - menu] - odds[0], 0
            while left >= 0 and option < count - 1:
                option += 1
                left -= odds[option]
            choices[row, menu] = option
    return choices


@numba.njit(cache=True)
def _learn(
    earned: Floats, tried: Floats, typical: Floats, choices: Indices, before: Floats, after: Floats
) -> None:
    fade = 1 - min(len(choices) / MEMORY, 0.5)
    for menu in range(len(earned)):
        for option in range(earned.shape[1]):
            earned[menu, option] *= fade
            tried[menu, option] = tried[menu, option] * fade + 1e-3
    for row in range(len(choices)):
        gain, reward = before[row] - after[row], 0.0
        if gain > 1e-13 * abs(before[row]):
            # Gains shrink by many orders of magnitude, and change their scale once a run is feasible.
            if not typical[0] / 1e30 < gain < typical[0] * 1e30:
                typical[0] = gain
            reward = min(gain / typical[0], LARGEST_REWARD)
            typical[0] *= 1.03 if gain > typical[0] else 0.99
        for menu in range(len(earned)):
            earned[menu, choices[row, menu]] += reward
            tried[menu, choices[row, menu]] += 1
