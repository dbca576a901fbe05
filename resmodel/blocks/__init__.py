"""The Pyomo blocks that a reservoir system is made of."""

from resmodel.blocks.demand import Demand
from resmodel.blocks.objective import Objective
from resmodel.blocks.outlet import Outlet
from resmodel.blocks.plant import Plant
from resmodel.blocks.reservoir import Reservoir
from resmodel.blocks.river import River
from resmodel.blocks.rule import Rule
from resmodel.blocks.system import System

__all__ = ["Demand", "Objective", "Outlet", "Plant", "Reservoir", "River", "Rule", "System"]
