"""From a Pyomo model to a `Problem`."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from resmodel.blocks import System
from resmodel.compiler.components import active, refuse_other_kinds, room_to_work
from resmodel.compiler.graph import constant, variable
from resmodel.compiler.numbering import Numbering, bounds_of
from resmodel.compiler.problem import BREACH, MOST_CONTRADICTIONS, Family, Goal, Problem, absorb_bounds
from resmodel.compiler.shapes import Piece, ShapeReader
from resmodel.errors import InputError, UnsupportedError

Member = tuple[tuple[int, ...], int, float, float]
"""Leaves, source, lower limit and upper limit."""


def extract(model: Any, absorb: bool = True) -> Problem:
    """Read the active constraints and objectives, with parameters and fixed variables as they are now.

    With `absorb`, a linear constraint on one variable becomes its bound, and so loses its name.
    """
    if not isinstance(model, pyo.Block) or not model.is_constructed() or model.is_indexed():
        raise InputError(
            f"A model must be an rm.System or a pyo.ConcreteModel, not {type(model).__name__}. "
            "Read a file with rm.load, or call create_instance on an abstract model."
        )
    for block in model.block_data_objects(active=True):
        if isinstance(block, System):
            block.check()
    refuse_other_kinds(model)
    with room_to_work():
        problem = _Extraction(model).problem()
    return absorb_bounds(problem) if absorb else problem


class _Extraction:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.numbering = Numbering(model)
        self.reader = ShapeReader(self.numbering, self._add_link)
        self.sources: list[Any] = []
        self.rows: dict[int, list[Member]] = defaultdict(list)
        self.links: dict[int, list[Member]] = defaultdict(list)
        self.contradictions: list[str] = []

    def problem(self) -> Problem:
        goals = self._read()
        self._check_fixed()
        numbering = self.numbering
        lower, upper = np.array(numbering.bounds, dtype=float).reshape(-1, 2).T
        return Problem(
            model=self.model,
            variables=numbering.variables,
            fixed=list(self.reader.fixed.values()),
            lower=lower,
            upper=upper,
            integer=np.array(numbering.integer, dtype=bool),
            given=np.array([None if each is None else each.value for each in numbering.variables], float),
            series=numbering.series,
            series_of=np.array(numbering.series_of, dtype=np.intp),
            step=np.array(numbering.step, dtype=np.intp),
            pool=np.array(self.reader.pool, dtype=float),
            sources=self.sources,
            constraints=self._families(self.rows) + self._families(self.links, defines_sums=True),
            goals=goals,
            contradictions=tuple(self.contradictions[:MOST_CONTRADICTIONS]),
        )

    def _read(self) -> list[Goal]:
        try:
            for constraint in active(self.model, pyo.Constraint):
                self._add_constraint(constraint)
            goals = [self._goal(objective) for objective in active(self.model, pyo.Objective)]
        except UnsupportedError as error:
            raise UnsupportedError(f"{self.sources[-1].name}: {error}") from None
        except (ValueError, ArithmeticError, TypeError) as error:
            reason = " ".join(str(error).split()).rstrip(".")
            raise InputError(f"{self.sources[-1].name} cannot be worked out: {reason}.") from None
        if not goals:
            raise InputError(
                "The model has no active objective. Add one, such as [objective.energy] in a model file "
                'or rm.Objective(kind="energy").'
            )
        return goals

    def _check_fixed(self) -> None:
        for each in self.reader.fixed.values():
            least, most = bounds_of(each)
            if not least - BREACH <= each.value <= most + BREACH:
                self.contradictions.append(f"{each.name} is fixed at {each.value:g}, outside its bounds")

    def _add_link(self, piece: Piece) -> None:
        self.links[piece[0]].append((piece[1], len(self.sources) - 1, 0.0, 0.0))

    def _add_constraint(self, constraint: Any) -> None:
        self.sources.append(constraint)
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        piece = self.reader.read(body)
        value = piece if isinstance(piece, float) else None
        crossing = lower - upper if value is None else max(lower - value, value - upper)
        if crossing > BREACH:
            self.contradictions.append(f"{constraint.name} cannot hold, whatever is decided")
        elif not isinstance(piece, float) and (lower, upper) != (-math.inf, math.inf):
            self.rows[piece[0]].append((piece[1], len(self.sources) - 1, min(lower, upper), upper))

    def _goal(self, objective: Any) -> Goal:
        self.sources.append(objective)
        offset, terms = 0.0, defaultdict(list)
        for term in self.reader.terms(objective.expr):
            if isinstance(term, float):
                offset += term
            else:
                terms[term[0]].append((term[1], len(self.sources) - 1, -math.inf, math.inf))
        return Goal(objective, 1.0 if objective.is_minimizing() else -1.0, offset, self._families(terms))

    def _families(self, by_shape: dict[int, list[Member]], defines_sums: bool = False) -> list[Family]:
        """Members of a family also agree in which of their leaves are one and the same."""
        families = []
        for shape, members in by_shape.items():
            leaves, sources, lower, upper = (np.array(column) for column in zip(*members, strict=True))
            firsts = np.column_stack([(leaves == column[:, None]).argmax(axis=1) for column in leaves.T])
            alike = defaultdict(list)
            for member, pattern in enumerate(firsts):
                alike[pattern.tobytes()].append(member)
            for chosen in alike.values():
                pattern, sample = firsts[chosen[0]].tolist(), leaves[chosen[0]]
                free = sorted({place for place in pattern if sample[place] >= 0})
                fixed = sorted({place for place in pattern if sample[place] < 0})
                symbols = {place: variable(slot) for slot, place in enumerate(free)}
                symbols |= {place: constant(slot) for slot, place in enumerate(fixed)}
                families.append(
                    Family(
                        self.reader.graph(shape, (symbols[place] for place in pattern)),
                        leaves[chosen][:, free].astype(np.intp),
                        ~leaves[chosen][:, fixed].astype(np.intp),
                        sources[chosen],
                        lower[chosen].astype(float),
                        upper[chosen].astype(float),
                        defines_sums,
                    )
                )
        return families
