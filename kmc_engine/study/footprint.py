"""How much memory the result of a study will take."""

from math import prod

from kmc_engine.protocol.sizes import count_columns, run_bytes
from kmc_engine.protocol.stored import snapshot_arrays
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record
from kmc_engine.support.memory import require_memory

_NUMBER_BYTES = 8
_ARRAY_BYTES = 250
_RECORD_BYTES = 1500


class Footprint:
    """Every number is held twice: in its run's record, and in the result that joins the records.

    There, each table takes as much room for every run as for the one in which it is largest.
    """

    def __init__(self, design: Design) -> None:
        stages, observers = design.stages, design.setup.observers()
        self._runs, self._rows = design.runs, stages[0].most_rows
        rows = sum(stage.most_rows for stage in stages)
        lines = count_columns(stages, len(observers)) + sum(o.every_event for o in observers)
        repeats = design.grid.size * design.replicates
        self._total_rows, self._columns = repeats * rows, count_columns(stages, len(observers)) - 1
        self._fixed = run_bytes(stages, len(observers)) + repeats * (
            2 * _NUMBER_BYTES * lines * rows + len(stages) * (_RECORD_BYTES + _ARRAY_BYTES * lines)
        )
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._state_bytes = 0
        self._keeps_states = design.final_states

    def measure(self, record: Record) -> bool:
        """Take note of a run's tables and final state. True if the estimate has grown."""
        before = dict(self._shapes), self._state_bytes
        for name, table in record.tables.items():
            lengths = zip(table.axes, table.values.shape, strict=True)
            shape = [self._rows if axis == "time" else length for axis, length in lengths]
            self._shapes[name] = tuple(map(max, shape, self._shapes.get(name, shape)))
        if self._keeps_states and record.ends and not self._state_bytes:
            self._state_bytes = sum(a.nbytes for a in snapshot_arrays(record.ends[0]).values())
        return before != (self._shapes, self._state_bytes)

    def require_room(self, done: int = 0) -> None:
        """The records of the runs that are `done` have their memory already."""
        cells = {name: prod(shape) for name, shape in self._shapes.items()}
        tables = _NUMBER_BYTES * sum(cells.values()) * self._runs
        joined = tables + self._fixed / 2
        to_come = (joined + self._state_bytes * self._runs) * (1 - done / self._runs)
        subject = f"a result of {self._total_rows:,} rows of {self._columns:,} columns"
        advice = "take fewer steps, replicates or points"
        if tables > self._fixed:
            subject += f", with the table {max(cells, key=cells.__getitem__)},"
            advice += ", or leave out that observer"
        elif self._state_bytes * self._runs > self._fixed:
            subject += f", with {self._runs:,} final states,"
        require_memory(joined + to_come, subject, advice)
