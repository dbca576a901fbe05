"""From rows with their own times to intervals that cover the horizon, and from those to its steps."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resmodel.errors import InputError
from resmodel.series.horizon import (
    DAY,
    MOST_STEPS,
    Horizon,
    add_months,
    month_of,
    month_start,
    precision,
    stamp,
)
from resmodel.series.record import Record, Times

_FILL = 'Fill them in, or set gaps = "interpolate".'

Slots = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]
"""The number of each row's interval, and the start of the intervals with given numbers."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """Values over consecutive intervals that cover the horizon."""

    edges: np.ndarray
    values: np.ndarray
    filled: int = 0
    first: str | None = None
    last: str | None = None


def average(edges: np.ndarray, values: np.ndarray, onto: np.ndarray) -> np.ndarray:
    """The mean, over each interval of `onto`, of what is `values` on the intervals of `edges`."""
    cuts = np.concatenate([onto, edges[(edges > onto[0]) & (edges < onto[-1])]])
    cuts.sort(kind="stable")
    cuts = cuts[np.append(True, np.diff(cuts) > 0)]
    source = np.searchsorted(edges, cuts[:-1], side="right") - 1
    target = np.searchsorted(onto, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / np.diff(onto)[target]
    return np.bincount(target, values[source] * shares, minlength=len(onto) - 1)


def every_year(by_month: np.ndarray, horizon: Horizon) -> Intervals:
    """Twelve values, January to December, over the months of a dated horizon."""
    months = np.arange(int(month_of(horizon.edges[0])), int(month_of(horizon.edges[-1] - 1)) + 2)
    return Intervals(month_start(months), by_month[months[:-1] % 12])


def a_row_a_step(record: Record, horizon: Horizon, interpolate: bool) -> Intervals:
    count, steps = len(record.values), horizon.steps
    if count < steps:
        raise InputError(
            f"{record.name} has {count} values, but the horizon has {steps} steps: there is none from "
            f"{horizon.label(count)} on. Give a value for each step, or take fewer steps."
        )
    values, filled = _fill(record, np.arange(count), np.arange(count), 0, steps, horizon.label, interpolate)
    return Intervals(horizon.edges, values, filled)


def by_date(
    record: Record, times: Times, horizon: Horizon, interpolate: bool, stamps: str | None
) -> Intervals:
    if not horizon.dated:
        first = stamp(times.seconds.min(), precision(times.seconds).replace("M", "D"))
        other = "drop the Series' index" if record.lines is None else "add date_column = false"
        raise InputError(
            f"{record.name} has dates, but the model has no start. Add start = {first} or a later date to "
            f"[time], or {other} to read a row a step."
        )
    seconds = _on_one_clock(times, horizon)
    rows = _in_order(record, seconds)
    ending = stamps == "end" or (times.ending and stamps is None)
    told = stamps is not None
    moments = seconds[rows] if told else _tidied(seconds[rows], horizon, zoned=times.zones is not None)
    slots, edge = _slots(record, rows, moments, horizon, ending, told)
    shown = precision(edge(np.append(slots[:400], slots[-1] + 1)))

    def label(slot: int) -> str:
        return stamp(edge(np.array([slot]))[0], shown)

    every = range(slots[-1] + 2)
    start, end = edge(np.array([0, slots[-1] + 1]))
    if start > horizon.edges[0] or end < horizon.edges[-1]:
        beyond = max(int(np.searchsorted(horizon.edges, end, "right")) - 1, 0)
        step = 0 if start > horizon.edges[0] else beyond
        raise InputError(
            f"{record.name} runs from {label(0)} to {label(slots[-1])}, which does not cover "
            f"{horizon.label(step)}; the horizon is {horizon.label(0)} to {horizon.label(-1)}. "
            "Extend the record, or change the start or the steps."
        )
    low = bisect.bisect_right(every, horizon.edges[0], key=lambda slot: edge(np.array([slot]))[0]) - 1
    high = bisect.bisect_left(every, horizon.edges[-1], key=lambda slot: edge(np.array([slot]))[0])
    values, filled = _fill(record, rows, slots, low, high, label, interpolate)
    return Intervals(edge(np.arange(low, high + 1)), values, filled, label(0), label(slots[-1]))


def _on_one_clock(times: Times, horizon: Horizon) -> np.ndarray:
    """Times with zones, on the horizon's clock; if it has none, on the record's own at the start."""
    seconds, zones = times.seconds, times.zones
    if zones is None or ((seconds % DAY == 0).all() and len(seconds) > 1):
        return seconds
    zone = horizon.utc_offset
    if zone is None and (seconds % DAY == seconds[0] % DAY).all():
        return seconds
    return seconds - zones + (zones[np.abs(seconds - horizon.edges[0]).argmin()] if zone is None else zone)


def _in_order(record: Record, seconds: np.ndarray) -> np.ndarray:
    """The rows by time, one for each. Of a repeated time, the row with a value is kept."""
    rows = np.lexsort((np.isnan(record.values), seconds))
    values = record.values[rows]
    repeated = np.diff(seconds[rows]) == 0
    for clash in np.flatnonzero(repeated & (values[1:] != values[:-1]) & ~np.isnan(values[1:]))[:1]:
        one, other = rows[clash : clash + 2]
        advice = record.advise(one, other) if record.advise else "Keep one of them."
        if repeated.mean() < 0.05 and 0 < seconds[one] % DAY <= 3 * 3600:
            advice = "If the clocks went back then, give the times in standard time or with their offsets."
        raise InputError(
            f"{record.name} has {stamp(seconds[one], precision(seconds))} twice, with {values[clash]:.12g}"
            f"{record.at(one)} and {values[clash + 1]:.12g}{record.at(other)}. {advice}"
        )
    return rows[np.append(True, ~repeated)]


def _slots(
    record: Record, rows: np.ndarray, times: np.ndarray, horizon: Horizon, ending: bool, told: bool
) -> Slots:
    """The intervals that rows at these times stand for. If `told` which end they are, any spacing will do."""
    if len(times) == 1:
        # One row shows no step of its own.
        length = np.diff(horizon.edges[:2])[0] if horizon.steps == 1 else min(DAY, horizon.seconds[0])
        return np.zeros(1, int), lambda slots: times[0] + (slots - ending) * int(length)
    if found := _months(times, horizon, ending) or _parts_of_months(times, ending):
        return found
    apart = np.diff(times)
    lengths, counts = np.unique(apart, return_counts=True)
    step = DAY if lengths[0] == DAY else int(lengths[counts.argmax()])
    if len(times) == 2 and step % DAY == 0 and step not in (7 * DAY, horizon.seconds[0]) and not told:
        step = DAY  # Two rows some days apart more likely have a gap between them than so odd a step.
    if not (apart % step).any():
        return (times - times[0]) // step, lambda slots: times[0] + (slots - ending) * step
    # Fifty-two weeks to a year leave the last a day or two longer.
    if told or (step == 7 * DAY and lengths[0] == step and lengths[-1] <= 9 * DAY):
        edges = (
            np.insert(times, 0, times[0] - apart[0]) if ending else np.append(times, times[-1] + apart[-1])
        )
        return np.arange(len(times)), lambda slots: edges[slots]
    odd = int((apart % step != 0).argmax()) + 1
    before, after = (stamp(time, precision(times)) for time in times[odd - 1 : odd + 1])
    raise InputError(
        f"{record.name}: {after}{record.at(rows[odd])} follows {before}, but most rows are "
        f"{_spell(step)} apart. "
        'Correct the time or, if each value holds until the next row, add stamps = "start".'
    )


def _tidied(times: np.ndarray, horizon: Horizon, zoned: bool) -> np.ndarray:
    """A daily reading at 09:00 is that day's, and 00:59:59 among whole hours is 01:00."""
    clocks = times % DAY
    if (clocks == horizon.edges[0] % DAY).all():
        return times
    # An evening with a zone is often another zone's midnight, so its date cannot be trusted.
    daily = (np.diff(times // DAY) > 0).all() and (len(times) > 1 or horizon.seconds[0] >= DAY)
    if daily and np.ptp(clocks) < DAY / 2 and not (zoned and clocks.max() > DAY / 2):
        return times - clocks
    rounded = (times + 30) // 60 * 60
    return rounded if np.abs(rounded - times).max() <= 1 and np.diff(rounded).all() else times


def _months(times: np.ndarray, horizon: Horizon, ending: bool) -> Slots | None:
    """Rows that stand for calendar months, quarters or years, dated at their start, middle or end."""
    months = month_of(times)
    apart = np.diff(months)
    if apart.min() < 1:
        return None
    day = (times - month_start(months)) // DAY + 1
    last = times + DAY >= month_start(months + 1)
    same = (day == day.max()) | last
    if not (last.all() or same.all() or ((day >= 14) & (day <= 17)).all()):
        return None
    if not (last.all() or same.all()) and len(np.unique(np.diff(times))) == 1:
        return None
    step = int(np.gcd.reduce(apart))
    step = step if step in (3, 6, 12) else 1
    slots = (months - months[0]) // step
    start = horizon.edges[0]
    if day[0] > 1 and not last.all() and start in times:
        return slots, lambda slots: add_months(int(times[0]), (slots - ending) * step)
    first = months[0] - (step - 1 if last.all() else step if ending else 0)
    clock = int(times[0] % DAY) if (day == 1).all() else 0
    return slots, lambda slots: month_start(first + slots * step) + clock


def _parts_of_months(times: np.ndarray, ending: bool) -> Slots | None:
    """Ten-day periods and half months, of which the last in a month takes the days left over."""
    months = month_of(times)
    into = times - month_start(months)
    for days in ([0, 10, 20], [0, 15], [0, 14]):
        starts = np.array(days) * DAY
        if np.array_equal(np.unique(into), starts):
            count = len(starts)
            numbers = months * count + np.searchsorted(starts, into)
            first = numbers[0] - ending

            def edge(slots: np.ndarray, first: int = first, starts: np.ndarray = starts) -> np.ndarray:
                month, part = np.divmod(first + slots, len(starts))
                return month_start(month) + starts[part]

            return numbers - numbers[0], edge
    return None


def _fill(
    record: Record,
    rows: np.ndarray,
    slots: np.ndarray,
    low: int,
    high: int,
    label: Callable[[int], str],
    interpolate: bool,
) -> tuple[np.ndarray, int]:
    """The values of the slots from `low` up to `high`, and how many of them were interpolated."""
    values = record.values[rows]
    known = slots[~np.isnan(values)]
    inside = known[(known >= low) & (known < high)]
    lacking = high - low - len(inside)
    bridged = len(known) > 0 and known[0] <= low and known[-1] >= high - 1
    if not lacking or (interpolate and bridged and lacking <= MOST_STEPS):
        return np.interp(np.arange(low, high), known, values[~np.isnan(values)]), lacking

    bounds = np.concatenate([[low - 1], inside, [high]])
    gaps = np.flatnonzero(np.diff(bounds) > 1)
    gap = gaps[-1] if interpolate and len(known) and known[0] <= low else gaps[0]
    first, last = int(bounds[gap]) + 1, int(bounds[gap + 1]) - 1
    present = rows[(slots >= first) & (slots <= last)]
    lines = record.at(*present) or record.at(*rows[slots < first][-1:]).replace("(", "(after ")
    span = label(first) if first == last else f"{label(first)} to {label(last)}"
    more = f" In all, {lacking} values are missing in {len(gaps)} gaps." if len(gaps) > 1 else ""
    advice = _FILL if bridged else "Fill them in: a gap at an end of the record cannot be interpolated."
    if lacking > MOST_STEPS:
        advice = "Check the dates."
    raise InputError(f"{record.name} has no value for {span}{lines}.{more} {advice}")


def _spell(seconds: int) -> str:
    size, unit = next(
        pair for pair in ((DAY, "d"), (3600, "h"), (60, "min"), (1, "s")) if not seconds % pair[0]
    )
    return f"{seconds // size} {unit}"
