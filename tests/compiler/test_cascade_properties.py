"""Properties that hold on any cascade, tried on seeded random ones."""

import numpy as np
import pytest
from systems import objective_of, population, random_cascade, worst_breach

import resmodel as rm


@pytest.mark.parametrize("seed", range(25))
def test_evaluator_and_pyomo_agree(seed):
    m = random_cascade(seed, zones=seed % 2)
    f = rm.evaluator(m, "numpy")
    candidates = population(f, 6, seed)
    objectives, violations = f(candidates)
    for x, objective, violation in zip(candidates, objectives[:, 0], violations, strict=True):
        f.decode(x)
        assert objective == pytest.approx(objective_of(m), rel=1e-9)
        assert violation == 0
        assert worst_breach(m) < 1e-7


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_numpy_and_numba_agree(seed):
    m = random_cascade(seed, zones=seed % 2)
    plain, compiled = rm.evaluator(m, "numpy"), rm.evaluator(m, "numba")
    candidates = population(plain, 37, seed)
    for expected, found in zip(plain(candidates), compiled(candidates), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def unaccounted_water(m):
    """What came into the river less what left it, is stored or is still on its way, in hm3."""
    day, total = 0.0864, 0.0
    for lake in (block for block in m.block_data_objects() if isinstance(block, rm.Reservoir)):
        outflow = np.array([each.value for each in lake.outflow.values()])
        total += day * sum(each.value for each in lake.inflow.values())
        total -= lake.storage[m.t.last()].value - lake.initial_storage.value
        total -= sum(each() for each in lake.evaporation.values()) if hasattr(lake, "evaporation") else 0
        if lake.inputs.downstream is None:
            total -= day * outflow.sum()
        elif days := lake.inputs.delay / 86400:
            under_way = np.clip(days - np.arange(len(outflow)), 0, 1) @ outflow[::-1]
            total += day * (days * lake.outflow_before.value - under_way)
    towns = (block for block in m.block_data_objects() if isinstance(block, rm.Demand))
    return total - day * sum(each.value for town in towns for each in town.flow.values())


@pytest.mark.parametrize("seed", range(25))
def test_water_is_conserved(seed):
    m = random_cascade(seed, zones=seed % 2)
    f = rm.evaluator(m, "numpy")
    f.decode(population(f, 1, seed)[0])
    assert unaccounted_water(m) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_ipopts_schedule_scores_the_same_when_encoded(seed):
    m = random_cascade(seed, zones=seed % 4 == 3)
    result = rm.solve(m, "ipopt", backend="numpy")
    assert result.status == "locally_optimal"
    assert unaccounted_water(m) == pytest.approx(0, abs=1e-6)
    f = rm.evaluator(m, "numpy")
    x = f.encode(result.schedule)
    assert (f.lower <= x).all() and (x <= f.upper).all()
    objectives, violations = f(x)
    assert objectives[0, 0] == pytest.approx(result.objective, rel=1e-9)
    assert violations[0] == 0
