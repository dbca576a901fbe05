"""Moving one decision to the nearest value that a linearised limit allows."""

import math

from resmodel.compiler.decoder.frame import Range, Relation
from resmodel.compiler.graph import Node, apply, clip, greatest, least, number, where

NEAR = 2e-9
"""How nearly a repair must meet a limit: well inside what the evaluator counts as a violation."""


def half_line(limit: Relation, at: Node, value: Node, slope: Node) -> Range:
    """The range that a limit leaves a decision, if its body has this value and slope at this point."""
    lower, upper = number(-math.inf), number(math.inf)
    for bound, rises, falls in ((limit.upper, slope > 0, slope < 0), (limit.lower, slope < 0, slope > 0)):
        if bound is not None:
            edge = at - (value - bound) / slope
            lower, upper = where(falls, edge, lower), where(rises, edge, upper)
    return lower, upper


def out_of_hole(
    wish: Node, span: Range, limit: Relation, at: Node, values: list[Node], slopes: list[Node]
) -> Node:
    """The wish, or the nearer edge within the span if the wish meets none of the limit's alternatives."""
    left, right = number(-math.inf), number(math.inf)
    for value, slope in zip(values, slopes, strict=True):
        if limit.upper is not None:
            excess = value - limit.upper
        else:
            assert limit.lower is not None
            excess, slope = limit.lower - value, -slope
        edge = at - excess / slope
        always = apply("eq", slope, 0) & (excess <= NEAR)
        left = greatest(where(slope > 0, edge, where(always, math.inf, -math.inf)), left)
        right = least(where(slope < 0, edge, math.inf), right)
    lower, upper = span[0] or number(-1e300), span[1] or number(1e300)
    to_left = where(left >= lower - NEAR, wish - left, math.inf)
    to_right = where(right <= upper + NEAR, right - wish, math.inf)
    inside = (wish > left) & (wish < right) & (least(to_left, to_right) < math.inf)
    return where(inside, clip(where(to_left <= to_right, left, right), *span), wish)


def whole(value: Node, span: Range) -> Node:
    return clip(apply("floor", value + 0.5), *span)
