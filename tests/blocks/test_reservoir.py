import numpy as np
import pandas as pd
import pytest
from pytest import approx

from resmodel.blocks import Demand, System
from resmodel.hints import hints_of

LEVEL = {"polynomial": [100, 1], "units": ["hm3", "m"]}


def test_storage_is_what_was_there_plus_inflow_less_outflow_and_demands(m, lake, put, defined):
    m.lake = lake(inflow={"values": [10, -2, 30], "unit": "m3/s"})
    m.town = Demand(reservoir="lake", target="5 m3/s")
    put(m.lake.storage, 60, 70, 0)
    put(m.lake.outflow, 1, 2, 3)
    put(m.town.flow, 4, 0, 5)
    assert defined(m.lake.balance) == approx([55, 56, 92])
    assert m.lake.balance[1].expr.arg(0) is m.lake.storage[1]


def test_outflow_is_the_plants_flows_and_the_spill(m, lake, plant, put, defined):
    m.lake, m.left, m.right = lake(), plant(), plant()
    put(m.left.flow, 1, 2, 3)
    put(m.right.flow, 10, 20, 30)
    put(m.lake.spill, 0, 0, 100)
    assert defined(m.lake.release) == [11, 22, 133]
    assert m.lake.release[1].expr.arg(0) is m.lake.outflow[1]


def test_a_month_has_its_true_length(lake, put, defined):
    m = System(start="2004-01-01", step="month", steps=2)
    m.lake = lake(inflow=pd.Series([10.0, 10.0], index=pd.to_datetime(["2004-01-01", "2004-02-01"])))
    put(m.lake.storage, 50, 50)
    put(m.lake.outflow, 0, 0)
    assert defined(m.lake.balance) == approx([50 + 31 * 0.864, 50 + 29 * 0.864])


@pytest.mark.parametrize(
    ("area_at", "lost"), [("start", [0.5, 0.7, 0.3]), ("end", [0.7, 0.3, 0.3]), ("mean", [0.6, 0.5, 0.3])]
)
@pytest.mark.parametrize(
    "area",
    [
        {"polynomial": [0, 0.1], "units": ["hm3", "km2"]},
        {"points": [[100, 0], [200, 1000]], "units": ["m", "ha"]},
    ],
)
def test_evaporation_is_depth_times_area(m, lake, put, values, defined, area, area_at, lost):
    m.lake = lake(level=LEVEL, area=area, area_at=area_at, evaporation="100 mm")
    put(m.lake.storage, 70, 30, 30)
    put(m.lake.outflow, 0, 0, 0)
    assert values(m.lake.evaporation) == approx(lost)
    assert defined(m.lake.balance) == approx(np.subtract([50, 70, 30], lost))


def test_curves_take_other_units_and_arrays(m, lake, put, values):
    m.lake = lake(level={"points": np.array([[0, 100], [100_000, 200]]), "units": ("dam3", "ft")})
    put(m.lake.storage, 10, 50, 90)
    assert values(m.lake.level) == approx([110 * 0.3048, 150 * 0.3048, 190 * 0.3048])


def test_limits_are_bounds_and_the_final_storage_closes_the_last(m, lake):
    flood_limit = {"values": [40, 80, 90], "unit": "hm3"}
    m.lake = lake(storage={"max": flood_limit, "final": "initial"}, outflow={"min": "2 hm3", "max": "9 m3/s"})
    assert [each.bounds for each in m.lake.storage.values()] == [(10, 40), (10, 80), (50, 50)]
    assert [each.value for each in m.lake.storage.values()] == [40, 50, 50]
    assert not m.lake.storage[2].fixed
    assert m.lake.outflow[0].bounds == approx((2, 9))


@pytest.mark.parametrize(("spill", "most"), [("gated", None), ("overflow", None), ("none", 0)])
def test_the_kind_of_spill_sets_its_bound_and_its_hints(m, lake, spill, most):
    m.lake = lake(spill=spill)
    hints = hints_of(m.lake.spill)
    assert m.lake.spill[0].bounds == (0, most)
    assert hints.overflow_of is m.lake.storage and hints.leaves_by is m.lake.outflow
    assert hints.gated == (spill == "gated")
    assert hasattr(m.lake, "only_when_full") == (spill == "overflow")


def test_an_overflow_is_allowed_only_when_full(m, lake, put, values):
    m.lake = lake(spill="overflow")
    put(m.lake.storage, 90, 60, 60)
    put(m.lake.spill, 7, 0, 7)
    assert values(m.lake.only_when_full) == [0, 0, 7]


def test_lowering_the_crest_of_an_overflow_lowers_the_bound_too(m, lake):
    m.lake = lake(spill="overflow")
    m.lake.max_storage[1] = 70
    assert [each.ub for each in m.lake.storage.values()] == [90, 70, 90]


@pytest.mark.parametrize(
    ("delay", "arrives"),
    [
        ("0 s", [10, 20, 40]),
        ("1e6 s", [4, 10, 20]),
        ("0.25e6 s", [8.5, 17.5, 35]),
        ("1.5e6 s", [4, 7, 15]),
        ("9e6 s", [4, 4, 4]),
    ],
)
def test_a_delay_splits_the_water_between_two_steps(m, lake, put, values, delay, arrives):
    m.upper = lake(downstream="lake", delay=delay, outflow_before="4 m3/s")
    m.lake = lake()
    put(m.upper.outflow, 10, 20, 40)
    assert values(m.lake.exchange) == approx(arrives)


def test_a_delay_conserves_water_over_months_of_unequal_length(lake, put):
    m = System(start="2003-01-01", step="month", steps=3)
    m.upper, m.lake = lake(downstream="lake", delay="30 d", outflow_before="0 m3/s"), lake()
    put(m.upper.outflow, 1, 0, 0)
    days = [m.volume(m.lake.exchange[t], t)() / 0.0864 for t in m.t]
    assert days == approx([1, 28, 2])


def test_tributaries_add_up(m, lake, put, values):
    m.north, m.lake, m.south = lake(downstream="lake"), lake(), lake(downstream="lake")
    put(m.north.outflow, 1, 2, 3)
    put(m.south.outflow, 10, 20, 30)
    assert values(m.lake.exchange) == [11, 22, 33]


def test_changed_parameters_reach_the_balance_and_the_level(m, lake, put, defined):
    m.lake = lake(inflow="10 m3/s", level=LEVEL)
    put(m.lake.outflow, 0, 0, 0)
    m.lake.inflow[0], m.lake.initial_storage = 3, 20
    assert defined(m.lake.balance)[0] == approx(23)
    assert m.lake.initial_level() == 120
