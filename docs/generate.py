"""Write the model file's JSON Schema, and from it the tables of keys in model-file.md: `make docs`."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from resmodel.files import write_atomically
from resmodel.modelfile.schema import SCHEMA_FILE, Schema, model_schema, schema_text

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "model-file.md"
# A marker, with the dotted key of a table, and the rows that follow it.
TABLE = re.compile(r"(<!-- keys of (\S+), from make docs -->\n)(?:\n?\|.*\n)*")
WORDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "flag"}
CODE = re.compile(r'\{ .* \}|(?:\w+ = )?\[[\["].*\]|"[^"]*"')


def generated() -> dict[Path, str]:
    """What each generated file should hold."""
    schema, page = model_schema(), PAGE.read_text(encoding="utf-8")
    page = TABLE.sub(lambda found: f"{found[1]}\n{table(schema, found[2])}", page)
    return {ROOT / "resmodel" / SCHEMA_FILE: schema_text(), PAGE: page}


def table(schema: Schema, dotted: str) -> str:
    if dotted == "file":
        plain = {name: key for name, key in schema["properties"].items() if key.get("type") != "object"}
        keys = {"properties": plain}
    else:
        keys = schema
        for name in dotted.split("."):
            keys = keys["additionalProperties"] if name.isupper() else keys["properties"][name]
            keys = schema["definitions"][named(keys)] if "$ref" in keys else keys
    lines = [("key", "value", "unit", "default", "meaning"), *rows(keys)]
    text = [f"| {' | '.join(line)} |\n" for line in lines]
    return "".join([text[0], "|---|---|---|---|---|\n", *text[1:]])


def rows(keys: Schema, prefix: str = "", optional: bool = False) -> Iterator[tuple[str, ...]]:
    for name, key in keys["properties"].items():
        required = name in keys.get("required", ())
        if "properties" in key:
            yield from rows(key, f"{prefix}{name}.", optional=not required)
            continue
        if required:
            default = f"required in `{prefix[:-1]}`" if optional else "required"
        else:
            default = f"`{json.dumps(key['default'])}`" if "default" in key else key.get("x-absent", "none")
        meaning = CODE.sub(r"`\g<0>`", key["description"])
        yield f"`{prefix}{name}`", value(key), key.get("x-unit", ""), default, meaning


def named(reference: Schema) -> str:
    return reference["$ref"].rpartition("/")[2]


def value(key: Schema) -> str:
    if "$ref" in key:
        return named(key)
    if choices := key.get("allOf") or key.get("anyOf"):
        return " or ".join(map(value, choices))
    if "enum" in key:
        return ", ".join(f'`"{each}"`' for each in key["enum"])
    if key["type"] == "object":
        return f"{value(key['additionalProperties'])} by name"
    if key["type"] == "array":
        return "list"
    word = WORDS[key["type"][0] if isinstance(key["type"], list) else key["type"]]
    least, most = key.get("minimum"), key.get("maximum")
    return f"{word}, {least:,} to {most:,}" if None not in (least, most) and least < most else word


if __name__ == "__main__":
    for path, content in generated().items():
        write_atomically(path, content)
