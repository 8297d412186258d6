"""Learn whether a sampler is exact, and how fast it is."""

from kmc_engine.testing.check import check_sampler
from kmc_engine.testing.report import SamplerReport
from kmc_engine.testing.systems import FreeSite

__all__ = ["FreeSite", "SamplerReport", "check_sampler"]
