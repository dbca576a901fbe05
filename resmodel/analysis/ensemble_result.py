"""What a fit to an ensemble gives back."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resmodel.analysis.ensembles import Ensemble
from resmodel.optimize.result import FORMAT, Attempt, Status, finite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GIVEN, ONE_SERIES, ENSEMBLE = "given", "one series", "ensemble"
"""The rules that are compared: as the model has them, fitted to its own inflows, and fitted to members."""
LESS_WATER = 0.05
"""A rule that ends with so much less than another may owe its gain to that."""


@dataclass(frozen=True, eq=False)
class EnsembleFit:
    status: Status
    """`feasible` if the audit finds every limit kept in every fitted member, and else `no_solution`."""
    objective: float | None
    """The mean or the worst over the fitted members, in `unit`; None unless feasible."""
    aim: str
    unit: str
    maximise: bool
    solver: str
    seed: int
    evaluations: int
    """Of both fits together."""
    seconds: float
    compile_seconds: float
    interrupted: bool
    model: str
    synthetic: bool
    data_note: str
    parameters: dict[str, dict[str, Any]]
    """Each rule's, as the keys of a model file. Unless feasible, those that break the limits least."""
    attempts: list[Attempt] = field(repr=False)
    ensemble: Ensemble = field(repr=False)
    members: pd.DataFrame = field(repr=False)
    """A row for each member under each rule, as the audit found it."""
    _storage: dict[str, np.ndarray] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each rule on the fitted and on the unseen members."""
        rows = []
        for (group, rule), runs in self.members.groupby(["group", "rule"], sort=False):
            values = runs["objective"].to_numpy()
            worst, best = (values.min(), values.max()) if self.maximise else (values.max(), values.min())
            rows.append(
                {"group": group, "rule": rule, "members": len(runs)}
                | {"mean": values.mean(), "worst": worst, "best": best}
                | {"share_feasible": runs["feasible"].mean(), "final_storage": runs["final_storage"].mean()}
            )
        return pd.DataFrame(rows)

    @property
    def message(self) -> str:
        """The verdict in plain words."""
        own = self.members[self.members["rule"] == ENSEMBLE]
        fitted, unseen = (own[own["group"] == group] for group in ("fitted", "unseen"))
        kept = f"keeps every limit in {fitted['feasible'].sum()} of {len(fitted)} fitted members"
        if len(unseen):
            kept += f" and in {unseen['feasible'].sum()} of {len(unseen)} unseen"
        sentences = [f"The rule fitted to the ensemble {kept}."]
        if self.interrupted:
            spent = self.attempts[-1].evaluations
            sentences.insert(0, f"Interrupted. The fit to the ensemble had {spent:,} of the evaluations.")
        if not self.status.has_schedule:
            sentences.insert(-1, "No rule was found that keeps the limits in all fitted members.")
        if not own["feasible"].all():
            worst = own.iloc[own["violation"].to_numpy().argmax()]
            sentences.append(f'In "{worst["member"]}", {worst["broken"]}.')
        sentences.append(self._comparison() if len(unseen) else "No member was kept back to judge it on.")
        return " ".join(filter(None, sentences))

    def _comparison(self) -> str:
        table = self.table
        unseen = table[table["group"] == "unseen"].set_index("rule")
        values, left = unseen[self.aim], unseen["final_storage"]
        parts = []
        for rule, called in ((GIVEN, "the given rule's"), (ONE_SERIES, "that of the fit to one series")):
            if rule in values:
                gain = (values[ENSEMBLE] - values[rule]) * (1 if self.maximise else -1)
                size = f"{100 * abs(gain / values[rule]):.2f} % " if values[rule] else ""
                is_same = abs(gain) < 1e-9 or size == "0.00 % "
                how = "the same as" if is_same else f"{size}{'better' if gain > 0 else 'worse'} than"
                parts.append(f"{how} {called}")
        told = f"On the unseen members its {self.aim} is {', and '.join(parts)}." if parts else ""
        if left[ENSEMBLE] < (1 - LESS_WATER) * left.max():
            less = 100 * (1 - left[ENSEMBLE] / left.max())
            told += f" It ends with up to {less:.0f} % less water, which the objective does not count."
        return told

    def to_dict(self) -> dict[str, Any]:
        """Everything but the series, as `ensemble.json` holds it."""
        plain = {name: value for name, value in vars(self).items() if name != "_storage"}
        return {
            "format": FORMAT,
            **plain,
            "attempts": [asdict(each) for each in self.attempts],
            "ensemble": self.ensemble.to_dict(),
            "members": _records(self.members),
            "summary": _records(self.table),
            "message": self.message,
        }

    def plot(self) -> "Figure":
        """Each member's objective under each rule."""
        from resmodel.report.plots.ensembles import objective_figure

        return objective_figure(self)

    def _repr_html_(self) -> str:
        from resmodel.report.ensembles import fit_view

        return fit_view(self)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {str(key): finite(value) if isinstance(value, float) else value for key, value in row.items()}
        for row in table.to_dict("records")
    ]
