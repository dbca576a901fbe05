"""Putting the program together: for each sweep a look-ahead backwards, then its stages forwards.

The look-ahead carries limits back in time. From the final storage it works out the least and the most
that each earlier storage may be, given the inflow that the sweeps before have settled.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from resmodel.compiler.components import room_to_work
from resmodel.compiler.decoder.frame import Frame, Place, Side, Sketch, given, load, narrowed
from resmodel.compiler.decoder.kernels import Calls, TablePool, pack
from resmodel.compiler.decoder.matching import match
from resmodel.compiler.decoder.memory import Memory
from resmodel.compiler.decoder.ordering import Stage, order
from resmodel.compiler.decoder.repair import StageFrame, StageWriter, UnboundedDecisionError
from resmodel.compiler.decoder.roles import Role, roles
from resmodel.compiler.decoder.rows import MIXED, Rows
from resmodel.compiler.decoder.totals import total_kernels
from resmodel.compiler.numeric import Indices
from resmodel.compiler.problem import Problem
from resmodel.compiler.program import Kernel, Program
from resmodel.errors import UnsupportedError

MOST_LIMITS = 16
"""Further limits of a stage are checked but not repaired."""
COLUMNS = ("floor", "ceiling", "gene")
"""A call's slots: these for each unknown of its frame, in turn."""


@dataclass(frozen=True)
class Decoder:
    program: Program
    decisions: Indices
    """The variable behind each gene."""
    roles: list[Role]


def assemble(problem: Problem, repair: bool) -> Decoder:
    with room_to_work():
        return _Assembly(problem, repair).decoder()


class _Assembly:
    def __init__(self, problem: Problem, repair: bool) -> None:
        self.problem, self.repair = problem, repair
        self.rows = Rows(problem)
        self.groups = match(problem, self.rows)
        self.sweeps, is_state = order(problem, self.rows, self.groups)
        self.is_state = is_state.tolist()
        self.pinned = (problem.lower == problem.upper).tolist()
        self.bounded = problem.bounded
        self.roles = roles(problem)
        self.memory = Memory(problem, self.rows, self.groups, self.is_state)
        self.literal = self.memory.new_slot()
        self.genes: dict[int, int] = {}
        self.kernels: dict[Hashable, Calls | None] = {}
        self.unconfined: dict[StageFrame, int] = {}
        """The stages that cannot be written, each with the decision that nothing confines."""
        self.used: list[Calls] = []
        self.setup: list[tuple[int, int]] = []
        self.calls: list[tuple[int, int]] = []

    def decoder(self) -> Decoder:
        problem = self.problem
        decided = [v for sweep in self.sweeps for stage in sweep for v in stage.decisions]
        looks_ahead = self.repair and not problem.parameters[decided].all()
        for sweep in self.sweeps:
            turn = {variable: index for index, stage in enumerate(sweep) for variable in stage.variables}
            for index in reversed(range(len(sweep))) if looks_ahead else ():
                self._look_back(sweep[index], index, turn)
            for stage in sweep:
                self._add_stage(stage)
        totals = np.array([self.memory.new_slot() for _ in range(len(problem.goals) + 1)])
        tables = TablePool()
        kernels = [self._pack(key, calls, tables) for key, calls in self.kernels.items() if calls]
        kernels += total_kernels(problem, self.rows, self.groups, self.is_state, totals, tables)
        decisions = sorted(
            self.genes, key=lambda v: (problem.series[problem.series_of[v]].name, problem.step[v])
        )
        program = Program(
            kernels=kernels,
            setup=np.array(self.setup, dtype=np.intp).reshape(-1, 2),
            calls=np.array(self.calls, dtype=np.intp).reshape(-1, 2),
            tables=np.array(tables.numbers, dtype=float),
            memory=np.array(self.memory.contents),
            genes=np.array([self.genes[decision] for decision in decisions], dtype=np.intp),
            totals=totals,
            literal=self.literal,
        )
        return Decoder(program, np.array(decisions, dtype=np.intp), [self.roles[v] for v in decisions])

    def _look_back(self, stage: Stage, index: int, turn: dict[int, int]) -> None:
        """Pass the limits of a stage on to the variables that are settled before it."""
        equations = [(group.rows[0], group.variables[0]) for group in stage.groups if len(group.rows) == 1]
        for row, defined in [*((row, -1) for row in stage.limits), *reversed(equations)]:
            kind, variables = self.rows.kind[row], self.rows.variables[row]
            signs = {v: sign for v, sign in zip(variables, kind.signs, strict=True) if v in turn}
            if MIXED in signs.values() or kind.family.shape.op in ("min", "max"):
                continue
            alone = len(signs) == 1 and defined < 0
            for target in signs:
                carried = target != defined and (turn[target] < index or self.is_state[target])
                useful = alone or (carried and (kind.linear or (defined >= 0 and self.is_state[defined])))
                if useful and not self.pinned[target]:
                    self._narrow(row, [target, *(v for v in signs if v != target)])

    def _narrow(self, row: int, unknowns: list[int]) -> None:
        """Add the call that limits the first unknown by a row, with the others at their most helpful."""
        memory, target = self.memory, unknowns[0]
        places = [memory.place(v) for v in unknowns]
        frame, variables = self._frame(unknowns, places, [row])
        calls = self._kernel(
            frame, partial(_look_ahead, frame), "Look ahead: limit {} by {}", variables, [row]
        )
        if calls is None:
            return
        slots = [slot for v in unknowns for slot in (*memory.slots(v), -1)]
        same_for_all = len(variables) == len(unknowns) and memory.varying.isdisjoint(slots)
        for side, column in enumerate(("new_floor", "new_ceiling")):
            found = load(column) in calls.sketch.stores
            slots.append(memory.narrow(target, side, same_for_all) if found else -1)
        calls.add(variables, [row], slots, self.setup if same_for_all else self.calls)

    def _add_stage(self, stage: Stage) -> None:
        unknowns = stage.variables
        rows = [row for group in stage.groups for row in group.rows]
        rows += stage.limits[:MOST_LIMITS] if stage.decisions else []
        open_place = Place(Side.OPEN, Side.OPEN, False, False)
        places = [
            self.memory.place(v, stored=self.is_state[v]) if stage.decisions else open_place for v in unknowns
        ]
        frame, variables = self._frame(unknowns, places, rows)
        calls = self._stage_kernel(stage, frame, rows)
        for decision in stage.decisions:
            role = self.roles[decision]
            if role is Role.WHOLE and not self.bounded[decision]:
                raise self._unbounded(decision)
            if role is not Role.LEAST:
                self.genes[decision] = self.memory.new_slot() if role.relative else decision
        slots = [slot for v in unknowns for slot in (*self.memory.slots(v), self.genes.get(v, -1))]
        calls.add(variables, rows, slots, self.calls)

    def _stage_kernel(self, stage: Stage, frame: Frame, rows: list[int]) -> Calls:
        its_roles = tuple(self.roles[decision] for decision in stage.decisions)
        key = StageFrame(frame, its_roles, tuple(len(group.rows) for group in stage.groups), self.repair)
        if key not in self.unconfined:
            try:
                calls = self._kernel(
                    key, partial(_settle, key), "Settle {}, within {}", stage.variables, rows
                )
            except UnboundedDecisionError as error:
                self.unconfined[key] = error.args[0]
            else:
                assert calls is not None
                return calls
        decision = stage.decisions[self.unconfined[key]]
        if self.roles[decision] is not Role.EARLY_SPILL:
            raise self._unbounded(decision)
        # Behind a nonlinear equality there is no range to take a share of, so only the overflow is spilled.
        self.roles[decision] = Role.LEAST
        return self._stage_kernel(stage, frame, rows)

    def _unbounded(self, decision: int) -> UnsupportedError:
        return UnsupportedError(
            f"{self.problem.name_of(decision)} is a decision without both bounds, and a search needs them. "
            "Give it bounds, or define it by an equality."
        )

    def _frame(self, unknowns: list[int], places: list[Place], rows: list[int]) -> tuple[Frame, list[int]]:
        local = {variable: index for index, variable in enumerate(unknowns)}
        shapes = tuple(
            (self.rows.kind[row], tuple([local.setdefault(v, len(local)) for v in self.rows.variables[row]]))
            for row in rows
        )
        return Frame(tuple(places), shapes), list(local)

    def _kernel(
        self,
        key: Frame | StageFrame,
        sketch: Callable[[], Sketch],
        purpose: str,
        variables: list[int],
        rows: list[int],
    ) -> Calls | None:
        """The kernel for a frame, drawn when it is first met; None if it would store nothing."""
        if key not in self.kernels:
            drawn, problem = sketch(), self.problem
            kinds = [self.rows.kind[row] for row in rows]
            sources = [kind.family.sources[row - kind.first] for kind, row in zip(kinds, rows, strict=True)]
            named = variables if isinstance(key, StageFrame) else variables[:1]
            purpose = purpose.format(
                ", ".join(map(problem.name_of, named)),
                ", ".join(problem.sources[source].name for source in sources) or "its bounds",
            )
            self.kernels[key] = Calls(len(self.used), drawn, purpose) if drawn.stores else None
            self.used += filter(None, [self.kernels[key]])
        return self.kernels[key]

    def _pack(self, key: Hashable, calls: Calls, tables: TablePool) -> Kernel:
        """Say, for each symbol of a frame, which slot or number it is in each call."""
        frame = key.frame if isinstance(key, StageFrame) else key
        assert isinstance(frame, Frame)
        variables, rows, extra = (
            np.array(each, np.intp).T for each in (calls.variables, calls.rows, calls.slots)
        )
        slots = {load("literal"): np.array(self.literal)}
        slots |= {load("new_floor"): extra[-2], load("new_ceiling"): extra[-1]}
        constants = {}
        for local, column in enumerate(variables):
            slots[load("value", local)] = column
            if local < len(frame.places):
                slots |= {
                    load(name, local): extra[len(COLUMNS) * local + j] for j, name in enumerate(COLUMNS)
                }
                constants[given("lower", local)] = self.memory.lower[column]
                constants[given("upper", local)] = self.memory.upper[column]
                constants[given("start", local)] = self.memory.guess[column]
        for index, (kind, _) in enumerate(frame.rows):
            family = kind.family.select(rows[index] - kind.first)
            constants[given("least", index)], constants[given("most", index)] = family.lower, family.upper
            for j, column in enumerate(self.problem.pool[family.constants.T]):
                constants[given("row", index, j)] = column
        return pack(calls.sketch, calls.purpose, len(calls.variables), slots, constants, tables)


def _settle(stage: StageFrame) -> Sketch:
    return StageWriter(stage).sketch()


def _look_ahead(frame: Frame) -> Sketch:
    """Narrow the frame's first variable by its one row."""
    ranges = {local: frame.range(local) for local in range(len(frame.places))}
    found = frame.relation(0).allows(0, ranges, confine=frame.own_range(0))
    ends = zip(("new_floor", "new_ceiling"), found, narrowed(ranges[0], found), strict=True)
    return Sketch({load(column): end for column, new, end in ends if new and end})
