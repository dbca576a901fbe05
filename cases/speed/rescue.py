"""`auto` where IPOPT alone is not enough: forbidden zones and valve points."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import cascades
import numpy as np
import pyscipopt
from common import example, table
from quality import PEAKING_BEST_KNOWN

import resmodel as rm

SECONDS = 40
SYSTEMS = ((200, 2, 24), (201, 3, 24), (202, 2, 48), (203, 3, 36), (204, 3, 48))
"""Seed, dams and hours."""


def scip(
    dams: list[cascades.Dam], prices: list[float], linear: bool = False, zones: list[int] | None = None
) -> tuple[float, float, list[int]]:
    """Revenue, bound and binaries from SCIP, on a formulation of its own with a binary for each band.

    `linear` takes tangents for the power, which makes it a MILP. `zones` fixes the binaries.
    """
    m = pyscipopt.Model()
    m.hideOutput()
    m.setParam("limits/time", SECONDS if zones is None else SECONDS / 4)
    m.setParam("limits/gap", 1e-4)
    revenue, arriving, binaries = 0, [0] * len(prices), []
    for dam in dams:
        before: Any = dam.size
        outflows = []
        edges = [0.0, *(edge for zone in dam.zones for edge in zone), dam.most_flow]
        for t, price in enumerate(prices):
            flow, spill = m.addVar(ub=dam.most_flow), m.addVar(ub=5 * dam.most_flow)
            storage = m.addVar(lb=dam.size / 2, ub=1.5 * dam.size)
            bands = [(m.addVar(vtype="B"), *band) for band in list(pairwise(edges))[::2]]
            m.addCons(sum(on for on, _, _ in bands) == 1)
            m.addCons(flow >= sum(on * low for on, low, _ in bands))
            m.addCons(flow <= sum(on * high for on, _, high in bands))
            m.addCons(storage == before + 0.0036 * (dam.inflow + arriving[t] - flow - spill))
            power = _power(m, dam, flow, spill, (before + storage) / 2, linear)
            before, revenue = storage, revenue + price * power
            outflows.append(flow + spill)
            binaries += [on for on, _, _ in bands]
        m.addCons(before == dam.size)
        whole, part = int(dam.delay), dam.delay % 1
        sent = [dam.outflow_before] * (whole + 1) + outflows
        arriving = [(1 - part) * sent[t + 1] + part * sent[t] for t in range(len(prices))]
    for binary, value in zip(binaries, zones or (), strict=False):
        m.fixVar(binary, value)
    m.setObjective(revenue, "maximize")
    m.optimize()
    found = m.getNSols() > 0
    return found * m.getPrimalbound(), m.getDualbound(), [round(m.getVal(b)) for b in binaries if found]


def _power(m: Any, dam: cascades.Dam, flow: Any, spill: Any, storage: Any, linear: bool) -> Any:
    weight, (bottom, rise), (tail, backing) = 9.81e-3 * cascades.EFFICIENCY, dam.level, dam.tailwater
    power = m.addVar(ub=dam.capacity)
    if not linear:
        m.addCons(power == weight * flow * (bottom + rise * storage - tail - backing * (flow + spill)))
        return power
    head = bottom + rise * dam.size - tail
    for at in np.linspace(0, dam.most_flow, 9):
        m.addCons(power <= weight * ((head - 2 * backing * at) * flow + backing * at**2))
    return power + weight * dam.outflow_before * rise * (storage - dam.size)


def generated() -> Iterator[list[str]]:
    for seed, count, steps in SYSTEMS:
        system = cascades.draw(seed, count, steps, zones=True)
        ours = rm.solve(cascades.model(*system), time_limit=SECONDS).objective or 0.0
        best, bound, _ = scip(*system)
        best = max(best, scip(*system, zones=scip(*system, linear=True)[2])[0])
        shares = (f"{100 * ours / each:.2f}" if each > 0 else "none found" for each in (best, bound))
        yield [f"{count} dams, {steps} h", f"{ours:,.0f}", *shares]


def named() -> Iterator[list[str]]:
    model = rm.load(example("peaking"))
    for label, limit in ((f"in {SECONDS} s", SECONDS), ("with no time limit", None)):
        found = [rm.solve(model, seed=seed, time_limit=limit).objective or 0 for seed in range(10)]
        shares = 100 * np.array(found) / PEAKING_BEST_KNOWN
        yield [
            f"peaking {label}, 10 seeds",
            f"{shares.min():.2f} % to {shares.max():.2f} % of the best known",
        ]
    for name in ("hydrothermal", "hydrothermal-valves", "hydrothermal-zones"):
        yield [f"{name} with no time limit", f"{rm.solve(rm.load(name)).objective:,.2f} USD"]


def main() -> None:
    table(("model", "auto"), named())
    table(
        (
            "synthetic cascade with zones",
            "auto, EUR",
            "% of the best from SCIP or the MILP",
            "% of SCIP's bound",
        ),
        generated(),
    )
