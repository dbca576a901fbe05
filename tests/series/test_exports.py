"""Files as agencies export them, against the figures in their SOURCE.md, and the troublesome examples."""

import numpy as np
import pytest

from resmodel.errors import InputError
from resmodel.series import Horizon, read_table, resolve
from resmodel.series.reading import read_record
from resmodel.series.spec import File

CDEC, ONS, STORED = "cdec_daily_storage.csv", "ons_stored_energy_2021.csv", "ear_verif_subsistema_mwmes"
XM, POWELL = "xm_spot_price_2016.xlsx", "usbr_powell_monthly.csv"

# file, column, where, rows, missing, sum, first and last day, the unit that the file gives
EXPORTS = [
    ("usgs_daily_values.rdb", "01_00060_00003", {}, 31, 0, 11897, "2012-09-01", "2012-10-01", None),
    ("usbr_hydrodata_evaporation.csv", None, {}, 4657, 0, 3822008.2936378, "1963-03-14", "1975-12-12", None),
    (POWELL, "Inflow** (cfs)", {}, 692, 6, 9782738, "1962-10-01", "2020-05-01", "cfs"),
    (POWELL, "inflow", {}, 692, 6, 9782738, "1962-10-01", "2020-05-01", "cfs"),
    (CDEC, "VALUE", {}, 12, 2, 8903138, "2026-11-01", "2026-11-06", "AF"),
    (CDEC, "VALUE", {"STATION_ID": "ORO"}, 6, 1, 7287658, "2026-11-01", "2026-11-06", "AF"),
    (CDEC, "value", {"station id": "cmn"}, 6, 1, 1615480, "2026-11-01", "2026-11-06", "AF"),
    (XM, "0", {}, 366, 0, 99905.776167, "2016-01-01", "2016-12-31", None),
    (XM, None, {}, 366 * 24, 0, 2633443.538008, "2016-01-01", "2016-12-31", "$/kWh"),
    (ONS, STORED, {}, 1460, 0, 36374135.71972803, "2021-01-01", "2021-12-31", None),
    (ONS, STORED, {"id_subsistema": "N"}, 365, 0, 3446989.69628943, "2021-01-01", "2021-12-31", None),
    (ONS, STORED, {"id_subsistema": "SE"}, 365, 0, 19160966.33203125, "2021-01-01", "2021-12-31", None),
    ("gkd_bavaria_daily_flow.csv", "Mittelwert", {}, 2846, 0, 1294.56, "1978-11-01", "1986-08-16", None),
    ("grdc_dummy_daily.txt", "Value", {}, 3, 1, 579, "2000-01-01", "2000-01-03", "m³/s"),
]


@pytest.mark.parametrize(
    ("file", "column", "where", "rows", "missing", "total", "first", "last", "unit"), EXPORTS
)
def test_an_export_gives_its_published_rows_and_sum(
    shared, file, column, where, rows, missing, total, first, last, unit
):
    record = read_record(File(file=file, column=column, where=where), shared / "data/exports")
    days = record.times.seconds.astype("datetime64[s]").astype("datetime64[D]")
    assert (len(record.values), np.isnan(record.values).sum()) == (rows, missing)
    assert np.nansum(record.values) == pytest.approx(total, rel=1e-12)
    assert (str(days.min()), str(days.max()), record.unit) == (first, last, unit)


def test_days_by_hours_are_an_hourly_price(shared):
    horizon = Horizon.of("2016-01-01", "1 h", 26)
    price = resolve({"file": XM, "unit": "COP/kWh"}, horizon, "COP/MWh", shared / "data/exports")
    assert price.values[[0, 1, 24]] == pytest.approx([480753.675, 498753.675, 388169.584])


def test_two_stations_in_one_file_ask_for_where(shared):
    with pytest.raises(InputError, match=r'2026-11-02 twice.*where = \{ STATION_ID = "ORO" \}'):
        resolve(
            {"file": CDEC, "column": "VALUE"},
            Horizon.of("2026-11-02", "1 d", 3),
            "hm3",
            shared / "data/exports",
        )


def test_an_export_reads_as_a_whole_table(shared):
    table = read_table(shared / "data/exports" / POWELL)
    assert table.loc["2020-05-01", "Storage"] == 12238501
    assert table.attrs["units"]["Elevation"] == "feet"


def trouble(shared, file, column="flow"):
    spec = {"file": file, "column": column, "unit": "m3/s"}
    return resolve(spec, Horizon.of("2004-01-01", "month", 3), "m3/s", shared / "troubles")


def test_daily_flows_and_their_turkish_export_give_the_same_monthly_means(shared):
    days = np.loadtxt(shared / "troubles/daily-on-monthly.csv", delimiter=",", skiprows=1, usecols=1)
    means = [days[:31].mean(), days[31:60].mean(), days[60:91].mean()]
    assert trouble(shared, "daily-on-monthly.csv").values == pytest.approx(means)
    assert trouble(shared, "spreadsheet-export.csv", "Akış").values == pytest.approx(means)


@pytest.mark.parametrize(("file", "date"), [("gap.csv", "2004-02-11"), ("too-short.csv", "2004-03")])
def test_a_record_that_lacks_days_is_refused_by_name_and_date(shared, file, date):
    with pytest.raises(InputError, match=f"{file}.*{date}"):
        trouble(shared, file)
