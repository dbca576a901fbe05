"""Several solvers on one model, side by side."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resmodel.errors import InputError
from resmodel.optimize.recipe import Solver, find_recipe
from resmodel.optimize.result import FORMAT, Result
from resmodel.optimize.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL = ("ipopt", "ga", "cuckoo", "css")
_COLUMNS = ("solver", "status", "objective", "gap_to_best", "feasible", "violation", "evaluations", "seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The results of several solvers on one model, in the order in which they ran."""

    results: list[Result]

    @property
    def best(self) -> Result | None:
        """None if no solver found a schedule."""
        found = [result for result in self.results if result.objective is not None]
        return min(found, key=lambda each: (each.objective or 0) * (-1 if each.maximise else 1), default=None)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each solver. `gap_to_best` is a share of the best objective, unless that is 0."""
        return pd.DataFrame(self.to_dict()["results"], columns=list(_COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        best, first, rows = self.best, self.results[0], []
        for result in self.results:
            gap = None
            if best is not None and best.objective is not None and result.objective is not None:
                gap = abs(result.objective - best.objective) / (abs(best.objective) or 1.0)
            rows.append(result.to_dict() | {"gap_to_best": gap, "feasible": result.status.has_schedule})
        about = {"model": first.model, "synthetic": first.synthetic, "data_note": first.data_note}
        return {"format": FORMAT, **about, "best": best and best.solver, "results": rows}

    def plot(self) -> "Figure":
        """Each search's progress towards IPOPT's optimum, and where each solver ended."""
        from resmodel.report.plots.figures import comparison_figure

        return comparison_figure(self)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import comparison_verdict

        return comparison_verdict(self).for_notebook()


def compare(
    model: Any,
    solvers: Sequence[Solver] = USUAL,
    *,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    objective: str | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Solve a model with each solver in turn, each with these limits. Ctrl-C keeps those that have run."""
    if isinstance(solvers, str) or not isinstance(solvers, Collection) or not len(solvers):
        raise InputError('Give the solvers as a list, such as ["ipopt", "ga"].')
    for solver in solvers:
        find_recipe(solver)
    results: list[Result] = []
    for solver in solvers:
        results.append(
            solve(
                model,
                solver,
                seed=seed,
                evaluations=evaluations,
                time_limit=time_limit,
                objective=objective,
                progress=progress,
            )
        )
        if results[-1].interrupted:
            break
    return Comparison(results=results)
