"""What a block tells the compiler and the schedule about its components, besides their equations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pyomo.core import Constraint, Expression, Objective, Param, Var
from pyomo.core.base.component import Component

from resmodel.errors import InputError

_ATTRIBUTE = "_resmodel_hints"
_PUBLIC: dict[str, tuple[tuple[type, ...], Callable[[Any], bool], str]] = {
    "unit": ((Var, Expression, Param, Constraint, Objective), lambda note: isinstance(note, str), "a text"),
    "weight": (
        (Objective,),
        lambda note: isinstance(note, Real) and 0 <= float(note) < math.inf,
        "a number from 0 up",
    ),
    "control": ((Var,), lambda note: isinstance(note, bool), "True or False"),
    "parameter": ((Var,), lambda note: isinstance(note, bool), "True or False"),
    "defines": ((Constraint,), lambda note: isinstance(note, Var), "a whole variable"),
}
"""The hints that users may give: on which components, a test of the value, and that test in words."""


@dataclass
class Hints:
    """The notes on one Pyomo component. They travel with it when the model is cloned."""

    unit: str | None = None
    """The unit of an objective, or of a variable or expression that is a column of the schedule."""

    control: bool = False
    """The operator sets this variable, so an equality should define some other one."""

    parameter: bool = False
    """A decision that holds for the whole horizon, as a rule's do. It is taken before any step."""

    defines: Any = None
    """The variable that each member of this equality gives its value to, at the latest step that it names."""

    weight: float | None = None
    """An objective's weight where several are solved as one."""

    overflow_of: Any = None
    """This variable takes what that state variable, indexed alike, cannot hold."""

    leaves_by: Any = None
    """The variable through which an overflow leaves: whoever uses that uses the overflow too."""

    gated: bool = False
    """An overflow that may also be let out before the state is full."""

    likes_full: bool = False
    """Nothing in this constraint or objective is a reason to lower a state by spilling."""


def hint(
    component: Any,
    *,
    unit: str | None = None,
    weight: float | None = None,
    control: bool | None = None,
    parameter: bool | None = None,
    defines: Any = None,
) -> None:
    """Say more of a whole Pyomo component than its equations do. What is left out stays as it was.

    `unit` labels a variable, an expression or an objective. `weight` is an objective's among several.
    A `control` variable is set by the operator in each step, and a `parameter` once for the whole
    horizon. `defines` is the variable that an equality gives its value to.
    """
    given = {"unit": unit, "weight": weight, "control": control, "parameter": parameter, "defines": defines}
    notes = {key: note for key, note in given.items() if note is not None}
    if not isinstance(component, Component):
        raise InputError(f"hint takes a whole Pyomo component, such as m.pump.flow, not {component!s:.60}.")
    for key, note in notes.items():
        kinds, is_valid, wanted = _PUBLIC[key]
        if component.ctype not in kinds:
            names = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"hint: {key} is for a Pyomo {names}, which {component.name} is not.")
        if not is_valid(note):
            raise InputError(f"hint: {key} must be {wanted}, not {note!s:.60}.")
    set_hints(component, **notes)


def set_hints(component: Any, **notes: Any) -> None:
    """Set any fields of `Hints`, also those that only our own blocks may use."""
    setattr(component, _ATTRIBUTE, Hints(**vars(hints_of(component)) | notes))


def hints_of(component: Any) -> Hints:
    """The notes on a whole Pyomo component; the defaults if it has none."""
    return getattr(component, _ATTRIBUTE, None) or Hints()
