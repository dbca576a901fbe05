"""What a solve gives back."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from resmodel.optimize.snapshot import Snapshot

FORMAT = 1


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Feasible, and within 0.01 % of a proven bound."""
    LOCALLY_OPTIMAL = "locally_optimal"
    """Feasible, and IPOPT converged there."""
    FEASIBLE = "feasible"
    """It passes the audit; no more is claimed."""
    INFEASIBLE = "infeasible"
    """Proven to have no schedule. IPOPT's own verdict is no proof."""
    NO_SOLUTION = "no_solution"
    """No schedule was found."""

    @property
    def has_schedule(self) -> bool:
        return self not in (Status.INFEASIBLE, Status.NO_SOLUTION)


@dataclass(frozen=True)
class Attempt:
    """One thing that was tried. Its status and objective come from the audit."""

    solver: str
    status: Status
    objective: float | None
    evaluations: int
    seconds: float
    message: str
    """Why it was tried and how it ended."""


@dataclass(frozen=True)
class CostlyLimit:
    """A limit that holds the objective back."""

    limit: str
    side: str
    """Either "min" or "max"."""
    gain: float
    """How much better the objective gets for each `unit` by which it is eased in every step."""
    unit: str
    steps: int
    """The number of steps in which it binds."""
    dearest: str | None
    """The step in which it costs most."""


@dataclass(frozen=True)
class Easing:
    """How far one limit must give if all others are kept."""

    limit: str
    side: str
    amount: float
    unit: str
    value: float | None
    """The limit as it is now, if that is one number."""


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no schedule."""

    when: str | None
    """The first step that cannot be got through."""
    limits: list[str]
    """The limits that clash by then."""
    lacking: list[Easing]
    """Any one of these, in that step alone, gets through it."""
    remedies: list[Easing]
    """Any one of these, in every step, gets through the whole horizon."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The audited outcome of a solve. It stays as it is, whatever then happens to the model."""

    status: Status
    objective: float | None
    """In `unit`; None only if there is no schedule."""
    violation: float | None
    """The largest breach of a limit, in the model's inner units; None if no point could be worked out."""
    solver: str
    seed: int
    evaluations: int
    seconds: float
    """On the time limit's clock, which stands still for `compile_seconds`."""
    compile_seconds: float
    message: str
    model: str
    unit: str
    maximise: bool
    synthetic: bool
    data_note: str
    interrupted: bool
    attempts: list[Attempt] = field(repr=False)
    schedule: "pd.DataFrame" = field(repr=False)
    """A row for each step and a column for each "block.variable"; empty if there is no schedule."""
    history: "pd.DataFrame" = field(repr=False)
    """The best so far: `evaluations`, `seconds`, `objective` and `violation`."""
    bound: float | None = None
    """Proven: no schedule has a better objective."""
    gap: float | None = None
    """The distance from the objective to the bound, as a share of the objective."""
    costly_limits: list[CostlyLimit] = field(default_factory=list, repr=False)
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    objectives: dict[str, float | None] = field(default_factory=dict)
    """Each objective's own value, by its name."""
    _snapshot: "Snapshot | None" = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the two tables, as `result.json` holds it."""
        plain = public_fields(self, but=("schedule", "history"))
        lists = {name: [asdict(each) for each in plain[name]] for name in ("attempts", "costly_limits")}
        units = self.schedule.attrs.get("units", {})
        shape = {"steps": len(self.schedule), "columns": {name: units.get(name) for name in self.schedule}}
        diagnosis = self.diagnosis and asdict(self.diagnosis)
        return {"format": FORMAT, **plain, **lists, "diagnosis": diagnosis, **shape}

    def plot(self, *, columns: Sequence[str] | None = None, units: str | None = None) -> "Figure":
        """Storage inside its limits, flows, power and supply; or these `columns` of the schedule.

        `units` lists other units to draw in, such as "TAF,cfs,ft".
        """
        from resmodel.report.plots.figures import schedule_figure

        return schedule_figure(self, columns, units)

    def _repr_html_(self) -> str:
        from resmodel.report.verdicts import result_verdict

        return result_verdict(self).for_notebook()


def snapshot_of(outcome: Any) -> "Snapshot | None":
    """That of a result or a simulation. It is kept off their public faces, since its form may change."""
    return outcome._snapshot


def objective_units(outcome: Any) -> dict[str, str]:
    snapshot = snapshot_of(outcome)
    return {} if snapshot is None else snapshot.objective_units


def public_fields(outcome: Any, but: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in vars(outcome).items() if name not in but and name[0] != "_"}


def provenance(model: Any) -> dict[str, Any]:
    """The fields that name a model and its data. A plain Pyomo model may have any attributes, or none."""
    note = getattr(model, "data_note", "")
    return {
        "model": str(model.local_name),
        "synthetic": getattr(model, "synthetic", False) is True,
        "data_note": note if isinstance(note, str) else "",
    }


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
