"""The panels of a front: each pair of objectives, and three of them in space."""

from collections.abc import Mapping
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from resmodel.analysis.front import Front
from resmodel.report.plots.panels import Panel
from resmodel.report.plots.style import BLACK, RED, Plain, label, literal, marker_style

MOST_PAIRS = 10


def front_panels(front: Front, weights: Mapping[str, float] | None) -> list[Panel]:
    marks = {"knee": (front.knee, "o", BLACK)}
    if weights:
        marks["compromise"] = front.compromise(weights), "D", RED
    pairs = list(combinations(range(len(front.objectives)), 2))[:MOST_PAIRS]
    panels = [Panel(_heading(front, y, x), partial(_plane, front, marks, x, y), 4.0) for y, x in pairs]
    if len(front.objectives) > 2:
        heading = "All three objectives" if len(front.objectives) == 3 else "The first three objectives"
        panels.insert(0, Panel(heading, partial(_space, front, marks), 4.0))
    return panels


def _heading(front: Front, y: int, x: int) -> str:
    up, right = front.objectives[y].maximise, front.objectives[x].maximise
    return f"Better is {'up' if up else 'down'} and to the {'right' if right else 'left'}"


def _plane(front: Front, marks: dict[str, Any], x: int, y: int, axes: Axes) -> None:
    _points(front, marks, [x, y], axes)
    axes.set(xlabel=_label(front, x), ylabel=_label(front, y))
    axes.locator_params(axis="x", nbins=4)
    axes.margins(0.07)


def _space(front: Front, marks: dict[str, Any], flat: Axes) -> Axes:
    axes: Any = flat.figure.add_subplot(flat.get_subplotspec(), projection="3d")
    flat.remove()
    _points(front, marks, [1, 2, 0], axes)
    for axis, place in ((axes.xaxis, 1), (axes.yaxis, 2), (axes.zaxis, 0)):
        axis.set_label_text(_label(front, place), fontsize=9)
        axis.set_major_formatter(Plain())
        axis.labelpad = 10
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=8)
    axes.view_init(elev=22, azim=-50)
    axes.set_box_aspect(None, zoom=0.86)
    return axes


def _scale(front: Front, place: int) -> tuple[str, float]:
    """Large numbers are counted in millions or billions."""
    size = np.abs(front.values[:, place]).max()
    return ("10⁹", 1e9) if size >= 1e9 else ("10⁶", 1e6) if size >= 1e6 else ("", 1.0)


def _label(front: Front, place: int) -> str:
    aim = front.objectives[place]
    return label(aim.name, f"{_scale(front, place)[0]} {aim.unit}".strip())


def _points(front: Front, marks: dict[str, Any], places: list[int], axes: Axes) -> None:
    """A point that another method's point beats is hollow."""
    values = front.values[:, places] / [_scale(front, place)[1] for place in places]
    efficient, methods = front.efficient, np.array(front.methods)
    for number, method in enumerate(dict.fromkeys(front.methods)):
        own = methods == method
        style = {**marker_style(number), "linestyle": "", "markersize": 5.5 if own.sum() < 50 else 3.5}
        for chosen, name, fill in ((efficient, "", "full"), (~efficient, ", beaten", "none")):
            if (own & chosen).any():
                named = literal(method, 20) + name
                order = 3 - 0.01 * number
                axes.plot(
                    *values[own & chosen].T, **style, fillstyle=fill, mew=0.7, label=named, zorder=order
                )
    for name, (point, marker, colour) in marks.items():
        ring: dict[str, Any] = {
            "marker": marker,
            "color": colour,
            "markersize": 11,
            "fillstyle": "none",
            "zorder": 4,
        }
        axes.plot(*values[[point]].T, linestyle="", **ring, mew=1.4, label=name)
