import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx
from systems import random_cascade

import resmodel as rm
from resmodel.analysis.balance import water_balance
from resmodel.optimize.result import snapshot_of

STORAGE = {"max": "500 hm3", "initial": "100 hm3"}


@pytest.fixture
def river():
    """Two steps in which 1 m3/s is 1 hm3, with every way in and out."""
    m = rm.System(step="1e6 s", steps=2)
    losses = {"area": "10 km2", "evaporation": "200 mm", "rain": "50 mm", "seepage": "1 m3/s"}
    way = {"downstream": "lower", "delay": "5e5 s", "outflow_before": "4 m3/s"}
    m.upper = rm.Reservoir(storage=STORAGE, inflow="30 m3/s", level="150 m", **losses, **way)
    m.lower = rm.Reservoir(storage={"max": "100 hm3", "initial": "100 hm3"})
    m.station = rm.Plant(reservoir="upper", flow={"max": "40 m3/s"}, efficiency=0.9, tailwater="100 m")
    m.gate = rm.Outlet(reservoir="upper", flow={"max": "5 m3/s"})
    m.farms = rm.Demand(reservoir="upper", target="8 m3/s", return_flow={"share": 0.25, "to": "lower"})
    m.town = rm.Demand(reservoir="lower", target="3 m3/s", below_dam=True)
    m.add_water("lower", lambda t: -0.5)
    return m


def balance_of(m):
    flows = {"station.flow": [10, 20], "gate.flow": [2, 2], "farms.flow": [8, 4], "town.flow": [3, 3]}
    run = rm.simulate(m, pd.DataFrame(flows))
    return water_balance(snapshot_of(run), run.schedule)


def test_every_term_is_as_on_paper(river):
    """Below arrive 2 that were on their way, 12 and half of 22, and 3 that return; 1 is taken."""
    upper, lower = (row[row.abs() > 1e-9].to_dict() for _, row in balance_of(river).iterrows())
    gains = {"initial storage": 100, "own inflow": 60, "rain": 1}
    losses = {"plants": 30, "outlets": 4, "demands": 12, "evaporation": 4, "seepage": 2, "final storage": 109}
    assert upper == approx(gains | losses)
    assert lower == approx({"initial storage": 100, "other inflow": 27, "spill": 27, "final storage": 100})


def test_water_from_nowhere_shows_as_a_residual():
    m = rm.System(step="1e6 s", steps=1)
    m.lake = rm.Reservoir(storage=STORAGE, inflow="30 m3/s", spill="none")
    m.lake.balance.deactivate()
    m.fullest = pyo.Objective(expr=m.lake.storage[0], sense=pyo.maximize)
    result = rm.solve(m, "ipopt")
    assert water_balance(snapshot_of(result), result.schedule)["residual"].item() == approx(130 - 500)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_it_closes_on_random_cascades(seed):
    result = rm.solve(random_cascade(seed), "ipopt")
    assert water_balance(snapshot_of(result), result.schedule)["residual"].abs().max() < 1e-5
