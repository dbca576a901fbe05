"""Plain text that fits one screen."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

HEIGHT, WIDTH = 22, 100
"""Of a screen's 24 lines, one is left for the report's name and one for the prompt."""


def columns(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Rows as aligned columns; those numbered in `right` are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def number(value: float | None, digits: int = 8) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:z,.{digits}g}"


def amount(value: float | None, unit: str | None, digits: int = 8) -> str:
    return f"{number(value, digits)} {unit if unit and value is not None else ''}".rstrip()


def data_note(note: str, synthetic: bool) -> str:
    return note or ("The series are synthetic." if synthetic else "")


def heading(name: str, note: str, synthetic: bool) -> list[str]:
    return [*filter(None, (name, data_note(note, synthetic))), ""]


@dataclass
class Listing:
    """Items of which the last are left out if the screen is short."""

    items: list[str]
    least: int = 2
    """So many are always kept."""
    rest_in: str = ""
    """Where the others can be seen."""


def pairs(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Names beside their values, of which a long one runs on below itself."""
    indent = max((len(name) for name, _ in rows), default=0) + 2
    return [_wrapped(name.ljust(indent) + value, min(indent, 46)) for name, value in rows]


def screen(*blocks: str | Listing) -> str:
    """Lines, paragraphs and listings, where "" is a blank line. The longest listing is cut until all fit."""
    kept = {place: len(block.items) for place, block in enumerate(blocks) if isinstance(block, Listing)}

    def lines(place: int) -> list[str]:
        block = blocks[place]
        if isinstance(block, str):
            return _wrapped(block, 0).split("\n")
        left = len(block.items) - kept[place]
        shown = [line for item in block.items[: kept[place]] for line in item.split("\n")]
        where = f" in {block.rest_in}" if block.rest_in else ""
        return [*shown, f"... and {left:,} more{where}"] if left else shown

    while True:
        every = [line for place in range(len(blocks)) for line in lines(place)]
        every = [line for line, before in zip(every, ["", *every], strict=False) if line or before]
        text = "\n".join(every).rstrip()
        spare = [
            at for at, block in enumerate(blocks) if isinstance(block, Listing) and kept[at] > block.least
        ]
        if text.count("\n") < HEIGHT or not spare:
            return text
        longest = max(spare, key=lambda place: len(lines(place)))
        kept[longest] = min(kept[longest] - 1, HEIGHT)


def _wrapped(text: str, indent: int) -> str:
    width = min(max(shutil.get_terminal_size((WIDTH, HEIGHT)).columns, 80), WIDTH)
    return textwrap.fill(
        text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
