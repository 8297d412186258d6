"""Exact, rejection-free kinetic Monte Carlo for rule-based models."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from kmc_engine.support.collector import making_lasting_objects
from kmc_engine.version import __version__

if TYPE_CHECKING:
    from kmc_engine import clusters as clusters
    from kmc_engine import plots as plots
    from kmc_engine import protocol as protocol
    from kmc_engine import testing as testing
    from kmc_engine import theory as theory
    from kmc_engine.bngl import parse_bngl, read_bngl
    from kmc_engine.bngxml import read_xml
    from kmc_engine.clusters import ClusterStatistics, cluster_statistics
    from kmc_engine.engine import Engine, KMCEngine
    from kmc_engine.engine.result import Result
    from kmc_engine.errors import (
        CheckpointError,
        KMCError,
        KMCWarning,
        ModelError,
        SamplerError,
        SimulationError,
    )
    from kmc_engine.kinetics.bus import Bus
    from kmc_engine.kinetics.events import (
        Bind,
        Create,
        Delete,
        Event,
        Fire,
        Merge,
        MoleculeEvent,
        Split,
        StateChange,
        Unbind,
    )
    from kmc_engine.mixture.aggregate import Aggregate, Molecule, Site
    from kmc_engine.model import Model, ligand_receptor
    from kmc_engine.model.snapshot import Snapshot
    from kmc_engine.observers import (
        AggregateCount,
        AverageSize,
        EventBatch,
        EventLog,
        EventTable,
        LargestAggregate,
        Observer,
        RejectionRatio,
        SizeDistribution,
        Timings,
    )
    from kmc_engine.observers.table import Table
    from kmc_engine.samplers import (
        ActiveRule,
        Match,
        Reactant,
        Rejection,
        RejectionFree,
        Sampler,
        SortedWeightIndex,
        SumTreeIndex,
        WeightIndex,
    )
    from kmc_engine.study import StudyResult, load_result, partial_result, scan, simulate
    from kmc_engine.support.random import Random
else:  # hidden from type checkers, for which it would make every misspelt name valid
    _OUTER_PACKAGES = "clusters", "plots", "protocol", "testing", "theory"
    _OUTER_NAMES = {
        "read_xml": "bngxml",
        **dict.fromkeys(["ClusterStatistics", "cluster_statistics"], "clusters"),
        **dict.fromkeys(["StudyResult", "load_result", "partial_result"], "study"),
        **dict.fromkeys(["scan", "simulate"], "study"),
    }
    _INNER_MODULES = (
        *("bngl", "engine", "engine.result", "errors", "kinetics.bus", "kinetics.events"),
        *("mixture.aggregate", "model", "model.snapshot", "samplers", "support.random"),
        *("observers.table", "observers"),
    )

    def __getattr__(name):
        """Parts are imported on first use, which keeps the start short."""
        if name in _OUTER_PACKAGES:
            return _part(name)
        if name in _OUTER_NAMES:
            return getattr(_part(_OUTER_NAMES[name]), name)
        # The inner packages are attributes too, once they are imported.
        modules = [] if name.startswith("_") else [_part(each) for each in _INNER_MODULES]
        if name in __all__:
            globals()[name] = next(getattr(each, name) for each in modules if hasattr(each, name))
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def _part(name):
        if f"{__name__}.{name}" in sys.modules:
            return import_module(f"{__name__}.{name}")
        with making_lasting_objects():
            return import_module(f"{__name__}.{name}")

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "ActiveRule",
    "Aggregate",
    "AggregateCount",
    "AverageSize",
    "Bind",
    "Bus",
    "CheckpointError",
    "ClusterStatistics",
    "Create",
    "Delete",
    "Engine",
    "Event",
    "EventBatch",
    "EventLog",
    "EventTable",
    "Fire",
    "KMCEngine",
    "KMCError",
    "KMCWarning",
    "LargestAggregate",
    "Match",
    "Merge",
    "Model",
    "ModelError",
    "Molecule",
    "MoleculeEvent",
    "Observer",
    "Random",
    "Reactant",
    "Rejection",
    "RejectionFree",
    "RejectionRatio",
    "Result",
    "Sampler",
    "SamplerError",
    "SimulationError",
    "Site",
    "SizeDistribution",
    "Snapshot",
    "SortedWeightIndex",
    "Split",
    "StateChange",
    "StudyResult",
    "SumTreeIndex",
    "Table",
    "Timings",
    "Unbind",
    "WeightIndex",
    "__version__",
    "cluster_statistics",
    "ligand_receptor",
    "load_result",
    "parse_bngl",
    "partial_result",
    "read_bngl",
    "read_xml",
    "scan",
    "simulate",
]
