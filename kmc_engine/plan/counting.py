"""Turn patterns and observables into sources, and into expressions over sources."""

from collections import Counter
from collections.abc import Collection, Sequence

from kmc_engine.errors import ModelError
from kmc_engine.model import Binary, Call, Count, Expression, Number, Observable, Pattern
from kmc_engine.plan import cell
from kmc_engine.plan.calculations import Input, calculation, combined
from kmc_engine.plan.contact_map import ContactMap
from kmc_engine.plan.gluing import embeddings
from kmc_engine.plan.local import compile_local
from kmc_engine.plan.places import Confined, PlaceMap
from kmc_engine.plan.programs import Centre, Compiled
from kmc_engine.plan.search import compile_search
from kmc_engine.plan.shapes import Node, Shape, parts
from kmc_engine.plan.sources import AtLeast, Computed, Matches, Pairs, Sources, Sum, WithPools

EXISTENCE = Centre({})
_PRESENT = Count(">=", 1)
_LARGEST_FLOAT = 1e300


def compile_part(
    shape: Shape,
    nodes: Sequence[int],
    roots: Sequence[int],
    centre: Centre | None,
    needed: Collection[int] = (),
    hubs: Collection[int] = (),
) -> Compiled:
    """The cheapest program for one connected part that starts at one of `roots`.

    It avoids the `hubs`, whose molecules would otherwise hold a counter for each type of partner.
    """
    options = [local for r in roots if (local := compile_local(shape, nodes, r, centre, needed))]
    if options:
        return min(options, key=lambda o: (o.root in hubs, o.program.most, o.program))
    return compile_search(shape, nodes, max(roots, key=lambda r: len(shape[r].ports)), centre)


class Counting:
    def __init__(self, contact_map: ContactMap, places: PlaceMap, has_pools: bool) -> None:
        self.contact_map = contact_map
        self.places = places
        self.sources = Sources()
        self._has_pools = has_pools
        self._observables: dict[str, int] = {}
        self._counters: dict[tuple[Shape, bool, bool], tuple[int, float]] = {}

    def counter(self, compiled: Compiled) -> int:
        return self.sources.add(Matches(compiled.program.type, compiled.program))

    def family(self, shape: Shape) -> int:
        return self.contact_map.family_of[shape[0].type]

    def with_pools(self, source: int) -> int:
        """A source of the molecules alone, made one of the whole mixture."""
        return self.sources.add(WithPools(source)) if self._has_pools else source

    def total(self, observable: Observable) -> int:
        """The source that holds an observable's value over the whole mixture."""
        if observable.name not in self._observables:
            terms: Counter[int] = Counter()
            for pattern in observable.patterns:
                count = _test_of_complexes(observable, pattern)
                # A molecule with no sites has one embedding, whatever else is asked of it.
                is_bare = [molecule.sites for molecule in pattern.molecules] == [()]
                found = self._confined(pattern, count == _PRESENT or (is_bare and not count))
                if count:
                    terms.update(self._all_complexes(found, count))
                elif found.gate:
                    terms[
                        self._gated(found, self.embeddings_in_complex(found.shape, 0, found.shape))
                    ] += 1
                elif is_bare and pattern.compartment:
                    terms[self._connected(found.shape, existence=True)[0]] += 1
                else:
                    terms.update(self._all_embeddings(found.shape))
            summed = self.sources.add(Sum(tuple(terms.items())))
            self._observables[observable.name] = self.with_pools(summed)
        return self._observables[observable.name]

    def in_complex(self, observable: Observable, reactant: int, within: Shape) -> Expression:
        """An observable over the complex of a reactant of the shape `within`."""
        terms = []
        for pattern in observable.patterns:
            found = self._confined(pattern)
            value = self.observed_in_complex(found.shape, reactant, within)
            if self.family(found.shape) == self.family(within):
                value = self._if_placed(found, reactant, value)
            terms.append(_as_observed(observable, pattern, value))
        return combined("+", terms, 0)

    def at_molecule(
        self, observable: Observable, reactant: int, molecule: int, molecule_type: int
    ) -> Expression:
        """An observable over the matches whose first molecule is the one given."""
        terms = []
        for pattern in observable.patterns:
            found = self._confined(pattern)
            value: Expression = Number(0)
            if found.shape[0].type == molecule_type:
                value = self._embeddings_at(found.shape, reactant, molecule)
                value = self._if_placed(found, reactant, value)
            terms.append(_as_observed(observable, pattern, value))
        return combined("+", terms, 0)

    def observed_in_complex(self, shape: Shape, reactant: int, within: Shape) -> Expression:
        """The matches that an observable counts."""
        return self.embeddings_in_complex(shape, reactant, within)

    def embeddings_in_complex(self, shape: Shape, reactant: int, within: Shape) -> Expression:
        if self.family(shape) != self.family(within):
            return Number(0)
        certain = self.contact_map.certain_types(within)
        sure = len(shape) == 1 and not shape[0].ports and shape[0].type in certain
        terms = []
        for term, coefficient in self._polynomial(shape).items():
            columns = (self.column(counter, reactant, least=int(sure)) for counter in term)
            terms.append(_scaled(coefficient, combined("*", columns, 1)))
        return _net_count(terms)

    def present_in_complex(self, pattern: Pattern, reactant: int, within: Shape) -> Expression:
        shape, _ = found = self._confined(pattern, more_sites=True)
        value: Expression
        if self.family(shape) != self.family(within):
            return Binary(">", Number(0), Number(0))
        if _is_connected(shape):
            value = self.column(self._connected(shape, existence=True)[0], reactant)
        else:
            value = self.embeddings_in_complex(shape, reactant, within)
        return Binary(">", self._if_placed(found, reactant, value), Number(0))

    def is_in(self, place: str, reactant: int, within: Shape) -> Expression:
        """Whether a complex is on a surface, or, if it has a molecule in this volume, on none."""
        tree = self.places.tree
        counters = (
            self.surface_counter(molecule_type, surface)
            for molecule_type, surface in self.places.surface_dwellers(self.family(within))
            if surface == place or place in tree.sides(surface)
        )
        anchored = combined("+", (self.column(counter, reactant) for counter in counters), 0)
        return Binary(">" if place in tree.surfaces else "==", anchored, Number(0))

    def surface_counter(self, molecule_type: int, surface: str) -> int:
        """The counter of the molecules of a type that are on a surface."""
        shape = self.places.located((Node(molecule_type, ()),), 0, surface)
        return self._connected(self.places.confined(shape, None).shape, existence=True)[0]

    def count_surfaces(self, family: int) -> None:
        """Have each aggregate count its molecules on each surface."""
        for dweller in self.places.surface_dwellers(family):
            self.sources.with_column.add(self.surface_counter(*dweller))

    def column(self, counter: int, reactant: int, least: int = 0) -> Input:
        self.sources.with_column.add(counter)
        return Input(scope="complex", source=counter, reactant=reactant, least=least)

    def _confined(self, pattern: Pattern, more_sites: bool = False) -> Confined:
        shape = self.contact_map.shape_of(pattern)
        return self.places.confined(shape, pattern.compartment, more_sites=more_sites)

    def _if_placed(self, found: Confined, reactant: int, value: Expression) -> Expression:
        if found.gate is None:
            return value
        return Binary("*", self.is_in(found.gate, reactant, found.shape), value)

    def _gated(self, found: Confined, value: Expression) -> int:
        """The source that sums a value over the aggregates with a match in the right place."""
        guard = max(self._polynomial(found.shape), key=len)[0]
        summed = calculation(self._if_placed(found, 0, value))
        return self.sources.add(Computed(self.family(found.shape), guard, summed))

    def _embeddings_at(self, shape: Shape, reactant: int, molecule: int) -> Expression:
        """The first part of each term lies at the molecule, and the others in its complex."""
        terms = []
        for (first, *others), ways in embeddings(shape).items():
            source, coefficient = self._connected(first, anchored=True)
            factors = [Input(scope="molecule", source=source, reactant=reactant, molecule=molecule)]
            for counter, multiplicity in map(self._connected, others):
                factors.append(self.column(counter, reactant))
                coefficient *= multiplicity
            terms.append(_scaled(ways * coefficient, combined("*", factors, 1)))
        return _net_count(terms)

    def _connected(
        self, shape: Shape, *, existence: bool = False, anchored: bool = False
    ) -> tuple[int, float]:
        """A counter for a connected shape, and the embeddings that each of its units stands for."""
        key = shape, existence, anchored
        if key not in self._counters:
            nodes = range(len(shape))
            centre = EXISTENCE if existence else None
            roots, hubs = [0] if anchored else nodes, self.contact_map.hubs(shape)
            compiled = compile_part(shape, nodes, roots, centre, hubs=hubs)
            if not existence and compiled.multiplicity > _LARGEST_FLOAT:
                raise ModelError("a pattern matches in over 1e300 ways; use a Species observable")
            self._counters[key] = self.counter(compiled), 1 if existence else compiled.multiplicity
        return self._counters[key]

    def _polynomial(self, shape: Shape) -> dict[tuple[int, ...], float]:
        """The embeddings in one aggregate, as products of columns with their coefficients."""
        terms: dict[tuple[int, ...], float] = {}
        for shapes, ways in embeddings(shape).items():
            coefficient, counters = float(ways), []
            for part in shapes:
                counter, multiplicity = self._connected(part)
                counters.append(counter)
                coefficient *= multiplicity
            term = tuple(sorted(counters))
            terms[term] = terms.get(term, 0) + coefficient
        return terms

    def _all_embeddings(self, shape: Shape) -> dict[int, float]:
        terms, family = {}, self.family(shape)
        for term, coefficient in self._polynomial(shape).items():
            if len(term) == 1:
                source = term[0]
            elif len(term) == 2:
                source = self.sources.add(Pairs(family, *term))
            else:
                product = combined("*", (self.column(counter, 0) for counter in term), 1)
                source = self.sources.add(Computed(family, term[0], calculation(product)))
            terms[source] = coefficient
        return terms

    def _all_complexes(self, found: Confined, count: Count) -> Counter[int]:
        n = count.number
        signed_thresholds = {
            ">=": [(n, 1)],
            ">": [(n + 1, 1)],
            "==": [(n, 1), (n + 1, -1)],
            "<": [(0, 1), (n, -1)],
            "<=": [(0, 1), (n + 1, -1)],
            "!=": [(0, 1), (n, -1), (n + 1, 1)],
        }
        terms: Counter[int] = Counter()
        for threshold, sign in signed_thresholds[count.relation]:
            for source in self._at_least(found, threshold):
                terms[source] += sign
        return terms

    def _at_least(self, found: Confined, number: int) -> list[int]:
        shape = found.shape
        add, family = self.sources.add, self.family(shape)
        if number <= 0:
            return [add(AtLeast(f, None, 1)) for f in range(len(self.contact_map.families))]
        if found.gate or not _is_connected(shape):
            matches = self.embeddings_in_complex if number == 1 else self.observed_in_complex
            reached = Binary(">=", matches(shape, 0, shape), Number(number))
            return [self._gated(found, reached)]
        counter, multiplicity = self._connected(shape, existence=number == 1)
        root_type = self.sources.type_of(counter)
        roots = (node for node in shape if node.type == root_type)
        if number == 1 and all(map(self.contact_map.is_alone, roots)):
            return [counter]
        units = -(-number // int(multiplicity))
        return [add(AtLeast(family, counter, units))] if units <= cell.MOST else []


def _is_connected(shape: Shape) -> bool:
    return len(parts(shape, range(len(shape)))) == 1


def _scaled(coefficient: float, value: Expression) -> Expression:
    return value if coefficient == 1 else Binary("*", Number(coefficient), value)


def _net_count(terms: Sequence[Expression]) -> Expression:
    total = combined("+", terms, 0)
    # Never negative, though its bound by intervals would be.
    return total if len(terms) == 1 else Call("max", (total, Number(0)))


def _test_of_complexes(observable: Observable, pattern: Pattern) -> Count | None:
    """What a complex must meet to count once, or None where every match counts."""
    if pattern.match_once and pattern.count:
        raise ModelError(f"{pattern} asks both for one match and for their number")
    if observable.kind == "Molecules" and not pattern.match_once:
        return None
    return pattern.count or _PRESENT


def _as_observed(observable: Observable, pattern: Pattern, matches: Expression) -> Expression:
    count = _test_of_complexes(observable, pattern)
    return Binary(count.relation, matches, Number(count.number)) if count else matches
