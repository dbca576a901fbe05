"""The problem with its corners rounded off, and without its either-ors and whole numbers."""

from dataclasses import replace

import numpy as np

from resmodel.compiler.graph import Node, apply, rebuilt, walk
from resmodel.compiler.kinks.finding import either_or, is_kink
from resmodel.compiler.kinks.rewrite import Rewrite
from resmodel.compiler.numeric import Floats
from resmodel.compiler.problem import Family, Problem
from resmodel.functions import Table

_CORNERS = ("abs", "min", "max")


def has_corners(problem: Problem) -> bool:
    """Whether `relaxed` has anything to round off."""
    shapes = (family.shape for family in problem.families if not either_or(family).all())
    return any(node.op in _CORNERS for node in walk(shapes))


def relaxed(problem: Problem, x: Floats, roundness: float = 1e-3) -> Problem:
    """`roundness` is the width of a rounded corner, as a share of its argument's size at x."""
    rewrite = Rewrite(problem, x)
    constraints = [
        _rounded(rewrite, family.select(~either_or(family)), roundness) for family in problem.constraints
    ]
    return rewrite.finish(
        constraints, [[_rounded(rewrite, each, roundness) for each in goal.terms] for goal in problem.goals]
    )


def _rounded(rewrite: Rewrite, family: Family, roundness: float) -> Family:
    done: dict[Node, Node] = {}
    for node in walk([family.shape]):
        new = rebuilt(node, done)
        if len(family) and node.op in _CORNERS:
            size = max(np.nan_to_num(np.abs(rewrite.value(family, arg))).max() for arg in node.args)
            family, width = rewrite.with_constant(family, np.array(roundness * (size or 1.0)))
            a, b = done[node.args[0]], done[node.args[-1]]
            gap = a if node.op == "abs" else a - b
            apart = apply("sqrt", gap * gap + width * width) - width
            new = {"abs": apart, "min": (a + b - apart) * 0.5, "max": (a + b + apart) * 0.5}[node.op]
        elif node.op == "table" and is_kink(node):
            new = apply("table", *new.args, data=(Table(node.data[0].x, node.data[0].y, smooth=True), 0))
        elif node.op in ("floor", "ceil"):
            new = new.args[0] + (0.5 if node.op == "ceil" else -0.5)
        done[node] = new
    return replace(family, shape=done[family.shape])
