"""The best path through a grid of states, on a grid that closes in on that path."""

from itertools import product

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.optimize.dp.stages import Stages, cut, state_of
from resmodel.optimize.run import Run
from resmodel.optimize.watch import Watch

FIRST_GRID = 41
CORRIDOR = 9
MOST_PASSES = 40
FINEST = 1e-6
"""The last grid's spacing, as a share of the state's range."""
SHARES = {0: 1, 1: 9, 2: 5, 3: 4}
"""The first trials for each control, by the number of controls."""
AT_ONCE = 40_000
ROUNDING = 1e-9
PENALTY = 1e6
"""A breach of one unit costs this many times the largest cost of a step."""


def _best_controls(
    stages: Stages, rows: slice, before: Floats, after: Floats, halvings: int
) -> tuple[Floats, Floats, Floats]:
    """The cost, the breach and the shares for each step and each pair of states."""
    count = len(stages.controls)
    trials = np.array(list(product(np.linspace(0, 1, SHARES[count]), repeat=count)))[None, None]
    moves = np.r_[np.zeros((1, count)), np.eye(count), -np.eye(count)] / max(SHARES[count] - 1, 1)
    for halving in range(1, 2 + halvings * (count > 0)):
        shape = (*before.shape, trials.shape[2])
        scores = stages.compute(stages.score, rows, before[..., None], after[..., None], trials)
        cost, breach = (np.broadcast_to(each, shape) for each in scores)
        breach = np.where(np.isfinite(cost + breach), np.where(breach < ROUNDING, 0.0, breach), 1e100)
        best = np.where(breach > 0, 1e100 * breach, cost).argmin(axis=2)[..., None]
        shares = np.take_along_axis(np.broadcast_to(trials, (*shape, count)), best[..., None], axis=2)
        trials = np.clip(shares + moves / 2**halving, 0.0, 1.0)
    cost, breach = (np.take_along_axis(each, best, axis=2)[..., 0] for each in (cost, breach))
    return np.nan_to_num(cost, posinf=0.0, neginf=0.0), breach, shares[:, :, 0]


def _best_path(every: list[Stages], grid: Floats, halvings: int, watch: Watch) -> np.ndarray | None:
    """The place in each step's grid; None if time runs out."""
    steps, size = grid.shape
    cost, breach = np.empty((2, steps, size, size))
    chunk = max(AT_ONCE // (3 * size**2), 1)
    for stages in every:
        for rows in (slice(first, first + chunk) for first in range(0, len(stages.steps), chunk)):
            if watch.over:
                return None
            at = stages.steps[rows]
            pairs = np.repeat(grid[at - 1], size, axis=1), np.tile(grid[at], size)
            found = _best_controls(stages, rows, *pairs, halvings)
            cost[at], breach[at] = (each.reshape(-1, size, size) for each in found[:2])
    cost += PENALTY * (np.abs(cost[breach == 0]).max(initial=0.0) or 1.0) * breach
    ahead, choices = np.zeros(size), np.empty((steps, size), dtype=np.intp)
    for step in reversed(range(steps)):
        totals = cost[step] + ahead
        choices[step], ahead = totals.argmin(axis=1), totals.min(axis=1)
    path = [0]
    for step in range(steps):
        path.append(choices[step, path[-1]])
    return np.array(path[1:])


def _refined(every: list[Stages], low: Floats, high: Floats, watch: Watch) -> tuple[Floats | None, int]:
    """The state after each step, or None if time runs out in the first pass; and the passes made."""
    grid, spacing = low + (high - low) * np.linspace(0, 1, FIRST_GRID), 1 / (FIRST_GRID - 1)
    passes, states = 0, None
    while passes < MOST_PASSES and spacing > FINEST:
        with watch.within(0.9):
            path = _best_path(every, grid, int(np.log2(1 / spacing)) + 2, watch)
        if path is None:
            break
        states = grid[np.arange(len(grid)), path]
        passes += 1
        watch.show("dp", passes / MOST_PASSES)
        # The corridor narrows slowly, so that the path can still move a long way through it.
        spacing *= 0.7
        around = spacing * (np.arange(CORRIDOR) - CORRIDOR // 2)
        grid = np.clip(states[:, None] + (high - low) * around, low, high)
    return states, passes


def dynamic_programme(run: Run) -> None:
    problem, watch = run.problem, run.watch
    with watch.compiling():
        state = state_of(problem)
        numbers = np.full((problem.step.max() + 1, len(problem.series)), -1)
        numbers[problem.step, problem.series_of] = np.arange(len(problem.step))
        every = cut(problem, state, numbers)
    own = numbers[:, state]
    states, passes = _refined(every, problem.lower[own, None], problem.upper[own, None], watch)
    if states is None:
        run.record("dp", None, "dynamic programming was stopped before its first pass was through")
        return
    x = problem.start()
    x[own] = states
    for stages in every:
        before, after = states[stages.steps - 1, None], states[stages.steps, None]
        shares = _best_controls(stages, slice(None), before, after, 40)[2][:, :, None]
        for series, value in stages.values.items():
            found = stages.compute(value, slice(None), before[..., None], after[..., None], shares)
            x[numbers[stages.steps, series]] = np.ravel(found)
    run.record("dp", run.judge(x), f"dynamic programming refined its grid in {passes} passes")
