"""What the blocks of a system have in common."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import ScalarBlock

from resmodel.blocks.faults import Faults, Keys
from resmodel.blocks.keys import checked
from resmodel.blocks.reader import Reader
from resmodel.errors import InputError
from resmodel.series import Horizon, Resolved


class Part(ScalarBlock):
    """A block that a `System` reads, builds and then connects to the others.

    All that can go wrong happens in `read`, before Pyomo sees the block, so a refusal leaves the model as
    it was. What depends on another block is a named expression, which `meet` fills in.

    The methods and attributes here are for the package. What users may rely on is in docs/blocks.md.
    """

    table: ClassVar[str]
    """The table of the model file that declares such blocks."""
    form: ClassVar[type[Keys]]
    variables_per_step: ClassVar[int]
    read_inputs: ClassVar[Callable[[str, Any, Reader], Any]]

    def __init__(self, parsed: Keys | None = None, /, **keys: Any) -> None:
        if not isinstance(parsed, self.form | None):
            raise InputError(f"{type(self).__name__} takes keywords only. Assignment gives it its name.")
        super().__init__(rule=_build)
        self.declared = parsed or checked(self.form, keys, type(self).__name__)
        """The keys as they were given."""
        self.inputs: Any = None
        """The same in the model's units, once they have been read."""
        self.resolved: dict[str, Resolved] = {}
        self._waived: list[tuple[Any, Any, Any]] = []

    def read(self, name: str, horizon: Horizon, folder: Path | None, faults: Faults) -> None:
        """Turn the keys into `inputs`, noting any faults."""
        reader = Reader(horizon, folder, faults)
        with faults.at(self.table, name):
            self.inputs = type(self).read_inputs(name, self.declared, reader)
        self.resolved = reader.resolved

    def getname(self, *arguments: Any, **options: Any) -> str:
        """Pyomo would quote a name such as "Dam (upper)" or "12", in every column and message."""
        system = self.parent_block()
        if system is not None and system.parent_block() is None:
            return self._name
        return super().getname(*arguments, **options)

    def valid_model_component(self) -> bool:
        """Pyomo asks this first of every assignment, and only a `System` has read the block by then."""
        if self.inputs is None:
            raise InputError(
                f"A {type(self).__name__} belongs directly on a System: "
                f"m = rm.System(...), then m.NAME = rm.{type(self).__name__}(...)."
            )
        return True

    def build(self, t: Any) -> None:
        """Declare the components, over the steps `t`."""
        raise NotImplementedError

    def meet(self, other: "Part") -> None:
        """Make this block's connection to another, if it has one."""
        raise NotImplementedError

    def settle(self, parts: "dict[str, Part]") -> None:
        """Make what rests on all of the connections together. It is called after each change of them."""

    @property
    def is_ruled(self) -> bool:
        """Whether a rule sets this block's flows."""
        return bool(self._waived)

    def waive(self, variable: Any, least: float | None = None, keep_most: bool = False) -> None:
        """Lift a variable's bounds for a rule, whose equations keep to them as far as the water allows."""
        for member in variable.values():
            self._waived.append((member, member.lower, member.upper))
            member.bounds = (least, member.upper if keep_most else None)

    def disconnect(self) -> None:
        """Empty the named expressions that connections fill in, and put back the bounds that were lifted."""
        for member, lower, upper in reversed(self._waived):
            member.bounds = (lower, upper)
        self._waived = []

    def rebuilt(self, inputs: Any) -> "Part":
        """A new block like this one, from other inputs."""
        part = type(self)(self.declared)
        part.inputs = inputs
        return part


def _build(block: Part) -> None:
    block.build(block.parent_block().t)


def parameter(t: Any, values: np.ndarray) -> Any:
    """A series as a mutable parameter: every step's expression has one shape, and users can change it."""
    return pyo.Param(t, initialize=dict(enumerate(values.tolist())), mutable=True, within=pyo.Reals)


def limits(least: np.ndarray, most: np.ndarray | None) -> dict[int, tuple[float, float | None]]:
    """The bounds of a variable at each step. Limits that cross by a rounding error are made equal."""
    if most is None:
        return {t: (low, None) for t, low in enumerate(least.tolist())}
    return dict(enumerate(zip(np.minimum(least, most).tolist(), most.tolist(), strict=True)))


def add_to(total: Any, terms: Iterable[Any]) -> None:
    """Add a term to each step of a named expression."""
    for member, term in zip(total.values(), terms, strict=True):
        member.set_value(member.arg(0) + term)


def clear(total: Any) -> None:
    for member in total.values():
        member.set_value(0)
