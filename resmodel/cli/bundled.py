"""The commands for what comes with the package."""

from pathlib import Path
from typing import Annotated

import typer

from resmodel.cli.options import Json


def list_all(json: Json = False) -> None:
    """List the bundled models, solvers, recipes and cases.

    Example: resmodel list
    """
    from resmodel.modelfile import catalogue
    from resmodel.modelfile.flood import bundled_floods
    from resmodel.optimize.recipe import list_solvers
    from resmodel.report.outputs import as_json
    from resmodel.report.terminal import columns
    from resmodel.study.case import bundled_cases, read_case

    found = {"models": [entry._asdict() for entry in catalogue()]}
    found["floods"] = [
        {"name": name, "description": "a flood for resmodel route"} for name in bundled_floods()
    ]
    for kind, names in list_solvers().items():
        found[kind] = [{"name": name, "description": text} for name, text in names.items()]
    found["cases"] = [
        {"name": name, "description": read_case(path).name} for name, path in bundled_cases().items()
    ]
    if json:
        print(as_json(found), end="")
        return
    rows = []
    for kind, entries in found.items():
        rows += [(f"{kind.capitalize()}:", "")] if entries else []
        for entry in entries:
            data = f" ({entry['data']})" if "data" in entry else ""
            rows.append((f"  {entry['name']}", entry["description"] + data))
    print(columns(rows))


def fetch(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled model, or its record.")],
    source: Annotated[
        Path | None, typer.Option("--from", metavar="PATH", help="Take this copy instead of downloading.")
    ] = None,
) -> None:
    """Get a bundled model's real record, which it then uses in place of its synthetic series.

    Example: resmodel fetch dez-hydropower
    """
    from resmodel.modelfile import fetch as fetch_record

    path = fetch_record(name, source)
    print(f"The real record is in {path}. Delete that file to go back to the synthetic series.")
