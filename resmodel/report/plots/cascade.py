"""A diagram of the system: a row for each block, upstream first, with tributaries joining from the side."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import Units, time_unit
from resmodel.report.plots.panels import Panel
from resmodel.report.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    literal,
    printed_unit,
)

_SYMBOLS: dict[str, dict[str, Any]] = {
    "reservoir": {"marker": "v", "color": BLUE, "markersize": 12},
    "plant": {"marker": "s", "color": ORANGE, "markersize": 7},
    "outlet": {"marker": "D", "color": PURPLE, "markersize": 6},
    "demand": {"marker": ">", "color": GREEN, "markersize": 8},
    "river": {"marker": "o", "color": BLACK, "markersize": 7, "markerfacecolor": "white"},
}
_RIVER: dict[str, Any] = {"color": SKY, "linewidth": 2.5, "solid_capstyle": "round", "zorder": 1}
_LANE, _ROW = 0.055, 0.23
"""The share of the width between two rivers, and the inches between two rows."""


class _Row(NamedTuple):
    name: str
    lane: int


def cascade(system: Snapshot, units: Units) -> Panel:
    rows = [row for end in _above(system, None) for row in _rows(system, end, 0)]
    at = {row.name: (_LANE * (row.lane + 0.6), place) for place, row in enumerate(rows)}
    margin = _LANE * (max(row.lane for row in rows) + 2)

    def draw(axes: Axes) -> None:
        for name in system.names("reservoir", "river"):
            _reach(axes, system, name, at)
        for name in system.names("demand"):
            _withdrawal(axes, system, name, at)
        for table, symbol in _SYMBOLS.items():
            if spots := [at[name] for name in system.names(table)]:
                x, y = np.transpose(spots)
                axes.plot(x + 0.7 * _LANE * (table == "demand"), y, linestyle="", **symbol, label=table)
        for name, (_, y) in at.items():
            is_main, detail = system.places[name].reservoir is None, _detail(system, name, units)
            room = max(round(52 * (1 - margin)) - len(detail), 12)
            if is_main:
                axes.plot([margin, 1], [y - 0.5] * 2, color=PALE, linewidth=0.8)
            weight = "bold" if is_main else "normal"
            axes.text(margin, y, literal(name, room), va="center", fontsize=9, fontweight=weight)
            axes.text(1, y, literal(detail), va="center", ha="right", fontsize=9, color=GREY)
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.2, -0.9))
        axes.set_axis_off()

    return Panel("From upstream to downstream", draw, 0.9 + _ROW * len(rows))


def _above(system: Snapshot, name: str | None) -> list[str]:
    """The reservoirs and river points that flow straight into one, the one with most above it first."""
    above = [each for each in system.names("reservoir", "river") if system.places[each].flows_to == name]
    return sorted(above, key=lambda each: -_size(system, each))


def _size(system: Snapshot, name: str) -> int:
    return 1 + sum(
        _size(system, each) for each in system.names("reservoir") if system.places[each].flows_to == name
    )


def _rows(system: Snapshot, name: str, lane: int) -> Iterator[_Row]:
    for place, upper in enumerate(_above(system, name)):
        yield from _rows(system, upper, lane + (place > 0))
    demands = system.names("demand", at=name)
    below = [each for each in demands if system.places[each].below_dam]
    own = [name, *(each for each in demands if each not in below), *system.names("plant", "outlet", at=name)]
    yield from (_Row(each, lane) for each in (*own, *below))


def _reach(axes: Axes, system: Snapshot, name: str, at: dict[str, tuple[float, int]]) -> None:
    """The river from a block, past those at its dam, to where it flows."""
    x, top = at[name]
    last = max(at[each][1] for each in (name, *system.names("plant", "outlet", "demand", at=name)))
    if (below := system.places[name].flows_to) is None:
        axes.plot([x, x], [top, last + 0.45], **_RIVER)
    else:
        axes.plot([x, x, at[below][0], at[below][0]], [top, last + 0.2, last + 0.8, at[below][1]], **_RIVER)


def _withdrawal(axes: Axes, system: Snapshot, name: str, at: dict[str, tuple[float, int]]) -> None:
    place, (x, y) = system.places[name], at[name]
    source = y if place.below_dam else at[str(place.reservoir)][1]
    end = x + 0.7 * _LANE
    axes.plot([x, x + 0.3 * _LANE, end], [source, y, y], color=GREEN, linewidth=1.2, zorder=1)


def _detail(system: Snapshot, name: str, units: Units) -> str:
    def amount(value: float, unit: str) -> str:
        return printed_unit(units.amount(value, unit, 4))

    place = system.places[name]
    if place.table == "reservoir":
        most = system.most[f"{name}.storage"].max()
        unit, size = time_unit(2 * place.delay)
        delay = f", then {place.delay / size:.3g} {unit}" if place.delay else ""
        return (amount(most, "hm3") if np.isfinite(most) else "no limit") + delay
    if place.table == "demand":
        mean = amount(np.average(system.targets[name].wanted, weights=system.horizon.seconds), "m3/s")
        return mean if place.flows_to is None else f"{mean}, returns to {place.flows_to[:14]}"
    return amount(system.most[f"{name}.power"].max(), "MW") if f"{name}.power" in system.most else ""
