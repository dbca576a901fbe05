"""What the name of a column says: its unit, and whether it holds a part of the date."""

import re

from resmodel import units
from resmodel.series.cells import fold

_BRACKETS = re.compile(r"\[([^\[\]]{0,80})\]|\(([^()]{0,80})\)")
_FACTOR = re.compile(
    r"(?<![a-z0-9])(?:[x×*] ?10+|1,?000s?|10[\^³⁶⁹]\d?|1e\d|thousands?|billions?|mil+|mil+[iyh]?[oõ]\w+"
    r"|mln|mio|tsd|bin)(?![a-z0-9])",
    re.I,
)
_ROLES = {
    "date": "date dates datetime timestamp datum fecha data tarih dt yyyymmdd yyyymm fechahora datahora",
    "time": "time zeit uhrzeit hhmm hhmmss tijd zaman",
    "year": "year years yr yy yyyy jahr ano anio annee anno jaar yil",
    "water year": "wateryear wy wyear hydrologicalyear hydrologicyear hydroyear suyili abflussjahr "
    "hydrologischesjahr anohidrologico anneehydrologique",
    "month": "month months mon mo mm monat mes mois mese maand ay",
    "day": "day days dd dy tag dia jour giorno dag gun",
    "day of year": "doy dayofyear jday julianday yday",
    "hour": "hour hours hr hh he hourending stunde hora heure ora uur saat",
    "minute": "minute minutes mi mn minuto dakika",
    "step": "step steps t period index timestep stage week",
    "station": "station stationid site siteno siteid gauge gage scenario variable",
    "unit": "unit units einheit unidad unidade unite birim",
}
_ROLE_OF = {word: name for name, spelt in _ROLES.items() for word in spelt.split()}


def bare(name: str) -> str:
    """A name without what it has in brackets or parentheses."""
    return " ".join(_BRACKETS.sub(" ", name).split())


def role(name: str) -> str | None:
    """One of "date", "time", "year", "month", "step" and so on, for a name that says so."""
    found = _ROLE_OF.get(re.sub(r"[^a-z0-9]", "", fold(bare(name))))
    if found is None and {"date", "datum", "fecha", "tarih"} & set(re.split(r"[\W_]+", name.lower())):
        return "date"
    return found


def unit_in_cell(cell: str) -> str | None:
    """The unit that a cell consists of, with or without brackets."""
    text = cell.strip("[]() ")
    if (len(text) < 2 and text not in ("m", "%")) or text in ("MM", "in.") or not units.is_unit(text):
        return None
    # "(min)" is a minimum more often than a minute, "(ORO)" a station rather than a currency.
    code = units.currency(text)
    if units.measures(text, "s") or (code and units.measures(text, code)):
        return None
    return None if units.measures(text, "%") and text not in ("%", "percent") else text


def unit_in_name(name: str) -> str | None:
    """The unit in "inflow [hm3]", "Inflow (cfs)", "inflow, m3/s" or "inflow_cfs"."""
    return split_name(name)[1]


def split_name(name: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit. With a factor beside it, as in "x100 (cfs)", that is unknown."""
    stem, unit = _split_off_unit(name[:200])
    return stem, None if _FACTOR.search(stem) else unit


def _split_off_unit(name: str) -> tuple[str, str | None]:
    for match in reversed(list(_BRACKETS.finditer(name))):
        inside = match[0][1:-1]
        if unit := unit_in_cell(inside) or unit_in_cell(inside.rpartition(",")[2]):
            return name.replace(match[0], "").strip(), unit
    parts = re.split(r"[\s_,]+", re.sub(r"(?i)(?<![a-z])m3_?s$", "m3/s", bare(name)))
    # The longest ending comes first, so that "volume 1000 m3" keeps its thousand.
    for start in range(max(len(parts) - 3, int(len(parts) > 1)), len(parts)):
        unit = unit_in_cell(" ".join(parts[start:]))
        if unit and not re.match(r"(?i)(in|a|d|h|s|y|day|month|year)\b", unit) and _is_telling(unit):
            stem = " ".join(parts[:start]).removesuffix(" in")
            return stem, None if re.search(r"(?i) (k|m|mm|x?10+)$", stem) else unit
    return name, None


def _is_telling(unit: str) -> bool:
    """Whether the end of a name can hardly be anything but a unit."""
    likes = ("m3/s", "hm3", "mm/d", f"{units.currency(unit) or 'EUR'}/MWh")
    if unit.lower() in ("lt", "gal", "gl", "ml"):
        return False
    return unit in ("mm", "ft", "masl") or any(units.measures(unit, like) for like in likes)
