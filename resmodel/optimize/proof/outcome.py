"""What a global solver has shown."""

import math
from dataclasses import dataclass

from resmodel.compiler.numeric import Floats

CLOSE_ENOUGH = 2e-5
"""The gap at which a solver may stop: well inside that of the status `optimal`."""


@dataclass(frozen=True)
class Outcome:
    by: str
    bound: float = -math.inf
    """No point has a lower cost, which is the objective signed so that less is better.
    Infinite if there is no point at all."""
    x: Floats | None = None
    """The solver's best point, not yet audited."""
