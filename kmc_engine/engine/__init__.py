"""The engine, its runs, their results and its checkpoints."""

from kmc_engine.engine.engine import Engine, KMCEngine

__all__ = ["Engine", "KMCEngine"]
