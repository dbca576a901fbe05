"""Quantities and units as they are spelt in the field.

A unit text is cut into names and small whole powers here, and pint sees only known names. So no text is
ever evaluated, and no prefix turns "Mm3" into cubic megametres or "cfs" into centifemtoseconds.
"""

import functools
import math
import re
from typing import Any, NamedTuple

import numpy as np

from resmodel.errors import InputError, suggest

_LONGEST = 80

# name: (definition, other spellings). Case is ignored, except for the spellings in _CASED.
_UNITS = {
    "m": ("[length]", "meter meters metre metres masl mamsl msnm"),
    "s": ("[time]", "sec secs second seconds seg sn"),
    "W": ("[power]", "watt watts"),
    "mm": ("1e-3 * m", "millimeter millimeters millimetre millimetres"),
    "cm": ("1e-2 * m", ""),
    "dam": ("10 * m", ""),
    "hm": ("100 * m", ""),
    "km": ("1000 * m", ""),
    "ft": ("0.3048 * m", "foot feet"),
    "inch": ("0.0254 * m", "in inches"),
    "mi": ("1609.344 * m", "mile miles"),
    "ha": ("1e4 * m ** 2", "hectare hectares"),
    "acre": ("43560 * ft ** 2", "acres ac"),
    "L": ("1e-3 * m ** 3", "lt liter liters litre litres"),
    "ML": ("1e3 * m ** 3", "megaliter megaliters megalitre megalitres"),
    "GL": ("1e6 * m ** 3", "gigaliter gigaliters gigalitre gigalitres"),
    "MCM": ("1e6 * m ** 3", ""),
    "BCM": ("1e9 * m ** 3", ""),
    "TMC": ("1e9 * ft ** 3", "tmcft"),
    "AF": ("acre * ft", "acft"),
    "TAF": ("1e3 * AF", "kaf"),
    "MAF": ("1e6 * AF", ""),
    "gal": ("231 * inch ** 3", "gallon gallons"),
    "min": ("60 * s", "mins minute minutes"),
    "h": ("3600 * s", "hr hrs hour hours"),
    "d": ("86400 * s", "day days"),
    "week": ("7 * d", "weeks wk"),
    "year": ("365.25 * d", "years yr y a annum"),
    "month": ("year / 12", "months mo mon"),
    "cumecs": ("m ** 3 / s", "cumec cms"),
    "cfs": ("ft ** 3 / s", "cusec cusecs"),
    "kcfs": ("1e3 * cfs", ""),
    "MGD": ("1e6 * gal / d", ""),
    "kW": ("1e3 * W", ""),
    "MW": ("1e6 * W", "megawatt megawatts"),
    "GW": ("1e9 * W", ""),
    "Wh": ("W * h", ""),
    "kWh": ("kW * h", ""),
    "MWh": ("MW * h", ""),
    "GWh": ("GW * h", ""),
    "TWh": ("1e3 * GWh", ""),
    "GJ": ("1e9 * W * s", ""),
    "percent": ("0.01", "% pct"),
}
_CASED = {"a", "y"}
_NAMES = {word.lower(): name for name, (_, others) in _UNITS.items() for word in [name, *others.split()]}
_SYMBOLS = {"€": "EUR", "£": "GBP", "₺": "TRY", "TL": "TRY", "₹": "INR", "R$": "BRL", "US$": "USD"}
_CURRENCY = re.compile(r"(?P<prefix>[kM]?)(?P<code>[A-Z]{3}|TL|[A-Z]{0,2}\$|[€£₺₹¥])")
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−·⋅×", "0123456789--***")
_PHRASES = [
    (re.compile(pattern), plain)
    for pattern, plain in [
        (r"(?i)\bac(?:re)?[-_. ]?f(?:ee|oo)?t\b", "AF"),
        (r"(?i)\bm ?a\.? ?s\.? ?l\b\.?", "m"),
        (r"\bM[mM]\^?3", "MCM"),
        (r"(?i)\b(?:cubic|cu\.?) ([a-z]+)", r"\g<1>3"),
        (r"(?i)\b(?:square|sq\.?) ([a-z]+)", r"\g<1>2"),
        (r"(?i) per ", "/"),
        (r"(?i)\bthousand\b", "1e3"),
        (r"(?i)\b(?:million|milyon|mio\b\.?)", "1e6"),
        (r"(?i)\bbillion\b", "1e9"),
        (r"\b1,?000\b", "1e3"),
        (r"\b10(?:\^|\*\*)(\d)\b", r"1e\1"),
    ]
]
_TERM = re.compile(
    r"\s*(?:(?P<over>/)|[*.x-](?=\s*[^\s/*.-]))?\s*"
    r"(?:1[eE](?P<zeros>\d)(?!\d)|(?P<name>(?:[^\W\d_]|[%$€£₺₹¥])+)(?:(?:\^|\*\*)?(?P<power>-?[1-4])(?!\d))?)"
)
_QUANTITY = re.compile(r"\s*([-+]?(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*?)\s*", re.S)
_KINDS = {
    "m": "a length",
    "km2": "an area",
    "hm3": "a volume",
    "m3/s": "a flow",
    "mm/d": "a depth per time",
    "h": "a duration",
    "MW": "a power",
    "MWh": "an energy",
    "%": "a share",
}


class _Unit(NamedTuple):
    size: float
    dimension: Any
    money: tuple[tuple[str, int], ...]
    period: str | None


def split(text: str) -> tuple[float, str]:
    """The number and the unit text of a quantity such as "830 hm3". A bare number is an error."""
    given = str(text)
    match = _QUANTITY.fullmatch(given.replace("−", "-")) if len(given) <= 2 * _LONGEST else None
    if match is None:
        raise InputError(f'"{given[:_LONGEST]}" is not a number followed by its unit, such as "830 hm3".')
    number, unit = float(match[1].replace("_", "")), match[2]
    if not unit:
        raise InputError(f'{given} has no unit. Write the number and its unit in quotes, as in "830 hm3".')
    if re.match(r"[,.']\d|\d{3}(?!\d)", unit):
        raise InputError(f'"{given}": write the number with a decimal point and no thousands marks.')
    if not math.isfinite(number):
        raise InputError(f'"{given}" is too large a number.')
    return number, unit


def quantity(text: str, unit: str) -> float:
    """The number that a quantity such as "830 hm3" comes to in the wanted unit."""
    if re.fullmatch(r"[-+]?[0-9.]{1,30}", str(text).strip()):
        raise InputError(f'{text} has no unit. Write it with one, in quotes, such as "{text} {unit}".')
    number, given = split(text)
    return number * _factor(given, unit, text)


def convert(values: Any, from_unit: str, to_unit: str) -> Any:
    """A number, a sequence or an array in another unit of the same dimension."""
    if isinstance(values, list | tuple):
        values = np.asarray(values, dtype=float)
    return values * _factor(from_unit, to_unit, from_unit)


def measures(unit: str, like: str) -> bool:
    """Whether two units have the same dimension and currency. An unknown unit is an error."""
    if unit == like and unit in _KINDS:
        return True
    one, other = _parse(unit), _parse(like)
    return one.dimension == other.dimension and one.money == other.money


def currency(unit: str) -> str | None:
    """The currency in a unit such as "EUR/MWh", if there is one."""
    money = _parse(unit).money
    return money[0][0] if money else None


def calendar_period(unit: str) -> str | None:
    """The "month" or "year" of a rate such as "mm/month", whose length depends on the date."""
    return _parse(unit).period


def check(unit: str) -> None:
    """Refuse a text that spells no unit."""
    _parse(unit)


def is_unit(text: str) -> bool:
    """Whether a text spells a unit."""
    try:
        _parse(text)
    except InputError:
        return False
    return bool(text.strip())


def _factor(given: str, wanted: str, quoted: str) -> float:
    if given == wanted and given in _KINDS:
        return 1.0
    source, target = _parse(given), _parse(wanted)
    if source.money and target.money and source.money[0][0] != target.money[0][0]:
        raise InputError(
            f'"{quoted}" is in {currency(given)}, but {currency(wanted)} is needed. '
            "Currencies are never converted: give all prices in one."
        )
    if not measures(given, wanted):
        raise InputError(f'"{quoted}" is {_kind(given)}, but {_kind(wanted)} is needed, such as {wanted}.')
    # Rounding drops the last-bit noise of the definitions, so that 1 hm3 is exactly 1 MCM.
    return float(f"{source.size / target.size:.15g}")


def _kind(unit: str) -> str:
    if code := currency(unit):
        return "a price of energy" if measures(unit, f"{code}/MWh") else f"an amount in {unit}"
    return next((kind for like, kind in _KINDS.items() if measures(unit, like)), f"a quantity in {unit}")


@functools.cache
def _registry() -> Any:
    """Only our own units: pint's full list takes a fifth of a second to load."""
    import pint

    registry: Any = pint.UnitRegistry(None)
    for name, (definition, _) in _UNITS.items():
        registry.define(f"{name} = {definition}")
    return registry


@functools.lru_cache(maxsize=1024)
def _parse(unit: str) -> _Unit:
    total = _registry().Quantity(1.0)
    money: dict[str, int] = {}
    period = None
    for word, power in _terms(unit):
        name = _NAMES.get(word.lower()) if word.lower() not in _CASED or word in _CASED else None
        if word.startswith("1e"):
            total = total * float(word) ** power
        elif name == "mm" and power == 3:
            raise InputError(f'"{unit}" would be cubic millimetres. A million m3 is "Mm3" or "hm3".')
        elif name:
            total = total * _registry().Quantity(1.0, name) ** power
            period = name if name in ("month", "year") and power == -1 else period
        elif match := _CURRENCY.fullmatch(word):
            code = _SYMBOLS.get(match["code"], match["code"])
            money[code] = money.get(code, 0) + power
            total = total * _PREFIXES[match["prefix"]] ** power
        else:
            known = {*_UNITS, *_KINDS, "Mm3", "acre-ft"}
            hint = suggest(unit, known)
            if not hint.startswith("Did"):
                hint = "Usual ones are hm3, TAF, m3/s, cfs, m, ft, mm, km2, MW, h and EUR/MWh."
            raise InputError(f'"{unit}" is not a known unit. {hint}')
    base = total.to_root_units()
    return _Unit(float(base.magnitude), base.dimensionality, tuple(sorted(money.items())), period)


def _terms(unit: str) -> list[tuple[str, int]]:
    """The names in a unit with their powers. All that follows a slash is below the line."""
    if len(unit) > _LONGEST:
        raise InputError(f'"{unit[:_LONGEST]}..." is too long to be a unit.')
    text = " ".join(re.sub("10(?=[³⁶⁹])", "10^", unit).translate(_PLAIN).split())
    for pattern, plain in _PHRASES:
        text = pattern.sub(plain, text)
    terms: list[tuple[str, int]] = []
    position, sign = int(text == "1" or text.startswith("1/")), 1
    while position < len(text):
        match = _TERM.match(text, position)
        if match is None or len(terms) == 6:
            raise InputError(f'"{unit}" is not a unit. Write it like "hm3", "m3/s" or "EUR/MWh".')
        sign = -1 if match["over"] else sign
        terms.append((match["name"] or f"1e{match['zeros']}", sign * int(match["power"] or 1)))
        position = match.end()
    return terms
