"""Multipliers against finite differences."""

import pyomo.environ as pyo
import pytest
from systems import dez, steady

import resmodel as rm
from resmodel.compiler.nlp import Nlp

STEP = 0.01


def difference(m, change):
    objectives = []
    for amount in (STEP, -2 * STEP):
        change(amount)
        objectives.append(rm.solve(m, "ipopt").objective)
    change(STEP)
    return (objectives[0] - objectives[1]) / (2 * STEP)


@pytest.mark.parametrize("step", [0, 7, 20])
@pytest.mark.parametrize("name", ["dez-hydropower", "dez-supply"])
def test_a_water_value_is_the_gain_from_more_inflow(name, step, ipopt):
    m = dez(24, name)
    value = rm.solve(m, ipopt).schedule["dez.water_value"].iloc[step]
    inflow = m.dez.inflow[step]
    slope = difference(m, lambda hm3: inflow.set_value(inflow.value + hm3 * 1e6 / m.horizon.seconds[step]))
    assert value == pytest.approx(-slope, rel=1e-3, abs=1e-7)


def test_water_is_worth_its_energy_at_a_constant_head():
    m = rm.System(step="30 d", steps=3)
    storage = {"min": "20 hm3", "max": "60 hm3", "initial": "40 hm3"}
    m.lake = rm.Reservoir(storage=storage, inflow="12 m3/s", level="150 m")
    m.station = rm.Plant(reservoir="lake", flow={"max": "40 m3/s"}, efficiency=0.9, tailwater="100 m")
    m.energy = rm.Objective(kind="energy")
    m.reserve = pyo.Constraint(expr=m.lake.storage[2] >= 25)
    result, worth = rm.solve(m, "ipopt"), 9.81 * 0.9 * 50 / 3.6
    assert list(result.schedule["lake.water_value"]) == pytest.approx([worth] * 3)
    assert result.schedule.attrs["units"]["lake.water_value"] == "MWh/hm3"
    (limit,) = result.costly_limits
    assert (limit.limit, limit.side, limit.gain) == ("lake.storage (by reserve)", "min", pytest.approx(worth))


def test_a_limit_costs_what_easing_it_gains():
    m = dez(12)
    m.cap = pyo.Param(initialize=400.0, mutable=True)
    m.grid = pyo.Constraint(m.t, rule=lambda m, t: m.station.power[t] <= m.cap)
    limit = rm.solve(m, "ipopt").costly_limits[0]
    slope = difference(m, lambda more: m.cap.set_value(m.cap.value + more))
    assert (limit.limit, limit.side, limit.gain) == ("grid", "max", pytest.approx(-slope, rel=1e-3))


def test_huge_prices_that_cancel_are_not_reported(monkeypatch):
    multipliers = Nlp.multipliers
    monkeypatch.setattr(Nlp, "multipliers", lambda *given: [(f, 1e6 * m) for f, m in multipliers(*given)])
    result = rm.solve(steady(), "ipopt")
    assert result.status == "locally_optimal"
    assert "lake.water_value" not in result.schedule and not result.costly_limits


def test_a_vast_lake_on_a_short_horizon_keeps_its_water_value():
    m = rm.System(step="1 h", steps=2)
    storage = {"min": "99999.9 hm3", "max": "150000 hm3", "initial": "100000 hm3"}
    m.lake = rm.Reservoir(storage=storage, inflow="1 m3/s", level="150 m")
    m.station = rm.Plant(reservoir="lake", flow={"max": "40 m3/s"}, efficiency=0.9, tailwater="100 m")
    m.energy = rm.Objective(kind="energy")
    values = rm.solve(m, "ipopt").schedule["lake.water_value"]
    assert list(values) == pytest.approx([9.81 * 0.9 * 50 / 3.6] * 2, rel=1e-4)


def test_a_final_storage_is_named_as_that_and_not_as_the_minimum():
    (limit,) = rm.solve(steady(storage={"final": "initial"}), "ipopt").costly_limits
    # A hm3 that need not be left behind falls 50 m.
    assert (limit.limit, limit.gain) == ("lake.storage.final", pytest.approx(9.81 * 0.9 * 50 / 3.6))
