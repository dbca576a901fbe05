"""The four test functions of Asadieh and Afshar (2019), as plain Pyomo models."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

VARIANTS = {
    "ackley": "Ackley's function in 2 dimensions",
    "sine-surface": "A sine surface with hundreds of peaks",
    "himmelblau": "Himmelblau's function on a narrow crescent",
    "fletcher-powell": "Fletcher-Powell in 30 dimensions, with synthetic coefficients",
}
FLETCHER_POWELL_SIZE, FLETCHER_POWELL_SEED = 30, 2019


def build(name: str) -> Any:
    m = pyo.ConcreteModel(name=VARIANTS[name])
    dict(zip(VARIANTS, (_ackley, _sine_surface, _himmelblau, _fletcher_powell), strict=True))[name](m)
    return m


def _ackley(m: Any) -> None:
    m.x1, m.x2 = pyo.Var(bounds=(-5, 5), initialize=3), pyo.Var(bounds=(-5, 5), initialize=-2)
    funnel = pyo.exp(-0.2 * pyo.sqrt((m.x1**2 + m.x2**2) / 2))
    ripple = pyo.exp((pyo.cos(2 * math.pi * m.x1) + pyo.cos(2 * math.pi * m.x2)) / 2)
    m.f = pyo.Objective(expr=20 + math.e - 20 * funnel - ripple)


def _sine_surface(m: Any) -> None:
    m.x1, m.x2 = pyo.Var(bounds=(-3, 12.1)), pyo.Var(bounds=(4.1, 5.8))
    height = 21.5 + m.x1 * pyo.sin(4 * math.pi * m.x1) + m.x2 * pyo.sin(20 * math.pi * m.x2)
    m.f = pyo.Objective(expr=height, sense=pyo.maximize)


def _himmelblau(m: Any) -> None:
    m.x1, m.x2 = pyo.Var(bounds=(0, 6)), pyo.Var(bounds=(0, 6))
    m.inside = pyo.Constraint(expr=(m.x1 - 0.05) ** 2 + (m.x2 - 2.5) ** 2 <= 4.84)
    m.outside = pyo.Constraint(expr=m.x1**2 + (m.x2 - 2.5) ** 2 >= 4.84)
    m.f = pyo.Objective(expr=(m.x1**2 + m.x2 - 11) ** 2 + (m.x1 + m.x2**2 - 7) ** 2)


def _fletcher_powell(m: Any) -> None:
    size, rng = FLETCHER_POWELL_SIZE, np.random.default_rng(FLETCHER_POWELL_SEED)
    a, b = rng.uniform(-100, 100, (2, size, size))
    optimum = rng.uniform(-math.pi, math.pi, size)
    targets = (a @ np.sin(optimum) + b @ np.cos(optimum)).tolist()
    m.synthetic, m.data_note = True, "The coefficients are synthetic."
    m.j = pyo.RangeSet(0, size - 1)
    m.x = pyo.Var(m.j, bounds=(-math.pi, math.pi))
    # As variables, the sines and cosines are worked out once and not once for each of the 30 sums.
    m.sine, m.cosine = pyo.Var(m.j), pyo.Var(m.j)
    m.is_sine = pyo.Constraint(m.j, rule=lambda m, j: m.sine[j] == pyo.sin(m.x[j]))
    m.is_cosine = pyo.Constraint(m.j, rule=lambda m, j: m.cosine[j] == pyo.cos(m.x[j]))
    sums = [sum(a[i, j] * m.sine[j] + b[i, j] * m.cosine[j] for j in m.j) for i in m.j]
    m.f = pyo.Objective(expr=sum((target - total) ** 2 for target, total in zip(targets, sums, strict=True)))
