"""A finished run, as a study's checkpoint holds it. Nothing that is read is trusted."""

from typing import Any

import numpy as np
from attrs import asdict

from kmc_engine.engine.run import column_names
from kmc_engine.observers.table import Table
from kmc_engine.protocol.stored import restored_ends, restored_result, stored_ends, stored_result
from kmc_engine.study.design import Design
from kmc_engine.study.record import NO_MODEL, Record, checked_table

_AS_THEY_ARE = ("number", "means", "intervals", "burn_ins", "rule_events")
_RESULT_OF_FORMAT_1 = ("names", "values", "events", "null_events", "seconds")


def stored_run(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _AS_THEY_ARE} | {
        "results": list(map(stored_result, record.results)),
        "tables": {name: asdict(table, recurse=False) for name, table in record.tables.items()},
        "ends": stored_ends(record.ends),
    }


def restored_run(run: dict[str, Any], design: Design, format_version: int) -> Record:
    """Raises whatever exception the first fault leads to."""
    if type(run["number"]) is not int or run["number"] not in range(design.runs):
        raise ValueError(f"the study has no run {run['number']!r}")
    if format_version == 1:
        run = _from_format_1(run, design)
    results = [restored_result(each, NO_MODEL) for each in run["results"]]
    record = Record(
        **{name: run[name] for name in _AS_THEY_ARE},
        finished=True,
        results=results,
        tables={
            name: checked_table(Table(**table), f"table {name}", len(results[0].time))
            for name, table in run["tables"].items()
        },
        ends=restored_ends(run["ends"], design.model),
    )
    if not _fits(record, design):
        raise ValueError(f"run {record.number} does not fit the study")
    return record


def _from_format_1(run: dict[str, Any], design: Design) -> dict[str, Any]:
    result = {name: run[name] for name in _RESULT_OF_FORMAT_1} | {
        "time": np.array(design.stages[0].times(0.0)),
        "seed": design.setup.seed,
        "replicate": run["number"] % design.replicates,
        "sampler": design.setup.method,
    }
    return run | {"results": [result], "ends": [], "rule_events": None}


def _fits(record: Record, design: Design) -> bool:
    stages, first = design.stages_of(record.number), record.results[0]
    observables = column_names([each.name for each in design.model.observables])
    observers = len(design.setup.observers())
    names, rules = list(first.columns), record.rule_events
    observed = names[len(names) - observers :] if len(stages) == 1 else []
    pairs = zip(record.results, stages.values(), strict=False)
    numbers = *record.means.values(), *record.burn_ins.values()
    return (
        len(record.results) == len(stages)
        and all(s.can_have(len(r.time)) for r, s in pairs)
        and names[: len(observables)] == observables
        and len(names) >= len(observables) + observers
        and column_names(list(record.means)) == column_names(list(record.burn_ins)) == observed
        and all(type(n) in (float, int) for n in numbers)
        and record.intervals.keys() <= record.means.keys()
        and all(a.dtype == float and a.shape == first.time.shape for a in record.intervals.values())
        and (rules is None or len(rules) == len(design.model.rules))
    )
