"""The command for benchmark studies."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from resmodel.cli.options import Json

INTERRUPTED = 130


def study(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The study's folder. Runs that it holds are not done again.")
    ],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A trial, with few seeds and small budgets.")
    ] = False,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out report.html and the plots.")
    ] = False,
    json: Json = False,
) -> None:
    """Run every solver of a case on every model, seed by seed, and compare them.

    Example: resmodel study test-functions --quick --out functions
    """
    from resmodel.report.outputs import as_json
    from resmodel.study.results import Study
    from resmodel.study.running import conduct
    from resmodel.study.terminal import study_summary

    tally = conduct(case, out, workers, scheduler, quick, report=not no_report, progress=True)
    found = Study(tally)
    print(as_json(found.to_dict()).rstrip() if json else study_summary(tally))
    print(
        f"The study is in {out}; start with {'summary.md' if no_report else 'report.html'}.", file=sys.stderr
    )
    if found.missing:
        print("It was interrupted. The same command does the rest.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(0 if any(each.has_schedule for each in tally.outcomes.values()) else 1)
