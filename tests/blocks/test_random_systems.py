"""Seeded systems with every kind of block: water is conserved, and the evaluator agrees with Pyomo."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import resmodel as rm
from resmodel.blocks import Demand, Objective, Outlet, Plant, Reservoir, River, Rule, System
from resmodel.compiler.components import active
from resmodel.compiler.schedule import write_schedule

STEPS = 8
EFFICIENCY = {"points": [[20, 60], [80, 92], [100, 88]], "units": ["%", "%"]}
PIPE = {"length": "90 m", "diameter": "2 m", "roughness": "1 mm"}
RULES = ("curves", "zones", "hedging")


def system(seed, ruled):
    rng = np.random.default_rng(seed)

    def flows(most):
        return {"values": (most * rng.random(STEPS) ** 3).tolist(), "unit": "m3/s"}

    def lake(base, **keys):
        return Reservoir(
            storage={"min": f"{base + 2} m", "max": f"{base + 18} m", "initial": "50 hm3"},
            inflow=flows(60),
            level={"points": [[0, base], [40, base + 11], [100, base + 20]], "units": ["hm3", "m"]},
            area={"polynomial": [1, 0.03], "units": ["hm3", "km2"]},
            area_at=str(rng.choice(["mean", "start", "end"])),
            evaporation="80 mm",
            rain={"values": rng.uniform(0, 90, STEPS), "unit": "mm"},
            seepage={"polynomial": [0, 0.002], "units": ["hm3", "m3/s"]},
            **keys,
        )

    unit = {"count": 2, "flow": {"min": "2 m3/s", "max": "8 m3/s"}, "efficiency": EFFICIENCY}
    crest = {"capacity": {"points": [[114, 0], [120, 300]], "units": ["m", "m3/s"]}, "at": "end"}
    blocks = {
        "upper": lake(200, downstream="lower", delay="10 d", outflow_before="0 m3/s"),
        "lower": lake(
            100, downstream="town", **({"spill": "ungated", "spillway": crest} if seed % 4 == 3 else {})
        ),
        "first": Plant(
            reservoir="upper",
            units={"pair": unit | {"penstock": PIPE | {"friction": ("altshul", "haaland")[seed % 2]}}},
            dispatch=("small_first", "equal", "stop_and_go", "best")[seed % 4],
            tailwater="110 m",
            backwater="lower",
        ),
        "second": Plant(reservoir="lower", flow={"max": "20 m3/s"}, power_per_flow="0.5 MW/cumecs"),
        "gate": Outlet(reservoir="lower", flow={"max": flows(9)}),
        "city": Demand(
            reservoir="upper", target=flows(9), priority=1, return_flow={"share": 0.4, "to": "lower"}
        ),
        "farms": Demand(reservoir="upper", target=flows(20), priority=2),
        "town": River(inflow=flows(30), level={"polynomial": [5, 0.1], "units": ["m3/s", "m"]}),
        "firm_deficit": Objective(target="15 MW"),
        "flood_excess": Objective(above="7 m"),
        **{kind: Objective() for kind in ("firm_energy", "spill", "ecological_flow", "supply_deficit")},
    }
    for place, name in enumerate(("upper", "lower") if ruled else ()):
        blocks[f"{name}_rule"] = Rule(reservoir=name, kind=RULES[(seed + place) % 3])
    m = System(start="2003-11-01", step="month", steps=STEPS)
    for name in rng.permutation(list(blocks)).tolist():
        m.add_component(name, blocks[name])
    return m


@pytest.mark.parametrize("ruled", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_water_is_conserved_and_the_evaluator_agrees_with_pyomo(seed, ruled):
    m = system(seed, ruled)
    evaluate = rm.evaluator(m, "numpy")
    vectors = np.random.default_rng(seed).uniform(evaluate.lower, evaluate.upper, (2, len(evaluate.lower)))
    objectives, violations = evaluate(vectors)
    if ruled:
        assert all("_rule." in name for name in evaluate.names)
        assert violations == approx(0, abs=1e-6)
    hm3 = m.horizon.seconds / 1e6
    for vector, scored in zip(vectors, objectives, strict=True):
        evaluate.decode(vector)
        assert scored == approx([pyo.value(each) for each in active(m, pyo.Objective)], abs=1e-6)
        table = write_schedule(m)
        total = table.mul(hm3, axis=0).sum()
        on_its_way = table["upper.outflow"].iloc[-1] * 0.864
        gained = total["upper.inflow"] + total["lower.inflow"] + table.filter(like=".rain").sum().sum()
        lost = (
            table.filter(regex="evaporation|seepage").sum().sum()
            + 0.6 * total["city.flow"]
            + total["farms.flow"]
        )
        left = total["town.flow"] - total["town.inflow"] + on_its_way
        assert table.filter(like=".storage").iloc[-1].sum() == approx(100 + gained - lost - left, abs=1e-6)
        assert (table.filter(regex=r"\.(flow|spill)$") >= -1e-9).all().all()
