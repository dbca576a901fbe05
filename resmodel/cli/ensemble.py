"""The command that fits rules to uncertain inflows."""

from pathlib import Path
from typing import Annotated

import typer

from resmodel.cli.options import (
    Evaluations,
    Json,
    Model,
    NoReport,
    Objective,
    Out,
    Settings,
    TimeLimit,
    check_out,
    finish,
    opened,
)
from resmodel.errors import InputError


def ensemble(
    model: Model,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Your own members, each with a column for every inflow."),
    ] = None,
    historical: Annotated[
        bool, typer.Option("--historical", help="Cut the model's own inflows into years; generate none.")
    ] = False,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="The number of members: 40 synthetic, or all historical.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="A member's length: the horizon, or 1 if historical.")
    ] = None,
    unseen: Annotated[
        int | None, typer.Option(metavar="N", help="Keep the last N members back to judge on; else half.")
    ] = None,
    aim: Annotated[str, typer.Option(metavar="NAME", help="mean or worst, over the members.")] = "mean",
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="auto, ga, cuckoo, css, or a recipe for a search.")
    ] = "auto",
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the synthetic members and the search.")] = 0,
    evaluations: Evaluations = None,
    time_limit: TimeLimit = None,
    objective: Objective = None,
    settings: Settings = None,
    out: Out = None,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Fit the rules to many possible inflows, and judge them on others.

    The members are synthetic, unless you give files or --historical.

    Example: resmodel ensemble menderes --count 20 --aim worst --out plan
    """
    from resmodel.analysis import ensemble_fit, ensembles
    from resmodel.report.ensembles import ENSEMBLE_FILES, fit_files, fit_page, fit_summary

    if files and historical:
        raise InputError("Give files of your own members or --historical, not both.")
    ensemble_fit.search_recipe(solver)
    check_out(out, ENSEMBLE_FILES, no_report)
    with opened(model, settings) as system:
        ensemble_fit.ruled(system)
        source = files or ("historical" if historical else "synthetic")
        members = ensembles.ensemble(system, source, count=count, years=years, seed=seed)
        fit = ensemble_fit.fit_ensemble(
            system,
            members,
            solver,
            aim=aim,
            unseen=unseen,
            objective=objective,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
        )
    shown, report = fit.to_dict() if json else fit_summary(fit), None if no_report else lambda: fit_page(fit)
    finish(out, lambda: fit_files(fit), shown, fit.status.has_schedule, report)
