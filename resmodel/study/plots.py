"""A study's plots. Each kind draws one instance on one pair of axes."""

import calendar
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resmodel.errors import InputError, suggest
from resmodel.report.plots import style
from resmodel.study.fronts import fronts_of, guide_curves_of
from resmodel.study.saved import FAILED, shown
from resmodel.study.tally import Finished, Standing, Tally

MOST_PANELS = 24
SMALLEST_GAP, DECADES = 1e-6, 5
"""How far down an axis of gaps resolves."""


def gaps_by_budget(tally: Tally, standing: Standing, runs: Finished, budgets: np.ndarray) -> np.ndarray:
    """A row for each run: the gap of its best schedule after each budget, infinite while it has none."""
    assert standing.yardstick is not None
    rows = []
    for slot, outcome in runs:
        if outcome.status != FAILED:
            history = tally.histories[slot.key]
            history = history[history[:, 3] == 0] if outcome.objective is not None else history[:0]
            gaps = np.minimum.accumulate(np.r_[np.inf, standing.yardstick.gap(history[:, 2])])
            rows.append(gaps[np.searchsorted(history[:, 0], budgets, side="right")])
    return np.array(rows)


def _searches(tally: Tally, standing: Standing) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The budgets and gaps of the solvers that count evaluations."""
    found = {}
    for solver, runs in standing.single.items():
        most = max(each.evaluations or 0 for _, each in runs)
        if most > 1 and standing.yardstick and any(len(tally.histories[slot.key]) for slot, _ in runs):
            budgets = np.geomspace(min(10, most / 2), most, 120)
            found[solver] = budgets, gaps_by_budget(tally, standing, runs, budgets)
    return found


def _looks(tally: Tally, solver: str, styles: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
    """A solver looks the same in every panel."""
    number = list(dict.fromkeys(slot.solver for slot in tally.design.slots)).index(solver)
    return styles(number) | {"label": style.literal(solver, 24)}


def _gap_axis(axes: Axes, side: str, standing: Standing, gaps: np.ndarray) -> None:
    """Logarithmic, but linear near zero, so that it can show zero and less."""
    assert standing.yardstick is not None
    gaps = np.r_[gaps[np.isfinite(gaps)], 0.0]
    largest = max(np.abs(gaps).max(), SMALLEST_GAP)
    least = max(np.abs(gaps[gaps != 0]).min(initial=largest), largest / 10**DECADES, SMALLEST_GAP)
    linear = 10 ** np.floor(np.log10(least))
    axis = axes.xaxis if side == "x" else axes.yaxis
    getattr(axes, f"set_{side}scale")("symlog", linthresh=linear, linscale=0.8)
    getattr(axes, f"set_{side}lim")(min(1.5 * gaps.min(), -0.3 * linear), max(1.5 * gaps.max(), linear))
    axis.set_major_formatter(lambda value, _: f"{value:,g}")
    unit = "%" if standing.yardstick.is_relative else standing.unit
    axis.set_label_text(style.label(f"gap to the {standing.yardstick.kind}", unit))


def _scaled(standing: Standing, gaps: np.ndarray) -> np.ndarray:
    factor = 100 if standing.yardstick and standing.yardstick.is_relative else 1
    return np.where(np.isfinite(gaps), factor * gaps, np.nan)


def _final_gaps(standing: Standing, runs: Finished) -> np.ndarray:
    assert standing.yardstick is not None
    found = np.array([each.objective for _, each in runs if each.objective is not None])
    return _scaled(standing, standing.yardstick.gap(found))


def _convergence(axes: Axes, tally: Tally, standing: Standing) -> None:
    searches, drawn = _searches(tally, standing), [np.zeros(1)]
    for solver, runs in standing.single.items():
        looks = _looks(tally, solver, style.line_style)
        if solver in searches:
            budgets, gaps = searches[solver]
            # A run with no schedule yet ranks last; a quartile that rests on one is not drawn.
            quartiles = np.quantile(np.minimum(gaps, 1e300), [0.25, 0.5, 0.75], axis=0)
            low, middle, high = _scaled(standing, np.where(quartiles < 1e200, quartiles, np.inf))
            axes.plot(budgets, middle, linewidth=1.5, **looks)
            axes.fill_between(budgets, low, high, color=looks["color"], alpha=0.2, linewidth=0)
            drawn += [low, high]
        elif len(final := _final_gaps(standing, runs)):
            drawn.append(final)
            axes.axhline(
                np.median(final), linewidth=1.2, color=looks["color"], label=looks["label"], linestyle=":"
            )
    axes.set_xscale("log")
    axes.set_xlabel("evaluations")
    _gap_axis(axes, "y", standing, np.concatenate(drawn))
    style.legend(axes)


def _boxes(axes: Axes, tally: Tally, standing: Standing) -> None:
    samples = {solver: _final_gaps(standing, runs) for solver, runs in standing.single.items()}
    names = []
    for place, (solver, gaps) in enumerate(samples.items()):
        colour, runs = _looks(tally, solver, style.line_style)["color"], len(standing.runs[solver])
        names.append(
            style.literal(solver, 20) + (f"\n{len(gaps)} of {runs} feasible" if len(gaps) < runs else "")
        )
        if len(gaps):
            looks: dict[str, Any] = {
                "boxprops": {"color": colour},
                "medianprops": {"color": colour, "linewidth": 2},
            }
            axes.boxplot(
                gaps, positions=[place], widths=0.6, orientation="horizontal", whis=(0, 100), **looks
            )
            axes.plot(gaps[:100], np.full(len(gaps[:100]), place), ".", color=colour, alpha=0.6, markersize=4)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    _gap_axis(axes, "x", standing, np.concatenate(list(samples.values())))


def _targets(axes: Axes, tally: Tally, standing: Standing) -> None:
    target = tally.design.target
    for solver, (budgets, gaps) in _searches(tally, standing).items():
        looks = _looks(tally, solver, style.line_style)
        axes.step(budgets, 100 * (gaps <= target).mean(axis=0), where="post", linewidth=1.5, **looks)
    within = f"{100 * target:g} %" if standing.yardstick and standing.yardstick.is_relative else f"{target:g}"
    axes.set_xscale("log")
    axes.set(xlabel="evaluations", ylabel=f"runs within {within} [%]", ylim=(-4, 104))
    style.legend(axes)


def _fronts(axes: Axes, tally: Tally, standing: Standing) -> None:
    """The first two objectives, for the first seed of each method."""
    for solver, own in fronts_of(standing)[0].items():
        front = own[0][1]
        values = np.array(front.values).reshape(-1, len(front.names))
        looks = _looks(tally, solver, style.marker_style)
        axes.plot(values[:, 1], values[:, 0], linestyle="", markersize=3.5, **looks)
        axes.set_xlabel(style.label(front.names[1], front.units[1]))
        axes.set_ylabel(style.label(front.names[0], front.units[0]))
    axes.locator_params(axis="x", nbins=4)
    style.legend(axes)


def _guide_curves(axes: Axes, tally: Tally, standing: Standing) -> None:
    table = guide_curves_of(standing)
    means = [name.rpartition(" mean ") for name in table if " mean [" in name]
    for number, (name, _, unit) in enumerate(each for each in means if each[2] == means[0][2]):
        low, mean, high = (table[f"{name} {how} {unit}"] for how in ("min", "mean", "max"))
        looks = style.line_style(number)
        axes.plot(table["month"], mean, label=style.literal(name, 24), **looks)
        axes.fill_between(table["month"], low, high, color=looks["color"], alpha=0.2, linewidth=0)
        axes.set_ylabel(style.label(name.rpartition(".")[2], unit.strip("[]")))
    axes.set_xlabel("month")
    axes.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    style.legend(axes)


class Kind(NamedTuple):
    draw: Callable[[Axes, Tally, Standing], None]
    applies: Callable[[Tally, Standing], object]
    description: str


KINDS = {
    "convergence": Kind(_convergence, _searches, "The median gap by evaluations, with the quartiles"),
    "boxes": Kind(_boxes, lambda _, each: each.yardstick and each.single, "The gaps at the end of the runs"),
    "targets": Kind(_targets, _searches, "The share of the runs that reach the target, by evaluations"),
    "fronts": Kind(_fronts, lambda _, each: fronts_of(each), "The fronts of the first seed"),
    "guide_curves": Kind(
        _guide_curves, lambda _, each: len(guide_curves_of(each)), "The best run's guide curves and range"
    ),
}


def kinds_for(tally: Tally, standings: list[Standing]) -> list[str]:
    return [name for name, kind in KINDS.items() if any(kind.applies(tally, each) for each in standings)]


def panels(tally: Tally, kind: str, standings: list[Standing]) -> Figure:
    chosen = [each for each in standings if KINDS[kind].applies(tally, each)][:MOST_PANELS]
    across = 1 if len(chosen) == 1 else 2 if len(chosen) in (2, 4) else 3
    figure, every = style.new_figure(-(-len(chosen) // across), across, width=across * style.HALF, height=3.3)
    for axes, standing in zip(every, chosen, strict=False):
        KINDS[kind].draw(axes, tally, standing)
        swept = (f"{key.rpartition('.')[2]} {shown(value)}" for key, value in standing.instance.sweep.items())
        style.title(axes, ", ".join([standing.instance.model, *swept]))
        axes.set_xlabel(f"{axes.get_xlabel()}{' (synthetic data)' * standing.synthetic}".strip())
    for axes in every[len(chosen) :]:
        axes.remove()
    return figure


def overview(tally: Tally, kind: str, model: str | None) -> Figure:
    standings = tally.standings()
    names = {each.instance.model for each in standings}
    if model is not None and model not in names:
        raise InputError(f'The study has no runs of a model "{model}". {suggest(str(model), names)}')
    chosen = [each for each in standings if model in (None, each.instance.model)]
    if kind not in (possible := kinds_for(tally, chosen)):
        raise InputError(f'These runs give no plot of "{kind}". {suggest(str(kind), possible)}')
    return panels(tally, kind, chosen)
