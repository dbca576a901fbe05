"""Files of format 1 must open in every later release, so those in `1/` are never edited or made anew.

The head is a steady 50 m. Of 10, 12 and 14 m3/s over 31, 29 and 31 days the town takes 2, and the rest
makes power whenever it is released.
"""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import resmodel as rm
from resmodel.cli import main

KEPT = Path(__file__).with_name("1")
OPTIMUM = 9.81e-3 * 0.9 * 50 * 24 * (8 * 31 + 10 * 29 + 12 * 31)


def test_the_model_and_its_variant_mean_what_they_did():
    assert rm.solve(rm.load(KEPT), "ipopt").objective == pytest.approx(OPTIMUM)
    whole = 9.81e-3 * 0.8 * 50 * 24 * (10 * 31 + 12 * 29 + 14 * 31)
    assert rm.solve(rm.load(KEPT, {"variant": "no-town"}), "ipopt").objective == pytest.approx(whole)


def test_the_result_opens_whole():
    result, saved = rm.read_result(KEPT / "result"), json.loads((KEPT / "result/result.json").read_bytes())
    assert {key: result.to_dict()[key] for key in saved.keys() - {"format"}} | {"format": 1} == saved
    assert (result.status, result.synthetic) == (rm.Status.OPTIMAL, True)
    assert result.objective == pytest.approx(OPTIMUM)
    assert result.history["objective"].iloc[-1] == pytest.approx(OPTIMUM)
    assert result.schedule.index.strftime("%Y-%m").tolist() == ["2004-01", "2004-02", "2004-03"]
    assert result.schedule["lake.storage"].iloc[-1] == pytest.approx(40)  # saved in TAF
    assert result.plot().axes
    assert "A lake at a steady level" in result._repr_html_()


def test_its_schedule_still_fits_the_model():
    evaluator = rm.evaluator(rm.load(KEPT), backend="numpy")
    objectives, violation = evaluator(evaluator.encode(rm.read_result(KEPT / "result").schedule))
    assert (objectives[0, 0], violation[0]) == pytest.approx((OPTIMUM, 0))


def names_in(folder):
    """Every file, with each key of a JSON file and each column of a table."""

    def keys(value, path):
        yield path
        items = value.items() if isinstance(value, dict) else ()
        for key, each in [("[]", each) for each in value] if isinstance(value, list) else items:
            yield from keys(each, f"{path}/{key}")

    for path in folder.iterdir():
        yield from keys(json.loads(path.read_bytes()) if path.suffix == ".json" else None, path.name)
        if path.suffix == ".csv":
            yield from (
                f"{path.name}/{name}" for name in path.read_bytes().splitlines()[0].decode().split(",")
            )


def test_the_command_that_made_it_replaces_it_and_drops_no_file_key_or_column(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(KEPT, tmp_path / "copy"))
    command = "solve model.toml --solver recipe.toml --seed 2 --certify --units TAF --no-report --out result"
    with pytest.raises(SystemExit) as ending:
        main(command.split())
    assert ending.value.code == 0
    again = rm.read_result("result")
    assert (again.seed, again.objective) == (2, pytest.approx(OPTIMUM))
    assert 0 < again.evaluations <= 600
    assert set(names_in(KEPT / "result")) - set(names_in(Path("result"))) == set()


def test_the_study_opens_whole():
    found = rm.read_study(KEPT / "study")
    assert (found.name, found.missing, len(found.runs)) == ("A small study", 0, 17)
    assert found.runs.query("inflow_factor == 1").objective.tolist() == pytest.approx([OPTIMUM] * 10)
    for name in ("runs", "summary", "rank_tests", "published", "claims", "histories"):
        saved = pd.read_csv(KEPT / f"study/{name}.csv", dtype={"run": str})
        now = pd.read_csv(io.StringIO(getattr(found, name).to_csv()), dtype={"run": str})
        pd.testing.assert_frame_equal(now[saved.columns], saved)
    assert found.plot().axes and found.plot("guide_curves").axes


def test_its_case_finds_every_run_done_and_drops_no_file_key_or_column(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(KEPT, tmp_path / "copy"))
    found = rm.study("case.toml", "study", report=False)
    pd.testing.assert_frame_equal(found.runs, rm.read_study(KEPT / "study").runs)
    assert set(names_in(KEPT / "study")) - set(names_in(Path("study"))) == set()
