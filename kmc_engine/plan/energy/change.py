"""By how much a rule changes the number of matches of a pattern."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import reduce
from itertools import islice, permutations, product
from operator import mul
from typing import NamedTuple

from kmc_engine.model import Binary, Expression, Number
from kmc_engine.plan import cell
from kmc_engine.plan.calculations import Input
from kmc_engine.plan.contact_map import COMPARTMENT
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.energy.overlaps import Intractable, Overlap, OverlapFinder
from kmc_engine.plan.energy.polynomials import CountPolynomial
from kmc_engine.plan.energy.remainders import (
    Remainder,
    folded,
    most_embeddings,
    pieces,
    remainder,
    with_edited_sites,
)
from kmc_engine.plan.gluing import embeddings
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import Condition, Node, Shape, parts, restricted

_MOST_ASSIGNMENTS = 10_000
_ZERO, _ONE = CountPolynomial(), CountPolynomial.of(1)


class MatchVariable(NamedTuple):
    """A number from `low` to `high` that differs between the matches of a rule.

    It is a sum of `terms`, or else the change in the matches of a pattern that has to be `tried`.
    Where one connected `part` of a reactant decides it, `values` lists what it can be.
    """

    low: CountPolynomial
    high: CountPolynomial
    terms: tuple[tuple[Remainder, int], ...] = ()
    part: tuple[int, ...] = ()
    values: Sequence[int] = ()
    tried: Shape = ()

    def end(self, upper: bool) -> CountPolynomial:
        return self.high if upper else self.low


class CountChanges:
    """Gives polynomials in the counts of the reactants' complexes, and in `variables`.

    An input of the scope "match" has the index of its variable as its source.
    """

    def __init__(self, resolved: ResolvedRule, counting: Counting) -> None:
        self._resolved, self._counting = resolved, counting
        self._finder = OverlapFinder(resolved, counting.contact_map)
        self._everything = range(len(resolved.shape))
        self._known: dict[Remainder, Input] = {}
        self._overlaps: dict[Shape, list[Overlap]] = {}
        self.variables: list[MatchVariable] = []

    def of(self, pattern: Shape) -> CountPolynomial:
        """The embeddings in the products, less those in the reactants."""
        try:
            if self._moves_unseen() and _unplaced(pattern) != pattern:
                return self._tried(pattern, self._at_most(_unplaced(pattern)))
            if len(parts(pattern, range(len(pattern)))) == 1:
                return self._change(pattern, self._everything)
            after = self._in_products(pattern)
            if after is None:
                return self._tried(pattern, self._at_most(pattern) - self._surely_apart(pattern))
            return after - self._before(pattern)
        except Intractable:
            return self._roughly(pattern)

    def add(self, variable: MatchVariable, position: int = -1) -> Input:
        self.variables.append(variable)
        return Input(scope="match", source=len(self.variables) - 1, reactant=position)

    def _before(self, pattern: Shape) -> CountPolynomial:
        return CountPolynomial.sum(
            _of_parts(pattern, lambda part, nodes=nodes: self._count(part, nodes))  # type: ignore[misc]
            for nodes in self._resolved.edit.reactants
        )

    def _after(self, pattern: Shape, molecules: Collection[int]) -> CountPolynomial:
        """As if all that becomes of these reactants and new molecules were one complex."""
        return _of_parts(
            pattern, lambda part: self._count(part, molecules) + self._change(part, molecules)
        )

    def _at_most(self, pattern: Shape) -> CountPolynomial:
        return self._after(pattern, self._everything)

    def _count(self, part: Shape, molecules: Collection[int]) -> CountPolynomial:
        """The embeddings in the complexes of the reactants that hold these molecules."""
        return CountPolynomial.sum(
            _polynomial(self._counting.embeddings_in_complex(part, p, self._resolved.reactant(p)))
            for p, nodes in enumerate(self._resolved.edit.reactants)
            if nodes[0] in molecules and self._may_hold(self._resolved.reactant(p), part)
        )

    def _change(self, part: Shape, molecules: Collection[int]) -> CountPolynomial:
        change, staying = _ZERO, set(molecules)
        for position, nodes in enumerate(self._resolved.edit.reactants):
            origins = [] if nodes in self._resolved.destroyed else self._origins(part, position)
            if nodes[0] in molecules and origins != [part]:
                staying.difference_update(nodes)
                change -= self._count(part, nodes)
                for origin in origins:
                    change += self._count(origin, nodes) + self._by_edits(origin, nodes)
        return change + self._by_edits(part, staying)

    def _origins(self, part: Shape, position: int) -> list[Shape]:
        """The patterns whose matches become those of `part` when a reactant's complex is moved."""
        target, places = self._resolved.moves.complexes.get(position), self._counting.places
        if target is None:
            return [part]
        routes = places.tree.carried(str(self._resolved.places[position]), target)

        def node_origins(node: Node) -> list[Node]:
            if not node.ports or node.ports[-1].kind.name != COMPARTMENT:
                return [node]
            *own, place = node.ports
            return [
                Node(
                    node.type,
                    (*own, place._replace(condition=Condition(cell.STATE, places.state_of[old]))),
                )
                for old, new in routes.items()
                if new == place.kind.states[place.condition.value]
            ]

        return list(product(*map(node_origins, part)))

    def _by_edits(self, part: Shape, molecules: Collection[int]) -> CountPolynomial:
        if part not in self._overlaps:
            found = (folded(each, self._resolved) for each in self._finder.overlaps(part))
            self._overlaps[part] = [each for each in found if each]
        return CountPolynomial.sum(
            self._ways(overlap)
            for overlap in self._overlaps[part]
            if min(overlap.molecules.values()) in molecules
        )

    def _ways(self, overlap: Overlap) -> CountPolynomial:
        """Reactants lie in different complexes, so what hangs from each is counted on its own."""
        reactants = self._resolved.edit.reactants
        hanging = pieces(overlap, reactants)
        if hanging is None:
            return _ZERO
        factors = (
            self._counted(overlap, nodes, p, reactants[p]) for p, nodes in enumerate(hanging)
        )
        return reduce(mul, factors, CountPolynomial.of(overlap.ways))

    def _counted(
        self, overlap: Overlap, nodes: list[int], position: int, region: Collection[int]
    ) -> CountPolynomial:
        found, unit = remainder(overlap, nodes, region, self._resolved)
        if found is None:
            return CountPolynomial.of(unit)
        if found not in self._known:
            most = CountPolynomial.of(found.values[-1])
            variable = MatchVariable(_ZERO, most, ((found, 1),))
            homes = [p for p in self._resolved.parts(position) if found.molecules().intersection(p)]
            if len(homes) == 1:
                variable = variable._replace(part=homes[0], values=found.values)
            else:
                variable = variable._replace(
                    high=self._jointly(overlap, nodes, position, unit, most)
                )
            self._known[found] = self.add(variable, position)
        return CountPolynomial.of(unit, self._known[found])

    def _jointly(
        self, overlap: Overlap, nodes: list[int], position: int, unit: int, most: CountPolynomial
    ) -> CountPolynomial:
        """A bound on a count that depends on where several unconnected parts of a reactant lie."""
        regions = self._resolved.parts(position)
        hanging = pieces(overlap, regions)
        if hanging is not None:
            pairs = zip(hanging, regions, strict=True)
            apart = (self._counted(overlap, own, position, region) for own, region in pairs)
            return reduce(mul, apart, _ONE / unit)
        # It closes a ring, which most complexes offer nowhere.
        shape, within = (
            with_edited_sites(overlap, self._resolved),
            self._resolved.reactant(position),
        )
        present = (
            self._counting.embeddings_in_complex(restricted(shape, part), position, within)
            for part in parts(shape, nodes)
        )
        return reduce(mul, (_polynomial(Binary(">", each, Number(0))) for each in present), most)

    def _in_products(self, pattern: Shape) -> CountPolynomial | None:
        """The embeddings of unconnected parts, unless they depend on how a complex splits."""
        resolved, edit = self._resolved, self._resolved.edit
        products = [set(nodes) for nodes in edit.products]
        kept = (nodes for nodes in edit.reactants if nodes not in resolved.destroyed)
        if all(any(each.issuperset(nodes) for each in products) for nodes in kept):
            return CountPolynomial.sum(self._after(pattern, each) for each in products)
        if resolved.rule.delete_molecules and edit.deleted:
            return None
        # The types in a part may still tell in which product it ends up.
        shapes = [self._counting.contact_map.shape_of(each) for each in resolved.rule.products]
        own = (restricted(pattern, nodes) for nodes in parts(pattern, range(len(pattern))))
        holders = [[self._may_hold(shape, piece) for shape in shapes] for piece in own]
        if not any(map(all, zip(*holders, strict=True))):
            return _ZERO
        return self._at_most(pattern) if all(sum(each) == 1 for each in holders) else None

    def _may_hold(self, written: Shape, part: Shape) -> bool:
        """Whether a complex that matches `written` can have the types of molecule in `part`."""
        contact_map = self._counting.contact_map
        types = contact_map.types_beyond(contact_map.open_kinds(written))
        return types.union(node.type for node in written) >= {node.type for node in part}

    def _tried(self, pattern: Shape, most_after: CountPolynomial) -> CountPolynomial:
        before = self._before(pattern)
        variable = MatchVariable(_ZERO - before, most_after - before, tried=pattern)
        return CountPolynomial.of(1, self.add(variable))

    def _surely_apart(self, pattern: Shape) -> CountPolynomial:
        """Embeddings that the rule itself shows to be spread over several products."""
        shapes = map(self._counting.contact_map.shape_of, self._resolved.rule.products)
        hosts = [(p, node) for p, shape in enumerate(shapes) for node in shape]
        if len(parts(pattern, range(len(pattern)))) < len(pattern):
            return _ZERO
        spread = (
            len({p for p, _ in chosen}) > 1
            and all(_is_sure(node, host) for node, (_, host) in zip(pattern, chosen, strict=True))
            for chosen in islice(permutations(hosts, len(pattern)), _MOST_ASSIGNMENTS)
        )
        return CountPolynomial.of(sum(spread))

    def _roughly(self, pattern: Shape) -> CountPolynomial:
        """Bounded by the embeddings that can pass through the molecules that the rule changes."""
        resolved = self._resolved
        changed = len(resolved.centre.nodes()) + len(resolved.edit.created)
        for m in resolved.centre.molecules:
            kinds = self._counting.contact_map.kinds_of[resolved.shape[m].type].values()
            changed += sum(kind.number for kind in kinds)

        def through(part: Shape) -> CountPolynomial:
            each = (most_embeddings(part, {n: Counter()}) for n in range(len(part)))
            return CountPolynomial.of(changed * sum(each))

        found = (
            restricted(_unplaced(pattern), nodes) for nodes in parts(pattern, range(len(pattern)))
        )
        most = (self._count(part, self._everything) + through(part) for part in found)
        return self._tried(pattern, reduce(mul, most, _ONE))

    def _moves_unseen(self) -> bool:
        """Whether some molecules get a compartment that the rule's text does not tell."""
        resolved = self._resolved
        along = resolved.rule.move_connected or resolved.moves.complexes
        return bool(resolved.unplaced or (resolved.moves.molecules and along))


def _unplaced(pattern: Shape) -> Shape:
    return tuple(
        Node(node.type, tuple(port for port in node.ports if port.kind.name != COMPARTMENT))
        for node in pattern
    )


def _of_parts(pattern: Shape, count: Callable[[Shape], CountPolynomial]) -> CountPolynomial:
    """The embeddings of any pattern in one complex, from the counts of connected ones."""
    return CountPolynomial.sum(
        reduce(mul, map(count, connected), CountPolynomial.of(ways))
        for connected, ways in embeddings(pattern).items()
    )


def _polynomial(count: Expression) -> CountPolynomial:
    if isinstance(count, Number):
        return CountPolynomial.of(count.value)
    return CountPolynomial.of(1, count)


def _is_sure(node: Node, host: Node) -> bool:
    """Whether every molecule that matches `host` matches `node`, which has no bonds."""
    spare = list(host.ports)
    for port in node.ports:
        fitting = (
            i
            for i, known in enumerate(spare)
            if known.kind is port.kind and known.condition.implies(port.condition)
        )
        if (i := next(fitting, None)) is None:
            return False
        del spare[i]
    return node.type == host.type
