import json
import math

import pytest
from pytest import approx

from resmodel.analysis.routing import route
from resmodel.cli import main
from resmodel.errors import InputError


def linear_pool(**keys):
    """Storage is 1000 s of outflow, so under an inflow of t / 100 the outflow has a closed form."""
    routing = {
        "inflow": {"values": [0, 10, 20], "unit": "m3/s"},
        "initial": "0 m",
        "level": {"polynomial": [0, 1e-3], "units": ["m3", "m"]},
        "outflow": {"polynomial": [0, 1], "units": ["m", "m3/s"]},
    }
    return {"time": {"step": "1000 s", "steps": 3}, "routing": routing | keys}


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("modified_euler", 2), ("rk3", 3), ("rk4", 4)])
def test_each_method_converges_at_its_order(method, order):
    exact = 10 * (1 + math.exp(-2))
    coarse, fine = (
        abs(route(linear_pool(), method=method, substeps=n).peak_outflow - exact) for n in (16, 32)
    )
    assert math.log2(coarse / fine) == approx(order, abs=0.05)


def test_the_command_finds_the_peak_of_chows_pond(capsys, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["route", "chow-pond", "--json", "--no-report", "--out", str(tmp_path / "pond")])
    found = json.loads(capsys.readouterr().out)
    assert found["peak_outflow"] == approx(7.63, rel=0.01)
    assert (found["peak_time"], found["warnings"]) == (80 * 60, [])
    assert (tmp_path / "pond/hydrograph.csv").read_text().startswith("time [s],inflow [m3/s],outflow [m3/s]")


def test_an_outflow_series_leaves_the_difference_in_the_pool():
    """20,000 m3 come and 8,000 go, on 1,000 m2."""
    routed = route(linear_pool(outflow=None, release="4 m3/s", level=None, area="1000 m2", initial="5 m"))
    assert routed.hydrograph["level"].tolist() == approx([5, 6, 17])


def test_a_long_step_is_warned_of():
    assert "too long for euler" in route("chow-pond", method="euler").warnings[0]
    assert route("chow-pond", method="euler", substeps=50).warnings == []


def test_a_level_beyond_the_table_is_warned_of():
    (warning,) = route("chow-pond", {"routing.inflow": "400 cfs"}, substeps=4).warnings
    assert "leaves the table of routing.outflow, 0 to 3.048 m" in warning


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"routing.method": "rk5"}, 'routing.method: "rk5" is not one of'),
        ({"routing.area": None}, "routing: give either level"),
        ({"routing.outflow": None}, "routing.outflow: is missing"),
        ({"routing.area": "0 m2"}, "routing.area: is 0 km2"),
        ({"time.steps": 30}, "routing.inflow"),
        (
            {
                "routing.area": None,
                "routing.level": {"points": [[0, 0], [1, 2], [2, 1]], "units": ["hm3", "m"]},
            },
            "routing.level: falls",
        ),
    ],
)
def test_a_faulty_flood_is_refused_by_its_key(overrides, message):
    with pytest.raises(InputError, match=message):
        route("chow-pond", overrides)
