"""Which stages make up which table, and the columns of each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.result import Result
from kmc_engine.protocol.stages import Stage

Columns = dict[str, NDArray[np.float64]]


class TablePlan(NamedTuple):
    """The indexes of the stages that give the rows: each its last, if the table `is_scan`."""

    name: str
    is_scan: bool
    stages: list[int]

    def columns(self, stages: Sequence[Stage], results: Mapping[int, Result]) -> Columns:
        """As far as there are results. Empty if none of them belongs here."""
        begun = [(stages[i], results[i]) for i in self.stages if i in results]
        return joined([
            _scan_row(stage, result) if self.is_scan else _course(stage, result, bool(position))
            for position, (stage, result) in enumerate(begun)
        ])  # fmt: skip


def joined(pieces: Sequence[Columns]) -> Columns:
    """The rows of one piece after those of the other, under the names of the first."""
    if len(pieces) < 2:
        return pieces[0] if pieces else {}
    parts = zip(*(piece.values() for piece in pieces), strict=True)
    return dict(zip(pieces[0], map(np.concatenate, parts), strict=True))


def plan_tables(stages: Sequence[Stage]) -> list[TablePlan]:
    """In the order in which they are finished. A table that is begun anew loses its old rows."""
    tables: dict[tuple[str, bool], list[int]] = {}
    for index, stage in enumerate(stages):
        earlier = tables.pop((stage.table, False), [])
        tables[stage.table, False] = [*earlier, index] if stage.continues else [index]
        if stage.point:
            earlier = tables.pop((stage.point.table, True), [])
            tables[stage.point.table, True] = earlier if stage.point.number > 1 else []
            tables[stage.point.table, True].append(index)
    return [TablePlan(*key, indexes) for key, indexes in tables.items()]


def _course(stage: Stage, result: Result, is_sequel: bool) -> Columns:
    first = int(is_sequel)  # the table already has a row for that time
    named = {name: values[first:] for name, values in _named(stage, result).items()}
    return {"time": result.time[first:], **named}


def _scan_row(stage: Stage, result: Result) -> Columns:
    assert stage.point
    rows = int(result.stopped or result.time[-1] == stage.t_end)  # none if it was cut short
    named = {name: values[-1:][:rows] for name, values in _named(stage, result).items()}
    return {stage.point.parameter: np.full(rows, stage.point.value), **named}


def _named(stage: Stage, result: Result) -> Columns:
    marks = {function.name: stage.function_mark or "" for function in stage.model.functions}
    return {name + marks.get(name, ""): values for name, values in result.columns.items()}
