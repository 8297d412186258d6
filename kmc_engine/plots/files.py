"""Read whatever the commands write, as something that can be plotted."""

import csv
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.checkpoint import Checkpoint
from kmc_engine.errors import KMCError
from kmc_engine.model import Model, Parameter
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers.table import Table
from kmc_engine.plots.species import read_species
from kmc_engine.study import StudyResult, load_result

Floats = NDArray[np.float64]

_MOST_CELLS = 10**8


def read(path: str | os.PathLike[str]) -> StudyResult | Snapshot:
    """A result, a table, a .species file or a checkpoint."""
    file = Path(path)
    if file.is_dir():
        raise KMCError(f"{file} is a directory; give a result, a .species file or a checkpoint")
    try:
        file.open("rb").close()
    except OSError as error:
        raise KMCError(f"cannot read {file}: {error.strerror}") from error
    suffix = Path(file.name.removesuffix(".partial")).suffix.lower()
    if suffix == ".nc":
        return load_result(file)
    if suffix == ".species":
        return read_species(file)
    if suffix in (".csv", ".gdat", ".cdat", ".scan"):
        return _as_result(file, _columns(file, suffix == ".csv"), suffix)
    if suffix == ".ckpt" or zipfile.is_zipfile(file):
        return _molecules(Checkpoint(file))
    advice = (
        "run it first, and plot the result"
        if suffix == ".bngl"
        else ("give a .nc, .csv, .gdat, .scan or .species file, or a checkpoint")
    )
    raise KMCError(f"cannot plot {file}: {advice}")


def _molecules(checkpoint: Checkpoint) -> Snapshot:
    """No engine is made, so the checkpoint's sampler and observers are not needed."""
    types = checkpoint.model(None).molecule_types
    snapshot = Snapshot(types, **checkpoint.content["molecules"])
    snapshot.check(types)
    return snapshot


def _columns(file: Path, commas: bool) -> dict[str, Floats]:
    text = file.read_text(encoding="utf-8-sig", errors="replace")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 2:
        raise KMCError(f"{file} has no rows")
    header = lines[0][1]
    try:
        names = next(csv.reader([header])) if commas else header.lstrip("# \t").split()
    except csv.Error as error:
        raise KMCError(f"{file} is no table: {error}") from error
    names = [name.strip() for name in names]
    if len(set(names)) < len(names):
        raise KMCError(f"{file}:{lines[0][0]}: the first line must name each column, and only once")
    rows = []
    for number, line in lines[1:]:
        if line.lstrip().startswith("#"):
            continue
        cells = line.split("," if commas else None)
        if len(cells) != len(names):
            raise KMCError(f"{file}:{number}: {len(cells)} values for {len(names)} columns")
        try:
            rows.append([float(cell or "nan") for cell in cells])
        except ValueError as error:
            raise KMCError(f"{file}:{number}: {error}") from error
    if not rows:
        raise KMCError(f"{file} has no rows")
    return dict(zip(names, np.array(rows).T, strict=True))


def _as_result(file: Path, columns: dict[str, Floats], suffix: str) -> StudyResult:
    """The columns before `time` say which run a row is of. Scans and averages have no time."""
    names = list(columns)
    averaged = [] if "time" in names else [name for name in names if f"{name}.error" in names]
    # The table of a parameter_scan may be written under any extension.
    numbered = suffix == ".csv" and names[0] == "replicate"
    unlabelled = "time" not in names and not averaged
    is_scan = suffix == ".scan" or (unlabelled and (numbered or suffix == ".gdat"))
    timeless = is_scan or bool(averaged)
    if not timeless and "time" not in names:
        raise KMCError(f"{file} has no column called time; its first line must name the columns")
    first = 1 + numbered if is_scan else names.index(averaged[0] if averaged else "time")
    keys = {name: columns.pop(name) for name in names[:first]}
    time = np.zeros(len(next(iter((keys | columns).values())))) if timeless else columns.pop("time")
    if not all(np.isfinite(values).all() for values in (time, *keys.values())):
        raise KMCError(f"{file} has a time or a parameter that is no finite number")

    begins = np.diff(time, prepend=np.inf) < 0
    for values in keys.values():
        begins |= np.diff(values, prepend=np.nan) != 0
    begins |= timeless
    starts = np.flatnonzero(begins)
    run = np.cumsum(begins) - 1
    row = np.arange(len(time)) - starts[run]
    times = np.zeros(row.max() + 1)
    times[row] = time
    if not np.allclose(times[row], time, rtol=1e-9, atol=0):
        raise KMCError(f"the runs in {file} have their rows at different times")

    keys.pop("replicate", None)
    grid, places = _grid({name: values[starts] for name, values in keys.items()}, len(starts))
    shape = (*map(len, grid.values()), int(places[-1].max()) + 1)
    if np.prod(shape, dtype=float) * len(times) * len(columns) > _MOST_CELLS:
        raise KMCError(f"in {file}, the columns before time do not form a grid of parameters")
    rows = np.zeros(shape, np.int64)
    rows[places] = np.bincount(run)
    cells = (*(place[run] for place in places), row)
    arrays = {name: np.full((*shape, len(times)), np.nan) for name in columns}
    for name, values in columns.items():
        arrays[name][cells] = values
    errors = {
        name: Table((*grid, "replicate"), arrays.pop(name)[..., 0])
        for name in (f"{column}.error" for column in averaged)
    }
    return StudyResult(
        model=Model(parameters=[Parameter(name, values[0]) for name, values in grid.items()]),
        grid=grid,
        time=times,
        seed=0,
        sampler="",
        burn_in=0.0,
        columns=arrays,
        observer_means={},
        observer_burn_ins={},
        tables=errors,
        finished=rows == len(times),
        rows=rows,
        events=np.zeros_like(rows),
        null_events=np.zeros_like(rows),
        seconds=np.zeros(shape),
    )


def _grid(
    parameters: Mapping[str, Floats], runs: int
) -> tuple[dict[str, Floats], tuple[NDArray[np.int64], ...]]:
    """The values of each parameter, and each run's index along them and among the replicates."""
    grid = {name: np.unique(values) for name, values in parameters.items()}
    places = [np.searchsorted(grid[name], values) for name, values in parameters.items()]
    seen: dict[tuple[int, ...], int] = {}
    replicates = np.zeros(runs, np.int64)
    for run in range(runs):
        point = tuple(int(place[run]) for place in places)
        replicates[run] = seen[point] = seen.get(point, -1) + 1
    return grid, (*places, replicates)
