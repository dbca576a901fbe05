"""A stage or a constraint with its numbers taken out, so that one kernel serves all that are alike."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from resmodel.compiler.calculus import solve
from resmodel.compiler.decoder.rows import MIXED, Kind
from resmodel.compiler.graph import ZERO, Node, clip, constant, substitute

Range = tuple[Node | None, Node | None]
"""A floor and a ceiling; None where there is none."""


class Side(IntEnum):
    """Where a variable's floor or ceiling is found."""

    OPEN = 0
    GIVEN = 1
    """In its own bounds."""
    STORED = 2
    """In a slot, where the look-ahead has put it."""


class Place(NamedTuple):
    """What the code needs to know of a variable that has no value yet."""

    floor: Side
    ceiling: Side
    has_lower: bool
    has_upper: bool


class Frame(NamedTuple):
    """Variables are numbered within the frame: first those of `places`, then the known ones."""

    places: tuple[Place, ...]
    rows: tuple[tuple[Kind, tuple[int, ...]], ...]

    def own_range(self, local: int) -> Range:
        place = self.places[local]
        lower, upper = given("lower", local), given("upper", local)
        return lower if place.has_lower else None, upper if place.has_upper else None

    def range(self, local: int) -> Range:
        place = self.places[local]
        floor = (None, given("lower", local), load("floor", local))[place.floor]
        return floor, (None, given("upper", local), load("ceiling", local))[place.ceiling]

    def relation(self, index: int) -> "Relation":
        kind, variables = self.rows[index]
        symbols = [unknown(v) if v < len(self.places) else load("value", v) for v in variables]
        names = dict(zip(kind.family.symbols, symbols, strict=True))
        names |= {constant(j): given("row", index, j) for j in range(kind.family.constants.shape[1])}
        signs = {v: sign for v, sign in zip(variables, kind.signs, strict=True) if v < len(self.places)}
        lower = given("least", index) if kind.has_lower else None
        upper = given("most", index) if kind.has_upper else None
        if kind.equality:
            lower = upper = given("most", index) if kind.family.upper.any() else ZERO
        parts = [substitute(part, names) for part in kind.alternatives]
        return Relation(substitute(kind.family.shape, names), lower, upper, signs, parts)


def unknown(local: int) -> Node:
    return Node("unknown", data=local)


def load(column: str, local: int = 0) -> Node:
    """A slot of the candidate's memory."""
    return Node("load", data=(column, local))


def given(*address: str | int) -> Node:
    """A number that is the same for all candidates."""
    return Node("constant", data=address)


@dataclass(frozen=True)
class Relation:
    """lower <= body <= upper, with the sign of the body's slope in each unknown."""

    body: Node
    lower: Node | None
    upper: Node | None
    signs: dict[int, int]
    alternatives: list[Node]

    @property
    def monotone(self) -> bool:
        return MIXED not in self.signs.values() and len(self.alternatives) == 1

    def given_values(self, values: dict[int, Node]) -> "Relation":
        names = {unknown(local): value for local, value in values.items()}
        return replace(
            self,
            body=substitute(self.body, names),
            signs={local: sign for local, sign in self.signs.items() if local not in values},
            alternatives=[substitute(part, names) for part in self.alternatives],
        )

    def allows(self, target: int, ranges: dict[int, Range], confine: Range = (None, None)) -> Range:
        """The range of one unknown for which the others, within their ranges, can still make this hold."""
        found: list[Node | None] = [None, None]
        for limit, direction in ((self.lower, 1), (self.upper, -1)):
            corner = {
                unknown(local): ranges[local][sign * direction > 0] if sign else ZERO
                for local, sign in self.signs.items()
                if local != target
            }
            best = {name: end for name, end in corner.items() if end is not None}
            if limit is not None and self.signs[target] and len(best) == len(corner):
                residual = substitute(self.body, best) - limit
                guess = given("start", target)
                (root,) = solve([residual], [unknown(target)], [guess], lambda x: clip(x, *confine))
                found[self.signs[target] * direction < 0] = root
        return found[0], found[1]


def narrowed(old: Range, new: Range) -> Range:
    return (
        old[0] if new[0] is None else clip(new[0], old[0], None),
        old[1] if new[1] is None else clip(new[1], None, old[1]),
    )


@dataclass(frozen=True)
class Sketch:
    """What a kernel does to a candidate's memory, in the symbols of a frame."""

    stores: dict[Node, Node]
    adds: bool = False
    """Whether values are added to their slots; such kernels can run in any order."""
