"""Dynamic programming against IPOPT and against paper."""

import pytest
from systems import dez, steady, with_ramp

import resmodel as rm


@pytest.mark.parametrize("name", ["dez-hydropower", "dez-supply"])
def test_it_agrees_with_ipopt(name):
    m = dez(18, name)
    assert rm.solve(m, "dp").objective == pytest.approx(rm.solve(m, "ipopt").objective, rel=2e-3, abs=1e-7)


@pytest.mark.parametrize("spill", ["gated", "overflow", "none"])
def test_it_ends_at_the_final_storage(spill):
    m = steady(
        storage={"min": "20 hm3", "max": "60 hm3", "initial": "40 hm3", "final": "initial"}, spill=spill
    )
    result = rm.solve(m, "dp", backend="numpy")
    assert result.schedule["lake.storage"].iloc[-1] == 40
    assert result.objective == pytest.approx(9.81e-3 * 0.9 * 12 * 50 * 91 * 24)


def test_it_shares_water_between_a_plant_and_a_demand():
    m = steady()
    m.town = rm.Demand(reservoir="lake", target="9 m3/s", flow={"min": "3 m3/s"})
    expected = rm.solve(m, "ipopt").objective
    assert rm.solve(m, "dp", backend="numpy").objective == pytest.approx(expected, rel=1e-4)


def test_a_second_state_is_refused_by_name():
    with pytest.raises(rm.UnsupportedError, match=r"station\.flow"):
        rm.solve(with_ramp(dez(6)), "dp")
