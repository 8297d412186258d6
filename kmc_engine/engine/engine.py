"""The engine: a model, a sampler and a seed, run forward in time."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from kmc_engine.bngl import parse_expression
from kmc_engine.engine.result import Result
from kmc_engine.engine.run import FOREVER, Run, column_names, row_marks, row_times, step
from kmc_engine.errors import KMCError, KMCWarning, ModelError
from kmc_engine.kinetics.events import Bus
from kmc_engine.kinetics.simulation import COMPILED, Simulation
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.model import Call, Function, Model
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers.observer import Attachment, Observer, attach
from kmc_engine.plan import InitialContacts, cell
from kmc_engine.samplers import RejectionFree, Sampler
from kmc_engine.support.arguments import checked_count, checked_list, checked_time

__all__ = ["Engine", "KMCEngine"]

MAX_MOLECULES = 5_000_000

AnyObserver = TypeVar("AnyObserver", bound=Observer)


class KMCEngine(ABC):
    """A kinetic Monte Carlo simulation that publishes its events on a `bus`."""

    def __init__(self) -> None:
        self.bus = Bus()

    @property
    @abstractmethod
    def model(self) -> Model: ...

    @property
    @abstractmethod
    def time(self) -> float: ...

    @property
    @abstractmethod
    def events(self) -> int:
        """The reactions so far, null events left out."""

    @abstractmethod
    def observable(self, name: str) -> float:
        """The present value of one of the model's observables."""

    @abstractmethod
    def aggregates(self) -> Iterator[Aggregate]:
        """Every connected set of molecules; a free molecule is one of size 1."""

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """A copy of every molecule, site and bond."""

    @abstractmethod
    def attach(self, observer: AnyObserver) -> AnyObserver:
        """Let an observer follow the simulation from now on, and return it."""

    @abstractmethod
    def step(self) -> bool:
        """Go on to the next reaction. False if nothing can react."""

    @abstractmethod
    def run(
        self, t_end: float | None = None, *, steps: int | None = None, events: int | None = None
    ) -> Result:
        """Go on to a time, or for a number of reactions, and return `steps` + 1 rows."""


class Engine(KMCEngine):
    """Simulates any model exactly. The `seed` and the `replicate` number fix the trajectory.

    Without a seed one is drawn, and kept in `seed`. Replicate i takes child i of its numpy
    `SeedSequence`, and `stream` picks further descendants, for the stages of a protocol. With
    `initial`, the simulation starts from that snapshot and not from the model's seed species.
    `notes` travels with a checkpoint.
    """

    compiled = COMPILED

    def __init__(
        self,
        model: Model,
        sampler: Sampler | None = None,
        seed: int | None = None,
        *,
        replicate: int = 0,
        stream: Sequence[int] = (),
        initial: Snapshot | None = None,
        t_start: float = 0.0,
        max_molecules: int = MAX_MOLECULES,
    ) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"an engine needs a Model, such as read_bngl gives, not {model!r}")
        if initial is not None:
            if not isinstance(initial, Snapshot):
                raise ModelError(f"initial must be a Snapshot, not {initial!r}")
            initial.check(model.molecule_types)
        contacts = InitialContacts() if initial is None else InitialContacts.of(initial)
        self._assemble(model, sampler, seed, replicate, stream, max_molecules, contacts)
        self._simulation.begin(initial, checked_time("t_start", t_start))
        self._simulation.prepare()

    def _assemble(
        self,
        model: Model,
        sampler: Sampler | None,
        seed: int | None,
        replicate: int,
        stream: Sequence[int],
        max_molecules: int,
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
        self.seed = draw_seed() if seed is None else checked_count("seed", seed)
        self.replicate = checked_count("replicate", replicate)
        self.stream = tuple(
            checked_count("each of stream", number) for number in checked_list("stream", stream)
        )
        self.notes: dict[str, Any] = {}
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.replicate, *self.stream))
        limit = checked_count("max_molecules", max_molecules, 0, cell.MOST)
        self._simulation = Simulation(model, self.sampler, sequence, limit, contacts, self.bus)
        self._attachments: list[Attachment] = []
        self._run: Run | None = None

    @property
    def model(self) -> Model:
        return self._simulation.model

    @property
    def time(self) -> float:
        return self._simulation.loop.time

    @property
    def events(self) -> int:
        return self._simulation.loop.events

    @property
    def null_events(self) -> int:
        return self._simulation.loop.null_events

    @property
    def observers(self) -> tuple[Observer, ...]:
        return tuple(attachment.observer for attachment in self._attachments)

    def observable(self, name: str) -> float:
        sources = self._simulation.plan.observables
        if name not in sources:
            raise ModelError(f"the model has no observable {name}{suggestion(str(name), sources)}")
        return self._simulation.mixture.sources[sources[name]].value()

    def rates(self) -> dict[str, float]:
        """Each rule's present rate of attempts, null events included."""
        self._simulation.prepare()
        tree = self._simulation.rates.tree
        return {rule.name: tree.get(index) for index, rule in enumerate(self.model.rules)}

    def aggregates(self) -> Iterator[Aggregate]:
        mixture = self._simulation.mixture
        for connectivity in mixture.connectivities:
            for slot in np.flatnonzero(mixture.counts(connectivity, cell.SIZE)).tolist():
                if connectivity.aggregates.count(
                    slot, cell.SIZE
                ):  # the engine may have run meanwhile
                    yield Aggregate(mixture, connectivity, slot)

    def snapshot(self) -> Snapshot:
        return self._simulation.mixture.snapshot()

    def attach(self, observer: AnyObserver) -> AnyObserver:
        self._attach(observer, None)
        return observer

    def set_parameters(self, /, **values: float) -> None:
        """Change rates from now on. The molecules stay as they are."""
        self._simulation.set_model(self.model.with_parameters(**values))

    def step(self) -> bool:
        return step(self._simulation)

    def run(
        self,
        t_end: float | None = None,
        *,
        steps: int | None = None,
        events: int | None = None,
        times: Sequence[float] | None = None,
        stop_if: str | None = None,
        functions: bool = False,
        progress: Callable[[Self], object] | None = None,
    ) -> Result:
        """Go on to `t_end`, for `events` more reactions, or to whichever comes first.

        Rows are written now and after each of `steps` equal steps (100 in time, or 1 in events),
        or else at the given `times`. The BNGL expression `stop_if` ends the run at the first event
        or row where it is true. `functions` adds the model's global functions as columns.
        `progress` is called with the engine, between events, up to 50 times a second.
        """
        simulation = self._simulation
        simulation.require_idle()
        grid = row_times(self.time, t_end, steps, times)
        if not grid and events is None:
            raise ModelError("say how far to run: give t_end, events or times")
        budget = FOREVER if events is None else checked_count("events", events, 0, FOREVER)
        _check_progress(progress)
        if not isinstance(functions, bool | np.bool_):
            raise ModelError(f"functions must be True or False, not {functions!r}")
        if not isinstance(stop_if, str | None):
            raise ModelError(f'stop_if must be BNGL text, such as "Bonds > 100", not {stop_if!r}')
        if stop_if is not None:
            simulation.formula(parse_expression(stop_if))
        shown = [f.name for f in self.model.functions if functions and self._is_global(f)]
        self._run = Run(
            times=grid,
            marks=[] if grid else row_marks(self.events, budget, steps),
            last_event=self.events + budget,
            stop_if=stop_if,
            functions=shown,
            baseline=[self.events, self.null_events, simulation.seconds()[0]],
            names=column_names(
                [*simulation.plan.observables, *shown, *(o.name for o in self.observers)]
            ),
        )
        return self.resume(progress=progress)

    def resume(self, *, progress: Callable[[Self], object] | None = None) -> Result:
        """Finish the last run, after an interruption or a `load`, and return all of its rows."""
        if self._run is None:
            raise KMCError("this engine has no run to resume")
        _check_progress(progress)
        self._simulation.require_idle()
        self._run.finish(self._simulation, self._attachments, progress and (lambda: progress(self)))
        return self._result(self._run)

    @property
    def result(self) -> Result | None:
        """The rows of the last run, as far as it got."""
        return self._result(self._run) if self._run else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, from which `load` goes on exactly as this engine would."""
        from kmc_engine.engine import checkpoint  # most runs never need zipfile
        from kmc_engine.io import archive

        own = {
            "seed": self.seed,
            "replicate": self.replicate,
            "stream": self.stream,
            "sampler": self.sampler.name,
            "observers": [attachment.state() for attachment in self._attachments],
            "run": self._run and self._run.state(),
            "notes": self.notes,
        }
        archive.write_archive(path, checkpoint.contents(self._simulation) | own)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        model: Model | None = None,
        sampler: Sampler | None = None,
        observers: Sequence[Observer] | None = None,
        max_molecules: int | None = None,
    ) -> Self:
        """Read a checkpoint, and refuse it if it is not of `model`.

        The built-in samplers and observers come back by themselves. If there were others, pass
        that sampler, or new observers for all that were attached, in the same order.
        """
        from kmc_engine.engine.checkpoint import Checkpoint

        saved = Checkpoint(path)
        content, engine = saved.content, cls.__new__(cls)
        engine._assemble(
            saved.model(model),
            saved.sampler(sampler),
            content["seed"],
            content["replicate"],
            content["stream"],
            content["max_molecules"] if max_molecules is None else max_molecules,
            saved.initial_contacts(),
        )
        mixture = saved.mixture(engine._simulation)
        if isinstance(mixture, Snapshot):
            warnings.warn(
                f"{path} is from kmc-engine {content['version']}, which ordered matches otherwise: "
                "the run goes on exactly in law, but not on the course it would have taken there",
                KMCWarning,
                stacklevel=2,
            )
        engine._simulation.restore(content["clock"], mixture)
        for observer, state in zip(saved.observers(observers), content["observers"], strict=True):
            observer.name = state["name"]
            engine._attach(observer, state)
        engine._run = content["run"] and Run.restored(content["run"])
        engine.notes = content["notes"]
        return engine

    def _attach(self, observer: Observer, saved: dict[str, Any] | None) -> None:
        if not isinstance(observer, Observer):
            raise ModelError(f"only an instance of an Observer can be attached, not {observer!r}")
        if observer._attachment is not None:
            raise ModelError(f"observer {observer.name} is already attached; make a new one")
        taken = {"time", *self._simulation.plan.observables, *(o.name for o in self.observers)}
        taken.update(function.name for function in self.model.functions)
        if observer.name in taken:
            raise ModelError(f"the name {observer.name} is already that of another column")
        stem = observer._default_name()
        numbered = (f"{stem}.{number}" if number > 1 else stem for number in range(1, FOREVER))
        observer.name = observer.name or next(name for name in numbered if name not in taken)
        self._attachments.append(attach(observer, self, self._simulation, saved))

    def _is_global(self, function: Function) -> bool:
        if function.arguments:
            return False
        try:
            self._simulation.plan.calculation(Call(function.name))
        except ModelError:  # it counts the reactants of whichever rule uses it
            return False
        return True

    def _result(self, run: Run) -> Result:
        table = run.table().T.copy()
        events, null_events, seconds = run.baseline
        return Result(
            time=table[0],
            columns=dict(zip(run.names, table[1:], strict=True)),
            model=self.model,
            seed=self.seed,
            replicate=self.replicate,
            sampler=self.sampler.name,
            events=self.events - events,
            null_events=self.null_events - null_events,
            seconds=self._simulation.seconds()[0] - seconds,
            stopped=run.stopped,
        )

    def __repr__(self) -> str:
        return f"<Engine at time {self.time:g} after {self.events:,} events, seed {self.seed}>"


def _check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise ModelError(f"progress must be a function that takes the engine, not {progress!r}")


def draw_seed() -> int:
    """A seed that is short enough to type, and that any table or JSON reader keeps whole."""
    return int.from_bytes(os.urandom(6))
