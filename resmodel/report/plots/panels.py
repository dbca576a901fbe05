"""A panel is one pair of axes. A page gives each its own figure, and `plot` puts several in one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resmodel.report.page import Chart
from resmodel.report.plots.style import BLUE, FULL, GREY, HALF, legend, literal, new_figure, title
from resmodel.report.terminal import number


class Panel(NamedTuple):
    title: str
    draw: Callable[[Axes], Axes | None]
    """It returns axes only if it has put others in place of those that it was given."""
    height: float = 2.9


def chart(panel: Panel, *, wide: bool = False) -> Chart:
    figure, (axes,) = new_figure(width=FULL if wide else HALF, height=panel.height)
    _fill(axes, panel)
    return Chart(figure, panel.title)


def together(panels: Sequence[Panel], heading: str, synthetic: bool, *, stacked: bool = False) -> Figure:
    """Two panels in a row, or if `stacked` one above the other."""
    columns = 1 if stacked or len(panels) == 1 else 2
    width = FULL if stacked or columns == 2 else 1.3 * HALF
    height = max(panel.height for panel in panels) * (0.8 if stacked else 1) + 0.3
    figure, every = new_figure(-(-len(panels) // columns), columns, width=width, height=height)
    for axes in every[len(panels) :]:
        axes.remove()
    for axes, panel in zip(every, panels, strict=False):
        _fill(axes, panel)
    mark = " (synthetic data)" if synthetic else ""
    figure.suptitle(literal(heading, round(8 * width)) + mark, fontsize=10, color=GREY)
    return figure


def _fill(axes: Axes, panel: Panel) -> None:
    axes = panel.draw(axes) or axes
    legend(axes)
    title(axes, panel.title)


def bars(heading: str, names: Sequence[str], values: Sequence[float | None], axis: str) -> Panel:
    """Bars from zero, each with its number, since they may differ by too little to see."""

    def draw(axes: Axes) -> None:
        drawn = axes.barh(range(len(names)), [value or 0.0 for value in values], 0.6, color=BLUE)
        texts = ["none" if value is None else number(value, 6) for value in values]
        axes.bar_label(drawn, texts, padding=4, fontsize=9)
        axes.set_yticks(range(len(names)), [literal(name, 24) for name in names])
        axes.set(xlabel=axis, ylim=(len(names) - 0.4, -0.6))
        axes.margins(x=0.35)
        axes.locator_params(axis="x", nbins=3)
        axes.yaxis.grid(False)

    return Panel(heading, draw, 1.1 + 0.3 * max(len(names), 3))
