"""Horizons, the forms of a series, and the change of unit and time step."""

import datetime as dt

import numpy as np
import pandas as pd
import pydantic
import pytest

from resmodel.errors import InputError
from resmodel.series import Horizon, SeriesSpec, resolve, unit_of

MONTHS = Horizon.of("2004-01-01", "month", 3)
DAYS = np.array([31, 29, 31])


def daily(values, start="2004-01-01", **keys):
    return pd.Series(values, pd.date_range(start, periods=len(values)), **keys)


@pytest.mark.parametrize(
    ("start", "step", "label", "hours"),
    [
        (dt.date(2004, 1, 1), "month", "2004-02", 29 * 24),
        ("2004-01-31", "month", "2004-02-29", 31 * 24),
        ("2004-02-10", "1 d", "2004-02-11", 24),
        (dt.datetime(2024, 1, 15), "3 h", "2024-01-15 03:00", 3),
        (None, "30 d", "step 2", 720),
    ],
)
def test_the_second_step_has_its_label_and_true_length(start, step, label, hours):
    horizon = Horizon.of(start, step, 3)
    assert (horizon.steps, horizon.label(1), horizon.seconds[1]) == (3, label, hours * 3600)


def test_a_thousand_years_have_dates():
    assert Horizon.of("2001-01-01", "month", 12_000).starts[-1].year == 3000


@pytest.mark.parametrize(
    ("start", "step", "steps", "message"),
    [
        (None, "month", 3, "needs a start"),
        ("01/02/2004", "1 d", 3, "not a date"),
        (None, "3 m", 3, "a length"),
        (None, "0 h", 3, "from 1 s"),
        (None, "1 d", 10**9, "10,000,000"),
        ("2004-01-01", "month", 10**6, "9999"),
    ],
)
def test_a_senseless_horizon_is_refused(start, step, steps, message):
    with pytest.raises(InputError, match=message):
        Horizon.of(start, step, steps)


@pytest.mark.parametrize("spec", ["10 hm3", "10 hm3/month", {"values": [10, 10, 10, 99], "unit": "MCM"}])
def test_a_volume_for_a_flow_is_per_step(spec):
    assert resolve(spec, MONTHS, "m3/s").values == pytest.approx(1e7 / (DAYS * 86400))


def test_daily_volumes_are_summed_and_levels_averaged():
    flows = resolve(daily([2.0] * 91, name="inflow [hm3]"), MONTHS, "m3/s").values
    assert flows * MONTHS.seconds == pytest.approx(2e6 * DAYS)
    assert resolve(daily(np.arange(91), name="level [m]"), MONTHS, "m").values == pytest.approx([15, 45, 75])


def test_monthly_volumes_are_conserved_on_weeks_that_straddle_them():
    volumes = pd.Series([31.0, 58, 93], pd.period_range("2004-01", periods=3, freq="M"), name="v (hm3)")
    weeks = Horizon.of("2004-01-01", "7 d", 13)
    by_week = resolve(volumes, weeks, "m3/s").values * weeks.seconds / 1e6
    assert by_week[4] == pytest.approx(3 * 1 + 4 * 2)
    assert by_week.sum() == pytest.approx(182)


@pytest.mark.parametrize(
    ("spec", "millimetres"),
    [
        ("50 mm", [50, 50, 50]),
        ("2 mm/d", 2 * DAYS),
        ("366 mm/year", DAYS),
        ({"monthly": list(range(1, 13)), "unit": "cm"}, [10, 20, 30]),
        (daily([3.0] * 91, name="pan [mm]"), 3 * DAYS),
    ],
)
def test_depths_are_summed(spec, millimetres):
    assert resolve(spec, MONTHS, "m", per_step=True).values * 1000 == pytest.approx(millimetres)


@pytest.mark.parametrize("unit", ["mm", "mm/month"])
def test_a_monthly_depth_is_shared_among_the_days(unit):
    spec = {"monthly": [31, 58, *[0] * 10], "unit": unit}
    assert resolve(spec, Horizon.of("2004-01-31", "1 d", 2), "mm", per_step=True).values == pytest.approx(
        [1, 2]
    )


def test_a_series_takes_its_unit_from_name_attrs_keys_or_the_model():
    tagged = pd.Series([1000.0] * 3)
    tagged.attrs["unit"] = "l/s"
    named, plain = pd.Series([1000.0] * 3, name="q [l/s]"), pd.Series([1.0] * 3)
    for spec in (tagged, named, plain, {"values": np.full(3, 1000), "unit": "l/s"}):
        assert resolve(spec, MONTHS, "m3/s").values == pytest.approx([1, 1, 1])
    assert [unit_of(spec) for spec in (tagged, named, plain, "3 €/MWh")] == ["l/s", "l/s", "", "€/MWh"]


def test_a_unit_per_day_agrees_with_a_header_only_over_daily_rows():
    spec = {"values": daily([1.0] * 91, name="inflow [hm3]"), "unit": "hm3/d"}
    assert resolve(spec, MONTHS, "m3/s").values == pytest.approx([1e6 / 86400] * 3)
    with pytest.raises(InputError, match="is in hm3"):
        resolve(spec | {"values": spec["values"].resample("MS").sum()}, MONTHS, "m3/s")


def test_what_was_understood_is_reported():
    flows = daily([np.nan, 1, np.nan, np.nan, 4, np.nan], name="flow [cfs]")
    found = resolve({"values": flows, "gaps": "interpolate"}, Horizon.of("2004-01-02", "1 d", 4), "cfs")
    assert found.values.tolist() == [1, 2, 3, 4]
    assert (found.rows, found.first, found.last) == (6, "2004-01-01", "2004-01-06")
    assert (found.unit, found.filled) == ("cfs", 2)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("3 MW", '"3 MW" is a power, but a flow is needed'),
        ({"values": [1, 2], "unit": "m3/s"}, "2 values.*3 steps.*2004-03"),
        ({"values": [1, 2, 3], "unit": "m"}, "in m, is a length"),
        ({"values": pd.Series([1, 2, np.nan]), "gaps": "interpolate"}, "2004-03.*cannot be interpolated"),
        (pd.Series(["1", "two", "3"]), '"two" at 1'),
        (pd.Series([1, 2, 3], ["01/01/2004", "01/02/2004", "01/03/2004"]), "to_datetime"),
        (pd.Series([1, 2, 3], name="flow [cubits]"), "not a known unit"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        resolve(spec, MONTHS, "m3/s")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (40, "40 has no unit"),
        ([1, 2], "a series is a quantity"),
        ({"values": [1, 2]}, "no unit"),
        ({"values": [1, "2"], "unit": "m"}, "item 2"),
        ({"monthly": [1] * 11, "unit": "mm"}, "has 11"),
        ({"file": "a.csv", "colum": "q"}, 'Did you mean "column"'),
        ({"fille": "a.csv"}, 'Did you mean "file"'),
        ({"file": "a.csv", "column": 1.5}, "a name in quotes"),
        ({"file": 3}, "a path"),
        ({"file": "a.csv", "values": [1]}, "exactly one"),
    ],
)
def test_a_wrong_spec_has_one_short_error(spec, message):
    with pytest.raises(pydantic.ValidationError, match=message) as caught:
        pydantic.TypeAdapter(SeriesSpec).validate_python(spec)
    assert caught.value.error_count() == 1


def test_a_series_by_month_may_be_in_the_order_of_a_water_year():
    months = [10, 11, 12, *range(1, 10)]
    spec = {"monthly": pd.Series(months, months), "unit": "m3/s"}
    assert resolve(spec, Horizon.of("2004-01-01", "month", 3), "m3/s").values.tolist() == [1, 2, 3]


def test_a_series_by_year_is_not_shifted_onto_other_years():
    flows = pd.Series([1, 2, 3], [2003, 2004, 2005])
    assert resolve(flows, Horizon.of("2003-01-01", "year", 2), "m3/s").values.tolist() == [1, 2]
    with pytest.raises(InputError, match="start in the year 2003"):
        resolve(flows, Horizon.of("2004-01-01", "year", 2), "m3/s")


@pytest.mark.parametrize("values", [{1, 2}, np.array(3.0), pd.DataFrame([[1, 2], [3, 4]])])
def test_values_must_be_one_row_of_numbers(values):
    with pytest.raises(ValueError, match="must be a list of numbers"):
        resolve({"values": values, "unit": "m3/s"}, Horizon.of(None, "1 d", 2), "m3/s")
