import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest


def test_solve_prints_json_alone_and_writes_the_same(resmodel):
    outcome = resmodel("solve", "steady.toml", "--json", "--out", "plan", "--no-report")
    promised = "format status objective violation bound gap solver seed evaluations seconds attempts message"
    assert outcome.code == 0
    assert set(promised.split()) <= outcome.json.keys()
    assert outcome.json["objective"] == pytest.approx(11569.522, abs=1e-3)
    assert json.loads(Path("plan/result.json").read_text()) == outcome.json
    schedule = pd.read_csv("plan/schedule.csv", index_col="time")
    assert list(schedule.index) == ["2004-01-01", "2004-02-01", "2004-03-01"]
    assert {"lake.storage [hm3]", "lake.spill [m3/s]", "lake.outflow [m3/s]", "lake.level [m]"} <= set(
        schedule
    )
    assert {"station.flow [m3/s]", "station.head [m]", "station.power [MW]"} <= set(schedule)
    assert schedule["station.energy [MWh]"].sum() == pytest.approx(outcome.json["objective"], rel=1e-14)


def test_set_changes_the_model(resmodel):
    outcome = resmodel(
        "solve", "steady.toml", "--json", "--set", "reservoir.lake.inflow=6 m3/s", "--set", "time.steps=1"
    )
    assert outcome.json["objective"] == pytest.approx(0.44145 * 6 * 31 * 24)


def test_without_a_schedule_it_exits_with_1_and_leaves_no_stale_one(resmodel):
    resmodel("solve", "steady.toml", "--out", "plan", "--no-report")
    outcome = resmodel(
        "solve",
        "steady.toml",
        "--out",
        "plan",
        "--no-report",
        "--json",
        "--set",
        "reservoir.lake.outflow.min=30 m3/s",
    )
    assert (outcome.code, outcome.json["objective"]) == (1, None)
    assert not Path("plan/schedule.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "absent.toml"], "absent.toml"),
        (["solve", "steady.toml", "--solver", "gaa"], '"ga"'),
        (["solve", "steady.toml", "--evaluations", "-5"], "evaluations"),
        (["solve", "steady.toml", "--set", "plant.station.capcity=5 MW"], "capacity"),
        (["solve", "steady.toml", "--out", "steady.toml/plan"], "steady.toml"),
        (["compare", "steady.toml", "--solver", "ga,nothing"], "nothing"),
        (["check", "steady.toml", "--set", "plant.station.reservoir=lak"], '"lake"'),
        (["fetch", "nothing"], "nothing"),
    ],
)
def test_bad_input_exits_with_2(resmodel, arguments, named):
    outcome = resmodel(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert named in outcome.err


def test_compare_puts_the_solvers_side_by_side(resmodel):
    arguments = "compare", "dez-hydropower", "--set", "time.steps=24", "--evaluations", 2000
    rows = resmodel(*arguments, "--json", "--out", "both", "--no-report").json["results"]
    assert [row["solver"] for row in rows] == ["ipopt", "ga", "cuckoo", "css"]
    assert rows[1]["gap_to_best"] == pytest.approx(rows[1]["objective"] / rows[0]["objective"] - 1)
    assert pd.read_csv("both/comparison.csv").evaluations.tolist() == [0, 2000, 2000, 2000]
    text = resmodel(*arguments).out
    assert "gap to best" in text and "synthetic" in text


def test_check_shows_what_was_understood(resmodel):
    facts = resmodel("check", "steady.toml", "--json").json
    assert (facts["steps"], facts["decisions"], facts["not_smooth"]) == (3, 3, [])
    assert facts["series"]["reservoir.lake.inflow"]["mean"] == pytest.approx(12)
    assert "12 m3/s" in resmodel("check", "steady.toml").out
    assert "def kernel_0" in resmodel("check", "steady.toml", "--program").out


def test_list_names_models_solvers_and_recipes(resmodel):
    assert {"dez-supply", "hydrothermal", "cuckoo", "css-asadieh"} <= set(resmodel("list").out.split())


def test_a_bundled_model_is_synthetic_until_its_record_is_fetched(resmodel, shared):
    arguments = "solve", "dez-hydropower", "--set", "time.steps=60"
    assert "synthetic" in resmodel(*arguments).out
    assert resmodel("fetch", "dez-hydropower", "--from", shared / "data/dez/Dez_data.mat").code == 0
    assert resmodel(*arguments, "--json").json["objective"] == pytest.approx(7.574770, abs=1e-6)
    assert "synthetic" not in resmodel(*arguments).out


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "resmodel", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pyomo", "pandas", "casadi", "numba", "pint", "pydantic", "scipy"}


def test_a_second_run_compiles_nothing(resmodel, tmp_path, monkeypatch):
    monkeypatch.setenv("RESMODEL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_DEBUG_CACHE", "1")
    command = [
        sys.executable,
        "-m",
        "resmodel",
        "solve",
        "steady.toml",
        "--solver",
        "ga",
        "--evaluations",
        "200",
    ]
    first, second = (subprocess.check_output(command, text=True) for _ in range(2))
    assert "data saved" in first
    assert "data saved" not in second and "data loaded" in second


def test_a_solve_says_how_many_values_were_interpolated(resmodel):
    Path("flows.csv").write_text("month,flow [m3/s]\n2004-01,10\n2004-02,-999\n2004-03,14\n")
    inflow = 'reservoir.lake.inflow={ file = "flows.csv", column = "flow", gaps = "interpolate" }'
    assert (
        "filled 1 of the values of reservoir.lake.inflow"
        in resmodel("solve", "steady.toml", "--set", inflow).out
    )
