"""The Pyomo blocks that a reservoir system is made of."""

from resmodel.blocks.demand import Demand
from resmodel.blocks.objective import Objective
from resmodel.blocks.plant import Plant
from resmodel.blocks.reservoir import Reservoir
from resmodel.blocks.system import System

__all__ = ["Demand", "Objective", "Plant", "Reservoir", "System"]
