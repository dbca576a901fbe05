"""Linear problems, with or without whole numbers, by HiGHS."""

import math
from typing import Any

import numpy as np

from resmodel.compiler.calculus import derivative, is_affine
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Family, Problem
from resmodel.optimize.proof.outcome import CLOSE_ENOUGH, Outcome
from resmodel.optimize.watch import Watch

SMALLEST = 1e-12
"""HiGHS takes a smaller coefficient for 0, and would then solve another problem."""


def is_linear(problem: Problem) -> bool:
    return all(is_affine(family.shape, family.symbols) for family in problem.families)


def _rows(problem: Problem, families: list[Family]) -> tuple[Any, Floats]:
    """The matrix and the offsets of these members."""
    from scipy import sparse

    origin = np.zeros(len(problem.lower))
    blocks, offsets = [sparse.csr_array((0, len(origin)))], [np.empty(0)]
    for family in families:
        slopes = [family.compute(derivative(family.shape, v), origin, problem.pool) for v in family.symbols]
        places = np.repeat(np.arange(len(family)), len(slopes)), family.variables.ravel()
        blocks.append(sparse.csr_array((np.ravel(slopes, "F"), places), shape=(len(family), len(origin))))
        offsets.append(family.compute(family.shape, origin, problem.pool))
    return sparse.vstack(blocks, format="csr"), np.concatenate(offsets)


def by_highs(problem: Problem, watch: Watch, start: Floats | None = None) -> Outcome:
    import highspy

    (goal,) = problem.goals
    matrix, offsets = _rows(problem, problem.constraints)
    terms, constants = _rows(problem, goal.terms)
    cost, offset = goal.sign * terms.sum(axis=0), goal.sign * (goal.offset + constants.sum())
    sizes = np.abs(matrix.data[matrix.data != 0])
    if not len(cost) or not np.isfinite(np.r_[sizes, offsets, cost, offset]).all() or any(sizes <= SMALLEST):
        return Outcome("HiGHS")
    # HiGHS's tolerance on costs is absolute, so the smallest is brought up to 1.
    scale = float(max(np.abs(cost[cost != 0]).min(), 1e-9 * np.abs(cost).max())) if cost.any() else 1.0
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": CLOSE_ENOUGH, "small_matrix_value": SMALLEST}
    for name, value in {**options, "time_limit": max(watch.limit - watch.seconds, 0.0)}.items():
        highs.setOptionValue(name, value)
    everything = np.arange(len(cost), dtype=np.int32)
    least, most = (
        np.concatenate([np.empty(0), *(getattr(family, end) for family in problem.constraints)]) - offsets
        for end in ("lower", "upper")
    )
    statuses = [
        highs.addVars(len(cost), problem.lower, problem.upper),
        highs.changeColsCost(len(cost), everything, cost / scale),
        highs.changeObjectiveOffset(offset / scale),
        highs.addRows(len(least), least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data),
    ]
    if highspy.HighsStatus.kError in statuses:
        return Outcome("HiGHS")
    if whole := problem.integer.any():
        highs.changeColsIntegrality(len(cost), everything, problem.integer.astype(np.uint8))
        if start is not None:
            highs.setSolution(len(cost), everything, start)
    return _solved(highs, watch, bool(whole), scale)


def _solved(highs: Any, watch: Watch, whole: bool, scale: float) -> Outcome:
    import highspy

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt() if watch.interrupted else None)
    highs.run()
    status, info, known = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status == known.kInfeasible:
        return Outcome("HiGHS", math.inf)
    x = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if whole and status in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
        return Outcome("HiGHS", info.mip_dual_bound * scale, x)
    return Outcome(
        "HiGHS", info.objective_function_value * scale if status == known.kOptimal else -math.inf, x
    )
