"""Programs that count what lies around the edits of one match, on which its energy depends."""

from typing import NamedTuple

from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.programs import Address, Hop, Local, Search, Watch


class Extension(NamedTuple):
    """Counts the ways in which part of an energy pattern continues from a match.

    `given` pairs a molecule or site of the match with the register of the search that takes it.
    The search must keep off the avoided sites and molecules.
    """

    program: Search
    given: tuple[tuple[Address, int], ...]
    avoided_sites: tuple[Address, ...]
    avoided_molecules: tuple[Address, ...]


Feature = tuple[tuple[Extension, int], ...]
"""A whole number that describes a match: a sum of extensions, each with a coefficient."""


class Neighbourhood(NamedTuple):
    """The matches of `base`, which are looked at again whenever one of their features may change.

    If it is `uniform`, all matches at one molecule have the same features.
    """

    base: Local | Search
    features: tuple[Feature, ...]
    watches: tuple[Watch, ...]
    uniform: bool

    @property
    def type(self) -> int:
        return self.base.type

    @property
    def root_conditions(self) -> list[Hop]:
        return self.base.root_conditions

    @property
    def most(self) -> int:
        return self.base.most


class AcceptancePlan(NamedTuple):
    """The `chance` that an attempt stands, where its rate holds only a bound on some energies.

    Its inputs of the scope "match" number the `features`, and then the changes of the `tried`
    counts. Each of those is a family, and what one of its aggregates adds to the count.
    """

    features: tuple[Feature, ...]
    tried: tuple[tuple[int, Calculation], ...]
    chance: Calculation
