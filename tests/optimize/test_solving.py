"""What every solve promises: an audited answer, its limits kept, and the same run from the same seed."""

import _thread
import gc
import itertools
import json
import os
import random
import subprocess
import sys
import weakref
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from systems import dez, objective_of, random_cascade, steady

import resmodel as rm
from resmodel.compiler.simulator import Simulator
from resmodel.optimize import ipopt as ipopt_module
from resmodel.optimize import watch
from resmodel.optimize.search import classic_css, mover, moves
from resmodel.optimize.search.ga import Ga

RECIPES = ["ga-tiryakioglu", "cuckoo-ara", "css-asadieh", "ecss-asadieh", "ga-penalty"]
SEARCHES = ["ga", "cuckoo", "css", *RECIPES]


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_seed_fixes_the_run_and_leaves_the_global_generators_alone(solver):
    m = dez()
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, again, other = (rm.solve(m, solver, seed=seed, evaluations=2501) for seed in (1, 1, 2))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    assert first.schedule.equals(again.schedule)
    assert not first.schedule.equals(other.schedule)
    assert first.evaluations == 2501
    assert first.history.objective.iloc[-1] == pytest.approx(first.objective)


def test_a_seed_fixes_the_run_in_a_fresh_process_with_other_threads():
    solvers = ["ga", "cuckoo", "css", "ga-tiryakioglu", "ecss-asadieh"]
    code = f"""
import resmodel as rm, resmodel.compiler.numba_backend as backend
backend.usable_cores, backend.WORTH_A_THREAD = lambda: 3, 1
print([rm.solve(rm.load("four-reservoir"), each, evaluations=2000).objective for each in {solvers[::-1]}])
"""
    there = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"})
    here = [rm.solve(rm.load("four-reservoir"), each, evaluations=2000).objective for each in solvers]
    assert json.loads(there) == here[::-1]


def test_each_compiled_operator_has_one_signature():
    """Processes that fill numba's cache at once may give two signatures of a function the same file."""
    for solver in [*SEARCHES, rm.Recipe(Ga)]:
        rm.solve(dez(), solver, evaluations=1100)
    compiled = [each for module in (moves, mover, classic_css) for each in vars(module).values()]
    assert {len(each.signatures) for each in compiled if hasattr(each, "signatures")} - {0} == {1}


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_recipe_beats_random_sampling(recipe):
    m = dez()
    f = rm.evaluator(m)
    sampled = f(np.random.default_rng(0).uniform(f.lower, f.upper, (15_000, 24)))[0].min()
    assert rm.solve(m, recipe, evaluations=15_000).objective < sampled


def test_auto_gives_the_same_on_a_model_that_holds_an_earlier_answer():
    m = random_cascade(4, zones=True)
    first, again = (rm.solve(m, evaluations=2000, backend="numpy") for _ in range(2))
    assert first.schedule.equals(again.schedule)
    assert first.objective >= rm.solve(m, "ipopt", backend="numpy").objective * (1 - 1e-8)


def test_the_order_of_declaration_does_not_matter():
    def parts():
        storage = {"min": "1 hm3", "max": "9 hm3", "initial": "5 hm3"}
        level = {"polynomial": [150, 1], "units": ["hm3", "m"]}
        return [
            ("upper", rm.Reservoir(storage=storage, inflow="9 m3/s", downstream="lower")),
            ("lower", rm.Reservoir(storage=storage, level=level)),
            (
                "station",
                rm.Plant(reservoir="lower", flow={"max": "12 m3/s"}, efficiency=0.9, tailwater="99 m"),
            ),
            ("energy", rm.Objective()),
        ]

    found = []
    for order in itertools.permutations(range(4)):
        m, blocks = rm.System(step="1 d", steps=6), parts()
        for place in order:
            m.add_component(*blocks[place])
        found.append(rm.solve(m, "ga", evaluations=300).objective)
    assert len(set(found)) == 1


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_the_model_holds_the_answer_and_so_does_the_schedule(solver):
    m = dez()
    result = rm.solve(m, solver, evaluations=500)
    assert result.objective == pytest.approx(objective_of(m), rel=1e-12)
    assert result.schedule["station.power"].tolist() == pytest.approx(
        [each() for each in m.station.power.values()]
    )
    assert not result.schedule.isna().any().any()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["synthetic"] is True


def test_auto_stops_at_ipopt_on_a_smooth_model():
    result = rm.solve(dez())
    assert ([attempt.solver for attempt in result.attempts], result.evaluations) == (["ipopt"], 0)


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_a_solve_does_not_keep_its_model_alive(solver):
    m = steady()
    alive = weakref.ref(m)
    rm.solve(m, solver, evaluations=100)
    del m
    gc.collect()
    assert alive() is None


def lie(monkeypatch):
    honest = ipopt_module.Ipopt.run

    def run(self, problem, start, *arguments, **keywords):
        ending = honest(self, problem, start, *arguments, **keywords)
        ending.x[:] *= 1.2
        return ending

    monkeypatch.setattr(ipopt_module.Ipopt, "run", run)


def test_a_solver_is_not_believed(monkeypatch):
    lie(monkeypatch)
    m = dez()
    result = rm.solve(m, "ipopt")
    assert (result.status, result.objective, result.schedule.empty) == ("no_solution", None, True)
    assert m.station.flow[0].value is None


def test_auto_searches_when_the_audit_rejects_ipopts_answer(monkeypatch):
    lie(monkeypatch)
    result = rm.solve(dez(), evaluations=3000)
    assert result.status == "feasible"
    assert "the audit rejects" in result.attempts[0].message
    assert "the audit rejected" in result.attempts[1].message


def test_auto_searches_when_ipopt_fails(tmp_path):
    (recipe := tmp_path / "hasty.toml").write_text('algorithm = "auto"\nsettings = { max_iter = 1 }')
    result = rm.solve(dez(), recipe)
    assert "ran out of iterations" in result.attempts[0].message
    assert result.objective == pytest.approx(rm.solve(dez(), "ipopt").objective, rel=0.01)


def test_polish_finishes_a_search():
    result = rm.solve(dez(), "ga", evaluations=300, polish=True)
    assert result.status == "locally_optimal"
    assert result.objective == pytest.approx(rm.solve(dez(), "ipopt").objective, rel=1e-6)


@pytest.mark.parametrize("solver", ["auto", "ga", "cuckoo", "css"])
def test_a_time_limit_is_kept_and_lifts_the_budget(monkeypatch, solver):
    """The clock moves 1 ms each time it is read."""
    ticks = itertools.count()
    monkeypatch.setattr(watch, "time", SimpleNamespace(perf_counter=lambda: next(ticks) / 1000))
    result = rm.solve(rm.load("sine-surface"), solver, time_limit=15)
    assert 15 <= result.seconds < 15.1
    assert result.evaluations > 100_000


@pytest.mark.parametrize("solver", ["auto", "ga", "cuckoo", "css"])
def test_ctrl_c_keeps_the_best_so_far(monkeypatch, keyboard, solver):
    repair, calls = Simulator.repair, itertools.count()

    def interrupted(self, *arguments, **keywords):
        if next(calls) == 20:
            _thread.interrupt_main()
        return repair(self, *arguments, **keywords)

    monkeypatch.setattr(Simulator, "repair", interrupted)
    result = rm.solve(rm.load("sine-surface"), solver, evaluations=50_000)
    assert result.interrupted and result.status.has_schedule
    assert 0 < result.evaluations < 1000


@pytest.mark.parametrize("solver", ["ipopt", "ga"])
def test_a_lake_spills_only_once_it_is_full(solver):
    """4 m3/s too much is 10.7136, 10.0224 and 10.7136 hm3, and there is room for 20."""
    schedule = rm.solve(steady(inflow="44 m3/s"), solver, evaluations=5000).schedule
    assert schedule["lake.storage"].tolist() == pytest.approx([50.7136, 60, 60], abs=1e-5)


@pytest.mark.parametrize("solver", ["ipopt", "ga"])
def test_a_lake_above_spills_early_just_what_the_plant_below_can_use(solver):
    m = steady(inflow="30 m3/s", storage={"min": "1 hm3", "max": "1 hm3", "initial": "1 hm3"})
    storage = {"min": "0 hm3", "max": "900 hm3", "initial": "800 hm3"}
    m.above = rm.Reservoir(storage=storage, inflow="15 m3/s", downstream="lake")
    schedule = rm.solve(m, solver, evaluations=5000).schedule
    assert schedule["above.spill"].tolist() == pytest.approx([10, 10, 10], abs=1e-3)


def test_a_crest_that_spills_only_when_full(ipopt):
    result = rm.solve(steady(inflow="44 m3/s", spill="overflow"), ipopt)
    assert result.objective == pytest.approx(0.44145 * 40 * 91 * 24)
    assert result.schedule["lake.spill"].iloc[0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("solver", ["auto", "ipopt", "ga"])
def test_a_model_with_nothing_to_decide(solver):
    m = steady()
    m.station.flow.fix(10)
    assert rm.solve(m, solver).objective == pytest.approx(0.44145 * 10 * 91 * 24)


@pytest.mark.parametrize("name", ["auto", "ipopt", "ga", "cuckoo", "css", "cuckoo-ara"])
def test_pyomos_solver_factory(name):
    m = steady(storage={"final": "initial"})
    results = pyo.SolverFactory(f"resmodel.{name}").solve(m, options={"evaluations": 3000}, seed=3)
    assert str(results.solver.termination_condition) in ("locallyOptimal", "optimal", "feasible")
    assert objective_of(m) == pytest.approx(0.44145 * 12 * 91 * 24, rel=1e-6)


@pytest.mark.parametrize("imports", ["resmodel, pyomo.environ", "pyomo.environ, resmodel"])
def test_the_factory_knows_the_solvers_in_either_order_of_import(imports):
    code = f"import {imports}; print('resmodel.css' in list(pyomo.environ.SolverFactory))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(rm.MissingDependencyError, match=r"resmodel\[cyipopt\]"):
        rm.solve(steady(), "cyipopt")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"solver": "cucko"}, '"cuckoo"'),
        ({"seed": -1}, "seed"),
        ({"evaluations": 0}, "evaluations"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"backend": "nunpy"}, '"numpy"'),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(rm.InputError, match=named):
        rm.solve(steady(), **arguments)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('algorithm = "gaa"', 'algorithm.*"ga"'),
        ('algorithm = "ga"\nsettings = { populaton = 4 }', 'settings.populaton.*"population"'),
        ('algorithm = "css"\nsettings = { particles = 0 }', "settings.particles"),
        ('algorithm = "ipopt"\ndecoder = false', "decoder"),
        ('algorithm = "ipopt"\nsettings = { hsllib = "x.so" }', "settings.hsllib"),
        ('format = 2\nalgorithm = "ga"', "format"),
        ("algorithm = ga", "line 1"),
    ],
)
def test_a_bad_recipe_names_its_file_and_key(tmp_path, text, named):
    (recipe := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(rm.InputError, match=f"mine.toml: {named}"):
        rm.solve(steady(), recipe)


def test_without_the_decoder_a_release_is_not_repaired(tmp_path):
    m = steady(24, inflow="1 m3/s")
    assert rm.solve(m, "ga", evaluations=1).status == "feasible"
    assert rm.solve(m, "ga-penalty", evaluations=1).status == "no_solution"
