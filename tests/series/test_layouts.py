"""Encodings, separators, numbers, and all that stands around a table."""

import pytest

from resmodel.errors import InputError

FLOWS = [8.5, 1200.25, -3.0]
ROWS = "2004-01-13,8.5\n2004-01-14,1200.25\n2004-01-15,-3\n"
PLAIN = "date,flow\n" + ROWS

DATED = {
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "pipes": PLAIN.replace(",", " | "),
    "a Markdown table": "| date | flow |\n|---|---|\n"
    + "".join(f"| {r.replace(',', ' | ')} |\n" for r in ROWS.split()),
    "a declared separator": "sep=~\n" + PLAIN.replace(",", "~"),
    "quoted decimal commas": 'date,flow\n2004-01-13,"8,5"\n2004-01-14,"1.200,25"\n2004-01-15,-3\n',
    "Swiss thousands and a true minus": "date;flow\n2004-01-13;8.5\n2004-01-14;1’200.25\n2004-01-15;−3\n",
    "Persian digits": PLAIN.replace("1200", "۱۲۰۰"),
    "a preamble with dates and numbers": "From,2004-01-13\nTo,2004-01-15\nStation,1234\n\n" + PLAIN,
    "a date for a title": "2024-05-01\n" + PLAIN,
    "a preamble over reversed columns": "From,2004-01-13\nTo,2004-01-15\nflow,date\n"
    "8.5,2004-01-13\n1200.25,2004-01-14\n-3,2004-01-15\n",
    "a header in a comment": "# made by numpy\n# date flow\n" + ROWS.replace(",", " "),
    "a quotation mark in a comment": '# a 6,"pipe\n' + PLAIN,
    "units and formats": "date,flow\nyyyy-mm-dd,m³/s\n10d,14n\n" + ROWS,
    "a repeated header": "date,flow\n2004-01-13,8.5\ndate,flow\n2004-01-14,1200.25\n2004-01-15,-3\n",
    "totals and footnotes": PLAIN + "Total,1205.75\n,401.9\n\n1,Provisional\nPrinted,2024-05-01\n",
    "a remark in one row": PLAIN.replace("1200.25", "1200.25,estimated"),
    "a note of two lines": "date,flow,note\n" + ROWS.replace("8.5", '8.5,"ice,\nthaw"'),
    "semicolons in notes": "date,flow,note\n" + ROWS.replace("\n", ",a;b;c\n"),
    "rows in any order, one twice": "date,flow\n2004-01-15,-3\n" + ROWS,
    "row labels from R": '"date";"flow"\n"1";2004-01-13;8,5\n"2";2004-01-14;1200,25\n"3";2004-01-15;-3\n',
    "row labels from pandas": ",date,flow\n0,2004-01-13,8.5\n1,2004-01-14,1200.25\n2,2004-01-15,-3\n",
    "a unit after the name": "date,Flow_m3s\n" + ROWS,
    "tables side by side": "date,level,date,flow\n2001-01-01,5,2004-01-13,8.5\n2001-01-02,6,"
    "2004-01-14,1200.25\n2001-01-03,7,2004-01-15,-3\n2001-01-04,8,,\n",
    "columns with empty cells": """Gauge 12 at the dam
Date         Mean level    Flow (m3/s)   Flag
----------   ----------    -----------   ----
2004-01-13         12.5            8.5   A
2004-01-14                     1200.25
2004-01-15         12.7             -3   P
""",
    "columns with a time and decimal commas": "date time flow\n13.01.2004 00:00 8,5\n"
    "14.01.2004 00:00 1200,25\n15.01.2004 00:00 -3\n",
    "columns with month names": "date flow\n13 Jan 2004 8.5\n14 Jan 2004 1200.25\n15 Jan 2004 -3\n",
}

UNDATED = {
    "one column": "flow\n8.5\n1200.25\n-3\n",
    "one column with decimal commas": "flow\n8,5\n1200,25\n-3\n",
    "one column under a name with a comma": "flow, m3/s\n8,5\n1200,25\n-3,0\n",
    "one column with a title and a source": "River\n\nflow\n8.5\n1 200.25\n-3\n\nSource: gauge\n",
    "a row of units": "step,flow,level\n-,m3/s,m\n1,8.5,7\n2,1200.25,7\n3,-3,7\n",
    "dashes for units": "step,flow\n-,-\n1,8.5\n2,1200.25\n3,-3\n",
    "a counter": "Station,1234\nstep,flow\n1,8.5\n2,1200.25\n\n3,-3\nTotal,1205.75\n",
    "labels": "Station,1234\nname,flow\nfirst,8.5\nsecond,1200.25\nthird,-3\n",
    "years that only count": "year,month,flow\n1,11,8.5\n1,12,1200.25\n2,1,-3\n",
    "a numbered header": "step,flow,2\n1,8.5,0\n2,1200.25,0\n3,-3,0\n",
    "a row number sign": "#,flow\n1,8.5\n2,1200.25\n3,-3\n",
}


@pytest.mark.parametrize("content", DATED.values(), ids=DATED)
def test_a_dated_table_is_found(read, content):
    assert read(content) == FLOWS


@pytest.mark.parametrize("content", UNDATED.values(), ids=UNDATED)
def test_an_undated_table_is_read_a_row_a_step(read, content):
    assert read(content) == read(content, start=None) == FLOWS


@pytest.mark.parametrize("column", [2, None])
def test_a_table_without_a_header_keeps_its_first_row(read, column):
    assert read(ROWS, column=column) == read("A title\n" + ROWS, column=column) == FLOWS


@pytest.mark.parametrize(
    ("name", "page"),
    [("Débit", "cp1252"), ("Akış", "cp1254"), ("Průtok", "cp1250"), ("Расход", "cp1251"), ("流量", "gbk")],
)
def test_a_name_is_found_in_any_code_page(read, name, page):
    assert read(PLAIN.replace("flow", name).encode(page), column=name) == FLOWS


def test_turkish_capitals_match(read):
    assert read(PLAIN.replace("flow", "AKIŞ"), column="akış") == FLOWS


def test_a_group_name_tells_equal_names_apart(read):
    content = ",Upper,,Lower,\ndate,flow,level,flow,level\n" + ROWS.replace(",", ",1,2,").replace(
        "\n", ",4\n"
    )
    assert read(content, column="Lower flow") == FLOWS
    with pytest.raises(InputError, match=r'fits columns 2 \("flow"\) and 4'):
        read(content)


def test_stations_may_be_named_by_numbers(read):
    assert read("date,1501,1502\n" + ROWS.replace(",", ",7,"), column="1502") == FLOWS


def test_where_finds_a_station_that_lost_its_leading_zero(read):
    content = "site,date,flow\n" + "".join(f"217,{row}\n5,{row[:10]},0\n" for row in ROWS.split())
    assert read(content, where={"site": "0217"}) == FLOWS


def test_another_column_settles_the_decimal_mark(read):
    assert read("flow;level\n1.200;3,5\n987;3,6\n2.500;3,7\n") == [1200, 987, 2500]
    assert read("flow;level\n1.200;3.5\n987;3.6\n2.500;3.7\n") == [1.2, 987, 2.5]


def test_an_open_decimal_mark_is_asked_for(read):
    content = "step;flow\n1;1.200\n2;987\n3;2.500\n"
    with pytest.raises(InputError, match=r'line 2.*"1.200" may be 1.200 or 1200.*decimal'):
        read(content)
    assert read(content, decimal=",") == [1200, 987, 2500]


def test_a_lone_comma_is_asked_about(read):
    with pytest.raises(InputError, match="one number or two"):
        read("8,5\n9,25\n3,0\n", column=1)
    assert read("8,5\n9,25\n3,0\n", column=1, decimal=",") == [8.5, 9.25, 3]


REFUSED = {
    "unquoted decimal commas": (PLAIN.replace(".", ","), "line 2 has 3 fields where 2"),
    "an unquoted thousands mark": (PLAIN.replace("1200", "1,200"), "line 3 has 3 fields"),
    "the same before an empty flag": (
        "date,flow,flag\n" + ROWS.replace("\n", ",\n").replace("1200", "1,200"),
        "line 3 has 4 fields",
    ),
    "two decimal marks": (PLAIN.replace(",", ";").replace("8.5", "8,5"), "line 3.*another decimal mark"),
    "a word": (PLAIN.replace("8.5", "<0.1"), 'line 2.*"<0.1" is not a number'),
    "a word in the first undated row": ("flow\nca. 8\n1\n2\n3\n", 'line 2.*"ca. 8"'),
    "a code in the first undated row": ("flow\n#N/A\n1\n2\n3\n", r"no value.*line 2"),
    "an empty line in one column": ("flow\n1\n\n2\n3\n4\n", r"no value.*line 3"),
    "a lost undated row": ("step,flow\n1,5\n2,5\n4,5\n5,5\n", 'line 4.*"4" follows "2"'),
    "two undated stations": ("site,flow\nA,1\nB,5\nA,2\nB,6\n", "rows for A and B.*where"),
    "an open quotation mark": ('flow,note\n1,"a\n2,b\n3,"c\n4,d\n5,e\n', "line 2 opens a quotation mark"),
    "a row without a date": (PLAIN.replace("2004-01-14", ""), "line 3 has values but no readable date"),
    "a second table": (
        "date,flow,level\n2004-01-13,1,9\ndate,level,flow\n2004-01-14,9,1\n2004-01-15,9,1\n",
        "line 3 starts a second table",
    ),
    "a short row that is not lined up": (
        "date flow level\n2004-01-13 1 9\n2004-01-14 9\n2004-01-15 1 9\n",
        "line 3.*not lined up",
    ),
    "more names than columns": ("date mean flow level\n" + ROWS.replace(",", " 1 "), "by its number"),
    "a misspelt column": (PLAIN.replace("flow", "flows"), 'Did you mean "flows"'),
    "a contradicting header": (PLAIN.replace("flow", "flow (cfs)"), 'is in cfs, but the model says "m3/s"'),
    "a contradicting row of units": ("date,flow\n,l/s\n" + ROWS, "is in l/s"),
    "a contradicting column of units": ("date,flow,unit\n" + ROWS.replace("\n", ",CFS\n"), "is in CFS"),
    "an empty file": ("", "is empty"),
    "a web page": ("<!DOCTYPE html><p>404</p>", "HTML"),
    "an old workbook": (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as xlsx"),
    "a picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "neither a text table nor"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_surely_is_refused(read, content, message):
    with pytest.raises(InputError, match=f"flows.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "code", ["", " ", "-999", "-9999.0", "---", "NaN", "#N/A", "Ice", "-99", "99999", "1e20"]
)
def test_a_code_for_no_value_is_a_gap(read, code):
    content = f"date,flow\n2004-01-13,8\n2004-01-14,{code}\n2004-01-15,10\n"
    with pytest.raises(InputError, match=r"no value for 2004-01-14 \(line 3\)"):
        read(content)
    assert read(content, gaps="interpolate") == [8, 9, 10]


def test_a_negative_inflow_among_others_is_kept(read):
    assert read("flow\n-99\n-40\n250\n") == [-99, -40, 250]


def test_further_codes_can_be_named(read):
    assert read("flow\n2\n-1\ndry\n8\n", missing=[-1, "dry"], gaps="interpolate") == [2, 4, 6]


def test_the_default_header_of_pandas_is_no_row(read):
    assert read(",0\n0,8.5\n1,1200.25\n2,-3\n", column=2) == FLOWS


@pytest.mark.parametrize("name", ["flow mil m3", "flow x100 (cfs)", "flow in thousands [af]"])
def test_a_unit_with_a_factor_beside_it_is_not_taken(read, name):
    with pytest.raises(InputError, match="does not give its unit"):
        read(PLAIN.replace("flow", name), column=2, unit=None)
