from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from resmodel.errors import InputError
from resmodel.report.folder import write_folder

ACRE_FOOT, FOOT = 1233.48183754752e-6, 0.3048


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_workbook_holds_the_schedule_and_says_synthetic(resmodel):
    resmodel("solve", "dez-supply", "--set", "time.steps=12", "--out", "plan", "--no-report")
    sheets = pd.read_excel("plan/schedule.xlsx", sheet_name=None, index_col=0)
    expected = pd.read_csv("plan/schedule.csv", index_col=0)
    assert list(sheets["schedule"]) == list(expected)
    assert sheets["schedule"].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-14)
    assert "synthetic" in sheets["summary"].loc["data_note"].item()


def test_units_on_request(resmodel):
    resmodel("solve", "steady.toml", "--out", "plan", "--no-report", "--units", "acre-ft, ft,GWh")
    for schedule in (pd.read_csv("plan/schedule.csv"), pd.read_excel("plan/schedule.xlsx")):
        assert schedule["lake.storage [acre-ft]"].iloc[-1] == pytest.approx(40 / ACRE_FOOT)
        assert schedule["station.head [ft]"].iloc[0] == pytest.approx(50 / FOOT)
        assert schedule["station.energy [GWh]"].sum() == pytest.approx(11.569522)
        assert "station.flow [m3/s]" in schedule


def test_the_models_own_units(resmodel):
    changes = [
        "reservoir.lake.level=500 ft",
        "plant.station.tailwater=330 ft",
        "reservoir.lake.inflow=400 cfs",
    ]
    changes += ["plant.station.flow.max=1400 cfs"]
    resmodel(
        "solve",
        "steady.toml",
        "--out",
        "plan",
        "--no-report",
        "--units",
        "model",
        *(f"--set={each}" for each in changes),
    )
    first = pd.read_csv("plan/schedule.csv").iloc[0]
    assert first[["lake.inflow [cfs]", "station.head [ft]"]].tolist() == pytest.approx([400, 170])
    assert "lake.storage [hm3]" in first


@pytest.mark.parametrize("unit", ["parsecs", "EUR", "hm3/month"])
def test_a_unit_that_fits_no_column_is_refused_before_solving(resmodel, unit):
    outcome = resmodel("solve", "steady.toml", "--out", "plan", "--no-report", "--units", unit)
    assert (outcome.code, outcome.out, unit in outcome.err) == (2, "", True)


def test_a_name_like_a_formula_stays_text(resmodel):
    model = Path("steady.toml")
    model.write_text('name = "=2+2"\n' + model.read_text().replace("plant.station", 'plant."=1+1"'))
    assert resmodel("solve", model, "--out", "plan", "--no-report").code == 0
    assert "'=1+1.flow [m3/s]" in pd.read_csv("plan/schedule.csv")
    cells = [cell for sheet in openpyxl.load_workbook("plan/schedule.xlsx") for row in sheet for cell in row]
    like_formulas = [cell for cell in cells if str(cell.value).startswith("=")]
    assert {"=2+2", "=1+1.flow [m3/s]"} <= {cell.value for cell in like_formulas}
    assert {cell.data_type for cell in like_formulas} == {"s"}


def test_dates_before_excels_first_are_text(resmodel):
    resmodel("solve", "steady.toml", "--set", "time.start=1880-01-01", "--out", "plan", "--no-report")
    assert openpyxl.load_workbook("plan/schedule.xlsx")["schedule"]["A3"].value == "1880-02-01"


def test_our_own_files_are_replaced_and_others_are_left(resmodel):
    resmodel("solve", "steady.toml", "--out", "plan", "--no-report")
    Path("plan/notes.txt").write_text("mine")
    assert (
        resmodel(
            "solve", "steady.toml", "--out", "plan", "--no-report", "--set", "time.start=2005-01-01"
        ).code
        == 0
    )
    assert b"2005-01-01" in contents("plan")["schedule.csv"]
    assert contents("plan")["notes.txt"] == b"mine"


@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_file_that_is_not_ours_is_never_overwritten(resmodel, after_a_run):
    Path("plan").mkdir()
    if after_a_run:
        resmodel("solve", "steady.toml", "--out", "plan", "--no-report")
    Path("plan/schedule.csv").write_text("my own work")
    before = contents("plan")
    outcome = resmodel("solve", "steady.toml", "--out", "plan", "--no-report")
    assert (outcome.code, "schedule.csv" in outcome.err) == (2, True)
    assert contents("plan") == before


@pytest.mark.parametrize("existed", [False, True])
def test_a_full_disk_leaves_the_folder_as_it_was(tmp_path, monkeypatch, existed):
    folder, write = tmp_path / "plan", Path.write_bytes
    if existed:
        write_folder(folder, {"a": b"old", "b": b"old"})
    before = sorted((path, path.is_file() and path.read_bytes()) for path in tmp_path.rglob("*"))

    def full(path, content):
        if path.name == "b":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space"):
        write_folder(folder, {"a": b"new", "b": b"new"})
    assert sorted((path, path.is_file() and path.read_bytes()) for path in tmp_path.rglob("*")) == before
