"""Recipes: an algorithm with its settings, from a name, a TOML file, a class or Python."""

import hashlib
import importlib
import inspect
import json
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.json_schema import SkipJsonSchema

from resmodel.errors import InputError, suggest
from resmodel.files import first_file
from resmodel.modelfile.document import read_document
from resmodel.optimize.names import ALGORITHMS, SEARCHES, SOLVERS, bundled_recipes
from resmodel.optimize.own import code
from resmodel.optimize.own.guard import Guarded, check_algorithm
from resmodel.optimize.own.plugins import load_plugin, plugin_names
from resmodel.optimize.search.interface import Maker
from resmodel.optimize.search.settings import checked_settings

_TOUCH_FILES = ("hsllib", "pardisolib", "output_file", "option_file_name")


class Recipe(BaseModel):
    """A solver with settings: `Recipe("ga", settings={"offspring": 64})`. The keys are a recipe file's.

    `algorithm` may also be a class of your own, and `name` is what results call the solver.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    format: Literal[1] = 1
    name: SkipJsonSchema[str] = Field(default="", min_length=1)
    description: str = ""
    algorithm: str | SkipJsonSchema[type]
    """One of ours by its name. An installed one has been replaced by its class."""
    evaluations: int | None = Field(default=None, ge=1)
    decoder: bool = True
    penalty: float | None = Field(default=None, gt=0)
    restarts: bool | None = None
    polish: bool = False
    settings: dict[str, bool | int | float | str] = {}

    def __init__(self, /, algorithm: str | type, **keys: Any) -> None:
        found = _algorithm(algorithm)
        keys.setdefault("name", algorithm if isinstance(algorithm, str) else algorithm.__name__)
        if isinstance(found, type):
            keys.setdefault("description", _first_line(found))
        try:
            super().__init__(algorithm=found, **{key: _plain(value) for key, value in keys.items()})
        except ValidationError as error:
            raise _reworded(error, Recipe) from None
        _check(self)

    def __reduce__(self) -> tuple[Any, ...]:
        own = code.packed(self.algorithm) if isinstance(self.algorithm, type) else None
        return _restored, (_given(self) | ({"algorithm": None} if own else {}), own)

    @property
    def is_search(self) -> bool:
        return isinstance(self.algorithm, type) or self.algorithm in SEARCHES

    @property
    def is_ipopt(self) -> bool:
        return self.algorithm in ("ipopt", "cyipopt")


Solver = str | os.PathLike[str] | Recipe | type


def find_recipe(solver: Solver) -> Recipe:
    """A name is a solver's, a bundled recipe's or an installed algorithm's, and else a file's."""
    if isinstance(solver, Recipe):
        return solver
    if isinstance(solver, type):
        return Recipe(solver)
    if not isinstance(solver, str | os.PathLike):
        raise InputError(
            f'The solver must be a name such as "ipopt", a path, a Recipe or a class, not {solver!r}. '
            "Give a class its settings as Recipe(MyAlgorithm, settings={...})."
        )
    if isinstance(solver, str) and (plugin := load_plugin(solver)):
        return Recipe(plugin, name=solver)
    if isinstance(solver, str) and solver in SOLVERS:
        return Recipe(solver, description=SOLVERS[solver])
    recipes = bundled_recipes()
    path = recipes.get(str(solver), Path(solver))
    if not first_file(path):
        known = [*SOLVERS, *recipes, *plugin_names()]
        raise InputError(f'There is no solver or recipe file "{solver}". {suggest(str(solver), known)}')
    return _read(path)


def solver_name(solver: Solver) -> str:
    if isinstance(solver, Recipe | type):
        return solver.name if isinstance(solver, Recipe) else solver.__name__
    return str(solver) if solver in SOLVERS or solver in plugin_names() else Path(solver).stem


def list_solvers() -> dict[str, dict[str, str]]:
    """The description of each name, under "solvers", "recipes" and "plugins". A broken plugin's is why."""
    plugins = {}
    for name in plugin_names():
        try:
            plugins[name] = _first_line(load_plugin(name))
        except InputError as error:
            plugins[name] = str(error)
    recipes = {name: _read(path).description for name, path in bundled_recipes().items()}
    return {"solvers": dict(SOLVERS), "recipes": recipes, "plugins": plugins}


def with_settings(recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
    keys: dict[str, Any] = _given(recipe) | {"settings": {**recipe.settings, **settings}}
    return Recipe(**keys)


def fingerprint(recipe: Recipe) -> str:
    """Of all that a run rests on. Keys at their defaults are left out, so that a new key changes none."""
    keys = recipe.model_dump(exclude={"name", "description", "algorithm"}, exclude_defaults=True)
    keys["algorithm"] = (
        code.digest(recipe.algorithm) if isinstance(recipe.algorithm, type) else recipe.algorithm
    )
    return hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()


def maker(recipe: Recipe) -> Maker:
    """What makes a recipe's search for each run."""
    if isinstance(recipe.algorithm, type):
        return partial(Guarded, recipe.algorithm, checked_settings(recipe.algorithm, recipe.settings))
    module, name = SEARCHES[recipe.algorithm]
    ours = getattr(importlib.import_module(f"resmodel.optimize.search.{module}"), name)
    return partial(ours, **checked_settings(ours, recipe.settings))


def nsga2_settings(recipe: Recipe) -> Any:
    from resmodel.optimize.fronts.nsga2 import Nsga2Settings

    try:
        return Nsga2Settings.model_validate(recipe.settings)
    except ValidationError as error:
        raise _reworded(error, Nsga2Settings, "settings.") from None


def _read(path: Path) -> Recipe:
    document = read_document(path)
    try:
        if document.get("format", 1) != 1:
            raise InputError("format: this version reads format 1. Upgrade resmodel to read a later one.")
        if not isinstance(document.get("algorithm"), str):
            raise InputError('algorithm: a name is needed, as in algorithm = "ga".')
        if "name" in document:
            raise InputError("name: a recipe is called after its file. Take this key out.")
        return Recipe(**document, name=path.stem)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def _algorithm(given: Any) -> str | type:
    if not isinstance(given, str):
        check_algorithm(given)
        return given
    if given in ALGORITHMS:
        return given
    if plugin := load_plugin(given):
        return plugin
    raise InputError(f'algorithm: there is no "{given}". {suggest(given, [*ALGORITHMS, *plugin_names()])}')


def _first_line(algorithm: Any) -> str:
    return inspect.cleandoc(algorithm.__doc__ or "").partition("\n")[0]


def _plain(value: Any) -> Any:
    """Numpy's numbers, as a loop over an array gives them, become Python's."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _given(recipe: Recipe) -> dict[str, Any]:
    return {key: getattr(recipe, key) for key in sorted(recipe.model_fields_set)}


def _restored(keys: dict[str, Any], own: bytes | None) -> Recipe:
    if own is not None:
        keys["algorithm"] = code.unpacked(own)
    return Recipe.model_construct(**keys)


def _check(recipe: Recipe) -> None:
    if recipe.is_search:
        maker(recipe)
    elif recipe.algorithm == "nsga2":
        for key in sorted(recipe.model_fields_set & {"penalty", "restarts", "polish"}):
            raise InputError(f"{key}: nsga2 has no such key. Take it out.")
        nsga2_settings(recipe)
    else:
        for key in sorted(recipe.model_fields_set & {"decoder", "penalty", "restarts"}):
            raise InputError(
                f"{key}: only a search has this key, and {recipe.algorithm} is none. Take it out."
            )
        if recipe.algorithm == "dp" and recipe.settings:
            raise InputError("settings: dp has none, since it refines its grid by itself. Take them out.")
        _check_ipopt_options(recipe.settings)


def _check_ipopt_options(options: Mapping[str, Any]) -> None:
    for key, value in options.items():
        if key.lower() in _TOUCH_FILES:
            raise InputError(
                f"settings.{key}: a recipe cannot load or write files. Put this option in ipopt.opt."
            )
        if isinstance(value, bool):
            raise InputError(f'settings.{key}: IPOPT takes "yes" or "no", not true or false.')


def _reworded(error: ValidationError, form: type[BaseModel], prefix: str = "") -> InputError:
    faults = {}
    for fault in error.errors():
        key = ".".join(map(str, fault["loc"][:2]))
        if fault["type"] == "extra_forbidden":
            faults[key] = f"there is no such key. {suggest(key, form.model_fields)}"
        elif key.startswith("settings."):
            faults[key] = f"a setting is a number, a text, true or false, not {fault['input']!r}."
        else:
            faults[key] = f"{fault['msg'].lower()}, not {fault['input']!r}."
    return InputError("\n".join(f"{prefix}{key}: {text}" for key, text in faults.items()))
