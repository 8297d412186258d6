"""The engine, its runs, their results and its checkpoints."""

from kmc_engine.engine.base import KMCEngine
from kmc_engine.engine.engine import Engine

__all__ = ["Engine", "KMCEngine"]
