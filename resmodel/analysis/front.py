"""A Pareto front and what can be read from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel.compiler.numeric import Flags, Floats
from resmodel.errors import InputError, suggest
from resmodel.optimize.result import FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REFERENCE = 1.1
"""The hypervolume's reference point, with each objective from 0 at its best to 1 at its worst."""


@dataclass(frozen=True)
class Aim:
    name: str
    unit: str
    maximise: bool


@dataclass(frozen=True)
class Effort:
    method: str
    evaluations: int
    seconds: float


def check_weights(weights: Mapping[str, float], names: list[str]) -> Floats:
    for name, weight in weights.items():
        if name not in names:
            raise InputError(
                f'There is a weight for "{name}", which is no objective here. {suggest(name, names)}'
            )
        if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
            raise InputError(f"The weight of {name} must be a number from 0 up, not {weight!r}.")
    if not any(weights.values()):
        raise InputError("Give at least one objective a weight above 0.")
    return np.array([weights.get(name, 0.0) for name in names])


def hypervolumes(costs: Floats, owners: Sequence[str]) -> dict[str, float]:
    """Of each owner's points, on one scale. `costs` has a row for each point, and less is better."""
    import moocore

    shares, names = _shares(costs) / REFERENCE, np.array(owners, dtype=str)
    return {
        name: float(moocore.hypervolume(shares[names == name], ref=np.ones(shares.shape[1])))
        for name in dict.fromkeys(owners)
    }


def _efficient(costs: Floats) -> Flags:
    import moocore

    return np.asarray(moocore.is_nondominated(costs) if len(costs) else [], dtype=bool)


def _shares(costs: Floats) -> Floats:
    """Each objective from 0 at its best to 1 at its worst among the efficient points."""
    if not len(costs):
        return costs
    best = costs[_efficient(costs)]
    span, size = np.ptp(best, axis=0), np.maximum(np.abs(best).max(axis=0), 1.0)
    return (costs - best.min(axis=0)) / np.where(span > 1e-9 * size, span, size)


@dataclass(frozen=True, eq=False, kw_only=True)
class Front:
    """Each method's points that none of its others beats. All have passed the audit."""

    model: str
    synthetic: bool
    data_note: str
    seed: int
    interrupted: bool
    duration: float | None
    """Of the horizon, in seconds; None for a plain Pyomo model."""
    objectives: list[Aim]
    efforts: list[Effort]
    methods: list[str] = field(repr=False)
    """The method that found each point."""
    values: Floats = field(repr=False)
    """A row for each point and a column for each objective."""
    violations: Floats = field(repr=False)
    _schedule: Callable[[int], pd.DataFrame] = field(repr=False)

    def __len__(self) -> int:
        return len(self.values)

    def schedule(self, point: int) -> pd.DataFrame:
        """A point's schedule, which the model's variables then hold."""
        if point not in range(len(self)):
            raise InputError(f"There is no point {point!r}: the front has {len(self)}, numbered from 0.")
        return self._schedule(point)

    @property
    def _costs(self) -> Floats:
        return self.values * [-1 if aim.maximise else 1 for aim in self.objectives]

    @property
    def efficient(self) -> Flags:
        """The points that no point of any method beats."""
        return _efficient(self._costs)

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.values, columns=[aim.name for aim in self.objectives])
        about = pd.DataFrame(
            {"method": self.methods, "efficient": self.efficient, "violation": self.violations}
        )
        return pd.concat([table, about], axis=1).rename_axis("point")

    @property
    def hypervolume(self) -> dict[str, float]:
        """For each method, on one scale: the share of the box up to the reference that its points beat."""
        return {each.method: 0.0 for each in self.efforts} | hypervolumes(self._costs, self.methods)

    def compromise(self, weights: Mapping[str, float]) -> int | None:
        """The point with the least weighted sum of the objectives, each scaled to its range on the front."""
        factors = check_weights(weights, [aim.name for aim in self.objectives])
        return (
            int(np.where(self.efficient, _shares(self._costs) @ factors, np.inf).argmin())
            if len(self)
            else None
        )

    @property
    def knee(self) -> int | None:
        """Where the front bulges furthest towards the ideal: the compromise with equal weights."""
        return self.compromise({aim.name: 1.0 for aim in self.objectives})

    @property
    def exchange(self) -> pd.DataFrame:
        """At each efficient point: what the first objective loses for each unit that another gains.

        It is the slope of a plane fitted to the nearest points of the same method. Between two
        methods' points, the slope would mostly show which method is the better.
        """
        from scipy.optimize import nnls

        points = np.flatnonzero(self.efficient)
        shares, costs = _shares(self._costs)[points], self._costs[points]
        rates = np.full((len(points), len(self.objectives) - 1), np.nan)
        varies = np.flatnonzero(np.ptp(shares, axis=0)[1:] > 0.5) if len(points) else np.empty(0, np.intp)
        every, methods = _shares(self._costs), np.array(self.methods)
        for row, point in enumerate(points if len(varies) else ()):
            own = every[methods == methods[point]]
            count = max(3 * len(varies) ** 2, len(own) // 8)
            near = own[np.linalg.norm(own - every[point], axis=1).argsort()[:count]]
            moves = near - near.mean(axis=0)
            if np.linalg.matrix_rank(moves[:, varies + 1], rtol=1e-4) == len(varies):
                slopes = nnls(moves[:, varies + 1], -moves[:, 0])[0]
                rates[row, varies] = slopes * np.ptp(costs[:, 0]) / np.ptp(costs, axis=0)[varies + 1]
        return pd.DataFrame(rates, pd.Index(points, name="point"), [aim.name for aim in self.objectives[1:]])

    def to_dict(self) -> dict[str, Any]:
        """Everything but the schedules, as `front.json` holds it."""
        names, volumes = [aim.name for aim in self.objectives], self.hypervolume
        rates = {point: row.dropna().to_dict() for point, row in self.exchange.iterrows()}
        points = zip(
            self.methods, self.values.tolist(), self.violations.tolist(), self.efficient.tolist(), strict=True
        )
        return {
            "format": FORMAT,
            **{
                name: getattr(self, name)
                for name in ("model", "synthetic", "data_note", "seed", "interrupted")
            },
            "objectives": [vars(aim) for aim in self.objectives],
            "methods": [
                vars(each) | {"points": self.methods.count(each.method), "hypervolume": volumes[each.method]}
                for each in self.efforts
            ],
            "knee": self.knee,
            "points": [
                {
                    "method": method,
                    "objectives": dict(zip(names, values, strict=True)),
                    "violation": violation,
                    "efficient": efficient,
                    "exchange": rates.get(point, {}),
                }
                for point, (method, values, violation, efficient) in enumerate(points)
            ],
        }

    def plot(self, *, weights: Mapping[str, float] | None = None) -> "Figure":
        """Each pair of objectives, and three in space, with the knee and the compromise for `weights`."""
        from resmodel.report.plots.figures import front_figure

        return front_figure(self, weights)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import front_verdict

        return front_verdict(self).for_notebook()
