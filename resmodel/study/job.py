"""One run of a study, whole enough to be sent to another machine."""

import platform
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from typing import Any

from resmodel import __version__
from resmodel.optimize.recipe import Recipe, fingerprint
from resmodel.study.parcel import Parcel, digest
from resmodel.study.saved import JobKind

_LIBRARIES = ("casadi", "deap", "highspy", "moocore", "numba", "numpy", "pyomo", "pyscipopt", "scipy")


@dataclass(frozen=True)
class Job:
    parcel: Parcel
    task: JobKind
    recipe: Recipe | None
    """None for a simulation, and for a front by epsilon constraints."""
    seed: int = 0
    evaluations: Any = None
    time_limit: float | None = None
    objective: str | None = None
    polish: bool = False
    certify: bool = False
    objectives: list[str] | None = None
    points: int | None = None
    guide_curves: bool = False

    @property
    def inputs(self) -> dict[str, Any]:
        """All that the outcome rests on. What is not in use is left out, so a new option spoils no run."""
        recipe = self.recipe
        used = {name: value for name, value in vars(self).items() if value and name != "key"}
        del used["parcel"]
        if recipe is None or recipe.is_ipopt:
            used.pop("evaluations", None)
        used |= {} if recipe is None else {"recipe": fingerprint(recipe)}
        return dict(sorted((used | {"model": self.parcel.fingerprint, "seed": self.seed}).items()))

    @property
    def described(self) -> dict[str, Any]:
        """The inputs, with the recipe spelt out."""
        if self.recipe is None:
            return self.inputs
        algorithm = self.recipe.algorithm
        keys = self.recipe.model_dump(exclude={"name", "description", "algorithm"}, exclude_defaults=True)
        return self.inputs | {"solver": {"algorithm": getattr(algorithm, "__name__", algorithm)} | keys}

    @cached_property
    def key(self) -> str:
        return digest(self.inputs)[:24]


@cache
def versions() -> dict[str, str]:
    """Of all that can change a figure."""
    found = {"resmodel": __version__, "python": platform.python_version(), "machine": platform.machine()}
    return found | {name: metadata.version(name) for name in _LIBRARIES}
