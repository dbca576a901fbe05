"""Making `pyo.SolverFactory` know our solvers, whichever of the two packages is imported first."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from typing import Any

_PYOMO = "pyomo.environ"


def register_with_pyomo() -> None:
    """Register now if Pyomo is loaded, and else once it is: loading it takes longer than `--help` may."""
    if _PYOMO in sys.modules:
        importlib.import_module("resmodel.optimize.factory").register()
    else:
        sys.meta_path.insert(0, _AfterPyomo())


class _AfterPyomo:
    """Leaves the finding and the loading to the usual machinery."""

    def __init__(self) -> None:
        self._searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != _PYOMO or self._searching:
            return None
        self._searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is not None:
            load = spec.loader.exec_module

            def load_and_register(module: Any) -> None:
                load(module)
                if module.__name__ == _PYOMO:
                    register_with_pyomo()

            spec.loader.exec_module = load_and_register
        return spec
