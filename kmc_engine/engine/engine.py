"""The engine: a model, a sampler and a seed, run forward in time."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self, SupportsFloat

from kmc_engine.engine import control
from kmc_engine.engine.base import KMCEngine, require_model
from kmc_engine.engine.base import draw_seed as draw_seed
from kmc_engine.engine.copies import unstarted
from kmc_engine.engine.run import Run
from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.kinetics.events import Event, MoleculeEvent
from kmc_engine.kinetics.simulation import COMPILED, Simulation
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.mixture.counted import Composition, compositions_in
from kmc_engine.model import Model, Pattern
from kmc_engine.model.names import suggestion
from kmc_engine.model.pools import pooled_seeds
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers.observer import Observer
from kmc_engine.plan import InitialContacts, cell
from kmc_engine.samplers import RejectionFree, Sampler
from kmc_engine.support.arguments import Whole, checked_count, checked_instant
from kmc_engine.support.attributes import assign
from kmc_engine.support.seeds import SpawnedSeed

if TYPE_CHECKING:
    from kmc_engine.engine.checkpoint import Checkpoint

__all__ = ["Engine", "KMCEngine"]

MAX_MOLECULES = 5_000_000


class Engine(KMCEngine):
    """Simulates any model exactly. The `seed` and the `replicate` number fix the trajectory.

    Without a seed one is drawn, and kept in `seed`. Replicate i takes child i of its numpy
    `SeedSequence`, and `stream` picks further descendants, for the stages of a protocol. With
    `initial`, the simulation starts from that snapshot and not from the model's seed species.
    `notes` travels with a checkpoint. If the seeds have over `max_molecules`, the largest become
    pools: their free copies are kept as a count, and made only as they react.
    """

    compiled = COMPILED
    publishes = (Event, MoleculeEvent)

    def __init__(
        self,
        model: Model,
        sampler: Sampler | None = None,
        seed: Whole | None = None,
        *,
        replicate: Whole = 0,
        stream: Iterable[Whole] = (),
        initial: Snapshot | None = None,
        t_start: SupportsFloat = 0.0,
        max_molecules: Whole = MAX_MOLECULES,
    ) -> None:
        require_model(model)
        if initial is not None:
            if not isinstance(initial, Snapshot):
                raise ModelError(f"initial must be a Snapshot, not {initial!r}")
            initial.check(model.molecule_types, model.compartments)
            contacts = InitialContacts.of(initial)
        else:
            limit = checked_count("max_molecules", max_molecules, 0, cell.MOST)
            contacts = InitialContacts(pooled=frozenset(pooled_seeds(model, limit)))
        self._assemble(model, sampler, seed, replicate, stream, max_molecules, contacts)
        self._simulation.begin(initial, checked_instant("t_start", t_start))
        self._simulation.prepare()

    def _assemble(
        self,
        model: Model,
        sampler: Sampler | None,
        seed: Whole | None,
        replicate: Whole,
        stream: Iterable[Whole],
        max_molecules: Whole,
        contacts: InitialContacts,
    ) -> None:
        KMCEngine.__init__(self)
        if not COMPILED:
            message = (
                "this copy of kmc-engine is not compiled, and runs about 100 times slower; "
                "install a C compiler, then the package again"
            )
            warnings.warn(message, KMCWarning, stacklevel=3)
        if not isinstance(sampler, Sampler | None):
            raise ModelError(f"sampler must be an instance of a Sampler, not {sampler!r}")
        self.sampler = sampler or RejectionFree()
        sequence = self._take_seed(seed, replicate, stream)
        self.notes: dict[str, object] = {}
        limit = checked_count("max_molecules", max_molecules, 0, cell.MOST)
        self._use(Simulation(model, self.sampler, sequence, limit, contacts, self.bus))

    def _use(self, simulation: Simulation) -> None:
        self._simulation = self._dynamics = simulation
        self._observables, self.random = simulation.observables, simulation.random

    def observable(self, name: str) -> float:
        """The present value of one of the model's observables."""
        try:
            return self._observables[name]()
        except KeyError:
            hint = suggestion(str(name), self._observables)
            raise ModelError(f"the model has no observable {name}{hint}") from None

    def rates(self) -> dict[str, float]:
        """Each rule's present rate of attempts, null events included."""
        with self._turns.reading():
            self._simulation.prepare()
            plan, of_rule = self._simulation.plan, self._simulation.rates.of_rule
            rates = plan.per_rule(map(of_rule, range(len(plan.rules))))
            return {rule.name: rate for rule, rate in zip(self.model.rules, rates, strict=True)}

    def aggregates(self) -> Iterator[Aggregate]:
        """Every connected set of molecules, as a live view; a free molecule is one of size 1.

        The copies in pools are left out.
        """
        mixture = self._simulation.mixture
        for connectivity, slot in mixture.live_slots():
            if connectivity.aggregates.count(slot, cell.SIZE):  # the engine may have run meanwhile
                yield Aggregate(mixture, connectivity, slot)

    def compositions(self) -> Mapping[Composition, int]:
        """How many aggregates have each composition, those in pools included."""
        return compositions_in(self.snapshot())

    def snapshot(self) -> Snapshot:
        """A copy of every molecule, site and bond. Any thread may ask for it."""
        with self._turns.reading():
            self._simulation.require_whole()
            return self._simulation.mixture.snapshot()

    def step(self) -> bool:
        """Go on to the next reaction. False if nothing can react."""
        with self._turns.stepping():
            return self._simulation.step()

    def set_parameters(self, /, **values: SupportsFloat) -> None:
        """Change rates from now on. The molecules stay as they are."""
        with self._turns.changing():
            model = self.model.with_parameters(**values)
            control.warn_of_seed_parameters(self._simulation, values)
            self._simulation.set_model(model)

    def add(self, species: str | Pattern, copies: SupportsFloat | str) -> None:
        """Add copies of a species, such as "L(r,r,r)", as `addConcentration` does.

        `copies` is a number or a BNGL expression of the parameters. A negative one takes away.
        """
        self._change(species, copies, control.ADD)

    def remove(self, species: str | Pattern, copies: SupportsFloat | str | None = None) -> None:
        """Take away so many copies of exactly this species, or all. Larger complexes stay."""
        if copies is None:
            self._change(species, 0, control.SET)
        else:
            self._change(species, copies, control.REMOVE)

    def set_count(self, species: str | Pattern, copies: SupportsFloat | str) -> None:
        """Add or take away copies of a species to leave so many, as `setConcentration` does."""
        self._change(species, copies, control.SET)

    def _change(self, species: object, copies: object, action: int) -> None:
        with self._turns.changing():
            self._simulation.require_idle()
            self._simulation.require_whole()
            change = control.planned_change(self._simulation, species, copies, action)
            if not change.copies:
                return
            contacts = control.unforeseen_contacts(self._simulation, change)
            if contacts is not None:
                self._rebuild(contacts)
            for attachment in self._attachments:
                attachment.note_change()
            self._simulation.change_amount(change)

    def _rebuild(self, contacts: InitialContacts) -> None:
        """Move the molecules and the observers to a plan that allows for more kinds of bond."""
        if self._turns.driven:
            raise SimulationError(
                "the model never makes such a complex, or it needs a new pool, so it can be added "
                "between runs only"
            )
        old, seed = self._simulation, SpawnedSeed(0)
        new = Simulation(old.model, self.sampler, seed, old.loop.most_molecules, contacts, self.bus)
        new.take_over(old)
        self._use(new)
        for attachment in self._attachments:
            attachment.move_to(new)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, from which `load` goes on exactly as this engine would.

        Any thread may call it.
        """
        from kmc_engine.io import archive  # most runs never need zipfile

        with self._turns.reading():
            for attachment in self._attachments:
                attachment.warn_of_unsaved()
            own = {
                "observers": [attachment.state() for attachment in self._attachments],
                "run": self._last_run and self._last_run.state(),
                "notes": self.notes,
            }
            archive.write_archive(path, self._contents() | own, sealed=True)

    def _contents(self) -> dict[str, Any]:
        from kmc_engine.engine import checkpoint

        own = {
            "seed": self.seed,
            "replicate": self.replicate,
            "stream": self.stream,
            "sampler": self.sampler.name,
        }
        return checkpoint.contents(self._simulation) | own

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        model: Model | None = None,
        sampler: Sampler | None = None,
        observers: Sequence[Observer] | None = None,
        max_molecules: Whole | None = None,
    ) -> Self:
        """Read a checkpoint, and refuse it if it is not of `model`.

        The built-in samplers and observers come back by themselves. If there were others, pass
        that sampler, or new observers for all that were attached, in the same order.
        """
        from kmc_engine.engine.checkpoint import Checkpoint

        saved = Checkpoint(path)
        engine = cls.__new__(cls)
        engine._restore(saved, saved.model(model), saved.sampler(sampler), max_molecules)
        content = saved.content
        restored = saved.observers(observers, engine._simulation)
        for observer, state in zip(restored, content["observers"], strict=True):
            with saved.reading():
                observer.name = state["name"]
                engine._attach(observer, state)
        if content["run"] is not None:
            with saved.reading():
                engine._last_run = Run.restored(content["run"])
                engine._last_run.check(engine._simulation, engine._attachments)
        engine.notes = content["notes"]
        return engine

    def _method_name(self) -> str:
        return self.sampler.name

    def _restore(
        self, saved: "Checkpoint", model: Model, sampler: Sampler, max_molecules: Whole | None
    ) -> None:
        """All but the observers, the run and the notes."""
        content = saved.content
        self._assemble(
            model,
            sampler,
            content["seed"],
            content["replicate"],
            content["stream"],
            content["max_molecules"] if max_molecules is None else max_molecules,
            saved.initial_contacts(model),
        )
        saved.restore(self._simulation)

    def _copy_state(self) -> Any:
        return (
            deepcopy(self._contents()),
            self.model,
            unstarted(self.sampler),
            self._own_attributes(),
        )

    def _take_state(self, state: Any) -> None:
        from kmc_engine.engine.checkpoint import Checkpoint

        content, model, sampler, own = state
        self._restore(Checkpoint("a pickled engine", content), model, sampler, None)
        assign(self, own)

    def _own_attributes(self) -> dict[str, Any]:
        """The notes, and what a subclass or a user has added."""
        simulation = self._simulation
        return self._copied_attributes(simulation.observables, simulation.random, self.sampler)

    def __copy__(self) -> Self:
        return deepcopy(self)
