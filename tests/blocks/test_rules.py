"""Rules on paper. The lake holds 10 to 90 and starts at 50, and 1 m3/s is 1 hm3 a step."""

import pytest
from pytest import approx

import resmodel as rm
from resmodel.analysis.simulate import simulate
from resmodel.blocks import Demand, Objective, Outlet, Rule, System
from resmodel.errors import InputError


def series(*values, unit="m3/s"):
    return {"values": values, "unit": unit}


def run(m, *columns):
    simulation = simulate(m)
    assert simulation.feasible, simulation.message
    return [simulation.schedule[column].tolist() for column in columns]


def hedging(**keys):
    return Rule(**{"reservoir": "lake", "kind": "hedging", "trigger": "10 hm3", "cut": 0} | keys)


def test_rule_curves_end_each_month_on_its_target_as_far_as_water_and_turbines_allow(lake, plant):
    m = System(start="2001-01-01", step="month", steps=4)
    m.lake = lake(
        level={"polynomial": [100, 1], "units": ["hm3", "m"]},
        inflow=series(20, 5, 0, 100, unit="hm3"),
        area={"polynomial": [0, 0.1], "units": ["hm3", "km2"]},
        evaporation=series(1000, 0, 0, 0, unit="mm"),
    )
    m.station = plant(flow={"max": "30 hm3"})
    m.curve = Rule(reservoir="lake", kind="curves", target={"monthly": [150, 170] + [110] * 10, "unit": "m"})
    storage, spill = run(m, "lake.storage", "lake.spill")
    assert storage == approx([50, 55, 25, 90])
    assert spill == approx([0, 0, 0, 5 / 2.592])
    assert m.station.flow[0].value == approx(15 / 2.6784)


def test_storage_zones_give_all_six_cases_of_the_thesis(lake, plant):
    m = System(step="1e6 s", steps=7)
    m.zones = Rule(reservoir="lake", kind="zones", firm="30 m3/s", upper="90 hm3", cutoff=0.5)
    m.lake, m.station = lake(inflow=series(100, 35, 10, 0, 0, 20, 0)), plant()
    flow, spill, storage = run(m, "station.flow", "lake.spill", "lake.storage")
    assert flow == approx([40, 35, 30, 30, 30, 20, 0])
    assert (spill, storage) == (approx([20] + [0] * 6), approx([90, 90, 70, 40, 10, 10, 10]))
    m.lake.inflow[5] = 14
    assert run(m, "station.flow")[0][5] == 0


def test_standard_operation_serves_by_priority_and_counts_a_drought_as_a_shortage(m, lake):
    m.lake, m.rule, m.supply_deficit = lake(), hedging(), Objective()
    m.farms = Demand(reservoir="lake", target="15 m3/s", flow={"min": "15 m3/s"}, priority=2)
    m.town = Demand(reservoir="lake", target="10 m3/s", priority=1)
    assert run(m, "town.flow", "farms.flow") == [approx([10, 10, 0]), approx([15, 5, 0])]
    assert m.supply_deficit.total() == approx(1 + 1 + (10 / 15) ** 2)


def test_hedging_rations_in_step_with_the_storage(m, lake):
    """From 50 down to 10 the ration falls from all to a half: 1 at 50, 0.75 at 30, 0.5625 at 15."""
    m.lake, m.town = lake(inflow=series(0, 0, 30)), Demand(reservoir="lake", target="20 m3/s")
    m.rule = hedging(trigger="50 hm3", cut=0.5)
    assert run(m, "town.flow") == [approx([20, 15, 11.25])]


def test_the_least_outflow_comes_first_and_its_shortage_is_counted(m, lake, plant):
    m.lake, m.station = lake(outflow={"min": "15 m3/s"}), plant(flow={"max": "8 m3/s"})
    m.gate = Outlet(reservoir="lake", flow={"min": "2 m3/s", "max": "4 m3/s"})
    m.town, m.rule = Demand(reservoir="lake", target="3 m3/s"), hedging()
    found = run(m, "station.flow", "gate.flow", "lake.spill", "town.flow", "rule.operation.shortage")
    assert found == [approx(each) for each in ([8, 8, 2], [4, 4, 2], [3, 3, 0], [3, 3, 0], [0, 0, 11])]


def test_evaporation_may_dry_a_ruled_lake_out_but_no_further(m, lake):
    m.lake, m.rule = lake(area="10 km2", evaporation="3 m"), hedging()
    assert run(m, "lake.storage", "lake.evaporation") == [approx([20, 0, 0]), approx([30, 20, 0])]


def test_a_rule_keeps_to_the_capacity_and_out_of_forbidden_zones(m, lake, plant):
    m.lake = lake(inflow=series(30, 30, 0))
    m.station = plant(capacity="19.62 MW", forbidden=[["5 m3/s", "15 m3/s"]])
    m.rule = hedging(release=series(30, 10, 3))
    assert run(m, "station.flow") == [approx([20, 5, 3], abs=0.021)]


def test_only_the_parameters_are_decided_and_the_best_are_found(m, lake):
    """40 in store for three steps of 20: the squared deficit is least if each gets a third."""
    m.lake, m.town, m.supply_deficit = lake(), Demand(reservoir="lake", target="20 m3/s"), Objective()
    m.rule = hedging(trigger="90 hm3", fixed=["trigger"])
    assert rm.evaluator(m, "numpy").names == ["rule.cut"]
    standard = simulate(m).objectives["supply_deficit"]
    result = rm.solve(m, "ga", evaluations=1000, backend="numpy")
    assert standard == approx(1) and 1 / 3 <= result.objective < 0.36
    assert simulate(m).objectives["supply_deficit"] == approx(result.objective)


def test_deleting_a_rule_gives_the_decisions_and_their_limits_back(m, lake, plant):
    m.lake, m.station, m.energy, m.rule = (
        lake(),
        plant(flow={"min": "1 m3/s", "max": "9 m3/s"}),
        Objective(),
        hedging(),
    )
    del m.rule
    assert (m.station.flow[0].bounds, m.lake.storage[0].bounds) == ((1, 9), (10, 90))
    assert rm.evaluator(m, "numpy").names == [f"station.flow[{t}]" for t in range(3)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trigger": "95 hm3"}, "rule.trigger: 95 hm3 is outside the limits"),
        ({"trigger": "150 m"}, "rule.trigger: 150 m is not on the level curve"),
        ({"firm": "1 m3/s"}, 'rule.firm: means nothing for the kind "hedging"'),
        ({"fixed": ["cuts"]}, 'rule.fixed: .*Did you mean "cut"'),
        ({"kind": "curves", "trigger": None, "cut": None}, "needs the calendar"),
        ({"cut": None}, "rule.cut: is missing"),
    ],
)
def test_a_faulty_rule_is_refused_by_its_key(m, lake, keys, message):
    m.lake = lake()
    with pytest.raises(InputError, match=message):
        m.rule = hedging(**keys)
        simulate(m)


def test_a_rule_cannot_promise_a_final_storage(m, lake):
    m.lake, m.rule = lake(storage={"final": "initial"}), hedging()
    with pytest.raises(InputError, match=r"lake.storage.final: the rule"):
        m.check()
