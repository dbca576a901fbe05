"""What a study gives back."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from resmodel.errors import InputError
from resmodel.study import fronts, ranks, summary
from resmodel.study.keys import FORMAT
from resmodel.study.saved import FAILED, read_design
from resmodel.study.tally import Tally
from resmodel.study.wording import data_note, standings_table, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """The runs of a case, and what follows from them. Every table has a column for each swept key."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self.name = tally.design.name
        self.missing = sum(slot.key not in tally.outcomes for slot in tally.design.slots)
        """The runs that are yet to be done, after an interruption."""

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run that has ended, as in runs.csv."""
        return self._tally.runs()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each model and solver. `gap` is that of the median, as a share of `reference`."""
        return summary.summary(self._tally)

    @cached_property
    def rank_tests(self) -> pd.DataFrame:
        """A row for each pair of solvers on a model. `effect` is the chance that `solver` beats `against`."""
        return ranks.rank_tests(self._tally)

    @cached_property
    def published(self) -> pd.DataFrame:
        """The case's published figures, each followed by ours."""
        return summary.published(self._tally)

    @cached_property
    def claims(self) -> pd.DataFrame:
        """Whether each of the case's claims holds."""
        return summary.claims(self._tally)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """A row for each model and each method that traces a front."""
        return fronts.front_summary(self._tally)

    @property
    def histories(self) -> pd.DataFrame:
        """The best so far of each run, by its evaluations."""
        return pd.concat([pd.DataFrame(), *self._tally.history_tables()], ignore_index=True)

    def plot(self, kind: str = "convergence", *, model: str | None = None) -> "Figure":
        """A panel for each model, of convergence, boxes, targets, fronts or guide_curves."""
        from resmodel.study.plots import overview

        return overview(self._tally, kind, model)

    def to_dict(self) -> dict[str, Any]:
        """All but the runs and their histories, as `--json` prints it."""
        design, standings = self._tally.design, self._tally.standings()
        tables = ("summary", "rank_tests", "published", "claims", "fronts")
        return {
            "format": FORMAT,
            "name": self.name,
            "quick": design.quick,
            "synthetic": any(each.synthetic for each in standings),
            "data_note": data_note(standings),
            "message": verdict(self._tally),
            "runs": len(self.runs),
            "failed": int((self.runs["status"] == FAILED).sum()),
            "missing": self.missing,
            **{name: _records(getattr(self, name)) for name in tables},
        }

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {verdict(self._tally)}>"

    def _repr_html_(self) -> str:
        from resmodel.report.page import notebook_view

        standings = self._tally.standings()
        tables = [standings_table(standings)]
        return notebook_view(self.name, verdict(self._tally), {}, tables, note=data_note(standings))


def read_study(folder: str | os.PathLike[str]) -> Study:
    """The study that was saved in a folder, finished or not. It needs neither the case nor the models."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"read_study needs the path of a study's folder, not {folder!r:.60}.")
    return Study(Tally.read(Path(folder), read_design(Path(folder))))


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
