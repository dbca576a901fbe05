"""Several possible series of all of a system's inflows: historical, synthetic, or the user's own."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from resmodel.analysis.simulate import require_system
from resmodel.blocks.system import parts_of
from resmodel.errors import InputError, suggest
from resmodel.optimize.result import FORMAT
from resmodel.optimize.solve import check_numbers
from resmodel.series import Horizon, read_table, resolve
from resmodel.series.horizon import DAY
from resmodel.series.multisite import ROUNDING, Sites
from resmodel.series.years import seasons_of, windows, year_edges

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCES = ("synthetic", "historical")
COUNT = 40
LEAST_YEARS = 3
MOST_VALUES = 100_000_000

Member: TypeAlias = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Possible inflows over the first steps of a model's horizon."""

    model: str
    source: str
    """Either "synthetic", "historical" or "own"."""
    synthetic: bool
    """Also true of years that are cut from a synthetic record."""
    data_note: str
    seed: int | None
    years: int | None
    members: dict[str, pd.DataFrame] = field(repr=False)
    """By name. Each has a row for each step, and a column in m3/s for each reservoir and river."""
    _horizon: Horizon = field(repr=False)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each member, with its mean inflow at each site in m3/s."""
        means = [np.average(each, axis=0, weights=self._horizon.seconds) for each in self.members.values()]
        sites = next(iter(self.members.values())).columns
        return pd.DataFrame(means, pd.Index(self.members, name="member"), sites)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the series."""
        plain = {name: value for name, value in vars(self).items() if name not in ("members", "_horizon")}
        members = [{"member": name, "mean_inflow": row} for name, row in self.table.to_dict("index").items()]
        return {"format": FORMAT, **plain, "steps": self._horizon.steps, "members": members}

    def plot(self) -> "Figure":
        """The range of the members' inflow to the whole system."""
        from resmodel.report.plots.ensembles import inflow_figure

        return inflow_figure(self)

    def _repr_html_(self) -> str:
        from resmodel.report.ensembles import ensemble_view

        return ensemble_view(self)


def ensemble(
    model: Any,
    members: str | Iterable[Member] | Mapping[str, Member] = "synthetic",
    *,
    count: int | None = None,
    years: int | None = None,
    seed: int = 0,
) -> Ensemble:
    """Possible inflows to all of a system's reservoirs and rivers.

    `members` is "synthetic" for `count` (40) series that are generated from `seed` with the statistics of
    the model's inflows; "historical" to cut those inflows into stretches of `years` (1), all of them or the
    first `count`; or your own tables or files, each with a column for every reservoir and river that has
    an inflow. Synthetic members and your own span the horizon, or its first `years`.
    """
    require_system(model, "An ensemble")
    check_numbers(seed, None, None)
    for name, number in (("count", count), ("years", years)):
        if number is not None and not (is_whole(number) and number > 0):
            raise InputError(f"{name} must be a whole number from 1 up, not {number!r}.")
    source = members if isinstance(members, str) else "own"
    if isinstance(members, str) and members not in SOURCES:
        raise InputError(
            f'There are no "{members}" members. {suggest(members, SOURCES)} Put files in a list.'
        )
    years = int(years) if years else 1 if source == "historical" else None
    horizon = _first_years(model.horizon, years)
    if source == "synthetic":
        found, note = _generated(model, horizon, count or COUNT, int(seed))
    elif source == "historical":
        found, note = _historical(model, years or 1, count)
    elif count is not None:
        raise InputError("Your own members are all used. Leave out count, or give fewer of them.")
    else:
        found, note = _own(model, horizon, members)
    generated = source == "synthetic" or (source == "historical" and model.synthetic)
    index = pd.Index(range(horizon.steps) if horizon.starts is None else horizon.starts, name="time")
    for frame in found.values():
        frame.index = index
        frame.attrs = {
            "units": dict.fromkeys(frame, "m3/s"),
            "synthetic": generated or frame.attrs.get("synthetic") is True,
        }
    synthetic = any(frame.attrs["synthetic"] for frame in found.values())
    if synthetic and source == "own":
        note += " There are synthetic ones among them."
    seeded = int(seed) if source == "synthetic" else None
    return Ensemble(str(model.local_name), source, synthetic, note, seeded, years, found, horizon)


def is_whole(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def own_inflows(model: Any) -> pd.DataFrame:
    """The inflows that the model has now, with a column for each reservoir and river that has one."""
    return pd.DataFrame(
        {
            name: [float(each.value) for each in part.inflow.values()]
            for name, part in parts_of(model, "reservoir", "river").items()
            if part.inputs.inflow is not None
        }
    )


def _whole_years(horizon: Horizon) -> np.ndarray:
    if not horizon.dated:
        raise InputError(
            "Years and seasons need the calendar. Add a start to [time], such as 2001-10-01, "
            "or give your own members."
        )
    if horizon.seconds.max() > 366 * DAY:
        raise InputError("The steps are longer than a year. Take shorter ones, or give your own members.")
    return year_edges(horizon)


def _first_years(horizon: Horizon, years: int | None) -> Horizon:
    if years is None:
        return horizon
    edges = _whole_years(horizon)
    if years >= len(edges):
        raise _too_short(horizon, f"members of {years} year{'s' * (years > 1)} need as many")
    return replace(horizon, edges=horizon.edges[: edges[years] + 1])


def _too_short(horizon: Horizon, need: str) -> InputError:
    years = len(year_edges(horizon)) - 1
    return InputError(
        f"The horizon, {horizon.label(0)} to {horizon.label(-1)}, has {years} whole "
        f"year{'s' * (years != 1)}, and {need}. If the record is longer, raise time.steps."
    )


def _record(model: Any) -> pd.DataFrame:
    record = own_inflows(model)
    if record.empty:
        raise InputError("No reservoir or river has an inflow. Add its record, or give your own members.")
    return record


def _generated(model: Any, horizon: Horizon, count: int, seed: int) -> tuple[dict[str, pd.DataFrame], str]:
    record, years = _record(model), len(_whole_years(model.horizon)) - 1
    seasons = seasons_of(model.horizon)
    if years < LEAST_YEARS:
        raise _too_short(model.horizon, f"the statistics of synthetic members need {LEAST_YEARS}")
    if np.unique(seasons, return_counts=True)[1].min() < LEAST_YEARS:
        raise _too_short(model.horizon, f"synthetic members need {LEAST_YEARS} steps in each season")
    if (record.groupby(seasons).std() <= ROUNDING * record.abs().max()).all(axis=None):
        raise InputError(
            "The inflows are the same every year, so all members would be alike. "
            "Give the model a record of several years, or give your own members."
        )
    if count * horizon.steps * record.shape[1] > MOST_VALUES:
        raise InputError(
            f"{count:,} members of {horizon.steps:,} steps have more than {MOST_VALUES:,} values. "
            "Lower the count or the years."
        )
    sites = Sites(record.to_numpy(), seasons)
    found = {
        f"synthetic {number}": pd.DataFrame(
            sites.generate(seasons[: horizon.steps], seed, number), columns=record.columns
        )
        for number in range(1, count + 1)
    }
    return (
        found,
        f"The members are synthetic, with the statistics of the model's {years} years (seed {seed}).",
    )


def _historical(model: Any, years: int, count: int | None) -> tuple[dict[str, pd.DataFrame], str]:
    record, stretches = _record(model), windows(model.horizon, years)
    span = f"{years} year{'s' * (years > 1)}"
    if len(stretches) < (count or 2):
        raise _too_short(model.horizon, f"{count or 2} members of {span} need {(count or 2) * years}")
    kind = "synthetic " * model.synthetic
    found = {
        f"{kind}from {model.horizon.label(each.start)}": record[each].copy() for each in stretches[:count]
    }
    return found, f"Each member is {span} of the model's own {kind}inflows."


def _own(model: Any, horizon: Horizon, members: Any) -> tuple[dict[str, pd.DataFrame], str]:
    if isinstance(members, pd.DataFrame) or not isinstance(members, Iterable):
        raise InputError('members must be "synthetic", "historical", or a list of DataFrames or files.')
    given = list(members.values() if isinstance(members, Mapping) else members)
    if not given:
        raise InputError("The list of members is empty. Give a DataFrame or a file for each.")
    names = [str(name) for name in members] if isinstance(members, Mapping) else _names(given)
    places, needed = list(parts_of(model, "reservoir", "river")), list(own_inflows(model))
    found = {
        name: _read(name, each, horizon, places, needed) for name, each in zip(names, given, strict=True)
    }
    sites = [place for place in places if any(place in frame for frame in found.values())]
    for name, frame in found.items():
        for site in (each for each in sites if each not in frame):
            raise InputError(f'{name}: has no column "{site}", which other members have. Add it.')
    return found, "The members are your own, as they stand."


def _names(members: list[Any]) -> list[str]:
    """A file's name without its folder, if that tells it from the others."""
    stems = [Path(each).stem if isinstance(each, str | os.PathLike) else None for each in members]
    uses = Counter(stems)
    names = [
        f"member {place}" if stem is None else stem if uses[stem] == 1 else os.fspath(each)
        for place, (stem, each) in enumerate(zip(stems, members, strict=True), start=1)
    ]
    for name in (name for name, times in Counter(names).items() if times > 1):
        raise InputError(f"{name}: is given twice. Give each member once.")
    return names


def _read(name: str, member: Any, horizon: Horizon, places: list[str], needed: list[str]) -> pd.DataFrame:
    is_file = isinstance(member, str | os.PathLike)
    if not is_file and not isinstance(member, pd.DataFrame):
        raise InputError(f"{name}: must be a DataFrame or the path of a file, not {type(member).__name__}.")
    table, where = (read_table(Path(member)), os.fspath(member)) if is_file else (member, name)
    bare = [str(header).partition(" [")[0].removesuffix(".inflow") for header in table.columns]
    columns = {}
    for site in places:
        matches = [header for header, each in zip(table.columns, bare, strict=True) if each == site]
        if len(matches) > 1:
            raise InputError(f'{where}: has more than one column for "{site}". Keep one.')
        if not matches and (site in needed or (not needed and not set(bare) & set(places))):
            has = ", ".join(f'"{each}"' for each in bare[:20]) or "none"
            raise InputError(f'{where}: has no column of numbers "{site}", for its inflow. It has {has}.')
        for header in matches:
            unit = table.attrs.get("units", {}).get(header)
            if is_file and unit is None:
                raise InputError(f'{where}: the column "{header}" has no unit. Head it "{header} [m3/s]".')
            spec = {"file": Path(member), "column": header} if is_file else {"values": table[header]}
            try:
                columns[site] = resolve(spec | {"unit": unit}, horizon, "m3/s").values
            except InputError as error:
                told = str(error).replace("the pandas Series", "the column")
                told = told.replace(', or set gaps = "interpolate"', "")
                raise InputError(f"{where}: {site}: {told}") from None
    frame = pd.DataFrame(columns)
    frame.attrs["synthetic"] = table.attrs.get("synthetic")
    return frame
