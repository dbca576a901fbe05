"""Several possible series of all of a system's inflows: historical, synthetic, or the user's own."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel.analysis.simulate import require_system
from resmodel.blocks.system import parts_of
from resmodel.errors import InputError, suggest
from resmodel.optimize.result import FORMAT
from resmodel.optimize.solve import check_numbers
from resmodel.series import Horizon
from resmodel.series.fragments import Fragments
from resmodel.series.horizon import DAY
from resmodel.series.members import Member, read_members
from resmodel.series.multisite import Sites
from resmodel.series.years import month_edges, seasons_of, windows, year_edges

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCES = ("synthetic", "historical")
COUNT = 40
LEAST_YEARS = 3
MOST_VALUES = 100_000_000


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
        places = list(parts_of(model, "reservoir", "river"))
        found = read_members(members, horizon, places, list(own_inflows(model)))
        note = "The members are your own, as they stand."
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
    if years < LEAST_YEARS:
        raise _too_short(model.horizon, f"the statistics of synthetic members need {LEAST_YEARS}")
    if count * horizon.steps * record.shape[1] > MOST_VALUES:
        raise InputError(
            f"{count:,} members of {horizon.steps:,} steps have more than {MOST_VALUES:,} values. "
            "Lower the count or the years."
        )
    generate, found = _generator(record.to_numpy(), model.horizon, horizon.steps), {}
    for number in range(1, count + 1):
        # Unlike numpy's newer generators, this one is promised never to change its stream.
        random = np.random.RandomState(np.random.MT19937([seed, number]))
        found[f"synthetic {number}"] = pd.DataFrame(generate(random), columns=record.columns)
    note = f"The members are synthetic, with the statistics of the model's {years} years (seed {seed})."
    return found, note


def _generator(record: np.ndarray, horizon: Horizon, steps: int) -> Callable[[Any], np.ndarray]:
    if horizon.seconds.max() < 28 * DAY:
        fragments = Fragments(record, month_edges(horizon))
        sites, generate = fragments.sites, partial(fragments.generate, steps)
    else:
        seasons = seasons_of(horizon)
        if np.unique(seasons, return_counts=True)[1].min() < LEAST_YEARS:
            raise _too_short(horizon, f"synthetic members need {LEAST_YEARS} steps in each season")
        sites = Sites(record, seasons)
        generate = partial(sites.generate, seasons[:steps])
    if not sites.vary:
        raise InputError(
            "The inflows are the same every year, so all members would be alike. "
            "Give the model a record of several years, or give your own members."
        )
    return generate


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
