"""The JSON Schema of a model file, made from the same keys that check it.

It is in draft 7, which is what TOML editors read. It knows keys and types. Units, series and whatever ties
one key to another are left to the loader, so a file that loads always passes, but not the other way round.
"""

import json
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from resmodel.blocks import keys
from resmodel.blocks.assembly import BLOCKS
from resmodel.modelfile.flood import FloodFileKeys
from resmodel.modelfile.keys import FileKeys
from resmodel.series import SeriesSpec
from resmodel.series.horizon import MOST_STEPS
from resmodel.series.spec import File, Monthly, Values

SCHEMA_FILE = "model.schema.json"
Schema = dict[str, Any]


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _list_of(item: Schema, **more: int) -> Schema:
    return {"type": "array", "items": item, **more}


def _by_name(item: Schema) -> Schema:
    return {"type": "object", "additionalProperties": item}


# The types that are checked by code of our own, of which pydantic can tell nothing.
_KINDS: list[tuple[Any, Schema]] = [
    (keys.Quantity, _ref("quantity")),
    (SeriesSpec, _ref("series")),
    (keys.CurveSpec, _ref("curve")),
    (keys.Share, _ref("share")),
    (keys.Name, _ref("name")),
    (keys.Names, {"anyOf": [_ref("name"), _list_of(_ref("name"), minItems=1)]}),
    (keys.Efficiency, {"anyOf": [_ref("share"), _ref("curve")]}),
    (keys.Zones, _list_of(_list_of(_ref("series"), minItems=2, maxItems=2))),
    (keys.Units, _by_name(_ref("turbine"))),
    (keys.Benefits, _by_name(_ref("series"))),
    (keys.Steps, {"type": "integer", "minimum": 1, "maximum": MOST_STEPS}),
    (keys.Step, {"type": "string"}),
    (keys.Start, _ref("date")),
]

_VARIANT = {
    "type": "object",
    "description": 'Dotted keys in quotes, with their new values: "reservoir.lake.inflow" = "4 m3/s".',
    "properties": {"remove": _list_of({"type": "string"}) | {"description": "Dotted keys to take out."}},
    "propertyNames": {"not": {"enum": ["time", *BLOCKS]}},
}


def schema_text() -> str:
    """The content of the published file."""
    return json.dumps(model_schema(), indent=2) + "\n"


def model_schema() -> Schema:
    """The schema of a model, or of a flood if the file has a table `[routing]`."""
    blocks = {table: _by_name(_table(block.form)) for table, block in BLOCKS.items()}
    model, flood = _table(FileKeys, **blocks)["properties"], _table(FloodFileKeys)["properties"]
    model["variant"] = {"type": ["string", "integer"], "description": "Which of the file's variants is used."}
    model["variants"] = _by_name(_VARIANT)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "resmodel model file",
        "type": "object",
        "properties": flood | model,
        "additionalProperties": False,
        "required": ["time"],
        "if": {"required": ["routing"]},
        "then": {"propertyNames": {"enum": list(flood)}},
        "else": {"required": ["reservoir"]},
        "definitions": _definitions(),
    }


def _definitions() -> dict[str, Schema]:
    number = {"type": "number"}
    series = [
        _table(Values, values=_list_of(number)) | {"required": ["values", "unit"]},
        _table(Monthly, monthly=_list_of(number, minItems=12, maxItems=12)),
        _table(File, file={"type": "string"}, missing={"type": ["array", "string", "number"]}),
    ]
    curves = [
        _table(keys.PolynomialKeys),
        _table(keys.PointsKeys),
        _table(keys.CurveFile, file={"type": "string"}, missing={"type": ["array", "string", "number"]}),
    ]
    return {
        "quantity": {"type": "string"},
        "name": {"type": "string"},
        "share": {"type": ["number", "string"], "exclusiveMinimum": 0, "maximum": 1, "pattern": "%"},
        # JSON has no dates. Editors pass TOML's as text, and other readers as objects of their own.
        "date": {"not": {"type": ["number", "boolean", "array", "object"]}},
        "series": {"anyOf": [_ref("quantity"), *series]},
        "curve": {"anyOf": [_ref("quantity"), *curves]},
        "turbine": _table(keys.UnitKeys),
    }


def _table(form: type[BaseModel], **known: Schema) -> Schema:
    """A table with the keys of `form`. `known` has the values that cannot be told from their types."""
    hints, fields = get_type_hints(form, include_extras=True), form.model_fields
    table = {
        "type": "object",
        "properties": {
            name: _described(known.get(name) or _value(hints[name], field), field)
            for name, field in fields.items()
        },
        "additionalProperties": False,
    }
    required = [name for name, field in fields.items() if field.is_required()]
    return table | {"required": required} if required else table


def _value(hint: Any, field: FieldInfo) -> Schema:
    """TOML has no null, so an optional key is one that is left out."""
    if get_origin(hint) in (Union, UnionType):
        hint = Union[tuple(each for each in get_args(hint) if each is not NoneType)]  # noqa: UP007
    for kind, schema in _KINDS:
        if hint == kind:
            return schema
    if get_origin(hint) is None and issubclass(hint, BaseModel):
        return _table(hint)
    schema = _in_draft_7(TypeAdapter(Annotated[hint, *field.metadata, None]).json_schema())
    if not schema.keys() & {"type", "anyOf", "enum"}:
        raise TypeError(f"{hint} says nothing of its values. Add it to _KINDS.")
    return schema


def _in_draft_7(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_in_draft_7(each) for each in schema if each != {"type": "null"}]
    if isinstance(schema, dict):
        return {"items" if word == "prefixItems" else word: _in_draft_7(schema[word]) for word in schema}
    # Some versions of pydantic write a bound of 1 as 1.0.
    return int(schema) if isinstance(schema, float) and schema.is_integer() else schema


def _described(value: Schema, field: FieldInfo) -> Schema:
    # Draft 7 ignores whatever stands beside a $ref.
    schema = {"allOf": [value]} if "$ref" in value else dict(value)
    notes: Any = field.json_schema_extra or {}
    default = field.default if isinstance(field.default, str | int | float) else None
    words = {"description": field.description, "default": default}
    words |= {"x-unit": notes.get("unit"), "x-absent": notes.get("absent")}
    return schema | {word: text for word, text in words.items() if text is not None}
