"""Each dam optimised alone, upstream first, beside the optimum of the system as a whole."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel.analysis.copies import copy_values, declared, rebuilt
from resmodel.blocks.objective import counts
from resmodel.blocks.system import parts_of
from resmodel.compiler.extract import extract
from resmodel.compiler.schedule import write_schedule
from resmodel.compiler.values import Values
from resmodel.errors import UnsupportedError
from resmodel.optimize.audit import audit, objective_values
from resmodel.optimize.goals import one_objective
from resmodel.optimize.recipe import Solver
from resmodel.optimize.result import Result, Status
from resmodel.optimize.snapshot import take_snapshot
from resmodel.optimize.solve import check_numbers, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_A_DAM = ("plant", "outlet", "demand", "rule")


@dataclass(frozen=True, eq=False, kw_only=True)
class Sequential:
    """The schedule of the dams on their own, beside the joint one."""

    joint: Result
    """Never worse than `objective`."""
    objective: float | None
    """The whole system's, with each dam run for itself; None if that gives no feasible schedule."""
    message: str
    dams: dict[str, Result] = field(repr=False)
    schedule: pd.DataFrame = field(repr=False)

    @property
    def gain(self) -> float | None:
        """By how much the joint optimum is better, in the objective's unit."""
        if self.objective is None or self.joint.objective is None:
            return None
        return (self.joint.objective - self.objective) * (1 if self.joint.maximise else -1)

    def to_dict(self) -> dict[str, Any]:
        """The joint result, with the other under `sequential`."""
        dams = {
            name: {"status": each.status, "objective": each.objective} for name, each in self.dams.items()
        }
        alone = {"objective": self.objective, "gain": self.gain, "message": self.message, "dams": dams}
        return self.joint.to_dict() | {"sequential": alone}

    def plot(self, *, units: str | None = None) -> "Figure":
        """The objective and each storage, jointly and dam by dam. `units` is as in a result's `plot`."""
        from resmodel.report.plots.figures import sequential_figure

        return sequential_figure(self, units)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import sequential_verdict

        return sequential_verdict(self).for_notebook()


def sequential(
    model: Any,
    solver: Solver = "auto",
    *,
    objective: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    polish: bool = False,
    backend: str = "numba",
    progress: bool | None = None,
) -> Sequential:
    """Solve dam by dam and then jointly, with the options of `rm.solve`. The model keeps the joint answer.

    Half of a time limit is shared among the dams, and the joint solve has the rest.
    """
    check_numbers(seed, evaluations, time_limit)
    solved = partial(
        solve, seed=seed, evaluations=evaluations, polish=polish, backend=backend, progress=progress
    )
    inputs = declared(model, "A sequential solve")
    one_objective(extract(model), objective)
    order, whole, dams = _upstream_first(model), rebuilt(model, inputs), {}
    for name in order:
        dam = _alone(whole, inputs, name, objective)
        dams[name] = solved(dam, solver, time_limit=time_limit and time_limit / 2 / len(order))
        if not dams[name].status.has_schedule:
            break
        for other, part in parts_of(dam, "reservoir", *_AT_A_DAM).items():
            copy_values(part, whole.component(other))
    joint = solved(model, solver, objective=objective, time_limit=time_limit and time_limit / 2)
    failed = partial(Sequential, joint=joint, objective=None, dams=dams, schedule=pd.DataFrame())
    if not dams[name].status.has_schedule:
        return failed(message=f"On its own, {name} finds no schedule.")

    for part in parts_of(whole, "objective").values():
        for constraint in (part.component("so_far") or {}).values():
            constraint.expr.arg(0).set_value(Values()(constraint.expr.arg(1)))
    problem = extract(whole)
    verdict = audit(one_objective(problem, objective), problem.given)
    if not verdict.passed:
        return failed(message=f"With each dam on its own, {verdict}.")
    found = Sequential(
        joint=joint,
        objective=verdict.objective,
        message="Each dam ran for itself.",
        dams=dams,
        schedule=write_schedule(whole),
    )
    if found.gain is not None and found.gain >= 0:
        return found
    for name, part in parts_of(whole).items():
        copy_values(part, model.component(name))
    joint = replace(
        joint,
        status=Status.FEASIBLE,
        objective=verdict.objective,
        objectives=objective_values(problem),
        violation=verdict.violation,
        schedule=found.schedule,
        costly_limits=[],
        diagnosis=None,
        _snapshot=take_snapshot(model),
        message="The joint solve found nothing better, so this is the schedule of the dams on their own.",
    )
    return replace(found, joint=joint)


def _upstream_first(model: Any) -> list[str]:
    lakes = parts_of(model, "reservoir")
    links = {(name, lake.inputs.downstream) for name, lake in lakes.items()}
    links |= {(each.inputs.reservoir, each.inputs.returns_to) for each in parts_of(model, "demand").values()}
    order: list[str] = []
    while len(order) < len(lakes):
        waiting = {below for upper, below in links if upper not in order}
        ready = sorted(lakes.keys() - waiting - set(order))
        if not ready:
            raise UnsupportedError("Return flows run in a loop, so no dam comes first. Solve them jointly.")
        order += ready
    return order


def _alone(whole: Any, inputs: dict[str, Any], name: str, chosen: str | None) -> Any:
    """One dam, which takes what comes from above as given and knows nothing of what lies below."""
    parts, value = parts_of(whole), Values()
    inflow = np.array([value(parts[name].arriving(t)) for t in whole.t])
    kept = {name: replace(inputs[name], inflow=inflow, downstream=None, delay=0.0)}
    for other, part in parts_of(whole, *_AT_A_DAM).items():
        if part.inputs.reservoir == name:
            links = {key: None for key in ("backwater", "returns_to") if hasattr(part.inputs, key)}
            kept[other] = replace(inputs[other], **links)
    objectives = parts_of(whole, "objective")
    for other in objectives:
        given = inputs[other]
        counted = tuple(each for each in kept if counts(given, each, parts[each].table))
        if given.kind == "firm_deficit" and counted and len(parts_of(whole, "reservoir")) > 1:
            raise UnsupportedError(
                f"objective.{other}: a firm target for all plants cannot be split among the dams. "
                "Choose another objective with --objective."
            )
        if counted and (other == chosen or (chosen is None and given.weight != 0)):
            kept[other] = replace(given, of=counted, weight=1.0 if chosen else given.weight)
    if not kept.keys() & objectives.keys():
        # A dam that has nothing to gain holds on to its water.
        other = next(iter(objectives))
        kept[other] = replace(inputs[other], kind="spill", of=(name,), currency=None)
    return rebuilt(whole, kept)
