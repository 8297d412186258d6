"""Build the live object behind each source of a plan."""

from collections.abc import Callable
from typing import TypeVar

from kmc_engine.graph.aggregate_list import Measure
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.pairs import SharedPairs
from kmc_engine.graph.sources import Outdated, Source, WeightedSum
from kmc_engine.matching.apart import ApartPairs
from kmc_engine.matching.counters import CombinedCounter, Counter, MatchCounter, WeightedCounter
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.matchers import LocalMatcher, Matcher
from kmc_engine.matching.measures import AggregateWeights, PeakCount, Thresholds
from kmc_engine.matching.neighbourhoods import (
    MatchWeightedList,
    MatchWeights,
    NeighbourhoodMatcher,
    RefinedMatcher,
)
from kmc_engine.matching.reactant_lists import (
    AggregateReactantList,
    ClassedReactantList,
    Confirmation,
    PartMatcher,
    ReactantList,
    WeightedReactantList,
)
from kmc_engine.matching.search import SearchMatcher
from kmc_engine.plan import Plan, cell
from kmc_engine.plan import sources as planned
from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.neighbourhoods import Neighbourhood
from kmc_engine.plan.programs import Local, Search
from kmc_engine.plan.reactants import ReactantPlan
from kmc_engine.support.random import Random

T = TypeVar("T", bound=Source)
Weights = AggregateWeights | WeightedCounter


class Assembly:
    """`formulas` lists all that hold parameters, and `local` each source that weighs by one.

    That of a probe reads the totals over the whole mixture from its `host`.
    """

    def __init__(
        self,
        plan: Plan,
        outdated: Outdated,
        connectivities: list[Connectivity],
        host: "Assembly | None" = None,
    ) -> None:
        self._host = host
        self._plan, self._outdated, self._connectivities = plan, outdated, connectivities
        self.sources: list[Source] = []
        self.formulas: list[Formula] = []
        self.local: list[tuple[Weights, Formula]] = []
        self._reached: dict[tuple[int, int], dict[int, Source]] = {}
        for index, source in enumerate(plan.sources.listed):
            built = self._build(index, source)
            self.sources.append(built)
            if isinstance(built, Measure):
                connectivities[source.family].aggregates.measures.append(built)  # type: ignore[union-attr]
        for (family, column), reached in self._reached.items():
            aggregates = connectivities[family].aggregates
            aggregates.measures.append(Thresholds(aggregates, column, reached))
        for each in connectivities:
            each.aggregates.list_readers()

    def formula(self, calculation: Calculation) -> Formula:
        self.formulas.append(Formula(calculation, self._plan.layout, self.sources))
        self.formulas[-1].is_rate = True
        return self.formulas[-1]

    def source(self, index: int, kind: type[T]) -> T:
        source = self.sources[index]
        assert isinstance(source, kind)
        return source

    def reactant_list(self, plan: ReactantPlan, random: Random) -> ReactantList:
        layout, connectivity = self._plan.layout, self._connectivities[plan.family]
        parts = [PartMatcher(self.source(p.counter, MatchCounter), p.exports) for p in plan.parts]
        if plan.level == "molecule":
            return ReactantList(parts[0], random)
        if plan.level == "weighted":
            if isinstance(weights := self.sources[plan.source], MatchWeights):
                return MatchWeightedList(parts[0], random, weights)
            return WeightedReactantList(parts[0], random, self.source(plan.source, WeightedCounter))
        if plan.level == "classed":
            classes = [(self.source(c, Counter), self.formula(share)) for c, share in plan.classes]
            return ClassedReactantList(parts[0], random, classes)
        confirmation = None
        if plan.joint:
            search = SearchMatcher(connectivity.graph, plan.joint.program, layout, connectivity)
            confirmation = Confirmation(search, plan.joint)
        return AggregateReactantList(
            parts,
            random,
            self.source(plan.source, AggregateWeights),
            plan.ranked and not plan.once,
            [(layout.column[counter], self.formula(share)) for counter, share in plan.classes],
            confirmation,
        )

    def _build(self, index: int, source: planned.Source) -> Source:
        if isinstance(source, planned.Counting):
            return self._counter(index, source)
        if isinstance(source, planned.WithPools):
            if self._host:
                return self._host.sources[index]
            return WeightedSum(self._outdated, [self.sources[source.source]], [1.0])
        if isinstance(source, planned.Sum):
            terms = [self.sources[term] for term, _ in source.terms]
            return WeightedSum(
                self._outdated, terms, [coefficient for _, coefficient in source.terms]
            )
        aggregates, column = (
            self._connectivities[source.family].aggregates,
            self._plan.layout.column,
        )
        if isinstance(source, planned.Pairs):
            pairs = SharedPairs(self._outdated, column[source.first], column[source.second])
            aggregates.pair_sums.members.append(pairs)
            return pairs
        if isinstance(source, planned.Peak):
            return PeakCount(aggregates, column[source.counter])
        if isinstance(source, planned.AtLeast):
            counted = cell.SIZE if source.counter is None else column[source.counter]
            reached = self._reached.setdefault((source.family, counted), {})
            return reached.setdefault(source.number, Source(self._outdated))
        if isinstance(source, planned.Computed):
            return self._weighing(
                source.value, lambda f: AggregateWeights(aggregates, column[source.guard], f)
            )
        first, second = (
            column[side] if side in column else self.source(side, AggregateWeights)
            for side in (source.first, source.second)
        )
        return ApartPairs(aggregates, first, second)

    def _counter(self, index: int, source: planned.Counting) -> Source:
        layout = self._plan.layout
        connectivity = self._connectivities[self._plan.contact_map.family_of[source.type]]
        if isinstance(source, planned.Matches):
            matcher = self._matcher(source.program, connectivity)
            return MatchCounter(index, layout, connectivity, matcher)
        if isinstance(source, planned.Refined):
            whole = self.source(source.matches, MatchCounter).matcher
            assert isinstance(whole, NeighbourhoodMatcher)
            matcher = RefinedMatcher(whole, source.required)
            whole.classes.append(MatchCounter(index, layout, connectivity, matcher))
            return whole.classes[-1]
        if isinstance(source, planned.Combined):
            factors = [self.source(factor, Counter) for factor in source.factors]
            required = [(self.source(other, Counter), value) for other, value in source.required]
            return CombinedCounter(index, layout, connectivity, factors, required)
        base = self.source(source.base, Counter)
        read = [
            self.source(x.source, Counter) for x in source.weight.inputs if x.scope == "molecule"
        ]
        by_match = any(x.scope == "match" for x in source.weight.inputs)
        kind = MatchWeights if by_match else WeightedCounter
        return self._weighing(source.weight, lambda f: kind(index, layout, base, f, read))

    def _matcher(self, program: Local | Search | Neighbourhood, where: Connectivity) -> Matcher:
        layout = self._plan.layout
        if isinstance(program, Local):
            return LocalMatcher(where.graph, program, layout)
        if isinstance(program, Search):
            return SearchMatcher(where.graph, program, layout, where)
        return NeighbourhoodMatcher(self._matcher(program.base, where), program, layout, where)

    def _weighing(self, calculation: Calculation, build: Callable[[Formula], Weights]) -> Source:
        formula = self.formula(calculation)
        self.local.append((build(formula), formula))
        return self.local[-1][0]
