"""The bundled cases run, and a faulty case is refused before any work."""

import pandas as pd
import pytest

import resmodel as rm
from resmodel.modelfile import catalogue, fetch
from resmodel.study.case import bundled_cases, read_case
from resmodel.study.plan import plan

pytestmark = pytest.mark.xdist_group("scheduler")
GOOD = {"models": '["lake.toml"]', "solvers": '["ga", "ipopt"]'}


@pytest.mark.parametrize("name", bundled_cases())
def test_the_quick_form_runs(here, scheduler, name):
    found = rm.study(name, "out", scheduler=scheduler, quick=True, report=False)
    assert set(found.runs.status) <= {"locally_optimal", "feasible"} and len(found.runs) > 1
    assert "quick form" in (here / "out/summary.md").read_text(encoding="utf-8")
    assert found.claims.empty == (not read_case(name).claims)
    assert len(plan(read_case(name), quick=False).jobs) > len(found.runs)


def test_every_bundled_model_is_in_the_comparison():
    assert {each.name for each in read_case("nlp-vs-search").models} == {each.name for each in catalogue()}


def test_the_two_findings_on_dez_need_the_real_record(here, scheduler, shared):
    synthetic = rm.study("dez", scheduler=scheduler, quick=True)
    assert synthetic.claims.holds.isna().all() and synthetic.runs.synthetic.all()
    assert synthetic.published.query("published").best_gap.isna().all()
    fetch("dez", shared / "data/dez/monthly.csv")
    real = rm.study("dez", scheduler=scheduler, quick=True)
    assert not real.runs.synthetic.any()
    assert real.claims.holds[:4].tolist() == [True] * 4
    assert real.claims.this[0] == pytest.approx(0.731596, abs=1e-5)
    assert real.claims.that[2] == pytest.approx(7.574770, abs=1e-5)
    # With 2,000 evaluations, the rerun cannot match the paper's 400,000.
    assert not any(real.claims.holds[4:])


def test_two_dams_alone_and_together(study):
    solvers = [{"name": "alone", "solver": "ipopt", "sequential": True}, "ipopt"]
    runs = study(models=["murat-wet"], solvers=solvers, seeds=1).runs
    direct = rm.sequential(rm.load("murat-wet"), "ipopt")
    assert runs.objective.tolist() == pytest.approx([direct.objective, direct.joint.objective])


def test_a_simulated_rule_and_its_guide_curves(study, here):
    short = {"time.steps": 24}
    found = study(models=["menderes"], solvers=["simulate"], seeds=1, set=short, guide_curves=True)
    m = rm.load("menderes", short)
    direct = rm.simulate(m)
    assert found.runs.objective[0] == pytest.approx(direct.objectives["energy"])
    assert found.runs.annual_energy[0] == pytest.approx(direct.objectives["energy"] / 2, rel=0.002)
    curves = rm.guide_curves(m, direct.schedule)
    pd.testing.assert_frame_equal(
        pd.read_csv("out/guide_curves.csv")[curves.columns], curves.reset_index(drop=True)
    )
    assert len(found.plot("guide_curves").axes[0].lines) == 2


def test_fronts_have_the_hypervolumes_of_pareto(study):
    short = {"time.steps": 24}
    found = study(models=["kayraktepe"], solvers=["nsga2"], seeds=[4], set=short, evaluations=1000)
    direct = rm.pareto(rm.load("kayraktepe", short), "nsga2", seed=4, evaluations=1000)
    assert found.fronts.hypervolume[0] == pytest.approx(direct.hypervolume["nsga2"])
    assert (
        len(pd.read_csv("out/front_points.csv"))
        == len(direct)
        == len(found.plot("fronts").axes[0].lines[0].get_xdata())
    )


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"models": None}, "models: is missing"),
        ({"models": "[]"}, "models: must be a list with at least one"),
        ({"models": "[3]"}, "models, entry 1: a model is a bundled name"),
        ({"models": '["lake.toml", "dez-suply"]'}, 'entry 2: dez-suply: there is no such file.*"dez-supply"'),
        ({"models": '["lake.toml", "lake.toml"]'}, "is there twice"),
        ({"models": '[{ name = "a" }]'}, "entry 1.model: is missing"),
        ({"models": '["ackley"]', "sweep.time.steps": "[1]"}, "written in Python"),
        ({"solvers": '["ga", "cucko"]'}, 'solvers, entry 2: There is no solver.*"cuckoo"'),
        ({"solvers": '["ga", "ga"]'}, 'two solvers for it are called "ga"'),
        ({"solvers": '[{ solver = "ga", settings = { colour = 1 } }]'}, "colour"),
        ({"solvers": '[{ solver = "ga", points = 5 }]'}, "points does not go with"),
        ({"solvers": '[{ solver = "ga", models = ["pond"] }]'}, 'the case has no "pond"'),
        ({"solvers": '[{ solver = "ga", where.time.steps = 3 }]'}, "time.steps is not swept"),
        ({"seed": "3"}, 'seed: is not a known key. Did you mean "seeds"'),
        ({"seeds": "0"}, "seeds: must be a count"),
        ({"seeds": "true"}, "seeds: must be a count"),
        ({"seeds": "[1, -1]"}, "seeds: must be a count"),
        ({"seeds": "[1, 1]"}, "a seed is there twice"),
        ({"evaluations": '"many"'}, "evaluations: must be a valid integer"),
        ({"time_limit": "inf"}, "time_limit: must be a finite"),
        ({"sweep.time.steps": "3"}, "sweep: time.steps needs a list"),
        ({"sweep.time.stepz": "[3]"}, "time.stepz: is not a known key"),
        ({"sweep.time.steps": "[3, 600]"}, "flows.csv"),
        ({"sweep.time.steps": "[3]", "set.time.steps": "4"}, "both set and swept"),
        ({"seeds": "1000000", "sweep.time.steps": "[3, 4]"}, "1,000,000 runs at most"),
        ({"published": '[{ name = "a" }]'}, "has no figure"),
        ({"published": '[{ name = "ga", best = 1 }]'}, 'a solver is called "ga" too'),
        ({"claims": '[{ text = "a", this.solver = "ga", that.solver = "ipopt" }]'}, "nothing could refute"),
        ({"claims": '[{ text = "a", this.solver = "ga", that.solver = "x", at_most = 0 }]'}, 'has no "x"'),
        ({"quick.solvers": '["css"]'}, 'quick.solvers: the case has no "css"'),
        ({"format": "2"}, "Upgrade resmodel"),
        ({"name": "my study"}, "line 3"),
    ],
)
def test_a_faulty_case_is_refused(here, keys, told):
    lines = [f"{key} = {value}" for key, value in (GOOD | keys).items() if value is not None]
    (here / "case.toml").write_text("\n".join(lines), encoding="utf-8")
    with pytest.raises(rm.InputError, match=rf"^case\.toml: .*{told}"):
        rm.study("case.toml", "out")
    assert not (here / "out").exists()


@pytest.mark.parametrize(
    ("case", "options", "told"),
    [
        ("murrat", {}, 'no bundled case.*"murat"'),
        ("lake.toml", {}, "this is a model"),
        ("murat", {"workers": 0}, "from 1 up"),
        ("murat", {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ("murat", {"scheduler": "ftp://127.0.0.1"}, "no Dask scheduler answers"),
        ("murat", {"scheduler": "127.0.0.1:port"}, "no Dask scheduler answers"),
        ("murat", {"out": "flows.csv"}, "this is a file"),
    ],
)
def test_faulty_arguments_are_refused(here, case, options, told):
    with pytest.raises(rm.InputError, match=told):
        rm.study(case, **options)
