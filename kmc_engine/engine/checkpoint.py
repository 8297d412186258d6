"""What a checkpoint holds, and the checks on reading one. docs/engine.md describes the file."""

import os
import re
from collections.abc import Sequence
from typing import Any

from attrs import fields

from kmc_engine import observers as built_in
from kmc_engine.bngl import parse_bngl
from kmc_engine.clusters import ClusterStatistics
from kmc_engine.errors import CheckpointError
from kmc_engine.io.archive import read_archive
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.mixture.mixture import LARGEST_WALKED
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.plan import InitialContacts, Plan
from kmc_engine.samplers.sampler import BUILT_IN, Sampler
from kmc_engine.version import __version__

FORMAT = "kmc-engine checkpoint"
FORMAT_VERSION = 1

# Raise this when the arrays of `Mixture.state` or a model's counters change their meaning. Older
# checkpoints then open from their molecules and bonds, which every release can read.
_MEMORY_LAYOUT = 1

_SNAPSHOT_ARRAYS = ("types", "aggregates", "states", "partners")
_OBSERVERS: dict[str, type[Observer]] = {
    "ClusterStatistics": ClusterStatistics,
    **{name: getattr(built_in, name) for name in built_in.__all__ if name != "EventBatch"},
}


def contents(simulation: Simulation) -> dict[str, Any]:
    """All but what the engine itself keeps."""
    if simulation.loop.editing:
        raise CheckpointError("this simulation was cut off inside an event, and cannot be saved")
    snapshot, contacts = simulation.mixture.snapshot(), simulation.plan.initial_contacts
    arrays = [*_SNAPSHOT_ARRAYS, *["molecule_compartments"] * bool(snapshot.compartments)]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "model": simulation.model.to_bngl(),
        "max_molecules": simulation.loop.most_molecules,
        "molecules": {name: getattr(snapshot, name) for name in arrays},
        "clock": simulation.state(),
        "memory": {
            "layout": _layout(simulation.plan),
            "contacts": sorted(contacts.contacts),
            "rings": contacts.rings,
            "residents": sorted(contacts.residents),
            "mixture": simulation.mixture.state(),
        },
    }


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], content: dict[str, Any] | None = None) -> None:
        """The copy of an engine gives its `content`, and no file is read."""
        self.path = path
        self.content = content or read_archive(path, FORMAT, FORMAT_VERSION)

    def model(self, expected: Model | None) -> Model:
        model = parse_bngl(self.content["model"], f"the model in {self.path}")
        if expected is not None and expected != model:
            raise CheckpointError(
                f"{self.path} is from another model: {_difference(model, expected)}"
            )
        return model

    def initial_contacts(self) -> InitialContacts:
        memory = self.content["memory"]
        contacts = frozenset(((a, s), (b, t)) for (a, s), (b, t) in memory["contacts"])
        residents = frozenset((name, place) for name, place in memory.get("residents", ()))
        return InitialContacts(contacts, memory["rings"], residents)

    def mixture(self, simulation: Simulation) -> dict[str, Any] | Snapshot:
        memory = self.content["memory"]
        # The first release stored a hash here. It had layout 1, and no other.
        is_first = _MEMORY_LAYOUT == 1 and re.fullmatch("[0-9a-f]{64}", str(memory["layout"]))
        if is_first or memory["layout"] == _layout(simulation.plan):
            exact: dict[str, Any] = memory["mixture"]
            return exact
        return self.snapshot(simulation.model)

    def snapshot(self, model: Model) -> Snapshot:
        types, arrays = model.molecule_types, self.content["molecules"]
        snapshot = Snapshot(types, **arrays, compartments=model.compartments)
        snapshot.check(types)
        return snapshot

    def sampler(self, given: Sampler | None) -> Sampler:
        """A file never chooses code to import, so any but a built-in sampler must be given."""
        name = self.content["sampler"]
        if given is None and name in BUILT_IN:
            return BUILT_IN[name]()
        if given is None or given.name != name:
            raise CheckpointError(f"{self.path} was written with the sampler {name}; give that one")
        return given

    def observers(self, given: Sequence[Observer] | None) -> Sequence[Observer]:
        saved = self.content["observers"]
        names = [state["class"] for state in saved]
        if given is None and any(state["own"].get("hands_over") for state in saved):
            raise CheckpointError(
                f"{self.path} was written with an EventTable that has an on_batch; give new "
                f"observers of the classes [{', '.join(names)}], in that order"
            )
        if given is None and set(names) <= set(_OBSERVERS):
            return [_rebuilt(state) for state in saved]
        if given is None or [type(observer).__name__ for observer in given] != names:
            raise CheckpointError(
                f"{self.path} was written with the observers [{', '.join(names)}]; "
                "give new ones of those classes, in that order"
            )
        return given


def _rebuilt(state: dict[str, Any]) -> Observer:
    kind = _OBSERVERS[state["class"]]
    keys = "molecule_type", "keep", "kinds", "rules", "molecules", "compartment"
    settings = {key: state["own"][key] for key in keys if key in state["own"]}
    return kind(**settings, burn_in=state["burn_in"], name=state["name"])


def _layout(plan: Plan) -> dict[str, Any]:
    """Where a mixture of this plan keeps what, as JSON gives it back."""
    return {
        "number": _MEMORY_LAYOUT,
        "largest_walked": LARGEST_WALKED,
        "new_molecules": plan.layout.blanks,
        "weight_offsets": list(plan.layout.weight.values()),
        "columns": plan.layout.columns,
    }


def _difference(saved: Model, expected: Model) -> str:
    values = expected.parameter_values()
    for name, value in saved.parameter_values().items():
        if values.get(name, value) != value:
            return f"its parameter {name} is {value:g}, not {values[name]:g}"
    blocks = sorted((field.name for field in fields(Model)), key="parameters".__eq__)
    block = next(name for name in blocks if getattr(saved, name) != getattr(expected, name))
    return f"its {block.replace('_', ' ')} differ"
