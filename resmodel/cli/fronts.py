"""The command for trade-offs between objectives."""

from typing import Annotated

import typer

from resmodel.cli.options import Evaluations, Json, Model, Out, Seed, Settings, TimeLimit, finish, opened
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
    json: Json = False,
) -> None:
    """Show what each objective costs the others.

    Example: resmodel pareto kayraktepe --weight energy=1,firm_deficit=2 --out front
    """
    from resmodel.analysis.front import check_weights
    from resmodel.analysis.pareto import METHODS, objective_names
    from resmodel.analysis.pareto import pareto as trace
    from resmodel.report import folder, fronts

    chosen, wanted = _listed(objectives) or None, dict(map(_weight, _listed(weights)))
    if out is not None:
        folder.check_folder(out, fronts.FRONT_FILES)
    with opened(model, settings) as system:
        if wanted:
            check_weights(wanted, objective_names(system, chosen))
        front = trace(
            system,
            _listed(methods) or METHODS,
            objectives=chosen,
            points=points,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
        )
    shown = fronts.front_facts(front, wanted) if json else fronts.front_summary(front, wanted)
    finish(out, lambda: fronts.front_files(front, wanted), shown, len(front) > 0)


def _listed(given: Names) -> list[str]:
    return [name.strip() for each in given or [] for name in each.split(",")]


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    try:
        return name.strip(), float(number)
    except ValueError:
        raise InputError(f'--weight: "{text}" is not NAME=NUMBER, as in energy=2.') from None
