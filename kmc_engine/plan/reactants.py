"""How the matches of one reactant are weighed, drawn and written into a rule's registers."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import combinations, product
from math import prod
from typing import Literal, NamedTuple

from kmc_engine.model import Binary, Call, Expression, Filter, Number, Unary
from kmc_engine.plan.calculations import (
    CHECKED,
    Calculation,
    Input,
    calculation,
    combined,
    inputs,
    substituted,
)
from kmc_engine.plan.counting import Counting, compile_part
from kmc_engine.plan.programs import Address, Compiled, Search
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.search import centre_elements, compile_joint
from kmc_engine.plan.shapes import Shape
from kmc_engine.plan.sources import Combined, Computed, Sum, Weighted

_MOST_CLASSES = 64

Exports = tuple[tuple[Address, int], ...]
"""Where a matcher leaves each molecule or site, and the rule's register for it."""


Refiners = Mapping[tuple[int, ...], Callable[[Compiled], int]]
"""For some parts of a rule's reactants, what gives the counter of those matches that take part."""


class Part(NamedTuple):
    counter: int
    exports: Exports


class Joint(NamedTuple):
    """Confirms that parts drawn one by one lie on different molecules, among the other parts.

    `roots` and `image` are the rule's registers that it reads. With `retry`, the weight counts
    only the matches that pass, so a failure means another draw and not a null event.
    """

    program: Search
    roots: tuple[int, ...]
    image: tuple[int, ...]
    exports: Exports
    retry: bool


class ReactantPlan(NamedTuple):
    """`source` holds the total weight. The register `handle` gets a molecule of the complex.

    `classes` splits the first part's counter by the value of a local function. At the level
    "classed" their shares are the weight, and `source` only announces its changes. A `ranked`
    reactant has whole weights, so that its matches can be numbered.
    """

    level: Literal["molecule", "weighted", "classed", "aggregate"]
    source: int
    family: int
    handle: int
    parts: tuple[Part, ...]
    once: bool
    ranked: bool
    classes: tuple[tuple[int, Calculation], ...] = ()
    joint: Joint | None = None


def admitted(counting: Counting, tests: Iterable[Filter], within: Shape) -> list[Expression]:
    """For each filter, whether a complex passes it."""
    verdicts = []
    for test in tests:
        held = combined("||", (counting.present_in_complex(p, 0, within) for p in test.patterns), 0)
        verdicts.append(held if test.kind == "include" else Unary("!", held))
    return verdicts


class ReactantPlanner:
    """`tagged` molecules are read by the rate, and `anchors` by the check of the products."""

    def __init__(
        self,
        resolved: ResolvedRule,
        position: int,
        counting: Counting,
        tagged: Collection[int],
        anchors: Collection[int],
        refiners: Refiners | None = None,
    ) -> None:
        self._resolved, self._counting = resolved, counting
        self._nodes = nodes = resolved.edit.reactants[position]
        self._shape = resolved.reactant(position)
        # NFsim counts a reactant with no centre at each molecule that its pattern starts at.
        self._by_first = nodes in resolved.whole and resolved.reading is not None
        is_whole = nodes in resolved.whole and not self._by_first
        self._once = is_whole or resolved.rule.reactants[position].match_once
        self._tagged = [m for m in nodes if m in tagged]
        self._needed = [m for m in nodes if m in tagged or m in anchors]
        tests = (
            f for f in resolved.rule.filters if (f.side, f.position) == ("reactants", position)
        )
        self._gates = admitted(counting, tests, self._shape)
        if position in resolved.gates:
            self._gates.append(counting.is_in(resolved.gates[position], 0, self._shape))
        self._parts = resolved.parts(position)
        self._compiled = [self._compile(part) for part in self._parts]
        self._counters = [
            (refiners or {}).get(part, counting.counter)(compiled)
            for part, compiled in zip(self._parts, self._compiled, strict=True)
        ]
        centre = {nodes[0]} if self._by_first else resolved.centre.nodes()
        self._active = [i for i, part in enumerate(self._parts) if centre.intersection(part)]

    def can_weigh(self, factor: Expression, shared: bool) -> bool:
        """Whether matches can be drawn by this local factor, so that it needs no thinning."""
        if not _molecule_counters(factor):
            return True
        if len(self._parts) > 1 or len(self._tagged) > 1:
            return False
        return self._by_molecule(factor, shared) or self._has_few_classes(factor)

    def plan(self, factor: Expression | None = None, shared: bool = False) -> ReactantPlan:
        """`shared` asks for a weight in each aggregate."""
        sources, family = self._counting.sources, self._counting.family(self._shape)
        drawn = self._active or [0]
        parts = tuple(Part(self._counters[i], self._exports(self._compiled[i])) for i in drawn)
        first, handle = parts[0].counter, self._compiled[drawn[0]].root
        if factor is None and self._is_plain():
            return ReactantPlan("molecule", first, family, handle, parts, False, True)
        if factor is not None and self._by_molecule(factor, shared):
            totals = [read.source for read in inputs(factor) if read.scope == "global"]
            by_match = any(read.scope == "match" for read in inputs(factor))
            if totals and not by_match and self._has_few_classes(factor):
                return self._classed(factor, totals, parts)
            weighted = Weighted(self._compiled[0].program.type, first, calculation(factor))
            source = sources.add(weighted)
            return ReactantPlan("weighted", source, family, handle, parts, False, False)
        count, exact = self._count()
        classes = [] if factor is None else self._classes(factor, self._in_aggregate)
        weight: Expression = Number(1) if self._once else count
        if classes:
            weight = combined("+", (share for _, share in classes), 0)
            weight = Binary("/", weight, count) if self._once else weight
        elif factor is not None:
            weight = Binary("*", weight, factor)
        able = combined("&&", [Binary(">", count, Number(0)), *self._gates], 1)
        value = calculation(Call("if", (able, weight, Number(0))))
        source = sources.add(Computed(family, first, value))
        sources.with_column.update(self._counters)
        return ReactantPlan(
            "aggregate",
            source,
            family,
            handle,
            parts,
            self._once,
            factor is None and len(self._parts) == 1,
            tuple((counter, calculation(share)) for counter, share in classes),
            self._joint(exact),
        )

    def _classed(
        self, factor: Expression, totals: list[int], parts: tuple[Part, ...]
    ) -> ReactantPlan:
        """A change in one of the `totals` then weighs each class again, and not each molecule."""
        sources = self._counting.sources
        classes = self._classes(factor, lambda counter: Input(scope="global", source=counter))
        counters = [counter for counter, _ in classes]
        sources.pooled.update(counters)
        return ReactantPlan(
            "classed",
            sources.add(Sum(tuple((source, 1.0) for source in counters + totals))),
            self._counting.family(self._shape),
            self._compiled[0].root,
            parts,
            False,
            False,
            tuple((counter, calculation(share)) for counter, share in classes),
        )

    def _compile(self, part: Sequence[int]) -> Compiled:
        resolved = self._resolved
        roots = (
            [m for m in self._tagged if m in part][:1]
            or [m for m in part if m in resolved.centre.nodes()]
            or (part[:1] if self._by_first else part)
        )
        hubs = self._counting.contact_map.hubs(resolved.shape)
        return compile_part(resolved.shape, part, roots, resolved.centre, self._needed, hubs)

    def _exports(self, compiled: Compiled) -> Exports:
        centre = self._resolved.centre
        wanted = {*centre.nodes(), *centre.sites, *self._needed, compiled.root}
        return tuple(
            (address, self._resolved.register[element])
            for element, address in compiled.addresses.items()
            if element in wanted
        )

    def _is_plain(self) -> bool:
        """Whether the weights of molecules say all, with no need to look at their aggregates."""
        if self._gates or len(self._parts) > 1:
            return False
        root = self._resolved.shape[self._compiled[0].root]
        single = self._compiled[0].program.most == 1
        return not self._once or (single and self._counting.contact_map.is_alone(root))

    def _by_molecule(self, factor: Expression, shared: bool) -> bool:
        in_complex = any(read.scope == "complex" for read in inputs(factor))
        return self._is_plain() and not shared and not in_complex

    def _count(self) -> tuple[Expression, bool]:
        """The matches in an aggregate, and whether that is exact or a bound."""
        counting = self._counting
        columns = [counting.column(counter, 0) for counter in self._counters]
        if len(self._parts) == 1:
            return columns[0], True
        if self._once:
            return counting.embeddings_in_complex(self._shape, 0, self._shape), True
        factors = (
            column if i in self._active else Binary(">", column, Number(0))
            for i, column in enumerate(columns)
        )
        count = combined("*", factors, 1)
        if len(self._nodes) == 2 and self._can_overlap():
            both = counting.sources.add(Combined(self._shape[0].type, tuple(self._counters)))
            apart = Binary("-", count, counting.column(both, 0))
            if len(self._active) == 2:
                return apart, True
            # Of two molecules that could be the context, one is always another than the centre.
            several = Binary(">", columns[1 - self._active[0]], Number(1))
            return Call("if", (several, count, apart)), True
        return count, not self._can_overlap()

    def _can_overlap(self) -> bool:
        types = [{self._resolved.shape[m].type for m in part} for part in self._parts]
        return any(first & second for first, second in combinations(types, 2))

    def _has_few_classes(self, factor: Expression) -> bool:
        most = map(self._counting.sources.most, _molecule_counters(factor))
        return prod(each + 1 for each in most) <= _MOST_CLASSES

    def _in_aggregate(self, counter: int) -> Expression:
        return self._counting.column(counter, 0)

    def _classes(
        self, factor: Expression, matches_of: Callable[[int], Expression]
    ) -> list[tuple[int, Expression]]:
        """A counter for each set of values at the molecule, and its share of the weight.

        Aggregates then sum only whole numbers, which cannot drift.
        """
        sources, counters = self._counting.sources, _molecule_counters(factor)
        if not counters:
            return []
        classes: list[tuple[int, Expression]] = []
        for values in product(*(range(sources.most(counter) + 1) for counter in counters)):
            fixed = dict(zip(counters, values, strict=True))
            root_type = self._compiled[0].program.type
            counter = sources.add(Combined(root_type, (self._counters[0],), tuple(fixed.items())))
            matches = matches_of(counter)
            share = Binary("*", matches, Call(CHECKED, (_with_weights(factor, fixed),)))
            classes.append((counter, Call("if", (matches, share, Number(0)))))
        return classes

    def _joint(self, exact: bool) -> Joint | None:
        if len(self._parts) == 1 or not (self._can_overlap() or self._needed):
            return None
        resolved = self._resolved
        given = [self._compiled[i].root for i in self._active]
        sought = {
            compiled.root: self._counters[i]
            for i, compiled in enumerate(self._compiled)
            if i not in self._active
        }
        compiled = compile_joint(resolved.shape, self._nodes, resolved.centre, given, sought)
        assert isinstance(compiled.program, Search)
        image = tuple(resolved.register[e] for e in centre_elements(resolved.centre, self._nodes))
        return Joint(compiled.program, tuple(given), image, self._exports(compiled), exact)


def _molecule_counters(factor: Expression) -> list[int]:
    return sorted({read.source for read in inputs(factor) if read.scope == "molecule"})


def _with_weights(factor: Expression, weights: dict[int, int]) -> Expression:
    return substituted(
        factor, lambda read: Number(weights[read.source]) if read.scope == "molecule" else read
    )
