"""What `solve --out` writes, `rm.read_result` gives back."""

import json
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import resmodel as rm
from resmodel.report import folder, outputs


def saved(result, **options):
    folder.write_folder(Path("plan"), outputs.result_files(result, **options))
    return rm.read_result("plan")


def assert_same(read, result):
    assert read.to_dict() == result.to_dict()
    assert (read.status, read.attempts, read.diagnosis) == (result.status, result.attempts, result.diagnosis)
    assert type(read.status) is rm.Status
    pd.testing.assert_frame_equal(read.schedule, result.schedule, check_exact=True)
    pd.testing.assert_frame_equal(read.history, result.history, check_exact=True)
    assert read.schedule.attrs == result.schedule.attrs


@pytest.mark.parametrize(
    ("solver", "overrides"),
    [
        ("ipopt", {}),
        ("ga", {"time.start": None, "time.step": "30 d"}),
        ("ipopt", {"time.start": "2400-01-01 06:30", "time.step": "90 min"}),
        ("auto", {"reservoir.lake.outflow.min": "30 m3/s"}),
        ("ga", {"reservoir.lake.outflow.min": "30 m3/s"}),
        ("ipopt", {"reservoir.=1+1": {"storage": {"max": "1 hm3", "initial": "1 hm3"}}}),
        ("ipopt", {"reservoir.Göl [a], b": {"storage": {"max": "1 hm3", "initial": "1 hm3"}}}),
    ],
)
def test_every_bit_comes_back(resmodel, solver, overrides):
    result = rm.solve(rm.load("steady.toml", overrides), solver, evaluations=500)
    assert_same(saved(result), result)


def test_a_users_own_unit_is_kept(resmodel):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 5), units=pyo.units.kW)
    m.y = pyo.Var(bounds=(1, 2))
    m.most = pyo.Objective(expr=sum(m.x.values()) - m.y, sense=pyo.maximize)
    result = rm.solve(m, "ipopt")
    assert_same(saved(result), result)
    assert rm.read_result("plan/result.json").schedule.attrs["units"] == {"x": "kW"}


@pytest.mark.parametrize("options", ["--sequential", "--fit-until 2004-03-01"])
def test_the_other_kinds_of_solve_are_read_too(resmodel, options):
    storage = 'reservoir.lake.storage={ max = "60 hm3", initial = "40 hm3" }'
    rule = ["--set", 'rule.curve={ reservoir = "lake", kind = "curves" }'] if "fit" in options else []
    more = f"{options} --evaluations 300 --no-report --json --out plan".split()
    printed = resmodel("solve", "steady.toml", "--set", storage, *rule, *more).json
    result = rm.read_result("plan")
    assert result.schedule["station.energy"].sum() == pytest.approx(printed["objective"])


@pytest.fixture
def plan(resmodel):
    options = ("--solver", "ga", "--evaluations", 500, "--no-report")
    assert resmodel("solve", "steady.toml", *options, "--units", "TAF,cfs,ft,GWh", "--out", "plan").code == 0
    return Path("plan")


def test_other_units_are_converted_back(plan):
    assert "[TAF]" in (plan / "schedule.csv").read_text(encoding="utf-8")
    schedule = rm.read_result(plan).schedule
    assert schedule["lake.storage"].iloc[-1] == pytest.approx(40)
    assert schedule["lake.level"].tolist() == pytest.approx([150] * 3)
    assert schedule["station.energy"].sum() == pytest.approx(11569.522)
    assert schedule.attrs["units"]["station.flow"] == "m3/s"


def test_windows_line_ends_and_further_or_sorted_keys_do_no_harm(plan):
    before = rm.read_result(plan)
    for path in plan.glob("*.csv"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    (plan / "result.json").write_text(
        json.dumps(before.to_dict() | {"later": 1}, sort_keys=True), encoding="utf-16"
    )
    assert_same(rm.read_result(plan), before)


def test_an_edited_schedule_is_not_passed_off_as_audited(plan):
    path = plan / "schedule.csv"
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(rm.InputError, match=r"schedule\.csv: this file has been changed"):
        rm.read_result(plan)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("result.json", None, "there is no such file"),
        ("result.json", lambda text: text[:200], "not whole JSON"),
        ("result.json", lambda text: "[]", "no result of resmodel"),
        ("result.json", ('"format": 1', '"format": 2'), "has format 2, but this resmodel reads up to 1"),
        ("result.json", ('"seed": 0,', ""), "seed: is missing"),
        ("result.json", ('"seed": 0', '"seed": "0"'), "seed: Input should be a valid integer"),
        ("result.json", ('"feasible"', '"fine"'), "status: Input should be"),
        ("schedule.csv", None, "cannot be read"),
        ("schedule.csv", lambda text: "", "no whole table"),
        ("schedule.csv", lambda text: text[: text.index("2004-03")], "has 2 rows"),
        ("schedule.csv", lambda text: text[: text.index("2004-03") + 12], "line 4: "),
        ("schedule.csv", ("2004-02-01,", "2004-02-01,x"), "line 3: "),
        ("schedule.csv", ("2004-02-01,", "1/2/04,"), "is no date"),
        ("schedule.csv", ("2004-02-01,", ","), "is no date"),
        ("schedule.csv", ("[TAF]", "[MW]"), "line 1: "),
        ("schedule.csv", ("lake.spill", "pond.spill"), "is no column of this result"),
        ("schedule.csv", (" [TAF]", ""), "must have a unit such as [hm3]"),
        ("result.json", ('"gap": null', '"gap": NaN'), "not whole JSON"),
        ("history.csv", ("seconds", "hours"), "line 1: "),
    ],
)
def test_damage_is_refused_by_its_file_even_without_the_checksums(plan, name, damage, message):
    (plan / folder.MANIFEST).unlink()
    text = (plan / name).read_text(encoding="utf-8")
    (plan / name).unlink()
    if damage:
        (plan / name).write_text(
            damage(text) if callable(damage) else text.replace(*damage), encoding="utf-8"
        )
    with pytest.raises(rm.InputError) as refusal:
        rm.read_result(plan)
    assert str(refusal.value).startswith(f"{plan / name}: ")
    assert message in str(refusal.value)
