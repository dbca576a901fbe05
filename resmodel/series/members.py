"""The user's own members of an ensemble: a table or a file each, with a column for each site."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from resmodel.errors import InputError, suggest
from resmodel.series.horizon import Horizon
from resmodel.series.reading import read_table
from resmodel.series.resolve import resolve

Member: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def read_members(
    members: Any, horizon: Horizon, places: list[str], needed: list[str]
) -> dict[str, pd.DataFrame]:
    """Each member in m3/s, by its name. It may have a column for any of `places`, and must for `needed`."""
    if isinstance(members, pd.DataFrame) or not isinstance(members, Iterable):
        raise InputError('members must be "synthetic", "historical", or a list of DataFrames or files.')
    given = list(members.values() if isinstance(members, Mapping) else members)
    if not given:
        raise InputError("The list of members is empty. Give a DataFrame or a file for each.")
    names = [str(name) for name in members] if isinstance(members, Mapping) else _names(given)
    for name in (name for name, times in Counter(names).items() if times > 1):
        raise InputError(f"{name}: is given twice. Give each member once.")
    found = {
        name: _read(name, each, horizon, places, needed) for name, each in zip(names, given, strict=True)
    }
    sites = [place for place in places if any(place in frame for frame in found.values())]
    if not sites:
        raise InputError(f"No member has a column for a reservoir or river. {suggest('', places)}")
    for name, frame in found.items():
        for site in (each for each in sites if each not in frame):
            raise InputError(f'{name}: has no column "{site}", which other members have. Add it.')
    return found


def _names(members: list[Any]) -> list[str]:
    """A file's name without its folder, if that tells it from the others."""
    stems = [Path(each).stem if isinstance(each, str | os.PathLike) else None for each in members]
    uses = Counter(stems)
    return [
        f"member {place}" if stem is None else stem if uses[stem] == 1 else os.fspath(each)
        for place, (stem, each) in enumerate(zip(stems, members, strict=True), start=1)
    ]


def _read(name: str, member: Any, horizon: Horizon, places: list[str], needed: list[str]) -> pd.DataFrame:
    is_file = isinstance(member, str | os.PathLike)
    if not is_file and not isinstance(member, pd.DataFrame):
        raise InputError(f"{name}: must be a DataFrame or the path of a file, not {type(member).__name__}.")
    where = os.fspath(member) if is_file else name
    with _reading(where):
        table = read_table(Path(member)) if is_file else member
    frame = pd.DataFrame()
    for site, header in _headers(table, where, places, needed).items():
        unit = table.attrs.get("units", {}).get(header)
        if is_file and unit is None:
            raise InputError(f'{where}: the column "{header}" has no unit. Head it "{header} [m3/s]".')
        spec = {"file": Path(member), "column": header} if is_file else {"values": table[header]}
        with _reading(where, site):
            frame[site] = resolve(spec | {"unit": unit}, horizon, "m3/s").values
    frame.attrs["synthetic"] = table.attrs.get("synthetic")
    return frame


def _headers(table: pd.DataFrame, where: str, places: list[str], needed: list[str]) -> dict[str, Any]:
    """The column of each site. Capitals count only where they tell two sites apart."""
    bare = [str(header).partition(" [")[0].strip().removesuffix(".inflow") for header in table.columns]
    found = {}
    for site in places:
        matches = [
            header
            for header, each in zip(table.columns, bare, strict=True)
            if each == site or (each not in places and each.casefold() == site.casefold())
        ]
        if len(matches) > 1:
            raise InputError(f'{where}: has more than one column for "{site}". Keep one.')
        if matches:
            found[site] = matches[0]
        elif site in needed:
            has = ", ".join(f'"{each}"' for each in bare[:20]) or "none"
            raise InputError(f'{where}: has no column of numbers "{site}", for its inflow. It has {has}.')
    return found


@contextmanager
def _reading(where: str, site: str = "") -> Iterator[None]:
    """The readers advise on the keys of a model file, and a member has none."""
    try:
        yield
    except InputError as error:
        told = (
            str(error).replace("the pandas Series", "the column").replace(', or set gaps = "interpolate"', "")
        )
        if re.search(r"\b[a-z_]+ = ", told):
            told += " A member takes no such key, so change its table; write dates like 2001-10-31."
        place = [each for each in (where, site) if each and each not in told]
        raise InputError(": ".join([*place, told])) from None
