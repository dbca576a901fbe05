"""The command that starts a model."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Annotated

import typer


def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The folder to make, or the model file if it ends in .toml.")
    ],
    source: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Copy this bundled model or model file.")
    ] = None,
) -> None:
    """Write a commented model and its series, to make your own. Nothing is overwritten.

    Example: resmodel new river --from dez-hydropower
    """
    from resmodel.modelfile.scaffold import write_model

    written = write_model(name, source)
    model = written.files[-1]
    place = model if model.name == Path(name).name or not model.parent.name else model.parent
    print("Wrote", *(f"  {path}" for path in reversed(written.files)), sep="\n")
    if written.synthetic:
        print("The series are synthetic. When you have put in measured ones, set synthetic = false.")
    out = f"{place.stem}-{'routed' if written.is_flood else 'plan'}"
    print("\nNext:")
    if not written.is_flood:
        print(f"  resmodel check {_typed(place)}")
    print(f"  resmodel {'route' if written.is_flood else 'solve'} {_typed(place)} --out {_typed(Path(out))}")


def _typed(path: Path) -> str:
    """A path as it must be typed into this system's shell."""
    text = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)
