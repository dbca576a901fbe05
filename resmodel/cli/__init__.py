"""The `resmodel` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys

import typer

from resmodel import __version__
from resmodel.cli import bundled, ensemble, fronts, new, operation, solving, study
from resmodel.errors import ResmodelError

BAD_INPUT = 2

app = typer.Typer(
    help="Optimise how reservoirs are operated.\n\nExample: resmodel solve dez-hydropower",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    new.new,
    solving.solve,
    solving.compare,
    solving.check,
    operation.simulate,
    operation.route,
    fronts.pareto,
    ensemble.ensemble,
    study.study,
    bundled.fetch,
):
    app.command()(_command)
app.command("list")(bundled.list_all)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"resmodel {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal cannot show is no reason to lose a result.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="resmodel")
    except ResmodelError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(study.INTERRUPTED)
