"""Workbooks, curves, whole tables, the cache and the limits."""

import datetime as dt
import os
import zipfile

import pytest

import resmodel as rm
from resmodel.errors import InputError
from resmodel.series import Horizon, cells, read_points, read_table, resolve, table, unit_of, workbook

ROWS = [[dt.date(2004, 1, day), flow] for day, flow in ((13, 1.234), (14, 987), (15, 2.5))]
SHEET = [["date", "flow"], *ROWS]
FLOWS = [1.234, 987, 2.5]


def test_the_sheet_with_the_column_is_found(read):
    assert read({"Notes": [["Station", 1234]], "Levels": [["date", "level"], *ROWS], "Data": SHEET}) == FLOWS


def test_two_fitting_sheets_ask_for_one(read):
    book = {"Upper": [["date", "flow"], *[[date, 0] for date, _ in ROWS]], "Lower": SHEET}
    with pytest.raises(InputError, match=r'"Upper" and "Lower". Add sheet'):
        read(book)
    assert read(book, sheet="lower") == read(book, sheet=2) == FLOWS
    with pytest.raises(InputError, match='Did you mean "Lower"'):
        read(book, sheet="Lowr")


def test_a_sheet_may_mix_numbers_with_numbers_typed_as_text(read):
    assert read({"Data": [*SHEET[:3], [dt.date(2004, 1, 15), "1.200,5"]]}) == [1.234, 987, 1200.5]


def test_columns_of_a_sheet_count_from_the_table(read):
    assert read({"Data": [[], *[[None, *row] for row in SHEET]]}, column=2) == FLOWS


def test_a_sheet_may_have_a_column_of_times(read):
    rows = [[dt.date(2004, 1, 13), dt.time(hour), hour] for hour in range(4)]
    assert read({"Data": [["date", "time", "flow"], *rows]}, "2004-01-13 01:00", "1 h") == [1, 2, 3]


def test_a_damaged_workbook_is_refused(read, write):
    with pytest.raises(InputError, match="damaged"):
        read(write({"Data": SHEET}).read_bytes()[:-200])


def test_a_curve_comes_sorted_with_the_units_of_its_header(write):
    path = write(
        "Survey of 1998\nLevel (m);Area (km2);Storage (hm3)\n120;9;80,5\n100;1;0\n110;4;25\n110;4;25\n"
    )
    points, units = read_points({"file": path, "columns": ["storage", "level"]})
    assert (points, units) == ([(0, 100), (25, 110), (80.5, 120)], ("hm3", "m"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("v [hm3],h [m]\n0,100\n5,\n9,120\n", "line 3.*no value"),
        ("v [hm3],h [m]\n0,100\n5,110\n9,120\n12,\n", "line 5.*no value"),
        ("v [hm3],h [m]\n0,100\n5,110\n5,120\n", "lines 3 and 4"),
        ("v [hm3],h [m]\n0,100\n", "fewer than two"),
        ("v,h\n0,100\n5,110\n", "does not give its unit"),
        ("v,h,a\n0,100,1\n5,110,2\n", "Name two"),
    ],
)
def test_a_faulty_curve_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_points({"file": write(content)})


@pytest.mark.parametrize(
    "times", [("step 1", "step 2"), ("2004-01", "2004-02"), ("2024-01-15 03:00", "2024-01-15 04:00")]
)
def test_a_schedule_reads_back_at_full_precision(write, times):
    path = write(
        f"time,lake.storage [hm3],station.flow [m3/s]\n{times[0]},{0.1 + 0.2},1e-09\n{times[1]},1.234,5.0\n"
    )
    found = read_table(path)
    assert found.to_dict("list") == {"lake.storage": [0.1 + 0.2, 1.234], "station.flow": [1e-9, 5]}
    assert found.attrs["units"] == {"lake.storage": "hm3", "station.flow": "m3/s"}


def test_a_windows_path_is_followed_and_a_misspelt_one_is_mended(write):
    path = write("flow [cfs]\n1\n")
    assert unit_of({"file": f"{path.parent.name}\\flows.csv"}, path.parent.parent) == "cfs"
    with pytest.raises(InputError, match=r'Did you mean "flows.csv"'):
        unit_of({"file": "Flow.csv"}, path.parent)
    with pytest.raises(InputError, match="not a file"):
        unit_of({"file": path.parent})


def test_a_file_is_parsed_once_and_again_when_it_changes(write, monkeypatch):
    parsed, parse = [], table.read_text
    monkeypatch.setattr(table, "read_text", lambda *given: parsed.append(1) or parse(*given))
    path = write("a [m],b [m]\n1,2\n")

    def value(column):
        return resolve({"file": path, "column": column}, Horizon.of(None, "1 d", 1), "m").values[0]

    assert (value("a"), value("b"), len(parsed)) == (1, 2, 1)
    before = path.stat()
    write("a [m],b [m]\n3,4\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (value("a"), len(parsed)) == (3, 2)


def test_a_file_over_the_limit_is_refused_unread(write):
    path = write("")
    os.truncate(path, 600_000_000)
    with pytest.raises(InputError, match="600 MB, and the limit is 500 MB"):
        read_table(path)


def test_a_workbook_is_measured_unpacked(write, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_BYTES", 1_000_000)
    path = write({"Data": SHEET})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3_000_000))
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read_table(path)


def test_one_wide_row_cannot_fill_the_memory(write):
    with pytest.raises(InputError, match=f"{cells.MOST_CELLS:,} cells"):
        read_table(write("1,2\n" * 10_000 + "1," * 16_000))


def test_a_survey_may_have_its_level_first(tmp_path):
    (tmp_path / "survey.csv").write_text("Level [m],Volume [hm3]\n100,0\n110,50\n115,90\n", encoding="utf-8")
    m = rm.System(step="1 d", steps=1)
    storage = {"max": "115 m", "initial": "110 m"}
    m.lake = rm.Reservoir(storage=storage, level={"file": tmp_path / "survey.csv"})
    assert (m.lake.initial_storage.value, m.lake.storage[0].ub) == (50, 90)

    # Columns that are named are taken at their word, and the storages are not blamed for it.
    with pytest.raises(InputError, match=r"columns = \[x, y\]") as refusal:
        m.other = rm.Reservoir(storage=storage, level={"file": tmp_path / "survey.csv", "columns": [1, 2]})
    assert len(str(refusal.value).splitlines()) == 1


def test_a_bare_file_name_is_told_how_to_name_a_file():
    with pytest.raises(InputError, match=r'write \{ file = "river.xlsx"'):
        rm.River(inflow="river.xlsx")


def test_a_year_may_be_written_once_for_its_months(tmp_path):
    (tmp_path / "q.csv").write_text(
        "Year,Month,q\n2003,Nov,1\n,Dec,2\n2004,Jan,3\n,Feb,4\n", encoding="utf-8"
    )
    spec = {"file": "q.csv", "column": "q", "unit": "m3/s"}
    assert resolve(spec, Horizon.of("2003-12-01", "month", 3), "m3/s", tmp_path).values.tolist() == [2, 3, 4]
