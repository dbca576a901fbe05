"""Validation that goes on after a fault, so that the user is told all of them at once."""

import difflib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from resmodel.errors import InputError, suggest

_MOST_SHOWN = 40
_MISSING = object()


class Faults:
    """What is wrong with a declaration, each fault under its dotted key."""

    def __init__(self) -> None:
        self._found: dict[tuple[tuple[str, ...], str], None] = {}
        self._faulty: set[tuple[str, ...]] = set()
        self._path: tuple[str, ...] = ()

    def key(self, *keys: str) -> str:
        """The dotted form of some keys below the current one."""
        return ".".join((*self._path, *keys))

    def add(self, message: str, *keys: str) -> None:
        """Note a fault at the current key, or at one below it."""
        self._found[(*self._path, *keys), message] = None
        self.excuse(*keys)

    def excuse(self, *keys: str) -> None:
        """Note that a key has no value because of a fault, so that its absence is not told as well."""
        self._faulty.add((*self._path, *keys))

    def spoilt(self, *keys: str) -> bool:
        """Whether a key below the current one has had a fault."""
        return (*self._path, *keys) in self._faulty

    @contextmanager
    def at(self, *keys: str) -> Iterator[None]:
        """Step down to a key. Bad input met there is noted, and the work goes on after the `with`."""
        outer, self._path = self._path, (*self._path, *keys)
        try:
            yield
        except InputError as error:
            self.add(str(error))
        except ValidationError as error:
            for detail in error.errors():
                self.add(_in_words(detail))
        finally:
            self._path = outer

    def __bool__(self) -> bool:
        return bool(self._found)

    def error(self, source: str = "") -> InputError:
        """An error with a line for each fault."""
        lines = [": ".join(filter(None, (source, ".".join(path), message))) for path, message in self._found]
        if len(lines) > _MOST_SHOWN:
            lines[_MOST_SHOWN:] = [f"... and {len(lines) - _MOST_SHOWN} more."]
        return InputError("\n".join(lines))

    def refuse(self, source: str = "") -> None:
        """Raise that error, if there are any faults."""
        if self:
            raise self.error(source)


def _in_words(detail: Any) -> str:
    """One of pydantic's complaints in our own manner."""
    given, context = detail["input"], detail.get("ctx", {})
    place = "".join(
        f"item {part + 1}: " if isinstance(part, int) else f"{part}: "
        for part in detail["loc"]
        if "[" not in str(part)
    )
    if "error" in context:
        return f"{place}{context['error']}"
    if detail["type"] == "missing":
        return f"{place}is missing."
    if detail["type"] == "literal_error":
        return f"{place}{given!r:.60} is not one of {context['expected']}.".replace("'", '"')
    wanted = detail["msg"].replace("Input should", "must").replace("Tuple", "List").replace("tuple", "list")
    wanted = wanted.replace("List should", "must").replace(" after validation", "")
    return f"{place}{wanted}." if ", not " in wanted else f"{place}{wanted}, not {given!r:.60}."


class Keys(BaseModel):
    """A table of keys. One that has a fault is noted and comes out as None, whatever its type says."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, given: Any, faults: Faults) -> Self:
        """Validate what the user gave. An error is raised only if that is no table at all."""
        return cls.model_validate(given, context=faults)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any, info: Any) -> dict[str, Any]:
        fields = cls.model_fields
        if not isinstance(given, Mapping):
            raise InputError(f"must be a table with the keys {', '.join(fields)}, not {given!r:.60}.")
        known = {key: value for key, value in given.items() if key in fields and value is not None}
        for key in (str(key) for key in given if key not in fields):
            meant = difflib.get_close_matches(key.lower(), fields.keys() - known.keys(), n=1)
            info.context.add(f"is not a known key. {suggest(key.lower(), meant or fields)}", key)
            if meant:
                info.context.excuse(*meant)
        return {key: _MISSING for key, field in fields.items() if field.is_required()} | known

    @field_validator("*", mode="wrap")
    @classmethod
    def _note_fault(cls, value: Any, validate: Any, info: Any) -> Any:
        with info.context.at(info.field_name):
            if value is not _MISSING:
                return validate(value)
            if not info.context.spoilt():
                raise InputError(f"is missing. {cls.model_fields[info.field_name].description}")
        return None
