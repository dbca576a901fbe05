"""The commands that take a model. They exit with 0 if there is a schedule and with 1 if not."""

from typing import Annotated, Any

import typer

from resmodel.cli.operation import fit_and_judge, solve_sequentially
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
    finish,
    opened,
)
from resmodel.errors import InputError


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
    sequential: Annotated[
        bool, typer.Option("--sequential", help="Also optimise each dam alone, upstream first.")
    ] = False,
    fit_until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Fit the rules up to here, and judge them on the rest.")
    ] = None,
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
    from resmodel.report import conversion, folder, operation, outputs, terminal

    find_recipe(solver)
    if (sequential or fit_until) and (certify or units or (sequential and fit_until)):
        raise InputError("Use --sequential or --fit-until alone, and without --certify and --units.")
    options: dict[str, Any] = {"seed": seed, "evaluations": evaluations, "time_limit": time_limit}
    options |= {"polish": polish, "objective": objective}
    if out is not None:
        folder.check_folder(out, (*operation.OPERATION_FILES, *outputs.RESULT_FILES))
    with opened(model, settings) as system:
        if sequential:
            solve_sequentially(system, solver, out, json, **options)
        if fit_until:
            fit_and_judge(system, fit_until, solver, out, json, **options)
        wanted = conversion.wanted_units(units, system)
        result = solve_model(system, solver, certify=certify, **options)
    parts = terminal.result_summary(result), operation.operation_summary(system, result.schedule)
    finish(
        out,
        lambda: operation.operation_files(system, result.schedule) | outputs.result_files(result, wanted),
        result.to_dict() if json else "\n\n".join(filter(None, parts)),
        result.status.has_schedule,
    )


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
    shown = comparison.to_dict() if json else terminal.comparison_summary(comparison)
    finish(out, lambda: outputs.comparison_files(comparison), shown, comparison.best is not None)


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
    from resmodel.report import terminal

    with opened(model, settings) as system:
        if program:
            print(evaluator(system).source)
            return
        facts = check_model(system)
    finish(None, dict, facts if json else terminal.check_summary(facts), not facts["infeasible"])
