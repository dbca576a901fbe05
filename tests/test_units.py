import numpy as np
import pytest

from resmodel import units
from resmodel.errors import InputError

CUBIC_FOOT = 0.3048**3
ACRE_FOOT = 43_560 * CUBIC_FOOT


@pytest.mark.parametrize(
    ("spellings", "unit", "size"),
    [
        (["hm3", "hm³", "Hm3", "MCM", "Mm3", "Mm³", "GL", "million m3", "10^6 m3", "x 10⁶ m³"], "m3", 1e6),
        (
            ["m3/s", "m³/s", "m^3/s", "m3 s-1", "m³·s⁻¹", "cumecs", "CMS", "cubic metres per second"],
            "l/s",
            1000,
        ),
        (["cfs", "CFS", "ft3/s", "cusecs"], "m3/s", CUBIC_FOOT),
        (["acre-ft", "acre-feet", "ac-ft", "AF"], "m3", ACRE_FOOT),
        (["TAF/d", "kaf/day", "1000 acre-ft/d"], "m3/s", ACRE_FOOT / 86.4),
        (["masl", "m a.s.l.", "metres"], "ft", 1 / 0.3048),
        (["EUR/kWh", "€/kWh", "kEUR/MWh"], "EUR/MWh", 1000),
        (["%"], "", 0.01),
    ],
)
def test_field_spellings_have_their_sizes(spellings, unit, size):
    for spelling in spellings:
        assert units.quantity(f"2 {spelling}", unit) == pytest.approx(2 * size, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (830, "hm3", '830 has no unit.*"830 hm3"'),
        ("90 m3/s", "hm3", '"90 m3/s" is a flow, but a volume is needed'),
        ("50 USD/MWh", "EUR/MWh", "never converted"),
        ("1,500 hm3", "hm3", "no thousands marks"),
        ("1 500 hm3", "hm3", "no thousands marks"),
        ("5 mm3", "hm3", "cubic millimetres"),
        ("5 cumex", "m3/s", 'Did you mean "cumecs"'),
        ("nan m", "m", "not a number"),
        ("1e999 m", "m", "too large"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("1 print(1)", "m", "not a unit"),
        ("1 " + "m/" * 10_000, "m", "not a number followed"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_quantity_is_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        units.quantity(text, unit)


def test_arrays_convert():
    assert units.convert(np.array([1.0, 2.5]), "GWh", "MWh").tolist() == [1000, 2500]


def test_a_quantity_splits_into_number_and_unit():
    assert units.split(" -1.5e3m3/s ") == (-1500, "m3/s")


def test_dimensions_and_currencies_are_told():
    assert [units.measures(unit, "hm3") for unit in ("TAF", "cfs", "%")] == [True, False, False]
    assert [units.currency(unit) for unit in ("COP/kWh", "TL/MWh", "$/MWh", "TAF")] == [
        "COP",
        "TRY",
        "$",
        None,
    ]
