"""The outcomes of a study so far, and what their gaps are measured from."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from resmodel.optimize.result import Status
from resmodel.study.saved import COLUMNS, FAILED, Design, Instance, Outcome, Slot, read_outcome, shown

NEAR_ZERO = 1e-6
Finished = list[tuple[Slot, Outcome]]


@dataclass(frozen=True)
class Yardstick:
    value: float
    kind: str
    """"known optimum", "bound", "NLP optimum" or "best found"."""
    maximise: bool

    @property
    def is_relative(self) -> bool:
        """No share of zero can be taken, so there a gap is a plain difference."""
        return abs(self.value) > NEAR_ZERO

    def gap(self, objective: Any) -> Any:
        """Positive if the objective is worse."""
        worse = self.value - objective if self.maximise else objective - self.value
        return worse / abs(self.value) if self.is_relative else worse


@dataclass(frozen=True)
class Standing:
    """An instance with its finished runs, by solver."""

    instance: Instance
    runs: dict[str, Finished]
    yardstick: Yardstick | None
    unit: str
    maximise: bool
    synthetic: bool
    data_note: str

    @property
    def columns(self) -> dict[str, Any]:
        """What tells it from the others in a table."""
        return {"model": self.instance.model} | {k: shown(v) for k, v in self.instance.sweep.items()}

    @property
    def single(self) -> dict[str, Finished]:
        """The runs of the solvers that give one schedule, not a front."""
        return {name: runs for name, runs in self.runs.items() if not any(each.front for _, each in runs)}


class Tally:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.outcomes: dict[str, Outcome] = {}
        self.histories: dict[str, np.ndarray] = {}
        """Apart from the outcomes, since arrays take a tenth of the memory."""

    @classmethod
    def read(cls, folder: Path, design: Design) -> Self:
        tally = cls(design)
        for key in {slot.key for slot in design.slots} | {each.reference for each in design.instances}:
            if key is not None and (outcome := read_outcome(folder, key)) is not None:
                tally.add(key, outcome)
        return tally

    def add(self, key: str, outcome: Outcome) -> None:
        self.histories[key] = np.array(outcome.history, dtype=float).reshape(-1, 4)
        self.outcomes[key] = outcome.model_copy(update={"history": [], "inputs": {}})

    def has_result(self, key: str) -> bool:
        return key in self.outcomes and self.outcomes[key].status != FAILED

    def standings(self) -> list[Standing]:
        runs: list[dict[str, Finished]] = [defaultdict(list) for _ in self.design.instances]
        for slot in self.design.slots:
            if slot.key in self.outcomes:
                runs[slot.instance][slot.solver].append((slot, self.outcomes[slot.key]))
        pairs = zip(self.design.instances, runs, strict=True)
        return [self._standing(instance, dict(own)) for instance, own in pairs if own]

    def _standing(self, instance: Instance, runs: dict[str, Finished]) -> Standing:
        every = [outcome for own in runs.values() for _, outcome in own]
        # Where every run has failed, the reference's still tells the sense and the data.
        every += filter(None, [self.outcomes.get(instance.reference or "")])
        about = min(every, key=lambda each: (each.status == FAILED, each.front is not None))
        yardstick = self._yardstick(instance, every, about.maximise)
        synthetic = any(each.synthetic for each in every)
        return Standing(instance, runs, yardstick, about.unit, about.maximise, synthetic, about.data_note)

    def _yardstick(self, instance: Instance, every: list[Outcome], maximise: bool) -> Yardstick | None:
        if instance.optimum is not None:
            return Yardstick(instance.optimum, "known optimum", maximise)
        own = self.outcomes.get(instance.reference or "")
        if own is not None and own.bound is not None:
            return Yardstick(own.bound, "bound", maximise)
        if own is not None and own.objective is not None and own.status == Status.LOCALLY_OPTIMAL:
            return Yardstick(own.objective, "NLP optimum", maximise)
        found = [each.objective for each in every if each.objective is not None]
        return Yardstick((max if maximise else min)(found), "best found", maximise) if found else None

    def table(self, rows: list[dict[str, Any]], *columns: str) -> pd.DataFrame:
        """Rows that start with the model and a column for each swept key."""
        return pd.DataFrame(rows, columns=["model", *self.swept, *columns])

    @property
    def swept(self) -> list[str]:
        return list(dict.fromkeys(key for instance in self.design.instances for key in instance.sweep))

    def runs(self) -> pd.DataFrame:
        kept = {"status", "objective", "evaluations", "seconds", "annual_energy", "message"}
        rows = [
            standing.columns
            | {"solver": slot.solver, "seed": slot.seed, "synthetic": standing.synthetic, "run": slot.key}
            | {"gap": gap_of(standing, outcome.objective)}
            | {name: getattr(outcome, name) for name in kept}
            for standing in self.standings()
            for runs in standing.runs.values()
            for slot, outcome in runs
        ]
        columns = [*COLUMNS, *self.swept, "annual_energy", "synthetic", "message", "run"]
        numbers = dict.fromkeys(("objective", "gap", "seconds", "annual_energy"), float)
        return pd.DataFrame(rows, columns=columns).astype(numbers | {"evaluations": "Int64"})

    def history_tables(self) -> Iterator[pd.DataFrame]:
        """One for each instance and solver, so that all of them need never be in memory at once."""
        for standing in self.standings():
            labels = dict.fromkeys(["model", *self.swept]) | standing.columns
            for solver, runs in standing.single.items():
                own = [self.histories[slot.key] for slot, _ in runs]
                evaluations, seconds, objective, violation = np.concatenate(own).T
                seeds = np.repeat([slot.seed for slot, _ in runs], list(map(len, own)))
                gap = np.where(violation == 0, np.asarray(gap_of(standing, objective), float), np.nan)
                columns = {"solver": solver, "seed": seeds, "evaluations": evaluations.astype(int)}
                columns |= {"seconds": seconds, "objective": objective, "violation": violation, "gap": gap}
                yield pd.DataFrame(labels | columns)


def gap_of(standing: Standing, objective: Any) -> Any:
    return None if objective is None or standing.yardstick is None else standing.yardstick.gap(objective)
