"""The panels that show how a system of reservoirs is operated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from resmodel import units
from resmodel.analysis.indicators import SHORT, annual_energy, by_month, duration_curve, years
from resmodel.blocks.rule import MONTHS
from resmodel.compiler.problem import BREACH
from resmodel.optimize.snapshot import Snapshot
from resmodel.report.conversion import Units
from resmodel.report.plots.canvas import Canvas
from resmodel.report.plots.panels import Panel
from resmodel.report.plots.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    label,
    line_style,
    literal,
    thin,
)

_LIMIT: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}
_WATER: dict[str, Any] = {"facecolor": "#cfe8f7", "edgecolor": SKY}


@dataclass(frozen=True, eq=False)
class Operation:
    """A schedule with the system that it belongs to."""

    schedule: pd.DataFrame
    system: Snapshot
    units: Units

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas(self.schedule, self.system.horizon, self.units)

    @cached_property
    def regulated(self) -> list[str]:
        """The reservoirs whose storage is free to vary."""
        least, most = self.system.least, self.system.most
        lakes = self.system.names("reservoir")
        return [name for name in lakes if not np.allclose(least[f"{name}.storage"], most[f"{name}.storage"])]

    def has_level(self, lake: str) -> bool:
        """Whether it has one that varies."""
        return f"{lake}.level" in self.schedule and np.ptp(self.schedule[f"{lake}.level"]) > BREACH

    def parameters(self, rule: str) -> dict[str, tuple[np.ndarray, str | None]]:
        """The one or twelve values of each of a rule's parameters, and their unit."""
        found: dict[str, tuple[np.ndarray, str | None]] = {}
        for key, given in self.system.rules[rule].items():
            if isinstance(given, dict):
                found[key] = np.array(given["monthly"]), given["unit"]
            else:
                number, unit = units.split(given) if isinstance(given, str) else (given, None)
                found[key] = np.array([number]), unit
        return found

    def column(self, column: str, beside: tuple[str, str, pd.DataFrame] | None = None) -> Panel:
        """Any column inside its limits. `beside` names this schedule and another, and gives the other."""
        canvas, system, unit = self.canvas, self.system, self.canvas.unit(column)
        block, _, variable = column.partition(".")
        quantity = (variable or block).replace("_", " ")

        def line(axes: Axes, values: Any, initial: float | None, **style: Any) -> None:
            if column in system.initial:
                canvas.states(axes, values, values[0] if initial is None else initial, unit, **style)
            else:
                canvas.steps(axes, values, unit, **style)

        def draw(axes: Axes) -> None:
            start = system.initial.get(column)
            line(
                axes,
                self.schedule[column],
                start,
                color=BLUE,
                label=beside[0] if beside else literal(quantity),
                zorder=3,
            )
            if beside:
                line(axes, beside[2][column], start, color=ORANGE, label=beside[1], zorder=2.5)
            limits = [each[column] for each in (system.least, system.most) if column in each]
            for place, limit in enumerate(limits):
                line(
                    axes, limit, None, **_LIMIT, label=None if place else "limits" if limits[1:] else "limit"
                )
            if column in system.most and column not in system.initial:
                _from_zero(axes)
            canvas.frame(axes, quantity, unit)

        return Panel(f"{block}: {quantity}" if variable else column, draw)

    def flows(self, lake: str) -> Panel:
        canvas, spill = self.canvas, self.schedule[f"{lake}.spill"]
        lines = {
            "release": (self.schedule[f"{lake}.outflow"] - spill, BLUE),
            "demands": (self.schedule[self.system.withdrawals(lake)].sum(axis=1), GREEN),
            "spill": (spill, RED),
        }

        def draw(axes: Axes) -> None:
            canvas.area(axes, self.system.arriving[lake], "m3/s", **_WATER, label="inflow")
            for name, (flow, colour) in lines.items():
                if flow.abs().max() > 10 * BREACH:
                    order = 2 if name == "spill" else 3
                    canvas.steps(axes, flow, "m3/s", color=colour, label=name, zorder=order)
            _from_zero(axes)
            canvas.frame(axes, "flow", "m3/s")

        return Panel(f"{lake}: flows", draw)

    def power(self) -> Panel:
        """Of all plants together."""
        plants = self.system.names("plant")
        columns = [f"{name}.power" for name in plants]

        def draw(axes: Axes) -> None:
            self.canvas.steps(
                axes, self.schedule[columns].sum(axis=1), "MW", color=BLUE, label="power", zorder=3
            )
            if all(column in self.system.most for column in columns):
                capacity = np.sum([self.system.most[column] for column in columns], axis=0)
                self.canvas.steps(axes, capacity, "MW", **_LIMIT, label="capacity")
            _from_zero(axes)
            self.canvas.frame(axes, "power", "MW")

        return Panel("All plants: power" if columns[1:] else f"{plants[0]}: power", draw)

    def annual_energy(self) -> Panel:
        table = annual_energy(self.system, self.schedule)
        whole, energy = table.pop("days") > 355, table.sum(axis=1)
        shown = self.units.for_energy(energy.max())
        energy = shown.convert(energy, "MWh")

        def draw(axes: Axes) -> None:
            axes.bar(energy.index[whole], energy[whole], color=BLUE, label="a year")
            if not whole.all():
                axes.bar(energy.index[~whole], energy[~whole], **_WATER, hatch="///", label="part of a year")
            axes.axhline(energy.sum() / years(self.system.horizon), color=ORANGE, label="mean")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter("{x:.0f}")
            axes.xaxis.grid(False)
            axes.set(xlabel=str(energy.index.name), ylabel=label("energy", shown.of("MWh")))

        return Panel("Annual energy", draw)

    def supply(self, name: str) -> Panel:
        canvas, target = self.canvas, self.system.targets[name]
        given = self.schedule[target.columns].sum(axis=1).to_numpy()

        def draw(axes: Axes) -> None:
            if (target.wanted - given > SHORT * target.wanted).any():
                canvas.area(
                    axes, target.wanted, target.unit, color=RED, alpha=0.7, linewidth=0, label="shortfall"
                )
            canvas.area(axes, given, target.unit, **_WATER, label="supplied")
            canvas.steps(axes, target.wanted, target.unit, color=BLACK, linewidth=0.8, label="target")
            _from_zero(axes)
            canvas.frame(axes, "energy in a step" if target.unit == "MWh" else "flow", target.unit)

        return Panel(f"{name}: supply and target", draw)

    def durations(self, heading: str, quantity: str, unit: str, series: dict[str, Any]) -> Panel:
        def draw(axes: Axes) -> None:
            for number, (name, values) in enumerate(series.items()):
                curve = self.units.convert(duration_curve(values), unit)
                x, y = thin(np.append(0, curve.index), np.append(curve.iloc[0], curve))
                axes.plot(x, y, drawstyle="steps-pre", **line_style(number), label=literal(name, 24))
            _from_zero(axes)
            # A few floods would press all else to the floor.
            usual = self.units.convert(max(np.median(values) for values in series.values()), unit)
            if 0 < 20 * usual < axes.get_ylim()[1]:
                axes.set(ylim=(usual / 30, 1.3 * axes.get_ylim()[1]), yscale="log")
                axes.yaxis.set_major_formatter("{x:,.10g}")
            axes.set(xlim=(0, 100), xlabel="share of the steps that reach it [%]")
            axes.set_ylabel(label(quantity, self.units.of(unit)))

        return Panel(heading, draw)

    def seasons(self, lake: str) -> Panel:
        """The level through the calendar year, with the storages among its rule's parameters."""
        curves = {
            key: (values, unit)
            for rule in self.system.names("rule", at=lake)
            for key, (values, unit) in self.parameters(rule).items()
            if unit in ("m", "hm3")
        }
        unit = next((unit for _, unit in curves.values()), "m" if self.has_level(lake) else "hm3")
        quantity = "level" if unit == "m" else "storage"
        months = by_month(self.system.horizon, self.units.convert(self.schedule[f"{lake}.{quantity}"], unit))
        months = months.reindex(range(1, 13))

        def draw(axes: Axes) -> None:
            axes.fill_between(months.index, months["min"], months["max"], **_WATER, label="range")
            axes.plot(months["mean"], color=BLUE, marker="o", markersize=3, label="mean")
            for colour, (key, (values, own)) in zip((RED, *COLOURS), curves.items(), strict=False):
                if own == unit:
                    curve = np.resize(self.units.convert(values, unit), 12)
                    axes.plot(months.index, curve, color=colour, linestyle="--", label=f"rule: {key}")
            axes.set_xticks(months.index, [name.title() for name in MONTHS])
            axes.set_ylabel(label(quantity, self.units.of(unit)))

        return Panel(f"{lake}: {'rule curve' if curves else 'through the year'}", draw)


def _from_zero(axes: Axes) -> None:
    axes.update_datalim([(0, 0)], updatex=False)
    axes.autoscale_view()
    if axes.dataLim.y0 > -10 * BREACH:
        axes.set_ylim(bottom=0)
