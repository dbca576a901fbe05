"""Units, penstocks and the other forms of power. The head is 100 m, so 1 m3/s gives 0.981 MW at best."""

import math

import pytest
from pytest import approx

from resmodel.blocks.turbines import Penstock
from resmodel.errors import InputError

CURVE = {"points": [[20, 60], [80, 90], [100, 85]], "units": ["%", "%"], "interpolate": "linear"}
UNITS = {
    "large": {"flow": {"min": "4 m3/s", "max": "20 m3/s"}, "efficiency": CURVE},
    "small": {"count": 2, "flow": {"min": "2 m3/s", "max": "10 m3/s"}, "efficiency": CURVE},
}


@pytest.mark.parametrize(
    ("dispatch", "flows", "useful"),
    [
        # One small at its least flow for half the time; one full and one at 60 %; the large at 50 %.
        ("small_first", (1, 16, 30), (0.6, 8.5 + 6 * 0.8, 17 + 10 * 0.75)),
        # One unit at 50 %; two at 80 %; all three at 75 %.
        ("equal", (5, 16, 30), (5 * 0.75, 16 * 0.9, 30 * 0.875)),
        # At the best load, 80 %, until the flow needs more: 36 of 40 is 90 %.
        ("stop_and_go", (1, 32, 36), (0.9, 32 * 0.9, 36 * 0.875)),
        # One small; the large, or two small; the large and one small: each at 80 %.
        ("best", (8, 16, 24), (8 * 0.9, 16 * 0.9, 24 * 0.9)),
    ],
)
def test_dispatch(m, lake, plant, put, values, dispatch, flows, useful):
    m.lake = lake()
    m.station = plant(units=UNITS, dispatch=dispatch, flow=None, efficiency=None)
    put(m.station.flow, *flows)
    put(m.lake.outflow, *flows)
    assert m.station.flow[0].ub == 40
    assert values(m.station.power) == approx(
        [0.981 * each for each in useful], rel=1e-3 if "go" in dispatch else 1e-9
    )


@pytest.mark.parametrize(
    ("friction", "factor"),
    [
        ("altshul", 0.11 * (68 / 2e6 + 1e-3) ** 0.25),
        ("haaland", (-1.8 * math.log10(1.0948e-4 + 6.9 / 2e6)) ** -2),
    ],
)
def test_a_penstock_takes_the_darcy_weisbach_loss(m, lake, plant, put, friction, factor):
    """2 m/s in a pipe of 1 m has a Reynolds number of 2e6. Moody's chart reads about 0.0198 there."""
    loss = factor * 1000 * 2**2 / (2 * 9.81)
    assert Penstock(1000, 1, 1e-3, friction).loss(math.pi / 2) == approx(loss, rel=1e-3)
    assert factor == approx(0.0198, rel=0.01)
    pipe = {"length": "1 km", "diameter": "1 m", "roughness": "1 mm", "friction": friction}
    m.lake = lake()
    m.station = plant(units={"only": {"flow": {"max": "3 m3/s"}, "penstock": pipe}})
    put(m.station.flow, math.pi / 2, 0, 0)
    assert m.station.power[0]() == approx(9.81e-3 * math.pi / 2 * (100 - loss), rel=1e-4)
    assert m.station.power[1]() == 0


def test_power_as_flow_times_a_curve_of_level(m, lake, plant, put, values):
    m.station = plant(
        efficiency=None, tailwater=None, power_per_flow={"polynomial": [-1, 0.01], "units": ["m", "kWh/m3"]}
    )
    m.lake = lake()
    put(m.station.flow, 0, 1, 10)
    assert values(m.station.power) == approx([0, 1.8, 18])


def test_power_as_a_polynomial_of_storage_and_flow(m, lake, plant, put, values):
    power = {"terms": [[5, 0, 0], [2, 1, 1], [-10, 0, 2]], "units": ["hm3", "m3/s", "kW"]}
    m.lake = lake(level=None)
    m.station = plant(efficiency=None, tailwater=None, power=power, head_at="start")
    put(m.lake.storage, 60, 70, 80)
    put(m.station.flow, 1, 2, 3)
    m.check()
    assert values(m.station.power) == approx([0.095, 0.205, 0.335])


def test_the_reservoir_below_backs_the_tailwater_up(m, lake, plant, put, values):
    m.lake = lake(downstream="pond")
    m.station = plant(backwater="pond", head_at="end")
    m.pond = lake(level={"polynomial": [45, 0.1], "units": ["hm3", "m"]})
    put(m.pond.storage, 20, 50, 90)
    assert values(m.station.head) == approx([100, 100, 96])


def test_a_tailwater_curve_that_dips_is_kept(m, lake, plant, put, values):
    m.lake = lake()
    m.station = plant(tailwater={"points": [[0, 50], [20, 49], [40, 52]], "units": ["m3/s", "m"]})
    put(m.lake.outflow, 0, 20, 40)
    m.check()
    assert values(m.station.head) == approx([100, 101, 98])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"tailwater": {"points": [[0, 50], [20, 51]], "units": ["m3/s", "m"]}},
            "tailwater: the table covers 0 to 20",
        ),
        (
            {"units": {"a": {"flow": {"max": "9 m3/s"}, "efficiency": CURVE}}},
            "units.a.efficiency: the table covers 20",
        ),
        ({"units": {"a": {"flow": {"max": "9 m3/s"}}}, "efficiency": None}, "station.efficiency: is missing"),
        ({"units": {"a": {"flow": {"min": "1 m3/s"}}}}, "units.a.flow.max: is missing"),
        ({"units": {"a": {"count": 50, "flow": {"max": "1 m3/s"}}}}, "dispatch: .*combinations"),
        ({"power_per_flow": "1 MW/cumecs"}, "efficiency: means nothing beside power_per_flow"),
        ({"dispatch": "equal"}, "dispatch: means nothing without units"),
        ({"backwater": "lake"}, "backwater: is the plant's own"),
    ],
)
def test_a_faulty_plant_is_refused_by_its_key(m, lake, plant, keys, message):
    m.lake = lake()
    with pytest.raises(InputError, match=message):
        m.station = plant(**keys)
        m.check()
