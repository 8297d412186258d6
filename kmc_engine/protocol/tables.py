"""Which stages make up which table, and the columns of each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.result import Result
from kmc_engine.engine.run import column_names
from kmc_engine.model import Model
from kmc_engine.model.names import REACTANT_COUNTS
from kmc_engine.model.values import dependency_order, references
from kmc_engine.protocol.stages import Stage

Columns = dict[str, NDArray[np.float64]]


class TablePlan(NamedTuple):
    """The indexes of the stages that give the rows: each its last, if the table `is_scan`.

    The table of a `bifurcate` shows the one `column` on the way forward and on the way back.
    """

    name: str
    is_scan: bool
    stages: list[int]
    column: str | None = None

    def columns(self, stages: Sequence[Stage], results: Mapping[int, Result]) -> Columns:
        """As far as there are results. Empty if none of them belongs here."""
        begun = [(stages[i], results[i]) for i in self.stages if i in results]
        table = joined([
            _scan_row(stage, result) if self.is_scan else _course(stage, result, bool(position))
            for position, (stage, result) in enumerate(begun)
        ])  # fmt: skip
        return (
            _folded(table, self.column, len(self.stages) // 2) if table and self.column else table
        )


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
        if stage.equilibrates:
            continue
        earlier = tables.pop((stage.table, False), [])
        tables[stage.table, False] = [*earlier, index] if stage.continues else [index]
        if point := stage.point:
            earlier = tables.pop((point.table, True), [])
            if point.number == 1 and not point.back:
                earlier = []
            elif stages[earlier[-1]].point == point:  # a protocol goes on
                earlier.pop()
            earlier.append(index)
            tables[point.table, True] = earlier
    plans: list[TablePlan] = []
    for (name, is_scan), indexes in tables.items():
        last = stages[indexes[-1]]
        if is_scan and last.point and last.point.both_ways:
            plans += (TablePlan(f"{name}_{each}", True, indexes, each) for each in _shown(last))
        else:
            plans.append(TablePlan(name, is_scan, indexes))
    return plans


def _shown(stage: Stage) -> list[str]:
    """The columns of the observables and the functions."""
    names = [each.name for each in stage.model.observables]
    if stage.function_mark is not None:
        names += (name + stage.function_mark for name in _global_functions(stage.model))
    return column_names(names)


def _global_functions(model: Model) -> list[str]:
    """Those that have a value outside a rule."""
    uses = {f.name: references(f.body, f.arguments, frozenset()) for f in model.functions}
    of_rules = set(REACTANT_COUNTS)
    for name in dependency_order(uses)[0]:
        if of_rules.intersection(uses[name]):
            of_rules.add(name)
    return column_names(
        [f.name for f in model.functions if not (f.arguments or f.name in of_rules)]
    )


def _folded(table: Columns, column: str, points: int) -> Columns:
    """The way back is nan where a run that was cut short did not get."""
    parameter = next(iter(table))
    forward, back = table[column][:points], np.full(points, np.nan)
    back[: len(table[column][points:])] = table[column][points:]
    return {
        parameter: table[parameter][:points],
        f"{column}_fwd": forward,
        f"{column}_bwd": back[::-1][: len(forward)],
    }


def _course(stage: Stage, result: Result, is_sequel: bool) -> Columns:
    first = int(is_sequel)  # the table already has a row for that time
    rows = slice(first, -1 if _hides_last_row(stage, result) else None)
    named = {name: values[rows] for name, values in _named(stage, result).items()}
    return {"time": result.time[rows], **named}


def _hides_last_row(stage: Stage, result: Result) -> bool:
    """Whether `stop_if` added it, and was told not to."""
    if stage.prints_stop or not result.stopped or result.events == stage.most_events:
        return False
    return result.time[-1] not in stage.times(float(result.time[0]))


def _scan_row(stage: Stage, result: Result) -> Columns:
    assert stage.point
    rows = int(result.stopped or result.time[-1] == stage.t_end)  # none if it was cut short
    named = {name: values[-1:][:rows] for name, values in _named(stage, result).items()}
    return {stage.point.parameter: np.full(rows, stage.point.value), **named}


def _named(stage: Stage, result: Result) -> Columns:
    marks = {function.name: stage.function_mark or "" for function in stage.model.functions}
    return {name + marks.get(name, ""): values for name, values in result.columns.items()}
