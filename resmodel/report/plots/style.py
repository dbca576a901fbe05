"""How every figure is made and looks. Neither pyplot nor matplotlib's settings are touched."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter
from numpy.typing import ArrayLike

HALF, FULL = 5.0, 10.3
"""Widths in inches: two figures of the one stand side by side on a page, and one of the other fills it."""

# Okabe and Ito's colours, which readers with any colour blindness can tell apart; the faint yellow is darker.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, _ = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#222222",
    "#b8ad1e",
)
GREY, PALE = "#6b7280", "#e5e7eb"
DASHES = ("-", "--", ":", "-.")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
MOST_POINTS = 1200
_LEGEND_LETTERS = 58
"""So many fit in a row of a legend, at the width `HALF`."""


class Plot(Figure):
    """A figure that a notebook shows without pyplot, and that keeps quiet about letters its font lacks."""

    def draw(self, renderer: Any) -> None:
        with _any_letters():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _any_letters():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


@contextmanager
def _any_letters() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not support")
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = HALF, height: float = 2.9, sharex: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `width` is that of the whole and `height` that of a row."""
    figure = Plot(figsize=(width, height * rows), layout="constrained", facecolor="white")
    every = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex).flat)
    for axes in every:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(labelsize=9, color=GREY, length=3)
        axes.grid(color=PALE, linewidth=0.6)
        axes.set_axisbelow(True)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(Plain())
            axis.isDefault_majfmt = True  # So that dates and categories still bring their own.
        axes.locator_params(nbins=5, steps=[1, 2, 2.5, 5, 10])
    return figure, every


class Plain(Formatter):
    """Ticks written out in full, with no offset or factor in a corner to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        size = max(map(abs, values), default=0.0)
        if size >= 1e10 or 0 < size < 1e-5:
            return [f"{value:.6g}" for value in values]
        near = 1e-3 * (np.ptp(values) / len(values) or size) if size else 1.0
        places = next(
            (n for n in range(12) if np.abs(np.round(values, n) - values).max(initial=0) < near), 12
        )
        return [f"{value:z,.{places}f}" for value in values]


def line_style(number: int) -> dict[str, Any]:
    """The colour and dashes of the series with this number, from 0: 32 that differ."""
    turn, place = divmod(number, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": DASHES[turn % len(DASHES)]}


def marker_style(number: int) -> dict[str, Any]:
    """The colour and shape of the points of the series with this number, from 0."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label: no formula, not hidden from a legend, and cut in the middle if it is long."""
    plain = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(plain) > most:
        plain = f"{plain[: most // 2]}…{plain[len(plain) - (most - 1) // 2 :]}"
    # A legend leaves out what starts with an underscore, but not after a space of no width.
    return ("\u200b" if plain.startswith("_") else "") + plain.replace("$", r"\$")


def label(name: object, unit: str | None = None) -> str:
    """What an axis shows and in which unit, both taken literally."""
    return f"{literal(name, 28)} [{literal(printed_unit(unit), 20)}]" if unit else literal(name, 34)


def printed_unit(unit: str) -> str:
    return re.sub(r"(?<=m|t)[23]\b", lambda power: "²" if power[0] == "2" else "³", unit)


def legend(axes: Axes) -> None:
    """Name the labelled series above the axes, where no data is hidden."""
    handles, names = axes.get_legend_handles_labels()
    if not names:
        return
    columns = next(
        count
        for count in range(len(names), 0, -1)
        if count == 1
        or sum(max(map(len, each)) + 6 for each in np.array_split(names, count)) <= _LEGEND_LETTERS
    )
    axes.legend(
        handles,
        names,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        borderpad=0.1,
        labelspacing=0.25,
        columnspacing=1.1,
        handlelength=1.6,
        handletextpad=0.5,
    ).set_in_layout(False)
    # A title keeps the room. The legend itself would squeeze the axes whenever it is a little too wide.
    _head(axes, axes.get_title("left"))


def title(axes: Axes, text: object) -> None:
    """Head the axes, above any legend, with a user's text."""
    _head(axes, literal(text, 42))


def _head(axes: Axes, text: str) -> None:
    key = axes.get_legend()
    with _any_letters():
        points = 0 if key is None else 72 * key.get_window_extent().height / axes.figure.dpi
    size = 10.5 if text.strip() else 1
    axes.set_title(text or " ", loc="left", fontsize=size, fontweight="bold", y=1, pad=6 + points)


def thin(x: ArrayLike, y: ArrayLike, most: int = MOST_POINTS) -> tuple[np.ndarray, np.ndarray]:
    """About `most` points of a long series: its ends, and the lowest and the highest of each stretch."""
    x, y = np.asarray(x), np.asarray(y, dtype=float)
    if len(y) <= most:
        return x, y
    size = -(-2 * len(y) // most)
    stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    lowest = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
    highest = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
    firsts = size * np.arange(len(stretches))
    kept = np.unique(np.r_[0, firsts + lowest, firsts + highest, len(y) - 1].clip(max=len(y) - 1))
    return x[kept], y[kept]


def as_svg(figure: Figure) -> bytes:
    """The same bytes every time. Text stays text, so the reader's own fonts supply every letter."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "resmodel", "savefig.bbox": None}):
        figure.savefig(content := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return re.sub(rb'<path d="[^"]*"', _shortened, content.getvalue())


def _shortened(path: re.Match[bytes]) -> bytes:
    """A hundredth of a point is fine enough."""
    return re.sub(rb"(\.\d\d)\d+", rb"\1", path[0]).replace(b" \n", b"")
