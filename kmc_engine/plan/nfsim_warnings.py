"""Where NFsim 1.14.3 may give other numbers for a model than the engine does.

The contact map decides. It knows which sites can bind, but not in which states, so a warning says
what may happen.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import accumulate, combinations, product
from math import inf, isfinite

from kmc_engine.bngl import Notice
from kmc_engine.errors import Location
from kmc_engine.model import Expression, MichaelisMenten, Model, Observable, Pattern
from kmc_engine.model.names import REACTANT_COUNTS, shortened
from kmc_engine.model.nfsim import NFsimReading, is_run_by_nfsim, truncated
from kmc_engine.model.round_off import settled
from kmc_engine.model.transformation import transformation
from kmc_engine.model.values import (
    dependency_order,
    describe_seed,
    nearest_whole,
    rate_expressions,
    references,
)
from kmc_engine.plan.contact_map import ContactMap, InitialContacts, can_coincide
from kmc_engine.plan.counting import compile_part
from kmc_engine.plan.edits import product_check
from kmc_engine.plan.nfsim_traversal import Traversal
from kmc_engine.plan.one_complex import families_with_rings, pairs_in_one_complex
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import BOUND, Node, Shape, SiteKind, parts

_REMEDY = "--as-nfsim or as_nfsim() reads it as NFsim does"
_MOST_NAMED = 5
_LONGEST_PATH = 50
_GENEROUS_UTL = 100

_Case = tuple[str, Location | None]
"""The name of a rule, an observable or a seed, and its place."""

_Amount = tuple[str, Expression, Location | None]


class NFsimComparison:
    """A model without compartments, and what NFsim would do with it under this `reading`."""

    def __init__(self, model: Model, reading: NFsimReading) -> None:
        self._model, self._reading = model, reading
        self._values = model.parameter_values()
        edits = [transformation(rule) for rule in model.rules]
        self._map = ContactMap(model, edits, InitialContacts())
        self._rules = [
            ResolvedRule(rule, edit, self._map, reading)
            for rule, edit in zip(model.rules, edits, strict=True)
            if is_run_by_nfsim(rule, edit)
        ]
        self._map.ringed_families.update(families_with_rings(self._rules, self._map))
        self._beyond: dict[tuple[int, int], float] = {}

    def differences(self, amounts: Sequence[_Amount] = ()) -> Iterator[Notice]:
        """Those between the network's reading and NFsim's. Actions may set further `amounts`."""
        rules, is_strict = self._rules, self._reading.complex
        yield from _warning(
            "rule",
            _cases([r for r in rules if product_check(r, self._map)]),
            "a match reacts only if its products come apart or stay together as written, while "
            f"NFsim does not check that, and so opens rings; {_REMEDY}",
        )
        yield from _warning(
            "rule",
            _cases([r for r in rules if not is_strict and pairs_in_one_complex(r, self._map)]),
            "the reactants must lie in different complexes, while NFsim with complex=>0 lets them "
            f"lie in one; {_REMEDY}",
        )
        yield from _warning(
            "rule",
            _cases([each for each in rules if self._repeats_whole_reactant(each)]),
            "a reactant that is left unchanged or deleted whole counts once for each complex, "
            f"while NFsim counts each molecule that its pattern starts at; {_REMEDY}",
        )
        yield from _warning(
            "observable",
            [(o.name, o.location) for o in self._model.observables if self._has_later_matches(o)],
            "every match of a pattern such as A().B() counts, while NFsim counts each first "
            f"molecule once; {_REMEDY}",
        )
        seeds = [(describe_seed(each), each.amount, each.location) for each in self._model.seeds]
        yield from _warning(
            "amount",
            [
                (f"of {name}", at)
                for name, value, at in (*seeds, *amounts)
                if self._rounds_up(value)
            ],
            f"a fraction is rounded up, while NFsim truncates it; {_REMEDY}",
        )

    def faults(self, utl: float | None = None) -> Iterator[Notice]:
        """Where NFsim, with this `-utl` or none, is plainly wrong, and no reading follows it."""
        model, rules = self._model, self._rules
        yield from self._traversal_faults(utl)
        changed = {
            each.edit.molecules[m].name
            for each in rules
            for m in (*each.centre.nodes(), *each.edit.created, *each.edit.deleted)
        }
        patterns = [p for each in model.observables for p in each.patterns]
        patterns += (p for each in model.rules for p in each.reactants)
        # The amount of a sink that nothing reads, such as $Trash(), changes no result.
        changed &= {molecule.name for each in patterns for molecule in each.molecules}
        yield from _warning(
            "seed",
            [
                (describe_seed(seed), seed.location)
                for seed in model.seeds
                if seed.clamped and changed & {each.name for each in seed.species.molecules}
            ],
            "$ keeps the amount fixed, while NFsim ignores it",
        )
        yield from _warning(
            "rule",
            _cases([each for each in rules if each.rule.filters]),
            "what is included or excluded is honoured, while NFsim ignores it",
        )
        once = [(r.rule.name, r.rule.location, r.rule.reactants) for r in rules]
        once += [(o.name, o.location, o.patterns) for o in model.observables if o.kind != "Species"]
        yield from _warning(
            "",
            [(name, at) for name, at, patterns in once if any(map(self._limits_matches, patterns))],
            "MatchOnce is honoured, while NFsim ignores it",
        )
        yield from _warning(
            "rule",
            _cases([r for r in rules if self._has_function_rate(r) and r.symmetry != 1]),
            "a rate that is a function takes the rule's symmetry factor, as in the network, while "
            "NFsim leaves the factor out",
        )
        yield from _warning(
            "rule",
            _cases([r for r in rules if self._counts_matches(r) and _edits_equivalent_site(r)]),
            "TotalRate, MM and reactant_1() go by all matches together, while NFsim applies them "
            "to each equivalent site apart",
        )
        yield from _warning(
            "observable",
            [(o.name, o.location) for o in model.observables if self._is_miscounted(o)],
            "NFsim may count more, since it counts the later parts of a pattern such as A().B(x) "
            "for each equivalent site apart, and lets them fall on one molecule",
        )
        yield from _warning(
            "rule",
            _cases([each for each in rules if _has_confusable_parts(each)]),
            "the unconnected parts of a reactant fall on different molecules, while NFsim may let "
            "like ones fall on one, or miscount observables after it has tried them",
        )
        yield from _warning(
            "rule",
            _cases([each for each in rules if _carries_a_choice(each)]),
            "a site tag carries its state to the new molecule, while NFsim ignores the tag",
        )

    def _traversal_faults(self, utl: float | None) -> Iterator[Notice]:
        if utl is None or 0 <= utl < _GENEROUS_UTL:
            traversal = Traversal(self._model, self._rules, self._map, cache(self._may_have_beside))
            given = "no -utl" if utl is None else f"-utl {utl:g}"
            yield from _warning(
                "",
                [(each.name, each.location) for each in traversal.out_of_reach(utl)],
                f"every match is found, while NFsim with {given} may miss some; give it -utl "
                f"{_GENEROUS_UTL} or more to compare",
            )

    def _may_have_beside(self, molecule_type: int, number: float) -> bool:
        """Whether the complex of a molecule of this type may hold so many others."""
        node, family = (
            Node(molecule_type, ()),
            self._map.families[self._map.family_of[molecule_type]],
        )
        bounds = (self._most_around(node, None, target, 0) for target in family)
        return any(most >= number for most in accumulate(bounds))

    def _rounds_up(self, amount: Expression) -> bool:
        try:
            value = settled(amount, self._values)
        except KeyError:  # it reads the mixture
            return False
        return isfinite(value) and nearest_whole(value) != truncated(value)

    def _repeats_whole_reactant(self, resolved: ResolvedRule) -> bool:
        reactants = zip(resolved.edit.reactants, resolved.rule.reactants, strict=True)
        counted = (n for n, pattern in reactants if n in resolved.whole and not pattern.match_once)
        return not all(self._map.is_alone(resolved.shape[nodes[0]]) for nodes in counted)

    def _limits_matches(self, pattern: Pattern) -> bool:
        if not pattern.match_once:
            return False
        shape = self._map.shape_of(pattern)
        return not all(
            any(self._map.is_alone(shape[n]) and _is_rigid(shape, part, n) for n in part)
            for part in parts(shape, range(len(shape)))
        )

    def _has_later_matches(self, observable: Observable) -> bool:
        """Whether a later part can match in several ways beside one match of the first."""
        return any(
            not any(self._is_unique(shape, n) and _is_rigid(shape, part, n) for n in part)
            for shape in self._counted_shapes(observable)
            for part in parts(shape, range(len(shape)))[1:]
        )

    def _is_miscounted(self, observable: Observable) -> bool:
        for shape in self._counted_shapes(observable):
            later = parts(shape, range(len(shape)))[1:]
            types = [t for part in later for t in {shape[n].type for n in part}]
            ports = (port for part in later for n in part for port in shape[n].ports)
            if len(set(types)) < len(types) or any(port.kind.number > 1 for port in ports):
                return True
        return False

    def _counted_shapes(self, observable: Observable) -> Iterator[Shape]:
        """Those whose number of matches counts, and not just that there is one."""
        for pattern in observable.patterns:
            is_counted = pattern.count if observable.kind == "Species" else not pattern.match_once
            if is_counted and len(pattern.molecules) > 1:
                yield self._map.shape_of(pattern)

    def _is_unique(self, shape: Shape, node: int) -> bool:
        """Whether at most one molecule besides the first can be this node."""
        target = shape[node].type
        return self._map.is_alone(shape[node]) or self._most_around(shape[0], None, target, 0) <= 1

    def _most_around(self, node: Node, entry: SiteKind | None, target: int, depth: int) -> float:
        """A bound on the molecules of a type that hang on a node, but for its `entry`."""
        most = 0.0
        for kind in self._map.kinds_of[node.type].values():
            free = sum(p.kind is kind and p.condition.excludes(BOUND) for p in node.ports)
            if sites := kind.number - free - (kind is entry):
                most += sites * self._most_beyond(kind, target, depth + 1)
        return most

    def _most_beyond(self, kind: SiteKind, target: int, depth: int) -> float:
        if target not in self._map.types_beyond([kind.id]):
            return 0
        if (key := (kind.id, target)) not in self._beyond:
            self._beyond[key] = inf  # if a path comes back here, it can go round for ever
            if depth < _LONGEST_PATH:
                self._beyond[key] = max(
                    (end.type == target) + self._most_around(Node(end.type, ()), end, target, depth)
                    for end in self._map.partners(kind)
                )
        return self._beyond[key]

    def _has_function_rate(self, resolved: ResolvedRule) -> bool:
        rule, parameters = resolved.rule, {each.name for each in self._model.parameters}
        if rule.total_rate or isinstance(rule.rate, MichaelisMenten):
            return False
        read = (name for each in rate_expressions(rule) for name in references(each))
        return not parameters.issuperset(read) or self._counts_matches(resolved)

    def _counts_matches(self, resolved: ResolvedRule) -> bool:
        rule = resolved.rule
        if rule.total_rate or isinstance(rule.rate, MichaelisMenten):
            return True
        read = (n for each in rate_expressions(rule) for n in references(each, (), frozenset()))
        return not self._counting_functions.isdisjoint(read)

    @cached_property
    def _counting_functions(self) -> set[str]:
        """`reactant_1` and its like, and the functions that lead to them."""
        uses = {f.name: references(f.body, f.arguments, frozenset()) for f in self._model.functions}
        found = set(REACTANT_COUNTS)
        for name in dependency_order(uses)[0]:
            if not found.isdisjoint(uses[name]):
                found.add(name)
        return found


def _is_rigid(shape: Shape, part: Sequence[int], root: int) -> bool:
    """Whether a part has at most one match at each molecule that the root falls on."""
    compiled = compile_part(shape, part, [root], None)
    return compiled.program.most * compiled.multiplicity <= 1


def _has_confusable_parts(resolved: ResolvedRule) -> bool:
    """Like molecules in two unconnected parts. NFsim is right if they are the whole reactant."""
    shape = resolved.shape
    return any(
        can_coincide(shape[m], shape[n])
        for position, nodes in enumerate(resolved.edit.reactants)
        if len(nodes) > 2
        for first, second in combinations(resolved.parts(position), 2)
        for m, n in product(first, second)
    )


def _carries_a_choice(resolved: ResolvedRule) -> bool:
    kinds = (resolved.shape[m].ports[s].kind for (m, s), _ in resolved.edit.carried)
    return any(len(kind.states) > 1 for kind in kinds)


def _edits_equivalent_site(resolved: ResolvedRule) -> bool:
    return any(resolved.shape[m].ports[s].kind.number > 1 for m, s in resolved.centre.sites)


def _cases(rules: Sequence[ResolvedRule]) -> list[_Case]:
    return [(each.rule.name, each.rule.location) for each in rules]


def _warning(noun: str, cases: Sequence[_Case], text: str) -> Iterator[Notice]:
    """One for all cases of a kind, at the first of them."""
    if cases:
        names = ", ".join(shortened(name) for name, _ in cases[:_MOST_NAMED])
        more = f" and {len(cases) - _MOST_NAMED:,} more" * (len(cases) > _MOST_NAMED)
        subject = f"{noun}{'s' * (len(cases) > 1)} {names}" if noun else names
        location = cases[0][1] or Location("<model>", 1)
        yield Notice("warning", f"in {subject}{more}, {text}", location)
