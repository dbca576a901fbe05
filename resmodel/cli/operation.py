"""The commands that run a system as it is given, and the studies that `solve` can make of one."""

import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from resmodel.cli.options import Json, Model, Out, Settings, finish
from resmodel.errors import InputError, UnsupportedError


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
    json: Json = False,
) -> None:
    """Run a system by its operating rules, or by a schedule of releases.

    Example: resmodel simulate menderes --parameters plan/parameters.toml
    """
    from resmodel.analysis.simulate import simulate as simulate_model
    from resmodel.modelfile import load, parse_override, read_parameters
    from resmodel.report import folder, operation

    if out is not None:
        folder.check_folder(out, operation.SIMULATION_FILES)
    overrides = {} if parameters is None else read_parameters(parameters)
    system = load(model, overrides | dict(map(parse_override, settings or [])))
    try:
        run = simulate_model(system, schedule)
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{model}: {error}") from None
    text = run.to_dict() if json else operation.simulation_summary(system, run)
    finish(out, lambda: operation.simulation_files(system, run), text, run.feasible)


def route(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A routing file, or chow-pond.")],
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="euler, modified_euler, rk3 or rk4 (the default).")
    ] = None,
    substeps: Annotated[int | None, typer.Option(metavar="N", help="Cut each step into N parts.")] = None,
    settings: Settings = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Route a flood through a reservoir.

    Example: resmodel route chow-pond --method rk3
    """
    from resmodel.analysis.routing import route as route_flood
    from resmodel.modelfile import parse_override
    from resmodel.report import folder, operation

    if out is not None:
        folder.check_folder(out, operation.ROUTING_FILES)
    routing = route_flood(file, dict(map(parse_override, settings or [])), method=method, substeps=substeps)
    for warning in routing.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    text = routing.to_dict() if json else operation.routing_summary(routing)
    finish(out, lambda: operation.routing_files(routing), text, True)


def solve_sequentially(system: Any, solver: str, out: Path | None, json: bool, **options: Any) -> NoReturn:
    """The work of `solve --sequential`."""
    from resmodel.analysis.sequential import sequential
    from resmodel.report import folder, operation, outputs, terminal

    if out is not None:
        folder.check_folder(out, ("sequential.csv", *operation.OPERATION_FILES, *outputs.RESULT_FILES))
    found = sequential(system, solver, **options)

    def files() -> dict[str, bytes]:
        alone = {} if found.schedule.empty else {"sequential.csv": operation.schedule_file(found.schedule)}
        joint = operation.operation_files(system, found.joint.schedule) | outputs.result_files(found.joint)
        return alone | joint | {"result.json": outputs.as_json(found.to_dict()).encode()}

    summary = f"{terminal.result_summary(found.joint)}\n\n{operation.sequential_summary(found)}"
    finish(out, files, found.to_dict() if json else summary, found.joint.status.has_schedule)


def fit_and_judge(
    system: Any, until: str, solver: str, out: Path | None, json: bool, **options: Any
) -> NoReturn:
    """The work of `solve --fit-until`."""
    from resmodel.analysis.judge import judge
    from resmodel.report import folder, operation

    if out is not None:
        folder.check_folder(out, ("judgement.csv", "parameters.toml", "result.json"))
    found = judge(system, until, solver, **options)
    text = found.to_dict() if json else operation.judgement_summary(found)
    finish(out, lambda: operation.judgement_files(found), text, found.fit.status.has_schedule)
