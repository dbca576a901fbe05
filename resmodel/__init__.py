"""Reservoir operation as Pyomo blocks, solved by IPOPT and by metaheuristics.

Each name is imported when it is first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from resmodel.errors import InputError, MissingDependencyError, ResmodelError, UnsupportedError
from resmodel.registration import register_with_pyomo

if TYPE_CHECKING:
    from resmodel.analysis.front import Front
    from resmodel.analysis.indicators import guide_curves, indicators
    from resmodel.analysis.judge import judge
    from resmodel.analysis.pareto import pareto
    from resmodel.analysis.routing import route
    from resmodel.analysis.sequential import sequential
    from resmodel.analysis.simulate import simulate
    from resmodel.blocks import Demand, Objective, Outlet, Plant, Reservoir, River, Rule, System
    from resmodel.compiler.evaluator import Evaluator, evaluator
    from resmodel.functions import maximum, minimum
    from resmodel.modelfile import load
    from resmodel.optimize.compare import Comparison, compare
    from resmodel.optimize.result import Result, Status
    from resmodel.optimize.solve import solve

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Demand",
    "Evaluator",
    "Front",
    "InputError",
    "MissingDependencyError",
    "Objective",
    "Outlet",
    "Plant",
    "Reservoir",
    "ResmodelError",
    "Result",
    "River",
    "Rule",
    "Status",
    "System",
    "UnsupportedError",
    "compare",
    "evaluator",
    "guide_curves",
    "indicators",
    "judge",
    "load",
    "maximum",
    "minimum",
    "pareto",
    "route",
    "sequential",
    "simulate",
    "solve",
]

_HOMES = {
    "analysis.indicators": ("guide_curves", "indicators"),
    "analysis.judge": ("judge",),
    "analysis.front": ("Front",),
    "analysis.pareto": ("pareto",),
    "analysis.routing": ("route",),
    "analysis.sequential": ("sequential",),
    "analysis.simulate": ("simulate",),
    "blocks": ("Demand", "Objective", "Outlet", "Plant", "Reservoir", "River", "Rule", "System"),
    "compiler.evaluator": ("Evaluator", "evaluator"),
    "functions": ("maximum", "minimum"),
    "modelfile": ("load",),
    "optimize.compare": ("Comparison", "compare"),
    "optimize.result": ("Result", "Status"),
    "optimize.solve": ("solve",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(f"resmodel.{home}"), name))
    raise AttributeError(f"module 'resmodel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


register_with_pyomo()
