"""The commands that run a system as it is given."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from resmodel.cli.options import (
    Json,
    Model,
    NoReport,
    Out,
    Settings,
    Units,
    check_out,
    finish,
    opened,
    reports,
)


def simulate(
    model: Model,
    parameters: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rules' parameters, as solve --out writes them.")
    ] = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The releases, in columns such as solve --out writes.")
    ] = None,
    settings: Settings = None,
    out: Out = None,
    units: Units = None,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Run a system by its operating rules, or by a schedule of releases.

    Example: resmodel simulate menderes --parameters plan/parameters.toml
    """
    from resmodel.analysis.simulate import simulate as simulate_model
    from resmodel.modelfile import read_parameters
    from resmodel.report import conversion, outputs, summaries

    check_out(out, outputs.SIMULATION_FILES, no_report)
    with opened(model, settings, None if parameters is None else read_parameters(parameters)) as system:
        wanted = conversion.wanted_units(units, system)
        run = simulate_model(system, schedule)
    finish(
        out,
        lambda: outputs.simulation_files(run, wanted),
        run.to_dict() if json else summaries.simulation_summary(run),
        run.feasible,
        None if no_report else lambda: reports().simulation_report(run, wanted),
    )


def route(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A routing file, or chow-pond.")],
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="euler, modified_euler, rk3 or rk4 (the default).")
    ] = None,
    substeps: Annotated[int | None, typer.Option(metavar="N", help="Cut each step into N parts.")] = None,
    settings: Settings = None,
    out: Out = None,
    units: Annotated[str | None, typer.Option(metavar="LIST", help="Other units, as in cfs,ft.")] = None,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Route a flood through a reservoir.

    Example: resmodel route chow-pond --method rk3
    """
    from resmodel.analysis.routing import route as route_flood
    from resmodel.modelfile import parse_override
    from resmodel.report import conversion, outputs, summaries

    check_out(out, outputs.ROUTING_FILES, no_report)
    wanted = conversion.wanted_units(units)
    routing = route_flood(file, dict(map(parse_override, settings or [])), method=method, substeps=substeps)
    for warning in routing.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    finish(
        out,
        lambda: outputs.routing_files(routing, wanted),
        routing.to_dict() if json else summaries.routing_summary(routing, wanted),
        True,
        None if no_report else lambda: reports().routing_report(routing, wanted),
    )
