"""The panels of a routed flood."""

from matplotlib.axes import Axes

from resmodel.analysis.routing import Routing
from resmodel.report.conversion import Units, time_unit
from resmodel.report.plots.panels import Panel
from resmodel.report.plots.style import BLUE, ORANGE, label, thin


def routing_panels(routing: Routing, units: Units) -> list[Panel]:
    table = routing.hydrograph
    clock, size = time_unit(table.index[-1])
    times = table.index.to_numpy() / size

    def lines(axes: Axes, quantity: str, unit: str, colours: dict[str, str]) -> None:
        for column, colour in colours.items():
            x, y = thin(times, units.convert(table[column], unit))
            axes.plot(x, y, color=colour, label=column, marker="o", markersize=4, markevery=[int(y.argmax())])
        axes.set(xlim=(0, times[-1] or 1), xlabel=f"time [{clock}]", ylabel=label(quantity, units.of(unit)))

    return [
        Panel("Hydrographs", lambda axes: lines(axes, "flow", "m3/s", {"inflow": ORANGE, "outflow": BLUE})),
        Panel("Level of the pool", lambda axes: lines(axes, "level", "m", {"level": BLUE})),
    ]
