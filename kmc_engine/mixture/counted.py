"""An aggregate that is known by its composition alone."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NoReturn

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Snapshot

Composition = tuple[int, ...]


def type_position(model: Model, name: str) -> int:
    names = [declared.name for declared in model.molecule_types]
    if name not in names:
        raise ModelError(f"the model has no molecule type {name}{suggestion(str(name), names)}")
    return names.index(name)


def compositions_in(state: Snapshot) -> Counter[Composition]:
    found: Counter[Composition] = Counter()
    for part, copies in state.parts():
        # Equal ones are found first, since a composition has an item for every type of the model.
        types = part.types[np.lexsort((part.types, part.aggregates))].tolist()
        bounds = pairwise([0, *np.cumsum(part.sizes).tolist()])
        for members, number in Counter(tuple(types[start:end]) for start, end in bounds).items():
            counts = np.bincount(members, minlength=len(part.molecule_types))
            found[tuple(counts.tolist())] += number * copies
    return found


class CountedAggregate(Aggregate):
    """It is a copy, and does not follow the simulation."""

    __slots__ = ("_composition", "_free_sites", "_model", "_number")

    def __init__(
        self,
        model: Model,
        composition: Composition,
        number: int,
        free_sites: Callable[[Composition, str, str], int],
    ) -> None:
        self._model, self._composition, self._number = model, composition, number
        self._free_sites = free_sites

    @property
    def id(self) -> int:
        return self._number

    @property
    def alive(self) -> bool:
        return True

    @property
    def size(self) -> int:
        return sum(self._composition)

    def count(self, molecule_type: str) -> int:
        return self._composition[type_position(self._model, molecule_type)]

    def free_sites(self, molecule_type: str, site: str) -> int:
        declared = self._model.molecule_types[type_position(self._model, molecule_type)]
        if site not in (known := [each.name for each in declared.sites]):
            raise ModelError(f"{molecule_type} has no site {site}{suggestion(str(site), known)}")
        return self._free_sites(self._composition, molecule_type, site)

    def molecules(self) -> NoReturn:
        raise ModelError("this aggregate is known by its composition alone, and has no bonds")

    to_bngl = to_networkx = molecules

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def __repr__(self) -> str:
        counts = zip(self._model.molecule_types, self._composition, strict=True)
        return f"<Aggregate: {', '.join(f'{n} {each.name}' for each, n in counts if n)}>"
