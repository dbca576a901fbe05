"""A study from start to end: plan it, do the runs that are missing, and write the folder."""

import os
import sys
import tempfile
import time
from contextlib import closing
from numbers import Integral
from pathlib import Path

from resmodel.errors import InputError
from resmodel.report.folder import REPORT, check_folder, update_file, write_folder
from resmodel.study.case import CaseSource, read_case
from resmodel.study.outputs import FILES, RUNS_FILE, opening_files, runs_file, study_files
from resmodel.study.plan import Plan, plan
from resmodel.study.results import Study
from resmodel.study.saved import FAILED, write_outcome
from resmodel.study.tally import Tally

UPKEEP = 0.02
"""The share of the time that may go to keeping runs.csv up to date."""


def study(
    case: CaseSource,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    quick: bool = False,
    report: bool = True,
    progress: bool | None = None,
) -> Study:
    """Run a case: a file, the name of a bundled one, or a dictionary with the keys of a file.

    The runs are done by so many local `workers` (by default one for each core), or by those of the Dask
    `scheduler` at an address. Each is saved in `out` as it ends, and one that is already there is not done
    again. Ctrl-C gives the study as far as it is. `quick` cuts the case down to a trial of seconds, and
    without `report` no page and no plots are written.
    """
    return Study(conduct(case, out, workers, scheduler, quick, report, progress))


def conduct(
    case: CaseSource,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    quick: bool,
    report: bool,
    progress: bool | None,
) -> Tally:
    _check_arguments(out, workers, scheduler)
    planned = plan(read_case(case), quick)
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return _run(planned, Path(scratch), workers, scheduler, progress)
    folder = Path(out)
    check_folder(folder, [*FILES, *([REPORT] if report else [])])
    tally = _run(planned, folder, workers, scheduler, progress)
    write_folder(folder, study_files(tally))
    if report:
        _add_pictures(folder, tally)
    return tally


def _add_pictures(folder: Path, tally: Tally) -> None:
    """The figures are in the folder by now, so whatever goes wrong in drawing them is only a warning."""
    from resmodel.study.page import pictures

    try:
        for name, content in pictures(tally):
            update_file(folder, name, content)
    except Exception as error:
        print(f"Warning: the study is in {folder}, but a plot failed. {error}", file=sys.stderr)


def _check_arguments(out: object, workers: object, scheduler: object) -> None:
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"out must be the path of a folder, not {out!r:.60}.")
    if workers is not None and not (isinstance(workers, Integral) and int(workers) > 0):
        raise InputError(f"The workers must be a whole number from 1 up, not {workers!r}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(
            f'The scheduler is an address such as "tcp://127.0.0.1:8786", not {scheduler!r:.60}.'
        )
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a scheduler has workers of its own.")


def _run(
    planned: Plan, folder: Path, workers: int | None, scheduler: str | None, progress: bool | None
) -> Tally:
    tally = Tally.read(folder, planned.design)
    # A failure may have been the machine's, so it does not count as done.
    missing = [job for key, job in planned.jobs.items() if not tally.has_result(key)]
    if not missing:
        return tally
    from resmodel.study.cluster import local_client, remote_client
    from resmodel.study.dispatch import outcomes
    from resmodel.study.progress import meter

    count = min(int(workers or _cores()), len(missing))
    table = _RunsFile(folder, tally)
    try:
        with (
            remote_client(scheduler) if scheduler else local_client(count) as client,
            meter(len(planned.jobs), len(planned.jobs) - len(missing), progress) as shown,
            closing(table),
        ):
            write_folder(folder, opening_files(tally))

            def tick(present: int) -> None:
                shown.show(present)
                table.keep_up()

            for job, outcome in outcomes(client, missing, tick):
                write_outcome(folder, job.key, outcome.model_copy(update={"inputs": job.described}))
                tally.add(job.key, outcome)
                table.is_behind = True
                shown.advance(outcome.status == FAILED)
    except KeyboardInterrupt:
        pass
    return tally


def _cores() -> int:
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


class _RunsFile:
    """runs.csv follows the runs as closely as it can without slowing them."""

    def __init__(self, folder: Path, tally: Tally) -> None:
        self._folder, self._tally, self._due = folder, tally, 0.0
        self.is_behind = False

    def keep_up(self) -> None:
        if time.monotonic() >= self._due:
            self.close()

    def close(self) -> None:
        if self.is_behind:
            began, self.is_behind = time.monotonic(), False
            try:
                update_file(self._folder, RUNS_FILE, runs_file(self._tally))
            except InputError:
                # A spreadsheet may have the file open. That is no reason to stop the runs.
                self.is_behind = True
            self._due = began + (time.monotonic() - began) / UPKEEP
