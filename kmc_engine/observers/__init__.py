"""Observers of Γ, θ, sizes, timings and events."""

from kmc_engine.observers.event_batch import EventBatch
from kmc_engine.observers.event_table import EventTable
from kmc_engine.observers.log import EventLog
from kmc_engine.observers.observer import Observer
from kmc_engine.observers.rejection import RejectionRatio
from kmc_engine.observers.sizes import (
    AggregateCount,
    AverageSize,
    LargestAggregate,
    SizeDistribution,
)
from kmc_engine.observers.timings import Timings

__all__ = [
    "AggregateCount",
    "AverageSize",
    "EventBatch",
    "EventLog",
    "EventTable",
    "LargestAggregate",
    "Observer",
    "RejectionRatio",
    "SizeDistribution",
    "Timings",
]
