"""Changes to a candidate that are local in time.

A change to all decisions at once almost never helps a long schedule: the harm to some steps hides the
gain in others. So a move touches a short window of one series, and most moves take back in a second
window what they add in the first, which leaves everything after them as it was.

A move starts from what the decoder granted, not from what was asked. An entry that asks for more than
it is granted has met a limit, and so has no room in that direction.
"""

from typing import NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from resmodel.compiler.numeric import Floats, Indices

# A move is one option from each of these menus.
MENUS = 6
KIND, SIZE, LENGTH, DISTANCE, SERIES, WISHES = range(MENUS)

WISH_OPTIONS = 3
KEEP = 0  # entries that ask for more than they are granted stay as they are
WRITE_BACK = 1  # they ask for hardly more, and so stay put if their limit moves
PRESS = 2  # they ask for far more, and so follow their limit

KINDS = 10
NUDGE = 0  # add the step to a window
SCATTER = 1  # add another share of the step to each entry of a window
LEVEL = 2  # set a window to a bound, or to a value that the series has elsewhere
EXCHANGE = 3  # nudge, and do the same or the opposite in another series, then or at another time
SHIFT = 4  # add to one window what is taken from a later one, entry by entry
TAKE_OVER = 5  # shift, and do the same or the opposite in another series at the same times
SWAP = 6  # exchange two windows
POUR = 7  # shift an amount between the entries that have room, around two places
PASS_ON = 8  # pour in several series at about the same times
TRADE = 9  # set one entry to a level, and pour the difference elsewhere

DRAWS = 9
"""The random numbers that a move takes."""
POUR_REACH = 12


class _Windows(NamedTuple):
    """Where a move acts: in the series from `begin` up to `end`, on `length` entries from `first` on."""

    begin: int
    end: int
    first: int
    length: int
    distance: int
    """From the first window to the second; 0 if there is only one."""


@numba.njit(cache=True)
def move(
    genes: Floats,
    repaired: Floats,
    choices: Indices,
    strides: Floats,
    draws: Floats,
    box: Floats,
    edges: Indices,
    steps: Indices,
) -> None:
    """Move each row of `genes` in place. `repaired` is used up. `box` has the lower and upper bounds."""
    for row in range(len(genes)):
        x, granted, choice, draw = genes[row], repaired[row], choices[row], draws[row]
        if choice[WISHES] != KEEP:
            _rewish(x, granted, box, 0.2 if choice[WISHES] == PRESS else 1e-9)
        kind, at = choice[KIND], _windows(choice, draw, edges)
        step = strides[row] * (box[1, at.first] - box[0, at.first]) / (1 << choice[SIZE])
        level = box[int(step > 0), at.first]
        if draw[4] < 0.5:
            level = granted[at.begin + int(draw[3] * (at.end - at.begin))]
        if kind == LEVEL:
            for j in range(at.first, at.first + at.length):
                x[j] = level
        elif not at.distance:
            _nudge(x, granted, at, draw, step, kind == SCATTER)
        elif kind <= SWAP:
            _shift(x, granted, box, at, step, kind == SWAP)
        elif kind == TRADE:
            _trade(x, granted, box, at, draw, level)
        else:
            moved = _pour_over(x, granted, box, at, at.first + at.length // 2, step)
            if kind == PASS_ON:
                _pass_on(x, granted, box, at, draw, moved, edges, steps)
        if kind in (EXCHANGE, TAKE_OVER) and len(edges) > 2:
            _echo(x, granted, box, at, draw, choice, edges, steps)
        for j in range(len(x)):
            x[j] = min(max(x[j], box[0, j]), box[1, j])


@register_jitable
def _rewish(x: Floats, granted: Floats, box: Floats, excess: float) -> None:
    """Each entry that has met a limit asks for this share of its range beyond it."""
    for j in range(len(x)):
        x[j] = granted[j] + np.sign(x[j] - granted[j]) * excess * (box[1, j] - box[0, j])


@register_jitable
def _windows(choice: Indices, draw: Floats, edges: Indices) -> _Windows:
    begin, end = edges[choice[SERIES]], edges[choice[SERIES] + 1]
    length, distance = min(_about(choice[LENGTH], draw[0]), end - begin), 0
    if choice[KIND] >= SHIFT and end - begin > 1:
        length = min(length, (end - begin) // 2)
        distance = min(length - 1 + _about(choice[DISTANCE], draw[1]), end - begin - length)
    first = begin + int(draw[2] * (end - begin - length - distance + 1))
    return _Windows(begin, end, first, length, distance)


@register_jitable
def _nudge(x: Floats, granted: Floats, at: _Windows, draw: Floats, step: float, scatter: bool) -> None:
    noise = draw[3]
    for j in range(at.first, at.first + at.length):
        noise = _next(noise, draw[4])
        x[j] = granted[j] + step * (2 * noise - 1 if scatter else 1)


@register_jitable
def _shift(x: Floats, granted: Floats, box: Floats, at: _Windows, step: float, swap: bool) -> None:
    for j in range(at.first, at.first + at.length):
        k = j + at.distance
        amount = min(step, box[1, j] - granted[j], granted[k] - box[0, k])
        amount = max(amount, box[0, j] - granted[j], granted[k] - box[1, k])
        amount = granted[k] - granted[j] if swap else amount
        x[j], x[k] = granted[j] + amount, granted[k] - amount


@register_jitable
def _trade(x: Floats, granted: Floats, box: Floats, at: _Windows, draw: Floats, level: float) -> None:
    """Half of the time the level is a neighbour's."""
    here, there = at.first, at.first + at.distance
    if draw[5] >= 0.5:
        here, there = there, here
    if draw[6] < 0.5:
        level = granted[min(max(here + (1 if draw[7] < 0.5 else -1), at.begin), at.end - 1)]
    freed = granted[here] - level
    granted[here], x[here] = level, level + 1e-12 * freed
    _pour(x, granted, box, at, there, freed)


@register_jitable
def _pour_over(x: Floats, granted: Floats, box: Floats, at: _Windows, middle: int, amount: float) -> float:
    """Pour around one place, and take out around the later one what found room. Gives that much."""
    moved = _pour(x, granted, box, at, middle, amount)
    _pour(x, granted, box, at, middle + at.distance, -moved)
    return moved


@register_jitable
def _pass_on(
    x: Floats,
    granted: Floats,
    box: Floats,
    at: _Windows,
    draw: Floats,
    amount: float,
    edges: Indices,
    steps: Indices,
) -> None:
    """Pour the amount over in some of the other series whose range is of the same order."""
    span, step, noise = box[1, at.first] - box[0, at.first], steps[at.first + at.length // 2], draw[5]
    for other in range(len(edges) - 1):
        begin, noise = edges[other], _next(noise, draw[6])
        alike = span / 20 < box[1, begin] - box[0, begin] < span * 20
        if begin != at.begin and alike and noise < 0.3 + 0.7 * draw[7]:
            noise = _next(noise, draw[6])
            middle = begin + step - steps[begin] + int((noise - 0.5) * 12 * draw[8])
            there = _Windows(begin, edges[other + 1], middle, at.length, at.distance)
            _pour_over(x, granted, box, there, middle, amount)


@register_jitable
def _echo(
    x: Floats,
    granted: Floats,
    box: Floats,
    at: _Windows,
    draw: Floats,
    choice: Indices,
    edges: Indices,
    steps: Indices,
) -> None:
    """Make the change that the windows have had, or its opposite, in one other series."""
    other = (choice[SERIES] + 1 + int(draw[5] * (len(edges) - 2))) % (len(edges) - 1)
    offset = edges[other] - at.first + steps[at.first] - steps[edges[other]]
    if choice[KIND] == EXCHANGE and draw[6] < 0.6:
        offset += _about(choice[DISTANCE], draw[1]) * (1 if draw[7] < 0.5 else -1)
    for place in range(at.length * (2 if at.distance else 1)):
        j = at.first + place % at.length + place // at.length * at.distance
        if edges[other] <= j + offset < edges[other + 1]:
            change = min(max(x[j], box[0, j]), box[1, j]) - granted[j]
            x[j + offset] = granted[j + offset] + (change if draw[8] < 0.4 else -change)


@register_jitable
def _about(doublings: int, draw: float) -> int:
    """1, 2, 3 or 4, 5 to 8, and so on."""
    half = (1 << doublings) // 2
    return 1 + half + int(draw * half)


@register_jitable
def _next(noise: float, draw: float) -> float:
    """One more number between 0 and 1, for moves whose need is not known beforehand."""
    return (noise * 9973.0 + draw) % 1.0


@register_jitable
def _pour(x: Floats, granted: Floats, box: Floats, at: _Windows, middle: int, amount: float) -> float:
    """Add an amount, in a window's worth of parts, to the nearest entries that have room.

    Gives how much found room.
    """
    left, parts = amount, at.length
    for turn in range(2 * (parts + POUR_REACH)):
        j = middle + ((turn + 1) // 2 if turn % 2 else -(turn // 2))
        if at.begin <= j < at.end and (x[j] - granted[j]) * amount <= 0:
            new = min(max(granted[j] + left / parts, box[0, j]), box[1, j])
            if new != granted[j]:
                left -= new - granted[j]
                x[j] = granted[j] = new
                parts = max(parts - 1, 1)
                if abs(left) <= 1e-12 * abs(amount):
                    break
    return amount - left
