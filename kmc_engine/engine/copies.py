"""What a copy of an engine takes along of its observers and its sampler."""

from copy import deepcopy
from typing import Any

from kmc_engine.errors import KMCError
from kmc_engine.observers.attachment import Attachment
from kmc_engine.observers.observer import Observer
from kmc_engine.samplers import Sampler
from kmc_engine.support.attributes import AttributeCopies, assign
from kmc_engine.support.frozen import frozen


class ObserverCopy:
    """What a checkpoint keeps of an observer, and its attributes too.

    So one that has no `state` keeps its data as well. The observer itself is among the contents,
    so that whoever copies it together with its engine gets the one that is attached.
    """

    def __init__(self, attachment: Attachment) -> None:
        self.attributes = attachment.copied_attributes()
        self.saved = deepcopy(attachment.state())
        self._observer = attachment.observer

    def blank(self) -> Observer:
        """The observer, ready to be attached to the new engine."""
        if self._observer._attachment is not None:
            raise KMCError("an engine cannot share its observers; use copy.deepcopy")
        assign(self._observer, self.attributes.with_stand_ins())
        return self._observer


@frozen
class EngineCopy:
    """`own` is what the engine's class keeps, and `run` the state of its last run."""

    own: Any
    observers: list[ObserverCopy]
    run: dict[str, Any] | None


def unstarted(sampler: Sampler) -> Sampler:
    """A copy without what it holds of a simulation, which its `start` makes anew."""
    twin = object.__new__(type(sampler))
    assign(twin, AttributeCopies(sampler, [sampler], [sampler.random]).with_stand_ins())
    return twin
