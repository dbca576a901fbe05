"""An algorithm's settings are its constructor's parameters after the task, checked by their annotations."""

import inspect
from collections.abc import Mapping
from functools import lru_cache
from types import SimpleNamespace
from typing import Annotated, Any, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from resmodel.errors import InputError, suggest

Count = Annotated[int, Field(ge=1, le=100_000)]
Several = Annotated[int, Field(ge=2, le=100_000)]
Few = Annotated[int, Field(ge=1, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]

_STRICT = ConfigDict(strict=True, allow_inf_nan=False, arbitrary_types_allowed=True)


def checked_settings(algorithm: type, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for the constructor. The error has a line for each setting that is wrong."""
    _, *parameters = inspect.signature(algorithm).parameters.values()
    named = {p.name: p for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    checked = dict(settings)
    faults = {key: "this key is needed." for key, p in named.items() if p.default is p.empty}
    for key, value in settings.items():
        faults.pop(key, None)
        if key not in named and not takes_any:
            faults[key] = f"there is no such key. {suggest(key, named)}"
        elif key in named and (checker := _checker(algorithm, key)) is not None:
            try:
                checked[key] = checker.validate_python(value)
            except ValidationError as error:
                faults[key] = f"{error.errors()[0]['msg'].lower()}, not {value!r}."
    if faults:
        raise InputError("\n".join(f"settings.{key}: {text}" for key, text in faults.items()))
    return checked


@lru_cache
def _checker(algorithm: Any, key: str) -> TypeAdapter[Any] | None:
    annotation = inspect.signature(algorithm).parameters[key].annotation
    if annotation is inspect.Parameter.empty:
        return None
    holder = SimpleNamespace(__annotations__={key: annotation})
    try:
        hints = get_type_hints(holder, getattr(algorithm.__init__, "__globals__", {}), include_extras=True)
    except NameError:  # An annotation in quotes may name what only a type checker imports.
        return None
    return TypeAdapter(hints[key], config=_STRICT)
