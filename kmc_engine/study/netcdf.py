"""A result as an xarray dataset, and in a NetCDF file. docs/studies.md describes the layout."""

import json
import os
import re
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import asdict

from kmc_engine.bngl import parse_bngl
from kmc_engine.errors import KMCError
from kmc_engine.io.netcdf import netcdf_bytes, read_netcdf, verify
from kmc_engine.observers.table import Table
from kmc_engine.study.grid import POINT
from kmc_engine.study.record import Failure
from kmc_engine.study.result import StudyResult
from kmc_engine.study.stored_states import packed_states, unpacked_states
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    import xarray

__all__ = ["load_result"]

FORMAT = "kmc-engine result"
FORMAT_VERSION = 2

# Not `seconds`, so that one seed gives the same bytes on any workers.
_PER_RUN = ("finished", "rows", "events", "null_events")
# NetCDF reads / and . as paths, and forbids the others.
_UNFIT_FOR_A_NAME = re.compile(r"[/\x00-\x1f\x7f]|^\.\Z|^\s|\s\Z")


def require_netcdf() -> None:
    for module in ("xarray", "h5netcdf", "h5py"):
        require(module, "data")


def dataset(result: StudyResult) -> "xarray.Dataset":
    by_run = (*result.grid, "replicate")
    coordinates: dict[str, Any] = dict(result.grid)
    coordinates.update(replicate=np.arange(result.replicates), time=result.time)
    variables: dict[str, Any] = {}

    def vacant(name: str) -> str:
        name = _UNFIT_FOR_A_NAME.sub("_", name)
        while name in variables or name in coordinates:
            name += "_"
        return name

    def add(
        key: str, over: tuple[str, ...], values: Any, role: str, name: str, **more: Any
    ) -> None:
        variables[vacant(key)] = over, values, {"role": role, "long_name": name, **more}

    for name, column in result.columns.items():
        add(name, (*by_run, "time"), column, "column", name)
    for name, means in result.observer_means.items():
        add(f"{name}.mean", by_run, means, "mean", name, burn_in=result.observer_burn_ins[name])
    for name, means in result.interval_means.items():
        add(f"{name}.interval_mean", (*by_run, "time"), means, "interval_mean", name)
    for name in _PER_RUN:
        add(f"run.{name}", by_run, getattr(result, name), "run", name)
    for name, values in result.points.items():
        add(name, (POINT,), values, "parameter", name)
    if result.stopped.any():
        add("run.stop_times", by_run, result.stop_times, "run", "stop_times")
    for name, values in result.stop_values.items():
        add(f"{name}.at_stop", by_run, values, "stop", name)
    if result.rule_events:
        coordinates[rule := vacant("rule")] = np.array(list(result.rule_events), str)
        counts = np.stack(list(result.rule_events.values()), axis=-1)
        add("run.rule_events", (*by_run, rule), counts, "rule_events", "rule_events")
    for name, flat, lengths in (
        () if result.final_states is None else packed_states(result.final_states)
    ):
        add(f"final_state.{name}", (vacant(f"final_state.{name}.entry"),), flat, "state", name)
        add(f"final_state.{name}.length", by_run, lengths, "state_length", name)
    shared: dict[tuple[str, object], str] = {}
    for name, table in result.tables.items():
        own, dimensions = table.axes[len(by_run) :], list(by_run)
        for axis, length in zip(own, table.values.shape[len(by_run) :], strict=True):
            labels = table.labels.get(axis)
            key = axis, length if labels is None else labels
            if axis != "time" and key not in shared:
                shared[key] = vacant(axis if vacant(axis) == axis else f"{name}.{axis}")
                ticks = np.arange(length) if labels is None else np.array(labels, str)
                coordinates[shared[key]] = ticks
            dimensions.append(shared.get(key, "time"))
        described = {"axes": json.dumps(own), "labelled": json.dumps(list(table.labels))}
        described |= {"records": json.dumps(table.records)} if table.records else {}
        add(name, tuple(dimensions), table.values, "table", name, **described)
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "model": result.model.to_bngl(),
        "parameters": json.dumps(result.model.parameter_values()),
        "varied": json.dumps(list(result.grid)),
        "seed": result.seed if result.seed < 2**63 else str(result.seed),
        "sampler": result.sampler,
        "burn_in": result.burn_in,
        "failures": json.dumps([asdict(failure) for failure in result.failures]),
    }
    data: xarray.Dataset = require("xarray", "data").Dataset(variables, coordinates, attributes)
    return data


def write_netcdf(result: StudyResult, path: Path) -> None:
    require_netcdf()
    path.write_bytes(netcdf_bytes(dataset(result)))


def load_result(path: str | os.PathLike[str]) -> StudyResult:
    """Read the NetCDF file that `StudyResult.save` wrote. A damaged file is a `KMCError`."""
    require_netcdf()
    try:
        data = read_netcdf(path)
        _check_format(path, data.attrs)
        verify(data, path)
        return _result(data, path)
    except KMCError:
        raise
    except Exception as error:  # damage can surface anywhere in h5py or xarray
        raise KMCError(f"{path} is truncated, damaged or no result in NetCDF: {error}") from error


def _check_format(path: str | os.PathLike[str], attributes: dict[str, Any]) -> None:
    if attributes.get("format") != FORMAT:
        raise KMCError(f"{path} is a NetCDF file, but no {FORMAT}")
    if attributes["format_version"] > FORMAT_VERSION:
        raise KMCError(
            f"{path} has format {attributes['format_version']}, from kmc-engine "
            f"{attributes.get('version')}; this release reads up to {FORMAT_VERSION}, so upgrade it"
        )


def _result(data: "xarray.Dataset", path: str | os.PathLike[str]) -> StudyResult:
    roles: defaultdict[str, dict[str, xarray.DataArray]] = defaultdict(dict)
    for variable in data.data_vars.values():
        if "role" in variable.attrs:
            roles[variable.attrs["role"]][variable.attrs["long_name"]] = variable
    grid = {name: data[name].to_numpy() for name in json.loads(data.attrs["varied"])}
    per_run: dict[str, Any] = {name: roles["run"][name].to_numpy() for name in _PER_RUN}
    model = parse_bngl(data.attrs["model"], f"the model in {path}")

    def arrays(role: str) -> dict[str, Any]:
        return {name: variable.to_numpy() for name, variable in roles[role].items()}

    if "stop_times" in roles["run"]:
        per_run["stop_times"] = arrays("run")["stop_times"]
    for counts in roles["rule_events"].values():
        rules = map(str, counts[counts.dims[-1]].to_numpy())
        per_run["rule_events"] = dict(zip(rules, np.moveaxis(counts.values, -1, 0), strict=True))
    if roles["state"]:
        per_run["final_states"] = unpacked_states(arrays("state"), arrays("state_length"), model)
    return StudyResult(
        model=model,
        points=arrays("parameter"),
        stop_values=arrays("stop"),
        grid=grid,
        time=data["time"].to_numpy(),
        seed=int(data.attrs["seed"]),
        sampler=data.attrs["sampler"],
        burn_in=float(data.attrs["burn_in"]),
        columns=arrays("column"),
        observer_means=arrays("mean"),
        interval_means=arrays("interval_mean"),
        observer_burn_ins={name: float(v.attrs["burn_in"]) for name, v in roles["mean"].items()},
        tables={name: _table(v, (*grid, "replicate")) for name, v in roles["table"].items()},
        failures=tuple(
            Failure(**failure | {"stream": tuple(failure["stream"])})
            for failure in json.loads(data.attrs["failures"])
        ),
        version=data.attrs["version"],
        seconds=np.full(per_run["rows"].shape, np.nan),
        **per_run,
    )


def _table(variable: "xarray.DataArray", by_run: tuple[str, ...]) -> Table:
    own = json.loads(variable.attrs["axes"])
    dimensions = dict(zip(own, variable.dims[len(by_run) :], strict=True))
    labels = {
        axis: tuple(map(str, variable[dimensions[axis]].to_numpy()))
        for axis in json.loads(variable.attrs["labelled"])
    }
    records = json.loads(variable.attrs.get("records", "[]"))
    return Table((*by_run, *own), variable.to_numpy(), labels, records)
