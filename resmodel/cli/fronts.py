"""The command for trade-offs between objectives."""

from typing import Annotated

import typer

from resmodel.cli.options import (
    Evaluations,
    Json,
    Model,
    NoReport,
    Out,
    Seed,
    Settings,
    TimeLimit,
    Units,
    check_out,
    finish,
    listed,
    opened,
    reports,
)
from resmodel.errors import InputError

Names = list[str] | None


def pareto(
    model: Model,
    methods: Annotated[
        Names,
        typer.Option(
            "--method", metavar="NAME", help="epsilon, nsga2 or a recipe. By default the first two."
        ),
    ] = None,
    objectives: Annotated[
        Names, typer.Option("--objective", metavar="NAME", help="Repeat it, or use commas. By default all.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="About so many points by epsilon.")] = 12,
    weights: Annotated[
        Names, typer.Option("--weight", metavar="NAME=NUMBER", help="Mark the compromise for these weights.")
    ] = None,
    seed: Seed = 0,
    evaluations: Evaluations = None,
    time_limit: TimeLimit = None,
    settings: Settings = None,
    out: Out = None,
    units: Units = None,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Show what each objective costs the others.

    Example: resmodel pareto kayraktepe --weight energy=1,firm_deficit=2 --out front
    """
    from resmodel.analysis.front import check_weights
    from resmodel.analysis.pareto import METHODS, objective_names
    from resmodel.analysis.pareto import pareto as trace
    from resmodel.report import conversion, outputs, summaries

    chosen, weighted = listed(objectives) or None, dict(map(_weight, listed(weights)))
    check_out(out, outputs.FRONT_FILES, no_report)
    with opened(model, settings) as system:
        wanted = conversion.wanted_units(units, system)
        if weighted:
            check_weights(weighted, objective_names(system, chosen))
        front = trace(
            system,
            listed(methods) or METHODS,
            objectives=chosen,
            points=points,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
        )
    finish(
        out,
        lambda: outputs.front_files(front, weighted, wanted),
        outputs.front_facts(front, weighted) if json else summaries.front_summary(front, weighted),
        len(front) > 0,
        None if no_report else lambda: reports().front_report(front, system, weighted, wanted),
    )


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    try:
        return name.strip(), float(number)
    except ValueError:
        raise InputError(f'--weight: "{text}" is not NAME=NUMBER, as in energy=2.') from None
