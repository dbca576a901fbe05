"""Dez hydropower as a specialist would write it for that dam alone: the yardstick for the evaluator.

It makes the same repairs: a release is held to the water there is and, by Newton steps, to the plant's
capacity, and what overflows is spilled. Flows are in m3/s and steps of 30 days.
"""

from typing import Any

import numba
import numpy as np

LEAST, MOST, INITIAL = 830.0, 3340.0, 1430.0
HM3_PER_STEP = 2.592
MOST_FLOW = 1000 / HM3_PER_STEP
CAPACITY, TAILWATER = 650.0, 172.0
MW_PER_FLOW_AND_HEAD = 9.81e-3 * 0.9 / 0.417


def series_of(model: Any) -> tuple[np.ndarray, np.ndarray]:
    """The inflow in hm3 and the evaporation in m, from a loaded Dez model."""
    lake = model.dez
    inflow, depth = (
        np.array([each.value for each in p.values()]) for p in (lake.inflow, lake.evaporation_depth)
    )
    return inflow * HM3_PER_STEP, depth / 1000


def _level(storage: Any) -> Any:
    return 249.83364 + storage * (0.0587205 + storage * (-1.37e-5 + storage * 1.562e-9))


def _rise(storage: Any) -> Any:
    return 0.0587205 + storage * (-2.74e-5 + storage * 4.686e-9)


_compiled_level, _compiled_rise = numba.njit(_level), numba.njit(_rise)


@numba.njit(error_model="numpy")
def dez_numba(wishes: np.ndarray, inflow: np.ndarray, evaporation: np.ndarray) -> np.ndarray:
    shortfall = np.zeros(len(wishes))
    for row in range(len(wishes)):
        storage, level, total = INITIAL, _compiled_level(INITIAL), 0.0
        for t in range(len(inflow)):
            water = storage + inflow[t] - evaporation[t] * (11.291 + 0.0157 * storage)
            most = flow = max(min(wishes[row, t], (water - LEAST) * (1 / HM3_PER_STEP)), 0.0)
            after = power = 0.0
            for _ in range(12):
                storage = min(water - HM3_PER_STEP * flow, MOST)
                after = _compiled_level(storage)
                head = 0.5 * (level + after) - TAILWATER
                power = MW_PER_FLOW_AND_HEAD * flow * head
                if (flow == most and power <= CAPACITY) or abs(power - CAPACITY) <= 1e-8:
                    break
                fall = 0.5 * HM3_PER_STEP * _compiled_rise(storage) if storage < MOST else 0.0
                flow = min(flow - (power - CAPACITY) / (MW_PER_FLOW_AND_HEAD * (head - flow * fall)), most)
            level, total = after, total + 1 - power * (1 / CAPACITY)
        shortfall[row] = total
    return shortfall


def dez_numpy(wishes: np.ndarray, inflow: np.ndarray, evaporation: np.ndarray) -> np.ndarray:
    storage, shortfall = np.full(len(wishes), INITIAL), np.zeros(len(wishes))
    level = _level(storage)
    for t in range(len(inflow)):
        water = storage + inflow[t] - evaporation[t] * (11.291 + 0.0157 * storage)
        most = flow = np.maximum(np.minimum(wishes[:, t], (water - LEAST) / HM3_PER_STEP), 0.0)
        for _ in range(12):
            storage = np.minimum(water - HM3_PER_STEP * flow, MOST)
            after = _level(storage)
            head = 0.5 * (level + after) - TAILWATER
            excess = MW_PER_FLOW_AND_HEAD * flow * head - CAPACITY
            if (((flow == most) & (excess <= 0)) | (abs(excess) <= 1e-8)).all():
                break
            fall = np.where(storage < MOST, 0.5 * HM3_PER_STEP * _rise(storage), 0.0)
            flow = np.minimum(flow - excess / (MW_PER_FLOW_AND_HEAD * (head - flow * fall)), most)
        level, shortfall = after, shortfall - excess / CAPACITY
    return shortfall
