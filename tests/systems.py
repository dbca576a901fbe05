"""Generated systems that several test files share."""

import numpy as np
import pyomo.environ as pyo

import resmodel as rm


def dez(steps=24, name="dez-hydropower"):
    """Dez on its synthetic series."""
    return rm.load(name, {"time.steps": steps})


def with_ramp(m, most=40):
    m.ramp = pyo.Constraint(
        m.t - [0], rule=lambda m, t: (-most, m.station.flow[t] - m.station.flow[t - 1], most)
    )
    return m


def steady(steps=3, inflow="12 m3/s", storage=None, **keys):
    """A lake and a plant at a constant head of 50 m, where 1 m3/s gives 0.44145 MW."""
    m = rm.System(start="2004-01-01", step="month", steps=steps)
    storage = {"min": "20 hm3", "max": "60 hm3", "initial": "40 hm3"} | (storage or {})
    m.lake = rm.Reservoir(storage=storage, inflow=inflow, level="150 m", **keys)
    m.station = rm.Plant(reservoir="lake", flow={"max": "40 m3/s"}, efficiency=0.9, tailwater="100 m")
    m.energy = rm.Objective(kind="energy")
    return m


def random_cascade(seed, zones=False, steps=10):
    """A tree of one to four daily reservoirs that draws on every key, and always has a schedule."""
    rng = np.random.default_rng(seed)
    m = rm.System(start="2020-02-20", step="1 d", steps=steps)
    count = rng.integers(1, 5)
    for i in range(count):
        size, top, most = rng.uniform(5, 40), 500 - 100 * i, rng.uniform(30, 90)
        storage = {"min": f"{0.2 * size} hm3", "max": f"{size} hm3", "initial": f"{0.6 * size} hm3"}
        keys = {"storage": storage | ({"final": "initial"} if rng.random() < 0.5 else {})}
        keys["inflow"] = {"values": rng.uniform(8, 70, steps).tolist(), "unit": "m3/s"}
        keys["level"] = [
            {"polynomial": [top, 20 / size, -4 / size**2], "units": ["hm3", "m"]},
            {"points": [[0, top], [size / 3, top + 9], [size, top + 16]], "units": ["hm3", "m"]},
        ][rng.integers(2)]
        if rng.random() < 0.6:
            keys["area"] = {"polynomial": [1, 0.2, -0.001], "units": ["hm3", "km2"]}
            keys |= {"evaporation": "8 mm", "area_at": str(rng.choice(["mean", "start", "end"]))}
        if rng.random() < 0.4:
            keys["outflow"] = {"min": "4 m3/s"}
        if i < count - 1:
            keys["downstream"] = f"lake{rng.integers(i + 1, count)}"
            if rng.random() < 0.6:
                keys |= {"delay": f"{rng.choice([6, 24, 36])} h", "outflow_before": "20 m3/s"}
        m.add_component(f"lake{i}", rm.Reservoir(**keys))
        for j in range(1 + (rng.random() < 0.25)):
            plant = rm.Plant(
                reservoir=f"lake{i}",
                flow={"max": f"{most} m3/s"},
                capacity=f"{most * rng.uniform(0.4, 0.7)} MW",
                efficiency=0.9,
                tailwater={"polynomial": [top - 55, 0.02], "units": ["m3/s", "m"]},
                head_loss=str(rng.choice(["1 m", "2 %"])),
                head_at=str(rng.choice(["mean", "start", "end"])),
                forbidden=[["0 m3/s", f"{0.35 * most} m3/s"]] if zones else [],
            )
            m.add_component(f"plant{i}_{j}", plant)
        if rng.random() < 0.3:
            town = rm.Demand(reservoir=f"lake{i}", target="3 m3/s", flow={"min": "1 m3/s"})
            m.add_component(f"town{i}", town)
    m.revenue = rm.Objective(price={"values": rng.uniform(20, 120, steps).tolist(), "unit": "EUR/MWh"})
    return m


def population(f, count=40, seed=0):
    return np.random.default_rng(seed).uniform(f.lower, f.upper, (count, len(f.lower)))


def objective_of(m):
    return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))


def worst_breach(m):
    """By Pyomo alone."""
    rows = [(pyo.value(c.body), c.lb, c.ub) for c in m.component_data_objects(pyo.Constraint, active=True)]
    rows += [(v.value, v.lb, v.ub) for v in m.component_data_objects(pyo.Var) if v.value is not None]
    return max(
        max(0 if low is None else low - value, 0 if high is None else value - high)
        for value, low, high in rows
    )
