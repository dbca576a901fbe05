"""The solvers behind Pyomo's own interface: `pyo.SolverFactory("resmodel.ga").solve(model)`."""

import importlib.util
from typing import Any, Self

from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from resmodel.errors import InputError, suggest
from resmodel.optimize.names import SOLVERS, bundled_recipes

_OPTIONS = ("objective", "seed", "evaluations", "time_limit", "polish", "certify", "backend", "progress")
_ENDINGS = {
    "optimal": TerminationCondition.optimal,
    "locally_optimal": TerminationCondition.locallyOptimal,
    "feasible": TerminationCondition.feasible,
    "infeasible": TerminationCondition.infeasible,
    "no_solution": TerminationCondition.noSolution,
}


class PyomoSolver:
    """`options` and the keywords of `solve` are those of `rm.solve`. `result` is the last `Result`."""

    name = "auto"

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        from pyomo.common.collections import Bunch

        self.options = Bunch(**(options or {}))
        self.result: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def available(self, exception_flag: bool = False) -> bool:
        return self.name != "cyipopt" or importlib.util.find_spec("cyipopt") is not None

    def license_is_valid(self) -> bool:
        return True

    def solve(
        self, model: Any, *, options: dict[str, Any] | None = None, tee: bool = False, **keywords: Any
    ) -> Any:
        from resmodel.optimize.solve import solve

        given = {"progress": tee, **self.options, **(options or {}), **keywords}
        if "timelimit" in given:
            given["time_limit"] = given.pop("timelimit")
        for key in given.keys() - _OPTIONS:
            raise InputError(f'resmodel.{self.name} has no option "{key}". {suggest(key, _OPTIONS)}')
        result = self.result = solve(model, self.name, **given)
        results = SolverResults()
        results.solver.name, results.solver.message = f"resmodel.{self.name}", result.message
        results.solver.status = SolverStatus.ok if result.status.has_schedule else SolverStatus.warning
        results.solver.termination_condition = _ENDINGS[result.status]
        results.solver.wallclock_time = result.seconds
        if result.objective is not None:
            setattr(results.problem, "lower_bound" if result.maximise else "upper_bound", result.objective)
        if result.bound is not None:
            setattr(results.problem, "upper_bound" if result.maximise else "lower_bound", result.bound)
        return results


def register() -> None:
    for name in (*SOLVERS, *bundled_recipes()):
        solver = type("PyomoSolver", (PyomoSolver,), {"name": name})
        SolverFactory.register(f"resmodel.{name}", doc=SOLVERS.get(name, "a resmodel recipe"))(solver)
