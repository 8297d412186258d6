"""Match programs: how to count, and find, the matches of a pattern that start at one molecule."""

from collections.abc import Hashable, Mapping
from math import comb, prod
from typing import NamedTuple

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell, op
from kmc_engine.plan.shapes import Condition, SiteKind

ANY = Condition(0, 0)


class Address(NamedTuple):
    """A molecule or site: a register plus `offset`, or what that cell holds if `indirect`."""

    register: int
    offset: int = 0
    indirect: bool = False

    def following(self, field: int) -> "Address":
        return Address(self.register, self.offset + field, True)


class Centre(NamedTuple):
    """What tells one match from another: the sites that a rule edits, the molecules it deletes.

    Sites of one molecule with equal conditions and equal keys are interchangeable, and are
    matched in one order only.
    """

    sites: Mapping[SiteAt, Hashable]
    molecules: frozenset[int] = frozenset()

    def nodes(self) -> set[int]:
        return {n for n, _ in self.sites} | self.molecules


class Factor(NamedTuple):
    """C(n − skip, choose), where n sites meet the condition; zero if n is under `least`."""

    kind: SiteKind
    condition: Condition
    least: int
    skip: int
    choose: int


class Step(NamedTuple):
    """One instruction of a search. `molecule`, `site`, `after` and `target` are registers.

    A step that reaches a node says whether another node has the same type, and whether the node has
    another port of the kind that the step lands on.
    """

    op: int
    molecule: int = 0
    kind: SiteKind | None = None
    condition: Condition = ANY
    site: int = 0
    after: int = -1
    target: int = 0
    landing: Condition = ANY
    number: int = 0  # sites to CHOOSE, or the counter that FIND reads
    shares_type: bool = True
    shares_landing: bool = True


Hop = tuple[SiteKind, Condition]


class Watch(NamedTuple):
    """When this condition changes at a site, the count changes at most where `path` leads.

    A `Search` also says whether the path `leaves_by_site`: by this very site, or else by another.
    """

    kind: SiteKind
    condition: Condition
    path: tuple[Hop, ...] = ()
    leaves_by_site: bool = False


class Local(NamedTuple):
    """A pattern that one molecule's own site codes decide: a product of binomials."""

    type: int
    factors: tuple[Factor, ...]

    @property
    def watches(self) -> tuple[Watch, ...]:
        return tuple(dict.fromkeys(Watch(f.kind, f.condition) for f in self.factors))

    @property
    def root_conditions(self) -> list[Hop]:
        return [(f.kind, f.condition) for f in self.factors]

    @property
    def most(self) -> int:
        ways = prod(comb(f.kind.number - f.skip, f.choose) for f in self.factors)
        return min(ways, cell.MOST)


class Search(NamedTuple):
    """Any pattern, by backtracking. Where `image` is given, equal images are one match."""

    type: int
    steps: tuple[Step, ...]
    registers: int
    image: tuple[Address, ...]
    watches: tuple[Watch, ...]
    is_connected: bool = False

    @property
    def root_conditions(self) -> list[Hop]:
        return [(s.kind, s.condition) for s in self.steps if s.kind and s.molecule == 0]

    def simplified(self, has_rings: bool) -> list[Step]:
        """The steps, with no marks on what only one of them can take.

        Without rings, the nodes of a connected pattern cannot meet on one molecule.
        """
        steps = []
        for step in self.steps:
            is_sole = self.is_connected and not (has_rings and step.shares_type)
            if is_sole and step.op == op.ENTER and step.kind and step.kind.number == 1:
                steps.append(step if step.shares_landing else step._replace(op=op.FOLLOW))
            elif not (is_sole and step.op == op.ROOT):
                steps.append(step)
        return steps

    @property
    def most(self) -> int:
        ways = 1
        for step in self.steps:
            if step.op == op.MARK:
                break
            if step.kind:
                ways *= comb(step.kind.number, step.number if step.op == op.CHOOSE else 1)
        return min(ways, cell.MOST)


class Compiled(NamedTuple):
    """A program, where it leaves what it found, and how many embeddings each match stands for."""

    program: Local | Search
    root: int
    addresses: Mapping[int | SiteAt, Address]
    multiplicity: int
