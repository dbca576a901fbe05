import pytest
from pytest import approx

import resmodel as rm
from resmodel.blocks import Demand, Objective, Outlet, River, System
from resmodel.errors import InputError

LEVEL = {"polynomial": [100, 0.5], "units": ["hm3", "m"]}


def series(*values, unit="m3/s"):
    return {"values": values, "unit": unit}


def solved(m, **options):
    result = rm.solve(m, options.pop("solver", "ipopt"), backend="numpy", **options)
    assert result.status.has_schedule
    return result


def test_limits_may_be_levels(m, lake):
    storage = {"min": "105 m", "max": series(145, 140, 145, unit="m"), "initial": "125 m", "final": "130 m"}
    m.lake = lake(level=LEVEL, storage=storage)
    assert m.lake.initial_storage.value == approx(50)
    assert [each.bounds for each in m.lake.storage.values()] == [
        approx((10, 90)),
        approx((10, 80)),
        approx((60, 60)),
    ]


def test_a_level_beyond_the_table_is_refused(m, lake):
    with pytest.raises(
        InputError, match=r"storage.max: 160 m is not on the level curve, which covers 100 to 150"
    ):
        m.lake = lake(
            level={"points": [[0, 100], [100, 150]], "units": ["hm3", "m"]}, storage={"max": "160 m"}
        )


def test_rain_adds_and_seepage_takes(m, lake, put, defined):
    seepage = {"polynomial": [-10, 0.1], "units": ["m", "m3/s"]}
    m.lake = lake(level=LEVEL, area="10 km2", rain="300 mm", seepage=seepage, area_at="start")
    put(m.lake.storage, 60, 20, 20)
    put(m.lake.outflow, 0, 0, 0)
    assert defined(m.lake.balance) == approx([50 + 3 - 2.5, 60 + 3 - 3, 20 + 3 - 1])


def test_an_ungated_crest_passes_what_its_level_gives(m, lake):
    """With a flow of 2 (z - 120) = storage - 40 at the step's end, the excess halves in each step."""
    crest = {"points": [[120, 0], [150, 60]], "units": ["m", "m3/s"]}
    m.lake = lake(level=LEVEL, storage={"initial": "80 hm3"}, spill="ungated", spillway={"capacity": crest})
    m.spill = Objective()
    assert solved(m).schedule["lake.spill"].tolist() == approx([20, 10, 5], abs=1e-5)


def test_a_small_spillway_forces_an_early_release(m, lake):
    """Of a flood of 60 only 15 can go in its own step, and there is room for 40."""
    m.lake = lake(inflow=series(0, 60, 0), spillway={"capacity": "15 m3/s"})
    m.spill = Objective()
    result = solved(m)
    assert result.objective == approx(20, abs=1e-4)
    assert result.schedule["lake.spill"].iloc[0] >= 5 - 1e-4


def test_spill_may_be_allowed_in_some_months_only(lake):
    m = System(start="2001-03-01", step="month", steps=4)
    m.lake = lake(spillway={"months": [4, 5]})
    assert [each.ub for each in m.lake.spill.values()] == [0, None, None, 0]


def test_an_outlet_keeps_to_its_seasons_and_feeds_the_river(m, lake, plant):
    m.town = River(inflow="5 m3/s", level={"polynomial": [10, 0.1], "units": ["m3/s", "m"]})
    m.gate = Outlet(reservoir="lake", flow={"min": series(1, 2, 3), "max": "9 m3/s"})
    m.lake = lake(downstream="town")
    m.station = plant(flow={"max": "40 m3/s"})
    m.energy = Objective()
    schedule = solved(m).schedule
    assert schedule["gate.flow"].tolist() == approx([1, 2, 3], abs=1e-5)
    assert schedule["station.flow"].sum() == approx(34, abs=1e-5)
    assert schedule["town.level"].sum() == approx(30 + 0.1 * (15 + 40), abs=1e-5)


def test_a_river_limit_holds_the_plant_back(m, lake, plant):
    m.lake, m.station, m.energy = lake(downstream="town"), plant(), Objective()
    m.town = River(inflow=series(5, 8, 10), flow={"max": "10 m3/s"})
    assert solved(m).schedule["station.flow"].tolist() == approx([5, 2, 0], abs=1e-5)


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_a_later_demand_gets_water_only_once_the_earlier_has_all(lake, solver):
    m = System(step="1e6 s", steps=1)
    m.lake = lake()
    m.farms = Demand(reservoir="lake", target="30 m3/s", priority=2, return_flow={"share": 0.5, "to": "town"})
    m.city = Demand(reservoir="lake", target="30 m3/s", priority=1)
    m.town, m.supply_deficit = River(), Objective()
    row = solved(m, solver=solver, evaluations=2000).schedule.iloc[0]
    assert row[["city.flow", "farms.flow", "town.flow"]].tolist() == approx([30, 10, 5], abs=1e-2)


def test_a_demand_below_the_dam_is_served_through_the_turbines(m, lake, plant):
    m.lake, m.station = lake(), plant()
    m.farms = Demand(
        reservoir="lake", target=series(30, 0, 10), flow={"min": series(30, 0, 10)}, below_dam=True
    )
    m.energy = Objective()
    assert solved(m).schedule["station.flow"].tolist() == approx([30, 0, 10], abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"kind": "firm_deficit", "target": "19.62 MW"}, 9.81e6 / 3600),
        ({"kind": "firm_deficit", "target": "5000 MWh"}, 5000 - 9.81e6 / 3600),
        ({"kind": "spill"}, 7),
        ({"kind": "ecological_flow"}, 13),
        ({"kind": "ecological_flow", "of": "gate"}, 6),
        ({"kind": "flood_excess", "above": "12 m"}, 0.2 + 2),
        (
            {"kind": "benefit", "benefit": {"gate": series(1, 0, 2, unit="EUR/m3"), "lake": "1 EUR/hm3"}},
            7e6 + 73,
        ),
        (
            {"kind": "revenue", "price": "3.6 EUR/MWh", "discount": "10 %"},
            9810 * (1 + 2 * 1.1 ** (-1e6 / 31_557_600) + 3 * 1.1 ** (-2e6 / 31_557_600)),
        ),
    ],
)
def test_the_value_of_an_objective(m, lake, plant, put, keys, expected):
    m.goal = Objective(**keys)
    m.lake, m.station = lake(downstream="town"), plant()
    m.gate = Outlet(reservoir="lake", flow={"max": "9 m3/s"})
    m.town = River(level={"polynomial": [10, 0.1], "units": ["m3/s", "m"]})
    put(m.station.flow, 10, 20, 30)
    put(m.gate.flow, 1, 2, 3)
    put(m.lake.spill, 0, 0, 7)
    put(m.lake.outflow, 11, 22, 40)
    m.check()
    assert m.goal.total() == approx(expected)


def test_the_largest_firm_level_spreads_the_water_over_the_drought(m, lake, plant):
    """The 40 in store must last for the two dry steps."""
    m.lake, m.station, m.firm_energy = lake(inflow=series(0, 0, 60)), plant(), Objective()
    assert solved(m).objective == approx(20 * 0.981, rel=1e-6)


def test_weights_trade_energy_against_the_river(m, lake, plant):
    """A hm3 gives 272.5 MWh, so at a weight of 300 the outlet is opened fully and at 200 it is shut."""
    m.lake, m.station, m.energy = lake(spill="none"), plant(), Objective(weight=1)
    m.gate = Outlet(reservoir="lake", flow={"max": "5 m3/s"})
    for weight, released in ((300, 15), (200, 0)):
        m.del_component("river")
        m.river = Objective(kind="ecological_flow", weight=weight)
        assert solved(m).objectives == approx(
            {"river": released, "energy": 272.5 * (40 - released)}, abs=1e-2
        )


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("goal", lambda: Objective(kind="firm_deficit"), "goal.target: is missing"),
        ("goal", lambda: Objective(kind="spill", above="1 m"), 'above: means nothing.*"flood_excess"'),
        ("goal", lambda: Objective(kind="spill", of="laek"), 'goal.of: .*Did you mean "lake"'),
        ("goal", lambda: Objective(kind="flood_excess", above="1 m"), "nothing to count. Add a river"),
        (
            "goal",
            lambda: Objective(kind="benefit", benefit={"lake": "1 m"}),
            "benefit.lake: .*no price of water",
        ),
        (
            "gate",
            lambda: Outlet(reservoir="pond", flow={"max": "1 m3/s"}),
            'gate.reservoir: "pond" is no reservoir',
        ),
        (
            "farms",
            lambda: Demand(reservoir="lake", target="1 m3/s", return_flow={"share": 0.5, "to": "lake"}),
            "return_flow.to: would run back",
        ),
    ],
)
def test_a_fault_is_refused_by_its_key(m, lake, name, make, message):
    m.lake = lake()
    with pytest.raises(InputError, match=message):
        m.add_component(name, make())
        m.check()
