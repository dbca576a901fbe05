"""Figures of ensembles, and of the rules fitted to them."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resmodel.analysis.ensemble_result import ENSEMBLE, GIVEN, ONE_SERIES, EnsembleFit
from resmodel.analysis.ensembles import Ensemble
from resmodel.report.plots import style
from resmodel.series import Horizon

_COLOURS = {GIVEN: style.GREY, ONE_SERIES: style.ORANGE, ENSEMBLE: style.BLUE}
_MARKERS = {GIVEN: "s", ONE_SERIES: "^", ENSEMBLE: "o"}
_DASHES = {GIVEN: ":", ONE_SERIES: "--", ENSEMBLE: "-"}


def inflow_figure(ensemble: Ensemble) -> Figure:
    figure, (axes,) = style.new_figure(width=style.FULL)
    totals = np.array([each.sum(axis=1) for each in ensemble.members.values()])
    _fan(axes, ensemble._horizon, totals)
    axes.set_ylabel(style.label("inflow", "m3/s"))
    _head(axes, "Inflow to the whole system", ensemble.synthetic)
    return figure


def storage_figure(fit: EnsembleFit) -> Figure:
    figure, (axes,) = style.new_figure(width=style.FULL)
    _fan(axes, fit.ensemble._horizon, fit._storage[ENSEMBLE], at_end=True)
    axes.set_ylabel(style.label("storage", "hm3"))
    _head(axes, "Total storage, fitted rule", fit.synthetic)
    return figure


def objective_figure(fit: EnsembleFit, only: str | None = None) -> Figure:
    """The members of each group from the worst to the best, with a cross where a limit is broken."""
    groups = [each for each in fit.members.groupby("group", sort=False) if only in (None, each[0])]
    figure, every = style.new_figure(len(groups))
    for axes, (group, members) in zip(every, groups, strict=True):
        # All groups get one scale, also when they are drawn apart.
        axes.update_datalim([(1, each) for each in fit.members["objective"].dropna()])
        broken: list[tuple[int, float]] = []
        for rule, runs in members.groupby("rule", sort=False):
            runs, name = runs.sort_values("objective", ascending=fit.maximise), str(rule)
            ranks, marker = np.arange(1, len(runs) + 1), _MARKERS[name] if len(runs) <= 60 else None
            looks: dict[str, Any] = {"color": _COLOURS[name], "linestyle": _DASHES[name], "marker": marker}
            axes.plot(ranks, runs["objective"], **looks, markersize=3.5, linewidth=1.2, label=name)
            broken += zip(ranks[~runs["feasible"]], runs["objective"][~runs["feasible"]], strict=True)
        if broken:
            axes.plot(*zip(*broken, strict=True), "x", color=style.RED, markersize=8, label="breaks a limit")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.set(xlabel="members, from the worst to the best", ylabel=style.label("objective", fit.unit))
        _head(axes, f"{str(group).capitalize()} members", fit.synthetic)
    return figure


def _fan(axes: Axes, horizon: Horizon, series: np.ndarray, at_end: bool = False) -> None:
    """The range, the middle half and the median of the members. Long series keep their extremes."""
    size = -(-2 * horizon.steps // style.MOST_POINTS)
    firsts, part = np.arange(0, horizon.steps, size), slice(1, None) if at_end else slice(-1)
    x = (horizon.edges.astype("datetime64[s]") if horizon.dated else np.arange(horizon.steps + 1))[part][
        firsts
    ]
    least, low, median, high, most = np.percentile(series, [0, 25, 50, 75, 100], axis=0)
    low, median, high = (
        np.add.reduceat(each, firsts) / np.diff(firsts, append=horizon.steps) for each in (low, median, high)
    )
    least, most = np.minimum.reduceat(least, firsts), np.maximum.reduceat(most, firsts)
    axes.fill_between(x, least, most, color=style.SKY, alpha=0.3, linewidth=0, label="all members")
    axes.fill_between(x, low, high, color=style.SKY, alpha=0.8, linewidth=0, label="middle half")
    axes.plot(x, median, color=style.BLUE, linewidth=1.1, label="median")
    if horizon.dated:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.set_xlabel("step")


def _head(axes: Axes, text: str, synthetic: bool) -> None:
    style.legend(axes)
    style.title(axes, text + " (synthetic)" * synthetic)
