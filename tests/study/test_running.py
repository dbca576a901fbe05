"""Runs are right, are saved, and are reused only when nothing that they rest on has changed."""

import hashlib
import inspect
import json
import shutil

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import resmodel as rm

pytestmark = pytest.mark.xdist_group("scheduler")
FIGURES = ["model", "solver", "seed", "status", "objective", "gap", "evaluations"]


def saved(folder):
    return {path.name: path.read_bytes() for path in (folder / "runs").iterdir()}


def test_each_row_is_what_a_solve_gives(study, here):
    study(solvers=["ga", "css"], seeds=[3, 8])
    runs = pd.read_csv(here / "out/runs.csv")
    assert list(runs)[:8] == [*FIGURES, "seconds"]
    assert list(zip(runs.solver, runs.seed, strict=True)) == [("ga", 3), ("ga", 8), ("css", 3), ("css", 8)]
    optimum = rm.solve(rm.load("lake.toml"), "ipopt").objective
    for row in runs.itertuples():
        alone = rm.solve(rm.load("lake.toml"), row.solver, seed=row.seed, evaluations=300)
        assert (row.objective, row.status, row.evaluations) == (
            approx(alone.objective, rel=1e-14),
            alone.status,
            300,
        )
        assert row.gap == approx((optimum - alone.objective) / optimum, abs=1e-9)
    histories = pd.read_csv(here / "out/histories.csv").groupby(["solver", "seed"], sort=False)
    assert histories.objective.last().tolist() == approx(runs.objective.tolist())


def test_more_seeds_cost_only_the_new_runs(study, here):
    first = study()
    before = saved(here / "out")
    second = study(seeds=3)
    after = saved(here / "out")
    assert len(before) == 4 and len(after) == 6 and before.items() <= after.items()
    pd.testing.assert_frame_equal(second.runs.query("seed < 2").reset_index(drop=True), first.runs)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "redone"),
    [
        ("flows.csv", "10", "2", {"ipopt", "mine.toml"}),
        ("lake.toml", "0.9", "0.8", {"ipopt", "mine.toml"}),
        ("mine.toml", "20", "30", {"mine.toml"}),
        ("lake.toml", "[time]", "# A comment.\n[time]", set()),
        ("mine.toml", "[settings]", 'description = "mine"\n[settings]', set()),
    ],
)
def test_a_change_redoes_the_runs_that_rest_on_it(study, here, file, old, new, redone):
    (here / "mine.toml").write_text(
        'algorithm = "cuckoo-classic"\n[settings]\nnests = 20\n', encoding="utf-8"
    )
    first = study(solvers=["ipopt", "mine.toml"], seeds=1).runs
    edit(here / file, old, new)
    second = study(solvers=["ipopt", "mine.toml"], seeds=1).runs
    assert set(second.solver[second.seconds != first.seconds]) == redone
    assert set(second.solver[second.objective != first.objective]) == redone


def test_another_budget_redoes_the_searches(study):
    study()
    assert study(evaluations=400).runs.query("solver == 'ga'").evaluations.tolist() == [400, 400]


def test_a_finished_study_can_be_moved_and_needs_no_workers(study, here, tmp_path_factory):
    first = study()
    moved = shutil.copytree(here, tmp_path_factory.mktemp("else") / "where")
    case = 'models = ["lake.toml"]\nsolvers = ["ipopt", "ga"]\nseeds = 2\nevaluations = 300\n'
    (moved / "case.toml").write_text(case, encoding="utf-8")
    (here / "flows.csv").unlink()
    pd.testing.assert_frame_equal(rm.study(moved / "case.toml", moved / "out", report=False).runs, first.runs)
    pd.testing.assert_frame_equal(rm.read_study(moved / "out").summary, first.summary)


def test_a_damaged_run_is_done_again(study, here):
    first = study()
    (here / f"out/runs/{first.runs.run[3]}.json").write_text('{"format": 1, "sta', encoding="utf-8")
    assert rm.read_study("out").missing == 1
    pd.testing.assert_frame_equal(study().runs[FIGURES], first.runs[FIGURES])


def test_a_run_that_fails_is_recorded_and_the_rest_go_on(study, here):
    found = study(models=["murat", "lake.toml"], solvers=["dp", "ipopt"], seeds=1)
    assert found.runs.status.tolist()[:2] == ["failed", "locally_optimal"]
    assert found.runs.objective[1:].notna().all()
    assert "one" in found.runs.message[0] and "Traceback" not in found.runs.message[0]
    assert "1 failed" in (here / "out/summary.md").read_text(encoding="utf-8")
    assert found.to_dict()["failed"] == 1

    row = study(models=["murat"], solvers=["dp"], seeds=1).summary.iloc[0]
    assert (row.failed, row.maximise, row.synthetic) == (1, True, True)


def test_a_model_with_no_schedule_is_no_failure(study):
    found = study(set={"reservoir.lake.outflow.min": "35 m3/s"}, report=True)
    assert set(found.runs.status) <= {"infeasible", "no_solution"}
    assert found.summary.feasible.tolist() == [0, 0] and found.runs.gap.isna().all()


def test_a_sweep_covers_every_combination(study):
    sweep = {"inflow_factor": [0.5, 1.0], "plant": {"station": {"efficiency": [0.45, 0.9]}}}
    flat = {"reservoir.lake.level": "150 m"}
    runs = study(solvers=["ipopt"], seeds=1, sweep=sweep, set=flat).runs
    assert runs[["inflow_factor", "plant.station.efficiency"]].to_numpy().tolist() == [
        [0.5, 0.45],
        [0.5, 0.9],
        [1.0, 0.45],
        [1.0, 0.9],
    ]
    # All the water falls 50 m.
    hours = [31 * 24, 29 * 24, 31 * 24, 30 * 24, 31 * 24, 30 * 24]
    whole = 9.81e-3 * 0.9 * 50 * sum(h * q for h, q in zip(hours, [10, 12, 30, 14, 8, 6], strict=True))
    assert runs.objective.tolist() == approx([whole / 4, whole / 2, whole / 2, whole], rel=1e-6)


def test_a_sweep_over_files_finds_them_beside_the_case(here, scheduler):
    (here / "cases").mkdir()
    (here / "cases/dry.csv").write_text("inflow [m3/s]\n" + "1\n" * 6, encoding="utf-8")
    case = 'models = "../lake.toml"\nsolvers = "ipopt"\n'
    case += '[sweep]\nreservoir.lake.inflow.file = ["flows.csv", "dry.csv"]'
    (here / "cases/files.toml").write_text(case, encoding="utf-8")
    wet, dry = rm.study("cases/files.toml", scheduler=scheduler).runs.objective
    assert wet > 10 * dry > 0


def test_the_folder_names_the_versions_and_the_data(study, here):
    study()
    design = json.loads((here / "out/study.json").read_bytes())
    assert design["format"] == 1 and design["versions"]["resmodel"] == rm.__version__
    assert design["instances"][0]["checksums"] == {
        name: hashlib.sha256((here / name).read_bytes()).hexdigest() for name in ("lake.toml", "flows.csv")
    }


def test_a_model_with_the_users_own_pyomo(study):
    m = rm.load("lake.toml")
    m.steady = pyo.Constraint(m.t - [0], rule=lambda m, t: m.station.flow[t] - m.station.flow[t - 1] <= 1)
    models = [{"name": "ramp", "model": m}, "lake.toml"]
    first = study(models=models, solvers=["ipopt"], seeds=1).runs
    assert (
        first.objective[0] == approx(rm.solve(m, "ipopt").objective)
        and first.objective[0] < first.objective[1]
    )
    assert study(models=models, solvers=["ipopt"], seeds=1).runs.seconds[0] == first.seconds[0]
    m.steady.deactivate()
    assert study(models=models, solvers=["ipopt"], seeds=1).runs.objective[0] == approx(first.objective[1])


def test_a_bound_as_the_reference(study):
    found = study(models=["four-reservoir"], solvers=["ga"], reference="bound")
    assert found.summary.gap_to[0] == "bound" and found.summary.reference[0] == approx(401.3)


def test_it_loses_no_file_of_the_users(study, here):
    (here / "out").mkdir()
    (here / "out/summary.md").write_text("mine", encoding="utf-8")
    with pytest.raises(rm.InputError, match=r"summary\.md: this file was not written by resmodel"):
        study()
    assert [path.name for path in (here / "out").iterdir()] == ["summary.md"]


def test_the_package_stands_in_for_its_function():
    from resmodel.study.running import study

    assert inspect.signature(rm.study) == inspect.signature(study)
    with pytest.raises(TypeError, match="wokers"):
        rm.study("dez", wokers=2)
