"""The IPOPT path on Rio Grande over 1,068 months, against a scalar CasADi script written by hand.

Each runs in a process of its own, so that the memory is its own. The whole also counts the imports
and, for resmodel, the audit and the evaluator that is compiled afterwards to put off spill.
"""

import json
import resource
import subprocess
import sys
import time
import tomllib
from typing import Any

from common import example, table, timed

START, STEPS = "1931-01-01", 1068


def ours() -> dict[str, float]:
    import resmodel as rm
    from resmodel.optimize import ipopt, solve

    spent: dict[str, float] = {}

    def watch(module: Any, name: str) -> None:
        function = getattr(module, name)

        def call(*arguments: Any) -> Any:
            value, seconds = timed(lambda: function(*arguments))
            spent[name] = spent.get(name, 0.0) + seconds
            return value

        setattr(module, name, call)

    for module, name in ((rm, "load"), (solve, "extract"), (ipopt, "Nlp"), (ipopt, "_through_casadi")):
        watch(module, name)
    result = rm.solve(rm.load(example("rio-grande"), {"time.start": START, "time.steps": STEPS}), "ipopt")
    iterating = spent.pop("_through_casadi")
    return {"objective": result.objective or 0, "building": sum(spent.values()), "ipopt": iterating}


def _curve(given: Any, x: Any) -> Any:
    if isinstance(given, str):
        return float(given.split()[0])
    total = 0
    for coefficient in reversed(given["polynomial"]):
        total = total * x + coefficient
    return total


def by_hand() -> dict[str, float]:
    import casadi
    import pandas as pd

    start, path = time.perf_counter(), example("rio-grande")
    file = tomllib.loads(path.read_text())
    inflows = pd.read_csv(path.parent / "../data/rio-grande/inflows.csv", index_col=0, parse_dates=True)
    hours, months = 24.0 * inflows.index.days_in_month.to_numpy(), inflows.index.month
    variables, rows, energy = [], [], 0
    arriving = {name: inflows[name].tolist() for name in file["reservoir"]}
    for name, lake in file["reservoir"].items():
        plant = file["plant"][f"{name}_plant"]
        least, most, first = (_curve(lake["storage"][key], 0) for key in ("min", "max", "initial"))
        most_flow, capacity = _curve(plant["flow"]["max"], 0), _curve(plant["capacity"], 0)
        storage, level = first, _curve(lake["level"], first)
        for t in range(STEPS):
            after, flow, spill = (casadi.SX.sym(each) for each in "sqw")
            ends = (first, first) if t == STEPS - 1 else (least, most)
            variables += [
                (after, *ends, first),
                (flow, 0, most_flow, most_flow / 2),
                (spill, 0, casadi.inf, 0),
            ]
            level_after = _curve(lake["level"], after)
            area = (_curve(lake["area"], level) + _curve(lake["area"], level_after)) / 2
            evaporation = lake["evaporation"]["monthly"][months[t] - 1] * area / 1000
            head = (
                (level + level_after) / 2
                - _curve(plant["tailwater"], flow + spill)
                - _curve(plant["head_loss"], 0)
            )
            power = 9.81e-3 * plant["efficiency"] * flow * head
            balance = after - storage - 0.0036 * hours[t] * (arriving[name][t] - flow - spill) + evaporation
            rows += [(balance, 0, 0), (power, -casadi.inf, capacity)]
            rows += [(flow + spill, _curve(lake["outflow"]["min"], 0), casadi.inf)]
            if "downstream" in lake:
                arriving[lake["downstream"]][t] += flow + spill
            storage, level, energy = after, level_after, energy + power * hours[t]
    (x, lbx, ubx, x0), (g, lbg, ubg) = zip(*variables, strict=True), zip(*rows, strict=True)
    nlp = {"x": casadi.vertcat(*x), "f": -energy / 1000, "g": casadi.vertcat(*g)}
    solver = casadi.nlpsol(
        "by_hand", "ipopt", nlp, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    )
    building = time.perf_counter() - start
    answer, seconds = timed(lambda: solver(x0=x0, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg))
    return {"objective": -1000 * float(answer["f"]), "building": building, "ipopt": seconds}


def row(name: str, function: str) -> list[str]:
    printed, whole = timed(lambda: subprocess.check_output([sys.executable, __file__, function], text=True))
    found = json.loads(printed)
    times = (f"{seconds:.1f}" for seconds in (found["building"], found["ipopt"], whole))
    return [name, f"{found['objective']:,.0f}", *times, f"{found['megabytes']:.0f}"]


def main() -> None:
    runs = (("resmodel", "ours"), ("scalar CasADi by hand", "by_hand"))
    table(("", "MWh", "load and compile, s", "IPOPT, s", "whole, s", "peak MB"), (row(*run) for run in runs))


if __name__ == "__main__":
    figures = {"ours": ours, "by_hand": by_hand}[sys.argv[1]]()
    print(json.dumps(figures | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))
