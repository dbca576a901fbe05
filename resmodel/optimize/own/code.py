"""The code of a user's algorithm: a digest that changes with it, and a pickle that carries it along."""

import hashlib
import inspect
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from resmodel.errors import InputError

_LIBRARIES = {
    Path(folder).resolve()
    for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
}


def digest(algorithm: type) -> str:
    """Of the class and of the functions, classes and constants that it uses, up to other libraries.

    It is taken from the compiled code, since a notebook's class has no file, and since a change to the rest
    of a script must not count.
    """
    parts = _Reader(_package_of(algorithm.__module__)).read(algorithm)
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()


def packed(algorithm: type) -> bytes:
    """By value, unless its package is installed: another machine does not have the user's files."""
    name = _package_of(algorithm.__module__)
    if name not in cloudpickle.list_registry_pickle_by_value() and _is_local(name):
        cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            # What cannot go by value may still go by name, to a worker that has the module.
            with suppress(pickle.PicklingError, TypeError):
                return cloudpickle.dumps(algorithm)
        finally:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    try:
        return cloudpickle.dumps(algorithm)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{algorithm.__name__} cannot be sent to another process: {error}. "
            "Move it to a module of its own, and import it from there."
        ) from error


def unpacked(content: bytes) -> type:
    try:
        return pickle.loads(content)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"The algorithm cannot be loaded in another process: {error}. Install its code on every machine."
        ) from None


def _package_of(module: str | None) -> str:
    return str(module).partition(".")[0]


def _is_local(package: str) -> bool:
    file = getattr(sys.modules.get(package), "__file__", None)
    return package != "resmodel" and file is not None and _LIBRARIES.isdisjoint(Path(file).resolve().parents)


class _Reader:
    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: dict[int, Any] = {}

    def _follows(self, module: str | None) -> bool:
        package = _package_of(module)
        return package in (self._package, "__main__") or _is_local(package)

    def read(self, thing: Any) -> Iterator[str]:
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            yield f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
        elif isinstance(thing, set | frozenset):
            yield from sorted(" ".join(_Reader(self._package).read(each)) for each in thing)
        elif isinstance(thing, ModuleType):
            yield thing.__name__
        elif (parts := self._parts(thing)) is None:
            shown = repr(thing)
            yield type(thing).__qualname__ if " at 0x" in shown else shown
        elif isinstance(thing, tuple | CodeType) or id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            yield "("
            for part in parts:
                yield from self.read(part)
            yield ")"

    def _parts(self, thing: Any) -> list[Any] | None:
        """What a thing is made of, or None if its name or its text says enough."""
        if isinstance(thing, tuple | list):
            return list(thing)
        if isinstance(thing, dict):
            return list(thing.items())
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, cached_property):
            return [thing.func]
        if isinstance(thing, partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, FunctionType) and self._follows(thing.__globals__.get("__name__")):
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *self._used_by(thing)]
        if isinstance(thing, classmethod) or (callable(thing) and hasattr(thing, "__wrapped__")):
            return [thing.__wrapped__]
        if not self._follows(getattr(thing, "__module__", "builtins")):
            return [thing.__module__, thing.__qualname__] if isinstance(thing, FunctionType) else None
        if isinstance(thing, type):
            members = sorted(vars(thing).items())
            return [thing.__bases__, *((k, v) for k, v in members if "__" not in k[:2] or callable(v))]
        return [type(thing), getattr(thing, "__dict__", None)]

    def _used_by(self, function: FunctionType) -> Iterator[Any]:
        """The values in its closure, the globals that it names, and what it names in the user's modules."""
        yield from inspect.getclosurevars(function).nonlocals.values()
        names = sorted(_names_in(function.__code__))
        scopes = [function.__globals__]
        for scope in scopes:
            for value in (scope[name] for name in names if name in scope and not name.startswith("__")):
                yield value
                is_followed = isinstance(value, ModuleType) and self._follows(value.__name__)
                if is_followed and not any(vars(value) is each for each in scopes):
                    scopes.append(vars(value))


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(
        *(_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    )
