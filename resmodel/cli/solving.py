"""The commands that take a model. They exit with 0 if there is a schedule and with 1 if not."""

from typing import Annotated

import typer

from resmodel.cli.options import (
    Evaluations,
    Json,
    Model,
    Objective,
    Out,
    Seed,
    Settings,
    TimeLimit,
    Units,
    opened,
)


def solve(
    model: Model,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="auto, ipopt, cyipopt, ga, cuckoo, css, dp, a recipe or a recipe file."
        ),
    ] = "auto",
    seed: Seed = 0,
    evaluations: Evaluations = None,
    time_limit: TimeLimit = None,
    polish: Annotated[bool, typer.Option("--polish", help="Let IPOPT finish a search's best.")] = False,
    certify: Annotated[bool, typer.Option("--certify", help="Prove a bound on the optimum.")] = False,
    objective: Objective = None,
    settings: Settings = None,
    out: Out = None,
    units: Units = None,
    json: Json = False,
) -> None:
    """Find the best schedule.

    Example: resmodel solve dez-hydropower --solver ga --set time.steps=60 --out plan
    """
    from resmodel.optimize.recipe import find_recipe
    from resmodel.optimize.solve import solve as solve_model
    from resmodel.report import conversion, folder, outputs, terminal

    find_recipe(solver)
    if out is not None:
        folder.check_folder(out, outputs.RESULT_FILES)
    with opened(model, settings) as system:
        wanted = conversion.wanted_units(units, system)
        result = solve_model(
            system,
            solver,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            polish=polish,
            objective=objective,
            **({"certify": True} if certify else {}),
        )
    try:
        if out is not None:
            folder.write_folder(out, outputs.result_files(result, wanted))
    finally:
        print(outputs.as_json(result.to_dict()).rstrip() if json else terminal.result_summary(result))
    raise typer.Exit(0 if result.status.has_schedule else 1)


def compare(
    model: Model,
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solver",
            "--solvers",
            metavar="NAME",
            help="Repeat it, or use commas. By default ipopt, ga, cuckoo and css.",
        ),
    ] = None,
    seed: Seed = 0,
    evaluations: Evaluations = None,
    time_limit: TimeLimit = None,
    objective: Objective = None,
    settings: Settings = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Put solvers side by side on one model. Each gets the whole budget and time limit.

    Example: resmodel compare dez-supply --solver ipopt,ga,css-asadieh --evaluations 400000
    """
    from resmodel.optimize.compare import USUAL
    from resmodel.optimize.compare import compare as compare_solvers
    from resmodel.optimize.recipe import find_recipe
    from resmodel.report import folder, outputs, terminal

    names = [name.strip() for given in solvers or USUAL for name in given.split(",")]
    for name in names:
        find_recipe(name)
    if out is not None:
        folder.check_folder(out, outputs.COMPARISON_FILES)
    with opened(model, settings) as system:
        comparison = compare_solvers(
            system, names, seed=seed, evaluations=evaluations, time_limit=time_limit, objective=objective
        )
    try:
        if out is not None:
            folder.write_folder(out, outputs.comparison_files(comparison))
    finally:
        print(
            outputs.as_json(comparison.to_dict()).rstrip()
            if json
            else terminal.comparison_summary(comparison)
        )
    raise typer.Exit(1 if comparison.best is None else 0)


def check(
    model: Model,
    settings: Settings = None,
    program: Annotated[
        bool, typer.Option("--program", help="Print the evaluator's generated program instead.")
    ] = False,
    json: Json = False,
) -> None:
    """Read a model and show what was understood, without solving it.

    Example: resmodel check cascade.toml
    """
    from resmodel.compiler.evaluator import evaluator
    from resmodel.optimize.check import check as check_model
    from resmodel.report import outputs, terminal

    with opened(model, settings) as system:
        if program:
            print(evaluator(system).source)
            return
        facts = check_model(system)
    print(outputs.as_json(facts).rstrip() if json else terminal.check_summary(facts))
    raise typer.Exit(1 if facts["infeasible"] else 0)
