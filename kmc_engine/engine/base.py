"""What every engine has: a clock, a bus, observers, and runs that give results."""

import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, SupportsFloat, TypeVar, cast

from kmc_engine.engine.copies import EngineCopy, ObserverCopy
from kmc_engine.engine.result import Result
from kmc_engine.engine.run import FOREVER, Run, new_run
from kmc_engine.engine.threads import Turns
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.kinetics.bus import Bus
from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.events import Event, Fire
from kmc_engine.kinetics.stepping import LookingAhead, Stepping
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.mixture.counted import Composition, CountedAggregate, compositions_in
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers.attachment import Attachment
from kmc_engine.observers.observer import GaugeObserver, Observer
from kmc_engine.observers.rejection import rejection_rates
from kmc_engine.support.arguments import Times, Whole, checked_count, checked_instant, checked_list
from kmc_engine.support.attributes import AttributeCopies, assign
from kmc_engine.support.random import Random
from kmc_engine.support.seeds import SpawnedSeed

__all__ = ["KMCEngine"]

_Observer = TypeVar("_Observer", bound=Observer)


class _Replaceable(property):
    """A property that gives way to an attribute, as a subclass may have one of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, engine: Any, owner: type | None = None) -> Any:
        if engine is not None and self._name in vars(engine):
            return vars(engine)[self._name]
        return super().__get__(engine, owner)

    def __set__(self, engine: Any, value: object) -> None:
        vars(engine)[self._name] = value


if TYPE_CHECKING:
    _replaceable = property
else:
    _replaceable = _Replaceable


class KMCEngine(ABC):
    """A kinetic Monte Carlo simulation of a model, with observers, a `bus` and runs.

    A subclass keeps its own state, and supplies `observable` and `step`. It draws from `random`,
    which the `seed`, the `replicate` number and the `stream` fix. Without a seed one is drawn.
    """

    publishes: ClassVar[tuple[type[Event], ...]] = (Fire,)
    """The kinds of event that a subclass publishes. A subscriber to none of them is warned of."""

    seed = 0
    replicate = 0
    stream: tuple[int, ...] = ()
    random: Random
    _last_run: Run | None = None

    def __init__(
        self,
        model: Model | None = None,
        seed: Whole | None = None,
        *,
        replicate: Whole = 0,
        stream: Iterable[Whole] = (),
        t_start: SupportsFloat = 0.0,
    ) -> None:
        self.bus = Bus(lambda: self.model)
        if model is None:  # the subclass has its own model, time and events
            return
        require_model(model)
        self.random = Random(self._take_seed(seed, replicate, stream))
        self.__start = model, checked_instant("t_start", t_start)

    # What a subclass supplies.

    @abstractmethod
    def observable(self, name: str) -> float:
        """The present value of one of the model's observables."""

    @abstractmethod
    def step(self) -> bool:
        """Go on to the next reaction. False if nothing can react.

        In a subclass: return False unless `wait` grants an event, change the state, and `report`.
        """

    def compositions(self) -> Mapping[Composition, int]:
        """How many aggregates have each composition: a tuple with a count for each molecule type.

        The observers of sizes read it. By default it comes from `aggregates` or `snapshot`.
        """
        names = [declared.name for declared in self.model.molecule_types]
        if type(self).aggregates is not KMCEngine.aggregates:
            return Counter(tuple(map(each.count, names)) for each in self.aggregates())
        if type(self).snapshot is KMCEngine.snapshot:
            raise self._lacks("the sizes of its aggregates", "compositions")
        return compositions_in(self.snapshot())

    def aggregates(self) -> Iterator[Aggregate]:
        """Every connected set of molecules; a free molecule is one of size 1.

        By default they come from `compositions`, and have counts but no molecules.
        """
        listed = Counter(self.compositions()).elements()
        model, free_sites = self.model, self.free_sites
        return (CountedAggregate(model, each, i, free_sites) for i, each in enumerate(listed))

    def free_sites(self, composition: Composition, molecule_type: str, site: str) -> int:
        """For the default `aggregates`: the unbound sites of one name, given a composition."""
        raise self._lacks("the free sites of a composition", "free_sites")

    def snapshot(self) -> Snapshot:
        """A copy of every molecule, site and bond. An engine that has none refuses."""
        raise self._lacks("a snapshot of molecules and bonds", "snapshot")

    def rates(self) -> dict[str, float]:
        """Each rule's present rate of attempts, null events included."""
        raise self._lacks("the rates of its rules", "rates")

    def rejection_rates(self) -> tuple[float, float]:
        """The rates of null events and of all attempts under `Rejection`. θ is their ratio.

        By default they come from `snapshot`, which is slow. If no two reactants of the model can
        share an aggregate, the default is 0 and nan.
        """
        with self._turns.reading():
            return rejection_rates(self, self._dynamics)

    # What a subclass's `step` calls.

    def wait(self, rate: float) -> bool:
        """Move the clock to the next attempt, given the total rate of attempts.

        False if the rate is 0, or if the run must pause first. Then `step` must return False and
        change nothing; it is called again later, and the time that was drawn still holds.
        """
        return self._stepping.wait(rate)

    def report(
        self,
        rule: str,
        *,
        null: bool = False,
        merged: tuple[Composition, Composition] | None = None,
        split: tuple[Composition, Composition] | None = None,
    ) -> None:
        """Count the attempt that `wait` granted, once the state has changed, and tell observers.

        It publishes a `Fire`, then a `Merge` or a `Split` if it has the compositions of the parts.
        """
        self._stepping.report(rule, null, merged, split)

    # What every engine does alike.

    @property
    def model(self) -> Model:
        """The model, with the present values of its parameters."""
        return self._dynamics.model

    @property
    def time(self) -> float:
        """The simulated time."""
        return self._dynamics.loop.time

    @property
    def events(self) -> int:
        """The reactions so far, null events left out."""
        return self._dynamics.loop.events

    @_replaceable
    def null_events(self) -> int:
        """The attempts so far that changed nothing."""
        return self._dynamics.loop.null_events

    @_replaceable
    def observers(self) -> tuple[Observer, ...]:
        """Those attached, in the order of their columns."""
        return tuple(attachment.observer for attachment in self._attachments)

    @_replaceable
    def result(self) -> Result | None:
        """The rows of the last run, as far as it got."""
        with self._turns.reading():
            return self._result_of(self._last_run) if self._last_run else None

    def attach(self, observer: _Observer) -> _Observer:
        """Let an observer follow the simulation from now on, and return it."""
        with self._turns.changing():
            if not self._dynamics.busy:
                self._dynamics.catch_up()
            self._attach(observer, None)
        return observer

    def run(
        self,
        t_end: SupportsFloat | None = None,
        *,
        steps: Whole | None = None,
        events: Whole | None = None,
        times: Times | None = None,
        stop_if: str | None = None,
        functions: bool = False,
        progress: Callable[[Self], object] | None = None,
        row_events: Whole | None = None,
    ) -> Result:
        """Go on to `t_end`, for `events` more reactions, or to whichever comes first.

        Rows are written now and after each of `steps` equal steps (100 in time, or 1 in events),
        or else at the given `times`. The BNGL expression `stop_if`, which may name observers, ends
        the run at the first event or row where it is true. `functions` adds the model's global
        functions as columns. `progress` is called with the engine, between events, up to 50 times
        a second. A run to a time gets a further row after every `row_events` reactions.
        """
        with self._turns.driving():
            with self._turns.reading():
                self._dynamics.require_idle()
                self._dynamics.catch_up()
                _check_progress(progress)
                self._last_run = new_run(
                    self._dynamics,
                    self._attachments,
                    t_end,
                    steps,
                    events,
                    times,
                    stop_if,
                    functions,
                    row_events,
                )
            return self.resume(progress=progress)

    def resume(self, *, progress: Callable[[Self], object] | None = None) -> Result:
        """Finish the last run, after an interruption or a `load`, and return all of its rows."""
        with self._turns.driving():
            run = self._last_run
            if run is None:
                raise KMCError("this engine has no run to resume")
            _check_progress(progress)
            self._dynamics.require_idle()
            pause = partial(progress, self) if progress else None
            run.finish(self._dynamics, self._attachments, self._turns, pause)
            return self._result_of(run)

    def stop(self) -> None:
        """End the run under way after the present event, with a row there and `stopped` set.

        An observer, a subscriber, `progress` or another thread may call it. Outside a run it does
        nothing.
        """
        if self._turns.driven:
            self._dynamics.loop.stopping = True

    @cached_property
    def _dynamics(self) -> Dynamics:
        if type(self).time is not KMCEngine.time:
            own_model = type(self).model is not KMCEngine.model
            return LookingAhead(self, self.model if own_model else self._start()[0])
        return Stepping(self, *self._start())

    @cached_property
    def _stepping(self) -> Stepping:
        if not isinstance(self._dynamics, Stepping):
            raise KMCError(
                "wait and report are for the step of an engine that is written in Python"
            )
        return self._dynamics

    @cached_property
    def _attachments(self) -> list[Attachment]:
        return []

    @cached_property
    def _turns(self) -> Turns:
        return Turns()

    def _start(self) -> tuple[Model, float]:
        if "_KMCEngine__start" not in vars(self):
            raise ModelError(f"{type(self).__name__} must call super().__init__(model, seed)")
        return self.__start

    def _take_seed(
        self, seed: Whole | None, replicate: Whole, stream: Iterable[Whole]
    ) -> SpawnedSeed:
        self.seed = draw_seed() if seed is None else checked_count("seed", seed)
        self.replicate = checked_count("replicate", replicate)
        self.stream = tuple(
            checked_count("each of stream", number) for number in checked_list("stream", stream)
        )
        return SpawnedSeed(self.seed, (self.replicate, *self.stream))

    def _method_name(self) -> str:
        """What a result gives as its `sampler`."""
        return type(self).__name__

    def _lacks(self, what: str, method: str) -> ModelError:
        return ModelError(f"{type(self).__name__} cannot give {what}: it has no method {method}")

    def _attach(
        self,
        observer: Observer,
        saved: dict[str, Any] | None,
        copies: AttributeCopies | None = None,
    ) -> None:
        if not isinstance(observer, Observer):
            raise ModelError(f"only an instance of an Observer can be attached, not {observer!r}")
        if observer._attachment is not None:
            raise ModelError(f"observer {observer.name} is already attached; make a new one")
        dynamics = self._dynamics
        taken = {"time", *dynamics.observables, *(a.observer.name for a in self._attachments)}
        taken.update(function.name for function in self.model.functions)
        if observer.name in taken:
            raise ModelError(f"the name {observer.name} is already that of another column")
        stem = observer._default_name()
        numbered = (f"{stem}.{number}" if number > 1 else stem for number in range(1, FOREVER))
        observer.name = observer.name or next(name for name in numbered if name not in taken)
        vars(observer).pop("_answers", None)
        by_gauge = type(observer).value is GaugeObserver.value
        attachment = observer._attachment = Attachment(observer, self, dynamics, by_gauge)
        try:
            attachment.begin(saved, copies)
        except BaseException:
            observer._attachment = None
            raise
        self._attachments.append(attachment)

    def _result_of(self, run: Run) -> Result:
        table, dynamics = run.table().T.copy(), self._dynamics
        events, null_events, seconds = run.baseline
        return Result(
            time=table[0],
            columns=dict(zip(run.names, table[1:], strict=True)),
            model=self.model,
            seed=self.seed,
            replicate=self.replicate,
            sampler=self._method_name(),
            events=dynamics.loop.events - events,
            null_events=dynamics.loop.null_events - null_events,
            seconds=dynamics.seconds()[0] - seconds,
            stopped=run.stopped,
        )

    def __getstate__(self) -> object:
        """A copy goes on along the same trajectory, with copies of the observers."""
        if not {"_dynamics", "_KMCEngine__start"} & vars(self).keys():
            return object.__getstate__(self)  # a subclass that does all the work itself
        with self._turns.reading():
            own = self._copy_state()
            observers = [ObserverCopy(attachment) for attachment in self._attachments]
            return EngineCopy(own, observers, self._last_run.state() if self._last_run else None)

    def __setstate__(self, state: object) -> None:
        if not isinstance(state, EngineCopy):
            for held in state if isinstance(state, tuple) else [state]:
                assign(self, cast("dict[str, object]", held or {}))
            return
        self._take_state(state.own)
        for each in state.observers:
            self._attach(each.blank(), each.saved, each.attributes)
        self._last_run = Run.restored(state.run) if state.run else None

    def _copy_state(self) -> Any:
        return self._copied_attributes(), deepcopy(self._stepping.state())

    def _copied_attributes(self, *rebuilt: object) -> dict[str, Any]:
        common = [self.bus, self._dynamics, self._attachments, self._turns, *rebuilt]
        shared = [self, *(attachment.observer for attachment in self._attachments)]
        own = AttributeCopies(self, shared, [*common, *filter(None, [self._last_run])])
        if own.failed:
            raise KMCError(
                f"this {type(self).__name__} cannot be copied, because its {own.failed[0]} holds "
                "what has no copy"
            )
        return own.values

    def _take_state(self, state: Any) -> None:
        KMCEngine.__init__(self)
        assign(self, state[0])
        self._stepping.restore(state[1])

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} at time {self.time:g} after {self.events:,} events, "
            f"seed {self.seed}>"
        )


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"an engine needs a Model, such as read_bngl gives, not {model!r}")


def draw_seed() -> int:
    """A seed that is short enough to type, and that any table or JSON reader keeps whole."""
    return int.from_bytes(os.urandom(6))


def _check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise ModelError(f"progress must be a function that takes the engine, not {progress!r}")
