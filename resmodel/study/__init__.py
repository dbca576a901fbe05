"""Benchmark studies: models, solvers and seeds, run on Dask and summed up.

`rm.study` names both this package and its one function, so the package itself can be called.
"""

import inspect
import sys
from types import ModuleType
from typing import Any


class _Callable(ModuleType):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, **options)

    @property
    def __wrapped__(self) -> Any:
        from resmodel.study.running import study

        return study

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.__wrapped__)


sys.modules[__name__].__class__ = _Callable
