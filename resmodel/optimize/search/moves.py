"""Changes to a candidate that are local in time.

A change to all decisions at once almost never helps a long schedule: the harm to some steps hides the
gain in others. So a move touches a short window of one series, and most moves take back in a second
window what they add in the first, which leaves everything after them as it was.

A move starts from what the decoder granted, not from what was asked. An entry that asks for more than
it is granted has met a limit, and so has no room in that direction.
"""

import numba
import numpy as np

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
            excess = 0.2 if choice[WISHES] == PRESS else 1e-9
            for j in range(len(x)):
                x[j] = granted[j] + np.sign(x[j] - granted[j]) * excess * (box[1, j] - box[0, j])
        kind, begin, end = choice[KIND], edges[choice[SERIES]], edges[choice[SERIES] + 1]
        length, distance = min(_about(choice[LENGTH], draw[0]), end - begin), 0
        if kind >= SHIFT and end - begin > 1:
            length = min(length, (end - begin) // 2)
            distance = min(length - 1 + _about(choice[DISTANCE], draw[1]), end - begin - length)
        first = begin + int(draw[2] * (end - begin - length - distance + 1))
        span = box[1, first] - box[0, first]
        step = strides[row] * span / (1 << choice[SIZE])
        level = granted[begin + int(draw[3] * (end - begin))] if draw[4] < 0.5 else box[int(step > 0), first]
        if kind == LEVEL or not distance:
            noise = draw[3]
            for j in range(first, first + length):
                noise = _next(noise, draw[4])
                x[j] = (
                    level if kind == LEVEL else granted[j] + step * (2 * noise - 1 if kind == SCATTER else 1)
                )
        elif kind <= SWAP:
            for j in range(first, first + length):
                k = j + distance
                amount = min(step, box[1, j] - granted[j], granted[k] - box[0, k])
                amount = max(amount, box[0, j] - granted[j], granted[k] - box[1, k])
                amount = granted[k] - granted[j] if kind == SWAP else amount
                x[j], x[k] = granted[j] + amount, granted[k] - amount
        elif kind == TRADE:
            here, there = (first, first + distance) if draw[5] < 0.5 else (first + distance, first)
            if draw[6] < 0.5:
                level = granted[min(max(here + (1 if draw[7] < 0.5 else -1), begin), end - 1)]
            freed = granted[here] - level
            granted[here], x[here] = level, level + 1e-12 * freed
            _pour(x, granted, box, begin, end, there, length, freed)
        else:
            middle, noise = first + length // 2, draw[5]
            moved = _pour(x, granted, box, begin, end, middle, length, step)
            _pour(x, granted, box, begin, end, middle + distance, length, -moved)
            for other in range(len(edges) - 1 if kind == PASS_ON else 0):
                start, stop, noise = edges[other], edges[other + 1], _next(noise, draw[6])
                alike = span / 20 < box[1, start] - box[0, start] < span * 20
                if start != begin and alike and noise < 0.3 + 0.7 * draw[7]:
                    noise = _next(noise, draw[6])
                    there = start + steps[middle] - steps[start] + int((noise - 0.5) * 12 * draw[8])
                    passed = _pour(x, granted, box, start, stop, there, length, moved)
                    _pour(x, granted, box, start, stop, there + distance, length, -passed)
        if kind in (EXCHANGE, TAKE_OVER) and len(edges) > 2:
            other = (choice[SERIES] + 1 + int(draw[5] * (len(edges) - 2))) % (len(edges) - 1)
            offset = edges[other] - first + steps[first] - steps[edges[other]]
            if kind == EXCHANGE and draw[6] < 0.6:
                offset += _about(choice[DISTANCE], draw[1]) * (1 if draw[7] < 0.5 else -1)
            for place in range(length * (2 if distance else 1)):
                j = first + place % length + place // length * distance
                if edges[other] <= j + offset < edges[other + 1]:
                    change = min(max(x[j], box[0, j]), box[1, j]) - granted[j]
                    x[j + offset] = granted[j + offset] + (change if draw[8] < 0.4 else -change)
        for j in range(len(x)):
            x[j] = min(max(x[j], box[0, j]), box[1, j])


@numba.njit(cache=True)
def _about(doublings: int, draw: float) -> int:
    """1, 2, 3 or 4, 5 to 8, and so on."""
    half = (1 << doublings) // 2
    return 1 + half + int(draw * half)


@numba.njit(cache=True)
def _next(noise: float, draw: float) -> float:
    """One more number between 0 and 1, for moves whose need is not known beforehand."""
    return (noise * 9973.0 + draw) % 1.0


@numba.njit(cache=True)
def _pour(
    x: Floats, granted: Floats, box: Floats, begin: int, end: int, at: int, parts: int, amount: float
) -> float:
    """Add an amount in parts to the nearest entries that have room. Gives how much found room."""
    left = amount
    for turn in range(2 * (parts + POUR_REACH)):
        j = at + ((turn + 1) // 2 if turn % 2 else -(turn // 2))
        if begin <= j < end and (x[j] - granted[j]) * amount <= 0:
            new = min(max(granted[j] + left / parts, box[0, j]), box[1, j])
            if new != granted[j]:
                left -= new - granted[j]
                x[j] = granted[j] = new
                parts = max(parts - 1, 1)
                if abs(left) <= 1e-12 * abs(amount):
                    break
    return amount - left
