"""Four hydro plants and a thermal unit over 24 hours, in plain Pyomo blocks as a user would write them."""

from typing import Any, NamedTuple

import pyomo.environ as pyo

from resmodel.functions import minimum
from resmodel.hints import hint

VARIANTS = {
    "hydrothermal": "Four hydro plants and a thermal unit, quadratic cost",
    "hydrothermal-valves": "Four hydro plants and a thermal unit with valve points",
    "hydrothermal-zones": "Four hydro plants with prohibited zones, and valve points",
}


class Dam(NamedTuple):
    """Volumes are in 10^4 m3 and flows in 10^4 m3/h."""

    downstream: str | None
    delay: int
    generation: tuple[float, ...]
    """The factors of V^2, Q^2, V Q, V, Q and 1, giving MW."""
    volume: tuple[float, float]
    initial: float
    final: float
    discharge: tuple[float, float]
    prohibited: tuple[float, float]


DAMS = {
    "dam1": Dam("dam3", 2, (-0.0042, -0.42, 0.03, 0.9, 10, -50), (80, 150), 100, 120, (5, 15), (8, 9)),
    "dam2": Dam("dam3", 3, (-0.004, -0.3, 0.015, 1.14, 9.5, -70), (60, 120), 80, 70, (6, 15), (7, 8)),
    "dam3": Dam("dam4", 4, (-0.0016, -0.3, 0.014, 0.55, 5.5, -40), (100, 240), 170, 170, (10, 30), (22, 27)),
    "dam4": Dam(None, 0, (-0.003, -0.31, 0.027, 1.44, 14, -90), (70, 160), 120, 140, (13, 25), (16, 18)),
}
# fmt: off
INFLOW = {
    "dam1": (10, 9, 8, 7, 6, 7, 8, 9, 10, 11, 12, 10, 11, 12, 11, 10, 9, 8, 7, 6, 7, 8, 9, 10),
    "dam2": (8, 8, 9, 9, 8, 7, 6, 7, 8, 9, 9, 8, 8, 9, 9, 8, 7, 6, 7, 8, 9, 9, 8, 8),
    "dam3": (8.1, 8.2, 4, 2, 3, 4, 3, 2, 1, 1, 1, 2, 4, 3, 3, 2, 2, 2, 1, 1, 2, 2, 1, 0),
    "dam4": (2.8, 2.4, 1.6, *[0] * 21),
}
DEMAND = (
    1370, 1390, 1360, 1290, 1290, 1410, 1650, 2000, 2240, 2320, 2230, 2310,
    2230, 2200, 2130, 2070, 2130, 2140, 2240, 2280, 2240, 2120, 1850, 1590,
)
# fmt: on
HYDRO_POWER, THERMAL_POWER = (0, 500), (500, 2500)
COST = (0.002, 19.2, 5000)
VALVE_AMPLITUDE, VALVE_FREQUENCY = 700, 0.085


def build(name: str) -> Any:
    m = pyo.ConcreteModel(name=VARIANTS[name])
    m.t = pyo.RangeSet(0, len(DEMAND) - 1)
    for key in DAMS:
        m.add_component(key, pyo.Block())
        _dam(m.component(key), zones=name == "hydrothermal-zones")
    m.thermal = pyo.Block()
    _thermal(m.thermal, valves=name != "hydrothermal")
    m.cost = pyo.Objective(expr=sum(m.thermal.cost.values()))
    hint(m.cost, unit="USD")
    return m


def _dam(b: Any, zones: bool) -> None:
    """The dams above must be in the model already."""
    m, dam = b.model(), DAMS[b.local_name]
    above = [(m.component(key), each.delay) for key, each in DAMS.items() if each.downstream == b.local_name]
    b.inflow = pyo.Param(m.t, initialize=dict(enumerate(INFLOW[b.local_name])), mutable=True)
    b.discharge = pyo.Var(m.t, bounds=dam.discharge)
    b.volume = pyo.Var(m.t, bounds=dam.volume)
    b.volume[m.t.last()].bounds = dam.final, dam.final

    def balance(b: Any, t: int) -> Any:
        arriving = sum(other.discharge[t - delay] for other, delay in above if t >= delay)
        return (
            b.volume[t] == (b.volume[t - 1] if t else dam.initial) + b.inflow[t] + arriving - b.discharge[t]
        )

    def power(b: Any, t: int) -> Any:
        v, q = b.volume[t], b.discharge[t]
        return sum(c * term for c, term in zip(dam.generation, (v**2, q**2, v * q, v, q, 1), strict=True))

    b.balance = pyo.Constraint(m.t, rule=balance)
    b.power = pyo.Expression(m.t, rule=power)
    b.power_limit = pyo.Constraint(m.t, rule=lambda b, t: (HYDRO_POWER[0], b.power[t], HYDRO_POWER[1]))
    if zones:
        low, high = dam.prohibited
        b.zone = pyo.Constraint(
            m.t, rule=lambda b, t: minimum(b.discharge[t] - low, high - b.discharge[t]) <= 0
        )
    for component, unit in ((b.discharge, "1e4 m3/h"), (b.volume, "1e4 m3"), (b.power, "MW")):
        hint(component, unit=unit)


def _thermal(b: Any, valves: bool) -> None:
    m = b.model()
    b.power = pyo.Var(m.t, bounds=THERMAL_POWER)

    def supply(b: Any, t: int) -> Any:
        return b.power[t] == DEMAND[t] - sum(m.component(key).power[t] for key in DAMS)

    def cost(b: Any, t: int) -> Any:
        p = b.power[t]
        ripple = abs(VALVE_AMPLITUDE * pyo.sin(VALVE_FREQUENCY * (THERMAL_POWER[0] - p))) if valves else 0
        return COST[0] * p**2 + COST[1] * p + COST[2] + ripple

    b.supply = pyo.Constraint(m.t, rule=supply)
    b.cost = pyo.Expression(m.t, rule=cost)
    hint(b.power, unit="MW")
    hint(b.cost, unit="USD")
