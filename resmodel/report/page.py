"""One HTML file that needs no network: a verdict, facts, and sections of text, tables and figures."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import jinja2
import pandas as pd

from resmodel import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["good", "fair", "bad"]
MOST_ROWS = 400
"""Of a longer table, a page shows the start and the end."""


@dataclass(frozen=True)
class Chart:
    figure: "Figure"
    description: str
    """What it shows, for those who cannot see it."""


Item: TypeAlias = str | pd.DataFrame | Chart


@dataclass(frozen=True)
class Section:
    heading: str
    items: Sequence[Item]
    """Paragraphs, tables and figures, in order. A table's index is shown if it has a name."""


def page(
    title: str,
    verdict: str,
    facts: Mapping[str, str],
    sections: Sequence[Section],
    *,
    note: str = "",
    tone: Tone = "good",
) -> bytes:
    """All text is escaped. `note` says where the data comes from, and a section without items is left out."""
    shown = [(each.heading, [_shown(item) for item in each.items]) for each in sections if len(each.items)]
    text = _template("page.html").render(
        title=title, verdict=verdict, facts=facts, sections=shown, note=note, tone=tone, version=__version__
    )
    return text.encode(errors="replace")


def notebook_view(
    title: str, verdict: str, facts: Mapping[str, str], tables: Sequence[pd.DataFrame] = (), *, note: str = ""
) -> str:
    """A piece of HTML for a `_repr_html_`, which takes the notebook's own looks. It needs no matplotlib."""
    shown = [_table(table, 20) for table in tables if not table.empty]
    return _template("notebook.html").render(
        title=title, verdict=verdict, facts=facts, tables=shown, note=note
    )


@cache
def _template(name: str) -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("resmodel.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)


def _shown(item: Item) -> dict[str, Any]:
    if isinstance(item, Chart):
        return _chart(item)
    return {"kind": "text", "text": item} if isinstance(item, str) else _table(item, MOST_ROWS)


def _table(table: pd.DataFrame, most: int) -> dict[str, Any]:
    left_out = max(len(table) - most, 0)
    if left_out:
        table = pd.concat([table.head(most // 2), table.tail(most // 2)])
    if any(name is not None for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    columns = [table.iloc[:, place] for place in range(table.shape[1])]
    cells = [_cells(column) for column in columns]
    return {
        "kind": "table",
        "header": [str(name) for name in table.columns],
        "numeric": [all(_is_number(cell) for cell in column) for column in cells],
        "rows": list(zip(*cells, strict=True)),
        "gap_after": most // 2 if left_out else None,
        "left_out": f"{left_out:,}",
    }


def _cells(column: pd.Series) -> list[str]:
    """The numbers of a column have the same decimals: enough for six digits of the largest."""
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.astype(str).tolist()
    values = column.tolist()
    sizes = [abs(each) for each in values if isinstance(each, float) and math.isfinite(each)]
    places = max(5 - math.floor(math.log10(max(sizes, default=0) or 1)), 0)
    while 0 < places <= 9 and all(round(each, places) == round(each, places - 1) for each in sizes):
        places -= 1
    return [_cell(each, places) for each in values]


def _cell(value: Any, places: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return f"{value:z.3g}" if places > 9 else f"{value:z,.{places}f}"
    return str(value)


def _is_number(cell: str) -> bool:
    return not cell.strip("0123456789.,+-–e %")


def _chart(chart: Chart) -> dict[str, Any]:
    """A wide figure of one column is drawn a second time for narrow screens; a wider one scrolls there."""
    from resmodel.report.plots.style import HALF, as_svg

    figure = chart.figure
    width, height = figure.get_size_inches()
    wide, narrow = width > 1.4 * HALF, None
    drawing = as_svg(figure)
    places = [axes.get_subplotspec() for axes in figure.axes]
    if wide and figure.get_layout_engine() and all(at and at.get_geometry()[1] == 1 for at in places):
        figure.set_size_inches(HALF, height)
        narrow = base64.b64encode(as_svg(figure)).decode()
        figure.set_size_inches(width, height)
    return {
        "kind": "chart",
        "description": chart.description,
        "drawing": base64.b64encode(drawing).decode(),
        "narrow": narrow,
        "wide": wide,
        "points": round(72 * width),
    }
