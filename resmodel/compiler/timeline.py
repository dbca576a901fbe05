"""Which series a member of a Pyomo component belongs to, and in which step it stands."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Integral
from typing import Any

import pyomo.environ as pyo

from resmodel.hints import hints_of

Place = tuple[str, int | None]
"""The name of a series, such as "canal.flow[north]", and a step; None for what has no time."""


class Timeline:
    """Time is the model's set `t`. Where a component does not use that, it is its longest run of integers.

    If `t` holds anything but rising integers, such as months or dates, its members count from 0.
    """

    def __init__(self, model: Any) -> None:
        self._clock = _clock_of(model.model())
        labels = [] if self._clock is None else list(self._clock)
        whole = all(isinstance(label, Integral) for label in labels)
        rising = whole and all(before < after for before, after in pairwise(labels))
        self._steps = None if rising else {label: step for step, label in enumerate(labels)}

    def places(self, component: Any) -> Callable[[Any], Place]:
        """The place of each index of a whole component."""
        name, axis = component.name, self._clock_axis(component)
        if axis is None and (block := self._block_of_one_step(component)) is not None:
            # m.period[3].flow is step 3 of the series "period.flow".
            blocks = block.parent_component()
            stem, step = self._split(blocks.name, block.index(), self._clock_axis(blocks))
            name = stem + name.removeprefix(block.name)
            return lambda index: (self._split(name, index, None)[0], step)
        if axis is None and not hints_of(component).parameter:
            axis = self._likely_axis(component)
        return lambda index: self._split(name, index, axis)

    def _clock_axis(self, component: Any) -> int | None:
        sets = list(component.index_set().subsets()) if component.is_indexed() else []
        if any(each.dimen != 1 for each in sets):
            return None
        return next((axis for axis, each in enumerate(sets) if each is self._clock), None)

    def _block_of_one_step(self, component: Any) -> Any:
        block = component.parent_block()
        if isinstance(block.parent_component(), pyo.Piecewise):
            return None  # Its pieces fill in turn, so the decoder does best to take them for steps.
        while block is not None and self._clock_axis(block.parent_component()) is None:
            block = block.parent_block()
        return block

    def _likely_axis(self, component: Any) -> int | None:
        indices = [_parts(index) for index in component] if component.is_indexed() else []
        lengths = {
            axis: len(set(labels))
            for axis, labels in enumerate(zip(*indices, strict=False))
            if all(map(self._may_be_time, labels))
        }
        return max(lengths, key=lambda axis: (lengths[axis], axis), default=None)

    def _may_be_time(self, label: Any) -> bool:
        return isinstance(label, Integral) if self._steps is None else label in self._steps

    def _split(self, name: str, index: Any, axis: int | None) -> Place:
        rest, step = _parts(index), None
        if axis is not None:
            step = int(rest[axis]) if self._steps is None else self._steps[rest[axis]]
            rest = rest[:axis] + rest[axis + 1 :]
        return f"{name}[{','.join(map(str, rest))}]" if rest else name, step


def _clock_of(model: Any) -> Any:
    clock: Any = getattr(model, "t", None)
    is_set = getattr(clock, "ctype", None) in (pyo.Set, pyo.RangeSet) and not clock.is_indexed()
    return clock if is_set and clock.isfinite() and clock.dimen == 1 else None


def _parts(index: Any) -> tuple[Any, ...]:
    return () if index is None else index if isinstance(index, tuple) else (index,)
