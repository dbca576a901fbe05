"""Changes to a model file, each a dotted key and a value."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from resmodel.blocks.assembly import BLOCKS
from resmodel.blocks.faults import Faults
from resmodel.errors import InputError, suggest
from resmodel.modelfile.document import file_tables, parse, read_document


def parse_override(text: str) -> tuple[str, Any]:
    """The key and the value of "KEY=VALUE", where the value is TOML or else a bare string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals or not value:
        raise InputError(f'"{text}" is not KEY=VALUE. Write it like time.steps=60.')
    try:
        parsed = parse(f"value = {value}")
    except (ValueError, RecursionError):
        if value[0] in "[{":
            raise InputError(
                f"{key}: {value[:100]} is not a TOML list or table. Text inside one goes in quotes, "
                'as in { max = "40 m3/s" }.'
            ) from None
        return key, value
    return key, parsed["value"] if len(parsed) == 1 else value


def apply_overrides(
    document: dict[str, Any], overrides: Mapping[str, Any], folder: Path, faults: Faults, here: Path = Path()
) -> None:
    """Change the tables in place. A value of None removes its key. `here` is where it was written."""
    for key, value in overrides.items():
        path = [part.strip().strip("\"'") for part in str(key).split(".")]
        with faults.at(str(key)):
            if not all(path):
                raise InputError("is not a dotted key, such as time.steps.")
            table, change = _holder(document, path), {path[-1]: _copy(value)}
            if value is None:
                _remove(table, path[-1])
                continue
            for source in file_tables(change):
                source["file"] = _locate(source["file"], folder, here)
            table.update(change)


def _holder(document: dict[str, Any], path: list[str]) -> dict[str, Any]:
    """The table that holds the last key. A misspelt block name must not make a new, empty block."""
    if len(path) > 2 and path[0] in BLOCKS.keys() - {"objective"}:
        names = document.get(path[0], {})
        if isinstance(names, dict) and path[1] not in names:
            advice = f"{suggest(path[1], names)} " if names else ""
            raise InputError(
                f'there is no {path[0]} "{path[1]}". {advice}'
                f"A new one is set as a whole: {path[0]}.{path[1]}={{ ... }}."
            )
    table = document
    for depth, key in enumerate(path[:-1], start=1):
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{'.'.join(path[:depth])} is one value and has no keys. Set all of it at once.")
    return table


def _remove(table: dict[str, Any], key: str) -> None:
    if key not in table:
        raise InputError(f"is not there to be removed. {suggest(key, table)}")
    del table[key]


def _copy(value: Any) -> Any:
    """Later overrides reach into tables, which must not be the caller's own."""
    return {key: _copy(each) for key, each in value.items()} if isinstance(value, Mapping) else value


def _locate(file: str, folder: Path, here: Path) -> str:
    """A file that is not beside the model is looked for where the user is, since they typed it there."""
    try:
        return (
            str((here / file).resolve()) if not (folder / file).exists() and (here / file).exists() else file
        )
    except (OSError, ValueError):
        return file


def choose_variant(
    document: dict[str, Any], overrides: Mapping[str, Any], folder: Path, faults: Faults
) -> dict[str, Any]:
    """Apply the `[variants.NAME]` that the key `variant` names. Returns the other overrides."""
    rest, variants = dict(overrides), document.pop("variants", {})
    chosen = rest.pop("variant", document.pop("variant", None))
    if not isinstance(variants, dict) or not all(isinstance(each, dict) for each in variants.values()):
        faults.add("must be declared with a name, in single brackets: [variants.NAME].", "variants")
    elif chosen is not None and str(chosen) not in variants:
        faults.add(f'there is no variant "{chosen}". {suggest(str(chosen), variants)}', "variant")
    elif chosen is not None:
        changes = dict(variants[str(chosen)])
        removed = changes.pop("remove", [])
        with faults.at("variants", str(chosen)):
            if not isinstance(removed, list):
                raise InputError('remove must be a list of dotted keys, such as ["plant.station.capacity"].')
            for key in changes.keys() & {"time", *BLOCKS}:
                raise InputError(
                    f'{key} would be replaced as a whole. Put the dotted key in quotes: "{key}.KEY".'
                )
            apply_overrides(document, dict.fromkeys(map(str, removed)), folder, faults)
            apply_overrides(document, changes, folder, faults)
    return rest


def read_parameters(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The overrides in a file of rule parameters, such as a solve writes."""
    document = read_document(Path(path))
    rules = document.get("rule")
    if (
        len(document) != 1
        or not isinstance(rules, dict)
        or not all(isinstance(each, dict) for each in rules.values())
    ):
        raise InputError(
            f"{path}: must hold only tables [rule.NAME]. Give the parameters.toml of solve --out."
        )
    return {f"rule.{name}.{key}": value for name, keys in rules.items() for key, value in keys.items()}
