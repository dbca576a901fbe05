"""The arguments that several commands share, and how a command opens its model and ends."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, NoReturn

import typer

from resmodel.errors import InputError, UnsupportedError

Model = Annotated[str, typer.Argument(metavar="MODEL", help="A model file, or the name of a bundled model.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the model file, as in time.steps=60."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Fixes a search's random numbers.")]
Evaluations = Annotated[
    int | None, typer.Option(metavar="N", help="A search's budget: 100,000, unless there is a time limit.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Counted once the model is compiled.")
]
Objective = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="One of several objectives, in place of their weighted sum."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the output files.")]
Units = Annotated[
    str | None,
    typer.Option(
        metavar="LIST", help='For schedules and the report, as in TAF,cfs,ft; or "model" for its own.'
    ),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Leave report.html out of the output folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else on standard output.")]


@contextmanager
def opened(name: str, settings: list[str] | None, overrides: dict[str, Any] | None = None) -> Iterator[Any]:
    """The model, with the settings over any other overrides. A refusal of it names the file."""
    from resmodel.modelfile import load, parse_override

    model = load(name, (overrides or {}) | dict(map(parse_override, settings or [])))
    try:
        yield model
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{name}: {error}") from None


def listed(given: Iterable[str] | None) -> list[str]:
    """The values of an option that may be repeated, or have commas."""
    return [name.strip() for each in given or [] for name in each.split(",")]


def reports() -> ModuleType:
    """The module that draws the reports. It imports matplotlib, so ask for it only when one is wanted."""
    from resmodel.report import reports

    return reports


def check_out(out: Path | None, names: Iterable[str], no_report: bool) -> None:
    """Refuse, before the work, a folder that cannot take these files and the report."""
    from resmodel.report import folder

    if out is not None:
        folder.check_folder(out, [*names, *([] if no_report else [folder.REPORT])])


def finish(
    out: Path | None,
    files: Callable[[], dict[str, bytes]],
    shown: str | dict[str, Any],
    succeeded: bool,
    report: Callable[[], bytes] | None = None,
) -> NoReturn:
    """Write the files, print the text or JSON even if they cannot be written, and then draw the report."""
    from resmodel.report import folder, outputs

    try:
        if out is not None:
            folder.write_folder(out, files())
    finally:
        print(shown if isinstance(shown, str) else outputs.as_json(shown).rstrip(), flush=True)
    if out is not None and report is not None:
        add_report(out, report)
    raise typer.Exit(0 if succeeded else 1)


def add_report(out: Path, report: Callable[[], bytes]) -> None:
    """The result is in the folder by now, so whatever goes wrong in drawing it is only a warning."""
    from resmodel.report import folder

    try:
        folder.update_file(out, folder.REPORT, report())
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
        print(f"Warning: the result is in {out}, but its report failed. {reason}", file=sys.stderr)
    else:
        print(f"Report: {out / folder.REPORT}", file=sys.stderr)
