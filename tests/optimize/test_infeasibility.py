"""Why there is no schedule. The amounts are worked out on paper."""

import pyomo.environ as pyo
import pytest

import resmodel as rm
from resmodel.optimize.check import check

JANUARY, FEBRUARY = 2.6784, 2.5056  # hm3 for each m3/s


def lake(initial=40, inflow=12, plant=None, **keys):
    m = rm.System(start="2004-01-01", step="month", steps=3)
    storage = {"min": "20 hm3", "max": "60 hm3", "initial": f"{initial} hm3"}
    m.lake = rm.Reservoir(storage=storage, inflow=f"{inflow} m3/s", **{"level": "150 m"} | keys)
    plant = {"flow": {"max": "40 m3/s"}} | (plant or {})
    m.station = rm.Plant(reservoir="lake", efficiency=0.9, tailwater="100 m", **plant)
    m.energy = rm.Objective(kind="energy")
    return m


def amounts(easings):
    return {each.limit: each.amount for each in easings}


def solved(m):
    return rm.solve(m, "ipopt", backend="numpy")


def test_a_least_outflow_fails_in_february():
    result = solved(lake(outflow={"min": "17 m3/s"}))
    short = 5 * (JANUARY + FEBRUARY) - 20
    assert (result.status, result.diagnosis.when) == ("infeasible", "2004-02")
    assert amounts(result.diagnosis.lacking) == pytest.approx(
        {"lake.storage": short, "lake.outflow": short / FEBRUARY}
    )
    assert amounts(result.diagnosis.remedies)["lake.outflow"] == pytest.approx(
        5 - 20 / (2 * JANUARY + FEBRUARY)
    )
    assert "5.92 hm3 short" in result.message


def test_the_remedy_mends_the_model():
    remedy = amounts(solved(lake(outflow={"min": "17 m3/s"})).diagnosis.remedies)["lake.outflow"]
    assert solved(lake(outflow={"min": f"{17 - remedy - 1e-6} m3/s"})).status.has_schedule


def test_evaporation_takes_an_empty_lake_below_its_minimum():
    result = solved(lake(20, 0, area="5 km2", evaporation="100 mm"))
    assert (result.status, result.diagnosis.when) == ("infeasible", "2004-01")
    assert amounts(result.diagnosis.lacking) == pytest.approx({"lake.storage": 0.5})
    assert amounts(result.diagnosis.remedies) == pytest.approx({"lake.storage": 1.5})


def test_a_users_constraint_on_one_variable_keeps_its_name():
    m = lake()
    m.rafting = pyo.Constraint(expr=m.station.flow[0] >= 30)
    result = solved(m)
    assert result.status == "infeasible"
    assert amounts(result.diagnosis.lacking)["rafting"] == pytest.approx(18 - 20 / JANUARY)


def test_a_nonlinear_contract_is_proven_impossible():
    m = lake(level={"polynomial": [130, 0.5], "units": ["hm3", "m"]})
    m.contract = pyo.Constraint(expr=sum(m.station.energy.values()) >= 16_000)
    result = solved(m)
    del m.contract
    assert result.status == "infeasible"
    assert amounts(result.diagnosis.remedies)["contract"] == pytest.approx(
        16_000 - solved(m).objective, rel=1e-4
    )


def test_a_forbidden_zone_can_be_the_reason():
    m = lake(60, plant={"forbidden": [["0 m3/s", "35 m3/s"]]}, spill="none")
    result = solved(m)
    assert (result.status, result.diagnosis.when) == ("infeasible", "2004-01")
    assert amounts(result.diagnosis.lacking)["station.forbidden_1"] == pytest.approx(
        23 - 40 / JANUARY, rel=1e-4
    )


def test_without_a_proof_the_status_is_no_solution():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1, 1))
    m.never = pyo.Constraint(expr=pyo.tan(m.x) >= 2)
    m.aim = pyo.Objective(expr=m.x)
    result = solved(m)
    assert (result.status, "not proven" in result.message) == ("no_solution", True)


def test_a_lack_that_the_audit_would_allow_is_no_proof():
    assert not check(lake(20, 0, area="5 km2", evaporation="0.004 mm"))["infeasible"]


def test_check_names_the_month_without_solving():
    facts = check(lake(outflow={"min": "17 m3/s"}))
    assert facts["infeasible"]
    assert "lake" in facts["message"]
    assert "2004-02" in facts["message"]
