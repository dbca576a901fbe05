import pyomo.environ as pyo
import pytest
from pytest import approx

from resmodel.blocks import Demand, Objective, System
from resmodel.hints import hints_of

LEVEL = {"polynomial": [100, 1], "units": ["hm3", "m"]}
HOURS = 1e6 / 3600


@pytest.mark.parametrize(
    ("keys", "head"),
    [
        ({}, [110, 100, 80]),
        ({"head_at": "start"}, [100, 120, 80]),
        ({"head_at": "end"}, [120, 80, 80]),
        ({"head_loss": "200 cm"}, [108, 98, 78]),
        ({"head_loss": "10 %"}, [99, 90, 72]),
        ({"tailwater": {"polynomial": [50, 0.1], "units": ["m3/s", "m"]}}, [110, 99, 70]),
    ],
)
def test_head_is_level_less_tailwater_less_loss(m, lake, plant, put, values, keys, head):
    m.lake, m.station = lake(level=LEVEL), plant(**keys)
    put(m.lake.storage, 70, 30, 30)
    put(m.lake.outflow, 0, 10, 100)
    assert values(m.station.head) == approx(head)


def test_a_plant_factor_raises_the_power_and_leaves_the_energy(m, lake, plant, put, values):
    m.lake, m.base, m.peak = lake(), plant(efficiency="90 %"), plant(efficiency=0.9, plant_factor=0.5)
    put(m.base.flow, 10, 0, 0)
    put(m.peak.flow, 10, 0, 0)
    assert (m.base.power[0](), m.peak.power[0]()) == approx((8.829, 17.658))
    assert values(m.base.energy) == approx([8.829 * HOURS, 0, 0])
    assert values(m.peak.energy) == approx([8.829 * HOURS, 0, 0])


def test_capacity_is_a_constraint_and_never_a_clip(m, lake, plant, put):
    m.lake, m.station = lake(), plant(capacity="10000 kW")
    put(m.station.flow, 10, 20, 0)
    assert m.station.power[1]() == approx(19.62)
    assert [each.uslack() for each in m.station.capacity_limit.values()] == approx([0.19, -9.62, 10])


def test_a_forbidden_zone_is_open_and_its_breach_is_the_way_out(m, lake, plant, put, values):
    m.lake, m.station = lake(), plant(forbidden=[["0 m3/s", "10 m3/s"], ["20 m3/s", "30 m3/s"]])
    put(m.station.flow, 0, 7, 22)
    assert values(m.station.forbidden_1) == approx([0, 3, -12])
    assert values(m.station.forbidden_2) == approx([-20, -13, 2])


def test_a_demand_is_capped_by_its_target_unless_it_has_a_max(m, lake):
    m.lake = lake()
    m.town = Demand(reservoir=m.lake, target="5 m3/s", flow={"min": "1 m3/s"})
    m.farm = Demand(reservoir="lake", target="5 m3/s", flow={"max": "8 m3/s"})
    m.town.target[1] = 6
    assert [each.bounds for each in m.town.flow.values()] == [(1, 5), (1, 6), (1, 5)]
    assert m.farm.flow[0].bounds == (0, 8)


@pytest.mark.parametrize(
    ("keys", "total", "sense", "unit"),
    [
        ({"kind": "energy"}, 4 * 9.81 * HOURS, pyo.maximize, "MWh"),
        ({"kind": "capacity_shortfall"}, 6 - 4 * 9.81 / 20, pyo.minimize, ""),
        (
            {"kind": "revenue", "price": {"values": [0.05, -0.01, 9], "unit": "USD/kWh"}},
            (2 * 50 - 2 * 10) * 9.81 * HOURS,
            pyo.maximize,
            "USD",
        ),
    ],
)
def test_an_objective_counts_every_plant_and_step(m, lake, plant, put, keys, total, sense, unit):
    m.lake, m.early = lake(), plant(capacity="20 MW")
    m.goal = Objective(**keys)
    m.late = plant(capacity="20 MW")
    put(m.early.flow, 10, 20, 0)
    put(m.late.flow, 10, 0, 0)
    assert m.goal.total() == approx(total)
    assert (m.goal.total.sense, hints_of(m.goal.total).unit) == (sense, unit)
    assert m.goal.total.expr.nargs() == 6


def test_an_outage_is_no_shortfall(m, lake, plant, put):
    m.lake, m.station = lake(), plant(capacity={"values": [9.81, 0, 9.81], "unit": "MW"})
    m.capacity_shortfall = Objective()
    put(m.station.flow, 10, 0, 5)
    assert m.capacity_shortfall.total() == approx(0.5)


def test_a_deficit_is_measured_in_volumes_against_each_demands_largest(lake, put):
    m = System(start="2003-01-01", step="month", steps=2)
    m.lake, m.supply_deficit = lake(), Objective()
    m.town, m.farm = Demand(reservoir="lake", target="10 m3/s"), Demand(reservoir="lake", target="2 m3/s")
    m.idle = Demand(reservoir="lake", target="0 m3/s")
    put(m.town.flow, 10, 0)
    put(m.farm.flow, 1, 2)
    put(m.idle.flow, 0, 0)
    assert m.supply_deficit.total() == approx((28 / 31) ** 2 + 0.25)


def test_only_what_a_user_wants_to_see_has_a_unit_and_only_flows_are_controls(m, lake, plant):
    m.lake = lake(inflow="1 m3/s", area="1 km2", evaporation="1 mm")
    m.station, m.town = plant(), Demand(reservoir="lake", target="5 m3/s")
    hints = {each.name: hints_of(each) for each in m.component_objects()}
    assert {name for name, each in hints.items() if each.unit} == {
        *(f"lake.{name}" for name in ["storage", "spill", "outflow", "level", "inflow", "evaporation"]),
        *(f"station.{name}" for name in ["flow", "head", "power", "energy"]),
        "town.flow",
    }
    assert {name for name, each in hints.items() if each.control} == {"station.flow", "town.flow"}
