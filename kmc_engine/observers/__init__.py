"""Observers of Γ, θ, sizes, timings and events."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
else:
    _MODULES = {
        "EventBatch": "event_batch",
        "EventLog": "log",
        "EventTable": "event_table",
        "Observer": "observer",
        "RejectionRatio": "rejection",
        "Timings": "timings",
    }

    def __getattr__(name):
        """Each is imported on first use, as most runs have none."""
        if name in {*_MODULES.values(), "sizes", "compositions", "event_records"}:
            return import_module(f"{__name__}.{name}")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'sizes')}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})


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
