"""What one run hands back to its study."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, field
from numpy.typing import NDArray

from kmc_engine.engine.result import Result
from kmc_engine.errors import SimulationError
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.observers.table import Table
from kmc_engine.study.worker_warnings import WorkerWarning
from kmc_engine.support.frozen import frozen

NO_MODEL = Model()


@frozen(kw_only=True)
class Failure:
    """A run that did not finish. `Engine` repeats it, given its seed, replicate and stream."""

    seed: int
    replicate: int
    stream: tuple[int, ...]
    parameters: Mapping[str, float]
    message: str
    traceback: str = field(default="", repr=False)

    def __str__(self) -> str:
        place = f" at {describe_point(self.parameters)}" if self.parameters else ""
        stream = f", stream {list(self.stream)}" if self.stream else ""
        return (
            f"replicate {self.replicate}{place} (seed {self.seed}{stream}) failed: {self.message}"
        )


@frozen(eq=False, kw_only=True)
class Record:
    """The run with this `number`: the `results` of the stages that began, and the needed `ends`.

    The results hold `NO_MODEL`, or each batch from a worker would bring a copy of the model.
    """

    number: int
    finished: bool = False
    results: Sequence[Result] = ()
    means: Mapping[str, float] = field(factory=dict)
    intervals: Mapping[str, NDArray[np.float64]] = field(factory=dict)
    burn_ins: Mapping[str, float] = field(factory=dict)
    tables: Mapping[str, Table] = field(factory=dict)
    ends: Mapping[int, Snapshot] = field(factory=dict)
    rule_events: Sequence[int] | None = None
    failure: Failure | None = None
    warnings: Sequence[WorkerWarning] = ()


def record_of(number: int, results: Sequence[Result], observers: Sequence[Observer]) -> Record:
    return Record(
        number=number,
        finished=True,
        results=[evolve(result, model=NO_MODEL) for result in results],
        means={observer.name: float(observer.mean) for observer in observers},
        intervals={
            observer.name: np.array(observer._attached().intervals)
            for observer in observers
            if observer.every_event and np.array_equal(observer.time, results[0].time)
        },
        burn_ins={observer.name: observer.burn_in for observer in observers},
        tables={
            f"{observer.name}.{name}": checked_table(
                table, f"table {name} of observer {observer.name}", len(results[0].time)
            )
            for observer in observers
            for name, table in observer.tables().items()
        },
    )


def describe_point(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in parameters.items())


def checked_table(table: object, subject: str, rows: int) -> Table:
    """A malformed table must fail its own run, and not the joining of all runs at the end."""
    if not isinstance(table, Table):
        raise SimulationError(f"{subject} must be a Table, not {type(table).__name__}")
    values, axes = np.asarray(table.values), tuple(map(str, table.axes))
    if values.dtype.kind not in "biuf" or values.ndim != len(axes):
        raise SimulationError(f"{subject} must hold numbers, with one dimension for each axis")
    lengths = dict(zip(axes, values.shape, strict=True))
    if len(lengths) < len(axes) or "replicate" in axes:
        raise SimulationError(f"{subject} needs axes of different names, and none called replicate")
    if lengths.get("time", rows) != rows:
        raise SimulationError(f"{subject} has {lengths['time']} times, but the run has {rows}")
    labels = {axis: tuple(map(str, names)) for axis, names in table.labels.items()}
    for axis, names in labels.items():
        if not len(names) == len(set(names)) == lengths.get(axis) or axis == "time":
            raise SimulationError(f"{subject} needs one label of its own for each entry of {axis}")
    if not set(table.records) <= lengths.keys() - labels.keys() - {"time"}:
        raise SimulationError(f"{subject} may have records only along its axes that count")
    return Table(axes, values, labels, table.records)
