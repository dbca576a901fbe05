"""What a block tells the compiler and the schedule about its components, besides their equations."""

from dataclasses import dataclass
from typing import Any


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


def hint(component: Any, **notes: Any) -> None:
    """Attach notes, the fields of `Hints`, to a whole Pyomo component."""
    component._resmodel_hints = Hints(**{**vars(hints_of(component)), **notes})


def hints_of(component: Any) -> Hints:
    """The notes on a whole Pyomo component; the defaults if it has none."""
    return getattr(component, "_resmodel_hints", None) or Hints()
