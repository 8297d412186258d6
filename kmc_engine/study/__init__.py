"""Many runs of one model: replicates and scans, on one process or many, and their statistics."""

from kmc_engine.study.api import partial_result, scan, simulate
from kmc_engine.study.netcdf import load_result
from kmc_engine.study.record import Failure
from kmc_engine.study.result import StudyResult
from kmc_engine.study.statistics import TimeAverage

__all__ = [
    "Failure",
    "StudyResult",
    "TimeAverage",
    "load_result",
    "partial_result",
    "scan",
    "simulate",
]
