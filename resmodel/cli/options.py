"""The arguments that several commands share, and how a command opens its model."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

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
        metavar="LIST", help="The schedule files' units, as in TAF,cfs,ft; or \"model\" for the model's own."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else on standard output.")]


@contextmanager
def opened(name: str, settings: list[str] | None) -> Iterator[Any]:
    """The model. What the compiler refuses in it is reported under the file's name."""
    from resmodel.modelfile import load, parse_override

    model = load(name, dict(map(parse_override, settings or [])))
    try:
        yield model
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{name}: {error}") from None
