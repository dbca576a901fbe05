import json
from pathlib import Path

import pandas as pd
import pytest

SHORT = ("menderes", "--set", "time.steps=36")
QUICK = ("--evaluations", 500)
FLOODED = """
[time]
start = 2004-01-01
step = "1 d"
steps = 2

[reservoir."<lake>"]
storage = { min = "0 hm3", max = "1 hm3", initial = "1 hm3" }
inflow = "5 m3/s"
outflow.max = "20 m3/s"

[demand.town]
reservoir = "<lake>"
target = "10 m3/s"

[rule.ration]
reservoir = "<lake>"
kind = "hedging"

[objective.supply_deficit]
"""


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def test_the_folder_holds_the_members_and_parameters_that_simulate_reads(resmodel):
    done = resmodel("ensemble", *SHORT, *QUICK, "--count", 4, "--out", "plan")
    assert done.code == 0
    assert len(done.out.splitlines()) <= 24
    assert "2 of 2 unseen" in " ".join(done.out.split())
    assert sum(line.startswith(("fitted   ", "unseen   ")) for line in done.out.splitlines()) == 6
    texts = {path.name: path.read_text(encoding="utf-8") for path in Path("plan").glob("[a-z]*")}
    assert len(texts) == 6
    assert all("synthetic" in text for text in [done.out, *texts.values()])
    result, members = json.loads(texts["ensemble.json"]), pd.read_csv("plan/members.csv")
    fitted = members[(members["rule"] == "ensemble") & (members["group"] == "fitted")]
    assert (result["format"], result["status"]) == (1, "feasible")
    assert result["objective"] == pytest.approx(fitted["objective [MWh]"].mean())

    source = '{ file = "plan/inflows.csv", column = "%s.inflow", where = { member = "synthetic 4" } }'
    inflows = [f"--set=reservoir.{site}.inflow={source % site}" for site in ("adiguzel", "cindere")]
    run = resmodel("simulate", *SHORT, *inflows, "--parameters", "plan/parameters.toml", "--json")
    assert run.json["objective"] == pytest.approx(members["objective [MWh]"].iloc[-1], rel=1e-7)


def test_historical_years_as_json_without_a_report(resmodel):
    options = ("--historical", "--aim", "worst", "--json", "--out", "plan", "--no-report")
    result = resmodel("ensemble", *SHORT, *QUICK, *options).json
    assert [row["group"] for row in result["members"][::3]] == ["fitted", "fitted", "unseen"]
    assert result["members"][-1]["member"] == "synthetic from 2000-10"
    assert result["objective"] == result["summary"][2]["worst"]
    assert "less water" in result["message"]  # On single years the fit learns to empty the reservoir.
    assert not Path("plan/report.html").exists()


def test_a_member_that_breaks_a_limit_exits_with_1_if_fitted_and_names_stay_text(resmodel):
    write("flooded.toml", FLOODED)
    write("calm.csv", "date,<lake> [m3/s]\n2004-01-01,12\n2004-01-02,12\n")
    write("=flood.csv", "date,<lake> [m3/s]\n2004-01-01,12\n2004-01-02,90\n")
    judged = resmodel("ensemble", "flooded.toml", "calm.csv", "=flood.csv", *QUICK)
    assert judged.code == 0
    assert "0 of 1 unseen" in " ".join(judged.out.split())
    assert "synthetic" not in judged.out
    fitted = resmodel("ensemble", "flooded.toml", "=flood.csv", "calm.csv", *QUICK, "--out", "plan")
    assert fitted.code == 1
    assert "No rule was found" in fitted.out
    assert "break a limit" in Path("plan/parameters.toml").read_text(encoding="utf-8")
    assert "<lake>" not in Path("plan/report.html").read_text(encoding="utf-8")
    for name in ("members", "inflows"):
        assert pd.read_csv(f"plan/{name}.csv")["member"][0] == "'=flood"


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["steady.toml"], "steady.toml: There is no rule to fit"),
        (["flooded.toml"], "has 0 whole years"),
        (["flooded.toml", "bare.csv"], 'bare.csv: the column "<lake>" has no unit'),
        (["flooded.toml", "nowhere.csv"], "nowhere.csv"),
        (["flooded.toml", "bare.csv", "bare.csv"], "is given twice"),
        (["flooded.toml", "bare.csv", "--historical"], "not both"),
        ([*SHORT, "--solver", "dp"], "takes a search"),
        ([*SHORT, "--count", 2, "--unseen", 2], "unseen must be from 0 to 1"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(resmodel, arguments, told):
    write("flooded.toml", FLOODED)
    write("bare.csv", "date,<lake>\n2004-01-01,12\n2004-01-02,12\n")
    done = resmodel("ensemble", *arguments, "--out", "plan")
    assert (done.code, done.out) == (2, "")
    assert told in done.err
    assert not Path("plan").exists()
