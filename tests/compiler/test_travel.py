"""A model that is cloned or sent to another process is still the same, and its fingerprint says so."""

import gc
import json
import os
import pickle
import subprocess
import sys
import weakref

import cloudpickle
import pyomo.environ as pyo
import pytest
from pyomo.core.base.block import ScalarBlock

import resmodel as rm
from resmodel.compiler.fingerprint import fingerprint
from resmodel.hints import hint

ELSEWHERE = """
import json, pickle, sys
import resmodel as rm
from resmodel.compiler.fingerprint import fingerprint

models = pickle.loads(sys.stdin.buffer.read())
solved = {name: rm.solve(m, "ga", evaluations=60, backend="numpy") for name, m in models.items()}
print(json.dumps({name: [fingerprint(models[name]), r.objective, r.violation] for name, r in solved.items()}))
"""


def outcome(m):
    result = rm.solve(m, "ga", evaluations=60, backend="numpy")
    return [fingerprint(m), result.objective, result.violation]


def own_system(steps=6, top=160, quota=12):
    class Canal(ScalarBlock):
        pass

    m = rm.System(start="2001-01-01", step="1 d", steps=steps)
    m.lake = rm.Reservoir(
        storage={"min": "10 hm3", "max": "90 hm3", "initial": "50 hm3"},
        inflow="20 m3/s",
        level={"points": [[0, 140], [40, 152], [100, top]], "units": ["hm3", "m"]},
        downstream="town",
    )
    m.town = rm.River(flow={"max": "200 m3/s"}, level={"polynomial": [1, 0.1], "units": ["m3/s", "m"]})
    m.station = rm.Plant(reservoir="lake", flow={"max": "40 m3/s"}, efficiency=0.9, tailwater="100 m")
    m.energy = rm.Objective(kind="energy")
    m.canal = Canal()
    m.canal.flow = pyo.Var(m.t, bounds=(0, 8))
    m.canal.used = pyo.Expression(m.t, rule=lambda b, t: (b.used[t - 1] if t else 0) + b.flow[t])
    m.canal.quota = pyo.Constraint(expr=m.canal.used[steps - 1] >= quota)
    m.either = pyo.Constraint(m.t, rule=lambda m, t: rm.minimum(m.canal.flow[t], m.station.flow[t]) <= 30)
    m.add_water("lake", lambda t: -m.canal.flow[t])
    return m


@pytest.fixture(scope="module")
def models():
    short = {"time.steps": 6}
    found = {name: rm.load(name, short) for name in ("menderes", "kayraktepe-zones", "punchina", "folsom")}
    return found | {"ackley": rm.load("ackley"), "own": own_system(), "long": own_system(steps=400)}


def test_a_model_solves_alike_in_a_fresh_process(models):
    run = subprocess.run(
        [sys.executable, "-c", ELSEWHERE],
        input=cloudpickle.dumps(models),
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
    )
    assert run.returncode == 0, run.stderr.decode()
    assert json.loads(run.stdout) == {name: outcome(m) for name, m in models.items()}


def test_a_clone_solves_alike(models):
    for name, m in models.items():
        if name != "long":
            assert outcome(m.clone()) == outcome(m), name


def test_a_clone_under_a_rule_does_not_hold_on_to_the_original():
    m = rm.load("menderes", {"time.steps": 6})
    twin, original = m.clone(), weakref.ref(m)
    del m
    gc.collect()
    assert original() is None
    assert pickle.loads(pickle.dumps(twin)).name == twin.name


def test_a_copy_can_still_be_changed_without_touching_the_original():
    m = own_system()
    before = fingerprint(m)
    del m.either
    wanted = m.clone()
    for twin in (m.clone(), pickle.loads(cloudpickle.dumps(m))):
        del twin.canal
        twin.farm = rm.Demand(reservoir="lake", target="3 m3/s")
        assert rm.evaluator(twin, "numpy").names[0] == "farm.flow[0]"
    assert fingerprint(m) == fingerprint(wanted) != before


def test_solving_does_not_change_the_fingerprint():
    m = own_system()
    m.station.flow[2] = 11
    before = fingerprint(m)
    for solver in ("ipopt", "ga"):
        rm.solve(m, solver, evaluations=60, backend="numpy")
        assert fingerprint(m) == fingerprint(m.clone()) == before


CHANGES = {
    "parameter": lambda m: m.lake.inflow[3].set_value(20.000001),
    "bound": lambda m: m.canal.flow[1].setub(7),
    "domain": lambda m: setattr(m.canal.flow[1], "domain", pyo.Integers),
    "start": lambda m: m.station.flow[2].set_value(11),
    "fixing": lambda m: m.station.flow[2].fix(11),
    "expression": lambda m: m.canal.used[0].set_value(m.canal.flow[0] ** 2),
    "deactivation": lambda m: m.either[4].deactivate(),
    "sense": lambda m: m.energy.total.set_sense(pyo.minimize),
    "weight": lambda m: hint(m.energy.total, weight=2),
    "control": lambda m: hint(m.canal.flow, control=True),
}


def test_every_change_gives_another_fingerprint():
    found = [fingerprint(m) for m in (own_system(), own_system(top=160.001), own_system(quota=13))]
    assert found[0] == fingerprint(own_system())
    for change in CHANGES.values():
        m = own_system()
        change(m)
        found.append(fingerprint(m))
    assert len(set(found)) == len(found)
