"""The commands that solve a model, or see whether it can be. They exit with 1 if there is no schedule."""

from typing import Annotated, Any

import typer

from resmodel.cli.options import (
    Evaluations,
    Json,
    Model,
    NoReport,
    Objective,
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


def solve(
    model: Model,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, ipopt, cyipopt, ga, cuckoo, css, dp, a recipe, its file, or an installed algorithm.",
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
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Find the best schedule.

    Example: resmodel solve dez-hydropower --solver ga --set time.steps=60 --out plan
    """
    from resmodel.analysis.judge import judge
    from resmodel.analysis.sequential import sequential as solve_sequentially
    from resmodel.optimize.recipe import find_recipe
    from resmodel.optimize.solve import solve as solve_model
    from resmodel.report import conversion, outputs, summaries

    find_recipe(solver)
    if sum((certify, sequential, fit_until is not None)) > 1:
        raise InputError("Use only one of --certify, --sequential and --fit-until.")
    options: dict[str, Any] = {"seed": seed, "evaluations": evaluations, "time_limit": time_limit}
    options |= {"polish": polish, "objective": objective}
    names = outputs.SEQUENTIAL_FILES if sequential else outputs.RESULT_FILES
    check_out(out, names if fit_until is None else outputs.JUDGEMENT_FILES, no_report)
    with opened(model, settings) as system:
        wanted = conversion.wanted_units(units, system)
        if sequential:
            dams = solve_sequentially(system, solver, **options)
        elif fit_until is not None:
            judged = judge(system, fit_until, solver, **options)
        else:
            result = solve_model(system, solver, certify=certify, **options)
    if sequential:
        finish(
            out,
            lambda: outputs.sequential_files(dams, wanted),
            dams.to_dict() if json else summaries.sequential_summary(dams),
            dams.joint.status.has_schedule,
            None if no_report else lambda: reports().sequential_report(dams, wanted),
        )
    if fit_until is not None:
        finish(
            out,
            lambda: outputs.judgement_files(judged, wanted),
            judged.to_dict() if json else summaries.judgement_summary(judged),
            judged.fit.status.has_schedule,
            None if no_report else lambda: reports().judgement_report(judged, wanted),
        )
    finish(
        out,
        lambda: outputs.result_files(result, wanted),
        result.to_dict() if json else summaries.result_summary(result),
        result.status.has_schedule,
        None if no_report else lambda: reports().result_report(result, wanted),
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
    units: Units = None,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Put solvers side by side on one model. Each gets the whole budget and time limit.

    Example: resmodel compare dez-supply --solver ipopt,ga,css-asadieh --evaluations 400000
    """
    from resmodel.optimize.compare import USUAL
    from resmodel.optimize.compare import compare as compare_solvers
    from resmodel.optimize.recipe import find_recipe
    from resmodel.report import conversion, outputs, summaries

    names = listed(solvers or USUAL)
    for name in names:
        find_recipe(name)
    check_out(out, outputs.COMPARISON_FILES, no_report)
    with opened(model, settings) as system:
        wanted = conversion.wanted_units(units, system)
        comparison = compare_solvers(
            system, names, seed=seed, evaluations=evaluations, time_limit=time_limit, objective=objective
        )
    finish(
        out,
        lambda: outputs.comparison_files(comparison),
        comparison.to_dict() if json else summaries.comparison_summary(comparison),
        comparison.best is not None,
        None if no_report else lambda: reports().comparison_report(comparison, wanted),
    )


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
    from resmodel.report import summaries

    with opened(model, settings) as system:
        if program:
            print(evaluator(system).source)
            return
        facts = check_model(system)
    finish(None, dict, facts if json else summaries.check_summary(facts), not facts["infeasible"])
