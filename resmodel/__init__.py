"""Reservoir operation as Pyomo blocks, solved by IPOPT and by metaheuristics.

Each name is imported when it is first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from resmodel.errors import InputError, MissingDependencyError, ResmodelError, UnsupportedError
from resmodel.registration import register_with_pyomo

if TYPE_CHECKING:
    from resmodel.analysis.ensemble_fit import fit_ensemble
    from resmodel.analysis.ensembles import ensemble
    from resmodel.analysis.front import Front
    from resmodel.analysis.indicators import guide_curves, indicators
    from resmodel.analysis.judge import Judgement, judge
    from resmodel.analysis.pareto import pareto
    from resmodel.analysis.routing import Routing, route
    from resmodel.analysis.sequential import Sequential, sequential
    from resmodel.analysis.simulate import Simulation, simulate
    from resmodel.blocks import Demand, Objective, Outlet, Plant, Reservoir, River, Rule, System
    from resmodel.compiler.evaluator import Evaluator, evaluator
    from resmodel.functions import maximum, minimum
    from resmodel.hints import hint
    from resmodel.modelfile import load
    from resmodel.optimize.compare import Comparison, compare
    from resmodel.optimize.recipe import Recipe
    from resmodel.optimize.result import Result, Status
    from resmodel.optimize.solve import solve
    from resmodel.report.reading import read_result
    from resmodel.study.results import Study, read_study
    from resmodel.study.running import study

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Demand",
    "Evaluator",
    "Front",
    "InputError",
    "Judgement",
    "MissingDependencyError",
    "Objective",
    "Outlet",
    "Plant",
    "Recipe",
    "Reservoir",
    "ResmodelError",
    "Result",
    "River",
    "Routing",
    "Rule",
    "Sequential",
    "Simulation",
    "Status",
    "Study",
    "System",
    "UnsupportedError",
    "compare",
    "ensemble",
    "evaluator",
    "fit_ensemble",
    "guide_curves",
    "hint",
    "indicators",
    "judge",
    "load",
    "maximum",
    "minimum",
    "pareto",
    "read_result",
    "read_study",
    "route",
    "sequential",
    "simulate",
    "solve",
    "study",
]

_HOMES = {
    "analysis.ensembles": ("ensemble",),
    "analysis.ensemble_fit": ("fit_ensemble",),
    "analysis.indicators": ("guide_curves", "indicators"),
    "analysis.judge": ("Judgement", "judge"),
    "analysis.front": ("Front",),
    "analysis.pareto": ("pareto",),
    "analysis.routing": ("Routing", "route"),
    "analysis.sequential": ("Sequential", "sequential"),
    "analysis.simulate": ("Simulation", "simulate"),
    "blocks": ("Demand", "Objective", "Outlet", "Plant", "Reservoir", "River", "Rule", "System"),
    "compiler.evaluator": ("Evaluator", "evaluator"),
    "functions": ("maximum", "minimum"),
    "modelfile": ("load",),
    "optimize.compare": ("Comparison", "compare"),
    "optimize.recipe": ("Recipe",),
    "optimize.result": ("Result", "Status"),
    "optimize.solve": ("solve",),
    "hints": ("hint",),
    "report.reading": ("read_result",),
    "study.results": ("Study", "read_study"),
}


def __getattr__(name: str) -> Any:
    if name == "study":
        return importlib.import_module("resmodel.study")
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(f"resmodel.{home}"), name))
    raise AttributeError(f"module 'resmodel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


register_with_pyomo()
