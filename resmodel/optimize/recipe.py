"""Recipes: TOML files that name an algorithm and give its settings."""

import importlib
import os
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from resmodel.errors import InputError, suggest
from resmodel.modelfile.document import read_document
from resmodel.optimize.names import SOLVERS, bundled_recipes

# The module and the class of each search. Its settings are the class of that name with "Settings" added.
SEARCHES = {
    "ga": ("ga", "Ga"),
    "cuckoo": ("cuckoo", "Cuckoo"),
    "css": ("css", "Css"),
    "ga-classic": ("ga", "ClassicGa"),
    "cuckoo-classic": ("cuckoo", "ClassicCuckoo"),
    "css-classic": ("classic_css", "ClassicCss"),
}

_TOUCH_FILES = ("hsllib", "pardisolib", "output_file", "option_file_name")


class Recipe(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    format: Literal[1] = 1
    description: str = ""
    algorithm: str
    evaluations: int | None = Field(default=None, ge=1)
    decoder: bool = True
    penalty: float | None = Field(default=None, gt=0)
    restarts: bool | None = None
    polish: bool = False
    settings: dict[str, bool | int | float | str] = {}

    @property
    def is_search(self) -> bool:
        return self.algorithm in SEARCHES

    @property
    def is_ipopt(self) -> bool:
        return self.algorithm in ("ipopt", "cyipopt")


Solver = str | os.PathLike[str]


def solver_name(solver: Solver) -> str:
    return str(solver) if str(solver) in SOLVERS else Path(solver).stem


def maker(algorithm: str, settings: dict[str, Any]) -> Any:
    """A function of (space, rng) that makes a search with these settings."""
    module, name = SEARCHES[algorithm]
    source = importlib.import_module(f"resmodel.optimize.search.{module}")
    checked = _validated(getattr(source, f"{name}Settings"), settings, "settings.")
    return lambda space, rng: getattr(source, name)(space, checked, rng)


def nsga2_settings(recipe: Recipe) -> Any:
    from resmodel.optimize.fronts.nsga2 import Nsga2Settings

    return _validated(Nsga2Settings, recipe.settings, "settings.")


def find_recipe(solver: str | os.PathLike[str]) -> Recipe:
    """By a solver's name, a bundled recipe's name, or a file's path."""
    if not isinstance(solver, str | os.PathLike):
        raise InputError(f'The solver must be a name such as "ipopt", or a path, not {solver!r}.')
    if isinstance(solver, str) and solver in SOLVERS:
        return Recipe(algorithm=solver, description=SOLVERS[solver])
    recipes = bundled_recipes()
    path = recipes.get(str(solver), Path(solver))
    if not os.path.isfile(path):  # noqa: PTH113 - unlike pathlib, it does not raise on an impossible name
        raise InputError(
            f'There is no solver or recipe file "{solver}". {suggest(str(solver), [*SOLVERS, *recipes])}'
        )
    document = read_document(path)
    try:
        return _checked(_validated(Recipe, document, ""))
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def _checked(recipe: Recipe) -> Recipe:
    known = [*SOLVERS, *SEARCHES, "nsga2"]
    if recipe.algorithm not in known:
        raise InputError(
            f'algorithm: there is no "{recipe.algorithm}". {suggest(recipe.algorithm, set(known))}'
        )
    if recipe.is_search:
        maker(recipe.algorithm, recipe.settings)
        return recipe
    if recipe.algorithm == "nsga2":
        for key in sorted(recipe.model_fields_set & {"penalty", "restarts", "polish"}):
            raise InputError(f"{key}: nsga2 has no such key. Take it out.")
        nsga2_settings(recipe)
        return recipe
    if recipe.algorithm == "dp" and recipe.settings:
        raise InputError("settings: dp has none, since it refines its grid by itself. Take them out.")
    for key in sorted(recipe.model_fields_set & {"decoder", "penalty", "restarts"}):
        raise InputError(f"{key}: only a search has this key, and {recipe.algorithm} is none. Take it out.")
    for key, value in recipe.settings.items():
        if key.lower() in _TOUCH_FILES:
            raise InputError(
                f"settings.{key}: a recipe cannot load or write files. Put this option in ipopt.opt."
            )
        if isinstance(value, bool):
            raise InputError(f'settings.{key}: IPOPT takes "yes" or "no", not true or false.')
    return recipe


def _validated(form: type[BaseModel], given: dict[str, Any], prefix: str) -> Any:
    try:
        return form.model_validate(given)
    except ValidationError as error:
        faults = {}
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"][:2]))
            wording = {
                "extra_forbidden": f"there is no such key. {suggest(key, form.model_fields)}",
                "missing": "this key is needed.",
            }
            if key == "format":
                wording["literal_error"] = (
                    "this version reads format 1. Upgrade resmodel to read a later one."
                )
            faults[key] = wording.get(fault["type"], f"{fault['msg'].lower()}, not {fault['input']!r}.")
        raise InputError("\n".join(f"{prefix}{key}: {text}" for key, text in faults.items())) from None
