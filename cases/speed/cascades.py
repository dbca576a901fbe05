"""Synthetic hourly cascades with travel times and final storages, as plain numbers and as models."""

from typing import NamedTuple

import numpy as np

import resmodel as rm

EFFICIENCY = 0.9


class Dam(NamedTuple):
    """Storage runs from half to one and a half times `size`, and starts and ends at it. Units are inner."""

    size: float
    inflow: float
    level: tuple[float, float]
    tailwater: tuple[float, float]
    most_flow: float
    capacity: float
    zones: list[tuple[float, float]]
    delay: float
    outflow_before: float


def draw(seed: int, count: int, steps: int, zones: bool = False) -> tuple[list[Dam], list[float]]:
    """The dams from the top down, and the prices."""
    rng, dams, river = np.random.default_rng(seed), [], 0.0
    for place in range(count):
        inflow = rng.uniform(3, 15) if place else rng.uniform(25, 50)
        river += inflow
        size, top, head = rng.uniform(0.6, 4), 100.0 * (count - place), rng.uniform(50, 85)
        most, low = river * rng.uniform(1.8, 3), rng.uniform(0.3, 0.5)
        bands = [(0.0, low * most), ((low + 0.12) * most, rng.uniform(0.75, 0.9) * most)]
        level, tailwater = (top, rng.uniform(4, 10) / size), (top - head, rng.uniform(3, 7) / most)
        capacity = 9.81e-3 * EFFICIENCY * most * head * rng.uniform(0.95, 1.1)
        delay = float(rng.choice([1, 1.5, 2, 3]))
        dams.append(Dam(size, inflow, level, tailwater, most, capacity, bands if zones else [], delay, river))
    hour = np.arange(steps)
    daily = 20 * np.sin((hour - 10) * np.pi / 12) + 15 * np.sin((hour - 4) * np.pi / 6)
    return dams, (80 + daily + rng.normal(0, 4, steps)).tolist()


def model(dams: list[Dam], prices: list[float]) -> rm.System:
    m = rm.System(step="1 h", steps=len(prices))
    for place, dam in enumerate(dams):
        sizes = {"min": dam.size / 2, "max": 1.5 * dam.size, "initial": dam.size, "final": dam.size}
        link = {
            "downstream": f"lake{place + 1}",
            "delay": f"{dam.delay} h",
            "outflow_before": f"{dam.outflow_before} m3/s",
        }
        lake = rm.Reservoir(
            storage={key: f"{size} hm3" for key, size in sizes.items()},
            inflow=f"{dam.inflow} m3/s",
            level={"polynomial": list(dam.level), "units": ["hm3", "m"]},
            **(link if place + 1 < len(dams) else {}),
        )
        plant = rm.Plant(
            reservoir=f"lake{place}",
            flow={"max": f"{dam.most_flow} m3/s"},
            capacity=f"{dam.capacity} MW",
            efficiency=EFFICIENCY,
            tailwater={"polynomial": list(dam.tailwater), "units": ["m3/s", "m"]},
            forbidden=[[f"{edge} m3/s" for edge in zone] for zone in dam.zones],
        )
        m.add_component(f"lake{place}", lake)
        m.add_component(f"plant{place}", plant)
    m.revenue = rm.Objective(price={"values": prices, "unit": "EUR/MWh"})
    return m
