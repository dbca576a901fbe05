"""Standing between the loop and an algorithm that is not ours, so that a fault in it is named."""

import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from resmodel.compiler.numeric import Floats
from resmodel.errors import InputError
from resmodel.optimize.search.interface import Scored, Task

_PACKAGE = Path(__file__).parents[2]


def check_algorithm(algorithm: Any) -> None:
    """Refuse what cannot be made as `algorithm(task)`, asked and told."""
    if not isinstance(algorithm, type):
        raise InputError(f"An algorithm must be a class with the methods ask and tell, not {algorithm!r}.")
    for method in ("ask", "tell"):
        if not callable(getattr(algorithm, method, None)):
            raise InputError(f"{algorithm.__name__} has no method {method}. It needs ask() and tell(scored).")
    try:
        inspect.signature(algorithm).bind_partial("task")
    except (TypeError, ValueError):
        raise InputError(
            f"{algorithm.__name__} does not take the task. Begin it with def __init__(self, task)."
        ) from None


class Guarded:
    """The algorithm shares no array with the loop, so it may keep and change what it gives and is told."""

    def __init__(self, algorithm: type, settings: dict[str, Any], task: Task) -> None:
        self._name, self._task, self._asked = algorithm.__name__, task, False
        theirs = Task(**{name: _read_only(each) for name, each in vars(task).items()})
        self._algorithm = self._call("__init__", lambda: algorithm(theirs, **settings))

    def ask(self) -> Floats | None:
        asked = self._call("ask", self._algorithm.ask)
        if asked is None and self._asked:
            return None
        if asked is None:
            raise self._fault("None the first time. Return the first candidates.")
        self._asked = True
        return self._within_bounds(self._as_rows(asked))

    def tell(self, scored: Scored) -> None:
        self._call("tell", lambda: self._algorithm.tell(scored))

    def _as_rows(self, asked: Any) -> Floats:
        size = len(self._task.lower)
        try:
            x = np.array(asked, order="C", ndmin=2).astype(float, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise self._fault(
                f"a {type(asked).__name__} that is no array of real numbers. Return the shape (n, {size})."
            ) from None
        if not x.size:
            raise self._fault("no candidates. Return at least one, or None to end the run.")
        if x.shape[1:] != (size,):
            raise self._fault(
                f"the shape {np.shape(asked)}. Return (n, {size}), with a candidate in each row."
            )
        return x

    def _within_bounds(self, x: Floats) -> Floats:
        lower, upper = self._task.lower, self._task.upper
        within = (x >= lower) & (x <= upper)
        if within.all():
            return x
        row, column = np.argwhere(~within)[0]
        found = f"{x[row, column]} in row {row}, column {column}"
        if np.isnan(x[row, column]):
            raise self._fault(f"{found}. Every entry must be a number.")
        raise self._fault(f"{found}, whose bounds are {lower[column]} and {upper[column]}. Use task.clip(x).")

    def _fault(self, text: str) -> InputError:
        return InputError(f"{self._name}.ask returned {text}")

    def _call(self, method: str, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except Exception as error:
            advice = " The task's arrays cannot be changed; take a copy." * ("read-only" in str(error))
            raise InputError(f"{self._name}.{method} raised {described(error)}{advice}") from error


def described(error: BaseException) -> str:
    """An error and its line in the user's file, since a command shows no traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        frame
        for frame in frames
        if _PACKAGE not in Path(frame.filename).parents and "importlib" not in frame.filename
    ]
    innermost = [frame for frame in theirs if frame.filename == theirs[0].filename][-1:]
    place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in innermost)
    return f"{type(error).__name__}: {str(error).rstrip('.')}{place}."


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flags.writeable = False
    return value
