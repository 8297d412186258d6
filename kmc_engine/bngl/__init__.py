"""The reader of BNGL: text to a Model and its actions."""

from kmc_engine.bngl.reader import parse_bngl, read_bngl

__all__ = ["parse_bngl", "read_bngl"]
