"""Dates in all their forms, and tables with time along both sides."""

import calendar

import pandas as pd
import pytest

from resmodel.errors import InputError

MONTHS = list(calendar.month_abbr)[1:]


def table(dates, header="date;flow"):
    """The dates with the flows 1, 2, 3 and so on."""
    return header + "\n" + "".join(f"{date};{flow}\n" for flow, date in enumerate(dates, start=1))


def days(pattern):
    return [pattern.format(day) for day in (13, 14, 15)]


@pytest.mark.parametrize(
    "pattern",
    [
        *("{}/1/2004", "1/{}/2004", "{}-Jan-04", "{}JAN2004", "January {}, 2004", "Tue, {} Jan 2004"),
        *("{} Ocak 2004", "{}. Januar 2004", "{} de enero de 2004", "{} janv. 2004", "2004年1月{}日"),
        *("200401{}", "200401{}00", "200401{} 0000", "2004-01-{}T00:00:00.000Z", "2004-01-{} 09:00"),
        *("2004-01-{} 24:00", "1/{}/2004 12:00:00 AM", "2004-01-{}T00:00+03:00", "{}.01.04"),
    ],
)
def test_a_format_needs_no_option(read, pattern):
    assert read(table(days(pattern))) == [1, 2, 3]


@pytest.mark.parametrize("header", ["date;flow", "when;flow"])
def test_spreadsheet_numbers_are_dates(read, header):
    assert read(table([37998, 37999, 38000, 38001], header)) == [2, 3, 4]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("year;month;day", "2004;1;{}"),
        ("Gün;Ay;Yıl", "{};Ocak;2004"),
        ("year;doy", "2004;{}"),
        ("a;b;c", "2004;01;{}"),
    ],
)
def test_a_date_may_be_in_several_columns(read, header, pattern):
    assert read(table(days(pattern), f"{header};flow"), start="2004-01-14", steps=2) == [2, 3]


@pytest.mark.parametrize(
    "pattern", ["%Y-%m", "%m/%Y", "%b-%y", "%B %Y", "%Y%m", "%m.%Y", "%YM%m", "15.%m.%Y"]
)
def test_months_are_calendar_months(read, pattern):
    months = pd.date_range("2003-12-01", periods=5, freq="MS").strftime(pattern)
    assert read(table(months), "2004-01-01", "month") == [2, 3, 4]


def test_a_month_may_be_dated_at_its_end(read):
    assert read(table(["2004-01-31", "2004-02-29", "2004-03-31"]), "2004-01-01", "month") == [1, 2, 3]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_whole_column_tells_first_days_of_months_from_days_of_january(read, pattern):
    months = pd.date_range("2003-01-01", periods=24, freq="MS").strftime(pattern)
    assert read(table(months), "2004-01-01", "month") == [13, 14, 15]


def test_two_readings_ask_for_the_format(read):
    content = table(["01/01/2004", "01/02/2004", "01/03/2004"])
    with pytest.raises(InputError, match=r'line 3.*date_format = "%d/%m/%Y" for 2004-02-01.*"%m/%d/%Y"'):
        read(content, "2004-01-01")
    assert read(content, "2004-01-01", date_format="%m/%d/%Y") == [1, 2, 3]
    assert read(content, "2004-01-01", "month", date_format="DD/MM/YYYY") == [1, 2, 3]


def test_any_other_format_can_be_given(read):
    assert read(table(days("2004_0{}")), date_format="%Y_%j") == [1, 2, 3]


@pytest.mark.parametrize("start", ["1931-12-01", "2031-12-01"])
def test_the_horizon_settles_the_century(read, start):
    assert read(table(["1-Dec-31", "1-Jan-32", "1-Feb-32"]), start, "month") == [1, 2, 3]


def test_dates_may_lie_beyond_nanosecond_timestamps(read):
    assert read(table(days("2804-01-{}")), "2804-01-13") == [1, 2, 3]


@pytest.mark.parametrize("hours", [range(24), range(1, 25), [f"{h:02}:00" for h in range(1, 25)]])
def test_a_column_of_hours_may_end_at_24(read, hours):
    content = table([f"2004-01-13;{hour}" for hour in hours], "date;hour;flow")
    assert read(content, step="12 h", steps=2) == pytest.approx([6.5, 18.5])


def test_offsets_carry_hours_across_a_change_of_the_clocks(read):
    hours = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Berlin")
    content = table([hour.isoformat() for hour in hours])
    assert read(content, "2024-10-27", "1 h", 6) == [1, 2, 3, 4, 5, 6]
    assert read(content, "2024-10-27T00:00Z", "1 h", 2) == [3, 4]
    with pytest.raises(InputError, match=r"02:00 twice"):
        read(table(hours.strftime("%Y-%m-%d %H:%M")), "2024-10-27", "1 h", 5)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("MTU", "13.01.2004 {0:02}:00 - 13.01.2004 {1:02}:00"),
        ("date;time", "2004-01-13;{0:02}:00-{1:02}:00"),
        ("time", "2004-01-13 {0:02}:00 CET"),
    ],
)
def test_market_hours_are_read_from_their_start(read, header, pattern):
    content = table([pattern.format(hour, hour + 1) for hour in range(24)], f"{header};flow")
    assert read(content, "2004-01-13 01:00", "1 h") == [2, 3, 4]


@pytest.mark.parametrize(
    "content",
    [
        "month,flow\n2004-01,19\n2004-02,20\n2004-03,21\n",
        "Year Month flow\n2004 Jan 19\n2004 Feb 20\n2004 Mar 21\n",
        "Month Year flow\nJan 2004 19\nFeb 2004 20\nMar 2004 21\n",
    ],
)
def test_a_flow_is_not_taken_for_part_of_the_date(read, content):
    assert read(content, "2004-01-01", "month") == [19, 20, 21]


def years_by_months(heading, years, names):
    rows = [[year, *range(12 * n + 1, 12 * n + 13), 999] for n, year in enumerate(years)]
    return "\n".join(
        ",".join(map(str, row)) for row in [[heading, *names, "Total"], *rows, ["Mean", *[5] * 13]]
    )


@pytest.mark.parametrize("names", [MONTHS, range(1, 13)])
@pytest.mark.parametrize("separator", [",", " "])
def test_years_by_months(read, names, separator):
    content = years_by_months("Year", [2003, 2004], names).replace(",", separator)
    assert read(content, "2003-12-01", "month", column=None) == [12, 13, 14]


@pytest.mark.parametrize(
    ("heading", "years", "named"),
    [
        ("Water Year", [2004, 2005], None),
        ("Year", ["2003/04", "2004/05"], None),
        ("Year", [2004, 2005], "ends"),
        ("Year", [2003, 2004], "starts"),
    ],
)
def test_water_years_by_months(read, heading, years, named):
    content = years_by_months(heading, years, MONTHS[9:] + MONTHS[:9])
    assert read(content, "2003-12-01", "month", column=None, water_year=named) == [3, 4, 5]


def test_years_from_october_ask_how_they_are_named(read):
    wide = years_by_months("Year", [2004, 2005], MONTHS[9:] + MONTHS[:9])
    long = table(
        [f"{year};{month % 12 + 1}" for year in (2004, 2005) for month in range(9, 21)], "year;month;flow"
    )
    for content in (wide, long):
        with pytest.raises(InputError, match='water_year = "ends" if 2004 begins in 2003'):
            read(content, "2004-01-01", "month", column=None)
    assert read(long.replace("year", "WY"), "2003-12-01", "month") == [3, 4, 5]


def test_months_by_days(read):
    rows = [
        f"2004,{month}," + ",".join(str(100 * month + day) for day in range(1, last + 1))
        for month, last in ((2, 29), (3, 31))
    ]
    content = "\n".join(["year,month," + ",".join(f"d{day}" for day in range(1, 32)), *rows])
    assert read(content, "2004-02-28", column=None) == [228, 229, 301]


@pytest.mark.parametrize(
    "names", [range(24), [f"H{h}" for h in range(1, 25)], [f"{h:02}:00" for h in range(24)]]
)
def test_days_by_hours(read, names):
    rows = [["date", *names], ["2004-01-13", *range(24)], ["2004-01-14", *range(24, 48)]]
    content = "\n".join(",".join(map(str, row)) for row in rows)
    assert read(content, "2004-01-13 23:00", "1 h", column=None) == [23, 24, 25]


def test_twelve_months_without_a_year_repeat(read):
    assert read(table(MONTHS, "month;flow"), "2003-11-01", "month") == [11, 12, 1]


def test_months_from_1_may_be_the_calendar_or_the_plan(read):
    content = table(range(1, 13), "month;flow")
    with pytest.raises(InputError, match="January or the first step"):
        read(content, "2003-11-01", "month")
    assert read(content, "2003-11-01", "month", date_column="month") == [11, 12, 1]
    assert read(content, "2003-11-01", "month", date_column=False) == [1, 2, 3]


def test_daily_readings_need_not_be_punctual(read):
    assert read(table(["2004-01-13 08:05", "2004-01-14 07:50", "2004-01-15 09:00"])) == [1, 2, 3]


REFUSED = {
    "no such day": (["2004-02-28", "2004-02-29", "2004-02-30"], 'line 4.*"2004-02-30"'),
    "both orders": (["13/01/2004", "14/01/2004", "01/15/2004"], 'line 4.*"01/15/2004"'),
    "half converted": (["2004-11-01", "2004-12-01", "13/01/2004", "14/01/2004"], "swapped"),
    "no year": (days("Jan-{}"), "no year"),
    "an unknown form": (["2004-W03", "2004-W04", "2004-W05"], "date_format"),
    "an unknown language": (days("{} января 2004"), "not a date that is understood"),
    "days and months alone": (days("{}/01"), "not a date that is understood"),
    "two rows with a gap": (["2004-01-13", "2004-01-15"], "no value for 2004-01-14"),
    "a date twice": (["2004-01-13", "2004-01-14", "2004-01-14"], r"2004-01-14 twice.*line 3.*line 4"),
    "a lost row": (["2004-01-13", "2004-01-15", "2004-01-16"], r"2004-01-14 \(after line 2\)"),
    "a late start": (["2004-01-14", "2004-01-15", "2004-01-16"], "does not cover 2004-01-13"),
    "an early end": (["2004-01-12", "2004-01-13", "2004-01-14"], "does not cover 2004-01-15"),
    "uneven rows": (["2004-01-10", "2004-01-12", "2004-01-14", "2004-01-17"], r"line 5.*stamps"),
}


@pytest.mark.parametrize(("dates", "message"), REFUSED.values(), ids=REFUSED)
def test_doubtful_dates_are_refused(read, dates, message):
    with pytest.raises(InputError, match=f"flows.csv.*{message}"):
        read(table(dates))


def test_a_dated_file_needs_a_start(read):
    with pytest.raises(InputError, match="start = 2004-01-13"):
        read(table(days("2004-01-{}")), start=None)
    assert read(table(days("2004-01-{}")), start=None, date_column=False) == [1, 2, 3]


def test_stamps_say_what_interval_a_row_stands_for(read):
    content = table(["2004-01-10", "2004-01-12", "2004-01-14", "2004-01-17"])
    assert read(content, stamps="start") == [2, 3, 3]
    assert read(content, stamps="end") == [3, 4, 4]


def test_ten_day_periods_end_with_the_month(read):
    content = table(["2004-01-01", "2004-01-11", "2004-01-21", "2004-02-01"])
    assert read(content, "2004-01-01", "month", 1) == pytest.approx([(10 + 20 + 33) / 31])
