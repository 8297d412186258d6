"""Samplers and observers by name: the built-in ones, installed plugins, and `module:Class`."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import partial, reduce
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from inspect import signature
from typing import Any, NamedTuple

from kmc_engine import observers
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.model.names import nearest
from kmc_engine.observers import Observer
from kmc_engine.samplers.sampler import BUILT_IN, Sampler

__all__ = ["Listing", "list_observers", "list_samplers", "observer_named", "sampler_named"]


class Listing(NamedTuple):
    """A name, where it comes from, and what it does or else why it cannot be used."""

    name: str
    origin: str
    summary: str
    broken: bool = False


class _Entry(NamedTuple):
    origin: str
    load: Callable[[], Any]
    summary: str = ""


class _Kind(NamedTuple):
    noun: str
    base: type
    built_in: Mapping[str, _Entry]

    @property
    def wanted(self) -> str:
        return f"a subclass of kmc_engine.{self.base.__name__}"


def sampler_named(text: str) -> Sampler:
    """A new sampler, from a built-in name, a plugin's name, or `module:Class`.

    `NAME=A,B` passes it the strings A and B.
    """
    name, arguments = _name_and_arguments(text)
    if arguments and name in BUILT_IN:
        raise ModelError(f"sampler {name} takes no arguments")
    sampler: Sampler = _make(_SAMPLERS, name, _find(_SAMPLERS, name), arguments)
    return sampler


def observer_named(text: str) -> Observer:
    """A new observer, named as a sampler is. `NAME=A,B` passes it the strings A and B."""
    name, arguments = _name_and_arguments(text)
    if name in _OF_A_TYPE and not arguments:
        raise ModelError(f"observer {name} needs a molecule type, as in {name}=R")
    observer: Observer = _make(_OBSERVERS, name, _find(_OBSERVERS, name), arguments)
    return observer


def list_samplers() -> list[Listing]:
    """Every sampler that has a name. Those that need no arguments are made, to find broken ones."""
    return _listings(_SAMPLERS, _probe_sampler)


def list_observers() -> list[Listing]:
    """Every observer that has a name. They may need arguments, so they are only imported."""
    return _listings(_OBSERVERS, partial(_load, _OBSERVERS))


def _name_and_arguments(text: str) -> tuple[str, list[str]]:
    # The name of a folder may hold a "=", as in runs/k=1/mine.py:Mine.
    folder = os.path.dirname(text.partition(":")[0])
    skipped = len(folder) if ":" in text and os.path.isdir(folder) else 0
    name, _, given = text[skipped:].partition("=")
    return text[:skipped] + name, given.split(",") if given else []


def _probe_sampler(name: str, entry: _Entry) -> object:
    factory = _factory(_SAMPLERS, name, entry)
    try:
        signature(factory).bind()
    except (TypeError, ValueError):
        return factory
    return _make(_SAMPLERS, name, entry, [])


def _listings(kind: _Kind, probe: Callable[[str, _Entry], object]) -> list[Listing]:
    rows = [Listing(name, entry.origin, entry.summary) for name, entry in kind.built_in.items()]
    for name, entry in _plugins(kind):
        try:
            if any(row.name == name for row in rows):
                raise ModelError(f"the name {name} is taken; ask for this one as {entry.origin}")
            summary = (probe(name, entry).__doc__ or "").strip().partition("\n")[0]
            rows.append(Listing(name, entry.origin, summary))
        except ModelError as error:
            rows.append(Listing(name, entry.origin, str(error), broken=True))
    return rows


def _find(kind: _Kind, name: str) -> _Entry:
    if name in kind.built_in:
        return kind.built_in[name]
    if ":" in name:
        return _Entry(name, partial(_imported, name))
    plugins = dict(_plugins(kind)[::-1])  # the first to claim a name has it
    if name in plugins:
        return plugins[name]
    known = list(dict.fromkeys([*kind.built_in, *sorted(plugins)]))
    match = nearest(name, known)
    advice = f"did you mean {match}?" if match else f"give {', '.join(known)} or module:Class"
    raise ModelError(f"there is no {kind.noun} {name!r}; {advice}")


def _plugins(kind: _Kind) -> list[tuple[str, _Entry]]:
    from importlib.metadata import entry_points  # slow, and a built-in name never needs it

    points = sorted(entry_points(group=f"kmc_engine.{kind.noun}s"), key=lambda p: (p.name, p.value))
    return [(point.name, _Entry(point.value, point.load)) for point in points]


def _imported(path: str) -> Any:
    module, _, attribute = path.rpartition(":")
    folder, module = os.path.split(module)
    # A console script, unlike `python`, does not look in the working directory. It goes last, so
    # that a stray file there cannot stand in for an installed package.
    if (place := os.path.abspath(folder)) not in sys.path:
        sys.path.append(place)
    name = module.removesuffix(".py")
    if folder or name != module:
        _require_found_in(place, name)
    return reduce(getattr, attribute.split("."), import_module(name))


def _require_found_in(folder: str, module: str) -> None:
    """Python knows a module by its name alone, and would take another file that has the name."""
    top = module.partition(".")[0]
    meant = PathFinder.find_spec(top, [folder])
    if meant is None:
        raise ModelError(f"there is no {top}.py in {folder}")
    found = find_spec(top)
    origin = found and found.origin
    if os.path.realpath(origin or "") != os.path.realpath(meant.origin or ""):
        raise ModelError(f"the module name {top} is taken by {origin}; rename {meant.origin}")


def _load(kind: _Kind, name: str, entry: _Entry) -> Any:
    try:
        return entry.load()
    except (Exception, SystemExit) as error:  # a plugin's import may do anything
        raise ModelError(f"{kind.noun} {name} cannot be loaded: {_described(error)}") from error


def _factory(kind: _Kind, name: str, entry: _Entry) -> Any:
    factory = _load(kind, name, entry)
    if not callable(factory) or (isinstance(factory, type) and not issubclass(factory, kind.base)):
        raise ModelError(f"{kind.noun} {name} is not {kind.wanted}")
    return factory


def _make(kind: _Kind, name: str, entry: _Entry, arguments: list[str]) -> Any:
    factory = _factory(kind, name, entry)
    try:
        made = factory(*arguments)
    except (Exception, SystemExit) as error:
        raise ModelError(f"{kind.noun} {name} cannot be made: {_described(error)}") from error
    if not isinstance(made, kind.base):
        raise ModelError(f"{kind.noun} {name} gave {made!r}, not an instance of {kind.wanted}")
    return made


def _described(error: BaseException) -> str:
    return str(error) if isinstance(error, KMCError) else f"{type(error).__name__}: {error}"


def _built_in(factory: Callable[..., object], summary: str) -> _Entry:
    return _Entry("built in", lambda: factory, summary)


def _clusters(*arguments: str) -> object:
    return import_module("kmc_engine.clusters").ClusterStatistics(*arguments)


_SUMMARIES = {
    "rejection-free": "Exact rates and a compiled sum tree over the aggregates. The default.",
    "sorted-index": "Exact rates and a readable cumulative-weight index, on sortedcontainers.",
    "rejection": "Mass-action rates; a pair within one aggregate is a null event.",
}
_SAMPLERS = _Kind(
    "sampler",
    Sampler,
    {name: _built_in(make, _SUMMARIES[name]) for name, make in BUILT_IN.items()},
)
_OF_A_TYPE = {
    "gamma": _built_in(observers.AverageSize, "Γ, the average aggregate size, as in gamma=R."),
    "aggregates": _built_in(observers.AggregateCount, "N_A, their number, as in aggregates=R."),
    "largest": _built_in(observers.LargestAggregate, "The largest one's size, as in largest=R."),
    "sizes": _built_in(observers.SizeDistribution, "The distribution of sizes, as in sizes=R."),
}
_OBSERVERS = _Kind(
    "observer",
    Observer,
    {
        **_OF_A_TYPE,
        "theta": _built_in(observers.RejectionRatio, "θ, the share that rejection would lose."),
        "timings": _built_in(observers.Timings, "Seconds per event."),
        "clusters": _built_in(_clusters, "Statistics of the aggregates' sizes and compositions."),
    },
)
