"""What a checkpoint holds, and the checks on reading one. See docs/checkpoint-file.md."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from attrs import fields

from kmc_engine.bngl import parse_bngl
from kmc_engine.engine import stored_observers
from kmc_engine.engine.stored_pools import restored_pools, stored_pools
from kmc_engine.errors import CheckpointError, KMCWarning, ModelError, SimulationError
from kmc_engine.io.archive import DIGEST, UNSEALED, read_archive
from kmc_engine.kinetics.clock import Clock
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.order import Disagreement, Order, order_in
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.plan import InitialContacts, Plan, cell
from kmc_engine.samplers.sampler import BUILT_IN, Sampler
from kmc_engine.support.stored import Damage, require, stored_count, stored_list
from kmc_engine.version import __version__

FORMAT = "kmc-engine checkpoint"
FORMAT_VERSION = 2

# Raise this when a stored order would come to mean something else. Older checkpoints then open from
# their molecules and bonds, with a warning. So do those whose order does not fit the plan.
_ORDERING = 1

_SNAPSHOT_ARRAYS = ("types", "aggregates", "states", "partners", "serials")
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def contents(simulation: Simulation) -> dict[str, Any]:
    """All but what the engine itself keeps. Write it `sealed`."""
    if simulation.loop.editing:
        raise CheckpointError("this simulation was cut off inside an event, and cannot be saved")
    mixture, plan = simulation.mixture, simulation.plan
    snapshot, contacts = mixture.snapshot(), plan.initial_contacts
    arrays = [*_SNAPSHOT_ARRAYS, *["molecule_compartments"] * bool(snapshot.compartments)]
    sizes = [len(blank) for blank in plan.layout.blanks]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "model": simulation.model.to_bngl(),
        "max_molecules": simulation.loop.most_molecules,
        "molecules": {name: getattr(snapshot, name) for name in arrays},
        **({"pools": stored_pools(mixture.pool_counts())} if plan.pools else {}),
        "next_serial": mixture.editor.serials.issued,
        "clock": simulation.clock().state(),
        "memory": {
            "layout": _layout(mixture),
            "contacts": sorted(contacts.contacts),
            "rings": contacts.rings,
            "residents": sorted(contacts.residents),
            "order": order_in(mixture.memory(), sizes, plan, snapshot)._asdict(),
        },
        UNSEALED: ["memory", "layout"],  # whatever it says, the file opens
    }


class Checkpoint:
    """Nothing in `content` is to be trusted, apart from what the constructor checks."""

    def __init__(self, path: str | os.PathLike[str], content: dict[str, Any] | None = None) -> None:
        """The copy of an engine gives its `content`, and no file is read."""
        self.path = path
        self.content = saved = content or read_archive(path, FORMAT, FORMAT_VERSION)
        with self.reading():
            self._is_first_format = stored_count(saved["format_version"], "the format", 1) == 1
            stored_list([saved[key] for key in ("version", "model", "sampler")], "its text", of=str)
            for number in (saved["seed"], saved["replicate"], *stored_list(saved["stream"], "it")):
                stored_count(number, "the seed, replicate or stream", most=float("inf"))
            stored_count(saved["max_molecules"], "max_molecules", most=cell.MOST)
            if content is None:
                require(self._is_first_format or DIGEST in saved, "it has lost its digest")
                require("notes" in saved and "run" in saved, "it lacks its notes or its run")
                stored_list(saved["observers"], "the observers", of=dict)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Whatever a missing or malformed value raises in here is reported as damage."""
        try:
            yield
        except CheckpointError as error:
            if str(self.path) in str(error):
                raise
            raise CheckpointError(f"{self.path}: {error}") from error
        except _MALFORMED as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise CheckpointError(f"{self.path} is damaged: {cause}") from error

    def model(self, expected: Model | None) -> Model:
        try:
            model = parse_bngl(self.content["model"], f"the model in {self.path}")
        except ModelError as error:
            raise CheckpointError(f"{self.path} is damaged, or too new: {error}") from error
        if expected is not None and expected != model:
            raise CheckpointError(
                f"{self.path} is from another model: {_difference(model, expected)}"
            )
        return model

    def initial_contacts(self, model: Model) -> InitialContacts:
        sites = {(each.name, site.name) for each in model.molecule_types for site in each.sites}
        types = {each.name for each in model.molecule_types}
        places = {each.name for each in model.compartments}
        with self.reading():
            memory = self.content["memory"]
            contacts = frozenset(((a, s), (b, t)) for (a, s), (b, t) in memory["contacts"])
            residents = frozenset((name, place) for name, place in memory.get("residents", ()))
            is_sound = all(end in sites for ends in contacts for end in ends) and all(
                name in types and place in places for name, place in residents
            )
            require(is_sound and type(memory["rings"]) is bool, "its contacts are not the model's")
            pooled = frozenset(restored_pools(self.content.get("pools", ()), model))
            return InitialContacts(contacts, memory["rings"], residents, pooled)

    def snapshot(self, model: Model) -> Snapshot:
        with self.reading():
            types, arrays = model.molecule_types, self.content["molecules"]
            require(self._is_first_format or "serials" in arrays, "it lacks the serials")
            counts = restored_pools(self.content.get("pools", ()), model)
            pools = {species: copies for species, copies in counts.items() if copies}
            snapshot = Snapshot(types, **arrays, compartments=model.compartments, pools=pools)
            snapshot.check(types)
            return snapshot

    def restore(self, simulation: Simulation) -> None:
        """Put a new simulation, of this model and seed, into the saved state."""
        model, state = simulation.model, self.snapshot(simulation.model)
        with self.reading():
            _require_foreseen(simulation.plan, state)
            issued = len(state.types) if self._is_first_format else self.content["next_serial"]
            _require_distinct(state, stored_count(issued, "the next serial"))
            clock = Clock.stored(self.content["clock"], len(model.rules), simulation.random.state())
            order = self._order(simulation.mixture, state)
        try:
            is_exact = simulation.restore(clock, state, issued, order)
        except SimulationError as error:
            if type(error) is not SimulationError:  # a sampler's own
                raise
            raise CheckpointError(f"{self.path} cannot go on: {error}") from error
        if not is_exact:
            warnings.warn(
                f"{self.path} is from kmc-engine {self.content['version']}, which ordered matches "
                "otherwise: the run goes on exactly in law, but not on the course it would have "
                "taken there",
                KMCWarning,
                stacklevel=4,
            )

    def sampler(self, given: Sampler | None) -> Sampler:
        """A file never chooses code to import, so any but a built-in sampler must be given."""
        name = self.content["sampler"]
        if given is None and name in BUILT_IN:
            return BUILT_IN[name]()
        if given is None or getattr(given, "name", None) != name:
            raise CheckpointError(f"{self.path} was written with the sampler {name}; give that one")
        return given

    def observers(
        self, given: Sequence[Observer] | None, simulation: Simulation
    ) -> Sequence[Observer]:
        saved = self.content["observers"]
        with self.reading():
            for state in saved:
                stored_observers.check(state, simulation.earliest, simulation.loop.time)
            names = [state["class"] for state in saved]
            hands_over = any(map(stored_observers.hands_over, saved))
            if given is None and set(names) <= set(stored_observers.BUILT_IN) and not hands_over:
                return [stored_observers.rebuilt(state) for state in saved]
        if given is None or [type(observer).__name__ for observer in given] != names:
            raise CheckpointError(
                f"{self.path} was written with the observers [{', '.join(names)}]"
                f"{', one with an on_batch' * hands_over}; "
                "give new ones of those classes, in that order"
            )
        return given

    def _order(self, mixture: Mixture, state: Snapshot) -> Order | None:
        memory, plan = self.content["memory"], mixture.plan
        if not self._is_first_format:
            return Order.stored(memory["order"]) if memory["layout"] == _layout(mixture) else None
        # Format 1 holds the engine's arrays themselves, and a hash of their layout.
        if _ORDERING != 1 or not re.fullmatch("[0-9a-f]{64}", str(memory["layout"])):
            return None
        try:
            return order_in(memory["mixture"], plan.layout.first_sizes, plan, state)
        except Disagreement:
            raise Damage("its molecules are not those in its memory") from None
        except Damage:
            return None


def _layout(mixture: Mixture) -> dict[str, Any]:
    """What the order is an order of, as JSON gives it back."""
    pools = [
        [mixture.plan.sources.type_of(counter.index), buckets]
        for counter in mixture.counters()
        if (buckets := len(counter.buckets()))
    ]
    return {"number": _ORDERING, "largest_walked": mixture.largest_walked, "pools": pools}


def _require_foreseen(plan: Plan, state: Snapshot) -> None:
    """A plan keeps no count for what it takes to be impossible."""
    found = InitialContacts.of(state)
    bond_ends = np.bincount(
        state.aggregates[state.owners[state.partners >= 0]], None, len(state.sizes)
    )
    ringed = np.unique(state.types[(bond_ends >= 2 * state.sizes)[state.aggregates]])
    is_foreseen = (
        (not found.contacts or plan.contact_map.allows(found._replace(rings=False), 0))
        and all(plan.contact_map.allows(InitialContacts(rings=True), t) for t in ringed.tolist())
        and plan.places.allows(found.residents)
    )
    require(is_foreseen, "it holds complexes that its model cannot make")


def _require_distinct(state: Snapshot, issued: int) -> None:
    serials = state.serials
    require(
        isinstance(serials, np.ndarray)
        and serials.dtype == np.int64
        and serials.shape == state.types.shape
        and np.all((serials >= 0) & (serials < issued))
        and (issued > len(serials) or np.array_equal(serials, np.arange(issued)))
        and len(np.unique(serials)) == len(serials),
        "its serials cannot be those of its molecules",
    )


def _difference(saved: Model, expected: Model) -> str:
    values = expected.parameter_values()
    for name, value in saved.parameter_values().items():
        if values.get(name, value) != value:
            return f"its parameter {name} is {value:g}, not {values[name]:g}"
    if saved.nfsim != expected.nfsim:
        return (
            f"it is read as NFsim does ({saved.nfsim})"
            if saved.nfsim
            else "it is not read as NFsim does"
        )
    blocks = sorted((field.name for field in fields(Model)), key="parameters".__eq__)
    block = next(name for name in blocks if getattr(saved, name) != getattr(expected, name))
    return f"its {block.replace('_', ' ')} differ"
