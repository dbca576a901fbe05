"""The code of one stage: take each decision as near to its wish as the constraints allow.

Limits that are linear in the decisions give each one an exact interval, with the later decisions at
their most helpful. A forbidden zone is a hole in that interval. Every other limit, such as a plant's
capacity, is linearised at the outcome and the stage is tried again, which is Newton's method.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from resmodel.compiler.calculus import Loop, any_of, derivative, is_affine, solve
from resmodel.compiler.decoder.frame import Frame, Range, Relation, Sketch, given, load, narrowed, unknown
from resmodel.compiler.decoder.projection import NEAR, half_line, out_of_hole, whole
from resmodel.compiler.decoder.roles import Role
from resmodel.compiler.graph import ZERO, Node, apply, clip, greatest, number, where

REPAIR_ROUNDS = 12


class StageFrame(NamedTuple):
    """The frame's places are the decisions and then the groups' variables; its rows end with the limits."""

    frame: Frame
    roles: tuple[Role, ...]
    group_sizes: tuple[int, ...]
    repair: bool


class UnboundedDecisionError(Exception):
    """Neither its bounds nor the constraints confine the decision with this number in the frame."""


@dataclass(frozen=True)
class _Taken:
    wish: Node
    range: Range
    value: Node


class StageWriter:
    def __init__(self, stage: StageFrame) -> None:
        self.frame, self.roles, self.repair = stage.frame, stage.roles, stage.repair
        self.decisions = range(len(stage.roles))
        relations = [self.frame.relation(index) for index in range(len(self.frame.rows))]
        self.groups: list[tuple[range, list[Relation]]] = []
        first = len(self.decisions)
        for size in stage.group_sizes:
            self.groups.append((range(first, first + size), relations[:size]))
            first, relations = first + size, relations[size:]
        self.sources = {decision: {decision} for decision in self.decisions}
        """The decisions that each unknown depends on."""
        self.exact = set(self.decisions)
        """Unknowns whose limits translate into intervals of the decisions without loss."""
        self.definitions: dict[int, Relation] = {}
        self.linear: list[Relation] = []
        self.zones: list[Relation] = []
        self.nonlinear: list[tuple[Relation, list[int]]] = []
        self._sort_groups()
        self._sort_limits(relations)
        if not self.repair:
            self.zones, self.nonlinear = [], []

    def _sort_groups(self) -> None:
        for variables, equations in self.groups:
            inputs = [v for equation in equations for v in equation.signs if v not in variables]
            linear = len(variables) == 1 and _is_linear(equations[0], inputs)
            for variable in variables:
                self.sources[variable] = {source for v in inputs for source in self.sources[v]}
                if linear:
                    self.definitions[variable] = equations[0]
                if linear and self._is_exact(inputs):
                    self.exact.add(variable)
                else:
                    body = unknown(variable)
                    self._add_nonlinear(
                        Relation(body, *self.frame.range(variable), {variable: 1}, [body]), inputs
                    )

    def _sort_limits(self, limits: list[Relation]) -> None:
        for limit in limits:
            inputs = list(limit.signs)
            linear = _is_linear(limit, inputs)
            if linear:
                self.linear.append(limit)
            if len(inputs) == 1 and inputs[0] in self.decisions and _is_zone(limit, inputs[0]):
                self.zones.append(limit)
            elif not (linear and self._is_exact(inputs)):
                self._add_nonlinear(limit, inputs)

    def _is_exact(self, inputs: list[int]) -> bool:
        sources = [source for v in inputs for source in self.sources[v]]
        return self.exact.issuperset(inputs) and len(sources) == len(set(sources))

    def _add_nonlinear(self, limit: Relation, inputs: list[int]) -> None:
        """The last release that a limit names repairs it alone; otherwise all that bear on it take turns."""
        owners = sorted(v for v in inputs if v in self.decisions and not self.roles[v].spills)[-1:]
        owners = owners or sorted({source for v in limit.signs for source in self.sources[v]})
        if len(limit.alternatives) > 1:
            owners = [owner for owner in owners if not self.roles[owner].spills]
        if owners and (limit.lower or limit.upper):
            self.nonlinear.append((limit, owners))

    def sketch(self) -> Sketch:
        owners = {owner for _, each in self.nonlinear for owner in each}
        order = sorted(owners, key=lambda owner: (self.roles[owner].spills, -owner))
        loop = Loop([number(math.nan)] * len(order), REPAIR_ROUNDS, "repair the nonlinear limits")
        revised = dict(zip(order, loop.state, strict=True))
        values: dict[int, Node] = {}
        taken = {}
        for decision in self.decisions:
            taken[decision] = self._take(decision, values, revised.get(decision))
            values[decision] = taken[decision].value
        for variables, equations in self.groups:
            residuals = [each.given_values(values).body - (each.upper or ZERO) for each in equations]
            guesses = [given("start", v) for v in variables]
            values.update(
                zip(variables, solve(residuals, list(map(unknown, variables)), guesses), strict=True)
            )
        if order:
            self._close(loop, revised, taken, values)
        stores = {load("value", local): value for local, value in values.items()}
        for decision, role in enumerate(self.roles):
            if role.relative:
                # A negative gene says no more than its sign. Near 0, a small move can still turn it.
                gene = load("gene", decision)
                stores[gene] = where(gene < 0, greatest(gene, -0.01), _share(taken[decision]))
        return Sketch(stores)

    def _take(self, decision: int, values: dict[int, Node], revised: Node | None) -> _Taken:
        role, gene = self.roles[decision], load("gene", decision)
        free = not self.repair and role in (Role.AMOUNT, Role.WHOLE)
        lower, upper = span = self.frame.own_range(decision) if free else self._interval(decision, values)
        if role is Role.LEAST:
            wish = lower or ZERO
        elif role.relative:
            if lower is None or upper is None:
                raise UnboundedDecisionError(decision)
            share = greatest(gene, 0)
            wish = where(load("literal") > 0, gene, lower + share * share * (upper - lower))
        elif role is Role.WHOLE:
            wish = apply("floor", gene + 0.5)
        else:
            wish = gene if free else self._sparing_spill(decision, values, gene)
        # Until a round has revised it the state is NaN, which alone is not equal to itself.
        aim = wish if revised is None else where(apply("eq", revised, revised), revised, wish)
        return _Taken(wish, span, self._nearest(decision, aim, span))

    def _sparing_spill(self, decision: int, values: dict[int, Node], wish: Node) -> Node:
        """Where the spill's gene is negative, a release rises to take what would otherwise overflow.

        A full reservoir then passes on a change in its inflow through its plant, and a search need not
        change all the releases below at once.
        """
        for spill, role in enumerate(self.roles):
            if role is Role.EARLY_SPILL:
                least = self.frame.own_range(spill)[0] or ZERO
                needed = self._interval(decision, values | {spill: least})[0]
                wish = where(load("gene", spill) < 0, clip(wish, needed, None), wish)
        return wish

    def _nearest(self, decision: int, aim: Node, span: Range) -> Node:
        value = aim if aim is span[0] else clip(aim, *span)
        for zone in self.zones:
            if decision in zone.signs:
                parts = zone.given_values({decision: ZERO}).alternatives
                slopes = [derivative(part, unknown(decision)) for part in zone.alternatives]
                value = out_of_hole(value, span, zone, ZERO, parts, slopes)
        return whole(value, span) if self.roles[decision] is Role.WHOLE and self.zones else value

    def _interval(self, decision: int, values: dict[int, Node]) -> Range:
        """What the linear limits leave a decision, carried back to it through the linear equations."""
        ranges = {local: self.frame.range(local) for local in range(len(self.frame.places))}
        definitions = {v: each.given_values(values) for v, each in self.definitions.items()}
        limits = [limit.given_values(values) for limit in self.linear]

        def narrow(relation: Relation, targets: list[int]) -> None:
            for target in targets:
                if decision in self.sources[target]:
                    ranges[target] = narrowed(ranges[target], relation.allows(target, ranges))

        for variable, equation in definitions.items():
            if decision not in self.sources[variable] and is_affine(equation.body, [unknown(variable)]):
                ranges[variable] = narrowed(ranges[variable], equation.allows(variable, ranges))
        for limit in limits:
            narrow(limit, list(limit.signs))
        for variable, equation in reversed(definitions.items()):
            narrow(equation, [v for v in equation.signs if v != variable])
        return self._settled(decision, ranges[decision], self.frame.own_range(decision))

    def _settled(self, decision: int, wanted: Range, outer: Range) -> Range:
        """A range that is not empty and lies in the outer one. Where limits conflict, the lesser wins."""
        lower, upper = wanted
        if self.roles[decision] is Role.WHOLE:
            lower = lower and apply("ceil", lower - NEAR)
            upper = upper and apply("floor", upper + NEAR)
        if (lower, upper) == outer:
            return outer
        upper = upper and clip(upper, outer[0], None)
        return lower and clip(lower, None, upper), upper

    def _close(
        self, loop: Loop, revised: dict[int, Node], taken: dict[int, _Taken], values: dict[int, Node]
    ) -> None:
        """Say where each round moves the decisions that own a nonlinear limit, and when to stop."""
        limits = [(limit.given_values(values), owners) for limit, owners in self.nonlinear]
        expected = [limit.alternatives for limit, _ in limits]
        # An either-or that has been met gives no slope to steer by, so there the last move must stand.
        keeps_moves = any(len(parts) > 1 for parts in expected)
        breached = any_of([flag for limit, _ in limits for flag in _breaches(limit)])
        following, busy = [], []
        for owner, state in revised.items():
            now, span = taken[owner].value, taken[owner].range
            mine = [index for index, (_, owners) in enumerate(limits) if owner in owners]
            slopes = {i: [derivative(part, now) for part in limits[i][0].alternatives] for i in mine}
            wanted = span
            for i in mine:
                if len(expected[i]) == 1:
                    wanted = narrowed(wanted, half_line(limits[i][0], now, expected[i][0], slopes[i][0]))
            span = self._settled(owner, wanted, span)
            then = self._nearest(owner, now if keeps_moves else taken[owner].wish, span)
            for i in mine:
                if len(expected[i]) > 1:
                    then = out_of_hole(then, span, limits[i][0], now, expected[i], slopes[i])
            if self.roles[owner] is Role.WHOLE:
                then = whole(then, span)
            for i in mine:
                pairs = zip(expected[i], slopes[i], strict=True)
                expected[i] = [part + slope * (then - now) for part, slope in pairs]
            move = abs(then - now)
            following.append(where(move > 0, then, state))
            busy.append(move > where(breached, 0, (abs(now) + 1) * NEAR))
        loop.following, loop.busy = following, any_of(busy)


def _is_linear(relation: Relation, inputs: list[int]) -> bool:
    return relation.monotone and is_affine(relation.body, [unknown(v) for v in inputs])


def _is_zone(limit: Relation, decision: int) -> bool:
    parts = limit.alternatives
    return len(parts) > 1 and all(is_affine(part, [unknown(decision)]) for part in parts)


def _breaches(limit: Relation) -> list[Node]:
    flags = [] if limit.lower is None else [limit.body < limit.lower - NEAR]
    return flags if limit.upper is None else [*flags, limit.body > limit.upper + NEAR]


def _share(taken: _Taken) -> Node:
    """The gene that gives a relative decision the value that it has."""
    lower, upper = taken.range
    assert lower is not None and upper is not None
    return where(
        upper > lower, apply("sqrt", clip((taken.value - lower) / (upper - lower), ZERO, number(1))), 0
    )
