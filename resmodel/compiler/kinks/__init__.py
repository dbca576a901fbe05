"""Smooth problems that stand in for one with kinks, jumps or whole numbers."""

from resmodel.compiler.kinks.finding import roughness
from resmodel.compiler.kinks.freeze import Sides, frozen
from resmodel.compiler.kinks.relax import has_corners, relaxed

__all__ = ["Sides", "frozen", "has_corners", "relaxed", "roughness"]
